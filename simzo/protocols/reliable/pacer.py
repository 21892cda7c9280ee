"""How fast a node under the retransmitting barrier may go, where a dead neighbour can come back.

1. While a neighbour is dead, a node goes no faster than the whole network did. A part that is cut off would
   otherwise race through its rounds, and have none left once the others could be heard.
2. It goes no faster than its line, since a neighbour that has taken it for dead does not wait for it.
"""

from collections.abc import Generator, Sequence

from simpy import Environment, Event, Timeout

from simzo.protocols.peers import ABSENT, Peer
from simzo.protocols.reliable.transmitter import Transmitter

_MOST_QUEUED = 4  # different frames in a row, without the line falling idle


class Pacer:
    """Holds one node back. Before each round, wait until `earliest_start`, and then for `begin_round`."""

    def __init__(self, env: Environment, peers: Sequence[Peer], slowest: float) -> None:
        """`slowest` is how long a round takes the slowest node and link."""
        self._env = env
        self._peers = peers
        self._slowest = slowest
        self._usual = 0.0  # the mean length of a round, when all neighbours were last alive
        self._born = env.now
        self._began = env.now  # the latest round
        self._rounds_begun = 0

    def earliest_start(self) -> float:
        if any(peer.first_round == ABSENT for peer in self._peers):
            return self._began + max(self._slowest, self._usual)
        if self._rounds_begun:
            self._usual = (self._env.now - self._born) / self._rounds_begun
        return 0.0

    def begin_round(self, transmitter: Transmitter) -> Generator[Event, None, None]:
        for peer in self._peers:
            while len(peer.queued) > _MOST_QUEUED and transmitter.is_busy(peer):
                yield Timeout(self._env, self._slowest or peer.round_trip)
        self._began = self._env.now
        self._rounds_begun += 1

    def start_afresh(self) -> None:
        """A solve was given up, and its long wait says nothing of how fast the network goes."""
        self._born = self._env.now
        self._rounds_begun = 0

    def leave_out(self, seconds: float) -> None:
        """The sleep between two solves is no part of any round."""
        self._born += seconds
