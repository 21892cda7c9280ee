"""Adds relays to a problem: nodes that hold no data, and only pass on what they hear."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simzo.arrays import Mask, Matrix, Vector
from simzo.problems.base import RELAY, Objective, Oracle, Problem, Readings


class WithRelays(Problem):
    """The problem `inner` on a network of which only the nodes marked in `sensors` are its nodes.

    A relay has f_i = 0, and the sensors' functions are scaled up, so that f is that of `inner`.
    """

    def __init__(self, inner: Problem, sensors: Mask) -> None:
        self._inner = inner
        self._sensors = sensors
        self._weight = 1 / float(sensors.mean())
        # Each sensor's number in `inner`, by its number in the network.
        self._numbers = {int(node): number for number, node in enumerate(np.flatnonzero(sensors))}

        self.dimension = inner.dimension
        self.constraint = inner.constraint
        self.has_gradient = inner.has_gradient
        self.why_solved = inner.why_solved
        self.calls = inner.calls
        self.unit = inner.unit
        self.solves_in_a_day = inner.solves_in_a_day
        self.assumptions = inner.assumptions
        self.warnings = inner.warnings

        self.scale = replace(
            inner.scale,
            smoothness=self._weight * inner.scale.smoothness,
            trace=self._weight * inner.scale.trace,
            pooled=inner.scale.pooled or inner.scale.smoothness,
        )
        self.has_data = sensors.copy()
        self.has_data[sensors] = inner.has_data
        if inner.hardest is not None:
            self.hardest = WithRelays(inner.hardest, sensors)
        if later := inner.later:
            self.later = lambda rng: WithRelays(later(rng), sensors)

    def oracle(self, node: int, rng: np.random.Generator) -> Oracle:
        if node not in self._numbers:
            return RELAY
        inner = self._inner.oracle(self._numbers[node], rng)
        weight = self._weight

        def value(x: Vector, sample: Any) -> float:
            return weight * inner.value(x, sample)

        gradient = inner.gradient
        if gradient is None:
            return Oracle(inner.samples, value)
        return Oracle(inner.samples, value, lambda x, sample: weight * gradient(x, sample))

    def operations(self, node: int) -> float | None:
        return self._inner.operations(self._numbers[node])

    def objective(self, live: Mask) -> Objective:
        return self._inner.objective(live[self._sensors])

    def held_numbers(self) -> Sequence[int]:
        return self._spread(self._inner.held_numbers(), 0)

    def readings(self) -> Readings | None:
        inner = self._inner.readings()
        if inner is None:
            return None
        numbers = self._numbers

        def solve(received: Mapping[int, Vector]) -> Vector:
            return inner.solve({numbers[node]: received[node] for node in received if node in numbers})

        counts = self._spread(inner.counts, 0)
        held = inner.held
        if held is None:
            return Readings(counts, solve, inner.ranges)
        return Readings(counts, solve, inner.ranges, lambda node: held(numbers[node]))

    @property
    def noise_free(self) -> bool:
        return self._inner.noise_free

    def start(self) -> Vector:
        return self._inner.start()

    def coefficients(self, states: Matrix) -> dict[str, Any] | None:
        return self._inner.coefficients(states)

    def picture(self, states: Matrix) -> dict[str, Any] | None:
        picture = self._inner.picture(states)
        if picture and "readings" in picture:
            picture["readings"] = self._spread(picture["readings"], None)
        return picture

    def _spread(self, values: Sequence[Any], blank: Any) -> list[Any]:
        """A value for each node, from one for each sensor."""
        spread = [blank] * len(self._sensors)
        for node, number in self._numbers.items():
            spread[node] = values[number]
        return spread
