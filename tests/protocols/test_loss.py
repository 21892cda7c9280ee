import networkx as nx
import numpy as np
import pytest

from tests.support import simulate

TUNED = {"gamma": 0.5, "psi": 0.5, "mu": 0.1, "epsilon": 0.2, "step_scale": 1, "step_offset": 20}


def late_gap(link=(), method=(), node=(), sync="clock"):
    setup = {
        "network": {"nodes": 16},
        "rounds": {"limit": 600, "sync": sync},
        "target": {"stop": False},
        "link": dict(link),
        "node": dict(node),
        "method": [TUNED | dict(method)],
    }
    result = simulate(setup)
    return np.mean(result.trace["mean_gap"][-60:]), result


@pytest.fixture(scope="module")
def loss_free():
    return late_gap()


@pytest.mark.parametrize("link", [{"loss": 0.01}, {"loss": 0.3}, {"loss": 0.1, "burst": 4}])
def test_resync_keeps_the_gap_on_at_most_twice_the_bits(loss_free, link):
    gap, result = late_gap(link)
    assert gap < 2 * loss_free[0]
    assert result.record["payload_bits"] <= 2 * loss_free[1].record["payload_bits"]
    assert result.record["delivery_ratio"] == pytest.approx(1 - link["loss"], abs=0.01)
    assert result.record["header_bits"] == 8 * result.record["messages_expected"]


def test_guessing_missed_messages_pays_on_poor_uneven_links(loss_free, monkeypatch):
    graph = nx.Graph(loss_free[1].details["edges"])
    links = [
        {"between": [sender, receiver], "direction": "forward", "loss": 0.85 if sender % 2 else 0.5}
        for sender, receiver in graph.to_directed().edges
    ]
    guessing = late_gap({"override": links})[0]
    monkeypatch.setattr("simzo.algorithms.resync._DRIFT_RATE", 0)
    assert guessing < late_gap({"override": links})[0] / 2


def test_the_published_recursion_does_not_survive_loss(loss_free):
    assert late_gap({"loss": 0.01}, {"repair": "none"})[0] > 30 * loss_free[0]


def test_uncompressed_methods_survive_loss(loss_free):
    assert late_gap({"loss": 0.3}, {"algorithm": "dszo"})[0] < 2 * loss_free[0]


@pytest.mark.parametrize("sync", ["barrier", "clock"])
def test_dead_neighbours_break_the_published_recursion_but_not_resync(loss_free, sync):
    deaths = {"override": [{"id": node, "fails_at": "0.2 s"} for node in (1, 5)]}
    gap, result = late_gap(node=deaths, sync=sync)
    assert (result.record["deaths"], result.record["partition_s"]) == (2, None)
    assert gap < 2 * loss_free[0]
    # With q = 0 the dead nodes' last x̂ anchors the rest, so the second half of the run gains nothing.
    stuck, published = late_gap(node=deaths, method={"repair": "none"}, sync=sync)
    assert stuck > 0.9 * np.mean(published.trace["mean_gap"][270:330]) > 3 * loss_free[0]


@pytest.mark.parametrize("sync", ["barrier", "clock"])
@pytest.mark.parametrize("method", [{}, {"algorithm": "dszo"}])
@pytest.mark.parametrize("outage", [1e-4, 0.5])
def test_a_node_that_comes_back_catches_up(loss_free, sync, method, outage):
    node = {"override": [{"id": 3, "fails_at": 1, "recovers_at": 1 + outage}]}
    gap, result = late_gap({"loss": 0.05}, method, node, sync)
    assert gap < 2 * loss_free[0]
    assert result.nodes["final_gap"][3] < 0.05
    assert result.record["delivery_ratio"] > (0.995 if sync == "barrier" else 0.94)
    assert result.nodes["alive_s"][3] == pytest.approx(result.record["elapsed_s"] - outage)


def test_a_barrier_pays_for_its_acknowledgements_and_retries():
    setup = {"network": {"nodes": 8}, "rounds": {"limit": 200}, "target": {"value": 0}}
    perfect, lossy = (simulate(setup | {"link": {"loss": loss}}).record for loss in (0, 0.3))
    assert lossy["payload_bits"] == perfect["payload_bits"]
    assert lossy["messages_delivered"] == lossy["messages_expected"]
    assert lossy["ack_bits"] > 0
    # A message needs 1 / (1 − p) tries on average; few retries may be needless.
    needed = 0.3 / 0.7 * (74 + 8) * lossy["messages_expected"]
    assert 0.95 * needed < lossy["retry_bits"] < 1.5 * needed
    assert lossy["time_s"] > perfect["time_s"]
    assert lossy["energy_j"] > perfect["energy_j"]


@pytest.mark.parametrize("model", ["point-to-point", "broadcast"])
def test_a_barrier_on_poor_links_needs_the_sum_of_the_tries_and_not_their_product(model):
    setup = {"network": {"nodes": 2}, "link": {"model": model, "loss": 0.9}, "rounds": {"limit": 100}}
    record = simulate(setup | {"target": {"value": 0}}).record
    # Asking alone would take 100 round trips of 5 ms for each message, and 10 copies is the least possible.
    assert record["time_s"] / 100 < 0.05
    assert 10 < (record["retry_bits"] / 82 + 200) / 200 < 30


def test_loss_belongs_to_one_direction_of_one_link():
    link = {"override": [{"between": [0, 1], "direction": "forward", "loss": 1}]}
    setup = {"network": {"topology": "line", "nodes": 3}, "link": link}
    assert simulate(setup | {"rounds": {"sync": "clock", "limit": 20}}).record["delivery_ratio"] == 0.75
    stalled = simulate(setup).record
    assert stalled["status"] == "stalled"
    assert "falls apart, with 1 node (0) cut off" in stalled["reason"]


@pytest.mark.parametrize(
    ("link", "period", "effect"),
    [
        ({"bandwidth": "1 kbit/s"}, "10 ms", "late messages are lost"),
        (
            {"latency": "1.2805 s"},
            "10 ms",
            "late messages are lost",
        ),  # 128 periods: a short header would wrap
        ({}, "0.7 ms", "sits the round out"),
    ],
)
def test_a_period_that_is_too_short_warns_and_loses_its_messages(link, period, effect):
    result = simulate(
        {"network": {"nodes": 4}, "link": link, "rounds": {"sync": "clock", "period": period, "limit": 300}}
    )
    assert (result.record["rounds"], result.record["messages_delivered"]) == (300, 0)
    assert any(effect in warning for warning in result.details["warnings"])
