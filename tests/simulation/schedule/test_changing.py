"""Problems that change between solves, and the error in the user's own unit."""

import numpy as np
import pytest

import simzo
from simzo.scenario.load import load
from simzo.scenario.sweep import cases
from simzo.simulation.build.instance import Instance
from tests.support import shared, simulate

SCHEDULE = {"every": "10 min", "rounds": 1, "solves": 6}


def instance(scenario):
    return Instance.of(cases(load(scenario))[0], 0)


def optimum(problem):
    return problem.objective(np.ones(len(problem.has_data), bool)).minimum(problem.constraint).point


def logged(tmp_path, rows, header="node,when,temperature (°C)", **keys):
    """A field of one constant on three nodes, whose optimum is the mean of the nodes' mean readings."""
    (file := tmp_path / "log.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    problem = {"kind": "field", "dimension": 1, "file": str(file), "time": "when"} | keys
    return {"network": {"nodes": 3}, "problem": problem, "schedule": SCHEDULE}


def means(scenario, solves):
    """What the nodes hold in each solve."""
    problem, found = instance(scenario).problem, []
    for _ in range(solves):
        found.append([float(np.mean(sensor.readings)) for sensor in problem._sensors])
        problem = problem.later(None)
    return found


def warned(scenario):
    return {warning.code: str(warning) for warning in instance(scenario).problem.warnings}


def rows(minutes, nodes=(0, 1, 2)):
    return [f"{n},2024-05-01 {m // 60:02}:{m % 60:02},{100 * n + m}" for m in minutes for n in nodes]


@pytest.mark.parametrize("kind", ["regression", "field", "localization"])
def test_a_synthetic_optimum_moves_by_the_given_share_of_its_norm(kind):
    scenario = {"problem": {"kind": kind, "change": 0.1, "noise": 0.01}, "schedule": SCHEDULE}
    problem, rng = instance(scenario | {"network": {"nodes": 20}}).problem, np.random.default_rng(0)
    for _ in range(3):
        before, problem = optimum(problem), problem.later(rng)
        assert np.linalg.norm(optimum(problem) - before) == pytest.approx(
            0.1 * np.linalg.norm(before), rel=0.1
        )


def test_a_solve_sees_the_rows_since_the_one_before_and_a_short_file_turns_round(tmp_path):
    scenario = logged(tmp_path, rows(range(0, 30, 5)))
    assert [own[1] for own in means(scenario, 6)] == [102.5, 112.5, 122.5, 112.5, 102.5, 112.5]
    assert "short-readings" in warned(scenario)
    assert instance(scenario).problem.unit == "°C"


def test_the_order_of_the_rows_does_not_matter(tmp_path):
    ordered = means(logged(tmp_path, rows(range(0, 60, 5))), 6)
    shuffled = np.random.default_rng(0).permutation(rows(range(0, 60, 5))).tolist()
    assert means(logged(tmp_path, shuffled), 6) == ordered


def test_a_gap_is_passed_over(tmp_path):
    scenario = logged(tmp_path, rows([0, 5, 10, 15, 300, 305]))
    assert [own[0] for own in means(scenario, 3)] == [2.5, 12.5, 302.5]
    assert "1 gap" in warned(scenario)["gaps-in-readings"]


def test_a_node_that_skips_readings_keeps_its_latest(tmp_path):
    scenario = logged(tmp_path, rows([0, 5, 20]) + rows([10, 15], nodes=(0, 1)))
    assert [own[2] for own in means(scenario, 3)] == [202.5, 205, 220]
    assert "1 node (2)" in warned(scenario)["skipped-readings"]


def test_an_interval_dates_the_rows_of_each_node(tmp_path):
    undated = [row.split(",")[0] + "," + row.split(",")[2] for row in rows(range(0, 30, 5))]
    scenario = logged(tmp_path, undated, "node,value", time=None, interval="5 min")
    assert [own[0] for own in means(scenario, 3)] == [2.5, 12.5, 22.5]


def test_dated_readings_without_a_schedule_are_said_to_be_pooled(tmp_path):
    scenario = logged(tmp_path, rows(range(0, 30, 5)), "node,timestamp,value", time=None)
    del scenario["schedule"]
    assert "pooled" in warned(scenario)["pooled-readings"]


def test_a_time_column_that_is_no_time_names_its_line(tmp_path):
    with pytest.raises(simzo.InputError, match=r"log\.csv.*line 8.*when.*'soon' is no time"):
        instance(logged(tmp_path, [*rows([0, 15]), "0,soon,3"]))


def test_rows_that_all_fall_into_one_solve_are_refused(tmp_path):
    with pytest.raises(simzo.InputError, match="all would go into one solve"):
        instance(logged(tmp_path, rows([0, 5])))


def test_the_worst_error_is_the_distance_of_the_predictions_in_the_label_s_unit():
    rng = np.random.default_rng(0)
    features = rng.normal(5, [1, 30], (60, 2))
    labels = features @ [4, 0.5] + 100 + rng.normal(0, 2, 60)
    scenario = {"network": {"nodes": 4}, "problem": {"kind": "regression"}, "rounds": {"limit": 8}}
    results = simzo.run(scenario, data=(features, labels), jobs=1, progress=False)
    design = np.column_stack([(features - features.mean(0)) / features.std(0), np.ones(60)])
    central = design @ np.linalg.lstsq(design, labels)[0]
    predictions = labels.mean() + labels.std() * results.solution(results.runs[0]) @ design.T
    expected = np.sqrt(((predictions - central) ** 2).mean(axis=1)).max()
    assert results.runs[0]["worst_error"] == pytest.approx(expected, rel=1e-3)
    assert results.trace(results.runs[0])["worst_error"][-1] == results.runs[0]["worst_error"]
    assert results.runs[0]["central_error"] == pytest.approx(np.std(central - labels), rel=1e-3)


def test_a_problem_without_predictions_cannot_have_a_target_on_them():
    with pytest.raises(simzo.InputError, match=r"target.metric.*needs predictions"):
        instance({"target": {"metric": "worst_error", "value": 1}})


def test_exact_diffusion_follows_the_intel_lab_s_temperatures(tmp_path):
    motes = shared("data/intel-lab/mote_locs.txt").read_text().splitlines()
    (site := tmp_path / "motes.txt").write_text(
        "\n".join(m for m in motes if m.split()[0] not in ("5", "15"))
    )
    result = simulate(
        {
            "network": {"file": str(site), "range": "8 m"},
            "problem": {"kind": "field", "file": str(shared("data/intel-lab/subsfin.txt")), "interval": 30},
            "schedule": {"every": "15 min", "rounds": 100, "solves": 4},
            "method": [{"algorithm": "exact-diffusion", "compressor": "fixed-point", "bits": 3}],
        }
    )
    assert max(result.solves["worst_error"][2:]) < 0.1
