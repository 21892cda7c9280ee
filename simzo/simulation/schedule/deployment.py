"""A deployment: it wakes the network for each solve, puts it to sleep, and keeps the accounts."""

import math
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
from simzo.simulation.schedule.deployment_outcome import DeploymentAccounts, deployment_outcome
from simzo.simulation.schedule.drain import Drain
from simzo.simulation.schedule.sampling import Sampling, most_solves, section_of
from simzo.simulation.schedule.shift import RepeatingShift, Solve
from simzo.simulation.schedule.solve_log import SolveLog
from simzo.warning import CodedWarning

_CHECKS = 8  # in the time of an exchange, of whether the last acknowledgement has come
_COSTS = ("time_s", "energy_j", "battery_energy_j", "wire_bits")


class Deployment(Schedule):
    """The schedule of a scenario with a [schedule] section. Each solve has `rounds` rounds.

    A solve is on target if it ends `margin` times below the target's value. `pilot_met_target` is for the
    report, and is None if the scenario gives the rounds.
    """

    def __init__(
        self, setup: Setup, rounds: int, pilot_met_target: bool | None = None, margin: float = 1.0
    ) -> None:
        super().__init__(setup)
        self._section = section_of(setup)
        self._rounds = rounds
        self._margin = margin
        self._moves = setup.instance.streams.generator("change")
        self.log = SolveLog(is_warm=self._section.start == "warm")
        self.sampling = Sampling(setup, rounds, self.log)
        self._accounts = DeploymentAccounts(rounds, self.log, pilot_met_target)

    def start(self, simulation: Simulation) -> None:
        self.simulation = simulation
        self._drain = Drain(simulation.ledger, simulation.batteries)
        self._solve = Solve(simulation.env, range(self._rounds), self.problem)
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
            return min(1.0, self.log.count / self.sampling.wanted)
        shares = [self.simulation.env.now / self._section.horizon]
        if self._section.duration is None:
            shares += [1 - battery.charge for battery in self.simulation.batteries.values()]
        return min(1.0, max(shares))

    def outcome(self) -> Outcome:
        return deployment_outcome(self.simulation, self._accounts, self._drain)

    def _run(self) -> Steps[None]:
        env = self.simulation.env
        observer = self.simulation.observer
        every = self._section.every
        ticking = self._rounds * (self.setup.timing.tick or 0.0)
        period = 0
        before: Row = dict.fromkeys((*_COSTS, "round"), 0)
        before["time_s"] = 0.0
        while True:
            yield from self._until_solved(ticking)
            observer.measure_last_round()
            yield from self._fall_asleep()
            self.log.add(self._row(before))
            following = max(period + 1, math.ceil(max(env.now, before["time_s"] + ticking) / every - 1e-9))
            self._accounts.skipped += following - period - 1
            pause = max(0.0, min(following * every, self._section.horizon) - env.now)
            yield from self._sleep(pause)
            if self._is_over(following * every):
                observer.end("limit")
                return
            self._let_the_problem_change(following - period)
            period = following
            before = observer.costs() | {"round": self._solve.rounds.stop}
            self._wake(pause)

    def _until_solved(self, ticking: float) -> Steps[None]:
        """`ticking` is the length of a solve on a clock, which ends it even if all nodes are down."""
        solve = self._solve
        if ticking:
            yield solve.finished | Timeout(self.simulation.env, ticking * (1 + 1e-6))
            if not self.simulation.agents:
                solve.finish()
        yield solve.finished

    def _fall_asleep(self) -> Steps[None]:
        """A node that slept before its neighbours had their acknowledgements would be taken for dead."""
        simulation = self.simulation
        every = self._section.every
        latest = simulation.env.now + every
        while simulation.env.now < latest and self._is_busy():
            yield Timeout(simulation.env, simulation.network.exchange_time() / _CHECKS or every)
        simulation.services.watchdog.is_asleep = True
        for agent in simulation.agents.values():
            agent.rounds.pause()

    def _is_busy(self) -> bool:
        for agent in self.simulation.agents.values():
            is_catching_up = agent.rounds.round < self._solve.rounds.stop and not agent.rounds.has_ended
            if agent.rounds.is_busy or is_catching_up:
                return True
        return False

    def _sleep(self, seconds: float) -> Steps[None]:
        for battery in self.simulation.batteries.values():
            battery.rest(seconds)
        yield Timeout(self.simulation.env, seconds)
        self._drain.add_period(self.simulation.env.now)

    def _is_over(self, next_start: float) -> bool:
        if next_start >= self._section.horizon * (1 - 1e-12) or self.sampling.is_enough(self._drain):
            return True
        self._accounts.is_cut_short = self.log.count >= most_solves(self.setup, self._rounds)
        return self._accounts.is_cut_short

    def _let_the_problem_change(self, periods: int) -> None:
        for _ in range(periods):
            if self.problem.later:
                self.problem = self.problem.later(self._moves)

    def _wake(self, slept: float) -> None:
        simulation = self.simulation
        earlier = self._solve
        first = earlier.rounds.stop
        self._solve = Solve(simulation.env, range(first, first + self._rounds), self.problem)
        simulation.observer.begin_solve(self.problem, first)
        if self.budget is None:
            simulation.observer.gauge.due = self._solve.rounds.stop
        simulation.services.watchdog.is_asleep = False
        for agent in simulation.agents.values():
            agent.rounds.resume(first, slept)
        simulation.begin_solve(self._solve.rounds)
        earlier.followed.succeed()

    def _row(self, before: Row) -> Row:
        """The solve that has just ended. `before` has the costs at its start."""
        observer = self.simulation.observer
        last = observer.gauge.last_row
        now = observer.costs()
        row = {
            "solve": self.log.count + 1,
            "start_s": before["time_s"],
            "rounds": max(0, last["round"] - before["round"]),
        }
        row |= {key: now[key] - before[key] for key in _COSTS if key in now}
        row |= {key: last[key] for key in METRICS if key in last}
        if "worst_error" in row:
            row["central_error"] = observer.gauge.central_error()
        row["on_target"] = self._is_on_target()
        return row

    def _is_on_target(self) -> bool | None:
        """None if the solve could not be measured."""
        observer = self.simulation.observer
        if not observer.gauge.is_measured:
            return None
        if not self.simulation.agents or not observer.members.are_enough:
            return False
        error = observer.gauge.last_row[self.setup.scenario.target.metric]
        return bool(error <= observer.gauge.target.value / self._margin)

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
