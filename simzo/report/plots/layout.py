"""Chooses where to draw the nodes whose positions are unknown."""

from collections.abc import Sequence

import networkx as nx
import numpy as np

from simzo.arrays import Matrix

_MOST_SPRINGS = 400  # the spring layout costs n² a step
_PIVOTS = 20


def complete(known: Matrix, edges: Sequence[Sequence[int]]) -> Matrix:
    """Puts each node with a NaN position amid its neighbours."""
    places = known.copy()
    graph = _graph(len(known), edges)
    placed = np.isfinite(places).all(axis=1)
    centre = places[placed].mean(axis=0)
    for layer in list(nx.bfs_layers(graph, np.flatnonzero(placed).tolist()))[1:]:
        for node in layer:
            places[node] = np.nanmean(places[list(graph[node])], axis=0)
    return np.where(np.isfinite(places), places, centre)


def lay_out(nodes: int, edges: Sequence[Sequence[int]]) -> Matrix:
    """Distances on the page follow hop counts: Brandes and Pich's pivot MDS, then springs if it is small."""
    graph = _graph(nodes, edges)
    if nodes <= 2:
        return np.array([[0.0, 0.0], [1.0, 0.0]])[:nodes]
    hops = np.zeros((nodes, min(nodes, _PIVOTS)))
    pivot = 0
    for column in range(hops.shape[1]):
        reached = nx.single_source_shortest_path_length(graph, pivot)
        hops[:, column] = max(reached.values()) + 1
        hops[list(reached), column] = list(reached.values())
        pivot = int(hops[:, : column + 1].min(axis=1).argmax())
    squares = hops**2 - (hops**2).mean(axis=0)
    vectors, sizes, _ = np.linalg.svd(squares - squares.mean(axis=1, keepdims=True), full_matrices=False)
    places: Matrix = vectors[:, :2] * np.sqrt(sizes[:2])
    # Leaves of one hub have the same hop counts, and would hide each other.
    places = places / (np.abs(places).max() or 1) + np.random.default_rng(0).normal(0, 0.005, places.shape)
    if nodes > _MOST_SPRINGS:
        return places
    sprung = nx.spring_layout(graph, pos=dict(enumerate(places.tolist())), seed=0)
    return np.array([sprung[node] for node in range(nodes)])


def _graph(nodes: int, edges: Sequence[Sequence[int]]) -> "nx.Graph[int]":
    graph: nx.Graph[int] = nx.empty_graph(nodes)
    graph.add_edges_from((first, second) for first, second in edges)
    return graph
