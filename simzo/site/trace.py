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
        latest = bisect_right(times, now % self.period) - 1
        return values[max(latest, 0)]

    @cached_property
    def _mean(self) -> Series:
        """The mean over the channels, at each time at which any of them was measured."""
        all_times = np.unique(np.concatenate([times for times, _ in self.by_channel.values()]))
        held = []
        for times, values in self.by_channel.values():
            latest = np.searchsorted(times, all_times, "right") - 1
            held.append(np.take(values, latest, mode="clip"))
        return all_times.tolist(), np.mean(held, axis=0).tolist()
