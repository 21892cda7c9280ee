"""How the solves of a schedule follow one another, for every algorithm and round protocol."""

import numpy as np
import pytest

import simzo
from simzo.algorithms.registry import ALGORITHMS
from simzo.simulation.schedule import solve_log
from tests.support import simulate

SMALL = {
    "network": {"nodes": 5, "degree": 3},
    "node": {"battery": "2xAA"},
    "problem": {"kind": "regression", "dimension": 3, "rows": 8},
}
LINKS = {
    "ideal": {},
    "lossy": {"link": {"loss": 0.2}},
    "clock": {"link": {"model": "tsch"}, "rounds": {"sync": "clock"}},
    "csma": {"link": {"model": "csma", "loss": 0.1}},
}


def scheduled(method=None, changes=None, **schedule):
    keys = {"every": "10 min", "rounds": 5, "solves": 4} | schedule
    keys = {key: value for key, value in keys.items() if value is not None}
    return SMALL | {"schedule": keys, "method": [method or {}]} | (changes or {})


def warnings(results):
    return "\n".join(map(str, results.warnings))


def run(scenario, out=None):
    return simzo.run(scenario, out, jobs=1, report=False, progress=False)


@pytest.mark.parametrize("start", ["warm", "cold"])
@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_solves_on_time_and_sleeps_in_between(algorithm, link, start):
    result = simulate(scheduled({"algorithm": algorithm}, LINKS[link], start=start))
    assert result.record["reason"] is None
    assert result.solves["start_s"] == pytest.approx([0, 600, 1200, 1800])
    assert result.solves["rounds"] == [1 if algorithm == "collect" else 5] * 4
    assert min(result.solves["energy_j"]) > 0
    assert max(result.solves["time_s"]) < 30
    assert max(result.nodes.get("listen_s", [0])) < 0.02 * 2400


@pytest.mark.parametrize("algorithm", ["exact-diffusion", "com-dszo"])
def test_warm_solves_keep_the_whole_state_so_they_equal_one_long_solve(algorithm):
    still = {"problem": SMALL["problem"] | {"change": 0}, "target": {"value": 0}}
    method = {"algorithm": algorithm, "step_scale": 0.02, "step_power": 0}
    parts = simulate(scheduled(method, still))
    whole = simulate(SMALL | still | {"method": [method], "rounds": {"limit": 20}})
    assert parts.solution == pytest.approx(whole.solution, rel=1e-12)


def test_a_cold_solve_gains_nothing_from_the_one_before():
    method, still = {"algorithm": "dsgd"}, {"problem": SMALL["problem"] | {"change": 0}}
    cold = simulate(scheduled(method, still, start="cold")).solves["worst_gap"]
    warm = simulate(scheduled(method, still)).solves["worst_gap"]
    assert cold == pytest.approx([warm[0]] * 4, rel=1e-9)
    assert warm[-1] < warm[0] / 2


def test_the_step_has_not_shrunk_away_by_the_thousandth_solve():
    small = {"network": {"nodes": 2}, "problem": SMALL["problem"] | {"change": 0.2}}
    errors = simulate(scheduled({"algorithm": "dsgd"}, small, solves=1000, rounds=3)).solves["worst_error"]
    assert 0.7 < np.mean(errors[-200:]) / np.mean(errors[20:220]) < 1.4


class Averaging(simzo.Algorithm):
    def run(self, node):
        x = node.start
        while True:
            x = node.mix((yield node.exchange(x))) - 0.05 * (yield node.gradient(x))
            node.publish(x)


def test_a_plug_in_takes_part_without_knowing_of_the_schedule():
    results = run(scheduled({"algorithm": Averaging, "rounds": 7}))
    solves = results.solves(results.runs[0])
    assert list(solves["rounds"]) == [7] * 4
    assert solves["worst_gap"][-1] < solves["worst_gap"][0] / 2


def test_the_pilot_finds_nearly_the_fewest_rounds_that_meet_the_target():
    method = {"algorithm": "exact-diffusion"}
    changes = {"target": {"metric": "worst_error", "value": 0.02, "share": 0.9}}
    found = simulate(scheduled(method, changes, rounds=None, solves=20))
    assert found.record["reached"]
    assert found.record["solves_on_target"] == np.mean(np.array(found.solves["worst_error"]) <= 0.02)
    assert found.record["time_to_target_s"] == pytest.approx(np.mean(found.solves["time_s"]))
    fewer = simulate(scheduled(method, changes, rounds=found.record["solve_rounds"] // 2, solves=20))
    assert not fewer.record["reached"]


SETTLING = {
    "problem": SMALL["problem"] | {"change": 0.001},
    "target": {"metric": "worst_error", "value": 0.02, "share": 0.9},
}
DIFFUSION = {"algorithm": "exact-diffusion"}


def test_the_settling_of_a_warm_start_counts_for_what_it_is_in_the_whole_deployment():
    short, exact = (
        simulate(scheduled(DIFFUSION, SETTLING, rounds=2, solves=None, duration="3 days", exact=exact))
        for exact in (False, True)
    )
    hits = np.array(short.solves["worst_error"]) <= 0.02
    assert hits[:40].mean() < 0.9 <= hits.mean() == short.record["solves_on_target"]
    assert short.record["reached"]
    assert short.record["solves"] < exact.record["solves"] / 2
    whole = np.mean(np.array(exact.solves["worst_error"]) <= 0.02)
    assert short.record["solves_on_target"] < whole == exact.record["solves_on_target"]


def test_the_pilot_buys_no_rounds_for_settling_unless_the_deployment_is_short_or_no_solve_may_miss():
    def rounds(share, duration):
        changes = SETTLING | {"target": SETTLING["target"] | {"share": share}}
        record = simulate(scheduled(DIFFUSION, changes, rounds=None, solves=None, duration=duration)).record
        assert record["reached"]
        return record["solve_rounds"]

    assert 9 * rounds(0.9, None) < 3 * rounds(0.9, "400 min") < rounds(1, None)


def test_a_run_whose_settled_solves_miss_does_not_go_on():
    changes = SETTLING | {"problem": SMALL["problem"] | {"change": 0.3}}
    record = simulate(scheduled(DIFFUSION, changes, rounds=4, solves=None)).record
    assert (record["solves"], record["reached"]) == (40, False)


def test_a_long_run_thins_its_table_and_still_counts_every_solve(monkeypatch):
    scenario = scheduled(DIFFUSION, SETTLING | {"link": {"loss": 0.2}}, exact=True, duration="500 min")
    whole = simulate(scenario)
    monkeypatch.setattr(solve_log, "MOST_ROWS", 16)
    thinned = simulate(scenario)
    assert thinned.solves == {key: column[::4] for key, column in whole.solves.items()}
    assert thinned.record["solves"] == 50
    assert thinned.record["solves_on_target"] == np.mean(whole.solves["on_target"])
    assert thinned.record["solve_energy_j"] == pytest.approx(np.mean(whole.solves["energy_j"]))


@pytest.mark.parametrize(("duration", "is_cut"), [("100 min", False), ("110 min", True)])
def test_an_exact_run_that_has_no_room_for_all_its_solves_says_so(monkeypatch, duration, is_cut):
    monkeypatch.setattr("simzo.simulation.schedule.plan.MAX_ROUNDS", 54)
    scenario = scheduled(exact=True, duration=duration)
    assert ("has room for only 10 of 5 rounds" in str(simzo.check(scenario)["warnings"])) == is_cut
    result = simulate(scenario)
    assert (result.record["solves"], result.details["deployment"]["extrapolated"]) == (10, is_cut)
    assert ("solves-cut-short" in {one.code for one in result.details["warnings"]}) == is_cut


def test_a_pilot_that_never_meets_the_target_takes_the_limit():
    result = simulate(scheduled(None, {"target": {"value": 1e-12}, "rounds": {"limit": 6}}, rounds=None))
    assert (result.record["solve_rounds"], result.record["reached"]) == (6, False)
    assert result.details["deployment"]["pilot_met_target"] is False


@pytest.mark.parametrize("algorithm", ["com-dszo", "exact-diffusion", "tree-zo", "collect", "async-gossip"])
@pytest.mark.parametrize("sync", ["barrier", "clock"])
def test_a_node_that_fails_during_the_sleep_joins_a_later_solve(algorithm, sync):
    changes = {
        "network": {"topology": "ring", "nodes": 5, "gateway": 0},
        "node": {"override": [{"id": 2, "outages": [["15 min", "25 min"]]}]},
        "rounds": {"sync": sync},
    }
    result = simulate(scheduled({"algorithm": algorithm}, changes, solves=6, rounds=20))
    assert (result.record["solves"], result.record["reason"]) == (6, None)
    assert result.solves["start_s"] == pytest.approx(np.arange(6) * 600)
    assert np.isfinite(result.solution).all()
    assert np.linalg.norm(result.solution[2] - result.solution[1]) < 0.3 * np.linalg.norm(result.solution[1])


def test_with_a_duration_the_others_go_on_after_a_battery_is_flat():
    changes = {
        "network": {"topology": "ring", "nodes": 5},
        "node": {"battery": "2xAA", "override": [{"id": 2, "battery": "30 mJ"}]},
    }
    result = simulate(scheduled(None, changes, duration="2 h", exact=True, solves=None))
    assert (result.record["solves"], result.record["lifetime_node"]) == (12, 2)
    assert 600 < result.record["lifetime_s"] < 3600


def test_a_solve_that_outlasts_its_period_is_given_up_when_the_next_is_due():
    results = run(scheduled(None, {"link": {"bandwidth": 100, "latency": 0}}, every="2 s"))
    solves = results.solves(results.runs[0])
    assert "outlasts schedule.every" in warnings(results)
    assert solves["start_s"] == pytest.approx([0, 2, 4, 6], abs=1e-5)
    assert all(solves["missed"])
    assert (results.runs[0]["solves_on_target"], results.runs[0]["reached"]) == (0, False)


def test_collect_needs_one_round_whatever_the_schedule_gives():
    results = run(scheduled({"algorithm": "collect"}, {"link": {"bandwidth": 1000}}, rounds=1000))
    assert results.runs[0]["solve_rounds"] == 1
    assert "outlasts" not in warnings(results)


def test_a_schedule_without_a_battery_says_that_it_gives_no_lifetime():
    results = run(scheduled(None, {"node": {}}))
    assert "no node has a battery" in warnings(results)
    assert results.runs[0]["lifetime_s"] is None


def test_a_long_exact_run_says_so_before_it_starts():
    long = scheduled(None, {"network": {"nodes": 50}}, every="1 min", exact=True, duration="2 years")
    assert "schedule.exact = true simulates about 1,100,000 solves" in str(simzo.check(long)["warnings"])
    assert not simzo.check(scheduled(None, None, exact=True, duration="1 day"))["warnings"]


def test_the_solves_are_stored_and_reused(tmp_path):
    first = run(scheduled(), tmp_path)
    (stored,) = (tmp_path / "solves").glob("*.csv")
    assert {"solve", "time_s", "energy_j", "worst_error"} <= set(stored.read_text().split()[0].split(","))
    again = run(scheduled(), tmp_path)
    assert again.runs == first.runs
    assert list(again.solves(again.runs[0])["energy_j"]) == simulate(scheduled()).solves["energy_j"]
