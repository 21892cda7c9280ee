"""What a node under the retransmitting barrier is told about each link: its repeats and its time-outs."""

import math
from dataclasses import dataclass, field

from simzo.links.base import Network
from simzo.protocols import survey
from simzo.protocols.failure import FailureDetector
from simzo.protocols.frames import STATUS_BITS

ABSENT = math.inf  # the `first_round` of a peer that is taken for dead

_MARGIN = 1.1  # a time-out over the time that a reply needs
# A request and its answer must both get through, so on a poor link asking alone would take the product of
# their tries. There, frames go out in bursts of copies, long enough to be lost at most one time in ten.
_POOR_LOSS = 1 / 3
_BURST_LOSS = 0.1
_MOST_COPIES = 32


@dataclass(slots=True)
class Peer:
    """What one node knows of one neighbour under the retransmitting barrier, and how it talks to it."""

    node: int
    bit: int  # the owner's place in this peer's status
    copies: int  # of each frame sent to it
    first_wait: float  # for its message, from when the owner sends its own
    round_trip: float
    detector: FailureDetector
    first_round: float = 0  # the first round for which its message is awaited
    behind_until: float = 0.0  # asking it before then is of no use
    queued: set[int] = field(default_factory=set)  # tags sent its way since that line was last idle

    @property
    def next_request(self) -> float:
        """The time from which it may be asked again."""
        return max(self.behind_until, self.detector.next_request)


class PeerTable:
    """Works out each link's time-outs and repeats from its speed and loss, as a site survey would.

    All nodes share one table, and each takes its own `peers` from it. They are also taken to know when their
    neighbours' programs sleep, since requests that a sleeper cannot hear would have it taken for dead.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self._neighbours = network.spec.topology.neighbours
        self.asleep_until: dict[int, float] = {}  # by node, for those that have slept
        self._copies = [
            {other: _copies(*network.silence(node, other)) for other in others}
            for node, others in enumerate(self._neighbours)
        ]

    def peers(self, node: int) -> list[Peer]:
        peers = [self._peer(node, other) for other in self._neighbours[node]]
        if self._network.shared_medium:  # one line serves them all
            for peer in peers:
                peer.queued = peers[0].queued
        return peers

    def _peer(self, node: int, other: int) -> Peer:
        first_wait = self._network.reply_time(node, other) + self._burst_time(other, node)
        return Peer(
            node=other,
            bit=self._neighbours[other].index(node),
            copies=self._copies[node][other],
            first_wait=_MARGIN * first_wait,
            round_trip=_MARGIN * self._round_trip(node, other),
            detector=self._detector(node, other),
        )

    def _round_trip(self, node: int, other: int) -> float:
        network = self._network
        seconds = network.retry_time(other, node) + network.retry_time(node, other)
        seconds += self._burst_time(node, other) + self._burst_time(other, node)
        if not network.is_radio:
            # A request has a bit for each of its sender's neighbours, and may be far longer than a message.
            degree = max(len(self._neighbours[node]), len(self._neighbours[other]))
            seconds *= max(1, (STATUS_BITS + degree) / network.spec.message_bits / 2)
        return seconds

    def _detector(self, node: int, other: int) -> FailureDetector:
        answered = self._arrival_chance(node, other) * self._arrival_chance(other, node)
        patience = survey.patience(answered)
        if self._network.shared_medium:  # one status may be the answer to two requests in a row
            patience *= 2
        return FailureDetector(patience, survey.fades_of(self._network.spec.topology, node, other, answered))

    def _burst_time(self, sender: int, receiver: int) -> float:
        """What the further copies of a frame add."""
        copies = self._copies[sender][receiver]
        if self._network.shared_medium:
            copies = max(self._copies[sender].values())
        return (copies - 1) * self._network.repeat_time(sender, receiver)

    def _arrival_chance(self, sender: int, receiver: int) -> float:
        """Of a burst, at the worst of times: just after a loss, and in a crowd."""
        _, loss_after_loss = self._network.silence(sender, receiver)
        missed = loss_after_loss ** self._copies[sender][receiver]
        return (1 - missed) * (1 - self._network.crowded_loss)


def _copies(loss: float, loss_after_loss: float) -> int:
    if loss <= _POOR_LOSS or loss_after_loss >= 1:
        return 1
    if loss_after_loss == 0:
        return 2
    further = math.log(_BURST_LOSS / loss) / math.log(loss_after_loss)
    return min(1 + math.ceil(further), _MOST_COPIES)
