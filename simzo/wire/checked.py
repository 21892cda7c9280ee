"""Holds a user's codec to its interface."""

from collections.abc import Callable
from inspect import unwrap
from numbers import Real
from typing import Any

from bitarray import bitarray

from simzo.arrays import Vector, as_vector
from simzo.errors import PluginError
from simzo.wire.base import Codec, Context


class Checked(Codec):
    """Stands in for a codec that is not simzo's own, and checks what it returns.

    A fault raises PluginError, which names the line at which the user's method begins.
    """

    inner: Codec

    def model_post_init(self, context: Any, /) -> None:
        self.inner.seal()

    def encode(self, vector: Vector, context: Context) -> bitarray:
        most = self.max_bits(len(vector))
        bits = self.inner.encode(vector.copy(), context.fresh())
        if not isinstance(bits, bitarray):
            raise _fault(self.inner.encode, f"it must return a bitarray, and not {type(bits).__name__}")
        if len(bits) > most:
            raise _fault(self.inner.encode, f"it returned {len(bits):,} bits, and max_bits allows {most:,}")
        return bits.copy()

    def decode(self, bits: bitarray, context: Context) -> Vector:
        vector = self.inner.decode(bits.copy(), context.fresh())
        try:
            return as_vector(vector, context.dimension, "its result").copy()
        except (TypeError, ValueError) as error:
            raise _fault(self.inner.decode, str(error)) from None

    @property
    def unbiased(self) -> bool:  # type: ignore[override]
        return self.inner.unbiased

    def max_bits(self, dimension: int) -> int:
        most: Any = self.inner.max_bits(dimension)
        # A float will do, since that is what np.ceil gives.
        is_whole = isinstance(most, Real) and float(most) >= 0 and float(most).is_integer()
        if not is_whole:
            raise _fault(self.inner.max_bits, f"it must return a whole number, and not {most!r}")
        return int(float(most))

    def operations(self, dimension: int) -> tuple[float, float]:
        return _pair(self.inner.operations, dimension)

    def rates(self, dimension: int) -> tuple[float, float]:
        return _pair(self.inner.rates, dimension)

    def bound(self, dimension: int) -> tuple[float, float] | None:
        return self.inner.bound(dimension)


def _pair(method: Callable[[int], Any], dimension: int) -> tuple[float, float]:
    result = method(dimension)
    try:
        first, second = as_vector(result, 2, "its result").tolist()
    except (TypeError, ValueError):
        raise _fault(method, f"it must return two numbers, and not {result!r}") from None
    return first, second


def _fault(method: Callable[..., Any], cause: str) -> PluginError:
    code = unwrap(method).__code__
    place = f'File "{code.co_filename}", line {code.co_firstlineno}, in {code.co_name}'
    return PluginError(f"{method.__qualname__} is at fault: {cause}\n  {place}")
