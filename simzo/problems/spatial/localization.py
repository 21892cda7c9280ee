"""Models the search for a source from noisy ranges: F_i(x, ξ) = (‖x − p_i‖ − ξ)², which is not convex.

Ranges are unbiased, so the source is a global minimum of f. Nodes start from their centroid, where the local
minima that lie outside the network are least likely to catch them.
"""

import math
from collections.abc import Callable, Mapping
from copy import copy
from functools import cache
from typing import Annotated, Any, TypeAlias

import numpy as np
from pydantic import Field

from simzo import units
from simzo.arrays import Mask, Matrix, Vector
from simzo.errors import InputError
from simzo.fields import Measured
from simzo.operations import ROOT
from simzo.problems.base import (
    NOISE_REACH,
    RELAY,
    Objective,
    Optimum,
    Oracle,
    Problem,
    Readings,
    Scale,
    Turn,
    range_within,
)
from simzo.problems.central.curvature import matched_curvature
from simzo.problems.central.search import search
from simzo.problems.constraints import Ball, Constraint
from simzo.problems.kind import Bounded, Inputs, WithExactGaps, WithNoise, relay_warnings
from simzo.problems.spatial.positions import ScaledPositions, distances, scaled_positions
from simzo.randomness import in_blocks

Values: TypeAlias = Callable[[Matrix], Vector]
Coordinate = Annotated[Bounded, Measured(units.LENGTH)]

MOST_SENSORS = 500  # in the metrics, which would otherwise take time n × n
_FURTHEST_SOURCE = 1000  # in the unit of `ScaledPositions`


class LocalizationKind(WithExactGaps, WithNoise):
    """`kind = "localization"`: the nodes find a source from their noisy ranges to it."""

    source: Annotated[list[Coordinate], Field(min_length=2, max_length=2)] | None = None
    """`localization`: the source's x and y. Left out, it is drawn among the nodes."""

    def build(self, inputs: Inputs) -> "Localization":
        positions = scaled_positions(inputs.topology, "localization")
        if self.source is None:
            source = _random_source(positions, inputs.streams.generator("problem"))
        else:
            source = positions.scaled(np.array(self.source))
        if np.abs(source).max() > _FURTHEST_SOURCE:
            centre = "({:.6g}, {:.6g})".format(*positions.origin)
            raise InputError(f"is far from the nodes, which stand about {centre} in metres", "problem.source")
        start = self.first_x(2, inputs.streams)
        problem = Localization(positions, source, self.noise, self.constraint(2), self.exact_gaps, start)
        return problem.noting(relay_warnings(inputs.topology, ~positions.placed, "position"))


def _random_source(positions: ScaledPositions, rng: np.random.Generator) -> Vector:
    """A point among the nodes, and well away from the start: most of the way to an outer node."""
    places = positions.points[positions.placed]
    reach = np.hypot(*places.T)
    source: Vector = rng.uniform(0.6, 0.9) * rng.choice(places[reach >= np.median(reach)])
    return source


class Localization(Problem):
    """The `localization` problem, in which x is the estimated position of the source.

    `source` and x are in the coordinates of `ScaledPositions`. `noise` is the standard deviation of a
    measured range, as a share of the true range. A node with no position only relays.
    """

    dimension = 2
    unit = "m"

    def __init__(
        self,
        positions: ScaledPositions,
        source: Vector,
        noise: float,
        constraint: Constraint | None,
        exact: bool,
        start: Vector | None = None,
    ) -> None:
        self.given_start = start
        self._positions = positions
        self._source = source
        self._noise = noise
        self._exact = exact
        self._weight = 1 / float(positions.placed.mean())  # f is the mean over the sensors, relays or not
        self.has_data = positions.placed
        if np.abs(source).max() < 1e-9 and start is None:
            self.why_solved = "the source lies at the nodes' centroid, where they start"
        self._ranges = distances(positions.points, source[None])[:, 0]
        places = positions.points[positions.placed]
        furthest = float(np.hypot(*np.vstack([places, source]).T).max())
        self.constraint = constraint or Ball(2 * max(1.0, furthest))
        self.scale = self._scale()
        self.assumptions = (
            f"The source is on a plane, and stands still during a solve. Ranges have independent noise of "
            f"{100 * noise:g} %, and no bias from walls or multipath. x counts from the centroid, in "
            f"{positions.unit:.3g} m.",
        )
        if not exact and len(places) > MOST_SENSORS:
            self.assumptions += (
                f"Gaps are estimated from {MOST_SENSORS} sensors; problem.exact_gaps = true uses them all.",
            )
        if np.linalg.eigvalsh(places.T @ places / len(places))[0] < 1e-3:
            template = "the nodes stand on one line, so ranges cannot tell the source from its mirror image"
            self.warn("collinear-nodes", template)

    def _scale(self) -> Scale:
        placed = self._positions.placed
        towards_source = self._source - self._positions.points[placed]
        bearings = towards_source / np.maximum(self._ranges[placed, None], 1e-12)
        move = self._source - self.constraint.project(self.start())
        curvature = matched_curvature(2 * bearings.T @ bearings / len(bearings), move)
        steepest = 2 * self._weight
        return Scale.safe(steepest, curvature, math.hypot(*move), 2 * steepest, self.constraint)

    def oracle(self, node: int, rng: np.random.Generator) -> Oracle:
        if not self._positions.placed[node]:
            return RELAY
        weight = self._weight
        true_range = self._ranges[node]
        place = self._positions.points[node]
        coordinates = place.tolist()

        def value(x: Vector, measured: float) -> float:
            error = math.dist(x.tolist(), coordinates) - measured
            return weight * error * error

        def gradient(x: Vector, measured: float) -> Vector:
            distance = math.dist(x.tolist(), coordinates)
            gradient: Vector = 2 * weight * (1 - measured / (distance or math.inf)) * (x - place)
            return gradient

        ranges = in_blocks(lambda: rng.normal(true_range, self._noise * true_range, 64).tolist())
        return Oracle(ranges, value, gradient)

    def moved(self, turn_for: Callable[[Vector], Turn]) -> "Localization":
        other = copy(self)
        other._source = turn_for(self._source)(self._source)
        other._ranges = distances(self._positions.points, other._source[None])[:, 0]
        return other

    def operations(self, node: int) -> float:
        return 5 + ROOT

    def objective(self, live: Mask) -> Objective:
        used = np.flatnonzero(live & self._positions.placed)
        weight = 1 / len(used)
        floor = weight * float(((self._noise * self._ranges[used]) ** 2).sum())
        if not self._exact and len(used) > MOST_SENSORS:
            # Near the source a sensor's term depends on its bearing alone, so take them evenly by bearing.
            by_bearing = used[np.argsort(np.arctan2(*(self._positions.points[used] - self._source).T))]
            weight *= len(used) / MOST_SENSORS
            used = by_bearing[((np.arange(MOST_SENSORS) + 0.5) * len(used) / MOST_SENSORS).astype(int)]
        values = _misfit(self._positions.points[used], self._ranges[used], weight, floor)

        def minimum(constraint: Constraint) -> Optimum:
            if constraint.contains(self._source):
                return Optimum(self._source, floor)
            return _descend(values, _best_of_grid(values, constraint), constraint)

        def descend(point: Vector) -> float:
            return _descend(values, point, self.constraint).value

        @cache
        def best() -> Vector:
            return minimum(self.constraint).point

        def worst_error(states: Matrix) -> float:
            return self._positions.unit * float(distances(states, best()[None]).max())

        is_proven = self.constraint.contains(self._source)
        return Objective(values, minimum, None if is_proven else descend, worst_error=worst_error)

    def readings(self) -> Readings:
        def solve(ranges: Mapping[int, Vector]) -> Vector:
            nodes = [node for node in ranges if len(ranges[node])]
            measured = np.concatenate(list(ranges.values()))
            values = _misfit(self._positions.points[nodes], measured, 1 / len(nodes), 0.0)
            return _descend(values, _best_of_grid(values, self.constraint), self.constraint).point

        # A schedule turns the source about the origin.
        furthest = float(self._ranges[self.has_data].max()) + 2 * math.hypot(*self._source)
        limit = furthest * (1 + NOISE_REACH * self._noise)
        return Readings(self.has_data.astype(int).tolist(), solve, range_within(limit))

    def picture(self, states: Matrix) -> dict[str, Any] | None:
        return {
            "kind": "localization",
            "source": self._positions.metres(self._source).tolist(),
            "estimates": self._positions.metres(states).tolist(),
        }


def _misfit(places: Matrix, ranges: Vector, weight: float, floor: float) -> Values:
    def values(points: Matrix) -> Vector:
        errors = (
            distances(points[first : first + 64], places) - ranges for first in range(0, len(points), 64)
        )
        squares: Vector = np.concatenate([np.einsum("ij,ij->i", block, block) for block in errors])
        return floor + weight * squares

    return values


def _best_of_grid(values: Values, constraint: Constraint) -> Vector:
    ticks = np.linspace(-1, 1, 41) * constraint.largest_coordinate
    grid = np.array([constraint.project(np.array([x, y])) for x in ticks for y in ticks])
    best: Vector = grid[values(grid).argmin()]
    return best


def _descend(values: Values, point: Vector, constraint: Constraint) -> Optimum:
    return search(lambda x: float(values(x[None])[0]), point, constraint)
