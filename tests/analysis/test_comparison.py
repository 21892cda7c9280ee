"""Winners and ratios, from made-up runs."""

import pytest

from simzo.simulation.result import HOLD_COSTS, TARGET_COSTS, RunResult, blank_record
from simzo.study.results import Results, compare


def results_of(**methods):
    """Each repeat is a cost to the target, a status, or the gaps of a run that ended at its limit."""
    runs, unstored = [], {}
    for label, repeats in methods.items():
        for repeat, outcome in enumerate(repeats):
            run = {"run": f"{label}{repeat}", "method": label, "repeat": repeat, "sweep": {}}
            if isinstance(outcome, str):
                run |= blank_record(outcome)
            elif isinstance(outcome, list):
                spent = [10.0 * row for row in range(len(outcome))]
                run |= blank_record("limit") | {"target_value": 0.1, "worst_gap": outcome[-1]}
                run |= dict.fromkeys(("rounds", "time_s", "wire_bits", "energy_j"), spent[-1])
                trace = dict.fromkeys(("round", "time_s", "wire_bits", "energy_j"), spent)
                unstored[run["run"]] = RunResult(run, trace | {"worst_gap": outcome}, {}, None)
            else:
                run |= blank_record("reached") | {"reached": True} | dict.fromkeys(TARGET_COSTS, outcome)
            runs.append(run)
    scenario = {"target": {"metric": "worst_gap"}}
    return Results(runs, scenario, list(methods), "base", _unstored=unstored)


def ranking(**methods):
    return compare(results_of(**methods))[0].rankings["time"]


def test_a_method_that_is_faster_in_every_repeat_wins():
    assert ranking(base=[2, 4, 6, 8, 10, 12], new=[1, 2, 3, 4, 5, 7]).winner == "new"


def test_no_winner_where_the_interval_includes_1():
    found = ranking(base=[2, 4, 6, 8, 10, 12], new=[1, 2, 3, 4, 5, 13])
    assert (found.leader, found.winner, found.level_with) == ("new", None, ["base"])


def test_no_winner_from_one_repeat():
    assert ranking(base=[1000], new=[1]).winner is None


def test_no_winner_without_a_rival():
    assert ranking(base=[1] * 6).winner is None


def test_a_winner_beats_every_rival_and_not_only_the_baseline():
    found = ranking(base=[9] * 6, new=[1, 1, 1, 1, 1, 3], other=[2] * 6)
    assert (found.winner, found.level_with) == (None, ["other"])


def test_lucky_repeats_do_not_make_a_leader():
    assert ranking(base=[5] * 6, new=[1, 1, 1, *[[9, 9, 9]] * 3]).leader == "base"


def test_a_rival_that_was_cut_off_early_is_not_beaten():
    assert ranking(base=[[9, 9]] * 6, new=[5] * 6).winner == "new"
    assert ranking(base=[[9, 9]] * 6, new=[50] * 6).winner is None


def test_a_rival_that_diverged_is_beaten_and_one_that_failed_is_not():
    assert ranking(base=["diverged"] * 6, new=[5] * 6).winner == "new"
    assert ranking(base=["failed"] * 6, new=[5] * 6).winner is None


def test_a_run_cut_off_while_holding_the_target_is_bounded_by_its_last_miss():
    method = compare(results_of(base=[[9, 1, 0.05, 0.04, 0.03]]))[0].methods["base"]
    assert method.medians["time"].show("s") == "more than 10 s"


def test_a_partial_study_pairs_only_the_repeats_that_both_have():
    ratio = compare(results_of(base=[2, 4, 100], new=[1, 2]))[0].methods["new"].ratios["time"]
    assert (ratio.value, ratio.count) == (0.5, 2)


def test_the_flat_records():
    records = results_of(base=[[9, 9, 9]] * 6, new=[1, 2, 3, 4, 5, 6]).comparison()
    base, new = (record for record in records if record["cost"] == "time")
    assert base.items() >= {"reached": 0, "median": 20, "median_is": "more", "median_high": None}.items()
    assert (base["ratio"], base["winner"]) == (None, False)
    assert new == {
        **{"sweep": {}, "method": "new", "cost": "time", "unit": "s", "repeats": 6, "reached": 6},
        **{"median": 3.5, "median_is": "equal", "median_low": 1, "median_high": 6, "median_confidence": 0.95},
        **{"ratio": pytest.approx(3.5 / 20), "ratio_is": "less", "ratio_low": 0, "ratio_high": 0.3},
        **{"ratio_confidence": 0.95, "winner": True},
        **dict.fromkeys(f"hold_end{end}" for end in ("", "_is", "_low", "_high", "_confidence")),
    }


def test_the_records_have_the_costs_at_the_end_of_the_hold():
    results = results_of(base=[[9, 9, 9]] * 3, new=[1, 2, 3])
    for run, cost in zip(results.runs[3:], (40, 10, 15), strict=True):
        run |= dict.fromkeys(HOLD_COSTS, cost)
    base, new = (record for record in results.comparison() if record["cost"] == "energy")
    assert (new["median"], new["hold_end"], new["hold_end_is"]) == (2, 15, "equal")
    assert (base["hold_end"], base["hold_end_is"]) == (20, "more")
