"""Distances and connectivity. Small networks use NumPy alone, as SciPy is slow to import.

`positions` has a row of metres for each node, and `pairs` a row of two node numbers for each link. `labels`
names each node's component, as `components` does.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from simzo.arrays import Indices, Matrix, Vector
from simzo.errors import InputError
from simzo.limits import MAX_EDGES

Pair: TypeAlias = tuple[int, int]

_FEW_NODES = 400


def check_edge_count(edges: int, place: str) -> None:
    if edges > MAX_EDGES:
        raise InputError(f"this gives {edges:,} edges, and the limit is {MAX_EDGES:,}", place)


def all_pairs(nodes: int) -> Indices:
    return np.column_stack(np.triu_indices(nodes, 1))


def as_pairs(edges: Sequence[Pair]) -> Indices:
    return np.array(edges, dtype=np.intp).reshape(-1, 2)


def as_edges(pairs: Indices) -> tuple[Pair, ...]:
    """Distinct pairs as a topology holds them: (low, high), sorted."""
    low = pairs.min(axis=1)
    high = pairs.max(axis=1)
    order = np.lexsort((high, low))
    return tuple(zip(low[order].tolist(), high[order].tolist(), strict=True))


def lengths(positions: Matrix, pairs: Indices) -> Vector:
    steps = positions.take(pairs[:, 0], axis=0) - positions.take(pairs[:, 1], axis=0)
    metres: Vector = np.sqrt(np.einsum("ij,ij->i", steps, steps))
    return metres


def pairs_within(positions: Matrix, distance: float, place: str | None = None) -> Indices:
    """The pairs at most `distance` apart. With `place`, too many are refused before they are listed."""
    # Allow for rounding: 0.4 − 0.1 is slightly above 0.3, and the error grows far from the origin.
    distance += 1e-12 * distance + 4 * float(np.spacing(np.abs(positions).max()))
    if len(positions) <= _FEW_NODES:
        pairs = all_pairs(len(positions))
        return pairs[lengths(positions, pairs) <= distance]
    from scipy.spatial import KDTree

    tree = KDTree(positions, balanced_tree=False)
    if place:
        check_edge_count((int(tree.count_neighbors(tree, distance)) - len(positions)) // 2, place)
    return tree.query_pairs(distance, output_type="ndarray")


def components(nodes: int, pairs: Indices) -> Indices:
    """For each node, the lowest node that it is connected to."""
    labels = np.arange(nodes)
    while True:
        ends = labels[pairs]
        pairs = ends[ends[:, 0] != ends[:, 1]]
        if not len(pairs):
            return labels
        # Each label points to the lowest that it touches, and then every node follows the pointers down.
        np.minimum.at(labels, pairs.max(axis=1), pairs.min(axis=1))
        while not np.array_equal(labels[labels], labels):
            labels = labels[labels]


def count_components(labels: Indices) -> int:
    return len(set(labels.tolist()))


def between_components(labels: Indices, pairs: Indices) -> Indices:
    """The pairs whose two nodes are in different components."""
    between: Indices = pairs[labels[pairs[:, 0]] != labels[pairs[:, 1]]]
    return between


def joining_pairs(labels: Indices, candidates: Indices) -> Indices:
    """Those of `candidates`, taken in order, that join two components which are still apart (Kruskal)."""
    parent: list[int] = labels.tolist()

    def root(node: int) -> int:
        while parent[node] != node:
            parent[node] = parent[parent[node]]
            node = parent[node]
        return node

    chosen = []
    for one, other in between_components(labels, candidates).tolist():
        if root(one) != root(other):
            parent[root(one)] = root(other)
            chosen.append((one, other))
    return as_pairs(chosen)


def shortest_joins(positions: Matrix, labels: Indices) -> Indices:
    """The shortest edges that make one component of all those in `labels`, shortest first."""
    candidates = all_pairs(len(positions)) if len(positions) <= _FEW_NODES else _near_pairs(positions)
    return joining_pairs(labels, candidates[np.argsort(lengths(positions, candidates), kind="stable")])


def least_range(positions: Matrix) -> float:
    """The least range that connects all the nodes."""
    joins = shortest_joins(positions, np.arange(len(positions)))
    return float(lengths(positions, joins).max(initial=0))


def _near_pairs(positions: Matrix) -> Indices:
    """A few pairs per node that hold the shortest spanning tree: the edges of a Delaunay triangulation."""
    from scipy.spatial import Delaunay

    # Of the nodes that share a spot, the first stands for all, and each of its twins is paired with it.
    spots, first, spot_of = np.unique(positions, axis=0, return_index=True, return_inverse=True)
    twins = np.column_stack((np.arange(len(positions)), first[spot_of.ravel()]))
    if len(spots) <= _FEW_NODES:
        return np.vstack((twins, first[all_pairs(len(spots))]))
    # Points on one line or plane are triangulated within it.
    centred = spots - spots.mean(axis=0)
    _, extents, axes = np.linalg.svd(centred, full_matrices=False)
    flat = centred @ axes[extents > 1e-7 * extents[0]].T
    if flat.shape[1] == 1:
        order = np.argsort(flat[:, 0])
        return np.vstack((twins, first[np.column_stack((order[:-1], order[1:]))]))
    cells = Delaunay(flat, qhull_options="QJ Qbb").simplices
    pairs = cells[:, all_pairs(cells.shape[1])].reshape(-1, 2)
    return np.vstack((twins, first[pairs]))
