"""Runs a schedule: it wakes the network for each solve, puts it to sleep, and keeps the accounts."""

import math
from collections.abc import Callable, Generator, Iterable, Mapping

from simpy import Event, Timeout

from simzo.fields import METRICS
from simzo.hardware.battery import Battery
from simzo.limits import MAX_ROUNDS
from simzo.protocols.base import Rounds
from simzo.simulation.build.setup import Setup
from simzo.simulation.engine.watchdog import Watchdog
from simzo.simulation.observe.observer import Observer
from simzo.simulation.observe.trace import Row
from simzo.simulation.schedule.drain import Drain
from simzo.simulation.schedule.solve_log import SolveLog, allowed_misses

_FEWEST, _USUAL, _MOST = 10, 40, 100  # solves to simulate
_AFFORDABLE_NODE_ROUNDS = 500_000
_PATIENCE = 4  # times as many are simulated at most, while the power is not known well enough
_DILUTION = 10  # and while only the settling of a warm start keeps the share below the target's
_CHECKS = 8  # in the time of an exchange, of whether the last acknowledgement has come
_COSTS = ("time_s", "energy_j", "battery_energy_j", "wire_bits")


def solves_wanted(setup: Setup, rounds: int) -> int:
    """Enough to show a share of 95 %, and a whole day of dated rows, unless a solve is very long."""
    instance = setup.instance
    assert instance.scenario.schedule is not None
    affordable = max(_FEWEST, _AFFORDABLE_NODE_ROUNDS // (rounds * len(instance.topology)))
    usual = min(max(_USUAL, instance.problem.solves_in_a_day), _MOST, affordable)
    return instance.scenario.schedule.solves or usual


def most_solves(setup: Setup, rounds: int) -> int:
    """How many one run has room for, since the protocols number their exchanges in 24 bits."""
    return max(1, MAX_ROUNDS // (rounds * setup.exchanges))


class Solves:
    """The timetable of a deployment, in which each solve has `rounds` rounds.

    An agent works until its node has ended round `end`, and then waits for what `until_after` returns. The
    engine calls `finish` when all nodes have. `begin` is called with the first round of each solve. `log`
    has the solves that have ended, and `drain` what the nodes have drawn.
    """

    def __init__(
        self,
        setup: Setup,
        rounds: int,
        observer: Observer,
        watchdog: Watchdog,
        protocols: Mapping[int, Rounds],
        batteries: Mapping[int, Battery],
        begin: Callable[[int], None],
    ) -> None:
        assert setup.instance.scenario.schedule is not None
        self._setup, self._env, self.schedule = setup, setup.env, setup.instance.scenario.schedule
        self._observer, self._watchdog, self._begin = observer, watchdog, begin
        self._protocols, self._batteries = protocols, batteries
        self.rounds = self.end = rounds
        self.problem = setup.instance.problem
        self.log = SolveLog(self.schedule.start == "warm")
        self.rows = self.log.rows
        self.margin = 1.0  # a solve is on target if it ends this many times below it
        self.drain = Drain(setup.ledger, batteries)
        self.skipped = 0  # starts that fell within a solve that was still running
        self.wanted = solves_wanted(setup, rounds)
        self.furthest = self.schedule.solves or _DILUTION * self.wanted  # to outweigh the settling
        self.is_cut_short = False  # by `most_solves`
        self._moves = setup.instance.streams.generator("change")
        self._finished, self._started = Event(self._env), Event(self._env)
        self._env.process(self._run())

    def finish(self) -> None:
        if not self._finished.triggered:
            self._finished.succeed()

    def until_after(self, end: int) -> Iterable[Event]:
        """The events to wait for until the solve after the one that ends with this round has started."""
        return (self._started,) if end == self.end else ()

    def until_awake(self) -> Iterable[Event]:
        return (self._started,) if self._finished.triggered else ()

    @property
    def meets_share(self) -> bool:
        return (self.log.share or 0.0) >= self._setup.instance.scenario.target.share - 1e-9

    @property
    def progress(self) -> float:
        """Roughly the share of the run that is done."""
        if not self.schedule.exact:
            return min(1.0, self.log.count / self.wanted)
        drained = (1 - one.charge for one in self._batteries.values() if self.schedule.duration is None)
        return min(1.0, max(self._env.now / self.schedule.horizon, 0.0, *drained))

    def _run(self) -> Generator[Event, None, None]:
        env, setup, observer, every = self._env, self._setup, self._observer, self.schedule.every
        ticking = self.rounds * (setup.period or (0.0 if setup.shares_rounds else setup.sample_seconds))
        period, before = 0, dict.fromkeys(_COSTS, 0.0) | {"round": 0}
        while True:
            if ticking:  # a clock ends a solve even if all nodes are down
                yield self._finished | Timeout(env, ticking * (1 + 1e-6))
            if ticking and not self._protocols:
                self.finish()
            yield self._finished
            observer.measure_last_round()
            yield from self._fall_asleep()
            self._record(before)
            following = max(period + 1, math.ceil(max(env.now, before["time_s"] + ticking) / every - 1e-9))
            self.skipped += following - period - 1
            pause = max(0.0, min(following * every, self.schedule.horizon) - env.now)
            for battery in self._batteries.values():
                battery.rest(pause)
            yield Timeout(env, pause)
            self.drain.add_period(env.now)
            is_done = following * every >= self.schedule.horizon * (1 - 1e-12) or self._knows_enough()
            self.is_cut_short = not is_done and self.log.count >= most_solves(setup, self.rounds)
            if is_done or self.is_cut_short:
                observer.end("limit")
                return
            for _ in range(following - period):
                self.problem = self.problem.later(self._moves) if self.problem.later else self.problem
            period, before = following, observer.costs() | {"round": self.end}
            self._wake(pause)

    def _fall_asleep(self) -> Generator[Event, None, None]:
        """A node that slept before its neighbours had their acknowledgements would be taken for dead."""
        env, network, latest = self._env, self._setup.network, self._env.now + self.schedule.every
        while env.now < latest and any(map(self._is_busy, self._protocols.values())):
            yield Timeout(env, network.exchange_time() / _CHECKS or self.schedule.every)
        self._watchdog.is_asleep = True
        for protocol in self._protocols.values():
            protocol.pause()

    def _is_busy(self, protocol: Rounds) -> bool:
        """A node that has just come back may still be catching up."""
        return protocol.is_busy or (protocol.round < self.end and not protocol.has_ended)

    def _wake(self, slept: float) -> None:
        first, self.end = self.end, self.end + self.rounds
        self._observer.begin_solve(self.problem, first, self.end)
        self._watchdog.is_asleep = False
        for protocol in self._protocols.values():
            protocol.resume(first, slept)
        self._begin(first)
        started, self._started, self._finished = self._started, Event(self._env), Event(self._env)
        started.succeed()

    def _record(self, before: Row) -> None:
        observer, metric = self._observer, self._setup.instance.scenario.target.metric
        last, now, objective = observer.last_row, observer.costs(), observer.metrics.objective
        row = {
            "solve": self.log.count + 1,
            "start_s": before["time_s"],
            "rounds": max(0, last["round"] - before["round"]),
        }
        row |= {key: now[key] - before[key] for key in _COSTS if key in now}
        row |= {key: last[key] for key in METRICS if key in last}
        if "worst_error" in row:
            row["central_error"] = (
                objective.central_error() if objective and objective.central_error else None
            )
        value = observer.target.value / self.margin
        is_met = self._protocols and observer.has_enough_nodes and last[metric] <= value
        self.log.add(row | {"on_target": bool(is_met) if observer.is_measured else None})

    def _knows_enough(self) -> bool:
        count = self.log.count
        if self.schedule.exact or count < self.wanted or self._is_outweighed_later():
            return False
        return bool(self.schedule.solves) or count >= _PATIENCE * self.wanted or self.drain.is_known()

    def _is_outweighed_later(self) -> bool:
        """Whether more solves would lift the share to the target's, as a deployment of years does."""
        log, share = self.log, self._setup.instance.scenario.target.share
        is_possible = log.count < self.furthest and log.misses <= allowed_misses(share, self.furthest)
        has_settled = log.hits > 0 and log.misses - log.settling <= allowed_misses(share, log.count)
        return is_possible and has_settled and not self.meets_share
