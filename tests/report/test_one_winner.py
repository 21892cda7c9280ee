"""The terminal, the report, the comparison and a plan's verdict name the same winner, or all name none."""

import io
import re

import pytest
from rich.console import Console

from simzo.analysis.findings import Finding
from simzo.analysis.plan import gain
from simzo.planning.findings import Findings
from simzo.report.plan import plan_findings
from simzo.report.sentences import say
from simzo.report.terminal import print_comparison
from simzo.report.verdict import verdict
from simzo.report.view import View
from tests.report.invented import around, study
from tests.report.reading import first_table, sections, verdict_text

CASES = {
    "a clear lead": ([around(10), around(20), around(40)], "a"),
    "the second is best": ([around(20), around(10), around(40)], "b"),
    "a close rival": ([[9, 11, 9, 11, 9, 9], [10] * 6, around(40)], None),
    "one repeat": ([[1], [100], [200]], None),
    "a method stopped too soon": ([around(500), around(900), ["limit"] * 6], None),
    "a method failed": ([around(10), around(20), ["failed"] * 6], None),
}


def results_of(times, sweep=None):
    return study(dict(zip("abc", times, strict=True)), sweep, baseline="b")


def bold_in_the_terminal(results):
    console = Console(file=io.StringIO(), force_terminal=True, color_system="standard", width=120)
    print_comparison(results, console)
    return set(re.findall(r"^\x1b\[1m([abc])\b", console.file.getvalue(), re.MULTILINE))


@pytest.mark.parametrize(("times", "winner"), CASES.values(), ids=CASES)
def test_all_agree(times, winner):
    results, expected = results_of(times), {winner} - {None}
    rows = [row for row in results.comparison() if row["cost"] == "time"]
    table = first_table(sections(results)["Verdict"])
    assert {row["method"] for row in rows if row["winner"]} == expected
    assert {label for label, row in table.items() if row["Time"].strong} == expected
    assert set(re.findall(r"^Choose (\w):", verdict_text(results))) == expected
    assert bold_in_the_terminal(results) == expected

    findings = Findings("time", None, 20, True, 6, [], None, [], "", "", [])
    gains = verdict(plan_findings(View(results), findings)).reasons[0]
    assert (gains.count("times as fast as") == 2) == (winner == "a")
    assert ("times the time of the b rival" in gains) == (winner == "b")


@pytest.mark.parametrize(("times", "winner"), CASES.values(), ids=CASES)
def test_a_sweeps_table_and_headline_agree_too(times, winner):
    results = results_of(times, {"link.loss": [0, 0.1], "link.latency": [1, 2]})
    leaders = [row["Recommended"] for row in first_table(sections(results)["Verdict"]).values()]
    assert {cell.text if cell.strong else None for cell in leaders} == {winner}
    assert set(re.findall(r"^Choose (\w) ", verdict_text(results))) == {winner} - {None}


def test_a_plans_gain_is_the_ratio_of_the_figures_beside_it():
    # Repeat by repeat, the median ratio is 10.
    times = {"planned": [1, 1, 1, 2, 2, 2, 4, 4, 4], "own": [30, 30, 30, 20, 20, 20, 40, 40, 40]}
    planned, own = View(study(times)).points[0].methods.values()
    found = gain("time", planned, own, Finding("own-method"))
    assert say(found) == "It is 15 times as fast as your own method (30 s)."
