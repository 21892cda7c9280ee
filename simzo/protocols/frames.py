"""The frames of the round protocols. docs/protocols.md has their layouts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bitarray import bitarray
from bitarray.util import int2ba

from simzo.arrays import Vector
from simzo.links.packet import Packet

HEADER_BITS = 8
DIRECT_HEADER_BITS = 16  # of a message to single neighbours
MOST_CHANNELS = 16  # that such a header can name
STATUS_BITS = 28  # before the bits of `missing`
_STATUS_TAG = -1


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
        self.width = width
        self.modulus = 1 << max(0, width - 1)
        self._header = bitarray()
        self._header_number = -1

    def packet(self, sender: int, number: int, message: Encoded) -> Packet:
        # Nodes are mostly in one exchange at a time, so they can share the work of making its header.
        if self.width and self._header_number != number:
            self._header = int2ba(number % self.modulus, self.width)
            self._header_number = number
        parsed = Numbered(number % self.modulus, message.vector)
        return Packet(sender, self._header + message.bits, len(message.bits), "header", number, parsed)


class Status(NamedTuple):
    """An acknowledgement of everything before `round`, and a request for what `missing` marks."""

    joining: bool  # the sender has restarted, and knows no round yet
    fresh: bool  # the sender has no message of the round before
    probing: bool  # the sender has lost track of those in `missing`, and wants their status
    round: int
    missing: Sequence[int]  # a bit for each of the sender's neighbours, in rising order; or none

    @property
    def oldest_held(self) -> int:
        """The earliest round for which the sender has, or will have, a message."""
        return self.round if self.fresh else self.round - 1

    def asks(self, place: int) -> bool:
        """Whether it is a request to the sender's neighbour with this place."""
        return bool(self.missing and self.missing[place])

    def packet(self, sender: int) -> Packet:
        """A 1 bit, the three flags, the round in three bytes, then `missing`."""
        bits = bitarray((1, self.joining, self.fresh, self.probing))
        bits.frombytes(self.round.to_bytes(3))
        bits.extend(self.missing)
        return Packet(sender, bits, 0, "ack", _STATUS_TAG, Status.parse(bits))

    @classmethod
    def parse(cls, bits: bitarray) -> "Status":
        round_ = int.from_bytes(bits[4:STATUS_BITS].tobytes())
        return cls(bits[1] == 1, bits[2] == 1, bits[3] == 1, round_, bits[STATUS_BITS:].tolist())


def gathered_header(origin: int, nodes: int, length: int) -> bitarray:
    """Whose vector follows, in ⌈log2 n⌉ bits, and then its length plus 1 in Elias's gamma code."""
    origin_bits = max(1, (nodes - 1).bit_length())
    length_bits = 2 * (length + 1).bit_length() - 1
    return int2ba(origin, origin_bits) + int2ba(length + 1, length_bits)
