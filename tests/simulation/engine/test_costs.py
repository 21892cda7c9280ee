"""Time, bits and energy on ideal links, against closed forms and a max-plus recursion."""

import networkx as nx
import numpy as np
import pytest

from tests.support import simulate

POWER = {"transmit": 0.05, "receive": 0.06, "compute": 0.005, "sleep": 2e-5}
ROUNDS = 25


def exactly(value):
    return pytest.approx(value, rel=1e-9, abs=1e-15)


@pytest.mark.parametrize("model", ["point-to-point", "broadcast"])
@pytest.mark.parametrize("sync", ["barrier", "clock"])
@pytest.mark.parametrize(
    ("method", "payload", "evaluations"),
    [
        ({}, 74, 2),
        ({"algorithm": "dsgd", "float_bits": 32}, 320, 1),
        ({"algorithm": "vr-com-dszo", "compressor": "top-k", "k": 6, "local_steps": 2}, 394, 72),
    ],
)
def test_equal_links_follow_the_closed_forms(model, sync, method, payload, evaluations):
    airtime = (payload + 136) / 9600
    round_time = evaluations * 0.003 + airtime + 0.007
    result = simulate(
        {
            "network": {"nodes": 12, "degree": 4},
            "link": {"model": model, "bandwidth": "9.6 kbps", "latency": "7 ms", "overhead": "17 B"},
            "node": {"evaluation_time": "3 ms", "power": POWER, "battery": "2400 mAh"},
            # A period of exactly one round: what arrives at its very end is on time.
            "rounds": {"limit": ROUNDS, "sync": sync, "period": round_time},
            "method": [method],
            "target": {"value": 0},
        }
    )
    record, degree = result.record, np.array(result.nodes["degree"])
    copies = degree if model == "point-to-point" else np.ones(12, int)
    per_round = (
        POWER["sleep"] * round_time
        + POWER["compute"] * evaluations * 0.003
        + airtime * (POWER["transmit"] * copies + POWER["receive"] * degree)
    )
    rounds = np.arange(ROUNDS + 1)
    assert result.trace["time_s"] == exactly(rounds * round_time)
    assert result.trace["energy_j"] == exactly(rounds * per_round.sum())
    assert result.trace["payload_bits"] == list(rounds * payload * copies.sum())
    assert result.trace["wire_bits"] == list(rounds * (payload + 136) * copies.sum())
    assert result.nodes["energy_j"] == exactly(ROUNDS * per_round)
    assert result.nodes["waiting_s"] == exactly([ROUNDS * 0.007] * 12)
    assert record["energy_j"] == exactly(ROUNDS * per_round.sum())
    assert record["evaluations"] == 12 * ROUNDS * evaluations
    assert record["messages_delivered"] == record["messages_expected"] == ROUNDS * degree.sum()
    assert record["hungriest_node"] == per_round.argmax()


@pytest.mark.parametrize("model", ["point-to-point", "broadcast"])
@pytest.mark.parametrize("seed", range(5))
def test_unequal_links_follow_a_max_plus_recursion(model, seed):
    rng, graph = np.random.default_rng(seed), nx.connected_watts_strogatz_graph(10, 4, 0.5, seed=seed)
    pairs = list(graph.to_directed().edges)
    bandwidth = {pair: float(rng.choice([500, 2e3, 1e5])) for pair in pairs}
    latency = {pair: float(rng.choice([0, 0.002, 0.2])) for pair in pairs}
    evaluation = rng.choice([0, 1e-3, 0.05], 10).tolist()
    links = [
        {"between": list(p), "direction": "forward", "bandwidth": bandwidth[p], "latency": latency[p]}
        for p in pairs
    ]
    setup = {
        "link": {"model": model, "override": links},
        "node": {"override": [{"id": i, "evaluation_time": time} for i, time in enumerate(evaluation)]},
        "rounds": {"limit": ROUNDS},
    }
    if model == "broadcast":
        bandwidth = {(i, j): min(bandwidth[i, k] for k in graph[i]) for i, j in pairs}
    done, line_free, expected = [0.0] * 10, dict.fromkeys(pairs, 0.0), [0.0]
    for _ in range(ROUNDS):
        ready = [time + 2 * own for time, own in zip(done, evaluation, strict=True)]
        line_free = {(i, j): max(ready[i], line_free[i, j]) + 74 / bandwidth[i, j] for i, j in pairs}
        done = [max(ready[i], *(line_free[j, i] + latency[j, i] for j in graph[i])) for i in range(10)]
        expected.append(max(done))
    assert simulate(setup, graph=graph).trace["time_s"] == exactly(expected)


def test_jitter_delays_each_message_uniformly():
    setup = {"network": {"nodes": 2}, "link": {"jitter": "10 ms"}, "target": {"value": 0}}
    on_time = simulate(
        setup
        | {
            "rounds": {"sync": "clock", "period": 0.004296 + 0.007},
            "method": [{"algorithm": "dszo", "float_bits": 16}],
        }
    )
    # 160 bits and a header take 0.672 ms, where the period allows for 0.296 ms and 7 ms of jitter.
    assert on_time.record["delivery_ratio"] == pytest.approx((7 - 0.376) / 10, abs=4 * 0.5 / np.sqrt(4000))


def test_the_first_order_profile_charges_by_bit_and_distance():
    graph = nx.path_graph(2)
    nx.set_node_attributes(graph, {0: (0.0, 0.0), 1: (30.0, 40.0)}, "pos")
    result = simulate({"node": {"profile": "first-order"}, "rounds": {"limit": 10}}, graph=graph)
    assert result.nodes["receive_j"] == exactly([740 * 50e-9] * 2)
    assert result.nodes["transmit_j"] == exactly([740 * (50e-9 + 10e-12 * 50**2)] * 2)


def test_local_sends_nothing_and_waits_for_nobody():
    record = simulate(
        {"network": {"nodes": 5}, "rounds": {"limit": 10}, "method": [{"algorithm": "local"}]}
    ).record
    assert (record["wire_bits"], record["messages_expected"], record["delivery_ratio"]) == (0, 0, None)
    assert record["time_s"] == exactly(0.02)
