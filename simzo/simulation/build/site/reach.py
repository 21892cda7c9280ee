"""Which nodes of a deployment are near enough for their radios to hear each other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from simzo.arrays import Indices, Matrix, Vector
from simzo.links.radio.channel.propagation import delivery_at
from simzo.links.registry import LINK_MODELS
from simzo.scenario.schema import Scenario
from simzo.simulation.build.hardware import default_hardware, overridden_hardware
from simzo.site import geometry
from simzo.site.topology import NodeId


@dataclass(frozen=True)
class Reach:
    """The length of the longest good link, between ordinary nodes and between those with radios of their own.

    `radio_reach` makes one, and `pairs` gives the neighbours. Path loss is a power law, so a node's transmit
    power and its sensitivity each scale the reach by a factor.
    """

    metres: float  # between two nodes that no override names
    factors: tuple[tuple[str, float, float], ...] = ()  # an id, and its factors as a sender and as a receiver
    named: tuple[tuple[str, ...], ...] = ()  # the ends of each link that a [[link.override]] names
    sensitivity: float | None = None  # of an ordinary node, in dBm

    def pairs(
        self,
        ids: Sequence[NodeId],
        positions: Matrix,
        lengths: Callable[[Matrix, Indices], Vector] | None = None,
    ) -> tuple[Indices, Indices]:
        """The pairs that hear each other both ways, and the weaker pairs that are joined all the same.

        Those are within the ordinary reach, and either the scenario names them or a node has no better link.
        `lengths` gives the distances that count, where obstacles make them longer than the true ones.
        """
        row_of = {str(name): row for row, name in enumerate(ids)}
        factors = np.ones((len(ids), 2))
        for name, *own in self.factors:
            if name in row_of:
                factors[row_of[name]] = own
        sending, hearing = factors.T
        farthest = self.metres * max(1.0, sending.max() * hearing.max())
        pairs = geometry.pairs_within(positions, farthest, "range")
        if not self.factors and lengths is None:
            return pairs, pairs[:0]
        one, other = pairs.T
        share = (lengths or geometry.lengths)(positions, pairs) / max(self.metres * (1 + 1e-12), 1e-300)
        strain = share / np.minimum(sending[one] * hearing[other], sending[other] * hearing[one])
        by_strain = np.argsort(strain, kind="stable")
        good, weak = pairs[strain <= 1], pairs[by_strain[((strain > 1) & (share <= 1))[by_strain]]]
        wanted = {frozenset(map(row_of.get, ends)) for ends in self.named}
        named = weak[[frozenset(pair) in wanted for pair in weak.tolist()]]
        joins = geometry.joining_pairs(geometry.components(len(ids), np.vstack((good, named))), weak)
        return good, np.vstack((named, joins))


@dataclass(frozen=True)
class Receiver:
    """Turns received levels in dBm into delivery, for the readers. Unlike a closure, it can key a cache."""

    sensitivity: float | None = None

    def __call__(self, dbm: Vector) -> Vector:
        return delivery_at(dbm, self.sensitivity)


def radio_reach(scenario: Scenario) -> Reach | None:
    """The reach of the scenario's radios; None on the ideal links."""
    link, usual = scenario.link, default_hardware(scenario)
    reach = LINK_MODELS[link.model].reach
    if (metres := reach(link, usual, usual)) is None:
        return None
    factors = [
        (name, (reach(link, own, usual) or 0) / metres, (reach(link, usual, own) or 0) / metres)
        for name, own in overridden_hardware(scenario).items()
    ]
    named = tuple(tuple(map(str, override.between)) for override in link.override)
    sensitivity = LINK_MODELS[link.model].sensitivity(link, usual)
    return Reach(metres, tuple(own for own in factors if own[1:] != (1, 1)), named, sensitivity)
