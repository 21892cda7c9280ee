"""The engine: it starts an agent on each node, lets nodes fail and recover, and steps SimPy."""

import math
from collections.abc import Callable, Generator
from functools import cached_property, partial

from simpy import Event, Timeout
from simpy.core import EmptySchedule

from simzo.hardware.battery import Battery
from simzo.links.timers import SharedTimer
from simzo.protocols.barrier import Barrier
from simzo.protocols.base import Rounds, Shared
from simzo.protocols.clock import Clock, Clocked, Window
from simzo.protocols.frames import MessageFormat
from simzo.protocols.free import Sampled, Sampler
from simzo.protocols.peers import PeerTable
from simzo.protocols.reliable import ReliableBarrier
from simzo.protocols.tree import Routes, TreeRounds
from simzo.simulation.build.setup import Setup
from simzo.simulation.engine.agent import Agent
from simzo.simulation.engine.gradients import Gradients
from simzo.simulation.engine.watchdog import Watchdog
from simzo.simulation.observe.observer import Observer
from simzo.simulation.observe.snapshots import Snapshotter
from simzo.simulation.observe.timeline import TIMELINE_ROUNDS, Recorder
from simzo.simulation.schedule.solves import Solves


class UnforeseenDeathError(Exception):
    """A node has died in a run that has no safeguards, since that death seemed too far off to matter."""


class Simulation:
    """One run of a `Setup`. Call `run`, and then read the `observer` and the setup's ledger.

    `on_round` is called with the number of each round that all live nodes have finished. With a schedule,
    each solve has `solve_rounds` rounds, and `solves` has their results.
    """

    def __init__(
        self, setup: Setup, on_round: Callable[[int], None], solve_rounds: int | None = None
    ) -> None:
        self.setup, self._on_round = setup, on_round
        env = setup.env
        ledger = setup.ledger
        hardware = setup.hardware.nodes
        rounds = setup.instance.scenario.rounds
        self.observer = Observer(setup, self._round_closed)
        self._watchdog, self._timer = Watchdog(setup.network, self.observer), SharedTimer(env)
        self._gradients = Gradients(env)
        exchanges = setup.exchanges if setup.protocol.clocked or setup.protocol.restarts else 1
        self._clock = Clock(env, setup.period / exchanges) if setup.period else None
        self._sampler = None if setup.shares_rounds else Sampler(env, setup.sample_seconds)
        format, communicates = MessageFormat(setup.header_bits), setup.method.algorithm.communicates
        self._shared = Shared(
            setup.network,
            self.observer,
            setup.method.start,
            format,
            SharedTimer(env),
            communicates,
            exchanges,
        )
        tree = setup.network.spec.tree
        self.routes = Routes(setup.network, tree, setup.round_seconds) if tree else None
        always = ledger.meter()
        always.start(env.now)
        self._computing = []
        for node, own in enumerate(hardware):
            ledger.draw(always, node, "sleep", own.sleep)
            self._computing.append(ledger.draw(ledger.meter(), node, "compute", own.compute))
        self.recorder = Recorder(ledger)
        metric = setup.instance.scenario.target.metric
        is_first = setup.instance.streams.repeat == 0
        self.snapshotter = Snapshotter(self.observer, ledger, metric) if is_first else None
        self._agents: dict[int, Agent] = {}
        self._protocols: dict[int, Rounds] = {}  # of the live nodes
        self.batteries: dict[int, Battery] = {}
        self.solves: Solves | None = None
        self._solve_rounds = solve_rounds or rounds.limit
        if solve_rounds:
            parts = self.observer, self._watchdog, self._protocols, self.batteries
            self.solves = Solves(setup, solve_rounds, *parts, self._begin_solve)
            self.observer.on_final = self.solves.finish
        self._begin_solve(0)
        for node, own in enumerate(hardware):
            self._start(node, life=0)
            if own.battery is not None and not setup.is_pilot:
                harvest = setup.instance.harvest(own.harvest) if own.harvest else None
                soon = setup.period or self._round_seconds
                on_empty = partial(self._run_out, node)
                self.batteries[node] = Battery(env, ledger, node, own, harvest, soon, on_empty)
            if own.outages and not setup.is_pilot:
                env.process(self._fail(node))
        self.recorder.listen(setup.network)
        if rounds.time_limit is not None and not self.solves:
            env.process(self._stop_at(rounds.time_limit))

    def run(self) -> None:
        observer, step = self.observer, self.setup.env.step
        try:
            while observer.status is None:
                step()
        except EmptySchedule:
            if self._clock or self._sampler:
                observer.end("stalled", "the clock's last round passed while no node was taking part")
            else:
                observer.end("stalled", "no live node has anything left to do")
        if observer.status == "limit" and observer.target.reached is None and not self.solves:
            self._watchdog.review()

    def _begin_solve(self, first_round: int) -> None:
        """The nodes take their readings, and the clock starts."""
        setup, end = self.setup, first_round + self._solve_rounds
        if self._clock is not None:
            self._clock.start(first_round * self._shared.exchanges, end * self._shared.exchanges)
        if self._sampler is not None:
            self._sampler.start(first_round, end)
        for node, own in enumerate(setup.hardware.nodes):
            if own.sensing and setup.instance.problem.has_data[node]:
                setup.ledger.spend(node, "compute", min(own.sensing, own.battery or math.inf), "sensing")

    def _start(self, index: int, life: int) -> None:
        """Give the node a blank state, and its own end of the round protocol."""
        setup, node = self.setup, self.setup.node(index, life)
        rounds: Rounds
        if self.routes is not None:
            rounds = on_tree = TreeRounds(self._shared, index, self.routes, restarted=life > 0)
            node.place = on_tree.place
        elif self._sampler is not None:
            rounds = Sampled(self._shared, index, self._sampler)
        elif self._clock is not None:
            seconds = setup.computing_seconds(index)
            overrun = self._clock.overrun(seconds) if self._shared.exchanges == 1 else 0
            node.pace = overrun + 1
            # A pace that shared a factor with a channel's cycle would never send some of its parts.
            while math.gcd(node.pace, setup.method.cycle or 1) > 1:
                node.pace += 1
            rounds = Clocked(self._shared, index, self._clock, overrun, self._window)
        elif setup.header_bits:
            slowest = self._round_seconds / self._shared.exchanges if setup.protocol.restarts else None
            rounds = ReliableBarrier(self._shared, index, self._peer_table, slowest)
        else:
            rounds = Barrier(self._shared, index)
        services = self.observer, self._watchdog, self._computing[index], self._timer, self._gradients
        self._agents[index] = Agent(setup, node, life, rounds, *services, self.solves)
        self._protocols[index] = rounds

    @cached_property
    def _round_seconds(self) -> float:
        return self.setup.round_seconds

    @cached_property
    def _window(self) -> Window | None:
        """None where listening costs nothing."""
        setup = self.setup
        sending = setup.network.exchange_time()
        return (
            Window(setup.round_seconds / setup.exchanges - sending, sending)
            if setup.network.is_radio
            else None
        )

    @cached_property
    def _peer_table(self) -> PeerTable:
        return PeerTable(self.setup.network)

    def _stop_at(self, time_limit: float) -> Generator[Event, None, None]:
        # A round that ends at the limit but for rounding still counts.
        yield Timeout(self.setup.env, time_limit * (1 + 1e-14))
        if self._clock is not None and self._clock.is_due():
            yield self._clock.tick_end
            yield Timeout(self.setup.env, 0)
        self.observer.end("limit")

    def _round_closed(self, round_: int) -> None:
        if round_ == TIMELINE_ROUNDS or (self.solves and not self.solves.rows and round_ >= self.solves.end):
            self.recorder.stop(self.setup.env.now)
        # After the first solve, only the answers count, and not the way to them.
        if self.snapshotter and not (self.solves and self.solves.rows and round_ < self.solves.end):
            self.snapshotter.round_closed(round_, self.setup.env.now)
        if self.solves and round_ >= self.solves.end:
            self.solves.finish()
        self._on_round(round_)

    def _fail(self, node: int) -> Generator[Event, None, None]:
        setup, since = self.setup, 0.0
        for life, (fails_at, recovers_at) in enumerate(setup.hardware.nodes[node].outages, start=1):
            yield Timeout(setup.env, max(0.0, fails_at - since))
            if not setup.ledger.alive[node]:  # its battery went first
                return
            self._kill(node, returns=recovers_at is not None)
            if recovers_at is None:
                return
            yield Timeout(setup.env, recovers_at - fails_at)
            yield from self.solves.until_awake() if self.solves else ()  # it could not rejoin sleeping nodes
            since = max(recovers_at, setup.env.now) if self.solves else recovers_at
            setup.ledger.set_alive(node, True, setup.env.now)
            setup.network.switch_on(node)
            self.observer.recovered(node)
            self._start(node, life)
            if node in self.batteries:
                self.batteries[node].review()

    def _run_out(self, node: int) -> None:
        if self.solves and self.solves.schedule.duration is None:
            self.observer.end("limit")
        self._kill(node, returns=False)

    def _kill(self, node: int, returns: bool) -> None:
        setup = self.setup
        if not setup.protocol.can_fail and self.observer.status is None:
            raise UnforeseenDeathError
        self._agents[node].kill()
        del self._protocols[node]
        setup.network.switch_off(node)
        setup.ledger.set_alive(node, False, setup.env.now)
        self.observer.died(node, returns)
