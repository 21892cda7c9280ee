"""Defines a linear model's objective, f(x) = weight × Σ loss(a·x − y) + penalty, and solves it centrally."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from simzo.arrays import Matrix, Vector
from simzo.problems.base import Optimum
from simzo.problems.central.losses import Absolute, Loss, Squared
from simzo.problems.central.newton import LocalModel, minimise
from simzo.problems.constraints import Constraint, fingerprint

_BLOCK = 2**14  # residuals held at a time, so that they stay in the cache


def summed_losses(loss: Loss, points: Matrix, columns: Matrix, offsets: Vector, weights: Vector) -> Vector:
    """Σ_j weights_j × loss(x·columns_j + offsets_j), for each row x of `points`."""
    sums = np.zeros(len(points))
    step = max(16, _BLOCK // len(points))
    for first in range(0, len(offsets), step):
        part = slice(first, first + step)
        residuals = points @ columns[:, part]
        residuals += offsets[part]
        sums += loss.values(residuals).dot(weights[part])
    return sums


@dataclass(frozen=True, eq=False)
class Penalty:
    """The regulariser Σ l1 |x| + Σ l2 x² / 2, with a pair of weights for each coordinate."""

    l1: Vector
    l2: Vector

    def values(self, points: Matrix) -> Vector:
        values: Vector = np.abs(points).dot(self.l1) + 0.5 * (points * points).dot(self.l2)
        return values

    def gradient(self, x: Vector) -> Vector:
        return self.l1 * np.sign(x) + self.l2 * x


@dataclass(frozen=True, eq=False)
class Fit:
    """The objective of a linear model that predicts `targets` from `rows`.

    The regression, logistic and field problems use `values` and `minimum` as their `Objective`. Each solve is
    kept, so runs that share a fit solve it once.
    """

    rows: Matrix
    targets: Vector
    weight: float
    loss: Loss
    penalty: Penalty
    _solved: dict[bytes, Vector] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def compact(self) -> "Fit":
        """The same f from as few rows as possible: a sum of squares needs only d + 1."""
        if not isinstance(self.loss, Squared) or len(self.rows) <= self.rows.shape[1] + 1:
            return self
        triangle = np.asarray(np.linalg.qr(np.column_stack([self.rows, self.targets]), mode="r"))
        return Fit(triangle[:, :-1].copy(), triangle[:, -1].copy(), self.weight, self.loss, self.penalty)

    def residuals(self, x: Vector) -> Vector:
        residuals: Vector = self.rows.dot(x) - self.targets
        return residuals

    def hessian(self, curvatures: Vector) -> Matrix:
        """The Hessian of the losses, given each row's curvature."""
        scaled = self.rows * np.sqrt(self.weight * curvatures)[:, None]
        return scaled.T @ scaled

    def values(self, points: Matrix) -> Vector:
        return summed_losses(self.loss, points, *self._terms) + self.penalty.values(points)

    @cached_property
    def _terms(self) -> tuple[Matrix, Vector, Vector]:
        fit = self.compact
        return fit.rows.T, -fit.targets, np.full(len(fit.rows), self.weight)

    @cached_property
    def free_optimum(self) -> Vector:
        """The minimiser with no constraint; a point far out where f only falls towards its bound."""
        return self._solve(None)

    def minimum(self, constraint: Constraint) -> Optimum:
        point = self.free_optimum
        if not constraint.contains(point):
            key = fingerprint(constraint)
            if key not in self._solved:
                self._solved[key] = self._solve(constraint)
            point = self._solved[key]
        return Optimum(point, float(self.values(point[None])[0]))

    def _solve(self, constraint: Constraint | None) -> Vector:
        start = np.zeros(self.rows.shape[1])
        if constraint is not None:
            start += constraint.anchor
        return minimise(self.compact._model, start, constraint, float(self.values(start[None])[0]))

    def _model(self, x: Vector, tolerance: float) -> LocalModel:
        l1, l2 = self.penalty.l1, self.penalty.l2
        losses, slopes, curvatures = self.loss.rounded(self.residuals(x), tolerance)
        sizes, signs, kinks = Absolute().rounded(l1 * x, tolerance / len(x))
        return LocalModel(
            self.weight * float(losses.sum()) + float(sizes.sum() + 0.5 * l2.dot(x * x)),
            lambda: self.weight * slopes.dot(self.rows) + l1 * signs + l2 * x,
            lambda: self.hessian(curvatures) + np.diag(l1 * l1 * kinks + l2),
        )
