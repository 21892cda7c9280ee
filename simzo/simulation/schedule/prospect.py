"""The whole of a deployment: what its run has covered, and the rest as it follows from the last sample."""

from copy import deepcopy

import numpy as np

from simzo.arrays import Matrix
from simzo.simulation.engine.simulation import Simulation
from simzo.simulation.schedule.books import Books
from simzo.simulation.schedule.lifetime import Lifetime, first_flat, flat_already, forecast
from simzo.simulation.schedule.piece import Grade, Sample, spent_so_far
from simzo.simulation.schedule.plan import section_of
from simzo.simulation.schedule.score import Score


class Prospect:
    """The lifetimes, the mean powers and the score of a deployment whose run has ended."""

    def __init__(self, simulation: Simulation, books: Books) -> None:
        self._simulation = simulation
        self._books = books
        self._section = section_of(simulation.setup)
        self.lifetimes = flat_already(simulation.batteries)
        status = simulation.observer.status
        # A run that broke off says nothing of the months to come, unless a flat battery is what ended it.
        self.is_whole = status == "limit" or (status == "stalled" and bool(self.lifetimes))
        self._sample = self._sample_of_the_rest() if self.is_whole else None
        if self._sample is not None:
            every = self._section.every
            self.lifetimes = forecast(
                simulation, self._sample.joules / every, self._sample.half_widths() / every
            )
        self._allow_for_skipped_periods()
        self.first = first_flat(simulation, self.lifetimes)  # a node

    def _sample_of_the_rest(self) -> Sample | None:
        """If too few periods have been priced, the mean so far has to do."""
        books = self._books
        sample = books.latest_sample()
        if sample is not None or not books.period:
            return sample
        sample = Sample.empty(len(self._simulation.ledger.alive))
        sample.price(
            books.spent * self._section.every / min(books.period * self._section.every, self._section.horizon)
        )
        return sample

    def _allow_for_skipped_periods(self) -> None:
        """Widen each interval by the share of the node's energy that those leave in doubt."""
        doubt = self._books.doubt()
        for node in np.flatnonzero(doubt).tolist():
            if node in self.lifetimes:
                expected, low, high = self.lifetimes[node]
                share = min(1.0, doubt[node] / self._simulation.setup.hardware.nodes[node].battery)
                self.lifetimes[node] = Lifetime(expected, low * (1 - share), high * (1 + share))

    def within_horizon(self, seconds: float) -> float | None:
        return seconds if seconds <= self._section.horizon else None

    def lifetime(self, node: int | None) -> float | None:
        """None if the battery outlasts the deployment, or if its node is dead."""
        if node not in self.lifetimes:
            return None
        return self.within_horizon(self.lifetimes[node].expected)

    @property
    def span(self) -> float:
        """How long the deployment runs on all its batteries."""
        lifetime = self.lifetime(self.first)
        return self._section.horizon if lifetime is None else lifetime

    def mean_watts(self) -> Matrix | None:
        """As `spent_so_far` has the joules. A battery's power is that until it is flat."""
        simulation = self._simulation
        now = simulation.env.now
        if not now:
            return None
        joules = spent_so_far(simulation.ledger, now)
        seconds = np.full(len(joules), float(now))
        if self._sample is not None and self.span > now:
            joules += self._sample.mean * (self.span - now) / self._section.every
            seconds[:] = self.span
        for node, lifetime in flat_already(simulation.batteries).items():
            seconds[node] = lifetime.expected or now
        watts: Matrix = joules / seconds[:, None]
        return watts

    def score(self) -> Score:
        """Of all the solves that were due."""
        books = self._books
        score = deepcopy(books.score)
        status = self._simulation.observer.status
        if self._section.duration is not None:
            left = books.calendar.length - score.due
        elif flat_already(self._simulation.batteries):
            left = 0
        else:
            left = books.calendar.due_before(self.span) - score.due
        if left <= 0:
            return score
        sample = books.piece.overall()
        if status == "stalled" and self._section.duration is not None:
            score.add(Grade.MISSED, is_untroubled=False, solves=left)
        elif status == "limit" and sample is not None:
            if sample.grades[Grade.MISSED] == sample.count:
                score.add(Grade.MISSED, books.is_untroubled, solves=left)
            else:
                score.add_like(sample.grades, books.is_untroubled, left)
        return score
