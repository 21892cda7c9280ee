"""Models the sensors of the `field` problem, whose readings are synthetic or come from a file."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from simzo.arrays import Mask, Matrix, Vector
from simzo.problems.records import NodeReadings
from simzo.problems.spatial.positions import ScaledPositions
from simzo.site.topology import NodeId
from simzo.warning import CodedWarning

_WAVES = 12


@dataclass(frozen=True)
class NoisySensor:
    """A synthetic sensor, whose samples ξ are Gaussian with this mean and variance."""

    mean: float
    variance: float

    def draw(self, rng: np.random.Generator, count: int) -> Vector:
        return rng.normal(self.mean, math.sqrt(self.variance), count)


@dataclass(frozen=True, eq=False)
class RecordedSensor:
    """A sensor whose readings come from a file.

    A sample ξ is the mean of `batch` readings drawn with replacement, or of all of them if there are no more
    than that. `mean` and `variance` are those of ξ.
    """

    readings: Vector
    batch: int

    @cached_property
    def mean(self) -> float:
        return float(self.readings.mean())

    @property
    def variance(self) -> float:
        if len(self.readings) <= self.batch:
            return 0.0
        return float(self.readings.var()) / self.batch

    def draw(self, rng: np.random.Generator, count: int) -> Vector:
        if len(self.readings) <= self.batch:
            return np.full(count, self.mean)
        means: Vector = rng.choice(self.readings, (count, self.batch)).mean(axis=1)
        return means


Sensor: TypeAlias = NoisySensor | RecordedSensor


@dataclass(frozen=True, eq=False)
class Measurements:
    """The sensors of a network, and what is known of the quantity that they measure."""

    sensors: Sequence[Sensor | None]  # by node; None for one that only relays
    label: str
    unit: str = ""
    times: Sequence[Vector] | None = None  # by node: the seconds of each reading, where they are dated
    time_column: str | None = None
    warnings: tuple[CodedWarning, ...] = ()

    @property
    def has_sensor(self) -> Mask:
        return np.array([sensor is not None for sensor in self.sensors])


def synthetic(positions: ScaledPositions, variance: float, rng: np.random.Generator) -> Measurements:
    """Sensors in a random field of deviation 1: a sum of plane waves, each about as long as the site."""
    waves = rng.normal(0, 1.5, (2, _WAVES))
    phases = rng.uniform(0, 2 * np.pi, _WAVES)
    means = np.cos(positions.points @ waves + phases).sum(axis=1)
    means /= means[positions.placed].std() or 1.0
    sensors = [NoisySensor(mean, variance) if math.isfinite(mean) else None for mean in means.tolist()]
    return Measurements(sensors, "Synthetic reading")


def recorded(readings: NodeReadings, ids: Sequence[NodeId], placed: Mask, batch: int) -> Measurements:
    """A sensor at each node that has both readings and a position."""
    sensors: list[Sensor | None] = [None] * len(ids)
    times = [np.empty(0)] * len(ids)
    for node, name in enumerate(map(str, ids)):
        if placed[node] and name in readings.by_node:
            sensors[node] = RecordedSensor(readings.by_node[name], batch)
            if readings.times:
                times[node] = readings.times[name]
    return Measurements(
        sensors,
        readings.label,
        readings.unit,
        times if readings.times else None,
        readings.time_column,
        readings.warnings,
    )


def moments(sensors: Sequence[Sensor | None]) -> Matrix:
    """The means, and then the variances. A node without a sensor has NaN and 0."""
    pairs = [(np.nan, 0.0) if sensor is None else (sensor.mean, sensor.variance) for sensor in sensors]
    return np.array(pairs).T
