"""Power that a node gathers from its surroundings, and what that does to the charge of its battery."""

import math
from dataclasses import dataclass
from itertools import count

import numpy as np

from simzo.arrays import Vector
from simzo.units import YEAR


@dataclass(frozen=True, eq=False)
class Harvest:
    """A power that changes in steps, and repeats after `period`.

    A `Battery` asks `charge_after` for its charge, and the extrapolation of a lifetime asks `time_to_empty`.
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
        gains, elapsed = seconds * (watts - drawn), 0.0
        for cycle in count():
            charges = _charges(joules, capacity, gains)
            if (empty := np.flatnonzero((charges <= 0) & (gains < 0))).size:
                step = empty[0]
                before = max(0.0, charges[step - 1] if step else joules)
                return float(elapsed + seconds[:step].sum() + before / (drawn - watts[step]))
            joules, elapsed = float(charges[-1]), elapsed + self.period
            # From the second cycle on, each is the one before, shifted by the balance of a cycle.
            if cycle:
                if (loss := -float(gains.sum())) <= 1e-12 * capacity:
                    break
                skipped = math.ceil(charges.min() / loss) - 1
                joules, elapsed = joules - skipped * loss, elapsed + skipped * self.period
        return math.inf

    def _steps(self, begin: float, end: float) -> tuple[Vector, Vector]:
        """The length and the power of each step between two times."""
        first, last = (
            int(time // self.period) * len(self.starts)
            + self.starts.searchsorted(time % self.period, "right")
            for time in (begin, end)
        )
        cycles, places = np.divmod(np.arange(first - 1, last), len(self.starts))
        edges = np.maximum(cycles * self.period + self.starts[places], begin)
        return np.diff(edges, append=end), self.watts[places]


def _charges(joules: float, capacity: float, gains: Vector) -> Vector:
    """The charge after each gain, in a battery that cannot be overfilled."""
    unlimited = joules + gains.cumsum()
    charges: Vector = unlimited - np.maximum.accumulate((unlimited - capacity).clip(0.0))
    return charges
