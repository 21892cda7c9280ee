"""The schedules of `tsch` and `lora` where the traffic follows a routing tree."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from simzo.site.tree import routing_tree
from tests.links.harness import LinkHarness, placed

both = pytest.mark.parametrize("model", ["tsch", "lora"])


def on_a_tree(model, seed=0, nodes=20, **spec):
    points = np.random.default_rng(seed).uniform(0, 120, (nodes, 2))
    graph = nx.random_geometric_graph(nodes, 35, pos=dict(enumerate(points)))
    graph.add_edges_from(nx.minimum_spanning_tree(_by_distance(points)).edges)
    topology = placed(points, sorted(tuple(sorted(edge)) for edge in graph.edges))
    tree = routing_tree(topology, dict.fromkeys(topology.edges, 1.0), None)
    link = {"model": model, "path_loss_exponent": 2.8}
    return LinkHarness(topology, link, tree=tree, **spec), tree


def _by_distance(points):
    return nx.from_numpy_array(np.linalg.norm(points[:, None] - points, axis=2))


@both
@pytest.mark.parametrize("by_broadcast", [False, True])
@pytest.mark.parametrize("bits", [80, 2500])
def test_a_sum_climbs_and_the_answer_descends_in_one_cycle(model, by_broadcast, bits):
    links, tree = on_a_tree(model, message_bits=bits, answers_by_broadcast=by_broadcast)
    missing, answered = [len(own) for own in tree.children], {}

    def heard(node, packet):
        if packet is None or packet.sender != tree.parents[node]:
            missing[node] -= packet is not None
            if missing[node]:
                return
            if node != tree.root:
                links.unicast(node, tree.parents[node])
                return
        answered[node] = links.env.now
        if by_broadcast:
            links.send(node, to=tree.children[node])
        for child in () if by_broadcast else tree.children[node]:
            links.unicast(node, child)

    for node in range(len(missing)):
        links.network.inboxes[node] = lambda packet, node=node: heard(node, packet)
        heard(node, None)
    links.env.run()
    assert max(tree.hops) >= 3
    assert len(answered) == len(missing)
    assert max(answered.values()) < links.network.derived()["cycle_s"]


@both
@pytest.mark.parametrize("seed", range(4))
def test_no_frame_or_acknowledgement_can_meet_another(model, seed):
    links, _ = on_a_tree(model, seed, nodes=40)
    levels = links.levels()
    for cells in links.network.slotframe.slots:
        for one, other in combinations(cells, 2):
            ends = [{cell.sender, *cell.listeners} for cell in (one, other)]
            assert not ends[0] & ends[1]
            if one.offset == other.offset:
                for cell, hearers in ((one, ends[1]), (other, ends[0])):
                    assert not any(hearers & set(levels[node]) for node in (cell.sender, *cell.addressees))


@both
@pytest.mark.parametrize("repairs", [False, True])
def test_a_node_listens_only_to_its_parent_and_its_children(model, repairs):
    links, tree = on_a_tree(model, repairs=repairs, answers_by_broadcast=True)
    for node, children in enumerate(tree.children):
        assert links.network.slotframe.slots_heard(node) == len(children) + (node != tree.root) + repairs


@both
def test_a_stranger_is_reached_in_the_shared_slot_and_a_new_parent_in_a_cell(model):
    links, tree = on_a_tree(model, repairs=True)
    node, other = next(
        (a, b) for a, b in links.spec.topology.edges if b != tree.parents[a] and a != tree.parents[b]
    )
    assert links.network.slotframe.cell_for(node, (other,)) is None
    links.unicast(node, other)
    links.env.run()
    links.network.reparent(node, other)
    links.unicast(node, other)
    links.env.run()
    assert [acknowledged for *_, acknowledged in links.outcomes] == [True, True]
    assert links.network.slotframe.cell_for(node, (other,)) is not None
    assert links.network.slotframe.cell_for(node, (tree.parents[node],)) is None


def test_a_lora_parent_keeps_the_duty_cycle_with_its_acknowledgements():
    links, tree = on_a_tree("lora")
    for _ in range(400):
        for node, parent in enumerate(tree.parents):
            if parent is not None:
                links.unicast(node, parent)
                links.unicast(parent, node)
    links.env.run(3600)
    assert 0.009 < max(map(links.network.sending_seconds, range(len(tree.hops)))) / 3600 <= 0.01
