"""What the solves cost in one piece of a deployment: a stretch in which no node dies or recovers.

A period is one solve and the sleep after it. On steady links all periods of a piece are alike. Where links
are replayed, a period belongs to a phase of the trace, and each phase has a sample of its own.
"""

import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from simzo.arrays import Matrix, Vector
from simzo.hardware.ledger import ITEMS, Ledger

_COLUMNS = {item: column for column, item in enumerate(ITEMS)}


class Grade(IntEnum):
    """How a solve went, from the worst to the best."""

    MISSED = 0  # it did not end in time
    OFF_TARGET = 1
    UNMEASURED = 2  # it ended, but a cap on the calls of the user's code left its error unknown
    ON_TARGET = 3


def spent_so_far(ledger: Ledger, now: float) -> Matrix:
    """The joules, with a row for each node and a column for each of the ledger's ITEMS."""
    joules = np.zeros((len(ledger.alive), len(ITEMS)))
    for node in range(len(joules)):
        for item, spent in ledger.itemised(node, now).items():
            joules[node, _COLUMNS[item]] = spent
    return joules


@dataclass
class Sample:
    """The simulated periods of one phase of a piece. `skipped` counts those that it has stood for."""

    grades: list[int]  # how many solves had each `Grade`
    mean: Matrix  # the joules of a period, as `spent_so_far` has them
    squares: Vector  # by node, the summed squares of its periods' deviations from the mean
    priced: int = 0  # the periods in that mean
    skipped: int = 0

    @classmethod
    def empty(cls, nodes: int) -> "Sample":
        return cls([0] * len(Grade), np.zeros((nodes, len(ITEMS))), np.zeros(nodes))

    @property
    def count(self) -> int:
        return sum(self.grades)

    @property
    def joules(self) -> Vector:
        """Each node's in a period."""
        joules: Vector = self.mean.sum(axis=1)
        return joules

    def price(self, joules: Matrix) -> None:
        """Take in one more period, by Welford's method."""
        self.priced += 1
        deviation = joules - self.mean
        self.mean += deviation / self.priced
        self.squares += deviation.sum(axis=1) * (joules - self.mean).sum(axis=1)

    def half_widths(self, periods: float = math.inf) -> Vector:
        """Of a 95 % interval about `joules`, for the mean of so many further periods."""
        from scipy.special import stdtrit

        if self.priced < 2:
            return np.zeros_like(self.squares)
        variances = self.squares.clip(0.0) / (self.priced - 1)
        widths: Vector = stdtrit(self.priced - 1, 0.975) * np.sqrt(
            variances / self.priced + variances / periods
        )
        return widths


class Piece:
    """The samples of the periods from `first_period` on. The deployment calls `add` after each.

    Unless the piece `is_settled`, its first period is not priced. That pays for what began the piece, such as
    a repair, and at the start of a run the nodes' clocks are still in step.
    """

    def __init__(self, first_period: int, nodes: int, is_settled: bool = False) -> None:
        self._is_settled = is_settled
        self.first_period = first_period
        self.samples: dict[int, Sample] = {}  # by phase
        self.count = 0  # the simulated periods
        self.best = Grade.MISSED
        self._nodes = nodes

    def add(self, phase: int, grade: Grade, joules: Matrix) -> None:
        if phase not in self.samples:
            self.samples[phase] = Sample.empty(self._nodes)
        sample = self.samples[phase]
        sample.grades[grade] += 1
        if self.count or self._is_settled:
            sample.price(joules)
        self.count += 1
        self.best = max(self.best, grade)

    def overall(self) -> Sample | None:
        """All phases as one, each by its share of the periods so far. None until two periods are priced."""
        samples = [sample for sample in self.samples.values() if sample.priced]
        if sum(sample.priced for sample in samples) < 2:
            return None
        if len(samples) == 1:
            return samples[0]
        merged = Sample.empty(self._nodes)
        periods = sum(sample.count + sample.skipped for sample in samples)
        for sample in samples:
            merged.mean += sample.mean * (sample.count + sample.skipped) / periods
            merged.squares += sample.squares
            merged.priced += sample.priced
            merged.grades = [ours + theirs for ours, theirs in zip(merged.grades, sample.grades, strict=True)]
        return merged

    def doubt(self) -> Vector:
        """By node, the square of the half-width of a 95 % interval about the skipped periods' joules."""
        doubt = np.zeros(self._nodes)
        for sample in self.samples.values():
            if sample.skipped:
                doubt += (sample.skipped * sample.half_widths(sample.skipped)) ** 2
        return doubt
