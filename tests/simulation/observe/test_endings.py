"""The target rule, the limits, and runs at the edges."""

import json
from dataclasses import asdict

import pytest

from simzo.scenario.schema import TargetSection
from simzo.simulation.observe.target import target_value
from tests.support import simulate

SMALL = {"network": {"nodes": 6}, "problem": {"dimension": 3}}


@pytest.mark.parametrize("hold", [1, 5, 40])
def test_the_target_is_the_first_of_hold_rounds_in_a_row(hold):
    setup = SMALL | {"rounds": {"limit": 500}, "target": {"value": 0.02, "hold": hold, "stop": False}}
    whole = simulate(setup)
    gaps = whole.trace["worst_gap"]
    first = next(k for k in range(1, 500) if max(gaps[k : k + hold]) <= 0.02)
    stopped = simulate(setup | {"target": {"value": 0.02, "hold": hold}})
    assert (whole.record["rounds"], stopped.record["rounds"]) == (500, first + hold - 1)
    for record in (whole.record, stopped.record):
        assert (record["status"], record["reached"], record["rounds_to_target"]) == ("reached", True, first)
        assert record["time_to_target_s"] == whole.trace["time_s"][first]
        assert record["bits_to_target"] == whole.trace["wire_bits"][first]
        assert record["energy_to_target_j"] == whole.trace["energy_j"][first]


def test_a_fraction_is_of_the_starting_value():
    result = simulate(SMALL | {"target": {"fraction": 0.1}})
    assert result.record["target_value"] == 0.1 * result.trace["worst_gap"][0]


def test_a_starting_gap_below_zero_gives_a_target_of_zero():
    assert target_value(TargetSection(fraction=0.5), {"worst_gap": -1e-16}) == 0


@pytest.mark.parametrize(("rounds", "closed"), [({}, 24), ({"sync": "clock", "period": "10 ms"}, 10)])
def test_a_time_limit_keeps_the_rounds_that_ended_within_it(rounds, closed):
    record = simulate(
        SMALL | {"rounds": rounds | {"time_limit": "100 ms"}, "link": {"bandwidth": 1e6}}
    ).record
    assert (record["status"], record["rounds"], record["time_to_target_s"]) == ("limit", closed, None)
    assert record["elapsed_s"] == pytest.approx(0.1)


def test_long_traces_are_thinned_but_keep_the_last_round():
    rounds = simulate({"network": {"nodes": 1}, "rounds": {"limit": 16_003}, "target": {"value": 0}}).trace[
        "round"
    ]
    assert rounds[:2001] == list(range(2001))
    assert (len(rounds), rounds[-2:]) == (2001 + 3 * 250 + 1, [16_000, 16_003])


@pytest.mark.parametrize("nodes", [1, 2])
@pytest.mark.parametrize("sync", ["barrier", "clock"])
@pytest.mark.parametrize("link", [{}, {"loss": 0.2}, {"model": "csma"}, {"model": "tsch"}, {"model": "lora"}])
def test_one_and_two_nodes_reach_the_target(nodes, sync, link):
    network = {"nodes": nodes, "area": 10}
    result = simulate(SMALL | {"network": network, "link": link, "rounds": {"sync": sync}})
    assert result.record["status"] == "reached"


@pytest.mark.parametrize("sync", ["barrier", "clock"])
def test_rounds_that_cost_no_time_end(sync):
    setup = {"node": {"evaluation_time": 0}, "method": [{"algorithm": "local"}]}
    assert simulate(SMALL | setup | {"rounds": {"limit": 30, "sync": sync}}).record["rounds"] == 30


@pytest.mark.parametrize(
    ("method", "problem"),
    [
        ({"psi": 80}, {}),
        ({"psi": 80, "compressor": "qsgd"}, {}),
        ({"step_scale": 1e3, "step_offset": 1, "mu": 0.1}, {"radius": 1e100}),
        ({"algorithm": "dsgd", "step_scale": 1e300, "step_offset": 1}, {}),
    ],
)
def test_a_diverging_run_is_a_result_in_strict_json(method, problem):
    result = simulate(SMALL | {"method": [method], "problem": problem})
    assert result.record["status"] == "diverged"
    assert "round" in result.record["reason"]
    json.dumps(asdict(result) | {"solution": result.solution.tolist()}, allow_nan=False)
