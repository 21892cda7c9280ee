"""Calls: how a tree forms from the top down, within one round.

A node that searches gets its place too late for the round, since its new parent did not wait for it. A node
that is called is waited for. The rules:

1. A CALL is an offer that nobody asked for. The caller counts the neighbour as its child from then on.
2. The neighbour sends a REPLY. If it accepts, it starts its round again, and calls its own children and those
   that it has lost.
3. All else that comes from the neighbour before the REPLY is out of date, and is ignored.
4. A neighbour that has been silent since it was taken for dead gets only one unicast.

After an election, a node also hails one neighbour in each round, until all know its reign. Two rival trees
thus find each other wherever they touch, and the nodes of the lesser reign are called to the greater.
"""

from collections.abc import Callable, Iterable

from simzo.protocols.tree.handover import Handover
from simzo.protocols.tree.progress import Progress
from simzo.protocols.tree.segments import Kind
from simzo.protocols.tree.transport import Transport


class Calls:
    """One node's calls and hails. `adopt` makes a neighbour a child for which the node waits."""

    def __init__(
        self, transport: Transport, progress: Progress, handover: Handover, adopt: Callable[[int], None]
    ) -> None:
        self._transport = transport
        self._progress = progress
        self._handover = handover
        self._adopt = adopt
        self.unanswered: set[int] = set()
        self.due: set[int] = set()  # to be called once the node has a route, and an x to give
        self.unhailed: set[int] = set()  # those that may not know its reign

    def call(self, neighbours: Iterable[int]) -> None:
        for neighbour in sorted(neighbours):
            self.expect(neighbour)
            self.due.discard(neighbour)
            self._handover.give(neighbour, Kind.CALL)

    def expect(self, neighbour: int) -> None:
        """Wait for the neighbour's REPLY, to a call that may have yet to be made."""
        self.unanswered.add(neighbour)
        self._adopt(neighbour)

    def forget(self, neighbour: int) -> None:
        self.unanswered.discard(neighbour)
        self.due.discard(neighbour)

    def hail(self, neighbour: int) -> None:
        self._transport.send(Kind.POLL, neighbour, self._progress.round, self._progress.as_part(), flag=True)

    def hail_next(self) -> None:
        if self.unhailed:
            neighbour = min(self.unhailed)
            self.unhailed.remove(neighbour)
            self.hail(neighbour)
