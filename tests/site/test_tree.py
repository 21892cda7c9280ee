"""The routing tree, and the keys that name gateways, mains power and relays."""

import numpy as np
import pytest
from scipy.sparse.csgraph import floyd_warshall

from simzo.errors import InputError
from simzo.randomness import Streams
from simzo.scenario.schema import Scenario
from simzo.simulation.build.hardware import build_hardware
from simzo.simulation.build.site.tree import build_tree
from simzo.site.tree import routing_tree
from tests.links.harness import placed

LINE = placed([(5 * node, 0) for node in range(5)], [(node, node + 1) for node in range(4)])


def tree_of(topology, **sections):
    return build_tree(Scenario.model_validate(sections), topology, Streams(0))


@pytest.mark.parametrize("seed", range(10))
def test_the_routes_and_the_centre_are_those_of_floyd_and_warshall(seed):
    rng, nodes = np.random.default_rng(seed), 25
    extra = {tuple(sorted(rng.choice(nodes, 2, replace=False).tolist())) for _ in range(20)}
    edges = sorted(extra | {(node, node + 1) for node in range(nodes - 1)})
    etx, matrix = {edge: rng.uniform(1, 5) for edge in edges}, np.zeros((nodes, nodes))
    for edge, cost in etx.items():
        matrix[edge] = cost
    distances = floyd_warshall(matrix, directed=False)
    tree = routing_tree(placed(np.zeros((nodes, 2)), edges), etx, None)
    assert tree.root == distances.max(axis=1).argmin()
    assert tree.costs == pytest.approx(distances[tree.root])
    for node, parent in enumerate(tree.parents):
        if node != tree.root:
            assert node in tree.children[parent]
            assert tree.hops[node] == tree.hops[parent] + 1


@pytest.mark.parametrize("seed", range(20))
def test_a_tie_for_the_centre_goes_to_the_least_sum_of_routes_and_then_to_the_middle(seed):
    places = np.random.default_rng(seed).uniform(size=(30, 2))
    reach = [0.45, 0.6, 0.8, 2][seed % 4]  # with the last, every node is one hop from every other
    joined = np.triu(np.linalg.norm(places[:, None] - places, axis=2) < reach, 1)
    edges, hops = list(map(tuple, np.argwhere(joined).tolist())), floyd_warshall(joined, directed=False)
    offsets = np.linalg.norm(places - places.mean(axis=0), axis=1)
    root = routing_tree(placed(places, edges), dict.fromkeys(edges, 1.0), None).root
    assert root == np.lexsort((offsets, hops.sum(axis=1), hops.max(axis=1)))[0]


def test_the_centre_of_a_grid_in_which_all_hear_all_is_its_middle_node_with_a_place():
    places = [(x, y) for x in range(9) for y in range(9)]
    assert tree_of(placed(places)).root == places.index((4, 4))
    assert tree_of(placed([(np.nan, np.nan), *places])).root == 1 + places.index((4, 4))


def test_two_good_hops_beat_one_bad_link_and_not_a_fair_one():
    triangle = placed([(0, 0), (5, 0), (0, 5)])
    for loss, parent, cost in [(0.2, 0, 1 / 0.8**2), (0.4, 1, 2)]:
        link = {"override": [{"between": [0, 2], "loss": loss}]}
        tree = tree_of(triangle, network={"gateway": 0}, link=link)
        assert (tree.parents[2], tree.costs[2]) == (parent, pytest.approx(cost))


@pytest.mark.parametrize("model", ["csma", "tsch"])
def test_a_radio_avoids_a_link_at_the_edge_of_its_reach(model):
    tree = tree_of(placed([(0, 0), (40, 0), (80, 0)]), network={"gateway": 0}, link={"model": model})
    assert tree.parents == (None, 0, 1)


@pytest.mark.parametrize(("gateway", "root"), [(None, 2), ("centre", 2), (4, 4)])
def test_the_root_is_the_gateway_or_the_centre(gateway, root):
    assert tree_of(LINE, network={"gateway": gateway}).root == root


def test_an_unknown_gateway_is_refused():
    with pytest.raises(InputError, match=r"network\.gateway"):
        tree_of(LINE, network={"gateway": 9})


def test_a_gateway_is_on_mains_unless_its_override_gives_it_a_battery():
    overrides = [{"id": 1, "battery": "mains"}, {"id": 2, "role": "relay"}, {"id": 3, "battery": "2 J"}]
    scenario = Scenario.model_validate({"node": {"battery": "5 J", "override": overrides}})
    nodes = build_hardware(scenario, LINE, gateways=[0]).nodes
    assert [(node.role, node.mains, node.battery) for node in nodes[:3]] == [
        ("gateway", True, None),
        ("sensor", True, None),
        ("relay", False, 5),
    ]
    own = build_hardware(scenario, LINE, gateways=[3]).nodes[3]
    assert (own.role, own.mains, own.battery) == ("gateway", False, 2)
