"""Models regression and logistic regression on rows of data that are divided among the nodes.

A node's loss is weighted by its share of the rows. So f is the mean loss over all rows, however they are
divided, and its optimum is the model that a central fit would give.
"""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from simzo.arrays import Indices, Mask, Matrix, Vector
from simzo.problems.base import Objective, Oracle, Problem, Readings, Turn, range_around, range_within
from simzo.problems.central.fit import Fit, Penalty
from simzo.problems.central.losses import Absolute, Logistic
from simzo.problems.central.predictions import linear_errors
from simzo.problems.constraints import Ball, Constraint, default_ball
from simzo.problems.linear.sampled import affordable_rows, sampled_values
from simzo.problems.linear.scale import measured_scale
from simzo.problems.linear.training import TrainingSet
from simzo.randomness import block_rows, in_blocks

Batch: TypeAlias = tuple[Matrix, Vector]

_SEPARATED = 20.0  # a margin at which a row's loss is lost in the solver's tolerance


class LinearModel(Problem):
    """The `regression` and `logistic` problems, in which x holds the weights of the features.

    A node's sample ξ is a batch of its own rows. Unless `exact` is set, the observer's f is estimated from a
    sample of the rows when there are many.
    """

    def __init__(
        self,
        training: TrainingSet,
        shares: Sequence[Indices],
        constraint: Constraint | None,
        start: Vector | None,
        batch: int,
        exact: bool,
        unit: str | None,
    ) -> None:
        """`shares` holds each node's row numbers. A `unit` replaces the one in the label's name."""
        data, fit = training.data, training.fit
        self._fit = fit
        self._pooled = fit  # of all solves
        self._scaling = training.scaling
        self._shares = shares
        self._batch = batch
        self._exact = exact

        self.dimension = fit.rows.shape[1]
        self.has_data = np.array([len(share) > 0 for share in shares])
        self.given_start = start
        self.constraint = constraint or self._ball_around_optimum()
        self._start = self.constraint.project(self.start())
        self.scale = measured_scale(self._fit, self._shares, self._batch, self.constraint, self._start)

        if not training.settings.is_classifier:
            self.unit = unit or data.unit
        if data.times is not None:
            self.times = [data.times[share] for share in shares]
        self.time_column = data.time_column
        self.why_solved = training.why_solved()
        self.warnings += training.warnings()
        self.assumptions = (data.description, training.settings.description)
        if self._is_sampled(fit):
            self.assumptions += (
                "f* and the starting gap are exact. Other gaps are estimated from a sample of "
                f"{affordable_rows(fit):,} rows; problem.exact_gaps = true uses them all.",
            )

    def oracle(self, node: int, rng: np.random.Generator) -> Oracle:
        # `value` is called in every round, so all that it needs is looked up here.
        loss, penalty = self._fit.loss, self._fit.penalty
        total = loss.total
        l1 = penalty.l1
        half_l2 = penalty.l2 / 2
        has_l1 = l1.any()
        has_l2 = half_l2.any()
        weight = self._row_weight(self._shares[node])

        def value(x: Vector, batch: Batch) -> float:
            value = weight * total(batch[0].dot(x) - batch[1])
            if has_l1:
                value += float(abs(x).dot(l1))
            if has_l2:
                value += float(x.dot(half_l2 * x))
            return value

        def gradient(x: Vector, batch: Batch) -> Vector:
            gradient: Vector = weight * loss.slopes(batch[0].dot(x) - batch[1]).dot(batch[0])
            return gradient + penalty.gradient(x)

        return Oracle(self._batches(self._shares[node], rng), value, gradient)

    def operations(self, node: int) -> float:
        fit = self._fit
        rows = min(len(self._shares[node]), self._batch)
        penalties = np.count_nonzero(fit.penalty.l1) + np.count_nonzero(fit.penalty.l2)
        return float(rows * (self.dimension + fit.loss.operations) + penalties)

    def objective(self, live: Mask) -> Objective:
        fit = self._fit
        if not live.all():
            kept = np.sort(np.concatenate(list(itertools.compress(self._shares, live))))
            fit = self._part(fit.rows[kept], fit.targets[kept], float(live.mean()))
        label_size = float(self._scaling.sizes[-1]) if self._scaling else 1.0
        errors = linear_errors(fit, self.constraint, label_size)
        if self._is_sampled(fit):
            values = sampled_values(fit, fit.minimum(self.constraint).point, self._start)
            return Objective(values, fit.minimum, **errors)
        return Objective(fit.values, fit.minimum, **errors)

    def moved(self, turn_for: Callable[[Vector], Turn]) -> "LinearModel":
        """New labels move a regression. A classifier's are only signs, so its features turn instead."""
        fit = self._fit
        optimum = fit.minimum(self.constraint).point
        turn = turn_for(optimum)
        rows, targets = fit.rows, fit.targets
        if isinstance(fit.loss, Logistic):
            rows = turn(rows)
        else:
            targets = targets + rows.dot(turn(optimum) - optimum)
        return self._with(Fit(rows, targets, fit.weight, fit.loss, fit.penalty), self._shares)

    def with_rows(self, rows: Sequence[Indices]) -> "LinearModel":
        kept = np.concatenate([share[chosen] for share, chosen in zip(self._shares, rows, strict=True)])
        shares = np.split(np.arange(len(kept)), np.cumsum(list(map(len, rows)))[:-1])
        other = self._with(self._part(self._fit.rows[kept], self._fit.targets[kept], 1.0), shares)
        other.scale = measured_scale(other._fit, shares, self._batch, self.constraint, self._start)
        return other

    def _with(self, fit: Fit, shares: Sequence[Indices]) -> "LinearModel":
        other = copy(self)
        other._fit = fit
        other._shares = shares
        other._sent = self._sent
        return other

    @cached_property
    def _sent(self) -> Mask:
        """The columns that travel, the label's last. A constant one, such as the intercept's, need not."""
        rows, targets = self._fit.rows, self._fit.targets
        varies = (rows != rows[0]).any(axis=0)
        return np.append(varies, (targets != targets[0]).any() or not varies.any())

    def _part(self, rows: Matrix, targets: Vector, share: float) -> Fit:
        """The fit of a `share` of the nodes. The others take their rows and their part of the penalty."""
        fit = self._fit
        ratio = share * len(fit.rows) / len(rows) if share < 1 else 1.0
        penalty = Penalty(ratio * fit.penalty.l1, ratio * fit.penalty.l2)
        return Fit(rows, targets, 1 / len(rows), fit.loss, penalty)

    def held_numbers(self) -> list[int]:
        columns = int(self._sent.sum())
        return [len(share) * columns for share in self._shares]

    def readings(self) -> Readings:
        """Each row's features and label."""
        table = np.column_stack([self._fit.rows, self._fit.targets])
        sent = self._sent

        def solve(numbers: Mapping[int, Vector]) -> Vector:
            received = np.concatenate(list(numbers.values())).reshape(-1, sent.sum())
            whole = np.tile(table[0], (len(received), 1))
            whole[:, sent] = received
            fit = self._part(whole[:, :-1], whole[:, -1], len(numbers) / len(self._shares))
            return fit.minimum(self.constraint).point

        counts = self.held_numbers()
        low, high = self._sensor_ranges()
        ranges = low[sent], high[sent]
        return Readings(counts, solve, ranges, lambda node: table[self._shares[node]][:, sent].ravel())

    def _sensor_ranges(self) -> tuple[Vector, Vector]:
        """Those of the features and the label."""
        fit = self._pooled
        if self._scaling is not None:
            rows_low, rows_high = range_around(fit.rows)
            label_low, label_high = range_around(fit.targets[:, None])
            return np.append(rows_low, label_low), np.append(rows_high, label_high)
        # A schedule turns synthetic rows, or their optimum, which then moves by at most twice its norm.
        longest_row = float(np.linalg.norm(fit.rows, axis=1).max())
        drift = 2 * longest_row * float(np.linalg.norm(fit.minimum(self.constraint).point))
        return range_within(*[longest_row] * self.dimension, float(np.abs(fit.targets).max()) + drift)

    def coefficients(self, states: Matrix) -> dict[str, Any] | None:
        if self._scaling is None:
            return None
        return self._scaling.table(states, self._fit.minimum(self.constraint).point)

    def _is_sampled(self, fit: Fit) -> bool:
        return not self._exact and len(fit.compact.rows) > affordable_rows(fit)

    @property
    def noise_free(self) -> bool:
        has_kinks = isinstance(self._fit.loss, Absolute) or self._fit.penalty.l1.any()
        return not has_kinks and max(map(len, self._shares)) <= self._batch

    def _row_weight(self, share: Indices) -> float:
        """The weight in a node's F of each row of a batch."""
        return len(self._shares) * self._fit.weight * max(1.0, len(share) / self._batch)

    def _batches(self, share: Indices, rng: np.random.Generator) -> Iterator[Batch]:
        rows, targets = self._fit.rows, self._fit.targets
        if len(share) <= self._batch:
            return itertools.repeat((rows[share], targets[share]))
        shape = (block_rows(self._batch), self._batch)
        picks = in_blocks(lambda: share[rng.integers(len(share), size=shape)])
        return ((rows.take(pick, axis=0), targets.take(pick)) for pick in picks)

    def _ball_around_optimum(self) -> Ball:
        fit = self._fit
        # Where some rows can be separated, the bare logistic loss falls for ever: only Ω gives it an optimum.
        bare = isinstance(fit.loss, Logistic) and not (fit.penalty.l1.any() or fit.penalty.l2.any())
        if bare and fit.residuals(fit.free_optimum).min() < -_SEPARATED:
            self.warn(
                "separable-rows",
                "some rows can be separated, so the loss falls for ever and f* is its least value in a ball "
                "of radius 10; problem.l2 gives it an optimum of its own",
            )
            return default_ball(0.0)
        return default_ball(float(np.linalg.norm(fit.free_optimum)))
