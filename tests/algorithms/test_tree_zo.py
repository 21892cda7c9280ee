import numpy as np
import pytest

from simzo.algorithms import directions
from tests import oracle
from tests.support import simulate, watched

STEP = {"algorithm": "tree-zo", "step_scale": 1, "step_offset": 8, "step_power": 1, "mu": 0.05}


@pytest.mark.parametrize("link", [{}, {"model": "broadcast", "loss": 0.3}, {"model": "tsch", "loss": 0.2}])
@pytest.mark.parametrize("codec", [{"compressor": "none"}, {"compressor": "fixed-point", "bits": 3}])
def test_iterates_equal_the_matrix_form_whatever_is_lost(codec, link):
    method = STEP | codec | {"directions": 4}
    network, target = {"nodes": 12, "degree": 3, "area": 60}, {"value": 0}
    scenario = {
        "network": network,
        "link": link,
        "target": target,
        "rounds": {"limit": 20},
        "method": [method],
    }
    simulation, states = watched(scenario)
    seed = simulation.setup.firmware.node(0, 0).shared_seed
    probes = lambda k: directions.shared(seed, k, 4, 10, True)  # noqa: E731
    expected = list(oracle.tree_iterates(simulation.setup.instance, method, 20, probes))
    np.testing.assert_allclose(states, np.repeat(np.array(expected)[:, None], 12, axis=1), atol=1e-9)


def test_shared_directions_run_through_one_orthonormal_basis_after_another():
    rows = np.vstack([directions.shared(7, round_, 4, 6, True) for round_ in range(3)])
    for basis in (rows[:6], rows[6:]):
        np.testing.assert_allclose(basis @ basis.T, np.eye(6), atol=1e-12)
    assert abs(rows[:6] @ rows[6:].T).max() < 0.999


def test_a_round_on_a_line_takes_the_time_and_the_bits_of_a_hand_count():
    scenario = {
        "network": {"topology": "line", "nodes": 5, "gateway": 0},
        "link": {"bandwidth": 1000, "latency": 0.002},
        "rounds": {"limit": 3},
        "method": [{"algorithm": "tree-zo"}],
    }
    record = simulate(scenario).record
    assert record["wire_bits"] == record["payload_bits"] == 3 * 8 * 38
    assert record["time_s"] == pytest.approx(3 * (11 * 0.001 + 8 * (0.038 + 0.002)))
    assert record["delivery_ratio"] == 1


@pytest.mark.parametrize("keys", [{}, {"directions": 2}, {"difference": "central"}, {"orthogonal": False}])
@pytest.mark.parametrize("kind", ["sparse-mean", "regression", "logistic", "field", "localization"])
def test_derived_settings_converge(kind, keys):
    scenario = {"network": {"nodes": 16}, "problem": {"kind": kind}, "target": {"fraction": 0.02}}
    record = simulate(
        scenario | {"rounds": {"limit": 600}, "method": [{"algorithm": "tree-zo"} | keys]}
    ).record
    assert record["status"] == "reached"


def test_exact_slopes_get_a_constant_step_and_converge_fast():
    problem, method = {"kind": "regression", "batch": 20}, {"algorithm": "tree-zo", "compressor": "none"}
    result = simulate({"problem": problem, "target": {"value": 1e-9}, "method": [method]})
    assert result.details["method"]["step_power"] == 0
    assert result.record["rounds_to_target"] < 30
