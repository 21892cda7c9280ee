"""A deployment: it wakes the network for each solve, and puts it to sleep when that has ended or is late.

A solve is due at the start of each period. It ends when all live nodes have done its rounds. If they have not
by the time-out, it is missed: they give it up, and keep the answer that they had. Between two periods, the
`Extrapolation` says whether some can be skipped, and whether the rest is known well enough to stop.
"""

import sys
from collections.abc import Iterable, Iterator

from simpy import Event, Timeout

from simzo.fields import METRICS
from simzo.simulation.build.setup import Setup
from simzo.simulation.build.unused_keys import Unread
from simzo.simulation.engine.agent import Shift
from simzo.simulation.engine.services import Steps
from simzo.simulation.engine.simulation import Simulation
from simzo.simulation.observe.call_budget import CallBudget
from simzo.simulation.observe.trace import Row
from simzo.simulation.schedule import deployment_advice
from simzo.simulation.schedule.base import Outcome, Schedule
from simzo.simulation.schedule.books import Books
from simzo.simulation.schedule.calendar import Calendar
from simzo.simulation.schedule.deployment_outcome import deployment_outcome
from simzo.simulation.schedule.extrapolation import Extrapolation
from simzo.simulation.schedule.piece import Grade
from simzo.simulation.schedule.plan import SolvePlan, most_solves, section_of
from simzo.simulation.schedule.shift import RepeatingShift, Solve
from simzo.simulation.schedule.solve_log import SolveLog
from simzo.warning import CodedWarning

_CHECKS = 8  # in the time of an exchange, of whether the last acknowledgement has come
_GRACE = 1e-6  # a solve that ends at its time-out but for rounding is in time
_COSTS = ("time_s", "energy_j", "battery_energy_j", "wire_bits")


class Deployment(Schedule):
    """The schedule of a scenario with a [schedule] section. `log` has the solves that were simulated."""

    def __init__(self, setup: Setup, plan: SolvePlan) -> None:
        super().__init__(setup)
        self.plan = plan
        self._section = section_of(setup)
        self._moves = setup.instance.streams.generator("change")
        self.log = SolveLog(is_warm=self._section.start == "warm")
        self._is_cut_short = False  # because the run had no room for more solves

    def start(self, simulation: Simulation) -> None:
        self.simulation = simulation
        self._books = Books(simulation, Calendar(self.setup, self.plan.timeout, self.plan.sample.spans))
        self._extrapolation = Extrapolation(simulation, self._books, self.log, self.plan)
        self._solve = Solve(simulation.env, range(self.plan.rounds), self.problem)
        if self.budget is not None:  # each solve has its last round measured, for as long as the calls last
            simulation.observer.gauge.due = sys.maxsize
        simulation.env.process(self._run())
        simulation.begin_solve(self._solve.rounds)

    def shift(self) -> Shift:
        return RepeatingShift(self.setup, lambda: self._solve)

    def round_closed(self, round_: int) -> None:
        simulation = self.simulation
        is_last = round_ >= self._solve.rounds.stop
        # After the first solve, only the answers count, and not the way to them.
        if is_last or not self.log.count:
            simulation.take_snapshot(round_)
        if is_last:
            simulation.recorder.stop(simulation.env.now)
            self._solve.finish()
        simulation.observer.end_if_diverged()
        simulation.observer.end_if_hopeless()

    def all_returned(self) -> None:
        self._solve.finish()

    def until_awake(self) -> Iterable[Event]:
        if self._solve.finished.triggered:
            return (self._solve.followed,)
        return ()

    def battery_flat(self) -> None:
        if self._section.duration is None:
            self.simulation.observer.end("limit")

    @property
    def progress(self) -> float:
        if not self._section.exact:
            return min(1.0, self.log.count / self.plan.sample.wanted)
        shares = [self.simulation.env.now / self._section.horizon]
        if self._section.duration is None:
            shares += [1 - battery.charge for battery in self.simulation.batteries.values()]
        return min(1.0, max(shares))

    def outcome(self) -> Outcome:
        return deployment_outcome(self.simulation, self.plan, self.log, self._books, self._is_cut_short)

    def _run(self) -> Steps[None]:
        env = self.simulation.env
        observer = self.simulation.observer
        before: Row = dict.fromkeys(_COSTS, 0) | {"time_s": 0.0}
        while True:
            grade = yield from self._see_solve_through(before)
            fell_asleep = env.now
            yield from self._sleep()
            self._books.end_period(grade)
            yield from self._skip_quiet_periods()
            if self._is_over():
                observer.end("limit")
                return
            # However many periods were skipped, the nodes would have followed the problem through them.
            if self.problem.later:
                self.problem = self.problem.later(self._moves)
            before = observer.costs()
            self._wake(slept=env.now - fell_asleep)

    # One solve

    def _see_solve_through(self, before: Row) -> Steps[Grade]:
        """Until the nodes sleep. `before` has the costs at the solve's start."""
        simulation = self.simulation
        due = self._books.period * self._section.every
        deadline = due + self.plan.timeout * (1 + _GRACE)
        yield self._solve.finished | Timeout(simulation.env, max(0.0, deadline - simulation.env.now))
        is_missed = not self._solve.finished.triggered
        if is_missed:
            self._solve.finish()
        else:
            simulation.observer.measure_last_round()
            yield from self._until_quiet(deadline)
        grade = self._grade(is_missed)
        self.log.add(self._row(before, grade))
        self._books.end_solve(grade)
        is_abandoned = is_missed or self._is_busy()
        if is_abandoned:
            self._solve.has_answer = not is_missed
            simulation.recorder.stop(simulation.env.now)
            simulation.abandon_solve(began=before["time_s"])
        simulation.services.watchdog.is_asleep = True
        for agent in simulation.agents.values():
            agent.rounds.pause()
        if is_abandoned:  # what is still on its way must not be taken for the next solve's
            yield Timeout(simulation.env, self.setup.links.flight_seconds)
        return grade

    def _until_quiet(self, deadline: float) -> Steps[None]:
        """A node that slept before its neighbours had their acknowledgements would be taken for dead."""
        env = self.simulation.env
        while env.now < deadline and self._is_busy():
            left = deadline - env.now
            pause = self.simulation.network.exchange_time() / _CHECKS
            if not 0 < pause < left:
                yield Timeout(env, left)
                return
            yield Timeout(env, pause)

    def _is_busy(self) -> bool:
        for agent in self.simulation.agents.values():
            is_catching_up = agent.rounds.round < self._solve.rounds.stop and not agent.rounds.has_ended
            if agent.rounds.is_busy or is_catching_up:
                return True
        return False

    def _grade(self, is_missed: bool) -> Grade:
        observer = self.simulation.observer
        if is_missed:
            return Grade.MISSED
        if not observer.gauge.is_measured:
            return Grade.UNMEASURED
        error = observer.gauge.last_row[self.setup.scenario.target.metric]
        if observer.members.are_enough and error <= observer.gauge.target.value / self.plan.margin:
            return Grade.ON_TARGET
        return Grade.OFF_TARGET

    def _row(self, before: Row, grade: Grade) -> Row:
        gauge = self.simulation.observer.gauge
        last = gauge.last_row
        now = self.simulation.observer.costs()
        row = {
            "solve": self._books.period + 1,
            "start_s": before["time_s"],
            "rounds": max(0, last["round"] - self._solve.rounds.start),
        }
        row |= {key: now[key] - before[key] for key in _COSTS if key in now}
        errors = {key: last[key] for key in METRICS if key in last}
        if "worst_error" in errors:
            errors["central_error"] = gauge.central_error()
        if grade is Grade.MISSED:  # it has no answer
            errors = dict.fromkeys(errors)
        row |= errors
        row["on_target"] = None if grade is Grade.UNMEASURED else grade is Grade.ON_TARGET
        row["missed"] = grade is Grade.MISSED
        return row

    # Between two solves

    def _sleep(self) -> Steps[None]:
        env = self.simulation.env
        end = min((self._books.period + 1) * self._section.every, self._section.horizon)
        seconds = max(0.0, end - env.now)
        for battery in self.simulation.batteries.values():
            battery.rest(seconds)
        yield Timeout(env, seconds)

    def _skip_quiet_periods(self) -> Steps[None]:
        while periods := self._extrapolation.periods_to_skip():
            yield from self._books.skip(periods)

    def _is_over(self) -> bool:
        if self._books.period >= self._books.calendar.length or self._extrapolation.is_done():
            return True
        self._is_cut_short = self.log.count >= most_solves(self.setup, self.plan.rounds)
        return self._is_cut_short

    def _wake(self, slept: float) -> None:
        simulation = self.simulation
        earlier = self._solve
        first = earlier.rounds.stop
        self._solve = Solve(simulation.env, range(first, first + self.plan.rounds), self.problem)
        simulation.observer.begin_solve(self.problem, first)
        if self.budget is None:
            simulation.observer.gauge.due = self._solve.rounds.stop
        simulation.services.watchdog.is_asleep = False
        for agent in simulation.agents.values():
            agent.rounds.resume(first, slept)
        simulation.begin_solve(self._solve.rounds)
        earlier.followed.succeed()

    # Before the run

    @classmethod
    def unread_keys(cls) -> Unread:
        text = "Not used with a [schedule], where a solve has a fixed number of rounds: {keys}."
        return Unread(("target.hold", "target.stop", "rounds.time_limit"), text)

    @classmethod
    def assumptions(cls, setup: Setup) -> Iterator[str]:
        return deployment_advice.assumptions(setup)

    @classmethod
    def warnings(cls, setup: Setup) -> Iterator[CodedWarning]:
        return deployment_advice.warnings(setup)

    @classmethod
    def preview(cls, setup: Setup, budget: CallBudget | None) -> Iterable[CodedWarning]:
        deployment_advice.require_calls_for_a_pilot(setup)
        return deployment_advice.long_run(setup, cls)
