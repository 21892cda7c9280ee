"""A run that is one solve. It ends at the target or at a limit, and its costs are those to the target."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from simpy import Event, Timeout

from simzo import units
from simzo.algorithms.node import Node
from simzo.simulation.build.setup import Setup
from simzo.simulation.build.unused_keys import Unread
from simzo.simulation.engine.agent import Agent, Shift
from simzo.simulation.engine.services import Steps
from simzo.simulation.engine.simulation import Simulation
from simzo.simulation.observe.call_budget import CallBudget
from simzo.simulation.observe.trace import Row
from simzo.simulation.result import HOLD_COSTS, TARGET_COSTS, cost_keys
from simzo.simulation.schedule.base import Outcome, Schedule
from simzo.simulation.schedule.lifetime import first_flat, flat_already, mean_watts_so_far
from simzo.warning import CodedWarning


class _OneShift:
    """Each node runs its program once, for at most `rounds.limit` rounds."""

    has_next_solve = False

    def __init__(self, setup: Setup) -> None:
        self.end = setup.scenario.rounds.limit
        self.problem = setup.instance.problem

    def work(self, agent: Agent, restarted: bool) -> Steps[None]:
        if restarted:
            return self._rejoin_and_work(agent)
        return agent.run_program()

    def _rejoin_and_work(self, agent: Agent) -> Steps[None]:
        yield from agent.rejoin(expected_round=0)
        yield from agent.run_program()

    def after_giving_up(self, agent: Agent) -> Steps[None]:
        """There is no other solve."""
        yield from ()

    def after_last_round(self, agent: Agent) -> Iterable[Event]:
        return ()

    def carries_on(self, agent: Agent) -> bool:
        return False

    def count_rounds(self, node: Node) -> None:
        """A program counts from the start of the run, as a node does by default."""


class OneSolve(Schedule):
    """The schedule of a scenario without a [schedule] section.

    A search can cut a run short. `ceilings` has the most that it may spend, by trace column, unless it is at
    its target. `patience` is a simulated time at which it ends even if no round closes.
    """

    def __init__(
        self, setup: Setup, ceilings: Mapping[str, float] | None = None, patience: float | None = None
    ) -> None:
        super().__init__(setup)
        self._ceilings = ceilings or {}
        self._patience = patience
        self._shift = _OneShift(setup)
        # What each node had spent, where there are batteries, in the rounds that may begin the hold.
        self._joules_by_round: dict[int, list[float]] = {}

    def start(self, simulation: Simulation) -> None:
        self.simulation = simulation
        rounds = self.setup.scenario.rounds
        self._plan_next_measurement(0)
        simulation.begin_solve(range(rounds.limit))
        if rounds.time_limit is not None:
            simulation.env.process(self._stop_at(rounds.time_limit))
        if self._patience is not None:
            Timeout(simulation.env, self._patience).callbacks.append(
                lambda _: simulation.observer.end("limit")
            )

    def shift(self) -> Shift:
        return self._shift

    @property
    def progress(self) -> float:
        return int(self.simulation.observer.gauge.last_row["round"]) / self._shift.end

    # When the run ends

    def round_closed(self, round_: int) -> None:
        observer = self.simulation.observer
        if observer.gauge.is_measured:
            self._plan_next_measurement(round_)
            self._note_joules(round_)
        self.simulation.take_snapshot(round_)
        self._end_at_a_ceiling()
        observer.end_if_diverged()
        if self.setup.scenario.target.stop:
            self._end_at_the_target(round_)
        observer.end_if_hopeless()
        if round_ >= self._shift.end:
            observer.end("limit")

    def all_returned(self) -> None:
        observer = self.simulation.observer
        observer.measure_last_round()
        observer.gauge.target.holds_for_ever()
        rounds = units.counted(observer.gauge.last_row["round"], "round")
        observer.end("limit", f"every node's program had returned after {rounds}")

    def review(self) -> None:
        observer = self.simulation.observer
        if observer.status == "limit" and observer.gauge.target.reached is None:
            self.simulation.services.watchdog.review()

    def _end_at_a_ceiling(self) -> None:
        observer = self.simulation.observer
        for column, ceiling in self._ceilings.items():
            if observer.gauge.last_row[column] >= ceiling and not observer.gauge.target.is_near:
                observer.end("limit")

    def _end_at_the_target(self, round_: int) -> None:
        observer = self.simulation.observer
        target = observer.gauge.target
        if target.reached is not None:
            observer.end("reached")
        elif target.is_unreachable and round_ >= self.setup.scenario.target.hold:
            observer.end("stalled", str(target.start_warning))  # the hold gave the nodes a chance to beat f*

    def _stop_at(self, time_limit: float) -> Steps[None]:
        # A round that ends at the limit but for rounding still counts.
        yield Timeout(self.simulation.env, time_limit * (1 + 1e-14))
        yield from self.simulation.coordinator.until_round_ends()
        self.simulation.observer.end("limit")

    def _plan_next_measurement(self, round_: int) -> None:
        if self.budget is not None:
            gauge = self.simulation.observer.gauge
            gauge.due = self.budget.next_due(round_, gauge.target.hold_ends)

    # What it has cost

    def _note_joules(self, round_: int) -> None:
        simulation = self.simulation
        gauge = simulation.observer.gauge
        if not simulation.batteries or gauge.target.first is None:
            return
        if not gauge.metrics.history:  # otherwise a lower f* can yet move the start of the hold
            first_of_the_hold = gauge.target.reached or gauge.target.first
            if first_of_the_hold is not gauge.last_row:
                return
            self._joules_by_round.clear()
        nodes = range(len(simulation.ledger.alive))
        self._joules_by_round[round_] = [
            simulation.ledger.node_joules(node, simulation.env.now) for node in nodes
        ]

    def outcome(self) -> Outcome:
        simulation = self.simulation
        target = simulation.observer.gauge.target
        record = self._ending()
        if record["reached"] and target.reached and target.held:
            record |= cost_keys(TARGET_COSTS, target.reached)
            record |= cost_keys(HOLD_COSTS, target.held)
            record["solves_per_battery"] = self._solves_per_battery(target.reached)
        flat = flat_already(simulation.batteries)
        nodes = range(len(simulation.ledger.alive))
        lifetimes = [flat[node].expected if node in flat else None for node in nodes]
        first = first_flat(simulation, flat)
        if first is not None:
            record["lifetime_s"] = lifetimes[first]
            record["lifetime_node"] = self.setup.instance.topology.ids[first]
        return Outcome(record, mean_watts_so_far(simulation), lifetimes)

    def _ending(self) -> dict[str, Any]:
        """Whether the run is a success, and how it ended."""
        observer = self.simulation.observer
        target = observer.gauge.target
        status = observer.status
        reason = observer.reason
        left = target.left_after(diverged=status == "diverged")
        reached = target.reached is not None and left is None
        start_warning = None
        if target.is_unreachable or observer.gauge.measured_rounds:
            start_warning = target.start_warning
        if reached and status in ("limit", "stalled"):
            status = "reached"
        elif start_warning and status == "limit":
            status = "stalled"
            reason = str(start_warning)
            if not target.is_unreachable:
                reason += ", which it never did"
        elif left is not None and target.reached and reason is None:
            reason = (
                f"it reached the target in round {target.reached['round']}, and left it after round {left}"
            )
        return {
            "status": status,
            "reason": reason,
            "reached": reached,
            "started_on_target": start_warning is not None,
            "left_target_round": left,
        }

    def _solves_per_battery(self, reached: Row) -> float | None:
        """A battery that was flat before the target paid for only the share of the time that it lasted."""
        simulation = self.simulation
        solves: list[float] = []
        for node, used in enumerate(self._joules_by_round.get(reached["round"], [])):
            held = self.setup.hardware.nodes[node].battery
            if not held or not used:
                continue
            lived = simulation.ledger.seconds(node, simulation.env.now)["sleep"]
            if used > held * (1 - 1e-9) and lived < reached["time_s"]:
                solves.append(lived / reached["time_s"])
            else:
                solves.append(held / used)
        return min(solves, default=None)

    # Before the run

    @classmethod
    def unread_keys(cls) -> Unread:
        return Unread(("target.share", "method.rounds"), "Not used without a [schedule]: {keys}.")

    @classmethod
    def assumptions(cls, setup: Setup) -> Iterator[str]:
        yield (
            "An observer outside the network decides when the target is reached. Real nodes cannot see their "
            "gap, and would run for a fixed number of rounds."
        )

    @classmethod
    def warnings(cls, setup: Setup) -> Iterator[CodedWarning]:
        hold = setup.scenario.target.hold
        limit = setup.scenario.rounds.limit
        if hold > limit:
            text = (
                "The target cannot be reached: it must hold for {hold} rounds, and rounds.limit is {limit}."
            )
            yield CodedWarning("long-hold", text, hold=hold, limit=limit)

    @classmethod
    def preview(cls, setup: Setup, budget: CallBudget | None) -> Iterable[CodedWarning]:
        if budget is None:
            return []
        return budget.warnings()
