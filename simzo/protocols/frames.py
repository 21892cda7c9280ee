"""The frames of the round protocols. The manual's page on loss and death has their layouts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bitarray import bitarray
from bitarray.util import int2ba

from simzo.arrays import Vector
from simzo.links.packet import Packet

HEADER_BITS = 8
DIRECT_HEADER_BITS, MOST_CHANNELS = 16, 16  # of a message to single neighbours
STATUS_BITS = 28  # before the bits of `missing`


@dataclass(slots=True)
class Encoded:
    """A vector's payload, and what it decodes to. Decoding is done once, for all receivers."""

    bits: bitarray
    vector: Vector | None


SILENCE = Encoded(bitarray(), None)


class Numbered(NamedTuple):
    """What a message of `MessageFormat` parses to. The vector is None where the header came alone."""

    sequence: int
    vector: Vector | None


class MessageFormat:
    """Frames an exchange's message: a 0 bit, the exchange's number modulo 2^(width − 1), then the payload.

    All nodes share one. With a width of 0 there is no header, which suits links on which nothing goes wrong.
    """

    def __init__(self, width: int) -> None:
        self.width, self.modulus = width, 1 << max(0, width - 1)
        self._header = (-1, bitarray())

    def packet(self, sender: int, number: int, message: Encoded) -> Packet:
        # Nodes are mostly in one exchange at a time, so they can share the work of making its header.
        if self._header[0] != number and self.width:
            self._header = number, int2ba(number % self.modulus, self.width)
        parsed = Numbered(number % self.modulus, message.vector)
        return Packet(sender, self._header[1] + message.bits, len(message.bits), "header", number, parsed)


class Status(NamedTuple):
    """An acknowledgement of everything before `round`, and a request for what `missing` marks."""

    joining: bool  # the sender has restarted, and knows no round yet
    fresh: bool  # the sender has no message of the round before
    probing: bool  # the sender has lost track of those in `missing`, and wants their status
    round: int
    missing: Sequence[int]  # a bit for each of the sender's neighbours, in rising order; or none

    def packet(self, sender: int) -> Packet:
        """A 1 bit, the three flags, the round in three bytes, then `missing`."""
        bits = bitarray((1, self.joining, self.fresh, self.probing))
        bits.frombytes(self.round.to_bytes(3))
        bits.extend(self.missing)
        round_ = int.from_bytes(bits[4:STATUS_BITS].tobytes())
        parsed = Status(bits[1] == 1, bits[2] == 1, bits[3] == 1, round_, bits[STATUS_BITS:].tolist())
        return Packet(sender, bits, 0, "ack", -1, parsed)


def gathered_header(origin: int, nodes: int, length: int) -> bitarray:
    """Whose vector follows, in ⌈log2 n⌉ bits, and then its length plus 1 in Elias's gamma code."""
    width = max(1, (nodes - 1).bit_length())
    return int2ba(origin, width) + int2ba(length + 1, 2 * (length + 1).bit_length() - 1)
