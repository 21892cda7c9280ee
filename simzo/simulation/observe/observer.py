"""The one part that sees every node. At no simulated cost, it closes rounds, measures and ends the run."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from simzo import units
from simzo.arrays import Matrix, Vector, stacked
from simzo.errors import ObjectiveError
from simzo.fields import METRICS
from simzo.problems.base import Problem
from simzo.problems.calls import OutOfCallsError
from simzo.simulation.build.dead_links import remedy
from simzo.simulation.build.setup import Setup
from simzo.simulation.observe.call_budget import CallBudget
from simzo.simulation.observe.liveness import Liveness
from simzo.simulation.observe.metrics import ErrorMetrics
from simzo.simulation.observe.target import Target
from simzo.simulation.observe.timeline import TIMELINE_ROUNDS
from simzo.simulation.observe.trace import Row, is_kept

_DIVERGED = 1e12  # times the starting gap


class _OpenRound:
    """A round that some nodes have finished. Under a barrier, several can be open at once."""

    __slots__ = ("delivered", "irregular", "lacking", "residuals", "states")

    def __init__(self, nodes: int, lacking: int) -> None:
        self.states: list[Vector | None] = [None] * nodes
        self.residuals: list[Vector | None] = [None] * nodes
        self.lacking = lacking  # nodes that take part and have not finished
        self.delivered = 0
        # The nodes that did not send one message, and how many they did.
        self.irregular: list[tuple[int, int]] = []


class Observer:
    """Collects the states that nodes publish, measures each round, and decides how the run ends.

    The protocols tell it of each round that a node has `finished`, and the engine of deaths. It calls
    `on_round` with the number of each round that it closes. The run is over once `status` is set.
    With a schedule it ends no run at the target, and calls `on_final` when all programs have returned.
    """

    def __init__(self, setup: Setup, on_round: Callable[[int], None]) -> None:
        self._setup, self._on_round = setup, on_round
        instance, nodes = setup.instance, len(setup.instance.topology)
        self.liveness = Liveness(instance.topology)
        self.metrics = ErrorMetrics(instance.objective, instance.optimum.value)
        self.status: str | None = None  # set once the run is over
        self.reason: str | None = None
        self.partition_s: float | None = None
        self.messages_expected = self.messages_delivered = 0
        self.members: Sequence[int] = range(nodes)  # the nodes of the last closed round
        self.start = setup.method.start
        self.states: Matrix = np.tile(self.start, (nodes, 1))
        self._earlier = self.states  # every node's state when the members last changed
        self.evaluations = [0] * nodes
        self.round_ends: list[list[float]] = [[] for _ in range(nodes)]  # of the first few rounds
        self._final: dict[int, Vector] = {}  # the states of the live nodes whose programs have returned
        self._first_round: list[float] = [0] * nodes  # infinite for a node that is dead or rejoining
        self._open: dict[int, _OpenRound] = {}
        self._closed = 0
        self._problem = instance.problem
        self._is_scheduled = instance.scenario.schedule is not None
        self._unmeasured_until = 0
        self.on_final: Callable[[], None] = self._end_as_final
        self._has_data = instance.problem.has_data
        self._holders = int(self._has_data.sum())  # of data, among the members
        self._holders_needed = max(1, math.ceil(instance.scenario.target.min_alive * self._holders - 1e-9))
        self._has_batteries = not self._is_scheduled and any(node.battery for node in setup.hardware.nodes)
        self._on_mains = [node for node, own in enumerate(setup.hardware.nodes) if own.mains]
        self._budget = CallBudget.of(setup)
        self._measured_members: Sequence[int] = self.members
        self._compression_error = 0.0  # of the last closed round
        self.measured_rounds, self.is_measured = 0, True  # the flag is for the last closed round
        self.optimum_is_estimated = instance.optimum.estimated
        self.last_row = self.metrics.measure(self.states, 0.0, self.costs())
        self.rows = [self.last_row]
        self.target = Target(instance, self.last_row)
        # What each node had spent, where there are batteries, in the rounds that may begin the hold.
        self.joules_by_round: dict[int, list[float]] = {}
        if self._budget:
            self._budget.plan(0, None)

    def solution(self) -> Matrix:
        """Each node's state in the last closed round that it took part in."""
        states = self._earlier.copy()
        states[list(self.members)] = np.where(np.isfinite(self.states), self.states, np.nan)
        return states

    def end(self, status: str, reason: str | None = None) -> None:
        if self.status is None:
            self.status, self.reason = status, reason

    def finished(
        self, node: int, round_: int, x: Vector, residual: Vector | None, heard: int, sent: int
    ) -> None:
        """The node has ended a round in which it `heard` and `sent` so many messages in its exchanges."""
        if round_ < TIMELINE_ROUNDS and self._setup.shares_rounds:
            self.round_ends[node].append(self._setup.env.now)
        open_round = self._open.get(round_)
        if open_round is None:
            if round_ < self._closed:  # a restarted node is catching up
                return
            nodes = len(self._first_round)
            members = sum(first <= round_ for first in self._first_round) if self.liveness.deaths else nodes
            open_round = self._open[round_] = _OpenRound(nodes, members - len(self._final))
            for other, state in self._final.items():
                open_round.states[other] = state
                open_round.irregular.append((other, 0))
        open_round.states[node], open_round.residuals[node] = x, residual
        open_round.delivered += heard
        if sent != 1:
            open_round.irregular.append((node, sent))
        open_round.lacking -= 1
        if not open_round.lacking:
            self._close_rounds()

    def finished_alone(self, node: int) -> None:
        if self._closed < TIMELINE_ROUNDS:
            self.round_ends[node].append(self._setup.env.now)

    def delivered(self) -> None:
        self.messages_delivered += 1

    def returned(self, node: int, next_round: int, x: Vector) -> None:
        """The node's program has ended, so x is its state in all further rounds."""
        self._final[node] = x
        for round_ in sorted(self._open):
            if round_ >= next_round:
                self.finished(node, round_, x, None, 0, 0)
        self._end_if_final()

    def _end_if_final(self) -> None:
        if self._final and len(self._final) == self.liveness.living and not self.liveness.returning:
            self.on_final()

    def _end_as_final(self) -> None:
        self.measure_last_round()
        self.target.holds_for_ever()
        self.end("limit", f"every node's program had returned after {units.counted(self._closed, 'round')}")

    def begin_solve(self, problem: Problem, first_round: int, end: int) -> None:
        """A later solve of a schedule begins. Only its last round is measured."""
        self._final.clear()
        self._open.clear()
        self._closed, self._unmeasured_until = first_round, end
        if problem is not self._problem:
            self._problem, self._measured_members = problem, ()

    @property
    def has_enough_nodes(self) -> bool:
        """Whether enough of the nodes with data took part in the last round for the target to count."""
        return self._holders >= self._holders_needed

    def died(self, node: int, returns: bool) -> None:
        self.liveness.died(node, self._setup.env.now, returns)
        for round_, open_round in self._open.items():
            if open_round.states[node] is not None:
                open_round.states[node] = open_round.residuals[node] = None
            elif self._first_round[node] <= round_:
                open_round.lacking -= 1
        self._first_round[node] = math.inf
        self._final.pop(node, None)
        self._close_rounds()
        self._end_if_final()
        if not self.liveness.living and not self.liveness.returning:
            self.end("stalled", f"all nodes were dead after {units.show(self._setup.env.now, 's')}")
        self._judge_tree()

    def recovered(self, node: int) -> None:
        self.liveness.recovered(node, self._setup.env.now)
        self._judge_tree()

    def _judge_tree(self) -> None:
        """A node with no way to the root ends no round, so this cannot wait until a round is closed."""
        liveness, tree = self.liveness, self._setup.network.spec.tree
        if tree is None:
            return
        if liveness.is_split() and self.partition_s is None:
            self.partition_s = liveness.split_since
        if not liveness.alive[tree.root] and tree.root not in liveness.returning:
            name, when = self._setup.instance.topology.ids[tree.root], liveness.last_death(tree.root)
            self.end(
                "stalled", f"the root of the routing tree, node {name}, died after {units.show(when, 's')}"
            )
        elif liveness.is_split() and not liveness.returning:
            self.end("stalled", self._partition())

    def joined(self, node: int, first_round: int) -> None:
        self._first_round[node] = first_round
        for round_, open_round in self._open.items():
            open_round.lacking += first_round <= round_

    def gave_up(self, node: int, neighbour: int, requests: int) -> None:
        """A barrier cannot go on past a live neighbour that it cannot hear."""
        if self.liveness.last_death(neighbour) == -math.inf:
            ids = self._setup.instance.topology.ids
            self.end(
                "stalled",
                f"node {ids[node]} cannot hear its live neighbour {ids[neighbour]}: {requests} requests in a "
                f"row went unanswered; {remedy(self._setup.instance, (node, neighbour))}",
            )

    def _close_rounds(self) -> None:
        while self.status is None and self._open:
            # A round that no live node takes part in is passed over.
            round_ = self._closed if self._closed in self._open else min(self._open)
            open_round = self._open[round_]
            if open_round.lacking or (round_ > self._closed and min(self._first_round) < round_):
                return
            del self._open[round_]
            if any(state is not None for state in open_round.states):
                self._closed = round_ + 1
                self._close(open_round)

    def _close(self, open_round: _OpenRound) -> None:
        liveness, states = self.liveness, open_round.states
        if liveness.deaths:
            members = [node for node, state in enumerate(states) if state is not None]
            if members != list(self.members):
                self._earlier = self.solution()
                self.members, self._holders = members, int(self._has_data[members].sum())
            states = [states[node] for node in self.members]
        self.states = stacked(states)
        if self._setup.method.algorithm.communicates:
            senders = (pair for pair in open_round.irregular if liveness.alive[pair[0]])
            unsent = sum((1 - sent) * liveness.live_degree[node] for node, sent in senders)
            # A node that died in this round may have been heard first.
            due = 2 * (len(states) - 1) if self._setup.uses_tree else liveness.directed_links - unsent
            self.messages_expected += max(due, open_round.delivered)
            self.messages_delivered += open_round.delivered
        residuals = np.concatenate([[], *(one for one in open_round.residuals if one is not None)])
        self._compression_error = residuals.dot(residuals)
        self.last_row, self.is_measured = self.costs(), False
        if self._closed >= (self._budget.due if self._budget else self._unmeasured_until):
            self.measure_last_round()
            self._note_joules()
        if not self.is_measured:
            self.last_row |= {metric: math.nan for metric in METRICS if metric in self.rows[0]}
        self._on_round(self._closed)
        self._judge(self.last_row)

    def measure_last_round(self) -> None:
        """Under a cap on the calls of a user's code, a run's last round may not be measured yet."""
        if self.is_measured or self.status == "failed":
            return
        try:
            with suppress(OutOfCallsError):
                self._measure()
        except ObjectiveError as error:
            self.status, self.reason = "failed", f"measuring round {self._closed}: {error}"

    def _measure(self) -> None:
        metrics, target = self.metrics, self.target
        if self.members is not self._measured_members:
            self._follow_members()
        self.last_row = row = metrics.measure(self.states, self._compression_error, self.last_row)
        self.measured_rounds, self.is_measured = self.measured_rounds + 1, True
        if is_kept(self.measured_rounds):
            self.rows.append(row)
        if metrics.was_lowered:
            target.replay(metrics.history[:-1])
        target.follow(row, counts=self.has_enough_nodes)
        if self._budget:
            hold = self._setup.instance.scenario.target.hold
            first = None if target.reached else target.first
            self._budget.plan(self._closed, first["round"] + hold - 1 if first else None)

    def _note_joules(self) -> None:
        target, is_final = self.target, not self.metrics.history  # a lower f* can move the start of the hold
        if not self._has_batteries or target.first is None:
            return
        if is_final:
            if (target.reached or target.first) is not self.last_row:
                return
            self.joules_by_round.clear()
        ledger, now = self._setup.ledger, self._setup.env.now
        self.joules_by_round[self._closed] = [
            ledger.node_joules(node, now) for node in range(len(ledger.alive))
        ]

    def _follow_members(self) -> None:
        problem, live = self._problem, np.zeros(len(self._first_round), dtype=bool)
        live[list(self.members)] = True
        objective = problem.objective(live) if self._holders else None
        optimum = objective.minimum(problem.constraint) if objective else None
        self.metrics.use(objective, optimum)
        self.optimum_is_estimated |= optimum is not None and optimum.estimated
        self._measured_members = self.members

    def costs(self) -> Row:
        """What the run has taken so far."""
        ledger, now = self._setup.ledger, float(self._setup.env.now)
        costs: dict[str, Any] = {"round": self._closed, "time_s": now, "payload_bits": ledger.payload_bits}
        costs |= {"wire_bits": ledger.wire_bits, "energy_j": ledger.total_joules(now)}
        if self._on_mains:
            from_mains = sum(ledger.node_joules(node, now) for node in self._on_mains)
            has_others = len(self._on_mains) < len(ledger.alive)  # or else the difference is only rounding
            costs["battery_energy_j"] = max(0.0, costs["energy_j"] - from_mains) * has_others
        return costs

    def _judge(self, row: Row) -> None:
        scenario, liveness, target = self._setup.instance.scenario, self.liveness, self.target
        split = self._setup.method.algorithm.communicates and liveness.is_split()
        if split and self.partition_s is None:
            self.partition_s = liveness.split_since
        has_gaps = self.is_measured and self._holders
        stops = scenario.target.stop and not self._is_scheduled
        errors = (row[key] for key in ("worst_gap", "consensus_error", "compression_error"))
        if has_gaps and not math.isfinite(sum(errors)):
            self.end("diverged", f"the error overflowed in round {self._closed}")
        elif row["worst_gap"] > _DIVERGED * max(1.0, self.rows[0]["worst_gap"]):
            self.end("diverged", f"the worst gap had grown to {row['worst_gap']:.3g} by round {self._closed}")
        elif target.reached is not None and stops:
            self.end("reached")
        elif target.is_unreachable and stops and self._closed >= scenario.target.hold:
            self.end("stalled", str(target.start_warning))  # the hold gave the nodes a chance to beat f*
        elif not self.has_enough_nodes and (reason := self._too_few_alive()):
            self.end("stalled", reason)
        elif split and not liveness.returning:
            self.end("stalled", self._partition())
        elif self._closed >= scenario.rounds.limit and not self._is_scheduled:
            self.end("limit")

    def _too_few_alive(self) -> str | None:
        """The reason, if too few nodes with data are alive or will return for the target ever to count."""
        liveness, holders = self.liveness, np.flatnonzero(self._has_data).tolist()
        left = sum(liveness.alive[node] or node in liveness.returning for node in holders)
        if left >= self._holders_needed:
            return None
        when, share = units.show(liveness.deaths[-1][0], "s"), self._setup.instance.scenario.target.min_alive
        if not left:
            return f"no live node has data: the last one was dead after {when}"
        return (
            f"after {when}, only {left:,} of the {len(holders):,} nodes with data could go on, and "
            f"target.min_alive = {share:g} needs {self._holders_needed:,}"
        )

    def _partition(self) -> str:
        ids, cut_off = self._setup.instance.topology.ids, self.liveness.cut_off()
        names = units.first_few([ids[node] for node in cut_off], most=10)
        when = units.show(self.liveness.split_since or 0.0, "s")
        return f"the network is partitioned: since {when}, {len(cut_off)} live node(s) are cut off ({names})"
