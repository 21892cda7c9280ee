"""Decides which periods of a deployment are simulated, which are skipped, and when the rest is known.

1. A period with a listed event is simulated, and so is one in which a battery may go flat.
2. After an event, a new piece is sampled. The more of a battery or of the deployment it takes up, the more
   periods it needs. Those that are left of it are then skipped.
3. Where links are replayed, the same holds for each phase of the trace.
4. The last piece on steady links is not even skipped. The run ends, and its lifetimes follow from the power.
"""

import math

import numpy as np

from simzo.arrays import Indices, Vector
from simzo.simulation.engine.simulation import Simulation
from simzo.simulation.schedule.books import Books
from simzo.simulation.schedule.lifetime import forecast
from simzo.simulation.schedule.piece import Grade, Sample
from simzo.simulation.schedule.plan import SampleSize, SolvePlan, section_of
from simzo.simulation.schedule.solve_log import SolveLog, allowed_misses

_FEWEST_PRICED = 2
_PRECISION = 0.02  # the half-width of a 95 % interval, as a share of a lifetime or of a battery
_LAST_PERIODS = 2  # of a battery, which are simulated
_LOOK_AHEAD = 100_000  # periods
_HARVEST_STEP = 0.02  # of the time so far


class Extrapolation:
    """Is asked between two periods whether the run `is_done`, and else for the `periods_to_skip`."""

    def __init__(self, simulation: Simulation, books: Books, log: SolveLog, plan: SolvePlan) -> None:
        self._simulation = simulation
        self._section = section_of(simulation.setup)
        self._books = books
        self._log = log
        self._plan = plan

    @property
    def _size(self) -> SampleSize:
        """A small sample can confirm a pilot's miss, but cannot overturn it."""
        if self._log.meets(self._simulation.setup.scenario.target.share):
            return self._plan.full_sample
        return self._plan.sample

    def _sample(self) -> Sample | None:
        """That of the present piece. None for as long as every period must be simulated."""
        if self._section.exact or self._log.count < (self._section.solves or 0):
            return None
        if self._books.calendar.is_quiet and self._log.count < self._size.wanted:
            return None
        return self._books.piece.overall()

    # The end

    def is_done(self) -> bool:
        sample = self._sample()
        if sample is None or not self._is_last_piece(sample):
            return False
        count = self._books.piece.count
        if self._books.piece.first_period < (self._section.solves or 0):
            return True
        if count < self._size.wanted or self._is_outweighed_later():
            return False
        return count >= self._size.for_precision or self._knows_first_lifetime(sample)

    def _is_last_piece(self, sample: Sample) -> bool:
        calendar = self._books.calendar
        if not calendar.is_steady:
            return False
        event_period = calendar.next_event(self._books.period)
        flat_period = self._flat_period(sample.joules)
        if self._section.duration is None:  # it ends with the first flat battery
            return event_period == calendar.length or flat_period < event_period
        return event_period == calendar.length and flat_period >= calendar.length

    def _is_outweighed_later(self) -> bool:
        """Whether more solves would lift the share to the target's, as a deployment of years does."""
        if self._books.piece.first_period:
            return False
        log = self._log
        share = self._simulation.setup.scenario.target.share
        most = self._size.for_settling
        is_possible = log.count < most and log.misses <= allowed_misses(share, most)
        has_settled = log.hits > 0 and log.misses - log.settling <= allowed_misses(share, log.count)
        return is_possible and has_settled and not log.meets(share)

    def _knows_first_lifetime(self, sample: Sample) -> bool:
        """Whether enough is known of each battery that could be the first to be flat."""
        every = self._section.every
        periods_left = max(1.0, self._flat_period(sample.joules) - self._books.period)
        widths = sample.half_widths(periods_left)
        lifetimes = forecast(self._simulation, sample.joules / every, widths / every)
        latest = min((lifetime.high for lifetime in lifetimes.values()), default=math.inf)
        for lifetime in lifetimes.values():
            if lifetime.low > latest or lifetime.low == math.inf:
                continue
            expected = min(lifetime.expected, self._section.horizon)
            if expected - lifetime.low > _PRECISION * expected:
                return False
        return True

    def _flat_period(self, joules: Vector) -> float:
        """The period in which the next battery is flat, if each node spends so much in one."""
        simulation = self._simulation
        every = self._section.every
        seconds = math.inf
        for node, battery in simulation.batteries.items():
            if simulation.ledger.alive[node]:
                seconds = min(seconds, battery.lifetime(float(joules[node]) / every))
        return seconds / every

    # The jumps

    def periods_to_skip(self) -> int:
        sample = self._sample()
        if sample is None or self._is_last_piece(sample):
            return 0
        books = self._books
        period = books.period
        # The deployment's last period is simulated, since the horizon may cut it short.
        end_period = min(books.calendar.next_event(period), books.calendar.length - 1)
        if end_period <= period:
            return 0
        expected_end = min(end_period, max(self._flat_period(sample.joules), period + 1))
        phases = books.calendar.phases(period, min(end_period, period + _LOOK_AHEAD))
        phases = self._while_known(phases, piece_length=expected_end - books.piece.first_period)
        phases = self._while_even(phases)
        while len(phases) and not self._batteries_outlast(phases):
            phases = phases[: len(phases) // 2]
        return len(phases)

    def _while_known(self, phases: Indices, piece_length: float) -> Indices:
        """The periods before the first whose phase needs a larger sample."""
        coming = phases[: math.ceil(piece_length)]
        kinds, firsts, counts = np.unique(coming, return_index=True, return_counts=True)
        for place in np.argsort(firsts):
            sample = self._books.piece.samples.get(int(kinds[place]))
            periods = piece_length * counts[place] / len(coming)
            if sample is None or not self._can_stand_for(sample, periods):
                return coming[: firsts[place]]
        return coming

    def _can_stand_for(self, sample: Sample, periods: float) -> bool:
        if sample.priced < _FEWEST_PRICED or self._may_yet_recover():
            return False
        shares = periods * sample.joules / self._capacities()  # of each battery
        weight = min(1.0, max(shares.max(), periods / self._books.calendar.length))
        least_weight = weight
        if not self._books.calendar.is_steady:
            # A few solves of a phase would often all be lucky, and make its cost seem certain.
            least_weight = math.sqrt(weight)
        if sample.count < least_weight * self._size.wanted:
            return False
        if sample.count >= weight * self._size.for_precision:
            return True
        # The errors of the pieces add up in squares. A share is above 1 only if a harvest pays the rest.
        errors = sample.half_widths(periods) * np.maximum(np.sqrt(shares), shares)
        return bool((errors <= _PRECISION * sample.joules).all())

    def _capacities(self) -> Vector:
        return np.array([board.battery or math.inf for board in self._simulation.setup.hardware.nodes])

    def _may_yet_recover(self) -> bool:
        """Whether solves that fail may only be waiting for a repair to end, or for a start to settle."""
        piece = self._books.piece
        if piece.best > Grade.OFF_TARGET or piece.count >= self._size.wanted:
            return False
        simulation = self._simulation
        boards = simulation.setup.hardware.nodes
        gateways = [node for node, board in enumerate(boards) if board.role == "gateway"]
        lacks_gateway = bool(gateways) and not any(node in simulation.agents for node in gateways)
        is_broken = lacks_gateway or not simulation.agents or simulation.observer.liveness.is_split()
        return not is_broken

    def _while_even(self, phases: Indices) -> Indices:
        """What a full battery loses of a harvest depends on when its node draws, so such jumps are short."""
        if not len(phases) or not any(board.harvest for board in self._simulation.setup.hardware.nodes):
            return phases
        changes = np.flatnonzero(phases != phases[0])
        if not len(changes):
            return phases
        return phases[: max(changes[0], int(_HARVEST_STEP * self._books.period))]

    def _batteries_outlast(self, phases: Indices) -> bool:
        joules = self._books.joules_of(phases).sum(axis=1) / len(phases)
        return self._flat_period(joules) > self._books.period + len(phases) + _LAST_PERIODS
