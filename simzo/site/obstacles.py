"""What stands between the nodes of a site: its walls, and the links that are known to be blocked."""

from collections.abc import Set
from dataclasses import dataclass

import numpy as np

from simzo.arrays import Indices, Matrix, Vector
from simzo.site import geometry
from simzo.site.geometry import Pair
from simzo.site.walls import Walls

_MOST_PAIRS = 1_000_000  # that the search for the least range looks at


@dataclass(frozen=True)
class Obstacles:
    """Walls and blocked links, as what they do to the distances between nodes. False if there are none."""

    walls: Walls | None
    blocked: Set[Pair]  # each as (low, high)

    def __bool__(self) -> bool:
        return self.walls is not None or bool(self.blocked)

    def lengths(self, positions: Matrix, pairs: Indices) -> Vector:
        """The distance in the open that is as hard to bridge as each pair. Infinite if it is blocked."""
        if self.walls is None:
            metres = geometry.lengths(positions, pairs)
        else:
            metres = self.walls.lengths(positions, pairs)
        if self.blocked:
            # One number for each pair lets NumPy look them all up at once.
            nodes = len(positions)
            codes = pairs.min(axis=1) * nodes + pairs.max(axis=1)
            metres[np.isin(codes, [low * nodes + high for low, high in self.blocked])] = np.inf
        return metres

    def least_range(self, positions: Matrix, labels: Indices) -> float | None:
        """The least range that connects the components in `labels`; None if none is found."""
        joins = geometry.shortest_joins(positions, labels)
        in_the_open = float(geometry.lengths(positions, joins).max(initial=0))
        if not self:
            return in_the_open
        possible_pairs = len(positions) * (len(positions) - 1) // 2
        radius = max(in_the_open, 1.0)
        while True:
            near = geometry.pairs_within(positions, radius)
            found = self._least_range_among(near, positions, labels)
            # A pair that is further apart than the radius cannot be easier to bridge than that.
            is_least = found is not None and found <= radius
            if is_least or len(near) > _MOST_PAIRS or len(near) == possible_pairs:
                return found
            radius = min(1.5 * radius, found or np.inf)

    def _least_range_among(self, pairs: Indices, positions: Matrix, labels: Indices) -> float | None:
        pairs = geometry.between_components(labels, pairs)
        metres = self.lengths(positions, pairs)
        easiest_first = np.argsort(metres, kind="stable")[: np.isfinite(metres).sum()]
        joins = geometry.joining_pairs(labels, pairs[easiest_first])
        if len(joins) + 1 < geometry.count_components(labels):
            return None
        return float(self.lengths(positions, joins).max(initial=0))
