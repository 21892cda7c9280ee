"""Whole runs over each radio."""

import tomllib

import pytest

from tests.support import ROOT, shared, simulate

RADIOS = pytest.mark.parametrize("model", ["csma", "tsch", "lora"])
ROUNDS = pytest.mark.parametrize("sync", ["barrier", "clock"])
SMALL = {"nodes": 8, "degree": 4}


@RADIOS
@ROUNDS
def test_the_intel_lab_reaches_the_quickstart_target_with_derived_defaults(model, sync):
    quickstart = tomllib.loads((ROOT / "scenarios" / "quickstart.toml").read_text(encoding="utf-8"))
    network = {"file": str(shared("data/intel-lab/mote_locs.txt")), "range": "8 m"}
    same = {key: quickstart[key] for key in ("problem", "target")}
    record = simulate({"network": network, "link": {"model": model}, "rounds": {"sync": sync}, **same}).record
    assert (record["nodes"], record["edges"], record["status"]) == (54, 153, "reached")


@RADIOS
@ROUNDS
def test_each_node_is_in_one_radio_state_for_as_long_as_it_lives(model, sync):
    fails_at = {"csma": 0.3, "tsch": 0.5, "lora": 40}[model]
    result = simulate(
        {
            "network": SMALL,
            "link": {"model": model, "loss": 0.1},
            "node": {"override": [{"id": 3, "fails_at": fails_at}]},
            "rounds": {"sync": sync, "limit": 30},
        }
    )
    nodes = result.nodes
    states = zip(
        *(nodes[f"{state}_s"] for state in ("transmit", "receive", "listen", "radio_off")), strict=True
    )
    alive = [fails_at if node == 3 else result.record["elapsed_s"] for node in range(8)]
    assert result.record["rounds"] == 30
    assert list(map(sum, states)) == pytest.approx(alive, rel=1e-9)


@pytest.mark.parametrize(
    "link",
    [{"model": "csma"}, {"model": "csma", "addressing": "unicast"}, {"model": "tsch"}, {"model": "lora"}],
    ids=str,
)
@pytest.mark.parametrize(("dimension", "rounds"), [(10, 25), (60, 8)], ids=["one frame", "fragments"])
def test_a_lossy_barrier_ends_with_the_iterates_of_a_perfect_network(link, dimension, rounds):
    scenario = {
        "network": SMALL,
        "problem": {"dimension": dimension},
        "rounds": {"limit": rounds},
        "method": [{"compressor": "none"}],
    }
    lossy = simulate(scenario | {"link": link | {"loss": 0.3}})
    assert lossy.record["rounds"] == rounds
    assert lossy.record["retry_bits"] > 0
    assert lossy.record["payload_bits"] <= 8 * rounds * 64 * dimension
    assert lossy.trace["worst_gap"] == simulate(scenario).trace["worst_gap"]


@pytest.mark.parametrize("model", ["tsch", "lora"])
def test_a_scheduled_barrier_that_loses_nothing_takes_one_cycle_a_round_and_no_extra_frame(model):
    # Rounds 10 to 50: a node that is still evaluating in its very first slot may draw one request.
    scenario = {"network": SMALL, "link": {"model": model}, "node": {"evaluation_time": "1 ms"}}
    short, long = (simulate(scenario | {"rounds": {"limit": n}}) for n in (10, 50))
    assert long.record["ack_bits"] == short.record["ack_bits"]
    assert long.record["retry_bits"] == 0
    assert long.record["time_s"] - short.record["time_s"] == pytest.approx(
        40 * long.details["link"]["cycle_s"]
    )


def test_two_tsch_motes_spend_what_the_datasheet_says():
    # 74 bits and the round's 8 make a frame of 29 bytes. Under the clock a mote listens for that frame only.
    frame, rounds, period = 29 * 32e-6, 20, 0.09
    result = simulate(
        {
            "network": {"topology": "line", "nodes": 2, "area": "10 m"},
            "link": {"model": "tsch", "upkeep": False},
            "node": {"evaluation_time": "0.5 ms"},
            "rounds": {"sync": "clock", "period": period, "limit": rounds},
            "method": [{"repair": "none"}],
        }
    )
    waking = 2 * 0.426 * 1.3e-3 + (17.4 + 18.8) * 192e-6
    mcu = 1.8 * (2 * 0.5e-3 + 2215e-6 + 3249e-6 + 2 * 23 * 7.3e-6)
    milliampere_seconds = 0.0051 * period + mcu + waking + 17.4 * frame + 18.8 * (0.94e-3 + frame)
    assert result.nodes["energy_j"] == pytest.approx([3e-3 * rounds * milliampere_seconds] * 2, rel=1e-9)
    assert result.nodes["wake_j"] == pytest.approx([3e-3 * rounds * waking] * 2)


@pytest.mark.parametrize("model", ["csma", "tsch", "lora", "lpl"])
@pytest.mark.parametrize("joules", [0.003, 0.0117, 0.05])
def test_waking_and_upkeep_never_overdraw_a_battery(model, joules):
    result = simulate(
        {
            "network": {"topology": "line", "nodes": 3, "area": "20 m"},
            "link": {"model": model},
            "node": {"override": [{"id": 1, "battery": joules}]},
            "rounds": {"sync": "clock", "limit": 120},
            "target": {"value": 1e-12},
        }
    )
    assert result.nodes["death_s"][1] > 0
    assert joules * (1 - 1e-9) < result.nodes["energy_j"][1] <= joules


def test_under_a_clock_a_csma_receiver_sleeps_once_its_round_is_complete():
    rounds = {"sync": "clock", "period": "1 s", "limit": 20}
    scenario = {"network": {"topology": "line", "nodes": 2, "area": "10 m"}, "rounds": rounds}
    result = simulate(
        scenario | {"link": {"model": "csma", "spread": "100 ms"}, "node": {"evaluation_time": "1 ms"}}
    )
    assert result.record["delivery_ratio"] == 1
    assert min(result.nodes["radio_off_s"]) > 20 * 0.89


@pytest.mark.parametrize(
    ("addressing", "dimension"), [("broadcast", 10), ("broadcast", 50), ("unicast", 10)], ids=str
)
def test_the_derived_spread_and_period_deliver_most_messages(addressing, dimension):
    result = simulate(
        {
            "network": {"nodes": 20, "degree": 5},
            "link": {"model": "csma", "addressing": addressing},
            "problem": {"dimension": dimension},
            "rounds": {"sync": "clock", "limit": 20},
            "method": [{"algorithm": "dszo"}],
        }
    )
    assert result.record["delivery_ratio"] > 0.85
