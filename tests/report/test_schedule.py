"""The report of a deployment that solves again and again."""

import re
from dataclasses import replace
from statistics import median

import numpy as np
import pytest
from matplotlib.figure import Figure

import simzo
from simzo import units
from simzo.analysis.diagnosis.diagnose import diagnose
from simzo.analysis.evidence import Evidence
from simzo.report.plots.scales import log_axis
from simzo.report.sentences import say
from tests.report.reading import figures, first_table, sections, terminal_text, verdict_text
from tests.report.test_figures import faults

SITE = {
    "network": {"nodes": 5, "topology": "line", "area": "40 m"},
    "link": {"model": "tsch"},
    "node": {"profile": "cc2650", "battery": "CR2032", "sensing": "1 mJ"},
    "problem": {"kind": "field", "dimension": 2, "unit": "°C"},
    "target": {"metric": "worst_error", "value": 0.2, "share": 0.6},
    "schedule": {"every": "15 min", "solves": 5},
    "method": [
        {"label": "brief", "algorithm": "exact-diffusion", "rounds": 30},
        {"label": "long", "algorithm": "exact-diffusion", "rounds": 90},
        {"label": "mute", "algorithm": "local", "rounds": 1},
    ],
}
ALONE = {"method": SITE["method"][:1]}


def run(changes=(), **sections):
    return simzo.run(simzo.load(SITE | sections, set=changes), jobs=1, progress=False)


@pytest.fixture(scope="module")
def results():
    return run()


def test_the_verdict_has_the_share_of_solves_the_first_node_and_its_lifetime(results):
    brief, long, mute = results.runs
    pattern = (
        r"The likely choice is brief over TSCH: the map stays within 0.2 °C in (\d+) % of solves, and the "
        r"first battery, node (\d)'s, is flat after (.+?)\. Its first battery lasts (\S+) times as long as "
        r"with long\. These figures need custom firmware\..*? simulates it\. "
        r"Mute did not reach the target with 1 round a solve\."
    )
    share, node, lasts, factor = re.match(pattern, verdict_text(results)).groups()
    assert int(share) == 100 * np.mean(np.array(results.solves(brief)["worst_error"]) <= 0.2)
    assert int(node) == np.argmin(results.nodes(brief)["lifetime_s"])
    assert units.parse(lasts, units.TIME) == pytest.approx(brief["lifetime_s"], rel=0.005)
    assert float(factor) == pytest.approx(brief["lifetime_s"] / long["lifetime_s"], abs=0.05)
    assert mute["lifetime_s"] > brief["lifetime_s"]  # which counts for nothing off target
    assert first_table(sections(results)["Verdict"])["brief"]["Battery life"].text == lasts
    assert lasts in terminal_text(results, width=200)
    assert not re.search("hold|max_uncounted_calls|in a row", verdict_text(results))


def test_the_figures_have_each_solves_error_each_nodes_lifetime_and_a_days_energy(results):
    drawn, brief = figures(results), results.runs[0]
    assert [fault for figure in drawn.values() for fault in faults(figure)] == []
    ((_, errors),) = drawn["error-time"].draw.keywords["curves"][0].runs
    assert errors.tolist() == results.solves(brief)["worst_error"]
    assert (
        drawn["lifetime-map"].draw.keywords["shading"].values.tolist() == results.nodes(brief)["lifetime_s"]
    )
    assert drawn["error-map"].draw.keywords["shading"].values.max() == pytest.approx(errors[-1], rel=1e-4)
    # A battery of 225 mAh at 3 V lasts as many days as it holds a day's energy, of which 96 mJ is sensing.
    day = drawn["day-split"].draw.keywords
    joules = units.parse(day["totals"]["brief"].removesuffix(" a day"), units.ENERGY)
    assert 0.225 * 3600 * 3 / joules == pytest.approx(brief["lifetime_s"] / 86400, rel=0.01)
    assert day["splits"]["brief"]["sensing"] * joules == pytest.approx(0.096, rel=0.02)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"schedule.duration": "1 week"}, "and no battery is flat within 7 days."),
        ({"node.battery": None}, "of solves, and a solve takes "),
        (
            {"node.battery": "2xAA", "node.profile": "nrf52840", "schedule.every": "1 day"},
            "only about 10 years",
        ),
        ({"node.harvest": "10 uW"}, "needs a rechargeable battery"),
        ({"node.sensing": 0}, "leaves out the sensors' own energy"),
        ({"node.battery": "0.6 J", "schedule.exact": True}, "is flat after"),
        ({"sweep.schedule.every": ["5 min", "1 h"]}, "Its battery life runs from"),
    ],
)
def test_other_deployments_are_put_in_words_and_drawn(changes, words):
    results = run(changes, **ALONE)
    assert words in verdict_text(results)
    assert [fault for figure in figures(results).values() for fault in faults(figure)] == []


def test_choices_that_all_outlast_the_deployment_are_ranked_by_their_energy():
    results = run({"schedule.duration": "1 week"}, method=SITE["method"][1::-1])
    assert verdict_text(results).startswith("The likely choice is brief over TSCH")
    long, brief = (run["solve_energy_j"] for run in results.runs)
    assert f"Long needs {long / brief:.2g} times as much energy" in verdict_text(results)


@pytest.mark.parametrize("changes", [{"method.rounds": 2}, {"method.rounds": None, "rounds.limit": 2}])
def test_the_advice_on_solves_that_miss_the_target_works(changes):
    evidence = Evidence(run(changes, **ALONE))
    advice = diagnose(evidence, evidence.points[0], evidence.points[0].methods["brief"])
    mended = simzo.load(simzo.load(SITE | ALONE, set=changes), set=advice.assignments)
    assert not evidence.study.runs[0]["reached"]
    assert simzo.run(mended, jobs=1, progress=False).runs[0]["reached"]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"method.rounds": None, "rounds.limit": 2}, "in a solve, where rounds.limit allows 2"),
        ({"method.algorithm": "local"}, "that its nodes never exchange a message"),
        ({"network.nodes": 2, "target": {"fraction": 0.5}}, "an error that starts at 0"),
    ],
)
def test_solves_that_miss_the_target_get_their_own_cause(changes, cause):
    evidence = Evidence(run(changes, **ALONE))
    (found,) = diagnose(evidence, evidence.points[0], evidence.points[0].methods["brief"]).causes
    assert cause in say(found)


def test_a_single_solve_has_its_error_in_the_users_unit_too():
    scenario = {"repeats": 3, "network": {"nodes": 6}, "problem": {"kind": "localization"}}
    results = simzo.run(scenario | {"target": {"fraction": 0.1}}, jobs=1, progress=False)
    (row,) = first_table(sections(results)["Verdict"]).values()
    assert row["Off by"].text == f"{median(run['worst_error'] for run in results.runs):.3g} m"


def test_the_timeline_ends_with_the_first_solve():
    timeline = figures(run(method=[{"algorithm": "collect"}]))["timeline"].draw.keywords["timeline"]
    assert 0 < max(time for _, time in timeline["round_ends"]) < 10


def test_no_node_is_in_the_headline_if_the_repeats_disagree(results):
    brief = results.runs[0]
    repeats = [brief, brief | {"repeat": 1, "lifetime_node": "other"}]
    text = verdict_text(replace(results, runs=repeats))
    assert "the first battery is flat after" in text
    assert f"map it is node {brief['lifetime_node']}'s." in text


def test_a_battery_that_wins_because_it_never_leaks_is_said_to():
    frugal = {"schedule.every": "1 h", "schedule.solves": 3}
    results = run(frugal | {"sweep.node.battery": ["2xAA", "2400 mAh"]}, method=SITE["method"][::2])
    named, _, amount, _ = results.runs
    assert amount["lifetime_s"] > named["lifetime_s"]  # although 2xAA holds 2800 mAh
    text = verdict_text(results)
    assert "does not discharge by itself" in text
    assert "Mute did not reach the target" in text
    assert "by itself" not in verdict_text(run(frugal | {"node.battery": "2xAA"}, **ALONE))


def test_a_swept_value_reads_as_it_was_written():
    swept = {"sweep.node.battery": ["2400 mAh", "5 Wh", 9000], "sweep.schedule.every": ["1 h"]}
    results = run(swept | {"method.rounds": 20, "schedule.solves": 3}, **ALONE)
    assert [one["sweep"]["node.battery"] for one in results.runs] == [2.4 * 3600 * 3, 5 * 3600, 9000]
    rows = set(first_table(sections(results)["Verdict"]))
    assert rows == {"battery 2400 mAh", "battery 5 Wh", "battery 9 kJ"}
    # With a point missing, the others must not slip to their neighbours' names.
    rows = set(first_table(sections(replace(results, runs=results.runs[1:]))["Verdict"]))
    assert rows == {"battery 18 kJ", "battery 9 kJ"}


def test_the_extrapolated_charge_is_that_of_an_exact_run():
    small = {"node.override": [{"id": 2, "battery": "2 J"}], "node.battery": "8 J", "method.rounds": 5}
    guessed, exact = (run(small | {"schedule.exact": own}, **ALONE) for own in (False, True))
    shading = figures(guessed)["charge-map"].draw.keywords["shading"]
    last = exact.details(exact.runs[0])["snapshots"]["frames"]
    frame = [one for one in last if not one["dead"]][-1]
    times = np.linspace(0, guessed.runs[0]["lifetime_s"], len(shading.frames))
    drawn = [np.interp(frame["time_s"], times, own) for own in np.transpose(shading.frames)]
    assert drawn == pytest.approx(100 - 100 * np.divide(frame["energy_j"], [8, 8, 2, 8, 8]), abs=2)
    assert shading.values[2] == 0
    assert "charge-map" not in figures(exact)
    # A run with a duration goes on past the flat battery, so its own replay shows the drain.
    drawn = figures(run(small | {"schedule.duration": "1 day"}, **ALONE))
    assert ("map" in drawn, "charge-map" in drawn) == (True, False)


def test_a_method_that_rounds_limit_cut_short_is_not_written_off():
    methods = [{"label": "frugal", "algorithm": "exact-diffusion"}, SITE["method"][1]]
    text = verdict_text(run({"rounds.limit": 2}, method=methods))
    assert "with 2 rounds a solve. That is the most that rounds.limit allows." in text
    assert "Frugal missed the target, but lasted longer than long." in text
    assert "raise rounds.limit" in text
    assert "lasted longer" not in verdict_text(run(method=SITE["method"][::2]))  # rounds do not help a mute


def test_an_axis_of_years_has_round_ticks():
    axis = Figure().subplots().yaxis
    log_axis(axis, "Battery life", "s", 0.9 * units.YEAR, 11 * units.YEAR)
    assert [one.get_text() for one in axis.get_ticklabels()] == [
        "12 months",
        "2 years",
        "5 years",
        "10 years",
    ]


def test_the_first_screen_names_a_silent_node_and_the_hours_that_were_seen(tmp_path):
    rows = [
        f"03/05/2026 {hour:02}:{minute}:00,{node},{20 + node + hour / 10}"
        for hour in range(10)
        for minute in ("00", "30")
        for node in range(5)
        if (node, hour) != (1, 9) and (node != 3 or hour < 2)
    ]
    (file := tmp_path / "readings.csv").write_text("\n".join(["time,node,temperature", *rows]))
    changes = {"problem.file": str(file), "problem.time": "time", "schedule.every": "30 min"}
    results = run(changes, **ALONE)
    assert results.warning_codes.index("date-order-guessed") < results.warning_codes.index("skipped-readings")
    text = verdict_text(results)
    assert "Node 3 does so in 80 % of the solves." in text
    assert "the study spans only 2.5 h." in text
    assert "schedule.solves = 48 covers it all" in text
    unnamed = verdict_text(run(changes | {"problem.unit": None}, **ALONE))
    assert "within 0.2 (in the unit of the column “temperature”) in" in unnamed
    assert ("set problem.unit" in unnamed, "set problem.unit" in text) == (True, False)
    late = run(changes | {"node.override": [{"id": 4, "fails_at": "30 d"}]}, **ALONE)
    assert "the first node died after 30 days" in verdict_text(late)


@pytest.mark.parametrize(
    ("node", "when", "words"),
    [
        (4, "20 min", "the first node died after 20 min"),
        (4, "30 d", "the first node died after 30 days"),
        (0, "20 min", "was on target until it broke off"),
    ],
)
def test_a_failure_is_on_the_first_screen(node, when, words):
    changes = {"network.gateway": 0, "node.override": [{"id": node, "fails_at": when}]}
    results = run(changes, method=[{"algorithm": "collect"}])
    text = terminal_text(results, width=400)
    assert words in text
    assert ("is extrapolated" in text) == (node != 0)  # without its gateway, a run has no battery life


SETTLES = ALONE | {
    "method": [{"algorithm": "exact-diffusion"}],
    "problem": SITE["problem"] | {"change": 0.001},
    "target": {"metric": "worst_error", "value": 0.05, "share": 0.8},
    "schedule": {"every": "15 min"},
}


def test_the_first_screen_says_how_long_a_warm_start_settles():
    results = run(**SETTLES)
    count = int(np.argmax(np.array(results.solves(results.runs[0])["worst_error"]) <= 0.05))
    assert f"Up to {count} solves miss the target at first" in terminal_text(results, width=400)


@pytest.mark.parametrize(
    ("changes", "before"),
    [({}, "before the warm start had settled"), ({"schedule.rounds": 900}, "before any solve had ended")],
)
def test_a_battery_that_is_flat_too_soon_is_blamed_and_not_the_rounds(changes, before):
    results = run({"node.battery": "30 mJ"} | changes, **SETTLES)
    when = units.show(results.runs[0]["first_death_s"], "s")
    assert re.search(f"was flat after {when}, .*{before}.*Try a larger node.battery", verdict_text(results))
