"""Looks all over Ω for a lower value than a local minimum's, with a fixed seed and a bounded effort.

f is first sampled along rays from the local minimum. If it is convex along all of them, that is all.
Otherwise local searches start from the best of those points, and SciPy's dual annealing follows.
"""

import math
from contextlib import suppress

import numpy as np

from simzo.arrays import Vector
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
    from scipy.optimize import Bounds, dual_annealing

    best, highest, allowed = local, local.value, limited(function, most)

    def visit(x: Vector) -> float:
        nonlocal best, highest
        try:
            point = constraint.project(x.copy())
            value = allowed(point)
        except (ObjectiveError, DivergenceError):  # f need not be defined where the nodes never go
            return highest + abs(highest) + 1
        highest = max(highest, value)
        if value < best.value:
            best = Optimum(point, value, estimated=True)
        return value

    rng, fall = np.random.default_rng(0), 0.0
    with suppress(OutOfCallsError, DivergenceError), np.errstate(all="ignore"):
        fall = visit(start) - local.value
        ends = [_anywhere(constraint, len(start), rng) for _ in range(min(64, max(12, most // 120)))]
        points = [local.point + share * (end - local.point) for end in ends for share in _ALONG_RAY]
        rises = np.array([visit(point) - local.value for point in points])
        slopes = rises.reshape(len(ends), -1) / _ALONG_RAY
        is_convex = (np.diff(slopes) <= 1e-6 * np.abs(slopes[:, :1])).all()
        # A local search that never left the start may stand on a saddle or a plateau, which rays can miss.
        if not is_convex or fall <= 1e-9 * (highest - local.value):
            for ray in np.argsort(rises.reshape(slopes.shape).min(axis=1))[:_RESTARTS]:
                point = points[ray * len(_ALONG_RAY) + int(rises.reshape(slopes.shape)[ray].argmin())]
                search(visit, point, constraint, polish=False, most=most // (3 * _RESTARTS))
            unit = float(np.median(np.abs(rises))) or 1.0
            annealed = limited(lambda x: 100 * (visit(x) - local.value) / unit, most // 2)
            with suppress(OutOfCallsError):
                dual_annealing(annealed, Bounds(*_corners(constraint, len(start))), seed=rng)
            search(visit, best.point, constraint)
    return best if local.value - best.value > 1e-6 * fall + 1e-12 * abs(local.value) else local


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
