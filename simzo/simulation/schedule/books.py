"""The books of a deployment, from which the solves that are not simulated are priced and scored."""

from typing import NamedTuple

import numpy as np

from simzo.arrays import Indices, Matrix, Vector
from simzo.hardware.ledger import ITEMS
from simzo.simulation.engine.services import Steps
from simzo.simulation.engine.simulation import Simulation
from simzo.simulation.schedule.calendar import Calendar
from simzo.simulation.schedule.piece import Grade, Piece, Sample, spent_so_far
from simzo.simulation.schedule.plan import section_of
from simzo.simulation.schedule.score import Score

_REPAIR_SOLVES = 10  # within which the nodes should have made up for one that is dead for good


class _Changes(NamedTuple):
    deaths: int
    living: int


class Books:
    """Follows a deployment from period to period, and cuts it into pieces.

    The deployment calls `end_solve` and `end_period` for each period that it simulates, and `skip` for those
    that it does not. A new piece begins after each event. It begins again when its solves get better for the
    first time, since what came before was a repair or a settling, which does not recur.
    """

    def __init__(self, simulation: Simulation, calendar: Calendar) -> None:
        self._simulation = simulation
        self._every = section_of(simulation.setup).every
        self._nodes = len(simulation.ledger.alive)
        self.calendar = calendar
        self.period = 0  # the present one
        self.piece = Piece(0, self._nodes)
        self.score = Score()
        self.spent = np.zeros((self._nodes, len(ITEMS)))  # by the start of the period
        self._liveness = self._count_changes()
        self._earlier: Sample | None = None  # of the latest piece before this one that had a price
        self._doubt = np.zeros(self._nodes)  # of the earlier pieces

    @property
    def is_untroubled(self) -> bool:
        """Whether no outage, and no repair after a death, could explain a missed solve."""
        liveness = self._simulation.observer.liveness
        if liveness.returning:
            return False
        return liveness.living == self._nodes or self.piece.count >= _REPAIR_SOLVES

    def end_solve(self, grade: Grade) -> None:
        self.score.add(grade, is_untroubled=self.is_untroubled and not self._was_disturbed())

    def end_period(self, grade: Grade) -> None:
        spent = spent_so_far(self._simulation.ledger, self._simulation.env.now)
        is_listed = self.calendar.next_event(self.period) == self.period
        if is_listed or self._was_disturbed():
            # A node that recovers in its sleep joins at the start of the next period, which pays for that.
            has_rejoined = not is_listed and self._count_changes().deaths == self._liveness.deaths
            self._begin_piece(self.period + 1, is_settled=has_rejoined)
        else:
            if self._is_settling(grade):
                self._begin_piece(self.period)
            phase = int(self.calendar.phases(self.period, self.period + 1)[0])
            self.piece.add(phase, grade, spent - self.spent)
        self.spent = spent
        self._liveness = self._count_changes()
        self.period += 1

    def _count_changes(self) -> _Changes:
        liveness = self._simulation.observer.liveness
        return _Changes(len(liveness.deaths), liveness.living)

    def _was_disturbed(self) -> bool:
        return self._count_changes() != self._liveness

    def _is_settling(self, grade: Grade) -> bool:
        """In a deployment without events, the first solves stay in the sample, to be on the safe side."""
        is_only_piece = self.calendar.is_quiet and self.piece.first_period == 0
        return self.piece.count > 0 and grade > self.piece.best and not is_only_piece

    def _begin_piece(self, first_period: int, is_settled: bool = False) -> None:
        self._earlier = self.piece.overall() or self._earlier
        self._doubt += self.piece.doubt()
        self.piece = Piece(first_period, self._nodes, is_settled)

    def joules_of(self, phases: Indices) -> Matrix:
        """What periods in these phases cost, as `spent_so_far` has it."""
        joules = np.zeros_like(self.spent)
        for phase, periods in zip(*np.unique(phases, return_counts=True), strict=True):
            joules += periods * self.piece.samples[phase].mean
        return joules

    def skip(self, periods: int) -> Steps[None]:
        """Let so many periods pass without a solve, and book them as their samples went."""
        simulation = self._simulation
        phases = self.calendar.phases(self.period, self.period + periods)
        for battery in simulation.batteries.values():
            battery.coast()
        self.period += periods
        yield simulation.env.timeout(self.period * self._every - simulation.env.now)
        simulation.network.pass_over(periods * self._every)
        # The sleep and the radios' upkeep have been paid meanwhile.
        owed = self.spent + self.joules_of(phases) - spent_so_far(simulation.ledger, simulation.env.now)
        for node, column in zip(*np.nonzero(owed), strict=True):
            activity, part = ITEMS[column]
            simulation.ledger.spend(int(node), activity, float(owed[node, column]), part)
        for battery in simulation.batteries.values():
            battery.review()
        self.spent = spent_so_far(simulation.ledger, simulation.env.now)
        self._score_skipped(phases)

    def _score_skipped(self, phases: Indices) -> None:
        hopeless = []  # the phases in which every solve was missed
        for phase, periods in zip(*np.unique(phases, return_counts=True), strict=True):
            sample = self.piece.samples[phase]
            sample.skipped += int(periods)
            self.score.add_like(sample.grades, self.is_untroubled, int(periods))
            if sample.grades[Grade.MISSED] == sample.count:
                hopeless.append(phase)
        self.score.note_outages(np.isin(phases, hopeless))

    def latest_sample(self) -> Sample | None:
        """What the periods to come are taken to be like. None if too few have been simulated."""
        return self.piece.overall() or self._earlier

    def doubt(self) -> Vector:
        """By node, the half-width of a 95 % interval about the joules of all the skipped periods."""
        doubt: Vector = np.sqrt(self._doubt + self.piece.doubt())
        return doubt
