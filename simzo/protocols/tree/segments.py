"""The messages of the routing tree, and how they are cut into segments that each fill a frame.

A segment's header is one byte: 3 bits for its `Kind`, a bit that marks a message's last segment, a flag, the
round modulo 4, and a bit that alternates so that a repeat can be told. Where nothing can go wrong there is
no header, since a node then knows what comes next.
"""

import math
from collections import deque
from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

from bitarray import bitarray
from bitarray.util import int2ba, ones, zeros

from simzo.arrays import Vector
from simzo.links.base import Network
from simzo.links.packet import Packet
from simzo.protocols.frames import Encoded
from simzo.protocols.tree.reign import Standing

MODULUS = 4
# An ideal link has no frames to fill. What is ready leaves once it is this many times as long as its header.
_WORTH_A_HEADER = 50


class Kind(IntEnum):
    """What a message says."""

    UP = 0  # a sum, or the vectors of a subtree
    DOWN = 1  # the root's answer; the flag says that every node was heard
    POLL = 2  # asks whether the receiver is alive, and still a parent or child; the flag makes it a hail
    JOIN = 3  # asks to become the receiver's child, and has the sender's round
    STATE = 4  # grants that, with the round and x; the flag says that x is final
    LEAVE = 5  # refuses it, or says that the two are no longer parent and child
    CALL = 6  # a STATE that nobody asked for
    REPLY = 7  # answers a CALL; the flag says that the sender has become the caller's child


_DATA = (Kind.UP, Kind.DOWN)


class Part(NamedTuple):
    """A piece of a message that keeps its bits from hop to hop, with what they decode to."""

    header: bitarray
    payload: bitarray
    vector: Vector | None = None
    number: int = 0  # the node that a gathered vector comes from, or a round
    standing: Standing | None = None  # the sender's, with a round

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


class Room(NamedTuple):
    """The bits of a segment, without its header."""

    least: float  # more than this must be ready for a segment to leave before its message is whole
    most: float
    is_shared: bool = True  # whether several parts may share one


def segment_room(network: Network, header_bits: int) -> Room:
    if network.frame_bits is not None:
        most = network.frame_bits - header_bits
        return Room(least=math.inf, most=most, is_shared=not network.forwards_singly)
    settings: Any = network.settings
    return Room(least=_WORTH_A_HEADER * (header_bits + settings.overhead), most=math.inf)


class Message:
    """One message on its way out. Parts are added with `extend`, and leave as soon as they fill a segment.

    `send` gets each segment's bits, how many of them are payload, and what it parses to.
    """

    def __init__(
        self, kind: Kind, round_: int, flag: bool, room: Room, send: Callable[[bitarray, int, Segment], None]
    ) -> None:
        self._kind = kind
        self._round = round_ % MODULUS
        self._flag = flag
        self._room = room
        self._send = send
        self._bits = bitarray()
        self._is_payload = bitarray()  # for each of those bits
        self._sent = 0  # how many of them
        self._ends: deque[tuple[int, Part]] = deque()  # the parts not wholly sent, and where each ends

    def extend(self, parts: Sequence[Part], last: bool) -> None:
        if self._room.is_shared or not parts:
            self._add(parts, last, self._room.least)
            return
        for place, part in enumerate(parts, start=1):
            self._add([part], last and place == len(parts), least=0)

    def _add(self, parts: Sequence[Part], last: bool, least: float) -> None:
        for part in parts:
            self._bits += part.header + part.payload
            self._is_payload += zeros(len(part.header)) + ones(len(part.payload))
            self._ends.append((len(self._bits), part))
        most = self._room.most
        while len(self._bits) - self._sent > most:
            self._cut(self._sent + int(most), last=False)
        if last or len(self._bits) - self._sent > least:
            self._cut(len(self._bits), last)

    def _cut(self, end: int, last: bool) -> None:
        start = self._sent
        self._sent = end
        parts = []
        while self._ends and self._ends[0][0] <= end:
            _, part = self._ends.popleft()
            parts.append(part)
        segment = Segment(self._kind, last, self._flag, self._round, parts)
        self._send(self._bits[start:end], self._is_payload.count(1, start, end), segment)


def framed(
    sender: int, header_bits: int, toggle: int, bits: bitarray, payload: int, segment: Segment
) -> Packet:
    """The packet that carries a segment. Those of routing are booked with the acknowledgements."""
    kind, last, flag, round_, _ = segment
    if header_bits:
        header = kind << 5 | last << 4 | flag << 3 | round_ << 1 | toggle
        bits = int2ba(header, header_bits) + bits
    booked_as = "header" if kind in _DATA else "ack"
    return Packet(sender, bits, payload, booked_as, round_, segment)
