"""Random computing times, the method that does not wait, and the observer's samples."""

import numpy as np
import pytest
from scipy import integrate, stats

import simzo
from simzo.algorithms.async_gossip import AsyncGossip
from simzo.links.registry import LINK_MODELS
from tests.support import simulate, watched

INSTANT = {"latency": 0, "bandwidth": 1e15}
NEVER = {"value": 0}


@pytest.mark.parametrize(("nodes", "spread"), [(8, 0.3), (5, 1.0)])
def test_a_barrier_s_round_takes_the_expected_largest_computing_time(nodes, spread):
    result = simulate(
        {
            "network": {"topology": "complete", "nodes": nodes},
            "link": INSTANT,
            "node": {"evaluation_time": 0.25, "evaluation_spread": spread},
            "problem": {"dimension": 2},
            "method": [{"algorithm": "dszo", "local_steps": 2}],
            "rounds": {"limit": 1500},
            "target": NEVER,
        }
    )
    one = stats.gamma(spread**-2, scale=spread**2)
    assert (one.mean(), one.std()) == pytest.approx((1, spread))
    largest = integrate.quad(lambda t: 1 - one.cdf(t) ** nodes, 0, 50)[0]
    rounds = np.diff(result.trace["time_s"])
    assert rounds.mean() == pytest.approx(largest, abs=3 * stats.sem(rounds))
    assert 3 * stats.sem(rounds) < 0.05 * largest
    assert np.mean(result.nodes["compute_s"]) == pytest.approx(1500, rel=0.04)


def test_under_a_barrier_the_spread_changes_times_and_no_iterate():
    base = {"network": {"nodes": 6}, "rounds": {"limit": 30}}
    even, uneven = (simulate(base | {"node": {"evaluation_spread": spread}}) for spread in (0, "50 %"))
    assert even.trace["worst_gap"] == uneven.trace["worst_gap"]
    assert even.record["time_s"] < uneven.record["time_s"]


@pytest.mark.parametrize(("period", "on_time"), [({}, 0.99), ({"period": 2.0}, 1 - np.exp(-2))])
def test_under_a_clock_late_nodes_sit_out_and_com_dszo_still_converges(period, on_time):
    result = simulate(
        {
            "network": {"topology": "ring", "nodes": 6},
            "link": INSTANT,
            "node": {"evaluation_time": 0.5, "evaluation_spread": 1},
            "rounds": {"sync": "clock"} | period,
        }
    )
    assert result.record["reached"]
    # The number of periods that an exponential time takes is geometric, with the mean 1 / on_time.
    steps = result.record["evaluations"] / 2 / 6
    assert steps / result.record["rounds"] == pytest.approx(on_time, abs=0.015)


class Averaging(AsyncGossip):
    """Nodes that start apart, take no steps, and only answer after `requests` rounds."""

    requests: int = 10**9

    def step(self, count):
        return 0.0

    def run(self, node):
        node.start = node.start + (node.index == 0)
        program, answer = super().run(node), None
        while True:
            request = program.send(answer)
            is_request = hasattr(request, "receivers") and request.vector[-1] < 2**15
            answer = None if is_request and node.round >= self.requests else (yield request)


def averaging(requests, **sections):
    method = {"algorithm": Averaging, "requests": requests}
    return {"problem": {"dimension": 1}, "method": [method], "target": NEVER} | sections


@pytest.mark.parametrize("model", ["point-to-point", "tsch"])
def test_the_average_is_kept_however_late_the_answers_are(model):
    node = {"evaluation_spread": 1, "override": [{"id": 2, "evaluation_time": 0.05}]}
    network = {"topology": "star", "nodes": 5, "area": 10}
    result = simulate(averaging(30, network=network, node=node, link={"model": model}, rounds={"limit": 600}))
    assert result.record["delivery_ratio"] == 1
    assert result.solution.mean() == pytest.approx(0.2, abs=1e-14)
    assert result.solution.std() < 0.05


def test_one_round_of_requests_mixes_as_the_weights_say():
    """Three nodes ask at once, and answer in turn. Their eight choices of partners are equally likely."""
    expected = []
    for choices in np.ndindex(2, 2, 2):
        start, x, moves = [1.0, 0, 0], [1.0, 0, 0], []
        for asker, choice in enumerate(choices):
            asked = [other for other in range(3) if other != asker][choice]
            moves.append((start[asker] - x[asked]) / 3)
            x[asked] += moves[-1]
        expected.append(np.subtract(x, moves))
    scenario = averaging(1, network={"topology": "ring", "nodes": 3}, rounds={"limit": 6})
    found = np.array([simulate(scenario, repeat=repeat).solution.ravel() for repeat in range(80)])
    assert {*map(tuple, found.round(12))} == {*map(tuple, np.round(expected, 12))}
    assert (abs(found.mean(axis=0) - np.mean(expected, axis=0)) < 3 * stats.sem(found)).all()


@pytest.mark.parametrize("model", LINK_MODELS)
def test_async_gossip_converges_on_every_link_with_loss_a_death_and_a_restart(model):
    scenario = {
        "network": {"topology": "complete", "nodes": 5, "area": 20},
        "link": {"model": model, "loss": 0.3},
        "method": [{"algorithm": "async-gossip"}],
        "problem": {"dimension": 4},
        "target": {"value": 0.02, "hold": 60},
    }
    interval = simulate(scenario | {"rounds": {"limit": 1}}).record["time_s"]
    failures = [
        {"id": 0, "fails_at": 10 * interval},
        {"id": 1, "fails_at": 20 * interval, "recovers_at": 40 * interval},
    ]
    record = simulate(scenario | {"node": {"override": failures}}).record
    assert (record["status"], record["deaths"]) == ("reached", 2)


def test_a_slow_node_holds_up_a_barrier_but_not_async_gossip_and_its_data_still_count():
    def loss(node, x):
        return float((x[0] - 4 * (node == 0)) ** 2)

    scenario = {
        "network": {"topology": "complete", "nodes": 4},
        "node": {"override": [{"id": 0, "evaluation_time": 0.05}]},
        "method": [{"algorithm": "async-gossip"}, {"algorithm": "dszo"}],
        "rounds": {"time_limit": 20, "limit": 5000},
        "target": NEVER,
    }
    results = simzo.run(scenario, problem=simzo.objective(loss, 1), jobs=1)
    free, barred = (results.nodes(run)["evaluations"] for run in results.runs)
    assert max(barred) - min(barred) <= 2
    assert min(free[1:]) > 8 * free[0]
    # Weighted by their steps, the nodes would agree on 4 / 25.
    assert results.solution(results.runs[0]) == pytest.approx(1, abs=0.1)


class Ticking(simzo.Algorithm):
    """Its state is the time, as of its last round. Node i ends a round every i + 1 intervals."""

    shares_rounds = False

    def run(self, node):
        while True:
            yield node.sleep(node.index + 1)
            node.publish([(node.round + 1) * (node.index + 1)])


def test_the_observer_samples_all_nodes_at_one_time_and_at_equal_intervals():
    network, problem = {"topology": "line", "nodes": 3}, {"dimension": 1}
    scenario = {"network": network, "problem": problem, "rounds": {"limit": 9, "sync": "clock"}}
    simulation, states = watched(scenario | {"method": [{"algorithm": Ticking}]})
    times = np.array([row["time_s"] for row in simulation.observer.gauge.rows[1:]])
    assert times == pytest.approx(times[0] * np.arange(1, 10))
    assert np.array(states)[:, :, 0].tolist() == (times[:, None] // [1, 2, 3] * [1, 2, 3]).tolist()


def test_a_program_without_shared_rounds_cannot_exchange():
    class Exchanging(Ticking):
        def run(self, node):
            yield node.exchange(node.start)

    record = simulate({"network": {"nodes": 3}, "method": [{"algorithm": Exchanging}]}).record
    assert "shares_rounds = False cannot call node.exchange" in record["reason"]


def test_the_timeline_names_the_node_that_the_others_waited_for():
    scenario = {"network": {"topology": "complete", "nodes": 4}, "rounds": {"limit": 5}}
    slow = simulate(scenario | {"node": {"override": [{"id": 2, "evaluation_time": 0.5}]}})
    waits = slow.details["timeline"]["waits"]
    assert {(node, late) for node, late, _ in waits} == {(0, 2), (1, 2), (3, 2)}
    assert waits[0][2] == pytest.approx(1 + 74 / 250e3 + 0.002)
    assert simulate(scenario).details["timeline"]["waits"] == []
