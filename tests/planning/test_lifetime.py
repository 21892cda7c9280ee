"""Plans of a deployment that solves again and again."""

import pytest

import simzo
from simzo.planning.findings import misses
from simzo.planning.goal import Goal
from simzo.planning.trials import Entry
from tests.planning.sites import SMALL, plan, runs_of, trials_of, typical
from tests.report.reading import terminal_text

DEPLOYED = SMALL | {
    "node": {"battery": "1 kJ"},
    "problem": {"dimension": 2, "change": 0.05},
    "target": {"value": 0.1, "share": 0.8},
    "schedule": {"every": "1 min", "solves": 5, "rounds": 30},
    "method": [{"algorithm": "dszo", "directions": 2, "samples": 4}],
}
TREE = {"algorithm": "tree-zo", "samples": 32, "rounds": 4}


def judged(scenario, table, goal):
    return trials_of(DEPLOYED | scenario, goal).run([Entry(table)], [0])[0][0]


def test_a_plan_for_lifetime_chooses_its_rounds_and_outlasts_the_users_own_method(tmp_path):
    found = plan(DEPLOYED, tmp_path, maximize="lifetime", only="tree-zo,exact-diffusion")
    ours, theirs = (typical(found.results, "lifetime_s", place) for place in (0, 2))
    assert not found.misses
    assert ours > 2 * theirs
    assert {run["solve_rounds"] for run in runs_of(found.results)} == {found.method["rounds"]}
    assert simzo.run(tmp_path / "planned.toml", jobs=1).runs == found.results.runs[:18]
    assert 'maximize="lifetime"' in (tmp_path / "planned.toml").read_text(encoding="utf-8")
    text = " ".join(terminal_text(found.results).split())
    assert f"is flat after {simzo.units.show(ours, 's')}" in text
    assert "Battery life" in text
    assert f"times as long as with your own method ({simzo.units.show(theirs, 's')})" in text
    assert "a plan for the longest battery life" in simzo.write_report(tmp_path, "md").read_text("utf-8")


def test_a_plain_plan_shortens_one_solve_and_says_if_the_batteries_do_not_last(tmp_path):
    scenario = DEPLOYED | {"schedule": DEPLOYED["schedule"] | {"duration": "10 years"}}
    found = plan(scenario, tmp_path, only="tree-zo")
    assert typical(found.results, "solve_time_s") < typical(found.results, "solve_time_s", place=2) / 2
    assert found.misses[-1].startswith("a battery is flat after")
    assert found.tighter is None


def test_what_a_killed_command_was_writing_is_cleared_from_every_subfolder(tmp_path):
    plan(DEPLOYED, tmp_path, only="tree-zo")
    simzo.write_report(tmp_path, "md")
    folders = [tmp_path, *(path for path in tmp_path.rglob("*") if path.is_dir())]
    assert {tmp_path / name for name in ("solves", "figures", "trials/runs")} < set(folders)
    (another := tmp_path / "another study").mkdir()
    for folder in [*folders, another]:
        (folder / ".simzo-0123456789abcdef.tmp").touch()
    plan(DEPLOYED, tmp_path, only="tree-zo")
    assert [path.parent for path in tmp_path.rglob("*.tmp")] == [another]


def test_too_few_rounds_rank_behind_just_enough_although_the_batteries_last_longer():
    goal, gossip = Goal("energy", lifetime=True), DEPLOYED["method"][0]
    few = judged({}, gossip | {"rounds": 1}, goal)
    enough = judged({"schedule": {"every": "1 min", "solves": 5}}, gossip, goal)  # a pilot finds its rounds
    assert (few.is_within_limits, enough.is_within_limits) == (False, True)
    assert (
        few.record["lifetime_s"] > enough.record["lifetime_s"] == pytest.approx(1 / enough.costs["lifetime"])
    )
    assert few.score("lifetime") > enough.score("lifetime")


def test_a_solve_that_outlasts_the_schedule_breaks_a_limit():
    late = judged({"schedule": {"every": "0.1 s", "solves": 5}}, TREE, Goal("energy", lifetime=True))
    assert not late.is_within_limits
    assert "a solve outlasts schedule.every on 1 seed" in misses([late], None)


def test_of_methods_that_outlast_the_deployment_the_more_frugal_ranks_first():
    week = {"schedule": DEPLOYED["schedule"] | {"duration": "1 h"}}
    lean, lavish = (judged(week, TREE | {"rounds": n}, Goal("energy", lifetime=True)) for n in (4, 8))
    assert lean.record["lifetime_s"] is lavish.record["lifetime_s"] is None
    assert lean.score("lifetime") < lavish.score("lifetime")


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        (SMALL, {"maximize": "lifetime"}, "schedule.every: a lifetime needs to know how often"),
        (DEPLOYED | {"node": {}}, {"maximize": "lifetime"}, "node.battery: a lifetime needs a battery"),
        (DEPLOYED, {"maximize": "lifetime", "minimize": "time"}, "maximize: a plan has one aim"),
        (DEPLOYED, {"maximize": "lifetme"}, "did you mean 'lifetime'"),
        (DEPLOYED, {"minimize": "lifetime"}, "use --maximize lifetime"),
    ],
)
def test_an_aim_that_makes_no_sense_is_refused(scenario, options, message):
    with pytest.raises(simzo.InputError, match=message):
        plan(scenario, **options)
