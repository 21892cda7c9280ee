"""Estimates f for a user who gives only F, as an average over samples that are drawn once.

An average that is cheap enough to take for every node in every round has its optimum in the wrong place, by
more than a usual target. So a linear term is added to it, until its value and gradient at the optimum are
those of a much larger average. The small average then supplies only the curvature.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simzo.arrays import Indices, Vector
from simzo.problems.base import Optimum
from simzo.problems.calls import CallCount
from simzo.problems.central.search import slopes
from simzo.problems.constraints import Constraint

_FEW = 100  # samples in the small average
_MOST_FEW = 250  # it has one for each node, up to so many
_CALLS_PER_SLOPE = 100_000
_MOST_TILTS = 4


@dataclass(frozen=True)
class Calibration:
    """What a `SampleAverage` has learnt from calls of F, so that an equal one need not make them again."""

    is_deterministic: bool
    level: float
    tilt: Vector


class SampleAverage:
    """An estimate of f over `nodes`, made from the user's `sample` and `value`.

    Calling it with x gives the estimate there, for `cost` calls of `value`. Making one only draws the
    samples, of which there are fewer if the survey has an `allowance` of calls. A `Surveyor` then calibrates
    it, or the `calibration` of an earlier survey is assigned to it.
    """

    def __init__(
        self,
        sample: Callable[[int], Any],
        value: Callable[[int, Vector, Any], float],
        nodes: Indices,
        dimension: int,
        calls: CallCount,
        allowance: float,
    ) -> None:
        self._value = value
        self._calls = calls
        self._nodes = len(nodes)
        self._passes = 10 * dimension + 12  # over both averages, at most, apart from the searches
        self.calibration = Calibration(False, 0.0, np.zeros(dimension))

        def draw(chosen: Indices, count: float) -> list[tuple[int, Any]]:
            each = max(1, math.ceil(count / len(chosen)))
            return [(node, sample(node)) for node in chosen.tolist() * each]

        # The small average should leave room for some hundreds of values in a search, and 30 measured rounds.
        wanted = min(_FEW, allowance / max(100 * (dimension + 2), 30 * (len(nodes) + 1)))
        few = draw(nodes[:: math.ceil(len(nodes) / _MOST_FEW)], wanted)
        affordable = allowance / 4 / self._passes - len(few) - len(nodes)
        if affordable < max(2 * len(few), len(nodes)):
            self._drawn_few = self._drawn = draw(nodes, wanted)
        else:
            usual = min(8000, max(4 * _FEW, _CALLS_PER_SLOPE // (2 * dimension)))
            self._drawn_few = few
            self._drawn = draw(nodes, min(usual, affordable))

    @property
    def _many(self) -> list[tuple[int, Any]]:
        if self.calibration.is_deterministic:
            return self._drawn[: self._nodes]
        return self._drawn

    @property
    def _few(self) -> list[tuple[int, Any]]:
        is_cheap = self.calibration.is_deterministic and self._nodes <= _MOST_FEW
        if is_cheap or self._drawn_few is self._drawn:
            return self._many
        return self._drawn_few

    @property
    def count(self) -> int:
        """The number of samples behind the estimate."""
        return len(self._many)

    @property
    def cost(self) -> int:
        return len(self._few)

    @property
    def is_whole(self) -> bool:
        """Whether the small average has all the samples, and so needs no linear term."""
        return self.cost == self.count

    @property
    def has_one_sample(self) -> bool:
        """Whether each node has so few that nothing is known of the noise."""
        return len(self._drawn) == self._nodes

    @property
    def overhead(self) -> int:
        """The most calls that a survey still takes, apart from those of its searches and the scale."""
        if not self.is_whole:
            return self._passes * (self.count + self.cost)
        passes = 3
        if self.count > self._nodes:
            passes += 2 * len(self.calibration.tilt)  # for `slope_error`
        return self.count * passes

    def __call__(self, x: Vector) -> float:
        mean = self._values(self._few, x).mean()
        return float(mean + self.calibration.level + self.calibration.tilt.dot(x))

    def drop_needless_samples(self, start: Vector, constraint: Constraint) -> None:
        """Keeps one sample a node if F ignores ξ. At x = 0 it often does by chance, so try two points."""
        step = 0.01 * constraint.inner_radius * np.cos(np.arange(len(start)))
        tables = (self._by_node(x) for x in (start, constraint.project(start + step)))
        if not self.has_one_sample and all((values == values[0]).all() for values in tables):
            self.calibration = replace(self.calibration, is_deterministic=True)

    def confirms(self, lower: Vector, higher: Vector) -> bool:
        """Whether the large average agrees with the small one on which of two points is lower."""
        return self.is_whole or self._accurate(lower) < self._accurate(higher)

    def calibrate(
        self,
        optimum: Optimum,
        constraint: Constraint,
        descend: Callable[[Vector, bool], Optimum],
        given: float | None,
    ) -> Optimum:
        """Matches the estimate to the large average at its minimum, which it returns.

        `descend(x, polish)` is a local search. The estimate is shifted to the user's own f*, if that is
        `given` and agrees with it, so that the sampling error is not counted as a gap.
        """
        if not self.is_whole:
            point = descend(self._match(optimum.point, constraint, descend), True).point
            optimum = Optimum(point, self._accurate(point), estimated=True)
            self._add(level=optimum.value - self(point))
        if given is None:
            return optimum
        standard_error = math.sqrt(self._by_node(optimum.point).var(axis=0).mean() / self.count)
        if abs(given - optimum.value) > 5 * standard_error:
            return optimum
        self._add(level=given - optimum.value)
        return replace(optimum, value=given)

    def slope_error(self, point: Vector, constraint: Constraint) -> float:
        """The squared error of the large average's gradient at a point, from how its halves disagree."""
        pairs = self.count // self._nodes // 2
        if not pairs:
            return 0.0
        samples = self._many[: 2 * pairs * self._nodes]

        def half_difference(x: Vector) -> float:
            first, second = self._values(samples, x).reshape(2, -1).mean(axis=1)
            return float(first - second) / 2

        errors = slopes(half_difference, point, constraint, 1e-3)
        return float(errors.dot(errors))

    def _values(self, samples: list[tuple[int, Any]], x: Vector) -> Vector:
        self._calls.spend(len(samples))
        return np.array([self._value(node, x, sample) for node, sample in samples])

    def _by_node(self, x: Vector) -> Vector:
        return self._values(self._many, x).reshape(-1, self._nodes)

    def _accurate(self, x: Vector) -> float:
        return float(self._values(self._many, x).mean())

    def _add(self, level: float = 0.0, tilt: Vector | float = 0.0) -> None:
        old = self.calibration
        self.calibration = replace(old, level=old.level + level, tilt=old.tilt + tilt)

    def _match(
        self, point: Vector, constraint: Constraint, descend: Callable[[Vector, bool], Optimum]
    ) -> Vector:
        """Tilts the estimate to the large average's slope, and descends, until that gains little more."""
        first_gain = None
        level = self._accurate(point)
        for _ in range(_MOST_TILTS):
            before = self.calibration
            self._add(tilt=slopes(lambda x: self._accurate(x) - self(x), point, constraint, 1e-3))
            found = descend(point, False)
            gain = self(point) - found.value
            last_level = level
            level = self._accurate(found.point)
            if level > last_level:  # along a flat valley, a linear term digs a minimum that f does not have
                self.calibration = before
                break
            point = found.point
            if first_gain is None:
                first_gain = gain
            if gain <= 0.01 * first_gain:
                break
        return point
