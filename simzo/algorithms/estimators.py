"""Gradient estimates from a node's objective. They are how the engine answers `node.gradient`.

Each is a function of x and a scale, which returns the scale times the estimate g. Scaling a number, before it
multiplies a vector, spares a pass over the vector. With u a direction on the unit sphere and ξ a sample:

    forward         g = (d/μ) (F(x + μu, ξ) − F(x, ξ)) u
    central         g = (d/μ) (F(x + μu, ξ) − F(x − μu, ξ)) u / 2
    first order     g = ∇F(x, ξ)

A batch gives the mean over all pairs of its directions and samples.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from simzo.algorithms import directions
from simzo.algorithms.base import Algorithm
from simzo.arrays import Matrix, Vector, stacked
from simzo.problems.base import Oracle

Estimator: TypeAlias = Callable[[Vector, float], Vector]
Probe: TypeAlias = tuple[Vector, float, Vector, Vector]  # x, the factor of the difference, ξ and μu


def estimator(keys: Algorithm, oracle: Oracle, dimension: int, rng: np.random.Generator) -> Estimator:
    """The estimator that these derived keys describe. `rng` draws its directions u, from the unit sphere."""
    assert keys.mu is not None
    count = keys.directions or 1
    sample_count = keys.samples or 1
    if not keys.zeroth_order:
        return _first_order(oracle, sample_count)

    offsets = directions.offsets(rng, dimension, keys.mu, count, keys.orthogonal)
    gain = dimension / keys.mu / keys.mu / (count * sample_count)  # the second μ is that of the offset μu
    central = keys.difference == "central"
    if count == sample_count == 1 and not central:
        return TwoPoint(oracle, offsets, gain)
    return _batched(oracle, offsets, gain, count, sample_count, central)


def _batched(
    oracle: Oracle, offsets: Iterator[Vector], gain: float, count: int, sample_count: int, central: bool
) -> Estimator:
    """The mean over all pairs of `count` directions and `sample_count` samples."""
    value = oracle.value

    def total(point: Vector, batch: list[Any]) -> float:
        total = 0.0
        for sample in batch:
            total += value(point, sample)
        return total

    def mean(x: Vector, scale: float) -> Vector:
        batch = list(islice(oracle.samples, sample_count))
        probes = stacked(list(islice(offsets, count)))
        if central:
            rises = [(total(x + offset, batch) - total(x - offset, batch)) / 2 for offset in probes]
        else:
            here = total(x, batch)
            rises = [total(point, batch) - here for point in x + probes]
        estimate: Vector = (np.array(rises) * (scale * gain)).dot(probes)
        return estimate

    return mean


class TwoPoint:
    """The estimator g = (d/μ) (F(x + μu, ξ) − F(x, ξ)) u, with one sample ξ for both evaluations.

    Call it for one estimate. Where it `takes_rows`, `rows` turns the `probe` of many nodes into theirs.
    """

    def __init__(self, oracle: Oracle, offsets: Iterator[Vector], gain: float) -> None:
        self._oracle = oracle
        self._offsets = offsets
        self._gain = gain
        self.takes_rows = oracle.values is not None

    def __call__(self, x: Vector, scale: float) -> Vector:
        value = self._oracle.value
        sample = next(self._oracle.samples)
        offset = next(self._offsets)
        rise = value(x + offset, sample) - value(x, sample)
        return offset * (scale * self._gain * rise)

    def probe(self, x: Vector, scale: float) -> Probe:
        """Draws the random numbers of one estimate, and leaves the evaluations to `rows`."""
        return x, scale * self._gain, next(self._oracle.samples), next(self._offsets)

    def rows(self, probes: Iterable[Probe]) -> Matrix:
        """A row for each probe, which is to the last digit what a call would have returned."""
        values = self._oracle.values
        assert values is not None
        points, gains, draws, steps = zip(*probes, strict=True)
        x = stacked(points)
        samples = stacked(draws)
        offsets = stacked(steps)
        rises = values(x + offsets, samples) - values(x, samples)
        factors: Vector = np.array(gains) * rises
        return offsets * factors[:, None]


def _first_order(oracle: Oracle, sample_count: int) -> Estimator:
    """The mean of the objective's own stochastic gradients. Each counts as one evaluation."""
    gradient = oracle.gradient
    samples = oracle.samples
    assert gradient is not None

    def mean(x: Vector, scale: float) -> Vector:
        total = gradient(x, next(samples))
        for _ in range(1, sample_count):
            total = total + gradient(x, next(samples))
        return total * (scale / sample_count)

    return mean
