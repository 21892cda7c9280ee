"""How all the solves that were due went, simulated or not."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from simzo.arrays import Mask
from simzo.simulation.schedule.piece import Grade


class Score:
    """Counts the solves of a whole deployment by their `Grade`, in the order in which they were due.

    Solves that are not simulated get the grades of a sample, in its proportions. So counts are fractions.
    """

    def __init__(self) -> None:
        self.due = 0
        self.too_slow = Fraction(0)  # solves that were missed with no failure to blame
        self.longest_outage = 0  # the most missed solves in a row
        self._grades = [Fraction(0)] * len(Grade)
        self._outage = 0  # the missed solves in a row so far

    @property
    def missed(self) -> Fraction:
        return self._grades[Grade.MISSED]

    @property
    def share_on_target(self) -> float | None:
        """None until a solve has been missed or measured."""
        judged = self.due - self._grades[Grade.UNMEASURED]
        if not judged:
            return None
        return float(self._grades[Grade.ON_TARGET] / judged)

    def add(self, grade: Grade, is_untroubled: bool, solves: int = 1) -> None:
        """So many solves in a row have this grade."""
        self.add_like([int(grade == other) for other in Grade], is_untroubled, solves)
        if grade is Grade.MISSED:
            self._outage += solves
            self.longest_outage = max(self.longest_outage, self._outage)
        elif solves:
            self._outage = 0

    def add_like(self, grades: Sequence[int], is_untroubled: bool, solves: int) -> None:
        """So many solves go like a sample that has these counts of each grade."""
        self.due += solves
        shares = [Fraction(solves * count, sum(grades)) for count in grades]
        self._grades = [earlier + share for earlier, share in zip(self._grades, shares, strict=True)]
        if is_untroubled:
            self.too_slow += shares[Grade.MISSED]

    def note_outages(self, is_missed: Mask) -> None:
        """Of the next solves that are not simulated, these are sure to be missed."""
        ended = np.flatnonzero(~is_missed)
        bounds = np.concatenate([[-1 - self._outage], ended, [len(is_missed)]])
        outages = np.diff(bounds) - 1
        self.longest_outage = max(self.longest_outage, int(outages.max()))
        self._outage = int(outages[-1])
