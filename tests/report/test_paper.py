"""The bundled paper scenario. In full it takes minutes; `benchmarks.paper_claims` makes that comparison."""

import pytest

import simzo
from simzo.report.contents import study_document
from tests.report.paper_figures import METRICS, REFERENCE, level


def test_every_method_has_the_papers_parameters():
    paper = {
        "gamma": 0.1,
        "psi": 0.5,
        "mu": 0.1,
        "epsilon": 0.2,
        "step_scale": 1,
        "step_offset": 10,
        "step_power": 0.5,
    }
    methods = simzo.load("paper").method
    assert {method.name for method in methods} >= set(REFERENCE)
    for method in methods:
        keys = [key for key in paper if method.has(key)]
        assert [getattr(method, key) for key in keys] == [paper[key] for key in keys]


def test_its_figures_are_drawn():
    brief = simzo.load("paper", set={"repeats": 1, "rounds.limit": 3, "network.nodes": 9})
    titles = [figure.title for figure in study_document(simzo.run(brief, jobs=1, progress=False)).figures()]
    assert {figure.title for figure in brief.figure} <= set(titles)


@pytest.mark.parametrize("label", ["Com-DSZO norm-sign", "DSZO"])
def test_one_repeat_agrees_with_the_reference_model(label):
    scenario = simzo.load("paper").given() | {"repeats": 1, "figure": [], "baseline": label}
    scenario["method"] = [method for method in scenario["method"] if method["label"] == label]
    results = simzo.run(scenario, jobs=1, progress=False)
    # average_gap is too noisy to judge from one repeat; running_gap is its mean.
    measured = [level(results, label, metric) for metric in METRICS[1:]]
    assert measured == pytest.approx(REFERENCE[label][1:], rel=0.3)
