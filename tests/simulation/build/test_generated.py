import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import pdist, squareform

from simzo.randomness import Streams
from simzo.simulation.build.site.topology import build_topology
from simzo.site import geometry
from simzo.site.generators import TOPOLOGIES, Shape, generate
from simzo.site.spectrum import spectrum
from simzo.site.topology import Topology
from tests.readers.deployments.sites import case_of, refusal, said, site


def drawn(kind, nodes, degree=8, seed=0):
    return generate(kind, Shape(nodes, 100, degree), np.random.default_rng(seed))


def of(graph):
    graph = nx.convert_node_labels_to_integers(graph)
    return Topology(tuple(graph), geometry.as_edges(np.array(graph.edges)))


@pytest.mark.parametrize(
    ("kind", "graph"),
    [
        ("ring", nx.cycle_graph(9)),
        ("line", nx.path_graph(9)),
        ("star", nx.star_graph(8)),
        ("grid", nx.grid_2d_graph(3, 3)),
        ("grid", nx.grid_2d_graph(3, 4)),
        ("complete", nx.complete_graph(9)),
    ],
)
def test_regular_kinds_are_the_textbook_graphs(kind, graph):
    assert drawn(kind, len(graph)).edges == of(graph).edges


@given(st.sampled_from(list(TOPOLOGIES)), st.integers(1, 25), st.sampled_from([0.1, 4, 1e9]))
def test_every_topology_is_simple_connected_and_in_its_square(kind, nodes, degree):
    topology = drawn(kind, nodes, degree)
    graph = nx.empty_graph(nodes)
    graph.add_edges_from(topology.edges)
    assert nx.is_connected(graph)
    assert list(topology.edges) == sorted({(low, high) for low, high in topology.edges if low < high < nodes})
    assert topology.positions.shape == (nodes, 2)
    assert (np.abs(topology.positions - 50) <= 50).all()


@pytest.mark.parametrize("kind", ["geometric", "erdos-renyi"])
def test_random_kinds_have_the_degree_asked_for_and_follow_the_repeat(kind):
    case = case_of(topology=kind, nodes=50, degree=8)
    first, second = (build_topology(case, Streams(0, repeat), None) for repeat in (0, 1))
    assert len(first.edges) == len(second.edges) == 200
    assert first.edges != second.edges
    assert drawn(kind, 50).edges == drawn(kind, 50).edges


@pytest.mark.parametrize("nodes", [60, 450])
def test_a_geometric_graph_joins_the_nearest_pairs(nodes):
    topology = drawn("geometric", nodes, degree=12)
    lengths = geometry.lengths(topology.positions, np.array(topology.edges))
    assert np.sort(lengths) == pytest.approx(np.sort(pdist(topology.positions))[: 6 * nodes])


def test_erdos_renyi_favours_no_pair():
    counts = np.zeros((6, 6))
    for seed in range(600):
        counts[tuple(np.array(drawn("erdos-renyi", 6, 3, seed).edges).T)] += 1
    assert np.abs(counts[np.triu_indices(6, 1)] - 360).max() < 4 * math.sqrt(600 * 0.6 * 0.4)


def test_a_degree_too_low_to_connect_is_repaired_with_a_warning():
    assert "None of 100 draws" in said(site(nodes=40, degree=1))


def test_idle_keys_and_huge_graphs():
    assert "network.degree" in said(site(topology="ring", degree=3))
    assert "network.nodes: this gives 49,995,000 edges" in refusal(topology="complete", nodes=10_000)


@pytest.mark.parametrize("nodes", [8, 400, 402, 5000])
def test_spectra_in_closed_form(nodes):
    slowest = 4 / 3 * math.sin(math.pi / nodes) ** 2
    ring, line, star = (spectrum(drawn(kind, nodes)) for kind in ("ring", "line", "star"))
    assert (ring.gap, ring.beta) == pytest.approx((slowest, 4 / 3), rel=1e-7)
    half = math.pi / 2 / nodes
    assert (line.gap, line.beta) == pytest.approx(
        (4 / 3 * math.sin(half) ** 2, 4 / 3 * math.cos(half) ** 2), rel=1e-7
    )
    assert (star.gap, star.beta) == pytest.approx((1 / nodes, 1), rel=1e-7)


@pytest.mark.parametrize("nodes", [1, 2, 30, 410])
def test_a_complete_graph_mixes_in_one_step(nodes):
    assert spectrum(drawn("complete", nodes)).gap == pytest.approx(1)


@pytest.mark.parametrize(
    "make",
    [
        lambda: drawn("geometric", 50),
        lambda: drawn("geometric", 600),
        lambda: drawn("erdos-renyi", 600),
        lambda: drawn("grid", 625),
        lambda: of(nx.barbell_graph(40, 400)),
        lambda: of(nx.barabasi_albert_graph(600, 2, seed=1)),
        lambda: of(nx.complete_bipartite_graph(205, 205)),
    ],
)
def test_spectra_equal_those_of_the_dense_matrix(make):
    topology = make()
    weights = np.zeros((len(topology), len(topology)))
    for node, others in enumerate(topology.neighbours):
        weights[node, list(others)] = topology.mixing_weights(node)
    weights += np.diag(1 - weights.sum(axis=1))
    assert (weights == weights.T).all()
    assert weights.min() >= 0
    values, found = np.linalg.eigvalsh(weights), spectrum(topology)
    assert (found.gap, found.beta) == pytest.approx((1 - np.abs(values[:-1]).max(), 1 - values[0]), rel=1e-7)


@pytest.mark.parametrize("shape", ["few", "plane", "space", "line", "lattice", "stacked", "far clusters"])
def test_the_least_range_is_the_longest_edge_of_the_spanning_tree(shape):
    cloud = np.random.default_rng(1).uniform(0, 100, (500, 3))
    points = {
        "few": cloud[:30],
        "plane": cloud * (1, 1, 0),
        "space": cloud,
        "line": cloud[:, :1] * (1, 2),
        "lattice": np.indices((8, 8, 8)).reshape(3, -1).T * (1.0, 2.0, 3.0),
        "stacked": np.tile(cloud[:100], (5, 1)),
        "far clusters": cloud[:, :2] + 1e6 * (cloud[:, 2:] // 34),
    }[shape]
    tree = minimum_spanning_tree(squareform(pdist(np.unique(points, axis=0))))
    assert geometry.least_range(points) == pytest.approx(tree.max(), rel=1e-12)


@given(st.lists(st.tuples(st.integers(0, 14), st.integers(0, 14)), max_size=20))
def test_components_agree_with_networkx(pairs):
    graph = nx.empty_graph(15)
    graph.add_edges_from(pairs)
    labels = geometry.components(15, np.array(pairs, dtype=int).reshape(-1, 2))
    assert labels.tolist() == [min(nx.node_connected_component(graph, node)) for node in range(15)]
