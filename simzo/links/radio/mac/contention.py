"""The random wait and the time-outs that CSMA/CA needs, estimated from the traffic and who hears whom.

The spread is the longest random wait before a round's message. A rival is a node whose frames can spoil
those of a link, and it is hidden if it cannot sense the link's sender.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from statistics import fmean
from typing import NamedTuple, cast

from simzo.fields import Level, Time
from simzo.links.base import NetworkSpec
from simzo.links.radio.channel.propagation import ChannelKeys, Levels
from simzo.links.radio.phy import wpan
from simzo.links.radio.phy.base import PhysicalLayer
from simzo.links.radio.phy.sinr import cca_level
from simzo.site.topology import Pair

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


class ContentionKeys(ChannelKeys):
    """The [link] keys of the MACs that listen before they send."""

    spread: Time | None = None
    """`csma` and `lpl`: each message first waits a uniform time up to this. Left out, it is derived."""
    cca_threshold: Level | None = None
    """`csma` and `lpl`: the level from which the channel is found busy. Left out, the profile's."""


class Timing(NamedTuple):
    """The waits of CSMA/CA in one network, in seconds."""

    spread: float  # the longest random wait before a round's message
    repair_spread: float  # the same before a request or a retry
    exchange: float  # the time in which all nodes get a round's message to their neighbours
    retry: float  # the time in which a request or a retry gets through


def contention_timing(
    spec: NetworkSpec, phy: PhysicalLayer, levels: Levels, airtimes: list[float], min_be: int, unicast: bool
) -> Timing:
    """The timing for rounds in which each node sends frames of `airtimes`."""
    tree, edges, spread = spec.tree, spec.topology.edges, cast(ContentionKeys, spec.settings).spread
    rivals = partial(_rivals, levels, [cca_level(spec, phy, own) for own in spec.hardware])
    if tree is None:
        sample = _sampled(edges)
        sensed, hidden = rivals([*sample, *(edge[::-1] for edge in sample)], lambda *_: True)
    else:
        # The traffic moves from level to level. Only parents broadcast, and only broadcasts are spread.
        hops = tree.hops
        up = _sampled([(node, parent) for node, parent in enumerate(tree.parents) if parent is not None])
        down = [link[::-1] for link in up]
        sensed, hidden = rivals(down, lambda a, b: hops[a] == hops[b] and bool(tree.children[b]))
    first_backoff = 2**min_be * BACKOFF_PERIOD
    frames = len(airtimes)
    longest = burst = sum(airtimes) + frames * (first_backoff / 2 + BACKOFF_PERIOD) + (frames - 1) * LONG_GAP
    if unicast:
        degrees = [len(neighbours) for neighbours in spec.topology.neighbours]
        one_copy = burst + frames * (ACK_WAIT + LONG_GAP)
        burst, longest = fmean(degrees) * one_copy, max(degrees) * one_copy
        # Retries mend the collisions, so it is enough to keep the channel half empty.
        room = (sensed + hidden) * burst
    elif frames == 1 or (spec.retransmits and tree is None):
        # A rival that senses the sender collides only within a turnaround of it, and a hidden one at any
        # overlap. Where retries fill in the fragments, it is each frame's chance that counts.
        room = 2 * (sensed * wpan.TURNAROUND * frames + hidden * sum(airtimes)) / _COLLISION_SHARE
    else:
        # Two bursts that overlap contend for every fragment, and one lost fragment loses the message.
        clash = min(1.0, frames / 2**min_be)
        room = 2 * burst * (sensed * clash + hidden) / _COLLISION_SHARE
    busy = (sensed + hidden) * burst
    if spread is None:
        spread = float(f"{busy + room:.2g}")
    # The last node to start may find the channel busy once or twice, and wait for another's whole message.
    tail = 2 * longest + 3 * first_backoff
    crowd = max(spread, busy)
    if tree is not None:
        senders = 1 + sum(rivals(up, lambda a, b: hops[a] == hops[b]))
        crowd = max(crowd, senders * (burst + frames * (ACK_WAIT + LONG_GAP)))
    # A repair also queues behind the round's other traffic.
    return Timing(spread, _REPAIR_SHARE * spread, crowd + tail, 3 * _REPAIR_SHARE * crowd + tail)


def _sampled(links: Sequence[Pair]) -> Sequence[Pair]:
    return links[:: len(links) // _LINKS_SAMPLED + 1]


def _rivals(
    levels: Levels, thresholds: list[float], links: Sequence[Pair], sends_with: Callable[[int, int], bool]
) -> tuple[float, float]:
    """The mean number of nodes that can spoil a link's frame: those that sense the sender, and the rest.

    `sends_with` says of a sender and another node whether that node sends at about the same time.
    """
    sensed = hidden = 0
    for sender, receiver in links:
        sensed += sends_with(sender, receiver)  # the receiver itself cannot hear while it sends
        for rival in levels[receiver]:
            heard = rival != sender and levels[rival].get(receiver, -math.inf) > _LOCK_DB
            if heard and sends_with(sender, rival):
                senses = levels[sender].get(rival, -math.inf) >= thresholds[rival]
                sensed += senses
                hidden += not senses
    return sensed / max(1, len(links)), hidden / max(1, len(links))
