"""Messages that a program sends to single neighbours, outside its exchanges.

The header has the bits 1110, which begin no other frame, then 4 bits for the channel and the sender's round
modulo 256, which a codec may need. The link supplies the addresses.
"""

from collections import defaultdict, deque
from typing import NamedTuple

from bitarray.util import int2ba
from simpy import Environment, Event, Timeout

from simzo.algorithms.requests import Message, Send
from simzo.arrays import Vector
from simzo.links.base import Network
from simzo.links.packet import Packet
from simzo.protocols.frames import DIRECT_HEADER_BITS, Encoded
from simzo.protocols.witness import Witness

DIRECT = -2  # the tag of such a packet
_MARK = 0b1110


class _Addressed(NamedTuple):
    receivers: tuple[int, ...]
    channel: str
    vector: Vector


class _Awaited(NamedTuple):
    channel: str
    arrival: Event


def send(network: Network, sender: int, request: Send, message: Encoded, channel: int, round_: int) -> None:
    """One broadcast if it is for all neighbours, and otherwise an acknowledged unicast to each receiver."""
    header = _MARK << 12 | channel << 8 | round_ % 256
    bits = int2ba(header, DIRECT_HEADER_BITS) + message.bits

    def packet_for(receivers: tuple[int, ...]) -> Packet:
        assert message.vector is not None
        parsed = _Addressed(receivers, request.channel, message.vector)
        return Packet(sender, bits, len(message.bits), "header", DIRECT, parsed)

    degree = len(network.spec.topology.neighbours[sender])
    if degree > 1 and len(set(request.receivers)) == degree:
        network.send(packet_for(request.receivers), request.receivers)
    else:
        for receiver in request.receivers:
            network.unicast(packet_for((receiver,)), receiver, lambda _: None)


class Inbox:
    """Keeps the messages that were sent to one node until its program asks for them.

    The protocol hands it packets with `put`. The agent waits for `arrival` if `take` has nothing to give.
    """

    def __init__(self, env: Environment, node: int, witness: Witness) -> None:
        self._env = env
        self._node = node
        self._witness = witness
        self._queues: dict[str, deque[Message]] = defaultdict(deque)  # by channel
        self._latest: dict[int, Packet] = {}  # by sender
        self._awaited: _Awaited | None = None

    @property
    def is_used(self) -> bool:
        """Whether the program has ever asked for a message, or been sent one."""
        return bool(self._queues)

    def put(self, packet: Packet) -> None:
        receivers, channel, vector = packet.parsed
        # Others overhear a shared medium, and a radio drops a repeat by its sequence number.
        if self._node not in receivers or self._latest.get(packet.sender) is packet:
            return
        self._latest[packet.sender] = packet
        self._witness.delivered()
        self._queues[channel].append(Message(packet.sender, vector.copy()))
        if self._awaited is not None and self._awaited.channel == channel:
            _wake(self._awaited.arrival)

    def clear(self) -> None:
        """A program that is run again must not read what was meant for the last one."""
        for queue in self._queues.values():
            queue.clear()

    def take(self, channel: str) -> Message | None:
        """The oldest message on the channel, if there is one."""
        self._awaited = None
        queue = self._queues[channel]
        return queue.popleft() if queue else None

    def arrival(self, channel: str, timeout: float | None) -> Event:
        """Happens when a message comes on the channel, or after the time-out."""
        event = Event(self._env)
        self._awaited = _Awaited(channel, event)
        if timeout is not None:
            Timeout(self._env, timeout).callbacks.append(lambda _: _wake(event))
        return event


def _wake(event: Event) -> None:
    if not event.triggered:
        event.succeed()
