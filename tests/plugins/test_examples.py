"""The manual's algorithm and codec, against their matrix forms and on every kind of network."""

import numpy as np
import pytest

from simzo.algorithms import directions
from simzo.simulation.summary import summarise
from tests import oracle
from tests.plugins.examples import FILES, Ternary, Tracking
from tests.support import simulate, watched

N, D, ROUNDS = 7, 5, 40
SITE = {
    "network": {"nodes": N, "degree": 3, "area": 30},
    "problem": {"dimension": D},
    "target": {"stop": False},
}
PROBE = {"mu": 0.01, "epsilon": 0.1}
TERNARY = PROBE | {"compressor": Ternary, "threshold": 0.4, "gamma": 0.3, "psi": 0.7}
TERNARY |= {"step_scale": 0.5, "step_offset": 20, "step_power": 1}
LINKS = ["point-to-point", "broadcast", "csma", "tsch", "lora"]


def gradients_of(instance):
    """A function that gives every node's two-point estimate, from the same draws as the simulator's."""
    streams = instance.streams
    samples = [instance.problem.oracle(i, streams.generator("samples", i, 0)).samples for i in range(N)]
    units = [directions.independent(streams.generator("directions", i, 0), D, 1.0) for i in range(N)]

    def gradients(x):
        xi, u = (np.array([next(one) for one in source]) for source in (samples, units))
        far, here = (((y - xi) ** 2 + 0.1 * abs(y)).sum(axis=1, keepdims=True) for y in (x + 0.01 * u, x))
        return D / 0.01 * (far - here) * u

    return gradients


def test_each_example_is_under_30_lines():
    assert [len(text.splitlines()) < 30 for text in FILES.values()] == [True, True]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"rounds": {"sync": "clock"}},
        {"link": {"model": "broadcast", "loss": 0.3, "jitter": "5 ms"}},
        *({"link": {"model": model, "loss": 0.1}} for model in LINKS[2:]),
        {"link": {"model": "tsch"}, "rounds": {"sync": "clock"}},
    ],
    ids=str,
)
def test_gradient_tracking_equals_its_matrix_form(changes):
    limit = {"rounds": changes.get("rounds", {}) | {"limit": ROUNDS}}
    simulation, states = watched(SITE | changes | limit | {"method": [PROBE | {"algorithm": Tracking}]})
    instance = simulation.setup.instance
    w, gradients, x = oracle.metropolis(instance.topology), gradients_of(instance), np.zeros((N, D))
    y = g = gradients(x)
    assert len(states) == ROUNDS
    for state in states:
        x = w @ x - 0.02 * y
        previous, g = g, gradients(x)
        y = w @ y + g - previous
        np.testing.assert_allclose(state, x, rtol=0, atol=1e-9)


def test_two_exchanges_a_round_cost_what_a_hand_count_says():
    scenario = SITE | {
        "rounds": {"limit": 10},
        "link": {"bandwidth": 1000},
        "method": [{"algorithm": Tracking}],
    }
    record = simulate(scenario).record
    assert record["payload_bits"] == 10 * 2 * 2 * record["edges"] * 64 * D
    assert record["evaluations"] == N * 2 * 11
    assert record["time_s"] == pytest.approx(0.002 + 10 * (2 * (0.064 * D + 0.002) + 0.002))
    assert record["messages_delivered"] == record["messages_expected"] == 10 * 2 * 2 * record["edges"]


def test_under_a_clock_a_round_of_two_exchanges_takes_one_period():
    rounds = {"limit": 10, "sync": "clock", "period": "1 s"}
    record = simulate(SITE | {"rounds": rounds, "method": [{"algorithm": Tracking}]}).record
    assert record["time_s"] == pytest.approx(10.002)  # the last gradient comes after the last exchange
    assert record["delivery_ratio"] == 1


@pytest.mark.parametrize("model", LINKS)
def test_a_codec_of_varying_length_equals_its_matrix_form_and_costs_its_real_bits(model):
    simulation, states = watched(
        SITE | {"link": {"model": model}, "rounds": {"limit": ROUNDS}, "method": [TERNARY]}
    )
    instance = simulation.setup.instance
    w, gradients = oracle.metropolis(instance.topology), gradients_of(instance)
    x, x_hat, b = np.zeros((3, N, D))
    copies = (w > 0).sum(axis=1) - 1 if model == "point-to-point" else np.ones(N)
    lengths = []
    for k, state in enumerate(states):
        step, change = 0.5 / (k + 20) * gradients(x), x - x_hat
        kept = abs(change) >= 0.4 * abs(change).max(axis=1, keepdims=True)
        scale = np.float32((abs(change) * kept).sum(axis=1, keepdims=True) / kept.sum(axis=1, keepdims=True))
        q = np.sign(change) * kept * scale
        lengths.append(32 + D + np.count_nonzero(q, axis=1))
        x_hat, b = x_hat + 0.7 * q, b + 0.7 * (q - w @ q)
        x = x - 0.3 * b - step
        np.testing.assert_allclose(state, x, rtol=0, atol=1e-9)
    assert len(np.unique(lengths)) > 3
    record = summarise(simulation.schedule).record
    assert (record["payload_bits"], record["message_bits"]) == (np.dot(lengths, copies).sum(), 32 + 2 * D)


@pytest.mark.parametrize("sync", ["barrier", "clock"])
@pytest.mark.parametrize("model", LINKS)
@pytest.mark.parametrize(
    "method", [{"algorithm": Tracking, "step": 0.01}, {"compressor": Ternary}], ids=["algorithm", "codec"]
)
def test_both_go_on_through_loss_a_death_and_a_restart(method, model, sync):
    scenario = {
        "network": {"topology": "complete", "nodes": 4, "area": 20},
        "problem": {"dimension": 3},
        "link": {"model": model, "loss": 0.1},
        "rounds": {"sync": sync, "limit": 120},
        "target": {"value": 0},
        "method": [method | {"directions": 3, "orthogonal": True}],
    }
    seconds = simulate(scenario | {"rounds": {"sync": sync, "limit": 10}}).record["time_s"]
    failures = [
        {"id": 0, "fails_at": seconds},
        {"id": 1, "fails_at": seconds / 2, "recovers_at": 2 * seconds},
    ]
    result = simulate(scenario | {"node": {"override": failures}})
    assert (result.record["status"], result.record["rounds"], result.record["deaths"]) == ("limit", 120, 2)
    assert result.nodes["final_gap"][1] is not None
    assert result.record["consensus_error"] < 0.1
