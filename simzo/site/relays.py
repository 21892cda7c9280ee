"""Finds places for relays that join the parts of a disconnected site.

The parts are joined along their shortest spanning tree, with the fewest relays that are found for each gap.
That is a known heuristic for a hard problem, and a cleverer layout may need fewer.
"""

import math
from dataclasses import replace
from itertools import count, islice

import numpy as np

from simzo.arrays import Indices, Matrix, Vector
from simzo.site import geometry
from simzo.site.topology import Topology
from simzo.site.walls import Walls

MAX_RELAYS = 2000
_CLEARANCE = 0.25  # metres from a wall, so that it is plain on which side a relay stands
_MOST_PLACES = 600  # in the grid of places that one search tries
_MOST_CORNERS = 100  # of walls, that one search tries
_MOST_NODES = 100  # at which one search may begin or end


def relays_for(site: Topology, reach: float) -> Matrix | None:
    """The places of relays that connect the site. None if no way is found with up to MAX_RELAYS."""
    if site.positions is None or np.isnan(site.positions).any() or reach <= 0:
        return None
    gaps = geometry.shortest_joins(site.positions, site.components)
    in_the_open = np.ceil(geometry.lengths(site.positions, gaps) / reach - 1).sum()
    if in_the_open > 2 * MAX_RELAYS:
        return None

    layout = _Layout(site.positions, site.components, reach, site.walls)
    for first, second in gaps.tolist():
        if layout.labels[first] == layout.labels[second]:
            continue
        relays = layout.bridge(first, second)
        if relays is None:
            continue  # a later relay may still reach this part
        if len(layout.positions) + len(relays) - len(site) > MAX_RELAYS:
            return None
        layout.add(relays, layout.labels[first])
    if geometry.count_components(layout.labels) > 1:
        return None
    return layout.positions[len(site) :]


def with_relays(site: Topology, places: Matrix) -> Topology:
    """The site with a relay at each place, after its own nodes. The relays have no edges yet."""
    assert site.positions is not None
    taken = set(site.ids)
    numbered = (f"relay-{number}" for number in count(1))
    names = tuple(islice((name for name in numbered if name not in taken), len(places)))
    return replace(
        site,
        ids=site.ids + names,
        positions=np.vstack((site.positions, places)),
        roles={**site.roles, **dict.fromkeys(names, "relay")},
    )


class _Layout:
    """A site's nodes and the relays so far, each with the label of its component."""

    def __init__(self, positions: Matrix, labels: Indices, reach: float, walls: Walls | None) -> None:
        self.positions = positions
        self.labels = labels
        self._reach = reach
        self._walls = walls

    def bridge(self, first: int, second: int) -> Matrix | None:
        """Relays between the components of two nodes: in a straight line, or from ever further round it."""
        ends = self.positions[[first, second]]
        in_line = _in_line(ends, self._reach)
        if self._walls is None or _connects(ends, in_line, self._reach, self._walls):
            return in_line
        for margin in (self._reach / 2, 2 * self._reach, 6 * self._reach):
            relays = self._among_walls(first, second, margin, self._walls)
            if relays is not None:
                return relays
        return None

    def add(self, relays: Matrix, label: int) -> None:
        """The relays join the component with this label, and so does every component that they reach."""
        first = len(self.positions)
        self.positions = np.vstack((self.positions, relays))
        self.labels = np.append(self.labels, [label] * len(relays))
        for relay in range(first, len(self.positions)):
            reached = self.labels[self._in_reach_of(relay)]
            self.labels[np.isin(self.labels, reached)] = label

    def _in_reach_of(self, node: int) -> Indices:
        metres = np.linalg.norm(self.positions - self.positions[node], axis=1)
        near = np.flatnonzero(metres <= self._reach * (1 + 1e-12))
        if self._walls is None:
            return near
        pairs = np.column_stack((near, np.full_like(near, node)))
        return near[self._walls.lengths(self.positions, pairs) <= self._reach]

    def _among_walls(self, first: int, second: int, margin: float, walls: Walls) -> Matrix | None:
        """The fewest relays between the two nodes' components, from the places within `margin` of the gap."""
        ends = self.positions[[first, second]]
        away = np.linalg.norm(self.positions[:, None] - ends, axis=2).min(axis=1)
        is_of_either = np.isin(self.labels, self.labels[[first, second]])
        nodes = np.flatnonzero(is_of_either & (away <= margin + self._reach))
        nodes = nodes[np.argsort(away[nodes], kind="stable")[:_MOST_NODES]]

        points = np.vstack((self.positions[nodes], _places(ends, margin, self._reach, walls)))
        starts = np.flatnonzero(self.labels[nodes] == self.labels[first])
        goals = np.flatnonzero(self.labels[nodes] == self.labels[second])
        return _fewest_hops(points, len(nodes), starts, goals, self._reach, walls)


def _in_line(ends: Matrix, reach: float) -> Matrix:
    """Evenly spaced relays. Two nodes within reach need one too, since something keeps them apart."""
    hops = max(2, math.ceil(math.dist(ends[0], ends[1]) / reach))
    places: Matrix = np.linspace(ends[0], ends[1], hops + 1)[1:-1]
    return places


def _connects(ends: Matrix, relays: Matrix, reach: float, walls: Walls) -> bool:
    chain = np.vstack((ends[0], relays, ends[1]))
    hops = np.arange(len(relays) + 1)[:, None] + np.array([0, 1])
    return bool(walls.lengths(chain, hops).max() <= reach and walls.are_clear(relays, _CLEARANCE).all())


def _fewest_hops(
    points: Matrix, nodes: int, starts: Indices, goals: Indices, reach: float, walls: Walls
) -> Matrix | None:
    """The relays on the best way from any start to any goal. The first `nodes` points are no relays."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import dijkstra

    pairs = geometry.pairs_within(points, reach)
    pairs = pairs[pairs.max(axis=1) >= nodes]
    strain = walls.lengths(points, pairs) / reach
    usable = strain <= 1
    # Of ways with equally many hops, the one whose hops are furthest from the limit wins.
    costs = 1 + 1e-4 * strain[usable] ** 4
    rows, columns = pairs[usable].T.astype(np.int32)
    graph = coo_array((costs, (rows, columns)), shape=(len(points), len(points))).tocsr()

    cost, before, _ = dijkstra(graph, False, starts, return_predecessors=True, min_only=True)
    if not len(goals) or not np.isfinite(cost[goals].min()):
        return None
    goal = goals[cost[goals].argmin()]
    way = [before[goal]]
    while before[way[-1]] >= nodes:
        way.append(before[way[-1]])
    return points[way[::-1]]


def _places(ends: Matrix, margin: float, reach: float, walls: Walls) -> Matrix:
    """Where a relay may stand: on a grid along the gap, at each side of a wall in it, and beside corners.

    They are found in the gap's own coordinates: metres along it from its first end, and metres across it.
    """
    start = ends[0, :2]
    gap = ends[1, :2] - start
    length = float(np.hypot(*gap))
    along = gap / length if length else np.array([1.0, 0.0])
    axes = np.array([along, [-along[1], along[0]]])

    _, _, crossed_at = walls.crossings(ends[None, :, :2])
    corners = (np.unique(walls.ends.reshape(-1, 2), axis=0) - start) @ axes.T
    local = np.vstack(
        (
            _grid(length, margin, reach),
            _beside_crossings(crossed_at),
            _beside_corners(corners, length, margin),
        )
    )
    heights = [np.interp(local[:, 0], (0, length), column) for column in ends[:, 2:].T]
    places: Matrix = np.column_stack((start + local @ axes, *heights))
    return places[walls.are_clear(places, _CLEARANCE)]


def _grid(length: float, margin: float, reach: float) -> Matrix:
    area = (length + 2 * margin) * 2 * margin
    step = min(max(math.sqrt(area / _MOST_PLACES), reach / 8), 0.7 * reach)
    along = np.arange(-margin, length + margin, step)
    across = np.arange(-(margin // step), margin // step + 1) * step
    return np.stack(np.meshgrid(along, across), axis=-1).reshape(-1, 2)


def _beside_crossings(crossed_at: Vector) -> Matrix:
    along = (crossed_at[:, None] + 1.6 * _CLEARANCE * np.array([-4, -1, 1, 4])).ravel()
    return np.column_stack((along, np.zeros_like(along)))


def _beside_corners(corners: Matrix, length: float, margin: float) -> Matrix:
    away = np.hypot(corners[:, 0] - np.clip(corners[:, 0], 0, length), corners[:, 1])
    within_margin = int((away <= margin).sum())
    nearest = corners[np.argsort(away, kind="stable")[: min(_MOST_CORNERS, within_margin)]]
    diagonals = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    beside: Matrix = (nearest[:, None] + 2 * _CLEARANCE * diagonals).reshape(-1, 2)
    return beside
