"""The measures of error, over the live nodes' states."""

import math

import numpy as np

from simzo.arrays import Matrix, Vector
from simzo.problems.base import Objective, Optimum
from simzo.simulation.observe.trace import Row

_MOST_DESCENTS = 5  # in one run


class ErrorMetrics:
    """Computes the metrics of one round after another. A gap is f at a state, less the optimum's value f*.

    The observer calls `measure` for each round, and `use` when nodes die or return. Where f* is not proven,
    a state that beats it lowers it. The rows in `history` are then corrected in place, and `was_lowered` is
    true until the next call.
    """

    def __init__(self, objective: Objective, optimum_value: float) -> None:
        self.objective: Objective | None = objective  # None while no live node has data
        self.optimum_value = optimum_value
        self.gaps: Vector = np.empty(0)  # of the last states
        self.history: list[Row] = []  # every row, but only if f* can be lowered
        self.lowered: dict[Objective, float] = {}  # f* of each objective whose first one was beaten
        self.was_lowered = False
        self._keeps_history = objective.descend is not None
        self._has_predictions = objective.worst_error is not None
        self._objectives: list[Objective | None] = []  # of each row in `history`
        self._descents = 0
        self._rounds = -1
        self._summed_gaps = 0.0

    def use(self, objective: Objective | None, optimum: Optimum | None) -> None:
        self.objective, self.optimum_value = objective, math.nan
        if objective and optimum:
            self.optimum_value = self.lowered.get(objective, optimum.value)

    def measure(self, states: Matrix, compression_error: float, costs: Row | None = None) -> Row:
        """A row of `costs` and metrics. The first call is for the start, which the running gap leaves out."""
        count, objective = len(states), self.objective
        average = np.add.reduce(states) / count
        points = np.concatenate((states, average[None]))
        values = objective.values(points) if objective else np.full(count + 1, math.nan)
        if self._keeps_history:
            self._lower_optimum(points, values)
        gaps = values - self.optimum_value
        average_gap, self.gaps = float(gaps[-1]), gaps[:-1]
        spread = (states - average).ravel()
        row = (costs or {}) | {
            "worst_gap": float(np.maximum.reduce(self.gaps)),
            "mean_gap": float(np.add.reduce(self.gaps)) / count,
            "average_gap": average_gap,
            "running_gap": self._running(average_gap) if objective else math.nan,
            "consensus_error": float(spread.dot(spread)),
            "compression_error": float(compression_error),
        }
        if self._has_predictions:
            row["worst_error"] = (
                objective.worst_error(states) if objective and objective.worst_error else math.nan
            )
        if self._keeps_history:
            self.history.append(row)
            self._objectives.append(objective)
        return row

    def _running(self, average_gap: float) -> float:
        self._rounds += 1
        if not self._rounds:
            return average_gap
        self._summed_gaps += average_gap
        return self._summed_gaps / self._rounds

    def _lower_optimum(self, points: Matrix, values: Vector) -> None:
        objective, lowest = self.objective, float(values.min())
        first_gap = self.history[0]["worst_gap"] if self.history else 0.0
        fall = self.optimum_value - lowest
        self.was_lowered = fall > 1e-12 * (abs(self.optimum_value) + first_gap)
        if not self.was_lowered or objective is None:
            return
        # Without a search from the new point, a node that is still on its way down would show a gap of 0.
        if objective.descend and fall > 1e-6 * first_gap and self._descents < _MOST_DESCENTS:
            self._descents += 1
            lowest = min(lowest, objective.descend(points[values.argmin()]))
        fall = self.optimum_value - lowest
        self.optimum_value = self.lowered[objective] = lowest
        self._rounds, self._summed_gaps = -1, 0.0
        for row, own in zip(self.history, self._objectives, strict=True):
            if own is objective:
                row |= {key: row[key] + fall for key in ("worst_gap", "mean_gap", "average_gap")}
            if own is not None:
                row["running_gap"] = self._running(row["average_gap"])
