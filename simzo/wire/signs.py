"""Codecs that send a sign bit for each coordinate (1 for positive or zero), and then one scale for all."""

import math
from typing import Any

import numpy as np
from bitarray import bitarray

from simzo.arrays import Indices, Mask, Matrix, Vector
from simzo.operations import ADD, DIVIDE, LOG
from simzo.wire.base import Codec, Context, RowCodec
from simzo.wire.floats import FLOATS, FloatCodec
from simzo.wire.integers import BYTE_SCALE_BITS, append_byte_scale, read_byte_scale

_ZERO = np.array(0.0)  # compares in half the time of a float
_BYTE_ERROR = 2 ** (1 / 6) - 1  # the largest, relative to the scale


def _signs(vector: Vector) -> bitarray:
    bits = bitarray()
    bits.pack((vector >= _ZERO).tobytes())
    return bits


def _scaled_signs(bits: bitarray, dimension: int, scale: float) -> Vector:
    """The vector that has `scale` for each 1 among the first `dimension` bits, and −`scale` for each 0."""
    is_positive = np.frombuffer(bits.unpack(), np.uint8, dimension)
    return np.array((-scale, scale)).take(is_positive)


def _mean(magnitudes: Matrix) -> Any:
    return np.add.reduce(magnitudes, axis=-1) / magnitudes.shape[-1]


class NormSign(FloatCodec, RowCodec):
    """The paper's codec, which decodes to (‖x‖∞ / 2) · sign(x). The scale is sent as a float."""

    def _scale(self, magnitudes: Matrix) -> Any:
        """Of a vector, or of each row of a matrix."""
        return np.maximum.reduce(magnitudes, axis=-1) / 2

    def encode(self, vector: Vector, context: Context) -> bitarray:
        bits = _signs(vector)
        FLOATS[self.float_bits].append_one(bits, self._scale(np.abs(vector)), context)
        return bits

    def decode(self, bits: bitarray, context: Context) -> Vector:
        scale = FLOATS[self.float_bits].read_one(bits[context.dimension :])
        return _scaled_signs(bits, context.dimension, scale)

    def encode_rows(self, vectors: Matrix, rounds: Indices, context: Context) -> Mask:
        scales = self._scale(np.abs(vectors))
        scale_bits = FLOATS[self.float_bits].write_rows(scales[:, None], context)
        return np.concatenate((vectors >= _ZERO, scale_bits), axis=1)

    def decode_rows(self, bits: Mask, rounds: Indices) -> Matrix:
        scales = FLOATS[self.float_bits].read_rows(bits[:, -self.float_bits :])
        return np.where(bits[:, : -self.float_bits], scales, -scales)

    def max_bits(self, dimension: int) -> int:
        return dimension + self.float_bits

    def operations(self, dimension: int) -> tuple[float, float]:
        return dimension * ADD + DIVIDE, 0.0  # signs are bits, which take no arithmetic

    def rates(self, dimension: int) -> tuple[float, float]:
        # The largest of d Gaussian coordinates is about √(2 ln 2d) typical ones, and q overshoots with it.
        return min(1.0, 2.5 / math.sqrt(2 * math.log(2 * dimension))), 0.5

    def bound(self, dimension: int) -> tuple[float, float]:
        if dimension == 1:  # r may not be below 1, and a single number decodes to half of itself
            return 1.0, 0.75
        return dimension / 2, 1 / dimension


class MeanSign(NormSign):
    """Decodes to (‖x‖₁ / d) · sign(x). Of all scales, this one has the least squared error."""

    def _scale(self, magnitudes: Matrix) -> Any:
        return _mean(magnitudes)

    def rates(self, dimension: int) -> tuple[float, float]:
        return 1.0, 0.5

    def bound(self, dimension: int) -> tuple[float, float]:
        return 1.0, 1 / dimension


class ByteSign(Codec):
    """`MeanSign` with its scale in one byte, since in few dimensions a float is most of the message."""

    def encode(self, vector: Vector, context: Context) -> bitarray:
        bits = _signs(vector)
        append_byte_scale(bits, _mean(np.abs(vector)), context, round)
        return bits

    def decode(self, bits: bitarray, context: Context) -> Vector:
        scale = read_byte_scale(bits[-BYTE_SCALE_BITS:])
        return _scaled_signs(bits, context.dimension, scale)

    def max_bits(self, dimension: int) -> int:
        return dimension + BYTE_SCALE_BITS

    def operations(self, dimension: int) -> tuple[float, float]:
        return dimension * ADD + DIVIDE + LOG, 0.0

    def rates(self, dimension: int) -> tuple[float, float]:
        return 1.0, 0.5

    def bound(self, dimension: int) -> tuple[float, float]:
        return 1.0, (1 - _BYTE_ERROR**2) / dimension
