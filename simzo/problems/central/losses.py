"""Defines the losses of one row of data, as functions of its residual t (prediction minus target)."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from simzo.arrays import Matrix, Vector
from simzo.operations import LOG


class Loss(ABC):
    """A convex loss, applied to each entry of an array of residuals.

    Nodes call `total` and `slopes`, the observer calls `values`, and the central solver calls `rounded`.
    """

    cost = 25  # `values` takes as long for a row as this many features add to computing its residual
    operations: ClassVar[float] = 1.5  # that a node spends on a row, once it has the prediction

    @abstractmethod
    def values(self, t: Matrix) -> Matrix:
        """The loss of each entry."""

    @abstractmethod
    def total(self, t: Vector) -> float:
        """The sum of `values`, in few NumPy calls, because a node asks often and for few rows."""

    @abstractmethod
    def slopes(self, t: Vector) -> Vector: ...

    @abstractmethod
    def curvatures(self, t: Vector) -> Vector:
        """Each row's curvature, as it appears to a step that is about as long as the residuals."""

    def rounded(self, t: Vector, tolerance: float) -> tuple[Vector, Vector, Vector]:
        """Values, slopes and curvatures for Newton's method, with any kink rounded by about `tolerance`."""
        return self.values(t), self.slopes(t), self.curvatures(t)


@dataclass(frozen=True)
class Squared(Loss):
    """The loss t² of least squares."""

    def values(self, t: Matrix) -> Matrix:
        return t * t

    def total(self, t: Vector) -> float:
        return float(t.dot(t))

    def slopes(self, t: Vector) -> Vector:
        return 2 * t

    def curvatures(self, t: Vector) -> Vector:
        return np.full(len(t), 2.0)


@dataclass(frozen=True)
class Absolute(Loss):
    """The loss |t|, which outliers sway less than they do a square."""

    def values(self, t: Matrix) -> Matrix:
        return np.abs(t)

    def total(self, t: Vector) -> float:
        return float(t.dot(np.sign(t)))

    def slopes(self, t: Vector) -> Vector:
        return np.sign(t)

    def curvatures(self, t: Vector) -> Vector:
        sizes = np.abs(t)
        return 1 / np.maximum(sizes, max(float(sizes.mean()), 1e-100))

    def rounded(self, t: Vector, tolerance: float) -> tuple[Vector, Vector, Vector]:
        # The least of s − τ log(s² − t²) over s: the interior-point form of |t| ≤ s.
        root = np.hypot(t, tolerance)
        s = root + tolerance
        return s - tolerance * np.log(s / tolerance), t / s, tolerance / (s * root)


@dataclass(frozen=True)
class Huber(Loss):
    """The loss t²/2 up to |t| = `delta`, continued by straight lines."""

    delta: float
    cost = 70

    def values(self, t: Matrix) -> Matrix:
        inner = self.slopes(t)
        return inner * (t - 0.5 * inner)

    def total(self, t: Vector) -> float:
        inner = self.slopes(t)
        return float(inner.dot(t) - 0.5 * inner.dot(inner))

    def slopes(self, t: Vector) -> Vector:
        return np.minimum(np.maximum(t, -self.delta), self.delta)

    def curvatures(self, t: Vector) -> Vector:
        sizes = np.abs(t)
        return self.delta / np.maximum(sizes, max(float(sizes.mean()), self.delta))

    def rounded(self, t: Vector, tolerance: float) -> tuple[Vector, Vector, Vector]:
        # The straight parts borrow the curvature of a rounded kink, or Newton's step could be unbounded.
        sizes = np.maximum(np.abs(t), self.delta)
        curvatures = np.where(sizes > self.delta, np.minimum(tolerance / sizes, self.delta) / sizes, 1.0)
        return self.values(t), self.slopes(t), curvatures


@dataclass(frozen=True)
class Logistic(Loss):
    """The loss log(1 + eᵗ) of a classifier, where t is minus the margin."""

    cost = 70
    operations = 1.5 + 2 * LOG

    def values(self, t: Matrix) -> Matrix:
        # Several times as fast as logaddexp on long arrays. Above 40 the loss is t to the last bit.
        losses = np.minimum(t, 40.0)
        np.log1p(np.exp(losses, out=losses), out=losses)
        return np.maximum(losses, t, out=losses)

    def total(self, t: Vector) -> float:
        return float(np.add.reduce(np.logaddexp(0.0, t)))

    def slopes(self, t: Vector) -> Vector:
        return 0.5 + 0.5 * np.tanh(0.5 * t)

    def curvatures(self, t: Vector) -> Vector:
        tail = np.exp(-np.abs(t))
        curvatures: Vector = tail / (1 + tail) ** 2
        return curvatures
