"""Which nodes of a site are near enough for their radios to hear each other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simzo.arrays import Indices, Matrix, Vector
from simzo.site import geometry
from simzo.site.obstacles import Obstacles
from simzo.site.topology import NodeId


class OwnRadio(NamedTuple):
    """A node whose radio differs from the rest, and the factors by which that scales the reach."""

    node: str  # its id
    sending: float
    hearing: float


@dataclass(frozen=True)
class Reach:
    """The length of the longest good link, between ordinary nodes and between those with radios of their own.

    `radio_reach` makes one, and `pairs` gives the neighbours. Path loss is a power law, so a node's transmit
    power and its sensitivity each scale the reach by a factor.
    """

    metres: float  # between two ordinary nodes
    own_radios: tuple[OwnRadio, ...] = ()
    named: tuple[tuple[str, ...], ...] = ()  # the ends of each link that the scenario names
    sensitivity: float | None = None  # of an ordinary node, in dBm

    def pairs(
        self, ids: Sequence[NodeId], positions: Matrix, obstacles: Obstacles
    ) -> tuple[Indices, Indices]:
        """The pairs that hear each other both ways, and the weaker pairs that are joined all the same.

        Those are within the ordinary reach, and either the scenario names them or a node has no better link.
        """
        row_of = {str(name): row for row, name in enumerate(ids)}
        sending, hearing = self._factors(row_of, len(ids))
        farthest = self.metres * max(1.0, sending.max() * hearing.max())
        pairs = geometry.pairs_within(positions, farthest, "range")
        if not self.own_radios and not obstacles:
            return pairs, pairs[:0]

        # Each pair's length as a share of the ordinary reach, and of the reach of its weaker direction.
        share = obstacles.lengths(positions, pairs) / max(self.metres * (1 + 1e-12), 1e-300)
        first, second = pairs.T
        strain = share / np.minimum(sending[first] * hearing[second], sending[second] * hearing[first])
        good = pairs[strain <= 1]
        is_weak = (strain > 1) & (share <= 1)
        weak = pairs[is_weak][np.argsort(strain[is_weak], kind="stable")]

        wanted = {frozenset(map(row_of.get, ends)) for ends in self.named}
        named = weak[[frozenset(pair) in wanted for pair in weak.tolist()]]
        labels = geometry.components(len(ids), np.vstack((good, named)))
        needed = geometry.joining_pairs(labels, weak)
        return good, np.vstack((named, needed))

    def _factors(self, row_of: Mapping[str, int], nodes: int) -> tuple[Vector, Vector]:
        """Each node's factor as a sender, and as a receiver."""
        sending = np.ones(nodes)
        hearing = np.ones(nodes)
        for radio in self.own_radios:
            if radio.node in row_of:
                sending[row_of[radio.node]] = radio.sending
                hearing[row_of[radio.node]] = radio.hearing
        return sending, hearing
