"""What a codec is, and what it knows about the message that it works on."""

import hashlib
import struct
from abc import abstractmethod
from typing import ClassVar, Self

import numpy as np
from bitarray import bitarray

from simzo.arrays import Indices, Mask, Matrix, Vector
from simzo.wire.part import Part


class Context:
    """What the sender and the receivers of one message both know without sending it.

    A codec gets one with each call. `dimension` is the length of the vector, `sender` is the sending node's
    number from 0, and `round` is that node's round. `key` is a secret that all nodes share. A codec
    that meets a number outside the range of its format adds the format's name to `clipped`, and the run
    warns.
    """

    __slots__ = ("_key", "_rng", "clipped", "dimension", "round", "sender")

    def __init__(
        self,
        dimension: int,
        sender: int = 0,
        round: int = 0,
        key: bytes = b"",
        clipped: set[str] | None = None,
    ) -> None:
        self.dimension = dimension
        self.sender = sender
        self.round = round
        self._key = key
        self.clipped = set() if clipped is None else clipped
        self._rng: np.random.Generator | None = None

    @property
    def rng(self) -> np.random.Generator:
        """A generator that gives the same numbers at both ends, and other numbers for another message."""
        if self._rng is None:
            self._rng = np.random.default_rng(int.from_bytes(self._digest(16)))
        return self._rng

    def fresh(self, dimension: int | None = None) -> "Context":
        """A copy whose `rng` starts again, for a codec that hands all or a part of its vector to another."""
        return Context(dimension or self.dimension, self.sender, self.round, self._key, self.clipped)

    def uniforms(self) -> Vector:
        """A number in [0, 1) for each coordinate. It comes from a hash, which firmware can compute too."""
        uniforms: Vector = np.frombuffer(self._digest(4 * self.dimension), ">u4") * 2.0**-32
        return uniforms

    def _digest(self, length: int) -> bytes:
        return hashlib.shake_128(self._key + struct.pack(">II", self.sender, self.round)).digest(length)


class Codec(Part):
    """Turns a vector into the bits of a message, and those bits into the vector that the receivers get.

    To add a codec, subclass this and write `encode`, `decode` and `max_bits`. Each annotated field of the
    subclass is a key of [[method]]. All nodes share one instance, so it cannot be changed and holds no state.
    The other methods are optional, and help simzo to choose settings that a scenario leaves out.
    """

    unbiased: ClassVar[bool] = False  # whether a vector decodes to itself on average

    @abstractmethod
    def encode(self, vector: Vector, context: Context) -> bitarray:
        """The message's payload, of any length up to `max_bits`."""

    @abstractmethod
    def decode(self, bits: bitarray, context: Context) -> Vector:
        """The vector of `context.dimension` numbers that these bits stand for."""

    @abstractmethod
    def max_bits(self, dimension: int) -> int:
        """The length of the longest payload. Periods, time-outs and timeslots are sized for it."""

    def derive(self, dimension: int) -> Self:
        """A copy in which the keys that were left out have values that suit vectors of this length."""
        return self

    def operations(self, dimension: int) -> tuple[float, float]:
        """The float multiply-and-adds to encode a vector, and those to decode it, for counted arithmetic."""
        return dimension, dimension

    def rates(self, dimension: int) -> tuple[float, float]:
        """Com-DSZO's ψ and γ for this codec. These cautious ones suit a codec that keeps much of a vector."""
        return 0.5, 0.25

    def bound(self, dimension: int) -> tuple[float, float] | None:
        """The paper's (r, ω), if known: E‖C(x)/r − x‖² ≤ (1 − ω)‖x‖², where C(x) is x as decoded."""
        return None


class RowCodec(Codec):
    """A codec that can also work on the messages of many nodes at once, with a row for each.

    Its messages have one length, and need no random numbers. A row of truth values holds a message's bits,
    and `rounds` has the round of each row. The bits and the vectors are those of `encode` and `decode`.
    """

    @property
    def takes_rows(self) -> bool:
        """False where this codec hands its work to one that is not a `RowCodec`."""
        return True

    @abstractmethod
    def encode_rows(self, vectors: Matrix, rounds: Indices, context: Context) -> Mask:
        """A row of bits for each row of `vectors`."""

    @abstractmethod
    def decode_rows(self, bits: Mask, rounds: Indices) -> Matrix:
        """A vector for each row of `bits`."""
