"""The measures of error, over the live nodes' states."""

import math

import numpy as np

from simzo.arrays import Matrix, Vector
from simzo.problems.base import Objective, Optimum
from simzo.simulation.build.setup import Setup
from simzo.simulation.observe.trace import Row

_MOST_DESCENTS = 5  # in one run


class ErrorMetrics:
    """Computes the metrics of one round after another. A gap is f at a state, less the optimum's value f*.

    The gauge calls `measure` for each round, and `use` when nodes die or return. Where f* is not proven,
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
        self.objective = objective
        self.optimum_value = math.nan
        if objective and optimum:
            self.optimum_value = self.lowered.get(objective, optimum.value)

    def measure(self, states: Matrix, compression_error: float, costs: Row | None = None) -> Row:
        """A row of `costs` and metrics. The first call is for the start, which the running gap leaves out."""
        average = np.add.reduce(states) / len(states)
        gaps = self._gaps_at(np.concatenate((states, average[None])))
        self.gaps = gaps[:-1]
        average_gap = float(gaps[-1])
        spread = (states - average).ravel()
        row = (costs or {}) | {
            "worst_gap": float(np.maximum.reduce(self.gaps)),
            "mean_gap": float(np.add.reduce(self.gaps)) / len(states),
            "average_gap": average_gap,
            "running_gap": self._running(average_gap) if self.objective else math.nan,
            "consensus_error": float(spread.dot(spread)),
            "compression_error": float(compression_error),
        }
        if self._has_predictions:
            row["worst_error"] = self._worst_error(states)
        if self._keeps_history:
            self.history.append(row)
            self._objectives.append(self.objective)
        return row

    def _gaps_at(self, points: Matrix) -> Vector:
        if self.objective is None:
            self.was_lowered = False
            return np.full(len(points), math.nan)
        values = self.objective.values(points)
        if self._keeps_history:
            self._lower_optimum(self.objective, points, values)
        return values - self.optimum_value

    def _worst_error(self, states: Matrix) -> float:
        if self.objective is None or self.objective.worst_error is None:
            return math.nan
        return self.objective.worst_error(states)

    def _running(self, average_gap: float) -> float:
        self._rounds += 1
        if not self._rounds:
            return average_gap
        self._summed_gaps += average_gap
        return self._summed_gaps / self._rounds

    def _lower_optimum(self, objective: Objective, points: Matrix, values: Vector) -> None:
        lowest = float(values.min())
        first_gap = self.history[0]["worst_gap"] if self.history else 0.0
        fall = self.optimum_value - lowest
        self.was_lowered = fall > 1e-12 * (abs(self.optimum_value) + first_gap)
        if not self.was_lowered:
            return
        # Without a search from the new point, a node that is still on its way down would show a gap of 0.
        if objective.descend and fall > 1e-6 * first_gap and self._descents < _MOST_DESCENTS:
            self._descents += 1
            lowest = min(lowest, objective.descend(points[values.argmin()]))
        self._raise_earlier_gaps(objective, self.optimum_value - lowest)
        self.optimum_value = self.lowered[objective] = lowest

    def _raise_earlier_gaps(self, objective: Objective, fall: float) -> None:
        self._rounds = -1
        self._summed_gaps = 0.0
        for row, measured_on in zip(self.history, self._objectives, strict=True):
            if measured_on is objective:
                row |= {key: row[key] + fall for key in ("worst_gap", "mean_gap", "average_gap")}
            if measured_on is not None:
                row["running_gap"] = self._running(row["average_gap"])


def errors_at_start(setup: Setup) -> Row:
    instance = setup.instance
    return ErrorMetrics(instance.objective, instance.optimum.value).measure(setup.firmware.start[None], 0.0)
