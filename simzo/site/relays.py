"""Finds places for relays that join the parts of a disconnected site.

The parts are joined along their shortest spanning tree, with the fewest relays that are found for each gap.
That is a known heuristic for a hard problem, and a cleverer layout may need fewer.
"""

import math

import numpy as np

from simzo.arrays import Indices, Matrix, Vector
from simzo.site import geometry
from simzo.site.walls import Walls

MAX_RELAYS = 2000
_CLEARANCE = 0.25  # metres from a wall, so that it is plain on which side a relay stands
_MOST_PLACES = 600  # in the grid of places that one search tries
_MOST_CORNERS = 100


def relay_places(positions: Matrix, labels: Indices, reach: float, walls: Walls | None) -> Matrix | None:
    """Relays that connect the components in `labels`. None if no way is found with up to MAX_RELAYS."""
    nodes, labels = len(positions), labels.copy()
    joins = geometry.shortest_joins(positions, labels)
    if np.ceil(geometry.lengths(positions, joins) / reach - 1).sum() > 2 * MAX_RELAYS:
        return None
    for one, other in joins.tolist():
        if labels[one] == labels[other]:
            continue
        added = _in_line(positions[one], positions[other], reach)
        if walls is not None and not _connects(positions[one], added, positions[other], reach, walls):
            if (found := _among_walls(positions, labels, one, other, reach, walls)) is None:
                continue  # a later relay may still reach this part
            added = found
        first = len(positions)
        positions = np.vstack((positions, added))
        labels = np.append(labels, [labels[one]] * len(added))
        if len(positions) - nodes > MAX_RELAYS:
            return None
        for relay in range(first, len(positions)):
            near = np.flatnonzero(np.linalg.norm(positions - positions[relay], axis=1) <= reach * (1 + 1e-12))
            if walls is not None:
                near = near[
                    walls.lengths(positions, np.column_stack((near, np.full_like(near, relay)))) <= reach
                ]
            labels[np.isin(labels, labels[near])] = labels[one]
    return positions[nodes:] if (labels == labels[0]).all() else None


def _in_line(one: Vector, other: Vector, reach: float) -> Matrix:
    """Evenly spaced relays. Two nodes within reach need one too, since something keeps them apart."""
    hops = max(2, math.ceil(math.dist(one, other) / reach))
    places: Matrix = np.linspace(one, other, hops + 1)[1:-1]
    return places


def _connects(one: Vector, relays: Matrix, other: Vector, reach: float, walls: Walls) -> bool:
    hops = np.arange(len(relays) + 1)[:, None] + np.array([0, 1])
    longest = walls.lengths(np.vstack((one, relays, other)), hops).max()
    return bool(longest <= reach and walls.are_clear(relays, _CLEARANCE).all())


def _among_walls(
    positions: Matrix, labels: Indices, one: int, other: int, reach: float, walls: Walls
) -> Matrix | None:
    """The fewest relays between the two nodes' components, from places ever further round the gap."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import dijkstra

    ends = positions[[one, other]]
    for margin in (reach / 2, 2 * reach, 6 * reach):
        places = _places(ends, margin, reach, walls)
        away = np.linalg.norm(positions[:, None] - ends, axis=2).min(axis=1)
        own = np.flatnonzero(np.isin(labels, labels[[one, other]]) & (away <= margin + reach))
        own = own[np.argsort(away[own], kind="stable")[:_MOST_CORNERS]]
        points = np.vstack((positions[own], places))
        pairs = geometry.pairs_within(points, reach)
        pairs = pairs[pairs.max(axis=1) >= len(own)]
        strain = walls.lengths(points, pairs) / reach
        usable = strain <= 1
        # Of ways with equally many hops, the one whose hops are furthest from the limit wins.
        costs = 1 + 1e-4 * strain[usable] ** 4
        graph = coo_array((costs, tuple(pairs[usable].T.astype(np.int32))), shape=(len(points),) * 2).tocsr()
        starts, goals = (np.flatnonzero(labels[own] == labels[end]) for end in (one, other))
        cost, before, _ = dijkstra(graph, False, starts, return_predecessors=True, min_only=True)
        if len(goals) and np.isfinite(cost[goals].min()):
            way = [before[goals[cost[goals].argmin()]]]
            while before[way[-1]] >= len(own):
                way.append(before[way[-1]])
            return points[way[::-1]]
    return None


def _places(ends: Matrix, margin: float, reach: float, walls: Walls) -> Matrix:
    """Where a relay may stand: on a grid along the gap, at each side of a wall in it, and beside corners."""
    start, gap = ends[0, :2], ends[1, :2] - ends[0, :2]
    length = float(np.hypot(*gap))
    along = gap / length if length else np.array([1.0, 0.0])
    axes = np.array([along, [-along[1], along[0]]])
    step = min(max(math.sqrt((length + 2 * margin) * 2 * margin / _MOST_PLACES), reach / 8), 0.7 * reach)
    rows = np.arange(-(margin // step), margin // step + 1) * step
    grid = np.stack(np.meshgrid(np.arange(-margin, length + margin, step), rows), axis=-1).reshape(-1, 2)
    crossed = walls.crossings(ends[None, :, :2])[2]
    in_line = (crossed[:, None] + 1.6 * _CLEARANCE * np.array([-4, -1, 1, 4])).reshape(-1, 1) * [1, 0]
    corners = (np.unique(walls.ends.reshape(-1, 2), axis=0) - start) @ axes.T
    away = np.hypot(corners[:, 0] - np.clip(corners[:, 0], 0, length), corners[:, 1])
    corners = corners[np.argsort(away, kind="stable")[: min(_MOST_CORNERS, (away <= margin).sum())]]
    diagonals = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    beside = (corners[:, None] + 2 * _CLEARANCE * diagonals).reshape(-1, 2)
    local = np.vstack((grid, in_line, beside))
    heights = [np.interp(local[:, 0], (0, length), column) for column in ends[:, 2:].T]
    places: Matrix = np.column_stack((start + local @ axes, *heights))
    return places[walls.are_clear(places, _CLEARANCE)]
