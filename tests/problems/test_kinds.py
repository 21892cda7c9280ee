"""The [problem] section is composed from the kinds, each of which owns its keys."""

import pytest

from simzo.problems.drift import drifting
from simzo.problems.registry import PROBLEMS
from simzo.scenario.problem import ProblemSection
from tests.problems.building import built


@pytest.mark.parametrize("name", PROBLEMS)
def test_no_kind_redefines_a_key_that_it_shares(name):
    for key, field in PROBLEMS[name].model_fields.items():
        assert repr(field) == repr(ProblemSection.model_fields[key])


@pytest.mark.parametrize(
    ("keys", "ignored"),
    [
        ({"kind": "sparse-mean", "agents": "identical", "l1": 0.1, "batch": 4}, {"l1", "batch"}),
        ({"kind": "field", "dimension": 3, "noise": 0.2, "split": "sorted"}, {"split"}),
        ({"kind": "localization", "dimension": 2, "exact_gaps": True, "batch": 4}, {"batch"}),
        ({"kind": "regression", "delta": 2, "missing": -1, "split": "sorted"}, {"delta", "missing"}),
        ({"kind": "regression", "loss": "huber", "delta": 2}, set()),
        ({"kind": "logistic", "loss": "huber", "radius": 3, "lower": -1, "upper": 1}, {"loss", "radius"}),
    ],
)
def test_a_key_without_effect_is_named_in_a_warning(keys, ignored):
    warnings = built(**keys)[1].warnings
    assert {w.fields["key"] for w in warnings if w.code == "unused-problem-key"} == ignored


@pytest.mark.parametrize(
    ("name", "keys", "idle"),
    [
        ("sparse-mean", {}, set()),
        ("localization", {"lower": -1, "upper": 1}, {"radius"}),
        ("field", {"file": "log.csv"}, {"noise", "change"}),
        ("regression", {}, {"delta", "missing", "time", "interval"}),
        ("regression", {"file": "rows.csv", "loss": "huber"}, {"dimension", "noise", "rows", "change"}),
    ],
)
def test_a_kind_reads_its_keys_but_those_that_its_others_make_idle(name, keys, idle):
    kind = PROBLEMS[name]
    assert kind(**keys).keys_read() == set(kind.model_fields) - idle


def test_a_schedule_leaves_the_problem_that_it_was_given_as_it_was():
    problem = built()[1]
    assumptions = problem.assumptions
    moving = drifting(problem, 0.1)
    assert (problem.later, problem.assumptions) == (None, assumptions)
    assert moving.later is not None
    assert moving.assumptions[:-1] == assumptions
