"""The one part that sees every node. At no simulated cost, it closes rounds and measures them.

A round closes when every node that takes part in it has finished it. The observer then takes the nodes'
states and the ledger's costs, has the gauge measure the error, and tells its listener. It ends a run that has
broken down. Whether a run has done its job is for the schedule to say.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simzo.arrays import Vector
from simzo.errors import ObjectiveError
from simzo.links.base import Network
from simzo.problems.base import Problem
from simzo.problems.calls import OutOfCallsError
from simzo.simulation.build.setup import Setup
from simzo.simulation.observe import breakdowns
from simzo.simulation.observe.gauge import Gauge
from simzo.simulation.observe.liveness import Liveness
from simzo.simulation.observe.members import Members
from simzo.simulation.observe.tally import Round, Tally
from simzo.simulation.observe.timeline import TIMELINE_ROUNDS
from simzo.simulation.observe.trace import Row


class Listener(NamedTuple):
    """Whom the observer tells."""

    round_closed: Callable[[int], None]  # with the number of rounds that are over
    all_returned: Callable[[], None]  # every live node's program has ended


@dataclass(slots=True)
class Counts:
    """What the nodes have done."""

    evaluations: list[int]  # by node
    round_ends: list[list[float]]  # by node, the times of the first few
    messages_expected: int = 0
    messages_delivered: int = 0


class Observer:
    """Watches one run, which is over once `status` is set.

    It is the protocols' `Witness`. The engine tells it of deaths and recoveries, and of programs that return.
    """

    def __init__(self, setup: Setup, network: Network, listener: Listener) -> None:
        instance = setup.instance
        nodes = len(instance.topology)
        self._setup = setup
        self._env = network.spec.env
        self._ledger = network.spec.ledger
        self._listener = listener
        self._tally = Tally(nodes)
        self._on_mains = [node for node, board in enumerate(setup.hardware.nodes) if board.mains]
        self._roots = setup.tree.roots if setup.tree else ()  # of the routing tree, as it stands
        self.status: str | None = None
        self.reason: str | None = None
        self.partition_s: float | None = None  # when the network first fell apart
        self.counts = Counts(evaluations=[0] * nodes, round_ends=[[] for _ in range(nodes)])
        graph = instance.topology
        if setup.rounds.needs_tree:
            graph = graph.with_wire_as_edges()
        self.liveness = Liveness(graph)
        self.members = Members(
            setup.firmware.start, instance.problem.has_data, setup.scenario.target.min_alive
        )
        self.gauge = Gauge(instance, self.members, self.costs())

    def end(self, status: str, reason: str | None = None) -> None:
        """End the run, unless it has ended already."""
        if self.status is None:
            self.status = status
            self.reason = reason

    def _stall_if(self, reason: str | None) -> None:
        if reason is not None:
            self.end("stalled", reason)

    # What the nodes do

    def finished(
        self, node: int, round_: int, x: Vector, residual: Vector | None, heard: int, sent: int
    ) -> None:
        if round_ < TIMELINE_ROUNDS and self._setup.rounds.shares_rounds:
            self.counts.round_ends[node].append(self._env.now)
        if self._tally.finished(node, round_, x, residual, heard, sent):
            self._close_rounds()

    def finished_alone(self, node: int) -> None:
        if self._tally.closed < TIMELINE_ROUNDS:
            self.counts.round_ends[node].append(self._env.now)

    def delivered(self) -> None:
        self.counts.messages_delivered += 1

    def gave_up(self, node: int, neighbour: int, requests: int) -> None:
        self._stall_if(breakdowns.unheard(self._setup.instance, self.liveness, node, neighbour, requests))

    def root_changed(self, node: int) -> None:
        self._roots = (node,)

    def returned(self, node: int, next_round: int, x: Vector) -> None:
        """The node's program has ended, so x is its state in all further rounds."""
        self._tally.returned(node, next_round, x)
        self._close_rounds()
        self._tell_if_all_returned()

    def begin_solve(self, problem: Problem, first_round: int) -> None:
        """A later solve begins."""
        self._tally.begin_solve(first_round)
        self.gauge.use(problem)

    # Deaths and recoveries

    def died(self, node: int, returns: bool) -> None:
        self.liveness.died(node, self._env.now, returns)
        self._tally.died(node)
        self._close_rounds()
        self._tell_if_all_returned()
        self._stall_if(breakdowns.all_dead(self.liveness, self._env.now))
        self._check_tree()

    def recovered(self, node: int) -> None:
        self.liveness.recovered(node, self._env.now)
        self._check_tree()

    def joined(self, node: int, first_round: int) -> None:
        """A node that has recovered takes part again from this round on."""
        self._tally.joined(node, first_round)

    def _tell_if_all_returned(self) -> None:
        returned = len(self._tally.final)
        if returned and returned == self.liveness.living and not self.liveness.returning:
            self._listener.all_returned()

    def _check_tree(self) -> None:
        """A node with no way to the root ends no round, so this cannot wait until a round is closed."""
        setup = self._setup
        if setup.tree is not None and setup.rounds.needs_tree:
            if setup.tree.has_gateway:
                self._stall_if(breakdowns.no_gateway(setup.instance, self.liveness, self._roots))
            else:
                self._stall_if(breakdowns.no_deputy(setup.instance, self.liveness, self._roots[0]))
            self._check_partition()

    def _check_partition(self) -> None:
        if self.partition_s is None and self.liveness.is_split():
            self.partition_s = self.liveness.split_since
        self._stall_if(breakdowns.partitioned(self._setup.instance, self.liveness))

    # Closing and measuring rounds

    def _close_rounds(self) -> None:
        while self.status is None:
            round_ = self._tally.close_next()
            if round_ is None:
                return
            self._close(round_)

    def _close(self, round_: Round) -> None:
        gauge = self.gauge
        if self.liveness.deaths:
            self.members.take(round_.states)
        else:
            self.members.take_all(round_.states)
        if self._setup.firmware.algorithm.communicates:
            self._count_messages(round_)
        residuals = np.concatenate([[], *(residual for residual in round_.residuals if residual is not None)])
        gauge.take(self.costs(), compression_error=residuals.dot(residuals))
        if self._tally.closed >= gauge.due:
            self.measure_last_round()
        if not gauge.is_measured:
            gauge.leave_unmeasured()
        self._listener.round_closed(self._tally.closed)

    def _count_messages(self, round_: Round) -> None:
        liveness = self.liveness
        copies_sent = liveness.directed_links
        for node, sent in round_.irregular:
            if liveness.alive[node]:
                copies_sent += (sent - 1) * liveness.live_degree[node]
        due = self._setup.rounds.messages_due(len(self.members.nodes), copies_sent)
        # A node that died in this round may have been heard first.
        self.counts.messages_expected += max(due, round_.delivered)
        self.counts.messages_delivered += round_.delivered

    def measure_last_round(self) -> None:
        """Measure the last closed round, unless that is done, or the calls of a user's code have run out."""
        if self.gauge.is_measured or self.status == "failed":
            return
        try:
            with suppress(OutOfCallsError):
                self.gauge.measure()
        except ObjectiveError as error:
            self.status = "failed"
            self.reason = f"measuring round {self._tally.closed}: {error}"

    @property
    def knows_errors(self) -> bool:
        """Whether those of the last closed round were measured."""
        return self.gauge.is_measured and self.status != "failed"

    def gaps(self) -> dict[int, float]:
        """By node, the gaps of the last closed round, if they are known."""
        if not self.knows_errors:
            return {}
        return dict(zip(self.members.nodes, self.gauge.metrics.gaps.tolist(), strict=True))

    def end_if_diverged(self) -> None:
        gauge = self.gauge
        has_errors = gauge.is_measured and self.members.holders > 0
        reason = breakdowns.diverged(gauge.last_row, gauge.rows[0], has_errors)
        if reason is not None:
            self.end("diverged", reason)

    def end_if_hopeless(self) -> None:
        """End the run if deaths have put the target out of reach."""
        self._stall_if(breakdowns.too_few_alive(self._setup.instance, self.liveness, self.members))
        if self._setup.firmware.algorithm.communicates:
            self._check_partition()

    def costs(self) -> Row:
        """What the run has taken so far."""
        ledger = self._ledger
        now = float(self._env.now)
        joules = ledger.total_joules(now)
        costs: Row = {
            "round": self._tally.closed,
            "time_s": now,
            "payload_bits": ledger.payload_bits,
            "wire_bits": ledger.wire_bits,
            "energy_j": joules,
        }
        if len(self._on_mains) == len(ledger.alive):
            costs["battery_energy_j"] = 0.0
        elif self._on_mains:
            from_mains = sum(ledger.node_joules(node, now) for node in self._on_mains)
            costs["battery_energy_j"] = max(0.0, joules - from_mains)
        return costs
