"""The measured delivery of one direction of a link, as it changes with time."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

Series: TypeAlias = tuple[Sequence[float], Sequence[float]]  # rising times in seconds, and their deliveries


@dataclass(frozen=True, eq=False)
class LinkTrace:
    """A link's measurements by channel. Under `link.replay`, a link model asks `at` for each frame.

    A measurement holds until the next one, and the first holds from the start. The trace then repeats.
    """

    by_channel: Mapping[int, Series]  # a trace with no channels has the one channel 0
    period: float

    def at(self, now: float, channel: int | None = None) -> float:
        """The delivery on this channel. Without one that was measured, it is the mean over the channels."""
        times, values = self.by_channel.get(channel or 0) or self._mean
        return values[max(bisect_right(times, now % self.period) - 1, 0)]

    @cached_property
    def _mean(self) -> Series:
        series = self.by_channel.values()
        times = np.unique(np.concatenate([own for own, _ in series]))
        held = [
            np.take(values, np.searchsorted(own, times, "right") - 1, mode="clip") for own, values in series
        ]
        return times.tolist(), np.mean(held, axis=0).tolist()
