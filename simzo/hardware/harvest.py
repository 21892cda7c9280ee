"""Power that a node gathers from its surroundings, and what that does to the charge of its battery."""

import math
from dataclasses import dataclass

import numpy as np

from simzo.arrays import Vector
from simzo.units import YEAR


@dataclass(frozen=True, eq=False)
class Harvest:
    """A power that changes in steps, and repeats after `period`.

    A battery's `Store` asks `charge_after` for its charge, and `time_to_empty` to extrapolate a lifetime.
    In both the node draws a constant power, and what a full battery cannot take is lost.
    """

    starts: Vector  # of each step, rising from 0
    watts: Vector
    period: float

    @classmethod
    def constant(cls, watts: float) -> "Harvest":
        return cls(np.zeros(1), np.array([watts]), YEAR)

    @property
    def mean(self) -> float:
        return float(np.diff(self.starts, append=self.period).dot(self.watts)) / self.period

    def charge_after(self, joules: float, capacity: float, drawn: float, begin: float, end: float) -> float:
        """What a battery holds at `end`, if it held `joules` at `begin`, and `drawn` watts are taken out."""
        seconds, watts = self._steps(begin, end)
        return float(_charges(joules, capacity, seconds * (watts - drawn))[-1])

    def time_to_empty(self, joules: float, capacity: float, drawn: float, begin: float) -> float:
        """The seconds from `begin` until the battery is first empty; infinite if it never is."""
        seconds, watts = self._steps(begin, begin + self.period)
        gains = seconds * (watts - drawn)
        loss = -float(gains.sum())  # over one cycle
        elapsed = 0.0
        is_first_cycle = True
        while True:
            charges = _charges(joules, capacity, gains)
            empty = np.flatnonzero((charges <= 0) & (gains < 0))
            if empty.size:
                step = empty[0]
                before = max(0.0, charges[step - 1] if step else joules)
                return float(elapsed + seconds[:step].sum() + before / (drawn - watts[step]))
            joules = float(charges[-1])
            elapsed += self.period
            if is_first_cycle:
                is_first_cycle = False
                continue
            # From the second cycle on, each is the one before, shifted down by the loss.
            if loss <= 1e-12 * capacity:
                return math.inf
            skipped = math.ceil(charges.min() / loss) - 1
            joules -= skipped * loss
            elapsed += skipped * self.period

    def _steps(self, begin: float, end: float) -> tuple[Vector, Vector]:
        """The length and the power of each step between two times."""
        numbers = np.arange(self._steps_begun(begin) - 1, self._steps_begun(end))
        cycles, steps = np.divmod(numbers, len(self.starts))
        edges = np.maximum(cycles * self.period + self.starts[steps], begin)
        return np.diff(edges, append=end), self.watts[steps]

    def _steps_begun(self, time: float) -> int:
        """How many steps have begun by this time, in all cycles."""
        in_earlier_cycles = int(time // self.period) * len(self.starts)
        return in_earlier_cycles + int(self.starts.searchsorted(time % self.period, "right"))


def _charges(joules: float, capacity: float, gains: Vector) -> Vector:
    """The charge after each gain, in a battery that cannot be overfilled."""
    unlimited = joules + gains.cumsum()
    charges: Vector = unlimited - np.maximum.accumulate((unlimited - capacity).clip(0.0))
    return charges
