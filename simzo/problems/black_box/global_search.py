"""Looks all over Ω for a lower value than a local minimum's, with a fixed seed and a bounded effort.

f is first sampled along rays from the local minimum. If it is convex along all of them, that is all.
Otherwise local searches start from the best of those points, and SciPy's dual annealing follows.
"""

import math
from contextlib import suppress

import numpy as np

from simzo.arrays import Matrix, Vector
from simzo.errors import DivergenceError, ObjectiveError
from simzo.problems.base import Optimum
from simzo.problems.calls import OutOfCallsError
from simzo.problems.central.search import Function, limited, search
from simzo.problems.constraints import Ball, Constraint

_ALONG_RAY = (1.0, 0.43, 0.14, 0.03)  # no simple ratios, which a periodic f could hide between
_RESTARTS = 4
_MOST_CALLS = 300_000


def usual_effort(dimension: int, calls_per_value: int) -> int:
    """How many values of f a search may take if nothing else limits it."""
    return min(4000 + 400 * dimension, 20_000, _MOST_CALLS // calls_per_value)


def search_globally(
    function: Function, start: Vector, local: Optimum, constraint: Constraint, most: int
) -> Optimum:
    """`local`, found from `start`, unless `most` values of f show a point that is clearly lower."""
    explorer = _Explorer(function, local, constraint, most)
    fall = 0.0
    with suppress(OutOfCallsError, DivergenceError), np.errstate(all="ignore"):
        fall = explorer.visit(start) - local.value
        points, rises = explorer.sample_rays()
        # A local search that never left the start may stand on a saddle or a plateau, which rays can miss.
        never_left = fall <= 1e-9 * (explorer.highest - local.value)
        if never_left or not _is_convex(rises):
            explorer.restart(points, rises)
            explorer.anneal(usual_rise=float(np.median(np.abs(rises))) or 1.0)
            search(explorer.visit, explorer.best.point, constraint)
    is_clearly_lower = local.value - explorer.best.value > 1e-6 * fall + 1e-12 * abs(local.value)
    return explorer.best if is_clearly_lower else local


class _Explorer:
    """Takes up to `most` values of f all over Ω, and keeps the lowest and the highest that it has seen."""

    def __init__(self, function: Function, local: Optimum, constraint: Constraint, most: int) -> None:
        self.best = local
        self.highest = local.value
        self._function = limited(function, most)
        self._local = local
        self._constraint = constraint
        self._most = most
        self._rng = np.random.default_rng(0)

    def visit(self, x: Vector) -> float:
        try:
            point = self._constraint.project(x.copy())
            value = self._function(point)
        except (ObjectiveError, DivergenceError):  # f need not be defined where the nodes never go
            return self.highest + abs(self.highest) + 1
        self.highest = max(self.highest, value)
        if value < self.best.value:
            self.best = Optimum(point, value, estimated=True)
        return value

    def sample_rays(self) -> tuple[list[list[Vector]], Matrix]:
        """Points on rays from the local minimum, and how far f has risen at each. A ray is a row of both."""
        origin = self._local.point
        points = []
        for _ in range(min(64, max(12, self._most // 120))):
            end = _anywhere(self._constraint, len(origin), self._rng)
            points.append([origin + share * (end - origin) for share in _ALONG_RAY])
        values = np.array([[self.visit(point) for point in ray] for ray in points])
        return points, values - self._local.value

    def restart(self, points: list[list[Vector]], rises: Matrix) -> None:
        """Local searches from the lowest point of each of the lowest rays."""
        for ray in np.argsort(rises.min(axis=1))[:_RESTARTS]:
            point = points[ray][int(rises[ray].argmin())]
            search(self.visit, point, self._constraint, polish=False, most=self._most // (3 * _RESTARTS))

    def anneal(self, usual_rise: float) -> None:
        from scipy.optimize import Bounds, dual_annealing

        def energy(x: Vector) -> float:
            return 100 * (self.visit(x) - self._local.value) / usual_rise

        bounds = Bounds(*_corners(self._constraint, len(self._local.point)))
        with suppress(OutOfCallsError):
            dual_annealing(limited(energy, self._most // 2), bounds, seed=self._rng)


def _is_convex(rises: Matrix) -> bool:
    """Whether, on every ray, the chord from the local minimum is no steeper to a nearer point."""
    slopes = rises / _ALONG_RAY
    return bool((np.diff(slopes) <= 1e-6 * np.abs(slopes[:, :1])).all())


def _corners(constraint: Constraint, dimension: int) -> tuple[Vector, Vector]:
    if isinstance(constraint, Ball):
        return np.full(dimension, -constraint.radius), np.full(dimension, constraint.radius)
    return constraint.lower, constraint.upper


def _anywhere(constraint: Constraint, dimension: int, rng: np.random.Generator) -> Vector:
    """A point drawn evenly from Ω."""
    if not isinstance(constraint, Ball):
        return rng.uniform(constraint.lower, constraint.upper)
    direction = rng.standard_normal(dimension)
    length: float = constraint.radius * rng.random() ** (1 / dimension)
    return direction * (length / math.sqrt(direction.dot(direction)))
