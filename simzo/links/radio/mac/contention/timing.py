"""The random wait and the time-outs that CSMA/CA needs, estimated from the traffic and who hears whom.

The spread is the longest random wait before a round's message. A rival is a node whose frames can spoil
those of a link, and it is hidden if it cannot sense the link's sender.
"""

import math
from collections.abc import Callable, Sequence
from statistics import fmean
from typing import NamedTuple, cast

from simzo.fields import Level
from simzo.links.base import NetworkSpec
from simzo.links.radio.channel.propagation import Levels
from simzo.links.radio.mac.base import SpreadKeys
from simzo.links.radio.phy import wpan
from simzo.links.radio.phy.base import PhysicalLayer
from simzo.links.radio.phy.sinr import cca_level
from simzo.site.topology import Pair
from simzo.site.tree import RoutingTree

BACKOFF_PERIOD = 20 * wpan.SYMBOL
CCA = 8 * wpan.SYMBOL
LONG_GAP = 40 * wpan.SYMBOL
ACK_WAIT = 54 * wpan.SYMBOL

# The share of broadcasts that the derived spread lets collide; capture saves about half of them.
# Halving it would nearly double a round's length, and the listening with it.
_COLLISION_SHARE = 0.2
# Few nodes need a repair at any one time, so requests and retries wait this share of the spread.
_REPAIR_SHARE = 0.1
_LINKS_SAMPLED = 500
_LOCK_DB = 10 * math.log10(wpan.LOCK_SINR)


class ContentionKeys(SpreadKeys):
    """The [link] keys of the MACs that listen before they send."""

    cca_threshold: Level | None = None
    """`csma` and `lpl`: the level from which the channel is found busy. Left out, the profile's."""


class Timing(NamedTuple):
    """The waits of CSMA/CA in one network, in seconds."""

    spread: float  # the longest random wait before a round's message
    repair_spread: float  # the same before a request or a retry
    exchange: float  # the time in which all nodes get a round's message to their neighbours
    retry: float  # the time in which a request or a retry gets through


class _Rivals(NamedTuple):
    """The mean number of a link's rivals."""

    sensed: float
    hidden: float

    @property
    def total(self) -> float:
        return self.sensed + self.hidden


def contention_timing(
    spec: NetworkSpec, phy: PhysicalLayer, levels: Levels, airtimes: list[float], min_be: int, unicast: bool
) -> Timing:
    """The timing for rounds in which each node sends frames of `airtimes`.

    `min_be` is the first backoff exponent. With `unicast`, each neighbour gets a copy of its own.
    """
    census = _Census(spec, phy, levels)
    rivals = census.of_neighbours() if spec.tree is None else census.down_the_tree(spec.tree)
    first_backoff = 2**min_be * BACKOFF_PERIOD
    frames = len(airtimes)
    acknowledging = frames * (ACK_WAIT + LONG_GAP)

    # A burst is the time for which a node's message takes up the channel.
    burst = sum(airtimes) + frames * (first_backoff / 2 + BACKOFF_PERIOD) + (frames - 1) * LONG_GAP
    longest_burst = burst
    if unicast:
        degrees = [len(neighbours) for neighbours in spec.topology.neighbours]
        one_copy = burst + acknowledging
        burst = fmean(degrees) * one_copy
        longest_burst = max(degrees) * one_copy
    busy = rivals.total * burst

    spread = cast(ContentionKeys, spec.settings).spread
    if spread is None:
        # Retries mend the collisions of unicasts, so it is enough to keep the channel half empty.
        room = busy if unicast else _room_for_broadcasts(spec, rivals, airtimes, burst, min_be)
        spread = float(f"{busy + room:.2g}")

    crowd = max(spread, busy)  # the time in which all nodes start to send
    if spec.tree is not None:
        senders = 1 + census.up_the_tree(spec.tree).total
        crowd = max(crowd, senders * (burst + acknowledging))
    # The last node to start may find the channel busy once or twice, and wait for another's whole message.
    tail = 2 * longest_burst + 3 * first_backoff
    return Timing(
        spread=spread,
        repair_spread=_REPAIR_SHARE * spread,
        exchange=crowd + tail,
        retry=3 * _REPAIR_SHARE * crowd + tail,  # a repair also queues behind the round's other traffic
    )


def _room_for_broadcasts(
    spec: NetworkSpec, rivals: _Rivals, airtimes: list[float], burst: float, min_be: int
) -> float:
    """The idle time that the spread needs, for no more than `_COLLISION_SHARE` of broadcasts to collide."""
    frames = len(airtimes)
    retries_fill_gaps = spec.retransmits and spec.tree is None
    if frames == 1 or retries_fill_gaps:
        # It is each frame's chance that counts. A rival that senses the sender collides only within a
        # turnaround of it, and a hidden one at any overlap.
        exposure = rivals.sensed * wpan.TURNAROUND * frames + rivals.hidden * sum(airtimes)
        return 2 * exposure / _COLLISION_SHARE
    # Two bursts that overlap contend for every fragment, and one lost fragment loses the message.
    clash = min(1.0, frames / (1 << min_be))
    return 2 * burst * (rivals.sensed * clash + rivals.hidden) / _COLLISION_SHARE


class _Census:
    """Counts the rivals on a sample of the links that some traffic uses."""

    def __init__(self, spec: NetworkSpec, phy: PhysicalLayer, levels: Levels) -> None:
        self._edges = spec.topology.edges
        self._levels = levels
        self._thresholds = [cca_level(spec, phy, hardware) for hardware in spec.hardware]

    def of_neighbours(self) -> _Rivals:
        """All nodes send to all their neighbours at about one time."""
        edges = _sampled(self._edges)
        return self._count([*edges, *_reversed(edges)], lambda sender, other: True)

    def up_the_tree(self, tree: RoutingTree) -> _Rivals:
        """The traffic moves from level to level, so the nodes of one level send together."""
        return self._count(_to_parents(tree), lambda sender, other: tree.hops[sender] == tree.hops[other])

    def down_the_tree(self, tree: RoutingTree) -> _Rivals:
        """The same, but only parents send. These are the broadcasts, which alone are spread."""

        def sends_with(sender: int, other: int) -> bool:
            return tree.hops[sender] == tree.hops[other] and bool(tree.children[other])

        return self._count(_reversed(_to_parents(tree)), sends_with)

    def _count(self, links: Sequence[Pair], sends_with: Callable[[int, int], bool]) -> _Rivals:
        """`sends_with` says of a sender and another node whether that node sends at about the same time."""
        levels = self._levels
        sensed = hidden = 0
        for sender, receiver in links:
            if sends_with(sender, receiver):
                sensed += 1  # the receiver itself cannot hear while it sends
            for rival in levels[receiver]:
                is_heard = rival != sender and levels[rival].get(receiver, -math.inf) > _LOCK_DB
                if not is_heard or not sends_with(sender, rival):
                    continue
                if levels[sender].get(rival, -math.inf) >= self._thresholds[rival]:
                    sensed += 1
                else:
                    hidden += 1
        count = max(1, len(links))
        return _Rivals(sensed / count, hidden / count)


def _to_parents(tree: RoutingTree) -> Sequence[Pair]:
    return _sampled([(node, parent) for node, parent in enumerate(tree.parents) if parent is not None])


def _sampled(links: Sequence[Pair]) -> Sequence[Pair]:
    return links[:: len(links) // _LINKS_SAMPLED + 1]


def _reversed(links: Sequence[Pair]) -> list[Pair]:
    return [(receiver, sender) for sender, receiver in links]
