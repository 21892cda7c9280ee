"""The verdict and the report where the network gives no answer."""

from dataclasses import replace

import numpy as np
import pytest

import simzo
from simzo.analysis.diagnosis.diagnose import diagnose
from simzo.analysis.evidence import Evidence
from simzo.analysis.reasons import plain_reason
from simzo.report.document import Table
from simzo.report.view import View
from simzo.report.words import percent, rough_percent, whole_percent
from simzo.report.write import write_report
from tests.report.invented import around, study
from tests.report.reading import figures, first_table, sections, terminal_text, verdict_text
from tests.report.test_figures import faults
from tests.support import ROOT

CASES = ROOT / "tests" / "cases" / "months"
SOLVES = "The solves and the battery life of every choice"
GOSSIP = {
    "network": {"nodes": 3, "topology": "line", "area": "20 m"},
    "link": {"model": "tsch"},
    "node": {"profile": "cc2650", "battery": "2xAA", "sensing": "1 mJ"},
    "problem": {"kind": "field", "dimension": 2},
    "target": {"metric": "worst_error", "value": 0.5, "share": 0.8},
    "schedule": {"every": "15 min", "solves": 5},
    "method": [{"label": "gossip", "algorithm": "exact-diffusion", "rounds": 20}],
}


def run(scenario, changes=()):
    source = CASES / f"{scenario}.toml" if isinstance(scenario, str) else scenario
    return simzo.run(simzo.load(source, set=changes), jobs=1, progress=False)


def first_screen(results):
    return terminal_text(results, width=1000)


def advice_reaches_the_target(results, scenario, changes=()):
    evidence = Evidence(results)
    (point,) = evidence.points
    (method,) = point.methods.values()
    assignments = diagnose(evidence, point, method).assignments
    source = CASES / f"{scenario}.toml" if isinstance(scenario, str) else scenario
    mended = simzo.load(simzo.load(source, set=changes), set=assignments)
    return not method.reached and all(
        one["reached"] for one in simzo.run(mended, jobs=1, progress=False).runs
    )


def drawing_faults(results):
    return [fault for figure in figures(results).values() for fault in faults(figure)]


@pytest.fixture(scope="module")
def outage():
    return run("gateway-outage")


@pytest.fixture(scope="module")
def early():
    return run("early-outage")


@pytest.fixture(scope="module")
def skipping():
    return run("skipped-solves-win")


@pytest.mark.parametrize("show", [percent, rough_percent, whole_percent])
def test_only_all_reads_as_all(show):
    assert show(1.0) == "100 %"
    assert show(1 - 4 / 450_000) == "99.9991 %"
    assert show(0.9999) == "99.99 %"
    for lacking in np.geomspace(1e-15, 0.02, 200):
        assert 97 <= float(show(1 - lacking).split()[0]) < 100


def test_an_outage_is_blamed_for_the_solves_that_it_costs(outage):
    text = first_screen(outage)
    # Four hours hold 16 solves, and the next answer comes a quarter of an hour after the last of them.
    assert "16 of the 192 solves that are due are missed" in text
    assert "the longest time without a fresh answer is 4.25 h" in text
    assert "on target in 91 % of the solves, and 95 % must be" in text
    assert "The likely cause is that node 0 was down from 60 min to 5 h" in text
    assert "rounds" not in text
    assert advice_reaches_the_target(outage, "gateway-outage")


def test_the_report_shows_when_solves_were_missed(outage):
    (curve,) = figures(outage)["error-time"].draw.keywords["curves"]
    assert curve.outages == [pytest.approx((3600, 5 * 3600))]
    assert curve.is_silent(np.array([0.5, 3, 6]) * 3600).tolist() == [False, True, False]
    timed = [block for block in sections(outage)[SOLVES] if isinstance(block, Table)][1:]
    row = {column: cell.text for column, cell in first_table(timed)["collect"].items()}
    assert (row["Solves due"], row["Missed"], row["Longest without a fresh answer"]) == (
        "192",
        "16",
        "4.25 h",
    )
    assert row["Time-out"] == f"{outage.runs[0]['timeout_s']:.3g} s"
    assert figures(outage)["map"].draw.keywords["node_map"].dead == []  # the gateway has come back
    assert drawing_faults(outage) == []


def test_four_missed_solves_in_years_are_on_the_first_screen(early):
    text = first_screen(early)
    assert f"4 of the {early.runs[0]['solves_due']:,} solves that are due are missed" in text
    assert "without a fresh answer is 75 min" in text
    assert "(4 of them missed)" in text
    assert "100 %" not in text
    assert "died" not in text


def test_one_repeat_that_misses_solves_is_not_hidden_by_the_median(early):
    (missing,) = early.runs
    whole = missing | {"solves_missed": 0, "solves_on_target": 1.0, "longest_without_answer_s": 900.0}
    text = first_screen(replace(early, runs=[whole | {"repeat": 1}, missing, whole | {"repeat": 2}]))
    assert "are missed in the worst repeat" in text
    assert "up to 4 missed" in text


def test_a_late_outage_is_drawn_among_the_periods_that_were_skipped():
    results = run("early-outage", {"node.override": [{"id": 0, "outages": [["100 d", "101 d"]]}]})
    assert "96 of the" in first_screen(results)
    figure = figures(results)["error-time"]
    assert figure.draw.keywords["curves"][0].outages == [pytest.approx((100 * 86400, 101 * 86400))]
    assert "not simulated" in figure.caption
    titles = [
        block.columns[0]
        for block in sections(results)["Where the time and the bits go"]
        if isinstance(block, Table)
    ]
    assert titles == ["The bits sent"]
    assert drawing_faults(results) == []


def test_a_method_that_is_too_slow_gets_no_credit_for_the_charge(skipping):
    text = first_screen(skipping)
    assert text.startswith("Choose punctual")
    assert "Slow cannot keep the schedule: its solves take longer than schedule.every (60 s)." in text
    for praise in ("lasted longer", "ruled out", "More rounds", "times as"):
        assert praise not in verdict_text(skipping)
    assert first_table(sections(skipping)["Verdict"])["slow"]["Battery life"].text == "–"
    assert list(figures(skipping)["day-split"].draw.keywords["splits"]) == ["punctual"]
    assert drawing_faults(skipping) == []


@pytest.mark.parametrize("cost", ["lifetime", "energy", "time"])
def test_a_method_that_is_too_slow_is_last_however_little_it_spends(skipping, cost):
    thrifty = {"lifetime_s": 1e9, "solve_energy_j": 1e-9, "battery_solve_energy_j": 1e-9, "solve_error": 0.0}
    runs = [one | thrifty if one["method"] == "slow" else one for one in reversed(skipping.runs)]
    (situation,) = View(replace(skipping, runs=runs), cost).situations
    assert (situation.leader.name, situation.ranking.not_ruled_out) == ("punctual", [])
    off_target = {"reached": False, "status": "limit", "solve_error": 9.0, "solves_on_target": 0.0}
    (situation,) = View(
        replace(skipping, runs=[one if one["method"] == "slow" else one | off_target for one in runs]), cost
    ).situations
    assert situation.nearest.name == situation.order[0].name == "punctual"


def test_an_older_run_that_skipped_its_solves_is_not_recommended(skipping):
    newer = ("solves_due", "solves_missed", "solves_too_slow", "longest_without_answer_s", "timeout_s")
    runs = [{key: value for key, value in one.items() if key not in newer} for one in skipping.runs]
    stored = {
        "reached": True,
        "status": "reached",
        "solve_time_s": 260.0,
        "solves_on_target": 1.0,
        "lifetime_s": 1e9,
    }
    older = replace(skipping, runs=[one | stored if one["method"] == "slow" else one for one in runs])
    assert first_screen(older).startswith("Choose punctual")
    assert "Slow cannot keep the schedule" in first_screen(older)
    assert "Why some methods missed the target" in sections(older)


@pytest.mark.parametrize("key", ["schedule.every", "schedule.timeout"])
def test_the_advice_on_slow_solves_works_and_spares_the_round_limit(key):
    changes = {key: "0.5 s", "rounds.limit": 20}
    results = run(GOSSIP, changes)
    text = verdict_text(results)
    assert f"The likely cause is that its solves take longer than {key} (500 ms). Try --set" in text
    assert "rounds.limit" not in text
    assert "nearest" not in text
    assert advice_reaches_the_target(results, GOSSIP, changes)


def test_the_advice_on_slow_solves_works_under_a_duty_cycle():
    changes = {"method": [{"algorithm": "tree-zo", "rounds": 12}]}
    assert advice_reaches_the_target(run("skipped-solves-win", changes), "skipped-solves-win", changes)


def test_a_sweep_says_where_the_schedule_cannot_be_kept():
    results = run(GOSSIP, {"sweep.schedule.every": ["0.5 s", "15 min"]})
    text = first_screen(results)
    assert text.startswith("Gossip reaches the target at a solve every 15 min.")
    assert "cannot be kept by gossip at a solve every 0.5 s" in text
    assert first_table(sections(results)["Verdict"])["0.5 s"]["Recommended"].text == "none"


def test_batteries_that_are_flat_before_the_end_are_blamed():
    changes = {"node.battery": "2 J", "schedule.duration": "10 d"}
    results = run(GOSSIP, changes)
    assert "before the end of schedule.duration (10 days)" in first_screen(results)
    assert "solves that are due are missed" in first_screen(results)
    assert advice_reaches_the_target(results, GOSSIP, changes)
    assert drawing_faults(results) == []


def test_solves_that_are_both_missed_and_off_target_get_both_causes():
    changes = {
        "node.battery": "0.2 J",
        "schedule.duration": "2 d",
        "schedule.start": "cold",
        "method.rounds": 1,
    }
    text = first_screen(run(GOSSIP, changes | {"target.value": 0.01}))
    assert "before the end of schedule.duration" in text
    assert "; and too few rounds in a solve" in text


def test_a_battery_that_is_flat_at_its_first_reading_is_named_once():
    results = run(ROOT / "tests" / "report" / "cases" / "flat-at-first-reading.toml")
    text = verdict_text(results)
    assert text.count("node 2's battery (0.02 J) was flat at its first reading (20 mJ)") == 1
    assert "Try a larger node.override[1].battery" in text
    assert "seems to last longer" not in text
    assert drawing_faults(results) == []


def test_a_battery_that_is_flat_at_once_is_named_although_the_others_go_on():
    changes = {"node.override": [{"id": 2, "battery": "0.5 mJ"}], "schedule.duration": "1 d"}
    results = run(GOSSIP, changes)
    text = first_screen(results)
    assert results.runs[0]["reached"]
    assert "node 2's battery (0.0005 J) was flat at its first reading (1 mJ)" in text
    assert "no battery is flat" not in text
    assert figures(results)["lifetime-map"].draw.keywords["shading"].values[2] == 0


def test_a_battery_that_is_flat_within_a_single_solve_is_named():
    scenario = {key: GOSSIP[key] for key in ("network", "problem")} | {
        "link": {"model": "csma"},
        "repeats": 1,
    }
    text = first_screen(run(scenario, {"node.override": [{"id": 0, "battery": "2 mJ"}], "rounds.limit": 50}))
    assert "node 0's battery (0.002 J) was flat after" in text
    assert "mostly from listening" in text


OWN_FRAME = '  File "/venv/site-packages/simzo/links/base.py", line 7, in send\n    x = a[secret]\n    ~^^\n'
USERS_FRAME = '  File "/home/ada/model.py", line 3, in value\n    return table[3]\n'
TRACEBACK = "Traceback (most recent call last):\n"


@pytest.mark.parametrize(
    ("stored", "plain"),
    [
        (f"node 4, round 0: KeyError: 18\n{OWN_FRAME}{OWN_FRAME}", "node 4, round 0: KeyError: 18"),
        (f"{TRACEBACK}{OWN_FRAME}KeyError: 18", "KeyError: 18"),
        (
            f"value() raised KeyError\n{TRACEBACK}{USERS_FRAME}{OWN_FRAME}KeyError: 3",
            "value() raised KeyError: 3, in line 3 of model.py: `return table[3]`",
        ),
    ],
)
def test_a_stored_traceback_is_not_quoted(stored, plain, tmp_path):
    assert plain_reason({"reason": stored.rstrip()}) == plain
    results = study({"a": ["failed"]})
    results = replace(results, runs=[results.runs[0] | {"reason": stored.rstrip()}])
    page = write_report(results, folder=tmp_path).read_text(encoding="utf-8")
    assert plain in first_screen(results)
    for text in (page, first_screen(results)):
        assert "secret" not in text
        assert "Traceback" not in text


def test_a_sweep_point_that_never_began_leaves_the_others_their_verdict(tmp_path):
    reason = "the mesh falls apart, with 2 nodes (V7, V9) cut off from the gateway"
    results = study(
        {"a": lambda nodes: ["failed"] * 6 if nodes == 5 else around(10)}, {"network.nodes": [5, 9]}
    )
    runs = [one if one["reached"] else one | {"status": "stalled", "reason": reason} for one in results.runs]
    results = replace(results, runs=runs)
    text = first_screen(results)
    assert text.startswith("A reaches the target at 9 nodes.")
    assert f"With 5 nodes, {reason}." in text
    assert "stalled" not in text
    assert write_report(results, folder=tmp_path).exists()
    assert "The mesh falls apart, with 2 nodes (V7, V9)" in first_screen(replace(results, runs=runs[:6]))


def test_a_mesh_that_falls_apart_is_a_result_that_names_the_nodes():
    results = run("weak-links-crash")
    cut_off = results.details(results.runs[0])["dead_links"]["cut_off"]
    headline, reason, *_ = first_screen(results).splitlines()
    assert headline.startswith("No method can run")
    assert reason.startswith("The mesh falls apart")
    assert f"({cut_off})" in reason
    assert first_screen(results).count("The mesh falls apart") == 1
    assert drawing_faults(results) == []


def test_the_ram_includes_the_data():
    changes = {"problem": {"kind": "regression", "dimension": 4, "rows": 1000}, "method.rounds": 2}
    results = run(GOSSIP, changes)
    cell = first_table(sections(results)["Messages, memory and batteries"])["gossip"]["RAM per node"]
    assert (
        cell.note == "16 kB of it data"
    )  # 1,000 rows of three features and a label; the intercept takes none
    assert 16 < float(cell.text.removesuffix(" kB")) < 18
