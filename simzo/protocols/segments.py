"""How a message travels over one link of the routing tree: in segments that each fill a frame.

A segment's header is one byte: 3 bits for its `Kind`, a bit that marks a message's last segment, a flag, the
round modulo 4, and a bit that alternates so that a repeat can be told. Where nothing can go wrong there is
no header, since a node then knows what comes next.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable
from enum import IntEnum
from typing import Any, NamedTuple

from bitarray import bitarray
from bitarray.util import int2ba, ones, zeros
from simpy import Timeout

from simzo.arrays import Vector
from simzo.links.base import Network
from simzo.links.packet import Packet
from simzo.protocols.frames import Encoded

MODULUS = 4
# An ideal link has no frames to fill. What is ready leaves once it is this many times as long as its header.
_WORTH_A_HEADER = 50
_MOST_BACKOFFS = 8


class Kind(IntEnum):
    """What a message says."""

    UP = 0  # a sum, or the vectors of a subtree
    DOWN = 1  # the root's answer; the flag says that every node was heard
    POLL = 2  # asks whether the receiver is alive, and still this node's parent or child; has the round
    JOIN = 3  # asks to become the receiver's child, and has the sender's round
    STATE = 4  # grants that, with the round and x; the flag says that x is final
    LEAVE = 5  # refuses it, or says that the two are no longer parent and child


class Part(NamedTuple):
    """A piece of a message that keeps its bits from hop to hop, with what they decode to."""

    header: bitarray
    payload: bitarray
    vector: Vector | None = None
    number: int = 0  # the node that a gathered vector comes from, or a round

    @classmethod
    def of(cls, message: Encoded) -> "Part":
        return cls(bitarray(), message.bits, message.vector)


class Segment(NamedTuple):
    """What a segment parses to. `parts` are those that end in it."""

    kind: Kind
    last: bool
    flag: bool
    round: int  # modulo MODULUS
    parts: list[Part]


class Message:
    """One message on its way out. Parts are added with `extend`, and leave as soon as they fill a segment.

    `send` gets each segment's bits, how many of them are payload, and what it parses to.
    """

    def __init__(
        self,
        kind: Kind,
        round_: int,
        flag: bool,
        room: tuple[float, float],
        send: Callable[[bitarray, int, Segment], None],
    ) -> None:
        """`room` is the least that leaves before the message is whole, and the most that a segment holds."""
        self._kind, self._round, self._flag, self._room, self._send = kind, round_ % MODULUS, flag, room, send
        self._bits = bitarray()
        self._is_payload = bitarray()
        self._sent = 0
        self._ends: deque[tuple[int, Part]] = deque()

    def extend(self, parts: Iterable[Part], last: bool) -> None:
        for part in parts:
            self._bits += part.header + part.payload
            self._is_payload += zeros(len(part.header)) + ones(len(part.payload))
            self._ends.append((len(self._bits), part))
        least, most = self._room
        while len(self._bits) - self._sent > most:
            self._cut(self._sent + int(most), last=False)
        if last or len(self._bits) - self._sent > least:
            self._cut(len(self._bits), last)

    def _cut(self, end: int, last: bool) -> None:
        start, self._sent, parts = self._sent, end, []
        while self._ends and self._ends[0][0] <= end:
            parts.append(self._ends.popleft()[1])
        segment = Segment(self._kind, last, self._flag, self._round, parts)
        self._send(self._bits[start:end], self._is_payload.count(1, start, end), segment)


def segment_room(network: Network, header_bits: int) -> tuple[float, float]:
    """The `room` of a `Message` on this network."""
    if network.frame_bits is not None:
        return math.inf, network.frame_bits - header_bits
    settings: Any = network.settings
    return _WORTH_A_HEADER * (header_bits + settings.overhead), math.inf


def framed(
    sender: int, header_bits: int, toggle: int, bits: bitarray, payload: int, segment: Segment
) -> Packet:
    """The packet that carries a segment. One without payload is booked with the acknowledgements."""
    kind, last, flag, round_, _ = segment
    if header_bits:
        bits = int2ba(kind << 5 | last << 4 | flag << 3 | round_ << 1 | toggle, header_bits) + bits
    return Packet(sender, bits, payload, "header" if kind <= Kind.DOWN else "ack", round_, segment)


class Outbox:
    """One node's segments for one neighbour. Each is sent again until the link has it acknowledged.

    After `patience` failures in a row, or one for a segment that is only worth a try, the outbox is emptied
    and `on_silence` is told whether that patience was used up.
    """

    def __init__(
        self,
        network: Network,
        ends: tuple[int, int],
        header_bits: int,
        patience: int,
        on_silence: Callable[[bool], None],
    ) -> None:
        self._network, (self._node, self._peer), self._header_bits = network, ends, header_bits
        self._patience, self._on_silence = patience, on_silence
        self._life = network.lives[self._node]
        self._uniforms = network.spec.streams.uniforms("tree backoff", *ends, self._life)
        self._failures = self._toggle = 0
        self.queue: deque[Packet] = deque()
        network.backlogs[ends] = self.queue

    def put(self, bits: bitarray, payload: int, segment: Segment) -> None:
        self._toggle ^= 1
        packet = framed(self._node, self._header_bits, self._toggle, bits, payload, segment)
        if not self._header_bits:
            self._network.unicast(packet, self._peer, lambda _: None)
            return
        self.queue.append(packet)
        if len(self.queue) == 1:
            self._send()

    def _send(self, _: object = None) -> None:
        if self._life == self._network.lives[self._node]:
            packet = self.queue[0]
            if self._failures:
                packet = packet.repeated()
            self._network.unicast(packet, self._peer, self._done)

    def _done(self, acknowledged: bool) -> None:
        network, packet = self._network, self.queue[0]
        self._failures = 0 if acknowledged else self._failures + 1
        insists = packet.parsed.kind not in (Kind.JOIN, Kind.LEAVE)
        if self._failures and network.is_in_fade(self._node, self._peer):
            self._failures = 1
        if self._failures >= self._patience:
            self._failures = 0
            self.queue.clear()
            self._on_silence(True)
        elif acknowledged or not insists:
            self._failures = 0
            self.queue.popleft()
            if self.queue:
                self._send()
            if not acknowledged:
                self._on_silence(False)
        elif network.crowded_loss:  # two senders that cannot hear each other would otherwise collide again
            longest = network.unicast_time(self._node, self._peer, len(packet.bits))
            pause = longest * min(self._failures, _MOST_BACKOFFS) / _MOST_BACKOFFS * next(self._uniforms)
            Timeout(network.spec.env, pause).callbacks.append(self._send)
        else:
            self._send()
