"""A barrier on links where nothing can be lost, between nodes that cannot die.

A node sends its message to all neighbours, and goes on once it has one from each. Lines keep messages in
order, so a receiver can tell a message's exchange by counting. A neighbour is at most one exchange ahead,
since it needs this node's message to get further.
"""

from simpy import Event

from simzo.arrays import Vector
from simzo.links.packet import Packet
from simzo.protocols.base import Mailbox, Rounds, Shared
from simzo.protocols.frames import Encoded


class Barrier(Rounds):
    """Waits for a message from every neighbour, and adds no bit to them."""

    def __init__(self, shared: Shared, node: int) -> None:
        super().__init__(shared, node)
        self._release = shared.timer
        self._empty()

    def abandon(self, x: Vector) -> None:
        super().abandon(x)
        self._empty()

    def _empty(self) -> None:
        self._box = self._empty_box()
        self._lacking = self._degree
        self._next_box = self._empty_box()  # for the neighbours that are an exchange ahead
        self._next_lacking = self._degree
        self._complete: Event | None = None

    def _receive(self, packet: Packet) -> None:
        if packet.tag == self.number:
            self._box[self._places[packet.sender]] = packet.parsed
            self._lacking -= 1
            if not self._lacking and self._complete is not None:
                # Nodes in step all go on at one instant, and can share the event that wakes them.
                self._release.after(self._env.now, 0).callbacks.extend(self._complete.callbacks)
        else:
            self._next_box[self._places[packet.sender]] = packet.parsed
            self._next_lacking -= 1

    def exchange(self, message: Encoded) -> Event | None:
        self._box[-1] = message.vector
        bits = message.bits
        packet = Packet(self._node, bits, len(bits), "header", self.number, message.vector)
        self._network.send_copies(packet, None, 1)
        if self._lacking:
            self._complete = Event(self._env)
        return self._complete

    def _take(self) -> Mailbox:
        box = self._box
        self._box = self._next_box
        self._lacking = self._next_lacking
        self._next_box = self._empty_box()
        self._next_lacking = self._degree
        self._complete = None
        return box
