"""Chooses the whole numbers in which `collect` sends its readings up, and its answer down.

The width is the least of those that sensors have at which rounding cannot matter. To find it, every number is
put off by half a step in the same direction, and the error that this causes is compared with the target.
"""

from collections.abc import Callable

import numpy as np

from simzo.algorithms.base import Conditions
from simzo.arrays import Vector
from simzo.problems.base import Problem, Readings
from simzo.wire.whole_numbers import WholeNumbers

_WIDTHS = (16, 24, 32)
_HARMLESS = 0.02  # of the error that the target allows


def readings_format(readings: Readings, conditions: Conditions, bits: int | None) -> WholeNumbers:
    """Whole numbers over each column's range. Without `bits`, as many as the target needs."""
    low, high = readings.ranges
    if bits is not None:
        return WholeNumbers.over(low, high, bits)
    numbers = _typical_numbers(readings, conditions.problem)
    exact = readings.solve(numbers)

    def shift_of_fit(errors: Vector) -> Vector:
        rounded = {node: values + np.resize(errors, len(values)) for node, values in numbers.items()}
        return readings.solve(rounded) - exact

    return _narrowest(low, high, shift_of_fit, conditions)


def answer_format(conditions: Conditions) -> WholeNumbers:
    """Whole numbers over the range that Ω leaves each coordinate, with as many bits as the target needs."""
    problem = conditions.problem
    low, high = problem.constraint.ranges(problem.dimension)
    return _narrowest(low, high, lambda errors: errors, conditions)


def _narrowest(
    low: Vector, high: Vector, shift_of_x: Callable[[Vector], Vector], conditions: Conditions
) -> WholeNumbers:
    for bits in _WIDTHS:
        codec = WholeNumbers.over(low, high, bits)
        if conditions.share_of_target(shift_of_x(codec.steps / 2)) <= _HARMLESS:
            break
    return codec


def _typical_numbers(readings: Readings, problem: Problem) -> dict[int, Vector]:
    """What each node with data holds, or one draw from its stream."""
    nodes = [node for node, count in enumerate(readings.counts) if count]
    if readings.held:
        return {node: readings.held(node) for node in nodes}
    rng = np.random.default_rng(0)
    return {node: np.atleast_1d(next(problem.oracle(node, rng).samples)) for node in nodes}
