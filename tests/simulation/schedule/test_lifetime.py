"""Lifetimes under a schedule, against closed forms and against the simulation of every solve."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simzo.hardware.harvest import Harvest
from simzo.units import DAY, YEAR
from tests.support import simulate

POWER = {"transmit": 0.05, "receive": 0.06, "compute": 0.005, "sleep": 2e-5}
ROUNDS, EVERY, AIRTIME = 4, 600, 74 / 9600
ACTIVITIES = ("sleep_j", "compute_j", "transmit_j", "receive_j", "listen_j")


def star(node, **schedule):
    """Node 0 is the hub, with four neighbours."""
    return simulate(
        {
            "network": {"topology": "star", "nodes": 5},
            "link": {"bandwidth": 9600, "overhead": 0},
            "node": {"evaluation_time": "3 ms", "power": POWER} | node,
            "schedule": {"every": EVERY, "rounds": ROUNDS} | schedule,
        }
    )


def watts(degree, sensing=0.0):
    a_round = 2 * 0.003 * POWER["compute"] + degree * AIRTIME * (POWER["transmit"] + POWER["receive"])
    return POWER["sleep"] + (ROUNDS * a_round + sensing) / EVERY


def codes(result):
    return {warning.code for warning in result.details["warnings"]}


@pytest.mark.parametrize(
    ("node", "sensing", "balance"),
    [
        ({}, 0, 0),
        ({"sensing": "3 mJ"}, 0.003, 0),
        ({"self_discharge": "30 %"}, 0, 0.3 * 1000 / YEAR),
        ({"harvest": "15 uW"}, 0, -15e-6),
    ],
)
def test_the_lifetime_on_ideal_links_is_the_charge_over_the_mean_power(node, sensing, balance):
    result = star({"battery": "1000 J"} | node)
    powers = np.array([watts(degree, sensing) for degree in result.nodes["degree"]])
    assert result.nodes["mean_power_w"] == pytest.approx(powers, rel=1e-6)
    assert result.nodes["lifetime_s"] == pytest.approx(1000 / (powers + balance), rel=1e-4)
    assert result.record["lifetime_s"] == result.nodes["lifetime_s"][0]
    assert result.record["lifetime_node"] == 0
    assert result.record["solve_energy_j"] == pytest.approx(
        (powers - POWER["sleep"]).sum() * EVERY + 5 * POWER["sleep"] * result.record["solve_time_s"]
    )
    day = result.details["deployment"]["day_j"]
    assert day["sensing"] == pytest.approx(sensing * DAY / EVERY, rel=1e-6)
    assert sum(day.values()) == pytest.approx((powers[0] + max(balance, 0)) * DAY, rel=1e-6)


def test_an_exact_run_ends_when_the_first_battery_is_flat_and_its_account_balances():
    result = star({"battery": "1 J", "self_discharge": "90 %", "harvest": "5 uW"}, exact=True)
    hub = {key: column[0] for key, column in result.nodes.items()}
    expected = 1 / (watts(4) + 0.9 / YEAR - 5e-6)
    assert result.record["lifetime_s"] == pytest.approx(expected, abs=EVERY)
    assert result.record["solves"] == pytest.approx(expected / EVERY, abs=1)
    assert hub["energy_j"] + hub["leaked_j"] - hub["harvested_j"] == pytest.approx(1, rel=1e-9)
    assert sum(hub[key] for key in ACTIVITIES) == pytest.approx(hub["energy_j"], rel=1e-12)
    assert not result.details["deployment"]["extrapolated"]


def test_a_battery_cannot_be_overfilled():
    result = star({"battery": "1 J", "harvest": "1 W"})
    assert result.record["lifetime_s"] is result.record["lifetime_node"] is None
    assert result.nodes["harvested_j"] == pytest.approx(result.nodes["energy_j"], rel=1e-6)


def test_a_battery_that_cannot_last_the_night_is_flat_in_the_first_one(tmp_path):
    (sun := tmp_path / "sun.csv").write_text("time,power (mW)\n00:00,50\n12:00,0\n24:00,50\n")
    result = star({"battery": "1 J", "harvest": str(sun)})
    assert result.record["lifetime_s"] == pytest.approx(DAY / 2 + 1 / watts(4), abs=EVERY)


@given(
    st.lists(st.integers(0, 9), min_size=1, max_size=5),
    st.integers(1, 60),
    st.integers(1, 8),
    st.integers(0, 12),
)
def test_the_time_to_empty_is_that_of_stepping_through_each_second(powers, capacity, drawn, begin):
    harvest = Harvest(np.arange(len(powers), dtype=float), np.array(powers, dtype=float), len(powers))
    charge, expected = capacity, math.inf
    for second in range(400):
        gain = powers[(begin + second) % len(powers)] - drawn
        if charge + gain <= 0:
            expected = second + charge / -gain
            break
        charge = min(capacity, charge + gain)
    assert harvest.time_to_empty(capacity, capacity, drawn, begin) == pytest.approx(expected)


def test_no_lifetime_is_given_beyond_the_duration():
    result = star({"battery": "1000 J"}, duration="3 weeks")
    assert result.record["lifetime_s"] is result.record["lifetime_node"] is None


def test_a_short_duration_is_simulated_to_its_end():
    result = star({"battery": "1000 J"}, duration="1 h")
    assert result.solves["start_s"] == pytest.approx(np.arange(6) * EVERY)
    assert result.nodes["energy_j"][0] == pytest.approx(3600 * watts(4))


def test_a_cell_that_outlasts_its_shelf_life_is_named():
    assert "shelf-life" in codes(star({"battery": "2xL91", "power": POWER | {"sleep": 1e-6}}))
    assert "shelf-life" not in codes(star({"battery": "CR2032"}))


def test_without_a_schedule_the_node_that_would_die_first_is_named():
    node = {"battery": "100 J", "override": [{"id": 3, "battery": "10 J"}]}
    record = simulate(
        {"network": {"topology": "star", "nodes": 5}, "node": node, "rounds": {"limit": 5}}
    ).record
    assert (record["lifetime_node"], record["lifetime_s"]) == (3, None)


@pytest.mark.parametrize(("model", "joules"), [("tsch", 1.3), ("csma", 2.5), ("lpl", 12)])
def test_the_extrapolation_agrees_with_simulating_every_solve(model, joules):
    scenario = {
        "network": {"nodes": 5, "degree": 3, "area": "15 m"},
        "link": {"model": model, "loss": 0.1},
        "node": {"profile": "nrf52840", "battery": f"{joules} J"},
        "problem": {"dimension": 3},
    }
    schedule = {"every": "1 min", "rounds": 3}
    short = simulate(scenario | {"schedule": schedule})
    exact = simulate(scenario | {"schedule": schedule | {"exact": True}})
    assert short.details["deployment"]["extrapolated"]
    assert exact.record["solves"] > 1.5 * short.record["solves"]
    assert short.record["lifetime_s"] == pytest.approx(exact.record["lifetime_s"], rel=0.05)
    named = short.nodes["node"].index(short.record["lifetime_node"])
    assert exact.nodes["energy_j"][named] > 0.95 * joules
    assert short.record["lifetime_low_s"] <= short.record["lifetime_s"] <= short.record["lifetime_high_s"]
