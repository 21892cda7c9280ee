"""The format in which real sensors report: whole numbers over a range that the firmware knows."""

import numpy as np
from bitarray import bitarray

from simzo.arrays import Vector
from simzo.wire.base import Codec, Context
from simzo.wire.integers import append_integers, read_integers


class WholeNumbers(Codec):
    """Sends each number as the nearest of 2^`bits` levels, which run evenly from `low` to `high`.

    A vector is a run of rows, and each column has a range of its own. No offset or scale travels, and the
    rounding error is the same share of the range in any unit. Since the ranges come from the problem, an
    algorithm makes this codec for its channels, and `compressor` cannot name it.
    """

    bits: int
    low: tuple[float, ...]
    high: tuple[float, ...]

    @classmethod
    def over(cls, low: Vector, high: Vector, bits: int) -> "WholeNumbers":
        return cls(bits=bits, low=tuple(low.tolist()), high=tuple(high.tolist()))

    @property
    def steps(self) -> Vector:
        """For each column, the distance between two levels."""
        steps: Vector = np.subtract(self.high, self.low) / self._top
        return steps

    @property
    def _top(self) -> int:
        return (1 << self.bits) - 1

    def encode(self, vector: Vector, context: Context) -> bitarray:
        steps = self.steps
        above_low = vector.reshape(-1, len(steps)) - self.low
        levels = np.rint(above_low / np.where(steps > 0, steps, 1.0)).ravel()
        if ((levels < 0) | (levels > self._top)).any():
            context.clipped.add(f"{self.bits}-bit whole numbers")
        payload = bitarray()
        append_integers(payload, levels.clip(0, self._top).astype(np.intp), self.bits)
        return payload

    def decode(self, bits: bitarray, context: Context) -> Vector:
        levels = read_integers(bits, context.dimension, self.bits)
        rows: Vector = self.low + levels.reshape(-1, len(self.low)) * self.steps
        return rows.ravel()

    def max_bits(self, dimension: int) -> int:
        return dimension * self.bits

    def operations(self, dimension: int) -> tuple[float, float]:
        """Nodes pass rows on without decoding them."""
        return dimension, 0.0
