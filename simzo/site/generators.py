"""Generated topologies. Each kind places its nodes in a square, so that maps and radios work on it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simzo.arrays import Indices, Matrix
from simzo.registry import Registry
from simzo.site import geometry
from simzo.site.topology import Topology
from simzo.warning import CodedWarning

DRAWS = 100


@dataclass(frozen=True)
class Shape:
    """The size of a topology to generate: its nodes, the side of its square in metres and its mean degree.

    Each function in `TOPOLOGIES` takes one, and returns the positions and the pairs of neighbours.
    """

    nodes: int
    side: float
    degree: float
    range: float | None = None  # replaces `degree` in a geometric graph

    @property
    def possible_edges(self) -> int:
        return self.nodes * (self.nodes - 1) // 2

    @property
    def edges(self) -> int:
        """The number of edges that gives the mean degree."""
        edges = min(round(self.nodes * min(self.degree, self.nodes) / 2), self.possible_edges)
        geometry.check_edge_count(edges, "network.degree")
        return edges


Layout = tuple[Matrix, Indices]


def _circle(nodes: int, side: float) -> Matrix:
    angles = 2 * np.pi * np.arange(nodes) / max(nodes, 1)
    points: Matrix = side / 2 * (1 + np.column_stack((np.cos(angles), np.sin(angles))))
    return points


def _chain(nodes: int) -> Indices:
    return np.column_stack((np.arange(nodes - 1), np.arange(1, nodes)))


def _ring(shape: Shape, _: np.random.Generator) -> Layout:
    pairs = _chain(shape.nodes)
    if shape.nodes > 2:
        pairs = np.vstack((pairs, [0, shape.nodes - 1]))
    return _circle(shape.nodes, shape.side), pairs


def _line(shape: Shape, _: np.random.Generator) -> Layout:
    along = np.linspace(0, shape.side, shape.nodes)
    return np.column_stack((along, np.full(shape.nodes, shape.side / 2))), _chain(shape.nodes)


def _star(shape: Shape, _: np.random.Generator) -> Layout:
    leaves = np.arange(1, shape.nodes)
    positions = np.vstack(([shape.side / 2] * 2, _circle(len(leaves), shape.side)))
    return positions, np.column_stack((np.zeros_like(leaves), leaves))


def _grid(shape: Shape, _: np.random.Generator) -> Layout:
    width = math.isqrt(shape.nodes - 1) + 1
    row, column = np.divmod(np.arange(shape.nodes), width)
    across = _chain(shape.nodes)[column[1:] > 0]
    above = np.arange(width, shape.nodes)
    positions = np.column_stack((column, row)) * shape.side / max(width - 1, 1)
    return positions, np.vstack((across, np.column_stack((above - width, above))))


def _complete(shape: Shape, _: np.random.Generator) -> Layout:
    geometry.check_edge_count(shape.possible_edges, "network.nodes")
    return _circle(shape.nodes, shape.side), geometry.all_pairs(shape.nodes)


def _erdos_renyi(shape: Shape, rng: np.random.Generator) -> Layout:
    """G(n, m): every set of m edges is as likely as any other."""
    chosen = rng.choice(shape.possible_edges, shape.edges, replace=False, shuffle=False)
    # The pair (low, high) has the number high (high − 1) / 2 + low.
    high = ((1 + np.sqrt(1 + 8 * chosen)) // 2).astype(np.intp)
    pairs = np.column_stack((chosen - high * (high - 1) // 2, high))
    return shape.side * rng.random((shape.nodes, 2)), pairs


def _geometric(shape: Shape, rng: np.random.Generator) -> Layout:
    """Uniform positions, joined up to the distance at which the mean degree is the one asked for."""
    positions = shape.side * rng.random((shape.nodes, 2))
    if shape.range is not None:
        return positions, geometry.pairs_within(positions, shape.range, "network.range")
    edges = shape.edges
    # Start a little beyond the distance that would give so many edges if the square had no border.
    distance = 1.03 * shape.side * math.sqrt(edges / (math.pi * max(shape.possible_edges, 1)))
    pairs = geometry.pairs_within(positions, distance)
    while len(pairs) < edges:
        distance *= 1.15
        pairs = geometry.pairs_within(positions, distance)
    if len(pairs) > edges:
        pairs = pairs[np.argpartition(geometry.lengths(positions, pairs), edges)[:edges]]
    return positions, pairs


_GENERATORS: dict[str, Callable[[Shape, np.random.Generator], Layout]] = {
    "ring": _ring,
    "line": _line,
    "star": _star,
    "grid": _grid,
    "complete": _complete,
    "erdos-renyi": _erdos_renyi,
    "geometric": _geometric,
}
TOPOLOGIES = Registry(_GENERATORS)


def generate(kind: str, shape: Shape, rng: np.random.Generator) -> Topology:
    """A connected topology of this kind. If `DRAWS` draws give none, the shortest edges join the last."""
    ids = tuple(range(shape.nodes))
    for _ in range(DRAWS):
        positions, pairs = TOPOLOGIES[kind](shape, rng)
        if _is_connected(shape.nodes, pairs):
            return Topology(ids, geometry.as_edges(pairs), positions)
    extra = geometry.shortest_joins(positions, geometry.components(shape.nodes, pairs))
    longest = float(geometry.lengths(positions, extra).max())
    text = (
        "None of {draws} draws of the {kind} graph was connected, so the {parts:,} parts of the last were "
        "joined by the shortest extra edges, up to {metres:@m} long. A higher {key} avoids this."
    )
    key = "network.degree" if shape.range is None else "network.range"
    parts = len(extra) + 1
    warning = CodedWarning("graph-joined", text, draws=DRAWS, kind=kind, parts=parts, metres=longest, key=key)
    return Topology(ids, geometry.as_edges(np.vstack((pairs, extra))), positions, warnings=(warning,))


def _is_connected(nodes: int, pairs: Indices) -> bool:
    # Most draws that fail have a node with no neighbour, which is quicker to see.
    if nodes > 1 and not np.bincount(pairs.ravel(), minlength=nodes).all():
        return False
    return not geometry.components(nodes, pairs).any()
