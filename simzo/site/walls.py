"""Walls on the plan of a site, and the loss that they add to each link that crosses them.

A wall is a line of no thickness and of any height. Reflections, and paths that bend round it, are left out.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from simzo.arrays import Indices, Mask, Matrix, Vector
from simzo.site import geometry

if TYPE_CHECKING:
    from shapely import STRtree

# Each loss is a + b × the frequency in GHz, in dB.
MATERIALS = {
    # 3GPP TR 38.901, as ns-3 implements it.
    "glass": (2.0, 0.2),
    "coated glass": (23.0, 0.3),
    "concrete": (5.0, 4.0),
    # COST 231's inner walls as WSNet has them, and its outer walls as ns-3 does. Both are for 0.8 to 1.9 GHz.
    "plasterboard": (3.4, 0.0),
    "drywall": (3.4, 0.0),
    "light": (3.4, 0.0),
    "brick": (6.9, 0.0),
    "wood": (4.0, 0.0),
    "stone": (12.0, 0.0),
}

_TOUCHING = 1e-3  # metres
_BATCH = 10_000  # links at a time, which bounds the memory


@dataclass(frozen=True, eq=False)
class Walls:
    """The straight pieces of a site's walls, each with its loss.

    A link crosses a piece if its ends lie on different sides, and it passes through the piece or touches its
    end. A link along a wall, or from a node on it, therefore loses nothing to that wall. Where pieces meet or
    overlap at the crossing, only the greatest loss counts.
    """

    ends: Matrix  # pieces × 2 ends × (x, y), in metres
    decibels: Vector
    exponent: float  # of the path loss, which says how many metres a decibel is worth

    @cached_property
    def _index(self) -> "STRtree":
        import shapely

        low = self.ends.min(axis=1) - _TOUCHING
        high = self.ends.max(axis=1) + _TOUCHING
        return shapely.STRtree(shapely.box(low[:, 0], low[:, 1], high[:, 0], high[:, 1]))

    def losses(self, positions: Matrix, pairs: Indices) -> Vector:
        """The loss in dB of the walls between each pair of nodes."""
        total = np.zeros(len(pairs))
        for start in range(0, len(pairs), _BATCH):
            links = positions[:, :2][pairs[start : start + _BATCH]]
            link, piece, metres = self.crossings(links)
            # The pieces that a link meets at one point are one crossing.
            begins_crossing = (np.diff(link, prepend=-1) != 0) | (np.diff(metres, prepend=0) > 2 * _TOUCHING)
            firsts = np.flatnonzero(begins_crossing)
            if len(firsts):
                greatest = np.maximum.reduceat(self.decibels[piece], firsts)
                np.add.at(total, start + link[firsts], greatest)
        return total

    def crossings(self, links: Matrix) -> tuple[Indices, Indices, Vector]:
        """The link, the piece and the metres along the link of each crossing, by link and then by metres."""
        import shapely

        link, piece = self._index.query(shapely.linestrings(links))
        origin = self.ends[piece, 0]
        along = self.ends[piece, 1] - origin
        size = np.hypot(*along.T)
        start = links[link, 0] - origin
        end = links[link, 1] - origin

        # How far each end of the link lies to the left of the piece's line.
        start_side = _cross(along, start) / size
        end_side = _cross(along, end) / size
        is_off_the_line = np.minimum(np.abs(start_side), np.abs(end_side)) > _TOUCHING
        straddles = (start_side * end_side < 0) & is_off_the_line

        # The step from the link's start to that line, and how far along the piece it arrives.
        share = np.divide(start_side, start_side - end_side, out=np.zeros(len(link)), where=straddles)
        step = (end - start) * share[:, None]
        arrives_at = np.einsum("ij,ij->i", start + step, along) / size
        crossed = np.flatnonzero(straddles & (arrives_at >= -_TOUCHING) & (arrives_at <= size + _TOUCHING))

        metres = np.hypot(*step[crossed].T)
        order = np.lexsort((metres, link[crossed]))
        return link[crossed[order]], piece[crossed[order]], metres[order]

    def lengths(self, positions: Matrix, pairs: Indices) -> Vector:
        """For each pair, the distance in the open that loses as much as its own distance and its walls do."""
        metres = geometry.lengths(positions, pairs)
        decibels = self.losses(positions, pairs)
        stretch = 10 ** np.minimum(decibels / (10 * self.exponent), 30)
        return np.where(decibels > 0, np.maximum(metres, 1) * stretch, metres)

    def are_clear(self, points: Matrix, metres: float) -> Mask:
        """Whether each point is further than `metres` from every wall."""
        import shapely

        flat = points[:, :2]
        point, piece = self._index.query(shapely.box(*(flat - metres).T, *(flat + metres).T))
        near = shapely.distance(shapely.points(flat[point]), shapely.linestrings(self.ends[piece])) <= metres
        return ~np.isin(np.arange(len(points)), point[near])

    def lie_among(self, positions: Matrix) -> bool:
        """Whether any piece reaches into the box round the known positions."""
        low = np.nanmin(positions[:, :2], axis=0)
        high = np.nanmax(positions[:, :2], axis=0)
        is_outside = ((self.ends.max(axis=1) < low) | (self.ends.min(axis=1) > high)).any(axis=1)
        return not is_outside.all()


def _cross(first: Matrix, second: Matrix) -> Vector:
    """The cross product of each two rows, in the plane."""
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
