"""The routing tree, along which each node reaches the root in the least expected transmissions (ETX).

A link's ETX is the mean number of tries until a frame and its acknowledgement both arrive.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from simzo.arrays import Indices, Vector
from simzo.site.topology import Pair, Topology

if TYPE_CHECKING:
    import networkx as nx

_DEAD_LINK = 1e6  # the ETX of a link that delivers nothing, which a route then takes only if it must
_STEPS = 2**20  # routes are compared in whole steps of a transmission, so that rounding decides no tie
_SEARCH_EFFORT = 2_000_000  # the nodes and edges that the search for the centre may visit
_MOST_TIES = 30  # searches that can only break a tie for the centre


@dataclass(frozen=True)
class RoutingTree:
    """Each node's place in the tree, by node number.

    `routing_tree` makes one. As `NetworkSpec.tree`, it tells a link model which way the traffic goes.
    """

    roots: tuple[int, ...]  # several are gateways that a wire joins, and act as one
    parents: tuple[int | None, ...]
    children: tuple[tuple[int, ...], ...]  # in rising order
    hops: tuple[int, ...]
    costs: tuple[float, ...]  # the expected transmissions to the root
    has_gateway: bool = False  # then no other node can become the root

    @property
    def root(self) -> int:
        return self.roots[0]


def routing_tree(
    topology: Topology, etx: Mapping[Pair, float], root: int | Sequence[int] | None
) -> RoutingTree:
    """The cheapest routes to `root`, or for None to the centre: the node whose dearest route is cheapest.

    Of several roots, each node takes the cheapest.
    `etx` has each edge in one direction or in both, and then the dearer counts. Of equally cheap parents, a
    node takes the one with the fewest hops, and then the one with the lowest number.
    """
    import networkx as nx

    graph = _weighted_graph(topology, etx)
    if root is None:
        root = _centre(graph, _offsets(topology))
    roots = (root,) if isinstance(root, int) else tuple(root)
    graph.add_edges_from(((roots[0], other) for other in roots[1:]), weight=0)  # the wire
    candidates, distances = nx.dijkstra_predecessor_and_distance(graph, roots[0])

    parents: list[int | None] = [None] * len(topology)
    children: list[list[int]] = [[] for _ in graph]
    hops = [0] * len(topology)
    costs = [0.0] * len(topology)
    nearest_first = sorted(graph, key=distances.__getitem__)
    for node in nearest_first[len(roots) :]:
        parent = min(candidates[node], key=lambda candidate: (hops[candidate], candidate))
        parents[node] = parent
        children[parent].append(node)
        hops[node] = hops[parent] + 1
        costs[node] = costs[parent] + graph[node][parent]["etx"]
    ordered = tuple(tuple(sorted(siblings)) for siblings in children)
    return RoutingTree(roots, tuple(parents), ordered, tuple(hops), tuple(costs))


def _weighted_graph(topology: Topology, etx: Mapping[Pair, float]) -> "nx.Graph[int]":
    """Each edge has its "etx", and as its "weight" the same in whole steps."""
    import networkx as nx

    graph: nx.Graph[int] = nx.empty_graph(len(topology))
    for edge in topology.edges:
        dearer = max(etx[pair] for pair in (edge, edge[::-1]) if pair in etx)
        cost = min(dearer, _DEAD_LINK)
        graph.add_edge(*edge, etx=cost, weight=max(1, round(cost * _STEPS)))
    return graph


def cut_nodes(topology: Topology) -> list[int]:
    """The nodes whose death would split the network."""
    # A graph in which each node is joined to half of all has a cycle through them all (Dirac).
    if 2 * min(map(len, topology.neighbours)) >= len(topology):
        return []
    import networkx as nx

    return sorted(nx.articulation_points(nx.Graph(topology.edges)))


def _offsets(topology: Topology) -> Vector:
    """Each node's distance from the mean of the known positions, to a micrometre; infinite if it has none."""
    if topology.positions is None:
        return np.full(len(topology), np.inf)
    places = topology.positions[:, :2]
    known = np.isfinite(places).all(axis=1)
    middle = places[known].sum(axis=0) / max(1, known.sum())
    return np.where(known, np.linalg.norm(places - middle, axis=1).round(6), np.inf)


class _Rank(NamedTuple):
    """How central a node is. The least wins, and each field breaks the ties of the one before."""

    dearest_route: float
    all_routes: int
    offset: float
    node: int


def _centre(graph: "nx.Graph[int]", offsets: Vector) -> int:
    """The node of the least `_Rank`.

    The routes from one node bound every node's dearest route from below, so that few need a search.
    Where nearly all nodes are alike, as in a large ring, the bounds rule out few of them. The effort then
    runs out, and the best node found is taken.
    """
    import networkx as nx

    def distances_from(source: int) -> Indices:
        lengths = nx.single_source_dijkstra_path_length(graph, source)
        return np.array([lengths[node] for node in graph])

    effort_per_node = 2 * (len(graph) + graph.number_of_edges())
    tries = min(len(graph), max(2, _SEARCH_EFFORT // effort_per_node))
    bounds = np.zeros(len(graph), dtype=np.int64)
    waiting = np.argsort(offsets, kind="stable")
    best = _Rank(math.inf, 0, 0.0, 0)
    ties = 0
    for _ in range(tries):
        node = int(waiting[bounds[waiting].argmin()])
        can_only_tie = bounds[node] == best.dearest_route
        if can_only_tie:
            ties += 1
        if bounds[node] > best.dearest_route or ties > _MOST_TIES:
            break
        waiting = waiting[waiting != node]
        routes = distances_from(node)
        best = min(best, _Rank(int(routes.max()), int(routes.sum()), offsets[node], node))
        bounds = np.max([bounds, routes, routes.max() - routes], axis=0)
        if not can_only_tie:
            # The furthest node lies on the rim, so its routes give the best bounds.
            bounds = np.maximum(bounds, distances_from(int(routes.argmax())))
    return best.node
