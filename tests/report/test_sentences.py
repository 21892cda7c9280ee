"""The table of sentences, and the verdict as a function of findings."""

import ast
import inspect
from pathlib import Path

import simzo.analysis
from simzo.analysis.findings import NOTHING, Finding, Weight
from simzo.analysis.statistics import Bounds, median_cost
from simzo.report.sentences import SENTENCES, TOPICS
from simzo.report.verdict import verdict


def findings_in_the_source():
    """The code and the figures' names of each place at which the analysis makes a finding."""
    for path in Path(simzo.analysis.__file__).parent.rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call) and getattr(call.func, "id", None) == "Finding":
                assert isinstance(call.args[0], ast.Constant), f"{path}:{call.lineno} hides its code"
                yield call.args[0].value, {keyword.arg for keyword in call.keywords}


def test_every_finding_has_a_row_that_takes_its_figures():
    for code, figures in findings_in_the_source():
        assert set(inspect.signature(SENTENCES[code]).parameters) == figures, code


def test_no_row_is_unused_or_hidden_by_another():
    codes = [code for topic in TOPICS for code in topic.ROWS]
    assert sorted(codes) == sorted({code for code, _ in findings_in_the_source()})


def exactly(value):
    return median_cost([Bounds(value, value)])


def test_a_list_of_findings_becomes_a_verdict_with_the_weightiest_caveats_first():
    lead = Finding("lead-over", cost="time", name="floats", factor=Finding("times", ratios=[4.0]))
    misses = Finding("own-misses", name="signs", reached=4, repeats=5)
    said = verdict(
        [
            Finding("ideal-links", Weight.MODEL),
            Finding("medians", Weight.NOTE, repeats=5, partial=False),
            Finding("doubt", Weight.DOUBT, doubt=misses, where=Finding("up-to", last="1 % loss"), others=0),
            Finding("ahead-of-methods", Weight.REASON, cost="time", leads=[lead], setting=None),
            Finding("tree-left-out", Weight.TERM, seconds=2.0, joules=0.5),
            Finding("single-repeat", Weight.DOUBT),
            Finding("unfinished", Weight.BROKEN_RUNS, ended=10, planned=1200),
            Finding(
                "choose",
                Weight.DECISION,
                name="signs",
                standing="clear",
                feat=Finding("reaches-target"),
                time=exactly(12.0),
                energy=exactly(0.003),
                toll=NOTHING,
            ),
        ]
    )
    assert said.headline == "Choose signs: it reaches the target in 12 s, with 3 mJ spent."
    assert said.reasons == ["It is 4 times as fast as floats."]
    assert said.first_caveats == [
        "The study is unfinished: 10 of its 1,200 runs have ended.",
        "Up to 1 % loss: signs reached the target in only 4 of 5 repeats.",
        "These figures come from a single repeat, which may be luck. Raise repeats to know.",
    ]
    (folded,) = said.folded_caveats
    assert folded.startswith("The links are ideal.")
    assert said.note == "Figures are medians of 5 repeats."
    assert said.terms == ["Building the routing tree is not included: it takes 2 s and 500 mJ, once."]
