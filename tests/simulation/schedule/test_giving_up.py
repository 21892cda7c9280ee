"""A solve that is given up leaves every method able to do the next one."""

import numpy as np
import pytest

import simzo
from simzo.algorithms.registry import ALGORITHMS
from tests.support import simulate

STILL = {"kind": "regression", "dimension": 3, "rows": 8, "change": 0}
GOSSIP = [name for name, algorithm in ALGORITHMS.built_in.items() if algorithm.communicates]


class TwoChannels(simzo.Algorithm):
    """Gradient tracking, which is wrong for good if its nodes start again at different times."""

    def run(self, node):
        x = node.start
        y = g = yield node.gradient(x)
        while True:
            xs = yield node.exchange(x, channel="x")
            ys = yield node.exchange(y, channel="y")
            x = node.project(node.mix(xs) - 0.02 * y)
            previous, g = g, (yield node.gradient(x))
            y = node.mix(ys) + g - previous
            node.publish(x)


def with_a_blackout(tmp_path, algorithm, model, **schedule):
    """A line of three whose one link carries nothing during the solves at 200 and 300 s."""
    rows = ["time,src,dst,pdr"]
    for time, delivery in ((0, 1), (190, 0), (350, 1), (2000, 1)):
        rows += [f"{time},0,1,{delivery}", f"{time},1,0,{delivery}", f"{time},1,2,1", f"{time},2,1,1"]
    file = tmp_path / "links.csv"
    file.write_text("\n".join(rows))
    return {
        "network": {"file": str(file), "gateway": 0},
        "link": {"model": model, "replay": True},
        "problem": STILL,
        "target": {"fraction": 0.3},
        "schedule": {"every": 100, "rounds": 30, "timeout": 30, "duration": 1000, "exact": True} | schedule,
        "method": [{"algorithm": algorithm}],
    }


@pytest.mark.parametrize("start", ["warm", "cold"])
@pytest.mark.parametrize("model", ["point-to-point", "tsch"])
@pytest.mark.parametrize("algorithm", [*(name for name in GOSSIP if name != "async-gossip"), TwoChannels])
def test_every_method_goes_on_after_solves_that_were_given_up(tmp_path, algorithm, model, start):
    result = simulate(with_a_blackout(tmp_path, algorithm, model, start=start))
    solves = result.solves
    assert result.record["reason"] is None
    assert solves["missed"] == [False, False, True, True] + [False] * 6
    assert solves["time_s"][2:4] == pytest.approx([30, 30], rel=1e-4)
    assert solves["worst_gap"][2:4] == [None, None]
    assert max(result.nodes["listen_s"]) < 200
    assert np.median(solves["worst_gap"][4:]) < 3 * max(solves["worst_gap"][:2]) + 1e-9


@pytest.mark.parametrize("algorithm", ["com-dszo", "async-gossip"])
@pytest.mark.parametrize("sync", ["barrier", "clock"])
def test_a_time_out_that_is_too_short_misses_every_solve_and_ends_its_cost(algorithm, sync):
    scenario = {
        "network": {"nodes": 4, "topology": "ring"},
        "link": {"bandwidth": 2000},
        "rounds": {"sync": sync},
        "schedule": {"every": 100, "rounds": 200, "timeout": 1, "solves": 4},
        "method": [{"algorithm": algorithm}],
    }
    result = simulate(scenario)
    assert all(result.solves["missed"])
    assert result.record["solves_too_slow"] == result.record["solves_due"]
    assert max(result.nodes["transmit_s"]) <= 2 * 4 * 1.01  # two lines, in four solves of a second


def test_a_method_that_is_often_too_slow_has_not_reached_even_a_low_share():
    scenario = {
        "network": {"nodes": 3, "topology": "line"},
        "link": {"latency": 0, "jitter": "1 s"},
        "target": {"value": 1e6, "share": 0.2},
        "schedule": {"every": 100, "rounds": 1, "timeout": 0.9, "solves": 40},
    }
    record = simulate(scenario).record
    assert record["solves_on_target"] == pytest.approx(0.9**4, abs=0.2)
    assert not record["reached"]


class WaitsInVain(simzo.Algorithm):
    def run(self, node):
        yield node.receive("nothing")
        node.publish(node.start)


def test_a_program_that_waits_in_vain_is_still_blamed_when_its_solve_times_out():
    schedule = {"every": 100, "rounds": 1, "timeout": "10 ms", "solves": 3}
    record = simulate(
        {"network": {"nodes": 3}, "schedule": schedule, "method": [{"algorithm": WaitsInVain}]}
    ).record
    assert record["status"] == "failed"
    assert "no neighbour will send" in record["reason"]


def test_the_solves_after_the_last_battery_are_missed_if_the_deployment_should_go_on():
    scenario = {
        "network": {"nodes": 3, "topology": "line"},
        "node": {"battery": "0.3 J"},
        "target": {"value": 1e6},
        "schedule": {"every": 100, "rounds": 2, "duration": "2 days"},
    }
    short = simulate(scenario).record
    exact = simulate(scenario | {"schedule": scenario["schedule"] | {"exact": True}}).record
    assert short["solves_due"] == exact["solves_due"] == 1728
    assert (
        short["solves_missed"]
        == exact["solves_missed"]
        == pytest.approx(1728 - exact["lifetime_s"] / 100, abs=2)
    )
    assert not short["reached"]


def test_a_time_out_beyond_the_period_is_cut_to_it_with_a_warning():
    scenario = {"network": {"nodes": 2}, "schedule": {"every": 60, "timeout": 90, "rounds": 1, "solves": 3}}
    assert simulate(scenario).record["timeout_s"] == 60
    assert any("schedule.timeout is cut" in warning for warning in simzo.check(scenario)["warnings"])


def test_a_node_that_is_dead_for_good_does_not_excuse_a_method_that_is_too_slow():
    scenario = {
        "network": {"nodes": 4, "topology": "ring"},
        "link": {"bandwidth": 2000},
        "node": {"override": [{"id": 3, "fails_at": 50}]},
        "schedule": {"every": 100, "rounds": 200, "timeout": 1, "duration": "1 day"},
    }
    record = simulate(scenario).record
    assert record["solves_missed"] == 864
    assert 850 < record["solves_too_slow"] < 864
