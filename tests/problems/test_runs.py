"""Whole runs, with no method parameter set."""

import numpy as np
import pytest

import simzo
from tests.problems import real_data
from tests.problems.building import built, written
from tests.problems.test_user import CODE, black_box
from tests.support import shared, simulate

SMALL = {"network": {"nodes": 8, "degree": 4}, "target": {"fraction": 0.01}}


@pytest.mark.parametrize(
    "problem",
    [
        {"kind": "field", "dimension": 4},
        {"kind": "localization"},
        {"kind": "regression", "dimension": 5, "l1": 0.05},
        {"kind": "regression", "dimension": 5, "loss": "absolute", "batch": 8},
        {"kind": "regression", "dimension": 5, "loss": "huber", "lower": -0.3, "upper": 0.3},
        {"kind": "logistic", "dimension": 5, "split": "sorted"},
    ],
)
@pytest.mark.parametrize("algorithm", ["com-dszo", "dsgd"])
def test_every_kind_closes_99_percent_of_the_gap(problem, algorithm):
    result = simulate(SMALL | {"problem": problem, "method": [{"algorithm": algorithm}]})
    assert result.record["status"] == "reached"
    assert min(result.trace["average_gap"]) >= -1e-10


@pytest.mark.parametrize("name", ["heart_scale", "air quality"])
def test_public_data_close_99_percent_of_the_gap(name):
    result = simulate(real_data.scenario(name, shared("data")))
    assert result.record["status"] == "reached"
    assert result.record["worst_gap"] <= 0.01 * result.trace["worst_gap"][0]


def test_the_intel_labs_field_closes_99_percent_of_the_gap(tmp_path):
    """The measured graph without its losses: under a barrier they change no iterate, only the time taken."""
    scenario = real_data.scenario("Intel lab", shared("data"))
    measured, _ = built(network=scenario["network"])
    edges = "".join(f"{measured.ids[one]} {measured.ids[other]}\n" for one, other in measured.edges)
    scenario["network"] |= {"file": str(written(tmp_path / "edges.txt", edges)), "format": "edges"}
    record = simulate(scenario).record
    assert (record["nodes"], record["edges"], record["status"]) == (53, 401, "reached")


@pytest.mark.parametrize("size", [1e-6, 1, 1e6])
def test_a_black_box_converges_whatever_its_unit(size):
    def make(nodes, rng):
        plain = black_box(["optimum_value"])(nodes, rng)
        value, objective = plain.value, plain.objective
        plain.value, plain.objective = lambda *given: size * value(*given), lambda x: size * objective(x)
        return plain

    assert simulate(SMALL, factory=make).record["status"] == "reached"


@pytest.mark.parametrize(
    "method", [{}, {"algorithm": "vr-com-dszo", "local_steps": 2}, {"difference": "central"}]
)
def test_the_counted_evaluations_are_the_only_calls_and_lie_in_the_set(method):
    points = []

    def value(node, x, sample):
        points.append(x)
        return (x - sample).dot(x - sample)

    setup = SMALL | {"problem": {"radius": 1}, "rounds": {"limit": 10}, "method": [method]}
    record = simulate(setup, factory=black_box(value=value)).record
    assert len(points) == record["evaluations"] > 0
    assert 0.99 < np.linalg.norm(points, axis=1).max() <= 1 + 1e-12


def test_a_nan_fails_the_run_with_the_node_and_the_round():
    calls = iter(range(1000))

    def value(node, x, sample):
        return np.nan if node == 5 and next(calls) == 6 else x.dot(x)

    record = simulate(SMALL, factory=black_box(value=value)).record
    assert record["status"] == "failed"
    assert record["reason"].startswith("node 5, round 3: value() returned nan")


@pytest.mark.parametrize("jobs", [1, 2])
def test_an_exception_fails_each_run_of_a_study_with_the_users_traceback(tmp_path, jobs):
    problem = {"kind": "python", "factory": f"{written(tmp_path / 'objective.py', CODE)}:make"}
    scenario = simzo.load(SMALL | {"problem": problem, "repeats": 2}, allow_code=True)
    runs = simzo.run(scenario, jobs=jobs).runs
    assert [run["status"] for run in runs] == ["failed"] * 2
    assert runs[0]["reason"].startswith("node 3, round 0: value() raised KeyError")
    assert 'objective.py", line 11, in value' in runs[0]["reason"]


def test_a_failure_while_f_is_being_estimated_names_the_node_too():
    make = black_box(["objective"], value=lambda node, x, sample: 1 / (node - 2))
    reason = simulate(SMALL, factory=make).record["reason"]
    assert reason.startswith("before round 0: estimating f for node 2")
    assert "ZeroDivisionError" in reason


def test_a_target_that_the_shrunk_set_cannot_reach_is_announced():
    problem, method = {"kind": "regression", "radius": 1}, {"epsilon": 0.5}
    warnings = simzo.check(SMALL | {"problem": problem, "method": [method]})["warnings"]
    assert any("cannot be reached" in warning for warning in warnings)
    assert not simzo.check(SMALL | {"problem": problem})["warnings"]


@pytest.mark.parametrize("name", ["field", "localization"])
def test_the_bundled_scenarios_reach_their_targets_and_have_a_map(name):
    result = simulate(name)
    assert result.record["status"] == "reached"
    assert result.details["picture"]["kind"] == name
