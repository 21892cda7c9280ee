"""Models the fitting of a smooth field, such as a temperature, to the readings at the nodes.

Node i at position p_i has F_i(x, ξ) = (φ(p_i)·x − ξ)², where ξ is the mean of a few of its readings. φ holds
a constant and Gaussian radial basis functions, mixed so that they are orthonormal over the sensors'
positions. That needs only the positions, and gives f the same curvature in every direction.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from simzo.arrays import Indices, Mask, Matrix, Vector
from simzo.errors import InputError
from simzo.problems.base import (
    NOISE_REACH,
    RELAY,
    Objective,
    Oracle,
    Problem,
    Readings,
    Scale,
    Turn,
    range_around,
    range_within,
)
from simzo.problems.central.curvature import matched_curvature
from simzo.problems.central.fit import Fit, Penalty
from simzo.problems.central.losses import Squared
from simzo.problems.central.predictions import linear_errors
from simzo.problems.constraints import Constraint, default_ball
from simzo.problems.kind import MAX_FITTED_DIMENSION, Inputs, WithData, check_size, relay_warnings
from simzo.problems.spatial.basis import Basis
from simzo.problems.spatial.positions import ScaledPositions, scaled_positions
from simzo.problems.spatial.sensors import (
    Measurements,
    NoisySensor,
    RecordedSensor,
    Sensor,
    moments,
    recorded,
    synthetic,
)
from simzo.randomness import in_blocks
from simzo.site.topology import NodeId
from simzo.warning import CodedWarning

_PICTURE_CELLS = 48


class FieldKind(WithData):
    """`kind = "field"`: the nodes fit a smooth field to their readings, from a table or synthetic."""

    columns: Annotated[list[NodeId], Field(min_length=1)] | None = None
    """`field`, from a table with a column per node: each column's node. "6-14" is a run of ids, "" none."""

    def keys_read(self) -> set[str]:
        if self.file is None:
            return super().keys_read() - {"label", "missing", "split", "columns", "time", "interval"}
        return super().keys_read() - {"noise", "change"}

    def build(self, inputs: Inputs) -> "FieldFit":
        topology = inputs.topology
        positions = scaled_positions(topology, "field")
        check_size(len(topology), self.dimension, "problem.dimension", MAX_FITTED_DIMENSION)
        measured = self._measurements(inputs, positions)
        places = len(np.unique(positions.points[measured.has_sensor], axis=0))
        if not places:
            raise InputError("no node has both a position and a reading", "problem.file")
        size = min(self.dimension, places)

        warnings = []
        if size < self.dimension:
            template = "the field's dimension is cut to {dimension}, the number of places with a sensor"
            warnings.append(CodedWarning("dimension-reduced", template, dimension=size))
        warnings += relay_warnings(topology, ~positions.placed, "position")
        warnings += relay_warnings(topology, positions.placed & ~measured.has_sensor, "readings")

        start = self.first_x(size, inputs.streams)
        unit = self.unit or measured.unit
        return FieldFit(positions, measured, size, self.constraint(size), start, unit).noting(warnings)

    def _measurements(self, inputs: Inputs, positions: ScaledPositions) -> Measurements:
        if self.file is None:
            return synthetic(positions, self.noise**2 / self.batch, inputs.streams.generator("problem"))
        readings = inputs.files.readings(self.column_choice(self.columns))
        return recorded(readings, inputs.topology.ids, positions.placed, self.batch)


class FieldFit(Problem):
    """The `field` problem, in which x holds the weights of the basis functions.

    The readings are centred on the sensors' mean, and scaled by the standard deviation of the sensors' means.
    """

    def __init__(
        self,
        positions: ScaledPositions,
        measured: Measurements,
        size: int,
        constraint: Constraint | None,
        start: Vector | None,
        unit: str,
    ) -> None:
        self.dimension = size
        self.given_start = start
        self.unit = unit
        self.has_data = measured.has_sensor
        self.times = measured.times
        self.time_column = measured.time_column
        self.warnings = measured.warnings
        self._positions = positions
        self._label = measured.label

        means, variances = moments(measured.sensors)
        self._level = float(np.nanmean(means))
        self._spread = float(np.nanstd(means))  # what a scaled reading of 1 stands for
        if self._spread <= 1e-12 * (abs(self._level) + math.sqrt(variances.max())):
            self._spread = math.sqrt(variances.max()) or 1.0
            self.why_solved = f"every sensor's mean reading is {self._level:g}, so there is nothing to fit"
        elif size == 1:
            self.why_solved = "a field of dimension 1 is the readings' mean, which the nodes are given"

        self._basis = Basis(positions.points[self.has_data], size)
        self._features = self._basis(positions.points)
        self._weight = 1 / float(self.has_data.mean())  # f is the mean over the sensors, relays or not
        self._take(measured.sensors)
        self._ranges = self._sensor_range()
        self.constraint = constraint or default_ball(self._furthest_optimum())
        self.scale = self._scale()
        self.assumptions = (
            f"The field is a constant plus {size - 1} Gaussian basis functions on the plane, and does not "
            f"change during a solve. A gap of 1 is a mean squared error, at the sensors, of "
            f"{self._spread:.3g}² in the readings' unit. The nodes are given the basis and the readings' "
            "mean and scale.",
        )

    def _take(self, sensors: Sequence[Sensor | None]) -> None:
        means, variances = moments(sensors)
        self._sensors = sensors
        self._targets = (means - self._level) / self._spread
        self._variances = variances / self._spread**2
        self._whole = self._fit(np.ones(len(sensors), dtype=bool))

    def _recordings(self) -> dict[int, Vector]:
        """The readings that come from a file, by node."""
        sensors = enumerate(self._sensors)
        return {node: sensor.readings for node, sensor in sensors if isinstance(sensor, RecordedSensor)}

    def _sensor_range(self) -> tuple[Vector, Vector]:
        if recordings := self._recordings():
            return range_around(np.concatenate(list(recordings.values()))[:, None])
        # A schedule turns the optimum, which moves it by no more than twice its norm.
        longest_row = np.linalg.norm(self._whole.rows, axis=1).max()
        drift = 2 * longest_row * np.linalg.norm(self._whole.free_optimum)
        noise = NOISE_REACH * math.sqrt(self._variances.max())
        return range_within(float(np.nanmax(np.abs(self._targets)) + drift + noise))

    def _furthest_optimum(self) -> float:
        distance = float(np.linalg.norm(self._whole.free_optimum))
        if self.times is None:
            return distance
        # The optimum of some solve can lie as far out as any reading.
        readings = np.concatenate(list(self._recordings().values()))
        return max(distance, float(np.abs(readings - self._level).max()) / self._spread)

    def _scale(self) -> Scale:
        move = self._whole.minimum(self.constraint).point - self.constraint.project(self.start())
        steepest = 2 * self._weight * float((self._whole.rows**2).sum(axis=1).max())
        hessian = self._whole.hessian(np.full(len(self._whole.rows), 2.0))
        curvature = matched_curvature(hessian, move)
        length = math.sqrt(move.dot(move))
        return Scale.safe(steepest, curvature, length, steepest, self.constraint, hessian)

    def moved(self, turn_for: Callable[[Vector], Turn]) -> "FieldFit":
        optimum = self._whole.free_optimum
        rises = self._spread * self._features.dot(turn_for(optimum)(optimum) - optimum)
        sensors = list(self._sensors)
        for node, sensor in enumerate(self._sensors):
            if sensor is not None:
                sensors[node] = NoisySensor(sensor.mean + float(rises[node]), sensor.variance)
        other = copy(self)
        other._take(sensors)
        return other

    def with_rows(self, rows: Sequence[Indices]) -> "FieldFit":
        sensors = list(self._sensors)
        for node, sensor in enumerate(self._sensors):
            if isinstance(sensor, RecordedSensor):
                sensors[node] = RecordedSensor(sensor.readings[rows[node]], sensor.batch)
        other = copy(self)
        other._take(sensors)
        other.scale = other._scale()
        return other

    def oracle(self, node: int, rng: np.random.Generator) -> Oracle:
        sensor = self._sensors[node]
        if sensor is None:
            return RELAY
        features = self._features[node]
        weight = self._weight

        def value(x: Vector, reading: float) -> float:
            error = float(features.dot(x)) - reading
            return weight * error * error

        def gradient(x: Vector, reading: float) -> Vector:
            gradient: Vector = 2 * weight * (features.dot(x) - reading) * features
            return gradient

        readings: Iterator[float] = in_blocks(
            lambda: ((sensor.draw(rng, 64) - self._level) / self._spread).tolist()
        )
        return Oracle(readings, value, gradient)

    def operations(self, node: int) -> float:
        return self.dimension + 2

    def objective(self, live: Mask) -> Objective:
        fit = self._whole if live.all() else self._fit(live)
        errors = linear_errors(fit, self.constraint, self._spread, slice(-1))
        return Objective(fit.values, fit.minimum, **errors)

    def _fit(self, live: Mask) -> Fit:
        used = live & self.has_data
        # One more row, of no features, carries the variance of the readings.
        rows = np.vstack([self._features[used], np.zeros(self.dimension)])
        targets = np.append(self._targets[used], math.sqrt(self._variances[used].sum()))
        return _least_squares(rows, targets, sensors=int(used.sum()))

    def held_numbers(self) -> list[int]:
        held = self._recordings()
        return [len(held.get(node, ())) for node in range(len(self._sensors))]

    def readings(self) -> Readings:
        """A file's readings as they were measured. Synthetic sensors give a stream, already scaled."""
        held = self._recordings()

        def solve(numbers: Mapping[int, Vector]) -> Vector:
            nodes = [node for node in numbers if len(numbers[node])]
            targets = np.array([numbers[node].mean() for node in nodes])
            if held:
                targets = (targets - self._level) / self._spread
            fit = _least_squares(self._features[nodes], targets, sensors=len(nodes))
            return fit.minimum(self.constraint).point

        if not held:
            return Readings(self.has_data.astype(int).tolist(), solve, self._ranges)
        return Readings(self.held_numbers(), solve, self._ranges, held.__getitem__)

    @property
    def noise_free(self) -> bool:
        return not self._variances.any()

    def picture(self, states: Matrix) -> dict[str, Any] | None:
        """The field of the average state, on a grid a little wider than the site."""
        places = self._positions.points[self._positions.placed]
        ticks = np.linspace(places.min(axis=0) - 0.1, places.max(axis=0) + 0.1, _PICTURE_CELLS)
        grid = np.stack(np.meshgrid(*ticks.T), axis=-1).reshape(-1, 2)
        fitted = self._level + self._spread * self._basis(grid).dot(states.mean(axis=0))
        x, y = self._positions.metres(ticks).T.tolist()
        return {
            "kind": "field",
            "x": x,
            "y": y,
            "fitted": fitted.reshape(_PICTURE_CELLS, -1).tolist(),
            "readings": [None if sensor is None else sensor.mean for sensor in self._sensors],
            "label": self._label,
        }


def _least_squares(rows: Matrix, targets: Vector, sensors: int) -> Fit:
    zeros = np.zeros(rows.shape[1])
    return Fit(rows, targets, 1 / sensors, Squared(), Penalty(zeros, zeros))
