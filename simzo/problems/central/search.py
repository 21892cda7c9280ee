"""Finds the minimum and the scale of a function from its values alone, evaluating it only inside Ω."""

import itertools
import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np

from simzo.arrays import Matrix, Vector
from simzo.problems.base import Optimum, Scale
from simzo.problems.calls import OutOfCallsError
from simzo.problems.central.curvature import matched_curvature
from simzo.problems.constraints import Ball, Constraint

Function: TypeAlias = Callable[[Vector], float]

_PROBED_AXES = 12


def limited(function: Function, most: float) -> Function:
    """The same function, which raises OutOfCallsError after `most` calls. SciPy's own limits are soft."""
    numbers = itertools.count(1)

    def counted(x: Vector) -> float:
        if next(numbers) > most:
            raise OutOfCallsError
        return function(x)

    return counted


def search(
    function: Function, start: Vector, constraint: Constraint, polish: bool = True, most: float = math.inf
) -> Optimum:
    """A local minimum by L-BFGS on differences, or the best of `most` values of f on the way there.

    `polish` adds Powell's method, which kinks do not stop.
    """
    from scipy.optimize import minimize

    start = constraint.project(start)
    best = Optimum(start, function(start), estimated=True)
    level = best.value
    function = limited(function, most - 1)

    def visit(x: Vector) -> float:
        nonlocal best
        point = constraint.project(x.copy())
        value = function(point)
        if value < best.value:
            best = Optimum(point, value, estimated=True)
        return (value - level) / size

    with suppress(OutOfCallsError):
        size = float(np.abs(slopes(function, start, constraint, 1e-4)).max()) or 1.0
        _quasi_newton(visit, start, constraint)
        if polish and len(start) <= 100:
            axes = 0.01 * min(1.0, constraint.inner_radius) * np.eye(len(start))
            options: Any = {"ftol": 1e-10, "maxfev": 5000, "direc": axes}
            minimize(visit, best.point, method="Powell", options=options)
    return best


def _quasi_newton(visit: Function, start: Vector, constraint: Constraint) -> None:
    from scipy.optimize import Bounds, minimize

    options: Any = {"ftol": 1e-13, "gtol": 1e-9, "maxfun": 2000 + 100 * len(start)}
    if isinstance(constraint, Ball):
        radius = constraint.radius

        def folded(z: Vector) -> float:
            # Space folds smoothly onto the ball, so that a minimum on its surface is an ordinary one.
            return visit(z * np.sinc(math.sqrt(z.dot(z)) / radius / np.pi))

        # On the fold itself the radial slope is 0, so the search begins a little inside.
        share = math.sqrt(start.dot(start)) / radius
        stretch = math.asin(min(share, 0.99)) / share if share else 1.0
        unfolded = start * stretch
        minimize(folded, unfolded, method="L-BFGS-B", jac="3-point", options=options)
    else:
        bounds = Bounds(constraint.lower, constraint.upper)
        minimize(visit, start, method="L-BFGS-B", jac="3-point", bounds=bounds, options=options)


def slopes(function: Function, x: Vector, constraint: Constraint, share: float) -> Vector:
    """Central differences along the axes, over `share` of the set's inner radius."""
    reach = share * constraint.inner_radius
    centre = constraint.shrunk(2 * share).project(x)
    axes = (reach * np.eye(1, len(x), axis)[0] for axis in range(len(x)))
    return np.array([(function(centre + axis) - function(centre - axis)) / (2 * reach) for axis in axes])


def scale_effort(dimension: int, axes: int = _PROBED_AXES) -> int:
    """The values of f that `measure_scale` takes with so many axes."""
    axes = min(axes, dimension)
    return 2 * dimension + 2 * axes * (axes + 1) + 3


def measure_scale(
    function: Function, start: Vector, optimum: Optimum, constraint: Constraint, most: float = math.inf
) -> Scale:
    """Curvatures from wide second differences, at both ends of the way from the start to the optimum.

    It probes fewer axes if that keeps it within `most` values of f.
    """
    move = optimum.point - start
    length = math.sqrt(move.dot(move))
    reach = min(0.1 * constraint.inner_radius, 0.2 * length or math.inf)
    reach = max(reach, 1e-6 * constraint.inner_radius)
    axes = _probed_axes(move, slopes(function, start, constraint, 1e-4), most)
    inside = constraint.shrunk(2 * reach / constraint.inner_radius)
    at_start = _hessian(function, inside.project(start), reach * axes) / reach**2
    at_optimum = _hessian(function, inside.project(optimum.point), reach * axes) / reach**2
    spectra = [np.abs(np.linalg.eigvalsh(hessian)) for hessian in (at_start, at_optimum)]
    trace = max(float(spectrum.sum()) for spectrum in spectra) * len(start) / len(axes)
    # A kink is steep at the optimum and flat elsewhere; a parabola through both ends averages that.
    overall = 2 * (function(start) - optimum.value) / length**2 if length else 0.0
    smoothness = max(overall, *(float(spectrum.max()) for spectrum in spectra))
    estimates = (matched_curvature(at_optimum, axes.dot(move)), overall)
    curvature = min((estimate for estimate in estimates if estimate > 0), default=0.0)
    # f is an average, and says nothing of how much steeper one node's F can be: allow for twice.
    return Scale.safe(2 * smoothness, max(curvature, overall / 100), length, 2 * trace, constraint)


def _probed_axes(move: Vector, gradient: Vector, most: float) -> Matrix:
    """As many orthonormal rows as `most` values of f can probe. In few dimensions they span everything."""
    dimension = len(move)
    others = np.random.default_rng(0).standard_normal((_PROBED_AXES - 2, dimension))
    # The way to go and the way that is steepest come first.
    axes = np.linalg.qr(np.vstack([move, gradient, others]).T)[0].T
    count = len(axes)
    while count > 1 and scale_effort(dimension, count) > most:
        count -= 1
    return axes[:count]


def _hessian(function: Function, x: Vector, steps: Matrix) -> Matrix:
    """The Hessian in the basis `steps`, from second differences along them and along their sums."""
    twice = 2 * function(x)
    curvatures = np.zeros((len(steps), len(steps)))
    for row in range(len(steps)):
        for column in range(row + 1):
            step = steps[row]
            if column < row:
                step = (step + steps[column]) / math.sqrt(2)
            difference = function(x + step) + function(x - step) - twice
            curvatures[row, column] = curvatures[column, row] = difference
    diagonal = curvatures.diagonal()
    return curvatures - (diagonal + diagonal[:, None]) / 2 + np.diag(diagonal)
