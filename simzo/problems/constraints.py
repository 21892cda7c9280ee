"""Defines the convex set Ω that x must stay in, which is a ball about the origin or a box."""

import math
from dataclasses import astuple, dataclass
from typing import TypeAlias

import numpy as np

from simzo.arrays import Vector
from simzo.errors import DivergenceError


@dataclass(frozen=True)
class Ball:
    """The points within `radius` of the origin.

    Nodes `project` their states on it after each step. Gradient-free methods use a `shrunk` copy, so that the
    points which they probe around a state still lie in Ω.
    """

    radius: float
    anchor = 0.0  # the point that the set shrinks towards

    @property
    def inner_radius(self) -> float:
        """The radius of the largest ball inside the set, about its anchor."""
        return self.radius

    @property
    def largest_coordinate(self) -> float:
        return self.radius

    def ranges(self, dimension: int) -> tuple[Vector, Vector]:
        """The least and the greatest value of each coordinate."""
        return np.full(dimension, -self.radius), np.full(dimension, self.radius)

    def shrunk(self, epsilon: float) -> "Ball":
        return Ball((1 - epsilon) * self.radius)

    def contains(self, x: Vector) -> bool:
        return math.sqrt(x.dot(x)) <= self.radius

    def project(self, x: Vector) -> Vector:
        """The nearest point of the set: `x` itself, not a copy, where it is inside."""
        norm = math.sqrt(x.dot(x))
        if norm <= self.radius:
            return x
        if not math.isfinite(norm):
            raise DivergenceError
        return x * (self.radius / norm)


@dataclass(frozen=True, eq=False)
class Box:
    """The points whose coordinates lie between `lower` and `upper`.

    It has the same members as `Ball`, and is used in the same way.
    """

    lower: Vector
    upper: Vector

    @property
    def anchor(self) -> Vector:
        # Shrinking towards an origin that lies outside, or on a face, would leave no room to probe in.
        around_origin = (self.lower < 0) & (self.upper > 0)
        return np.where(around_origin, 0.0, (self.lower + self.upper) / 2)

    @property
    def inner_radius(self) -> float:
        return float(np.minimum(self.upper - self.anchor, self.anchor - self.lower).min())

    @property
    def largest_coordinate(self) -> float:
        return float(max(np.abs(self.lower).max(), np.abs(self.upper).max()))

    def ranges(self, dimension: int) -> tuple[Vector, Vector]:
        return self.lower, self.upper

    def shrunk(self, epsilon: float) -> "Box":
        pull = epsilon * self.anchor
        return Box((1 - epsilon) * self.lower + pull, (1 - epsilon) * self.upper + pull)

    def contains(self, x: Vector) -> bool:
        return bool(((self.lower <= x) & (x <= self.upper)).all())

    def project(self, x: Vector) -> Vector:
        if not math.isfinite(x.dot(x)):
            raise DivergenceError
        return np.minimum(np.maximum(x, self.lower), self.upper)


Constraint: TypeAlias = Ball | Box


def fingerprint(constraint: Constraint) -> bytes:
    """A key under which to keep what was found for this set. A box holds arrays, and cannot be one itself."""
    return np.hstack(astuple(constraint)).tobytes()


def default_ball(distance: float) -> Ball:
    """The default Ω: radius 10, or more so that an optimum this far out is well inside the shrunk set."""
    return Ball(max(10.0, 2 * distance))
