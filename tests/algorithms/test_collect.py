import math

import networkx as nx
import numpy as np
import pytest

import simzo
from simzo.simulation.summary import summarise
from tests.support import simulate, watched

ROWS, FEATURES = 7, 3
LINE, TREE = nx.path_graph(5), nx.balanced_tree(2, 2)


@pytest.fixture
def table(tmp_path):
    """The rows of seven nodes, and the problem that reads them."""
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(7 * ROWS, FEATURES + 1))
    lines = (f"{number // ROWS},{','.join(map(repr, row))}" for number, row in enumerate(rows.tolist()))
    (path := tmp_path / "rows.csv").write_text("\n".join(["node,a,b,c,y", *lines]))
    keys = {"kind": "regression", "file": str(path), "label": "y", "split": "node", "standardize": False}
    return rows, keys


def collect(problem, bits=64, **sections):
    return {
        "network": {"gateway": 0},
        "problem": problem,
        "target": {"value": 1e-4},
        "method": [{"algorithm": "collect", "float_bits": bits}],
    } | sections


@pytest.mark.parametrize("bits", [64, 32, 16])
def test_one_round_gives_the_central_fit_to_the_width_of_the_floats(table, bits):
    rows, problem = table
    simulation, states = watched(collect(problem, bits, network={"nodes": 7, "degree": 3}))
    exact = np.linalg.lstsq(np.column_stack([rows[:, :-1], np.ones(len(rows))]), rows[:, -1])[0]
    error, resolution = abs(states[0] - exact).max(), np.finfo(f"float{bits}").eps
    assert resolution / 1000 * (bits < 64) <= error < max(resolution, 1e-9)
    record = summarise(simulation.schedule).record
    assert (record["status"], record["rounds"], record["rounds_to_target"]) == ("reached", 1, 1)
    assert record["evaluations"] == 0


@pytest.mark.parametrize(("graph", "subtrees"), [(LINE, [4, 3, 2, 1]), (TREE, [3, 3, 1, 1, 1, 1])])
def test_frames_equal_a_hand_count(table, graph, subtrees):
    record = simulate(collect(table[1], 32, link={"model": "tsch"}), graph=graph).record
    own = ROWS * (FEATURES + 1) * 32
    label = 3 + 9  # which of at most 8 nodes, and the gamma code of 28 + 1
    # Of a frame's 127 bytes, 11 are the MAC's header and checksum, and 2 the dispatch byte and the segment's.
    up = [math.ceil(size * (own + label) / (8 * 114)) for size in subtrees]
    parents = sum(degree > (node > 0) for node, degree in graph.degree)
    assert record["payload_bits"] == sum(subtrees) * own + parents * (FEATURES + 1) * 32
    padding = sum(-size * (own + label) % 8 for size in subtrees)
    framing = 8 * (6 + 11 + 2) * (sum(up) + parents)  # with the preamble, the delimiter and the length
    assert record["header_bits"] == framing + sum(subtrees) * label + padding
    assert record["retry_bits"] == 0


def test_on_ideal_links_only_the_readings_their_labels_and_the_answer_travel(table):
    record = simulate(collect(table[1]), graph=LINE).record
    assert record["payload_bits"] == 10 * ROWS * 4 * 64 + 4 * 4 * 64
    assert record["wire_bits"] - record["payload_bits"] == 10 * 12
    # The readings are passed on as they come, so the last link is busy all the time.
    assert record["time_s"] == pytest.approx((4 * (ROWS * 256 + 12) + 4 * 256) / 250e3 + 8 * 0.002)


def test_a_stream_sends_the_mean_of_new_draws_and_the_root_averages_all_of_them():
    method = {"algorithm": "collect", "samples": 5}
    scenario = {"network": {"nodes": 8}, "rounds": {"limit": 4}, "target": {"value": 0}, "method": [method]}
    simulation, states = watched(scenario)
    instance = simulation.setup.instance
    streams = [
        instance.problem.oracle(i, instance.streams.generator("samples", i, 0)).samples for i in range(8)
    ]
    mean = np.mean([[next(stream) for _ in range(20)] for stream in streams], axis=(0, 1))
    np.testing.assert_allclose(states[-1][0], np.sign(mean) * np.maximum(abs(mean) - 0.05, 0), atol=1e-12)
    assert summarise(simulation.schedule).record["evaluations"] == 8 * 20


@pytest.mark.parametrize("kind", ["logistic", "field", "localization"])
def test_every_problem_with_data_is_solved(kind):
    record = simulate(
        {"problem": {"kind": kind}, "target": {"fraction": 0.01}, "method": [{"algorithm": "collect"}]}
    ).record
    assert record["rounds_to_target"] == 1


def test_a_black_box_is_refused_with_the_method_that_suits_it():
    class Box:
        dimension = 2
        sample = staticmethod(lambda node, rng: None)
        value = staticmethod(lambda node, x, sample: float((x - 1) @ (x - 1)))

    with pytest.raises(simzo.InputError, match=r"method\[1\].algorithm.*black box.*tree-zo"):
        simzo.check(
            {"network": {"nodes": 4}, "method": [{"algorithm": "collect"}]}, problem=lambda n, rng: Box()
        )
