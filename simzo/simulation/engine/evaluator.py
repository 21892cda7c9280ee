"""Serves the requests that concern a node's own objective and data."""

from functools import lru_cache
from itertools import islice
from typing import Any

import numpy as np

from simzo.algorithms.estimators import estimator
from simzo.algorithms.requests import Gradient, Read, Values
from simzo.arrays import Vector
from simzo.problems.base import Problem, Readings
from simzo.simulation.engine.processor import Processor
from simzo.simulation.engine.services import RequestError, Services, Steps


class Evaluator:
    """Answers one node's `gradient`, `values` and `readings`, on the problem that `use` has given it.

    No simulated time passes here. The processor is left with the time that is owed.
    """

    def __init__(self, services: Services, node: int, life: int, processor: Processor) -> None:
        streams = services.setup.instance.streams
        self._node = node
        self._processor = processor
        self._gradients = services.gradients
        self._algorithm = services.setup.firmware.algorithm
        self._evaluations_per_gradient = self._algorithm.evaluations_per_gradient
        self._samples = streams.generator("samples", node, life)
        self._directions = streams.generator("directions", node, life)
        self._problem: Problem | None = None
        self._oracle: Any = None
        self._estimate: Any = None

    def use(self, problem: Problem) -> None:
        if problem is not self._problem:
            self._problem = problem
            self._oracle = problem.oracle(self._node, self._samples)
            self._estimate = estimator(self._algorithm, self._oracle, problem.dimension, self._directions)

    def gradient(self, request: Gradient) -> Steps[Vector]:
        self._processor.evaluations += self._evaluations_per_gradient
        batch = self._gradients.join(self._node, self._estimate, request.x, request.scale)
        if batch is None:
            estimate: Vector = self._estimate(request.x, request.scale)
            return estimate
        yield batch
        return self._gradients.answers.pop(self._node)

    def values(self, request: Values) -> Steps[Vector]:
        yield from ()  # like every handler it is a generator, but it never waits
        self._processor.evaluations += len(request.points)
        sample = next(self._oracle.samples)
        return np.array([self._oracle.value(point, sample) for point in request.points])

    def readings(self, request: Read) -> Steps[Vector]:
        yield from ()
        readings = _readings(self._problem)
        if readings is None:
            raise RequestError("a black box has no readings")
        if not readings.counts[self._node]:
            return np.empty(0)
        if readings.held:
            return readings.held(self._node)
        return self._mean_of_new_draws()

    def _mean_of_new_draws(self) -> Vector:
        """Each draw from a stream of data counts as an evaluation, though it takes less time."""
        processor = self._processor
        draws = list(islice(self._oracle.samples, self._algorithm.samples or 1))
        processor.evaluations += len(draws)
        processor.seconds += len(draws) * (processor.work.draw - processor.work.evaluation)
        return np.atleast_1d(np.mean(draws, axis=0))


@lru_cache(maxsize=1)
def _readings(problem: Problem) -> Readings | None:
    """Gathered once for all the nodes of a solve."""
    return problem.readings()
