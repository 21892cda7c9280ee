"""The codec `fixed-point`, which rounds each coordinate to a few bits without bias."""

import math
from typing import Annotated

import numpy as np
from bitarray import bitarray
from pydantic import Field

from simzo.arrays import Vector
from simzo.fields import Count
from simzo.operations import ADD, DIVIDE, LOG, UNIFORM
from simzo.wire.base import Codec, Context
from simzo.wire.integers import (
    BYTE_SCALE_BITS,
    BYTE_SCALES,
    append_byte_scale,
    append_integers,
    read_byte_scale,
    read_integers,
)

_SCALE_STEP = BYTE_SCALES[2] / BYTE_SCALES[1]  # s exceeds ‖x‖∞ by at most this factor


class FixedPoint(Codec):
    """Sends a scale s ≥ ‖x‖∞ in one byte, and then each coordinate as one of 2^`bits` levels from −s to s.

    A coordinate is rounded up or down at random, so that on average it decodes to itself.
    """

    unbiased = True

    bits: Annotated[Count, Field(le=32)] = 3
    """`fixed-point`: the bits of each coordinate."""

    @property
    def _top(self) -> int:
        """The highest level, which stands for s. Level 0 stands for −s."""
        return (1 << self.bits) - 1

    def encode(self, vector: Vector, context: Context) -> bitarray:
        top = self._top
        payload = bitarray()
        append_byte_scale(payload, float(np.abs(vector).max()), context, math.ceil)
        scale = read_byte_scale(payload)
        shares = np.nan_to_num(vector / scale) if scale else np.zeros(len(vector))
        # Adding a uniform number and dropping the fraction rounds up with a chance equal to that fraction.
        levels = ((shares + 1) * (top / 2) + context.uniforms()).clip(0, top)
        append_integers(payload, levels.astype(np.intp), self.bits)
        return payload

    def decode(self, bits: bitarray, context: Context) -> Vector:
        top = self._top
        scale = read_byte_scale(bits)
        levels = read_integers(bits[BYTE_SCALE_BITS:], context.dimension, self.bits)
        vector: Vector = (2.0 * levels - top) * (scale / top)
        return vector

    def max_bits(self, dimension: int) -> int:
        return BYTE_SCALE_BITS + self.bits * dimension

    def operations(self, dimension: int) -> tuple[float, float]:
        return dimension * (1 + 2 * ADD + UNIFORM) + LOG + DIVIDE, dimension + DIVIDE

    def rates(self, dimension: int) -> tuple[float, float]:
        # The noise as a share of the signal, where the largest coordinate is √(2 ln 2d) typical ones.
        psi = 1 / (1 + 2 * math.log(2 * dimension) * (_SCALE_STEP / self._top) ** 2)
        return psi, 0.75 * psi

    def bound(self, dimension: int) -> tuple[float, float]:
        r = 1 + dimension * (_SCALE_STEP / self._top) ** 2
        return r, 1 / r
