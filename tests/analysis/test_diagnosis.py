"""Real runs that miss the target for a known reason get that reason, and advice that works."""

import re

import pytest

import simzo
from simzo.analysis.diagnosis.diagnose import diagnose
from simzo.analysis.evidence import Evidence
from simzo.report.sentences import say
from tests.report.invented import study
from tests.report.reading import sections, verdict_text

SMALL = {"network": {"nodes": 4, "topology": "ring"}, "problem": {"dimension": 4}, "rounds": {"limit": 300}}


def verdict_of(changes):
    return verdict_text(simzo.run(simzo.load(SMALL, set=changes), jobs=1, progress=False))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"rounds.limit": 15}, "too few rounds"),
        ({"rounds.time_limit": "50 ms"}, "too little time"),
        ({"method.step_scale": 2, "method.step_power": 0}, "a step too long"),
        ({"method.step_scale": 0.08, "method.step_power": 0}, "a step too long"),
        ({"method.step_scale": 1e-4, "method.step_power": 0}, "a step too short"),
        ({"problem.radius": 1, "method.epsilon": 0.7}, "an optimum outside the shrunk set"),
        ({"method.algorithm": "local"}, "that its nodes never exchange a message"),
        ({"rounds.sync": "clock", "link.loss": 0.2, "method.repair": "none"}, "of the messages were lost"),
        ({"node.battery": "1 mJ"}, "the batteries of 4 of the 4 nodes ran out"),
        ({"target.value": 0}, "a target of 0"),
    ],
)
def test_the_cause_is_found(changes, cause):
    assert cause in re.search(r"The likely cause is (.*?)\. Try", verdict_of(changes))[1]


def test_the_advised_number_of_rounds_is_enough():
    limit = re.search(
        r"Try --set rounds\.limit=(\d+)", verdict_of({"rounds.limit": 120, "target.value": 0.02})
    )[1]
    assert "gets every node" in verdict_of({"rounds.limit": int(limit), "target.value": 0.02})


@pytest.mark.parametrize(
    ("status", "cause"),
    [
        ("failed", "ValueError: no sensor"),
        ("stalled", "no neighbour answers"),
        ("diverged", "not known: the run diverged"),
    ],
)
def test_a_bad_ending_is_explained_and_listed(status, cause):
    results = study({"a": [status] * 2})
    assert cause in verdict_text(results)
    assert sections(results)["Runs that failed, diverged or stalled"][0].text == f"a: 2 runs {status}."


def test_mixing_that_overshoots_is_not_blamed_on_the_step():
    scenario = {"network": {"nodes": 4}, "rounds": {"limit": 60}, "method": [{"gamma": 50}]}
    text = verdict_text(simzo.run(scenario, jobs=1))
    assert "The likely cause is too large a gamma" in text
    assert "step_scale" not in text


def diagnosis_of(results):
    evidence = Evidence(results)
    return diagnose(evidence, evidence.points[0], evidence.points[0].methods[results.labels[-1]])


@pytest.mark.parametrize("status", ["limit", "stalled"])
def test_a_runs_own_reason_is_given_and_nothing_is_guessed(status):
    diagnosis = diagnosis_of(study({"a": [status]}, reason="the run began on target"))
    (cause,) = diagnosis.causes
    assert "the run began on target" in say(cause)
    assert diagnosis.assignments == ()


@pytest.mark.parametrize(
    ("sweep", "key"), [({}, "method[2].gamma"), ({"method.gamma": [50]}, "method.gamma")]
)
def test_advice_changes_only_its_own_method_and_is_not_undone_by_a_sweep(sweep, key):
    methods = [{"algorithm": "dszo"}, {"gamma": 50}]
    scenario = SMALL | {"method": methods, "sweep": sweep}
    advice = diagnosis_of(simzo.run(scenario, jobs=1))
    assert advice.assignments[0] == f"{key}=0.5"
    assert all(run["reached"] for run in simzo.run(simzo.load(scenario, set=advice.assignments), jobs=1).runs)
