"""What an agent asks of a round protocol, and the counting of rounds that all protocols share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from typing import TypeAlias

from simpy import Event, Timeout

from simzo.algorithms.requests import Answer, Combine, Messages
from simzo.arrays import Vector
from simzo.errors import PluginError
from simzo.links.base import Network
from simzo.links.packet import Packet
from simzo.links.timers import SharedTimer
from simzo.protocols.direct import DIRECT, Inbox
from simzo.protocols.frames import Encoded, MessageFormat
from simzo.protocols.witness import Witness

Mailbox: TypeAlias = list[Vector | None]  # one exchange's vectors: each neighbour's, and the node's own last
Encode: TypeAlias = Callable[[Vector, str], Encoded]  # a vector on a channel


@dataclass(frozen=True)
class Shared:
    """What the protocol ends of all nodes have in common."""

    network: Network
    witness: Witness
    start: Vector  # every node's first x
    format: MessageFormat
    timer: SharedTimer
    communicates: bool
    exchanges: int  # in a round of the program; 1 where the protocol need not know


class Rounds(ABC):
    """One node's end of a round protocol. A node that restarts gets a new one.

    For an exchange, the agent waits for what `before_exchange` and then `exchange` return, and calls
    `collect`. On a tree it calls `combine` instead. It passes every other wait through `wait`, and calls
    `end_round` for each state that the program publishes.
    """

    def __init__(self, shared: Shared, node: int) -> None:
        network = shared.network
        self._network = network
        self._env = network.spec.env
        self._node = node
        self._witness = shared.witness
        self._format = shared.format
        self._exchanges = shared.exchanges

        neighbours = network.spec.topology.neighbours[node] if shared.communicates else ()
        self._places = {other: place for place, other in enumerate(neighbours)}
        self._degree = len(neighbours)

        self.number = 0  # of the next exchange
        self.round = 0  # the next to be reported to the observer
        self.x = shared.start  # as last published
        self.has_ended = False  # the node's program has, so x is final
        self._residual: Vector | None = None
        self._heard = 0  # messages of this round
        self._spoken = 0

        self._is_asleep = False  # at the program's wish
        self._is_paused = False  # between two solves
        self.inbox = Inbox(self._env, node, shared.witness)
        self._is_abandoned = False  # the last solve was given up, and the next has yet to begin
        self._open_inbox()
        if not neighbours:
            network.rest(node)

    def _open_inbox(self) -> None:
        network = self._network
        network.inboxes[self._node] = self._dispatch if network.spec.unicasts else self._receive

    def _close_inbox(self) -> None:
        self._network.inboxes[self._node] = lambda packet: None

    def _empty_box(self) -> Mailbox:
        return [None] * (self._degree + 1)

    def _dispatch(self, packet: Packet) -> None:
        if packet.tag == DIRECT:
            self.inbox.put(packet)
        else:
            self._receive(packet)

    @abstractmethod
    def _receive(self, packet: Packet) -> None:
        """Take in one of the protocol's own packets."""

    def exchange(self, message: Encoded) -> Event | None:
        """Send the message. Returns the event to wait for, or None if the exchange is over already."""
        raise PluginError("an algorithm with uses_tree = True cannot call node.exchange")

    def combine(self, request: Combine, encode: Encode) -> Generator[Event, None, Answer | None]:
        """Returns None if the node was given a later `round` and `x`, from which its program must go on."""
        raise PluginError("node.reduce and node.gather need uses_tree = True in the algorithm's class")

    def _take(self) -> Mailbox:
        """Hand over what the exchange brought, and make room for the next."""
        return self._empty_box()

    def collect(self) -> Messages:
        """End the exchange."""
        box = self._take()
        self.number += 1
        present = 0
        for vector in box:
            if vector is not None:
                present += 1
        if box[-1] is None:
            self._heard += present
        else:
            self._heard += present - 1
            self._spoken += 1
        is_complete = present > self._degree
        return Messages(box, is_complete)

    def before_exchange(self, place: int) -> Iterable[Event]:
        """The events to wait for before the round's exchange with this place, counted from 0, can begin."""
        return ()

    def foresee(self, seconds: float) -> int:
        """The node's next round will compute for so long. Returns how many rounds it will miss by that."""
        return 0

    def before_round(self, round_: int) -> Iterable[Event]:
        """The events to wait for before the node may begin to work on this round."""
        return ()

    def wait(self, event: Event, seconds: float | None) -> Iterable[Event]:
        """The events to wait for until `event`, which takes at most `seconds` if those are known."""
        return (event,)

    def sleep(self, seconds: float) -> Generator[Event, None, None]:
        """Let so much time pass with the receiver off."""
        self._is_asleep = True
        self._network.rest(self._node)
        yield from self.wait(Timeout(self._env, seconds), seconds)
        self._is_asleep = False
        self.listen()

    def listen(self) -> None:
        """Switch the receiver on, unless the node has no use for it."""
        if self._degree and not (self._is_asleep or self._is_paused):
            self._network.wake(self._node)

    def end_round(self, x: Vector, residual: Vector | None) -> Iterable[Event]:
        """Show x to the observer, once the events that this returns have happened."""
        self.x = x
        self._residual = residual
        self._report()
        return ()

    def _report(self) -> None:
        """Move on to the next round, and tell the witness of the one that has ended."""
        heard, spoken = self._heard, self._spoken
        self._heard = self._spoken = 0
        self.round += 1
        self._witness.finished(self._node, self.round - 1, self.x, self._residual, heard, spoken)

    def expect_round(self, round_: int) -> None:  # noqa: B027
        """After a restart, the round from which the node goes on if no neighbour tells it another."""

    def rejoin(self) -> Iterable[Event]:
        """After a restart, the events to wait for until the node knows its `round`."""
        return ()

    @property
    def is_busy(self) -> bool:
        """Whether it still needs its neighbours awake, although all rounds of a solve have ended."""
        return False

    def abandon(self, x: Vector) -> None:
        """All nodes give the solve up, and this one goes back to x. The links have been emptied.

        A subclass drops all that belongs to the solve, and keeps what the node has learnt of its neighbours.
        `pause` comes next, and nothing is heard until `resume`.
        """
        self.x = x
        self._residual = None
        self._heard = self._spoken = 0
        self._is_asleep = False
        self._is_abandoned = True
        self._close_inbox()

    def pause(self) -> None:
        """A solve of a schedule has ended. The receiver stays off, even if the program still waits."""
        self._is_paused = True
        self._network.rest(self._node)

    def resume(self, first_round: int, slept: float) -> None:
        """The next solve of a schedule begins. A program that returned early has left some rounds out."""
        self.round = max(self.round, first_round)
        if self._is_abandoned:  # the nodes had got to different exchanges
            self._is_abandoned = False
            self.number = first_round * self._exchanges
            self._open_inbox()
        self._is_paused = False
        self.listen()

    def close(self) -> None:
        """The node has died."""
        self._close_inbox()
