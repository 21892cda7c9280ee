"""Models the paper's problem, F(x, ξ) = ‖x − ξ‖² + 0.1‖x‖₁ with Gaussian ξ. f and f* have closed forms."""

import math
from collections.abc import Callable, Mapping
from copy import copy
from typing import Literal

import numpy as np

from simzo.arrays import Mask, Matrix, Vector
from simzo.operations import ADD
from simzo.problems.base import (
    NOISE_REACH,
    Objective,
    Optimum,
    Oracle,
    Problem,
    Readings,
    Scale,
    Turn,
    range_within,
)
from simzo.problems.constraints import Constraint, default_ball
from simzo.problems.kind import Inputs, WithDimension, check_size
from simzo.randomness import block_rows, in_blocks

L1 = 0.1
_USUAL_OPTIMUM = 0.45  # of each coordinate: the mean 1/2, less the penalty's pull


class SparseMeanKind(WithDimension):
    """`kind = "sparse-mean"`: the paper's problem, whose data are drawn from the seed."""

    agents: Literal["distinct", "identical"] = "distinct"
    """`sparse-mean`: whether each node has a mean of its own, so that none can find the optimum alone."""

    def build(self, inputs: Inputs) -> "SparseMean":
        nodes = len(inputs.topology)
        check_size(nodes, self.dimension, "problem.dimension")
        return SparseMean(
            nodes,
            self.dimension,
            self.constraint(self.dimension),
            distinct=self.agents == "distinct",
            rng=inputs.streams.generator("problem"),
            start=self.first_x(self.dimension, inputs.streams),
        )


class SparseMean(Problem):
    """The `sparse-mean` problem, in which the nodes estimate the mean of their samples under an l1 penalty.

    The means and variances of ξ are uniform on [0, 1]. If `distinct` is set, each node draws its own once.
    Otherwise they are drawn anew for every number, so all nodes have the same f_i.
    """

    def __init__(
        self,
        nodes: int,
        dimension: int,
        constraint: Constraint | None,
        distinct: bool,
        rng: np.random.Generator,
        start: Vector | None = None,
    ) -> None:
        self.dimension = dimension
        self.given_start = start
        self._distinct = distinct
        self.constraint = constraint or default_ball(0.5 * math.sqrt(dimension))
        away = _USUAL_OPTIMUM
        if start is not None:
            away = math.sqrt(np.square(self.constraint.project(start) - _USUAL_OPTIMUM).mean())
        length = max(away, 0.01) * math.sqrt(dimension)
        self.scale = Scale(smoothness=2.0, curvature=2.0, length=length, trace=2.0 * dimension)
        self.has_data = np.ones(nodes, dtype=bool)
        self._l1 = np.full(dimension, L1)
        if distinct:
            # A row per node, so that a node's data stay the same when a sweep adds nodes.
            drawn = rng.random((nodes, dimension + 1))
            self.variances = drawn[:, 0]
            self.means = drawn[:, 1:]
            spread = "with a mean and a variance of its own at each node"
        else:
            self.variances = np.full(nodes, 1 / 2 + 1 / 12)
            self.means = np.broadcast_to(0.5, (nodes, dimension))
            spread = "alike at all nodes"
        self.assumptions = (
            f"The problem is synthetic: F(x, ξ) = ‖x − ξ‖² + 0.1‖x‖₁ with Gaussian ξ, {spread}. "
            "Gaps are exact.",
        )

    def oracle(self, node: int, rng: np.random.Generator) -> Oracle:
        l1 = self._l1
        shape = (block_rows(self.dimension), self.dimension)
        mean = self.means[node]
        deviation = math.sqrt(self.variances[node])

        def draw() -> Matrix:
            block: Matrix
            if self._distinct:
                block = mean + deviation * rng.standard_normal(shape)
            else:
                block = rng.random(shape) + np.sqrt(rng.random(shape)) * rng.standard_normal(shape)
                block += mean - 0.5  # which is 0 until a schedule moves the problem
            return block

        def value(x: Vector, sample: Vector) -> float:
            error = x - sample
            return float(error.dot(error) + abs(x).dot(l1))

        def gradient(x: Vector, sample: Vector) -> Vector:
            error = x - sample
            gradient: Vector = error + error + l1 * np.sign(x)  # a Python float costs more than an array
            return gradient

        return Oracle(in_blocks(draw), value, gradient, self._values)

    def _values(self, points: Matrix, samples: Matrix) -> Vector:
        errors = points - samples
        values: Vector = np.vecdot(errors, errors) + np.vecdot(abs(points), self._l1)
        return values

    def moved(self, turn_for: Callable[[Vector], Turn]) -> "SparseMean":
        other = copy(self)
        centre = self.means.mean(axis=0)
        optimum = centre - centre.clip(-L1 / 2, L1 / 2)
        optimum = turn_for(optimum)(optimum)
        other.means = self.means + (optimum + L1 / 2 * np.sign(optimum) - centre)
        return other

    def operations(self, node: int) -> float:
        return self.dimension * (1 + 2 * ADD) + 1

    def objective(self, live: Mask) -> Objective:
        means = self.means if live.all() else self.means[live]
        centre = means.mean(axis=0)
        scatter = np.einsum("ij,ij->", means, means) / len(means) - centre.dot(centre)
        floor = float(scatter + self.dimension * self.variances[live].mean())

        def values(points: Matrix) -> Vector:
            errors = points - centre
            squares: Vector = np.einsum("ij,ij->i", errors, errors)
            squares += np.abs(points, out=errors).dot(self._l1)
            return squares + floor

        def minimum(constraint: Constraint) -> Optimum:
            point = _minimiser(centre, constraint)
            return Optimum(point, float(values(point[None])[0]))

        return Objective(values, minimum)

    def readings(self) -> Readings:
        def solve(means: Mapping[int, Vector]) -> Vector:
            return _minimiser(np.mean(list(means.values()), axis=0), self.constraint)

        # A schedule turns the optimum, which then moves by at most twice its norm. No variance exceeds 1.
        drift = 2 * float(np.linalg.norm(self.means.mean(axis=0)))
        limit = float(np.abs(self.means).max()) + drift + NOISE_REACH
        return Readings([self.dimension] * len(self.means), solve, range_within(limit))


def _minimiser(mean: Vector, constraint: Constraint) -> Vector:
    """Exact for a box, where coordinates separate, and for a ball, whose multiplier only scales x."""
    return constraint.project(mean - mean.clip(-L1 / 2, L1 / 2))
