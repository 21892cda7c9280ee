"""The keys of the two problems that need the nodes' positions, and how they are built from them."""

from typing import Annotated

import numpy as np
from pydantic import Field

from simzo import units
from simzo.errors import InputError
from simzo.fields import Measured
from simzo.problems.field import FieldFit, RecordedSensor, synthetic_sensors
from simzo.problems.localization import Localization, random_source
from simzo.problems.positions import ScaledPositions
from simzo.readers.cells import name_and_unit
from simzo.scenario.problem import keys
from simzo.scenario.problem.dataset import ColumnChoice
from simzo.scenario.problem.readings import read_readings
from simzo.site.topology import NodeId, Topology

Coordinate = Annotated[keys.Bounded, Measured(units.LENGTH)]

_FURTHEST_SOURCE = 1000  # in the unit of `ScaledPositions`


class FieldKind(keys.WithData):
    """`kind = "field"`: the nodes fit a smooth field to their readings, from a table or synthetic."""

    columns: Annotated[list[NodeId], Field(min_length=1)] | None = None
    """`field`, from a table with a column per node: each column's node. "6-14" is a run of ids, "" none."""

    def build(self, inputs: keys.Inputs) -> FieldFit:
        topology, positions = inputs.topology, _positions(inputs.topology, "field")
        keys.check_size(len(topology), self.dimension, "problem.dimension", keys.MAX_FITTED_DIMENSION)
        readings = None
        if self.file is None:
            rng = inputs.streams.generator("problem")
            sensors = synthetic_sensors(positions, self.noise**2 / self.batch, rng)
        else:
            ids = tuple(map(str, topology.ids))
            site = topology if {"network.file", "network.positions"} & inputs.files.keys() else None
            choice = ColumnChoice.of(self, self.columns)
            readings = read_readings(inputs.files["problem.file"], choice, ids, site)
            recorded = {name: RecordedSensor(values, self.batch) for name, values in readings.by_node.items()}
            sensors = [recorded.get(name) if positions.placed[at] else None for at, name in enumerate(ids)]
        sensing = np.array([sensor is not None for sensor in sensors])
        spots = len(np.unique(positions.points[sensing], axis=0))
        if not spots:
            raise InputError("no node has both a position and a reading", "problem.file")
        size, label = min(self.dimension, spots), readings.label if readings else "Synthetic reading"
        times = None
        if readings and (dates := readings.times):
            times = [dates[name] if sensing[at] else np.empty(0) for at, name in enumerate(ids)]
        start = self.first_x(size, inputs.streams)
        problem = FieldFit(positions, sensors, size, self.constraint(size), label, start, times)
        problem.unit = self.unit or name_and_unit(label)[1]
        problem.time_column = readings.time_column if readings else None
        problem.warnings += readings.warnings if readings else ()
        if size < self.dimension:
            template = "the field's dimension is cut to {dimension}, the number of places with a sensor"
            problem.warn("dimension-reduced", template, dimension=size)
        keys.warn_of_relays(problem, topology, ~positions.placed, "position")
        keys.warn_of_relays(problem, topology, positions.placed & ~sensing, "readings")
        return problem

    def unused_keys(self) -> set[str]:
        return (
            {"label", "missing", "split", "columns", "time", "interval"}
            if self.file is None
            else {"noise", "change"}
        )


class LocalizationKind(keys.WithExactGaps, keys.WithNoise):
    """`kind = "localization"`: the nodes find a source from their noisy ranges to it."""

    source: Annotated[list[Coordinate], Field(min_length=2, max_length=2)] | None = None
    """`localization`: the source's x and y. Left out, it is drawn among the nodes."""

    def build(self, inputs: keys.Inputs) -> Localization:
        positions = _positions(inputs.topology, "localization")
        if self.source is None:
            source = random_source(positions, inputs.streams.generator("problem"))
        else:
            source = positions.scaled(np.array(self.source))
        if np.abs(source).max() > _FURTHEST_SOURCE:
            centre = "({:.6g}, {:.6g})".format(*positions.origin)
            raise InputError(f"is far from the nodes, which stand about {centre} in metres", "problem.source")
        start = self.first_x(2, inputs.streams)
        problem = Localization(positions, source, self.noise, self.constraint(2), self.exact_gaps, start)
        keys.warn_of_relays(problem, inputs.topology, ~positions.placed, "position")
        return problem


def _positions(topology: Topology, kind: str) -> ScaledPositions:
    if topology.positions is None or not np.isfinite(topology.positions[:, :2]).all(axis=1).any():
        cause = f"the {kind} problem needs the nodes' positions, and the network has none"
        raise InputError(f"{cause}; give a file of them here", "network.positions")
    return ScaledPositions(topology.positions)
