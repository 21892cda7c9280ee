"""IEEE 754 floats of 64, 32 or 16 bits, big-endian. A value too large for a short float saturates."""

import struct
from typing import Literal

import numpy as np
from bitarray import bitarray

from simzo.arrays import Mask, Matrix, Vector
from simzo.wire.base import Codec, Context

_NATIVE = np.dtype(np.float64)


class Floats:
    """Writes floats of one width to a bitarray and reads them back, singly, as a vector or in rows."""

    def __init__(self, width: int) -> None:
        self.width = width
        self._dtype = np.dtype(f">f{width // 8}")
        self._struct = struct.Struct({64: ">d", 32: ">f", 16: ">e"}[width])
        limits = np.finfo(self._dtype)
        self._smallest = float(limits.smallest_subnormal)
        self._largest = float(limits.max)
        self._range = np.array(-self._largest), np.array(self._largest)  # NumPy is slower with floats

    def append_one(self, bits: bitarray, magnitude: float, context: Context) -> None:
        """Adds one float, which is not negative."""
        if not self._fits(magnitude, context):
            magnitude = min(magnitude, self._largest)
        bits.frombytes(self._struct.pack(magnitude))

    def read_one(self, bits: bitarray) -> float:
        value: float = self._struct.unpack(bits.tobytes())[0]
        return value

    def append(self, bits: bitarray, values: Vector, context: Context) -> None:
        """Adds a float for each value."""
        if self.width < 64:
            peak = np.maximum.reduce(np.abs(values), initial=0.0)
            if not self._fits(peak, context):
                values = self._saturated(values)
        bits.frombytes(values.astype(self._dtype).tobytes())

    def read(self, bits: bitarray) -> Vector:
        return np.frombuffer(bits.tobytes(), self._dtype).astype(_NATIVE)

    def write_rows(self, values: Matrix, context: Context) -> Mask:
        """The bits of each row's floats."""
        if self.width < 64 and values.size:
            peaks = np.maximum.reduce(np.abs(values), axis=1)
            faintest = np.minimum.reduce(peaks, where=peaks > 0, initial=self._largest)
            self._fits(faintest, context)  # for the warning, if a whole row is sent as 0
            if not self._fits(np.maximum.reduce(peaks), context):
                values = self._saturated(values)
        octets = values.astype(self._dtype, order="C").view(np.uint8)
        return np.unpackbits(octets, axis=1).view(bool)

    def read_rows(self, bits: Mask) -> Matrix:
        """The floats of each row's bits."""
        return np.packbits(bits, axis=1).view(self._dtype).astype(_NATIVE)

    def rounded(self, values: Vector) -> Vector:
        """What the values of a short float are read back as."""
        return self._saturated(values).astype(self._dtype).astype(_NATIVE)

    def _saturated(self, values: Matrix) -> Matrix:
        saturated: Matrix = np.minimum(np.maximum(values, self._range[0]), self._range[1])
        return saturated

    def _fits(self, peak: float, context: Context) -> bool:
        """Whether the largest magnitude of a message neither overflows nor is sent as 0.

        If a short float is too short for it, that is noted in `context.clipped`.
        """
        if self._smallest <= peak <= self._largest or not peak:
            return True
        if self.width < 64:
            context.clipped.add(
                f"{self.width}-bit floats, which run from {self._smallest:.2g} to {self._largest:.5g}"
            )
        return False


FLOATS = {width: Floats(width) for width in (64, 32, 16)}


class FloatCodec(Codec):
    """The base of the codecs that send floats. It gives them the key that sets the floats' width."""

    float_bits: Literal[64, 32, 16] = 64
    """The width of each float on the wire."""
