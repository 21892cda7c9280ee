"""The backoffs of CSMA/CA: their keys, and how long they can make one try of a frame.

A node waits a random number of backoff periods, below 2 to the power of an exponent, and then makes a clear
channel assessment (CCA). Each time that it finds the channel busy, the exponent grows by one.
"""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from simzo.fields import Whole
from simzo.links.radio.mac.contention.timing import ACK_WAIT, BACKOFF_PERIOD, CCA, ContentionKeys
from simzo.links.radio.phy import wpan

TOUCHING = 1e-7  # a frame that overlaps the CCA by less has only touched it, but for rounding


class CsmaKeys(ContentionKeys):
    """The [link] keys of `csma`."""

    min_be: Annotated[Whole, Field(ge=0, le=8)] = 3
    """`csma`: macMinBE, the first backoff exponent."""
    max_be: Annotated[Whole, Field(ge=3, le=8)] = 5
    """`csma`: macMaxBE, the largest backoff exponent."""
    max_backoffs: Annotated[Whole, Field(ge=0, le=5)] = 4
    """`csma`: macMaxCSMABackoffs, the further tries after a busy channel."""
    addressing: Literal["broadcast", "unicast"] = "broadcast"
    """`csma`: `unicast` sends each neighbour its own copy, which the MAC acknowledges and retries."""

    @model_validator(mode="after")
    def _check_exponents(self) -> Self:
        if self.min_be > self.max_be:
            raise ValueError(f"min_be is {self.min_be}, which is above max_be, {self.max_be}")
        return self


class Backoffs:
    """The backoffs before one try of a frame, which are the same for all nodes.

    For each in turn, `windows` has the number of backoff periods that the wait stays below.
    """

    def __init__(self, keys: CsmaKeys) -> None:
        exponents = (min(keys.min_be + busy, keys.max_be) for busy in range(keys.max_backoffs + 1))
        self.windows = [1 << exponent for exponent in exponents]
        longest = [(window - 1) * BACKOFF_PERIOD + CCA for window in self.windows]
        self._first = longest[0]
        self._all = sum(longest)

    def try_times(self, airtime: float) -> tuple[float, float]:
        """The longest that one try of a unicast frame takes on a clear channel, and on a busy one."""
        sending = wpan.TURNAROUND + airtime + ACK_WAIT + TOUCHING
        return sending + self._first, sending + self._all
