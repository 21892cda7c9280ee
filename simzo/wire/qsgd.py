"""The codec `qsgd`, from Alistarh et al., "QSGD" (2017)."""

import math
from typing import Annotated, Self

import numpy as np
from bitarray import bitarray
from pydantic import Field

from simzo.arrays import Vector
from simzo.fields import Count
from simzo.operations import ADD, DIVIDE, ROOT, UNIFORM
from simzo.wire.base import Context
from simzo.wire.floats import FLOATS, FloatCodec
from simzo.wire.integers import append_integers, read_integers


def _level_bits(s: int) -> int:
    """The bits for one of the 2s + 1 signed levels."""
    return (2 * s).bit_length()


class Qsgd(FloatCodec):
    """Decodes to ‖x‖₂ · sign(x) · ℓ/s, where ℓ is s·|x|/‖x‖₂ rounded up or down at random, without bias.

    The message is the float ‖x‖₂, and then each coordinate's signed level, from −s to s, with s added.
    """

    unbiased = True

    levels: Annotated[Count, Field(le=2**20)] | None = None
    """`qsgd`: the number of levels s. Left out, about √d and at least 7."""

    def _levels(self, dimension: int) -> int:
        # With fewer than √d levels the noise exceeds the signal; 2^b − 1 levels waste no code word.
        return self.levels or max(7, 2 ** math.isqrt(dimension).bit_length() - 1)

    def derive(self, dimension: int) -> Self:
        return self.model_copy(update={"levels": self._levels(dimension)})

    def encode(self, vector: Vector, context: Context) -> bitarray:
        norm = math.sqrt(vector.dot(vector))
        s = self._levels(len(vector))
        shares = vector / norm if 0 < norm < math.inf else np.zeros(len(vector))
        # Adding a uniform number and dropping the fraction rounds up with a chance equal to that fraction.
        levels = ((shares + 1) * s + context.uniforms()).astype(np.intp)
        levels = np.minimum(np.maximum(levels, 0), 2 * s)
        bits = bitarray()
        FLOATS[self.float_bits].append_one(bits, norm, context)
        append_integers(bits, levels, _level_bits(s))
        return bits

    def decode(self, bits: bitarray, context: Context) -> Vector:
        s = self._levels(context.dimension)
        norm = FLOATS[self.float_bits].read_one(bits[: self.float_bits])
        levels = read_integers(bits[self.float_bits :], context.dimension, _level_bits(s))
        return np.multiply(levels - s, norm / s, dtype=np.float64)

    def max_bits(self, dimension: int) -> int:
        return self.float_bits + dimension * _level_bits(self._levels(dimension))

    def operations(self, dimension: int) -> tuple[float, float]:
        return dimension * (2 + ADD + UNIFORM) + ROOT + DIVIDE, dimension + DIVIDE

    def rates(self, dimension: int) -> tuple[float, float]:
        _, omega = self.bound(dimension)
        return omega, 0.75 * omega

    def bound(self, dimension: int) -> tuple[float, float]:
        s = self._levels(dimension)
        r = 1 + min(dimension / s**2, math.sqrt(dimension) / s)
        return r, 1 / r
