"""Each node's mean power under a schedule, and the lifetimes of the batteries that follow from it."""

import math
from collections.abc import Mapping

import numpy as np

from simzo.arrays import Vector
from simzo.hardware.battery import Battery
from simzo.hardware.ledger import Ledger
from simzo.simulation.schedule.lifetime import Lifetime, flat_already

_PRECISION = 0.02  # the half-width of a 95 % interval, as a share of the power


class Drain:
    """Averages what each node draws in a period, which is one solve and the sleep after it.

    The deployment calls `add_period` at the end of each. The first period is left out once there are two
    more, because the nodes begin it with their clocks in step. So are those after the first battery is flat.
    """

    def __init__(self, ledger: Ledger, batteries: Mapping[int, Battery]) -> None:
        self._ledger, self._batteries = ledger, batteries
        self._ended, self._spent = 0.0, np.zeros(len(ledger.alive))
        self._first: tuple[float, Vector] | None = None  # the length and the powers of the first period
        self._periods, self._seconds = 0, 0.0
        # Sums over the later periods, weighted by their lengths, of the difference from the first's powers.
        self._sums, self._squares = np.zeros(len(ledger.alive)), np.zeros(len(ledger.alive))

    def add_period(self, now: float) -> None:
        if any(battery.flat_at is not None for battery in self._batteries.values()):
            return
        spent = np.array([self._ledger.node_joules(node, now) for node in range(len(self._spent))])
        seconds = now - self._ended
        watts = (spent - self._spent) / seconds
        self._ended = now
        self._spent = spent
        if self._first is None:
            self._first = seconds, watts
            return
        difference = watts - self._first[1]
        self._periods, self._seconds = self._periods + 1, self._seconds + seconds
        self._sums += seconds * difference
        self._squares += seconds * difference * difference

    @property
    def watts(self) -> Vector | None:
        """Each node's mean power. None until a period has ended."""
        if self._first is None:
            return None
        return self._first[1] + self._sums / self._seconds if self._periods > 1 else self._spent / self._ended

    def _half_widths(self) -> Vector:
        from scipy.special import stdtrit

        if self._periods < 2:
            return np.zeros(len(self._spent))
        variances = (self._squares / self._seconds - (self._sums / self._seconds) ** 2).clip(0.0)
        widths: Vector = stdtrit(self._periods - 1, 0.975) * np.sqrt(variances / (self._periods - 1))
        return widths

    def is_known(self) -> bool:
        """Whether the power is known well enough of each battery that could be the first to be flat."""
        watts = self.watts
        widths = self._half_widths()
        lifetimes = self.lifetimes()
        first = min((one.high for one in lifetimes.values()), default=math.inf)
        doubtful = [node for node, one in lifetimes.items() if one.low <= first and one.low < math.inf]
        return watts is not None and bool((widths <= _PRECISION * watts)[doubtful].all())

    def lifetimes(self) -> dict[int, Lifetime]:
        """By node. Before a period has ended, only the batteries that are flat already have one."""
        watts = self.watts
        if watts is None:
            return flat_already(self._batteries)
        widths = self._half_widths()
        powers = np.column_stack([watts, watts + widths, (watts - widths).clip(0.0)])
        return {
            node: Lifetime(*map(battery.lifetime, powers[node].tolist()))
            for node, battery in self._batteries.items()
        }
