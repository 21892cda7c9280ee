"""Splits a packet into the payloads of frames, and puts it together again at the receiver.

Each payload opens with a dispatch byte, 0011fppp: f marks a fragment, and ppp counts the padding bits in the
packet's last byte. The leading 00 is "not 6LoWPAN" (RFC 4944), which keeps other stacks, and Wireshark,
from parsing what follows. A fragment has three more bytes: the low byte of the packet's tag, then a bit
that marks the last fragment and a 15-bit index.
"""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bitarray import bitarray

from simzo.hardware.ledger import Ledger
from simzo.links.base import Done
from simzo.links.packet import Packet

_WHOLE = 0x30
_FRAGMENT = 0x38
_LAST = 0x8000
_FRAGMENT_HEADER = struct.Struct(">BBH")
# A sender may interleave this round's message, the last round's and a status.
_PACKETS_KEPT = 3


class Piece(NamedTuple):
    """The part of a packet that one frame carries: the whole packet, or one fragment of it."""

    packet: Packet
    number: int
    total: int  # pieces in the packet
    data: bytes
    payload_bits: int  # its share of the packet's


@dataclass(slots=True, eq=False)
class Transfer:
    """A packet in a MAC's queue, and how far its sending has come.

    The MAC sends `piece`, and calls `advance` when it is through with it. A unicast has a `done`.
    """

    pieces: Sequence[Piece]
    receivers: Sequence[int]
    done: Done | None = None
    number: int = 0  # of the piece that is being sent
    retries: int = 0  # of that piece
    frame: bytes = b""  # that carries it; a retry has the same
    sequence: int = 0  # of that frame
    backoff: int = 0  # the shared slots to let pass: none at first; negative after a try, until drawn
    received: int = 0  # the pieces that a unicast's receiver has
    receiver_life: int = 0  # in which of its lives it got them

    @property
    def packet(self) -> Packet:
        return self.pieces[0].packet

    @property
    def piece(self) -> Piece:
        return self.pieces[self.number]

    @property
    def is_unicast(self) -> bool:
        """Whether it came from `Network.unicast`, and not from `Network.send`."""
        return self.done is not None

    def advance(self) -> bool:
        """Go on to the next piece; True if there is none."""
        self.number += 1
        self.retries = 0
        self.backoff = 0
        return self.number == len(self.pieces)

    def completes(self, piece: Piece, life: int) -> bool:
        """A unicast's receiver gets a piece, and drops a repeat. True if the packet is now whole."""
        lost_earlier_pieces = self.received > 0 and life != self.receiver_life
        if piece.number != self.received or lost_earlier_pieces:
            return False
        self.received += 1
        self.receiver_life = life
        return self.received == piece.total


def split(packet: Packet, capacity: int) -> list[Piece]:
    """The fewest pieces of at most `capacity` bytes, about equal in length."""
    bits = packet.bits
    data = bits.tobytes()
    if len(data) < capacity:
        return [Piece(packet, 0, 1, bytes((_WHOLE | bits.padbits,)) + data, packet.payload_bits)]
    total = math.ceil(len(data) / (capacity - _FRAGMENT_HEADER.size))
    size = math.ceil(len(data) / total)
    payload_start = len(bits) - packet.payload_bits
    pieces = []
    for number in range(total):
        start = number * size
        end = start + size
        index = number % _LAST
        if number == total - 1:
            index |= _LAST
        header = _FRAGMENT_HEADER.pack(_FRAGMENT | bits.padbits, packet.tag & 0xFF, index)
        payload_bits = max(0, min(8 * end, len(bits)) - max(8 * start, payload_start))
        pieces.append(Piece(packet, number, total, header + data[start:end], payload_bits))
    return pieces


def piece_lengths(bits: int, capacity: int) -> list[int]:
    """The bytes in each piece of a packet of `bits`."""
    return [len(piece.data) for piece in split(Packet(0, bitarray(bits), 0), capacity)]


def book(ledger: Ledger, piece: Piece, wire_bits: int, repeated: bool = False) -> None:
    """Count the `wire_bits` of a frame that has ended; `repeated` if this piece was sent before."""
    packet = piece.packet
    if repeated:
        ledger.count(packet.sender, packet.repeated_kind, wire_bits)
    else:
        ledger.count(packet.sender, "payload", piece.payload_bits)
        ledger.count(packet.sender, packet.kind, wire_bits - piece.payload_bits)


class Reassembly:
    """The fragments that one node has received, of packets that are not yet whole.

    The node passes each fragment to `completes`. Fragments are kept after a transmission has ended, so a
    retry need only fill the gaps.
    """

    def __init__(self) -> None:
        self._by_sender: dict[int, list[tuple[Packet, set[int]]]] = {}

    def completes(self, piece: Piece) -> bool:
        """Keep a fragment; True if its packet is now whole."""
        packet = piece.packet
        unfinished = self._by_sender.setdefault(packet.sender, [])  # the most recently heard is last
        numbers: set[int] = set()
        for place, (earlier, received) in enumerate(unfinished):
            if earlier.tag == packet.tag and earlier.bits == packet.bits:
                numbers = received
                del unfinished[place]
                break
        numbers.add(piece.number)
        if len(numbers) == piece.total:
            return True
        unfinished.append((packet, numbers))
        del unfinished[:-_PACKETS_KEPT]
        return False
