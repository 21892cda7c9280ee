"""Deployments in which something goes wrong. Each file in months/ opens by saying what is right."""

from pathlib import Path

import numpy as np
import pytest

from simzo.scenario.load import load
from simzo.scenario.sweep import cases
from simzo.simulation.run import simulate
from simzo.units import DAY

FOLDER = Path(__file__).with_name("months")
HOUR = 3600
EXACT = {"schedule.exact": True}


def run(name, changes=None, method=0):
    return simulate(cases(load(FOLDER / f"{name}.toml", set=changes or {}, allow_code=True))[0], method, 0)


def test_a_node_that_is_dead_for_good_does_not_go_flat():
    result = run("dead-node-goes-flat")
    assert result.record["lifetime_node"] == 1
    assert result.record["lifetime_s"] == pytest.approx(
        run("dead-node-goes-flat", EXACT).record["lifetime_s"], rel=0.005
    )
    assert result.nodes["lifetime_s"][3] is None


@pytest.mark.parametrize("start", [HOUR, 900 * DAY])
def test_an_outage_is_paid_for_once_however_late_it_comes(start):
    outage = [{"id": 0, "outages": [[start, start + HOUR]]}]
    healthy = run("early-outage", {"node.override": [{"id": 0, "fails_at": "50 years"}]}).record
    record = run("early-outage", {"node.override": outage}).record
    assert record["lifetime_s"] == pytest.approx(healthy["lifetime_s"], rel=0.001)
    assert (record["solves_missed"], record["solves_too_slow"]) == (4, 0)
    assert record["longest_without_answer_s"] == 1.25 * HOUR
    assert record["solves_on_target"] == pytest.approx(1 - 4 / record["solves_due"], abs=1e-5)
    assert record["solves"] < 70


def test_the_life_with_an_early_outage_is_that_without_the_override():
    with_outage, without = (run("early-outage", changes).record for changes in ({}, {"node.override": []}))
    assert with_outage["lifetime_s"] == pytest.approx(without["lifetime_s"], rel=0.001)


def test_an_outage_does_not_hide_the_node_that_is_flat_first():
    short, exact = (run("outage-hides-first-node", changes).record for changes in ({}, EXACT))
    assert short["lifetime_node"] == exact["lifetime_node"] == 3
    assert short["lifetime_s"] == pytest.approx(exact["lifetime_s"], rel=0.01)


def test_the_whole_of_a_replayed_trace_is_used():
    short, exact = (run("replay-beyond-window", changes).record for changes in ({}, EXACT))
    assert exact["lifetime_s"] < 16 * HOUR
    assert short["lifetime_s"] == pytest.approx(exact["lifetime_s"], rel=0.05)


def test_a_trace_is_sampled_and_not_simulated_when_the_battery_outlasts_it():
    changes = {"node.battery": "2xAA", "node.self_discharge": 0, "schedule.solves": 60}
    short = run("replay-beyond-window", changes)
    two_cycles = run("replay-beyond-window", changes | EXACT | {"schedule.duration": "96 h"}).nodes
    flat = short.record["lifetime_node"]
    expected = two_cycles["battery_j"][flat] / two_cycles["mean_power_w"][flat]
    assert short.record["solves"] < 300 < short.record["solves_due"] / 100
    assert short.record["lifetime_low_s"] < expected < short.record["lifetime_high_s"] < 1.3 * expected


@pytest.mark.parametrize("exact", [True, False])
def test_the_solves_of_an_outage_are_missed_and_nobody_listens_through_it(exact):
    result = run("gateway-outage", {"schedule.exact": exact})
    record = result.record
    assert (record["solves_due"], record["solves_missed"]) == (192, 16)
    assert record["solves_on_target"] == pytest.approx(176 / 192)
    assert record["longest_without_answer_s"] == 4.25 * HOUR
    assert max(result.nodes["listen_s"][1:]) < 0.1 * 4 * HOUR


@pytest.mark.parametrize("method", [0, 1])
def test_a_day_without_the_gateway_misses_its_24_solves(method):
    result = run("gateway-down", method=method)
    assert result.record["solves_missed"] == 24
    missed = np.array(result.solves["missed"])
    assert np.array(result.solves["start_s"])[missed] == pytest.approx(HOUR * np.arange(6, 30))
    assert max(result.solves["time_s"]) < HOUR / 10


def test_a_method_that_is_too_slow_saves_nothing_and_reaches_nothing():
    punctual, slow = (run("skipped-solves-win", method=method).record for method in (0, 1))
    assert (punctual["reached"], punctual["solves_missed"]) == (True, 0)
    assert (slow["reached"], slow["solves_on_target"]) == (False, 0)
    assert slow["solves_missed"] == slow["solves_too_slow"] == slow["solves_due"]


def test_a_plug_in_is_not_blamed_for_an_outage():
    record = run("plugin-blamed").record
    assert (record["status"] in ("limit", "reached"), record["reason"]) == (True, None)


def test_the_clocks_do_not_drift_apart_over_the_solves_that_are_skipped():
    late = [{"id": 2, "outages": [["40 h", "41 h"]]}]
    solves = run("gateway-outage", {"schedule.exact": False, "node.override": late}).solves
    after_the_jump = int(np.diff(solves["solve"]).argmax()) + 1
    assert solves["solve"][after_the_jump] - solves["solve"][after_the_jump - 1] > 100
    assert solves["energy_j"][after_the_jump] < 2 * np.median(solves["energy_j"])
