"""A method that talks to fewer neighbours than the network offers."""

import networkx as nx
import numpy as np
import pytest

import simzo
from simzo.scenario.sweep import cases
from simzo.simulation.build.instance import Instance
from simzo.simulation.build.setup import build_setup

DENSE = {"network": {"nodes": 20, "degree": 12, "gateway": "centre"}}


def setup_of(scenario, neighbours, repeat=0):
    case = cases(simzo.load(scenario | {"method": [{"neighbours": neighbours}]}))[0]
    return build_setup(Instance.of(case, repeat), 0)


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("repeat", range(3))
def test_the_links_are_the_nearest_and_a_shortest_spanning_tree_and_the_gateway_stays(count, repeat):
    whole, thin = setup_of(DENSE, None, repeat), setup_of(DENSE, count, repeat)
    graph, places = nx.Graph(), whole.instance.topology.positions
    graph.add_weighted_edges_from(
        (one, other, np.linalg.norm(places[one] - places[other]))
        for one, other in whole.instance.topology.edges
    )
    nearest = {
        frozenset((node, other))
        for node in graph
        for other in sorted(graph[node], key=lambda other: graph[node][other]["weight"])[:count]
    }
    kept = set(map(frozenset, thin.instance.topology.edges))
    assert nearest <= kept <= nearest | set(map(frozenset, nx.minimum_spanning_edges(graph, data=False)))
    assert nx.is_connected(nx.Graph(thin.instance.topology.edges))
    assert thin.tree.root == whole.tree.root


def test_a_lossy_link_is_dropped_before_a_long_one():
    triangle = {"network": {"topology": "complete", "nodes": 3}}
    for edge in [(0, 1), (0, 2), (1, 2)]:
        setup = setup_of(triangle | {"link": {"override": [{"between": edge, "loss": 0.5}]}}, 1)
        assert set(setup.instance.topology.edges) == {(0, 1), (0, 2), (1, 2)} - {edge}


def test_only_the_links_that_are_kept_carry_bits():
    methods = [{"label": "all"}, {"label": "few", "neighbours": 2}]
    whole, thin = simzo.run(DENSE | {"method": methods, "rounds": {"limit": 2}, "repeats": 1}, jobs=1).runs
    assert thin["edges"] < whole["edges"] / 2
    assert thin["wire_bits"] / thin["edges"] == whole["wire_bits"] / whole["edges"]
