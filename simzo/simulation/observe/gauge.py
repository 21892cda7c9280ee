"""Measures the error of the rounds that close, and keeps the run's trace."""

import math

import numpy as np

from simzo.fields import METRICS
from simzo.problems.base import Problem
from simzo.simulation.build.instance import Instance
from simzo.simulation.observe.members import Members
from simzo.simulation.observe.metrics import ErrorMetrics
from simzo.simulation.observe.target import Target
from simzo.simulation.observe.trace import Row, is_kept


class Gauge:
    """The errors of a run, as a row for each round, with the `target` that follows them.

    The observer calls `take` for each round that closes, and then `measure` if the round is `due`.
    """

    def __init__(self, instance: Instance, members: Members, costs: Row) -> None:
        self._members = members
        self._problem = instance.problem
        self._measured_nodes = members.nodes  # those whose objective `metrics` has
        self._compression_error = 0.0
        self.metrics = ErrorMetrics(instance.objective, instance.optimum.value)
        self.optimum_is_estimated = instance.optimum.estimated
        self.due = 0  # the schedule may put off measuring until this round
        self.measured_rounds = 0
        self.is_measured = True  # whether `last_row` has its errors
        self.last_row = self.metrics.measure(members.states, 0.0, costs)
        self.rows = [self.last_row]
        self.target = Target(instance, self.last_row)

    def use(self, problem: Problem) -> None:
        """From now on the nodes solve this problem."""
        if problem is not self._problem:
            self._problem = problem
            self._measured_nodes = ()

    def take(self, costs: Row, compression_error: float) -> None:
        self.last_row = costs
        self.is_measured = False
        self._compression_error = compression_error

    def leave_unmeasured(self) -> None:
        self.last_row |= {metric: math.nan for metric in METRICS if metric in self.rows[0]}

    def measure(self) -> None:
        """Add the errors to the last row. Raises what a user's objective raises."""
        if self._members.nodes is not self._measured_nodes:
            self._follow_members()
        self.last_row = self.metrics.measure(self._members.states, self._compression_error, self.last_row)
        self.measured_rounds += 1
        self.is_measured = True
        if is_kept(self.measured_rounds):
            self.rows.append(self.last_row)
        if self.metrics.was_lowered:
            self.target.replay(self.metrics.history[:-1])
        self.target.follow(self.last_row, counts=self._members.are_enough)

    def central_error(self) -> float | None:
        """How far the central fit misses the readings, if the problem has such a thing."""
        objective = self.metrics.objective
        if objective is None or objective.central_error is None:
            return None
        return objective.central_error()

    def _follow_members(self) -> None:
        """The error is that of the live nodes' own objective, which has an optimum of its own."""
        members = self._members
        if members.holders:
            is_member = np.zeros(len(members.has_data), dtype=bool)
            is_member[list(members.nodes)] = True
            objective = self._problem.objective(is_member)
            optimum = objective.minimum(self._problem.constraint)
            self.metrics.use(objective, optimum)
            self.optimum_is_estimated |= optimum.estimated
        else:
            self.metrics.use(None, None)
        self._measured_nodes = members.nodes
