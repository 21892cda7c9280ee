"""What a node is told about each of its links: how often to repeat a frame, and how long to wait."""

import math
from dataclasses import dataclass, field

from simzo.links.base import Network
from simzo.protocols.frames import STATUS_BITS

_MARGIN = 1.1  # a time-out over the time that a reply needs
# A request and its answer must both get through, so on a poor link asking alone would take the product of
# their tries. There, frames go out in bursts of copies, long enough to be lost at most one time in ten.
_POOR_LOSS, _BURST_LOSS = 1 / 3, 0.1
_MOST_COPIES = 32
_FALSE_DEATH = 1e-12  # the chance that a live neighbour leaves a whole run of requests unanswered
_LEAST_PATIENCE, _HOPELESS_PATIENCE, _MOST_PATIENCE = 8, 64, 5000


@dataclass(slots=True)
class Peer:
    """What one node knows of one neighbour under the retransmitting barrier, and how it talks to it."""

    node: int
    bit: int  # the owner's place in this peer's status
    copies: int  # of each frame sent to it
    first_wait: float  # for its message, from when the owner sends its own
    round_trip: float
    patience: int  # unanswered requests in a row after which it is taken for dead
    first_round: float = 0  # the first round for which its message is awaited
    unanswered: int = 0
    behind_until: float = 0.0  # asking it before then is of no use
    queued: set[int] = field(default_factory=set)  # tags sent its way since that line was last idle


class PeerTable:
    """Works out each link's time-outs and repeats from its speed and loss, as a site survey would.

    All nodes share one table, and each takes its own `peers` from it. They are also taken to know when their
    neighbours' programs sleep, since requests that a sleeper cannot hear would have it taken for dead.
    """

    def __init__(self, network: Network) -> None:
        self._network, self._neighbours = network, network.spec.topology.neighbours
        self.asleep_until: dict[int, float] = {}  # by node, for those that have slept
        self._copies = [
            {other: _copies(*network.silence(node, other)) for other in others}
            for node, others in enumerate(self._neighbours)
        ]

    def peers(self, node: int) -> list[Peer]:
        peers = [self._peer(node, other) for other in self._neighbours[node]]
        if self._network.shared_medium:
            for peer in peers:
                peer.queued = peers[0].queued
        return peers

    def _peer(self, node: int, other: int) -> Peer:
        network, back = self._network, self._burst_time(other, node)
        first_wait = network.reply_time(node, other) + back
        round_trip = network.retry_time(other, node) + network.retry_time(node, other)
        round_trip += self._burst_time(node, other) + back
        # A request has a bit for each of its sender's neighbours, and may be far longer than a message.
        degree = max(len(self._neighbours[node]), len(self._neighbours[other]))
        if not network.is_radio:
            round_trip *= max(1, (STATUS_BITS + degree) / network.spec.message_bits / 2)
        answered = self._arrival_chance(node, other) * self._arrival_chance(other, node)
        bit, copies = self._neighbours[other].index(node), self._copies[node][other]
        # On a shared medium one status may be the answer to two requests in a row.
        tries = patience(answered) * (2 if network.shared_medium else 1)
        return Peer(other, bit, copies, _MARGIN * first_wait, _MARGIN * round_trip, tries)

    def _burst_time(self, sender: int, receiver: int) -> float:
        """What the further copies of a frame add."""
        network, copies = self._network, self._copies[sender]
        longest = max(copies.values()) if network.shared_medium else copies[receiver]
        return (longest - 1) * network.repeat_time(sender, receiver)

    def _arrival_chance(self, sender: int, receiver: int) -> float:
        """Of a burst, at the worst of times: just after a loss, and in a crowd."""
        missed = self._network.silence(sender, receiver)[1] ** self._copies[sender][receiver]
        return (1 - missed) * (1 - self._network.crowded_loss)


def _copies(loss: float, loss_after_loss: float) -> int:
    if loss <= _POOR_LOSS or loss_after_loss >= 1:
        return 1
    further = math.log(_BURST_LOSS / loss) / math.log(loss_after_loss) if loss_after_loss else 1
    return min(1 + math.ceil(further), _MOST_COPIES)


def patience(answered: float) -> int:
    """The requests in a row that a live neighbour never leaves unanswered, if each has this chance."""
    if answered <= 0:
        return _HOPELESS_PATIENCE
    needed = math.log(_FALSE_DEATH) / math.log1p(-answered) if answered < 1 else 0
    return math.ceil(min(max(needed, _LEAST_PATIENCE), _MOST_PATIENCE))
