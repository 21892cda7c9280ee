import numpy as np
import pytest

from simzo.simulation.summary import summarise
from tests import oracle
from tests.support import simulate, watched

ROUNDS = 60
STEP = {"step_scale": 1, "step_offset": 20, "step_power": 0.9}
PROBE, MIX = {"mu": 0.1, "epsilon": 0.2}, {"gamma": 0.3, "psi": 0.5}
COM = {"algorithm": "com-dszo"} | PROBE | MIX
METHODS = {
    "none": COM | {"compressor": "none"},
    "norm-sign": COM | {"compressor": "norm-sign"},
    "norm-sign 16": COM | {"compressor": "norm-sign", "float_bits": 16},
    "top-k 32": COM | {"compressor": "top-k", "k": 2, "float_bits": 32},
    "rand-k": COM | {"compressor": "rand-k", "k": 4},
    "qsgd": COM | {"compressor": "qsgd", "levels": 4},
    "local steps": COM | {"compressor": "norm-sign", "local_steps": 3},
    "vr": COM | {"algorithm": "vr-com-dszo", "compressor": "norm-sign", "directions": 3, "samples": 2},
    "choco-sgd": {"algorithm": "choco-sgd", "compressor": "top-k", "k": 3, "gamma": 0.3},
    "dszo": {"algorithm": "dszo"} | PROBE,
    "dsgd": {"algorithm": "dsgd", "samples": 2},
    "local": {"algorithm": "local"} | PROBE,
}
SETS = {
    "ball": (
        {"radius": 1.1},
        lambda x, e: x / np.maximum(1, np.linalg.norm(x, axis=1, keepdims=True) / (1.1 * (1 - e))),
    ),
    "box": ({"lower": -2, "upper": 0.55}, lambda x, e: np.clip(x, -2 * (1 - e), 0.55 * (1 - e))),
}


def scenario(method, problem=(), **sections):
    return {
        "network": {"nodes": 9, "degree": 3},
        "problem": {"dimension": 6, **dict(problem)},
        "target": {"stop": False},
        "method": [METHODS[method] | STEP],
        **sections,
        "rounds": {"limit": ROUNDS, **sections.get("rounds", {})},
    }


@pytest.mark.parametrize("shape", SETS)
@pytest.mark.parametrize("method", METHODS)
def test_iterates_equal_the_matrix_form(method, shape):
    problem, project = SETS[shape]
    simulation, states = watched(scenario(method, problem))
    setup = simulation.setup
    expected = oracle.iterates(setup.instance, METHODS[method] | STEP, ROUNDS, project)
    np.testing.assert_allclose(states, [x for x, _ in expected], rtol=0, atol=1e-10)


def test_all_six_metrics_follow_their_definitions():
    simulation, _ = watched(scenario("norm-sign"))
    setup, trace = simulation.setup, summarise(simulation.schedule).trace
    centre = setup.instance.problem.means.mean(axis=0)

    def gap(x):
        best = np.maximum(centre - 0.05, 0)
        return ((x - centre) ** 2 + 0.1 * abs(x) - (best - centre) ** 2 - 0.1 * best).sum(axis=-1)

    rounds = oracle.iterates(setup.instance, METHODS["norm-sign"] | STEP, ROUNDS, lambda x, _: x)
    x, error = map(np.array, zip(*rounds, strict=True))
    average = x.mean(axis=1, keepdims=True)
    expected = {
        "worst_gap": gap(x).max(axis=1),
        "mean_gap": gap(x).mean(axis=1),
        "average_gap": gap(average)[:, 0],
        "running_gap": gap(average).cumsum() / np.arange(1, ROUNDS + 1),
        "consensus_error": ((x - average) ** 2).sum(axis=(1, 2)),
        "compression_error": (error**2).sum(axis=(1, 2)),
    }
    for metric, values in expected.items():
        np.testing.assert_allclose(trace[metric][1:], values, rtol=1e-9, err_msg=metric)
    assert trace["worst_gap"][0] == pytest.approx(gap(np.zeros(6)))


@pytest.mark.parametrize("method", METHODS)
def test_the_network_does_not_change_the_iterates_by_one_bit(method):
    _, perfect = watched(scenario(method))
    slow_node = {"override": [{"id": 2, "evaluation_time": "30 ms"}]}
    for changes in (
        {"link": {"bandwidth": "1 kbit/s", "latency": "0 ms"}},
        {"link": {"model": "broadcast", "jitter": "40 ms"}, "node": slow_node},
        {"link": {"jitter": "5 ms"}, "rounds": {"sync": "clock"}},
        {"link": {"loss": 0.3, "jitter": "10 ms"}},
        {"link": {"model": "broadcast", "loss": 0.3, "burst": 4, "jitter": "10 ms"}, "node": slow_node},
        {"link": {"loss": 0.1}, "node": {"battery": "100 J"}},
    ):
        assert np.array_equal(watched(scenario(method, **changes))[1], perfect), changes


@pytest.mark.parametrize(
    "omega",
    [{"radius": 0.5}, {"lower": -1, "upper": 0.3}, {"lower": 2, "upper": 3}, {"lower": 0, "upper": 1}],
)
@pytest.mark.parametrize(
    "method", [{}, {"mu": 0.2, "epsilon": 0.01, "difference": "central", "local_steps": 2}]
)
def test_every_query_lies_in_the_set_and_is_counted(omega, method):
    queries = []

    class PullsOutwards:
        dimension, optimum_value = 3, 0.0

        def sample(self, node, rng):
            return None

        def value(self, node, x, sample):
            queries.append(x)
            return self.objective(x)

        def objective(self, x):
            return float(((x - [5, -5, 5]) ** 2).sum())

    setup = {"network": {"nodes": 4}, "problem": omega, "rounds": {"limit": 40}, "method": [method | STEP]}
    result = simulate(setup, factory=lambda nodes, rng: PullsOutwards())
    assert len(queries) == result.record["evaluations"]
    if "radius" in omega:
        assert 0.45 < np.linalg.norm(queries, axis=1).max() <= 0.5 + 1e-12
    else:
        assert omega["lower"] - 1e-12 <= np.min(queries) <= np.max(queries) <= omega["upper"] + 1e-12
