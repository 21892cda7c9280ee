"""Runs of unsigned integers of one width, most significant bit first, and a scale in one byte."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from bitarray import bitarray

from simzo.arrays import Indices
from simzo.wire.base import Context

BYTE_SCALE_BITS = 8
_CODE_OF_ONE = 160
_CODES_PER_DOUBLING = 3
# What each code stands for: 0, and then from 1e-16 to 3e9.
BYTE_SCALES = (0.0, *(2 ** ((code - _CODE_OF_ONE) / _CODES_PER_DOUBLING) for code in range(1, 256)))


@cache
def _place_values(width: int) -> Indices:
    return 1 << np.arange(width - 1, -1, -1)


def append_integers(bits: bitarray, values: Indices, width: int) -> None:
    """Adds `width` bits for each value."""
    digits = (values[:, None] & _place_values(width)).astype(bool)
    bits.pack(digits.tobytes())


def read_integers(bits: bitarray, count: int, width: int) -> Indices:
    """The `count` values of which these are all the bits."""
    digits = np.frombuffer(bits.unpack(), np.uint8).reshape(count, width)
    values: Indices = digits.dot(_place_values(width))
    return values


def append_byte_scale(
    bits: bitarray, scale: float, context: Context, rounding: Callable[[float], int]
) -> None:
    """A magnitude as one byte c, which stands for 2^((c − 160) / 3), or for 0 where c = 0."""
    if scale > BYTE_SCALES[-1]:
        context.clipped.add(f"a one-byte scale, which ends at {BYTE_SCALES[-1]:.2g}")
        scale = BYTE_SCALES[-1]
    code = 0
    if scale > 0:
        code = _CODE_OF_ONE + rounding(_CODES_PER_DOUBLING * math.log2(scale))
        code = min(max(code, 0), 255)
    bits.frombytes(bytes([code]))


def read_byte_scale(bits: bitarray) -> float:
    """The magnitude that the first byte stands for."""
    code = bits[:BYTE_SCALE_BITS].tobytes()[0]
    return BYTE_SCALES[code]
