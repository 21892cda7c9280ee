"""The failure detector, on its own and under the two protocols that use it."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simzo.protocols.failure import FailureDetector
from simzo.protocols.survey import fades_of, patience
from simzo.site.topology import Topology
from simzo.site.trace import LinkTrace
from tests.support import simulate

PATIENCE = 8


def fades(spells, answered=0.99):
    """Of a link whose way out goes through these spells, each of (seconds, delivery)."""
    lengths, deliveries = zip(*spells, strict=True)
    *starts, period = np.cumsum([0.0, *lengths]).tolist()
    traces = {
        (0, 1): LinkTrace({0: (starts, deliveries)}, period),
        (1, 0): LinkTrace({0: ([0.0], [1.0])}, period),
    }
    topology = Topology((0, 1), ((0, 1),), None, delivery=dict.fromkeys(traces, 1.0), traces=traces)
    return fades_of(topology, 0, 1, answered)


def ask(detector, is_answered, start=0.0, interval=0.1):
    """Ask until an answer comes or the detector gives up. Returns the requests' times, and which it was."""
    now, requests = start, []
    while not detector.is_dead(now):
        requests.append(now)
        if is_answered(now):
            detector.reset()
            return requests, "alive"
        detector.count_request(now)
        now = max(now + interval, detector.next_request)
    return requests, "dead"


def never(now):
    return False


@pytest.mark.parametrize("answered", [0.01, 0.3, 0.9])
def test_patience_is_the_fewest_requests_that_rule_out_chance(answered):
    requests = patience(answered)
    assert (1 - answered) ** requests <= 1e-12 < (1 - answered) ** (requests - 2)


def test_on_a_steady_link_a_neighbour_is_dead_after_so_many_requests_in_a_row():
    detector = FailureDetector(PATIENCE)
    assert ask(detector, lambda now: now > 6.5, interval=1) == (list(range(PATIENCE)), "alive")
    assert ask(detector, never, start=10, interval=1) == (list(range(10, 10 + PATIENCE)), "dead")


@pytest.mark.parametrize("start", [0, 100, 115, 129.9, 5000])
def test_a_death_is_found_just_after_the_longest_fade_whenever_it_happens(start):
    detector = FailureDetector(PATIENCE, fades([(100, 1), (30, 0), (100, 1), (5, 0)]))
    requests, verdict = ask(detector, never, start)
    assert verdict == "dead"
    assert 30 + 0.1 * (PATIENCE - 1) < requests[-1] - start < 32


def test_fades_with_too_short_a_gap_between_them_count_as_one():
    detector = FailureDetector(PATIENCE, fades([(100, 1), (30, 0), (0.01, 1), (30, 0)]))
    _, verdict = ask(detector, lambda now: now >= 160.01, start=100.05)
    assert verdict == "alive"


def test_a_long_fade_is_waited_out_in_few_requests_and_a_short_one_costs_little_delay():
    day = 86_400
    detector = FailureDetector(PATIENCE, fades([(day, 1), (day, 0)]))
    requests, _ = ask(detector, never)
    assert day < requests[-1] < 1.01 * day
    assert len(requests) < 1100
    detector.reset()
    requests, verdict = ask(detector, lambda now: now >= 60)
    assert verdict == "alive"
    assert requests[-1] <= 60 * 9 / 8


def test_a_shallow_fade_wastes_the_share_by_which_its_requests_prove_less():
    useful_share = math.log(1 - 0.25) / math.log(1 - 0.5)
    wasted = fades([(1000, 1), (1000, 0.5)], answered=0.5).most_wasted(10)
    assert wasted == pytest.approx(10 / useful_share - 10)


@given(st.lists(st.tuples(st.integers(1, 6), st.booleans()), max_size=6), st.integers(0, 40))
def test_the_worst_stretch_is_that_of_trying_every_start(spells, whole_seconds):
    spells = [*spells, (1, True)]
    seconds_up = [is_up for length, is_up in spells for _ in range(length)]

    def wasted_from(second):
        useful = wasted = 0
        while useful <= whole_seconds:
            if seconds_up[(second + useful + wasted) % len(seconds_up)]:
                useful += 1
            else:
                wasted += 1
        return wasted

    worst = max(map(wasted_from, range(len(seconds_up))))
    assert fades(spells).most_wasted(whole_seconds + 0.5) == pytest.approx(worst)


def triangle(tmp_path, algorithm, fade, *overrides, **rounds):
    """A run on three nodes, in which both links of node 2 are down from and until the times in `fade`."""
    rows = ["t,src,dst,pdr"]
    for ends in ("0,1", "1,0", "0,2", "2,0", "1,2", "2,1"):
        in_fade = 0 if "2" in ends else 1
        rows += [f"0,{ends},1", f"{fade[0]},{ends},{in_fade}", f"{fade[1]},{ends},1", f"1000,{ends},1"]
    file = tmp_path / "links.csv"
    file.write_text("\n".join(rows))
    scenario = {
        "network": {"file": str(file), "gateway": 0},
        "link": {"replay": True},
        "node": {"override": list(overrides)},
        "rounds": {"limit": 40, **rounds},
        "target": {"value": 1e-30},
        "method": [{"algorithm": algorithm}],
    }
    return simulate(scenario)


@pytest.mark.parametrize("algorithm", ["dszo", "tree-zo"])
def test_a_dead_neighbour_and_an_equally_silent_live_one_are_treated_alike(algorithm, tmp_path):
    def while_silent(fails_at):
        death = {"id": 2, "fails_at": fails_at}
        result = triangle(tmp_path, algorithm, (0.02, 10), death, time_limit=9)
        return result.record["rounds"], result.nodes["ack_bits"][:2], result.nodes["retry_bits"][:2]

    assert while_silent(fails_at=0.03) == while_silent(fails_at=9 - 1e-9)


@pytest.mark.parametrize("algorithm", ["dszo", "tree-zo"])
def test_a_death_on_a_replayed_link_is_found_once_no_fade_can_explain_it(algorithm, tmp_path):
    record = triangle(tmp_path, algorithm, (500, 510), {"id": 2, "fails_at": 0.02}).record
    assert (record["status"], record["rounds"]) == ("limit", 40)
    assert 10 < record["time_s"] < 12
