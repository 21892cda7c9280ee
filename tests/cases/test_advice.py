"""The advice on a missed target names the true cause, and its keys help when they are given to --set."""

import shlex
from pathlib import Path

import pytest

import simzo
from simzo.cli import main
from simzo.report.sentences import say
from tests.analysis import missed_targets as advice


def said(diagnosis):
    return " ".join(map(say, diagnosis.causes))


def test_one_level_is_told_of_the_codecs_variance_and_converges_with_the_advice(tmp_path, capsys):
    scenario = str(Path(__file__).with_name("one-level.toml"))
    command = ["run", scenario, "--jobs", "1", "--no-report", "--out", str(tmp_path)]
    assert main(command) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "The likely cause is the codec's variance" in printed
    words = shlex.split(printed.partition(" Try ")[2].partition(". ")[0])
    assert words == ["--set", "method.levels=15"]
    assert main([*command, *words]) == 0
    assert simzo.load_results(tmp_path).runs[0]["reached"]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("Rosenbrock", "a narrow valley"),
        ("rand-k with gamma 1", "too large a gamma"),
        ("small box", "outside the shrunk set"),
        ("short period", "a period too short"),
        ("the hub's battery", "the batteries of 1 of the 6 nodes ran out"),
        ("a loss of 1", "a loss is a share"),
        ("a dead link under a clock", "nothing gets through on 1 link (1–2)"),
        ("16-bit floor", "16-bit floats"),
        ("little time", "too little time"),
    ],
)
def test_the_advice_helps(name, cause):
    outcome, diagnosis = advice.judge(*advice.KNOWN[name])
    assert (outcome, cause in said(diagnosis)) == ("helped", True)


def test_a_local_minimum_gets_no_guess():
    def two_basins(x):
        return float(min((x[0] - 0.3) ** 2 + 1, (x[0] + 4) ** 2))

    outcome, diagnosis = advice.judge(advice.BlackBox(two_basins, 1), {"rounds.limit": 200})
    assert (outcome, "not known" in said(diagnosis)) == ("no key", True)


def test_merely_not_diverging_does_not_count_as_help():
    before = advice.attempt(*advice.KNOWN["huge step"], 0, ["rounds.limit=30"])
    after = advice.attempt(*advice.KNOWN["tiny step"], 0, ["rounds.limit=30"])
    assert after.runs[0]["worst_gap"] < before.runs[0]["worst_gap"] / advice.FACTOR
    assert not advice.has_helped(before, after)
