"""Mixing weights other than Metropolis's, which a `Topology` has by itself.

The mixing matrix W says how much of each neighbour's value a node takes. For the nodes to agree on the true
mean, W must be symmetric and doubly stochastic, and its weights above 0 must connect them all.
"""

import numpy as np

from simzo.arrays import Mask, Matrix
from simzo.site import geometry
from simzo.site.topology import Pair, Topology

_ROUNDING = 1e-5  # a matrix that was saved with six digits passes


def max_degree_weights(topology: Topology) -> dict[Pair, float]:
    """The same weight on every edge: the most that the node with the most neighbours can give them all."""
    degree = max(map(len, topology.neighbours))
    return dict.fromkeys(topology.edges, 1 / (1 + degree))


def matrix_weights(matrix: Matrix, topology: Topology) -> dict[Pair, float]:
    """The edges' weights in a matrix with a row and a column for each node. Raises ValueError."""
    ids = topology.ids

    def entry(row: int, column: int) -> str:
        return f"W[{ids[row]}, {ids[column]}] is {matrix[row, column]:.8g}"

    is_weight = np.isfinite(matrix) & (matrix >= -_ROUNDING)
    if cell := _first(~is_weight):
        raise ValueError(f"{entry(*cell)}, but a weight must be a number from 0 to 1")
    if cell := _first(np.abs(matrix - matrix.T) > _ROUNDING):
        row, column = cell
        raise ValueError(f"must be symmetric, but {entry(row, column)} and {entry(column, row)}")
    if cell := _first((matrix > _ROUNDING) & ~_linked(topology)):
        row, column = cell
        raise ValueError(f"{entry(row, column)}, but nodes {ids[row]} and {ids[column]} have no link")
    if cell := _first(np.abs(matrix.sum(axis=1) - 1) > _ROUNDING):
        (row,) = cell
        raise ValueError(
            f"must be doubly stochastic, but the row of node {ids[row]} adds up to {matrix[row].sum():.8g}"
        )
    edges = geometry.as_pairs(topology.edges)
    labels = geometry.components(len(topology), edges[matrix[edges[:, 0], edges[:, 1]] > 0])
    if cell := _first(labels != labels[0]):
        (node,) = cell
        raise ValueError(
            f"no chain of weights above 0 joins node {ids[node]} to node {ids[0]}, so they could never agree"
        )
    return {edge: max(0.0, float(matrix[edge])) for edge in topology.edges}


def _linked(topology: Topology) -> Mask:
    """The entries of W that may be above 0."""
    low, high = geometry.as_pairs(topology.edges).T
    linked = np.eye(len(topology), dtype=bool)
    linked[low, high] = True
    linked[high, low] = True
    return linked


def _first(marked: Mask) -> tuple[int, ...]:
    """The index of the first marked entry. Empty if there is none."""
    return tuple(np.argwhere(marked)[:1].ravel().tolist())
