"""One run on SimPy: the network, an agent on each node, the nodes' deaths, and those who look on."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import BinaryIO, Protocol

from simpy import Event, Timeout
from simpy.core import EmptySchedule

from simzo.hardware.battery import Battery
from simzo.hardware.ledger import Meter
from simzo.links.timers import SharedTimer
from simzo.simulation.build.rounds.base import Wiring
from simzo.simulation.build.setup import Setup
from simzo.simulation.engine.agent import Agent, Shift
from simzo.simulation.engine.encoder import Encoder
from simzo.simulation.engine.gradients import Gradients
from simzo.simulation.engine.services import Services, Steps
from simzo.simulation.engine.watchdog import Watchdog
from simzo.simulation.observe.observer import Listener, Observer
from simzo.simulation.observe.snapshots import Snapshotter
from simzo.simulation.observe.timeline import TIMELINE_ROUNDS, Recorder


class UnforeseenDeathError(Exception):
    """A node has died in a run that has no safeguards, since that death seemed too far off to matter."""


class Director(Protocol):
    """What a simulation tells its schedule, which decides when the nodes work and when the run ends."""

    def start(self, simulation: "Simulation") -> None:
        """The simulation is built, and no node has started yet. This calls its `begin_solve`."""

    def shift(self) -> Shift:
        """The working hours of a node that starts now."""

    def round_closed(self, round_: int) -> None:
        """All live nodes have finished so many rounds."""

    def all_returned(self) -> None:
        """Every live node's program has returned."""

    def until_awake(self) -> Iterable[Event]:
        """The events for which a node that has recovered must wait before it can find the others."""

    def battery_flat(self) -> None:
        """A battery is flat, and its node is about to die."""

    def review(self) -> None:
        """The run has ended."""


class Simulation:
    """One run of a `Setup` on a schedule. Call `run`, and then read the `observer` and the `ledger`.

    `on_round` is called with the number of each round that all live nodes have finished. `capture` takes a
    radio's frames.
    """

    def __init__(
        self,
        setup: Setup,
        schedule: Director,
        on_round: Callable[[int], None] = lambda round_: None,
        capture: BinaryIO | None = None,
    ) -> None:
        self.setup = setup
        self.schedule = schedule
        self._on_round = on_round
        self.network = setup.links.network(capture)
        self.env = self.network.spec.env
        self.ledger = self.network.spec.ledger
        self.observer = Observer(setup, self.network, Listener(self._round_closed, schedule.all_returned))
        self.services = self._services()
        wiring = Wiring(
            self.network, self.observer, setup.firmware, setup.risks, setup.timing, setup.header_bits
        )
        self.coordinator = setup.rounds.coordinator(wiring)
        self._processors = self._power_up()
        self.recorder = Recorder(self.ledger)
        self.snapshotter = None
        if setup.instance.streams.repeat == 0:
            self.snapshotter = Snapshotter(self.observer, self.ledger, setup.scenario.target.metric)
        self.agents: dict[int, Agent] = {}  # of the live nodes
        self.batteries: dict[int, Battery] = {}
        schedule.start(self)
        for node in range(len(setup.hardware.nodes)):
            self._install(node)
        self.recorder.listen(self.network)

    def run(self) -> None:
        observer = self.observer
        step = self.env.step
        try:
            while observer.status is None:
                step()
        except EmptySchedule:
            observer.end("stalled", self.coordinator.stall_reason)
        self.schedule.review()

    def begin_solve(self, rounds: range) -> None:
        """The nodes take their readings, and are about to do these rounds."""
        self.coordinator.begin_solve(rounds)
        has_data = self.setup.instance.problem.has_data
        for node, board in enumerate(self.setup.hardware.nodes):
            if board.sensing and has_data[node]:
                self.ledger.spend(node, "compute", min(board.sensing, board.battery or math.inf), "sensing")

    def abandon_solve(self, began: float) -> None:
        """All nodes drop their programs, and whatever they were sending. The solve had begun at this time."""
        self.services.watchdog.abandon_solve(began)
        self.coordinator.abandon_solve()
        for node in self.agents:
            self.network.switch_off(node)
        for node, agent in self.agents.items():
            self.network.switch_on(node)
            agent.give_up()

    def _round_closed(self, round_: int) -> None:
        if round_ == TIMELINE_ROUNDS:
            self.recorder.stop(self.env.now)
        self._on_round(round_)
        self.schedule.round_closed(round_)

    def take_snapshot(self, round_: int) -> None:
        if self.snapshotter:
            self.snapshotter.round_closed(round_, self.env.now)

    # Building the nodes

    def _services(self) -> Services:
        codec_key = self.setup.instance.streams.generator("codec").bytes(16)
        return Services(
            setup=self.setup,
            env=self.env,
            network=self.network,
            observer=self.observer,
            watchdog=Watchdog(self.network, self.observer),
            encoder=Encoder(self.setup.firmware.channels, codec_key),
            gradients=Gradients(self.env),
            timer=SharedTimer(self.env),
        )

    def _power_up(self) -> list[Meter]:
        """Have every node pay for its sleep and its computing. Returns the processors' meters."""
        ledger = self.ledger
        always = ledger.meter()
        always.start(self.env.now)
        processors = []
        for node, board in enumerate(self.setup.hardware.nodes):
            ledger.draw(always, node, "sleep", board.sleep)
            processors.append(ledger.draw(ledger.meter(), node, "compute", board.compute))
        return processors

    def _install(self, node: int) -> None:
        board = self.setup.hardware.nodes[node]
        self._start(node, life=0)
        if board.battery is not None:
            harvest = self.setup.instance.harvest(board.harvest) if board.harvest else None
            soon = self.setup.timing.usual_round
            on_empty = partial(self._run_out, node)
            self.batteries[node] = Battery(self.env, self.ledger, node, board, harvest, soon, on_empty)
        if board.outages:
            self.env.process(self._fail_and_recover(node))

    def _start(self, index: int, life: int) -> None:
        """Give the node a blank state, and its own end of the round protocol."""
        node = self.setup.firmware.node(index, life)
        rounds = self.coordinator.connect(node, restarted=life > 0)
        shift = self.schedule.shift()
        self.agents[index] = Agent(self.services, node, life, rounds, self._processors[index], shift)

    # Deaths and recoveries

    def _fail_and_recover(self, node: int) -> Steps[None]:
        env = self.env
        for life, (fails_at, recovers_at) in enumerate(self.setup.hardware.nodes[node].outages, start=1):
            yield Timeout(env, max(0.0, fails_at - env.now))
            if not self.ledger.alive[node]:  # its battery went first
                return
            self._kill(node, returns=recovers_at is not None)
            if recovers_at is None:
                return
            yield Timeout(env, recovers_at - fails_at)
            yield from self.schedule.until_awake()
            self._revive(node, life)

    def _revive(self, node: int, life: int) -> None:
        self.ledger.set_alive(node, True, self.env.now)
        self.network.switch_on(node)
        self.observer.recovered(node)
        self._start(node, life)
        if node in self.batteries:
            self.batteries[node].review()

    def _run_out(self, node: int) -> None:
        self.schedule.battery_flat()
        self._kill(node, returns=False)

    def _kill(self, node: int, returns: bool) -> None:
        if not self.setup.risks.can_fail and self.observer.status is None:
            raise UnforeseenDeathError
        self.agents.pop(node).kill()
        self.network.switch_off(node)
        self.ledger.set_alive(node, False, self.env.now)
        self.observer.died(node, returns)
