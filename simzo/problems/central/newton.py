"""Solves convex problems centrally, by Newton's method along an interior-point path.

Kinks are rounded, and x is kept in Ω by a log barrier, both by a tolerance that falls tenfold at each stage.
The last stage leaves an error of about 1e-11 of f at the start, however the features are scaled.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from simzo.arrays import Matrix, Vector
from simzo.problems.constraints import Ball, Box, Constraint

_STAGES = 12
_MOST_STEPS = 200  # per stage; a handful is usual


class LocalModel(NamedTuple):
    """A function's value, gradient and Hessian at one point.

    The derivatives are functions that are called on demand, because the line search needs only the value.
    """

    value: float
    gradient: Callable[[], Vector]
    hessian: Callable[[], Matrix]


def minimise(
    model: Callable[[Vector, float], LocalModel], start: Vector, constraint: Constraint | None, size: float
) -> Vector:
    """Minimise `model(x, tolerance)` from a `start` strictly inside the set, where it is about `size`."""
    x = start
    for stage in range(1, _STAGES + 1):
        tolerance = (size or 1.0) * 10.0**-stage
        x = _descend(partial(_with_barrier, model, constraint, tolerance), x, 0.01 * tolerance)
    return x


def _descend(model: Callable[[Vector], LocalModel | None], x: Vector, enough: float) -> Vector:
    here = model(x)
    assert here is not None
    for _ in range(_MOST_STEPS):
        gradient = here.gradient()
        step = _newton_step(here.hessian(), gradient)
        fall = -float(gradient.dot(step))
        while fall > enough:
            there = model(x + step)
            if there is not None and there.value < here.value - 0.1 * fall:
                break
            step = step / 2
            fall = fall / 2
        else:
            break  # no step gains enough to be worth taking
        x = x + step
        here = there
    return x


def _newton_step(hessian: Matrix, gradient: Vector) -> Vector:
    # Scaled to a unit diagonal, so that the ridge which copes with repeated features biases no unit.
    units = np.sqrt(np.where(hessian.diagonal() > 0, hessian.diagonal(), 1.0))
    scaled = hessian / units / units[:, None] + 1e-13 * np.eye(len(units))
    step: Vector = -np.linalg.solve(scaled, gradient / units) / units
    return step


def _with_barrier(
    model: Callable[[Vector, float], LocalModel], constraint: Constraint | None, tolerance: float, x: Vector
) -> LocalModel | None:
    """The model plus the barrier; None outside the set."""
    if constraint is None:
        return model(x, tolerance)
    barrier = _barrier(constraint, x)
    if barrier is None:
        return None
    inner = model(x, tolerance)
    return LocalModel(
        inner.value + tolerance * barrier.value,
        lambda: inner.gradient() + tolerance * barrier.gradient(),
        lambda: inner.hessian() + tolerance * barrier.hessian(),
    )


def _barrier(constraint: Constraint, x: Vector) -> LocalModel | None:
    if isinstance(constraint, Ball):
        return _ball_barrier(constraint, x)
    return _box_barrier(constraint, x)


def _ball_barrier(ball: Ball, x: Vector) -> LocalModel | None:
    room = ball.radius**2 - float(x.dot(x))
    if room <= 0:
        return None
    push = 2 * x / room
    return LocalModel(-math.log(room), lambda: push, lambda: np.outer(push, push) + 2 / room * np.eye(len(x)))


def _box_barrier(box: Box, x: Vector) -> LocalModel | None:
    below = x - box.lower
    above = box.upper - x
    if min(below.min(), above.min()) <= 0:
        return None
    return LocalModel(
        -float(np.mean(np.log(below) + np.log(above))),
        lambda: (1 / above - 1 / below) / len(x),
        lambda: np.diag((above**-2 + below**-2) / len(x)),
    )
