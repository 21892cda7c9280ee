"""Codecs that send k of the d coordinates, as floats in rising order of coordinate."""

import math
from typing import Self

import numpy as np
from bitarray import bitarray

from simzo.arrays import Indices, Vector
from simzo.fields import Count
from simzo.operations import ADD, UNIFORM
from simzo.wire.base import Context
from simzo.wire.floats import FLOATS, FloatCodec
from simzo.wire.integers import append_integers, read_integers


def _index_bits(dimension: int) -> int:
    return (dimension - 1).bit_length()


class _Sparse(FloatCodec):
    """What `top-k` and `rand-k` share. They differ in how they choose the coordinates."""

    k: Count | None = None
    """`top-k` and `rand-k`: coordinates per message. Left out, 60 % of them."""

    def _kept(self, dimension: int) -> int:
        return min(dimension, self.k or math.ceil(0.6 * dimension))

    def _smallest(self, scores: Vector) -> Indices:
        """The k coordinates with the smallest scores, in rising order."""
        # A stable sort gives a tie to the lower coordinate on every machine.
        chosen = scores.argsort(kind="stable")[: self._kept(len(scores))]
        chosen.sort()
        return chosen

    def _spread(self, coordinates: Indices, bits: bitarray, dimension: int) -> Vector:
        """The vector that has the floats of `bits` at these coordinates, and 0 elsewhere."""
        vector = np.zeros(dimension)
        vector[coordinates] = FLOATS[self.float_bits].read(bits)
        return vector

    def derive(self, dimension: int) -> Self:
        return self.model_copy(update={"k": self._kept(dimension)})

    def bound(self, dimension: int) -> tuple[float, float]:
        return 1.0, self._kept(dimension) / dimension


class TopK(_Sparse):
    """Sends the k largest magnitudes, after a bitmap of them or their indices, whichever is shorter."""

    def _position_bits(self, dimension: int) -> int:
        """This equals the dimension where the bitmap is used."""
        return min(dimension, self._kept(dimension) * _index_bits(dimension))

    def encode(self, vector: Vector, context: Context) -> bitarray:
        coordinates = self._smallest(-np.abs(vector))
        dimension = len(vector)
        bits = bitarray()
        if self._position_bits(dimension) == dimension:
            bitmap = np.zeros(dimension, dtype=bool)
            bitmap[coordinates] = True
            bits.pack(bitmap.tobytes())
        else:
            append_integers(bits, coordinates, _index_bits(dimension))
        FLOATS[self.float_bits].append(bits, vector[coordinates], context)
        return bits

    def decode(self, bits: bitarray, context: Context) -> Vector:
        dimension = context.dimension
        split = self._position_bits(dimension)
        if split == dimension:
            coordinates = np.frombuffer(bits[:split].unpack(), bool).nonzero()[0]
        else:
            coordinates = read_integers(bits[:split], self._kept(dimension), _index_bits(dimension))
        return self._spread(coordinates, bits[split:], dimension)

    def max_bits(self, dimension: int) -> int:
        return self._position_bits(dimension) + self._kept(dimension) * self.float_bits

    def operations(self, dimension: int) -> tuple[float, float]:
        return 3.4 * dimension * ADD, 0.0  # the comparisons in which quickselect finds a median, on average

    def rates(self, dimension: int) -> tuple[float, float]:
        return 1.0, min(0.75, 1.5 * self._kept(dimension) / dimension)


class RandK(_Sparse):
    """Sends k random coordinates, unscaled. Both ends derive which they are from the message's context."""

    def encode(self, vector: Vector, context: Context) -> bitarray:
        coordinates = self._smallest(context.uniforms())
        bits = bitarray()
        FLOATS[self.float_bits].append(bits, vector[coordinates], context)
        return bits

    def decode(self, bits: bitarray, context: Context) -> Vector:
        coordinates = self._smallest(context.uniforms())
        return self._spread(coordinates, bits, context.dimension)

    def max_bits(self, dimension: int) -> int:
        return self._kept(dimension) * self.float_bits

    def operations(self, dimension: int) -> tuple[float, float]:
        draws = self._kept(dimension) * UNIFORM  # both ends make them
        return draws, draws

    def rates(self, dimension: int) -> tuple[float, float]:
        return 1.0, 0.5 * self._kept(dimension) / dimension
