"""The base class of every kind of problem, and the [problem] keys that several kinds share."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from simzo import units
from simzo.arrays import Mask, Vector
from simzo.errors import InputError, as_spelt
from simzo.fields import Count, Duration, File, Measured, Positive, Section
from simzo.limits import MAX_DIMENSION, MAX_STATE_NUMBERS
from simzo.problems.base import Problem
from simzo.problems.calls import SearchCache
from simzo.problems.constraints import Ball, Box, Constraint, default_ball
from simzo.problems.records import Column, ColumnChoice, UserFiles
from simzo.quoting import some
from simzo.randomness import Streams
from simzo.site.topology import Topology
from simzo.warning import CodedWarning

MAX_FITTED_DIMENSION = 5000  # the central solve of a fit holds d × d numbers

Bounded = Annotated[float, Field(ge=-1e100, le=1e100)]
_SPLITS = ("shuffled", "sorted")


@dataclass(frozen=True)
class Inputs:
    """What a problem is built from, beside its keys."""

    topology: Topology  # without the nodes whose role is to relay
    streams: Streams
    files: UserFiles
    factory: Callable[..., Any] | None  # the `make(nodes, rng)` that was passed to `simzo.run`, if any
    searches: SearchCache


class ProblemKind(Section):
    """A kind of problem, with the keys that every kind has: the constraint set Ω, and the start.

    A subclass declares its own keys as fields, writes `build`, and gets a name in `registry.PROBLEMS`. All
    kinds share one [problem] table, so a key that two kinds read is declared once, in a class that both
    inherit from, and every key needs a default.
    """

    radius: Annotated[Positive, Field(le=1e100)] | None = None
    """x must stay in the ball of this radius. Left out: 10, or more where the optimum needs the room."""
    lower: Bounded | list[Bounded] | None = None
    """With `upper`, x must stay in a box instead: one number for all coordinates, or one for each."""
    upper: Bounded | list[Bounded] | None = None
    """See `lower`."""
    start: Bounded | list[Bounded] | Literal["random"] | None = None
    """The first x of every node: one number for all coordinates, one for each, or `random`. Left out, 0."""

    @model_validator(mode="after")
    def _check_set(self) -> Self:
        if (self.lower is None) != (self.upper is None):
            raise ValueError("a box needs both lower and upper")
        return self

    def build(self, inputs: Inputs) -> Problem:
        """The problem of one repeat. Raises InputError."""
        raise NotImplementedError

    def keys_read(self) -> set[str]:
        """The keys that have an effect. A subclass takes away those that its other keys make idle."""
        keys = set(type(self).model_fields)
        if self.lower is not None:
            keys.remove("radius")
        return keys

    def constraint(self, dimension: int) -> Constraint | None:
        """Ω as the scenario gives it, if it does."""
        if self.lower is not None and self.upper is not None:
            return _box(_vector(self.lower, dimension, "lower"), _vector(self.upper, dimension, "upper"))
        if self.radius is not None:
            return Ball(self.radius)
        return None

    def first_x(self, dimension: int, streams: Streams) -> Vector | None:
        """The start as the scenario gives it, if it does. A random one is drawn well inside Ω."""
        if self.start is None:
            return None
        if self.start != "random":
            return _vector(self.start, dimension, "start")
        region = self.constraint(dimension) or default_ball(0.0)
        deviation = 0.5 * min(1.0, region.inner_radius / math.sqrt(dimension))
        offset = deviation * streams.generator("start").standard_normal(dimension)
        return region.project(region.anchor + offset)

    def start_warnings(self, problem: Problem) -> Iterator[CodedWarning]:
        """A warning if the start that the scenario gives lies outside the Ω of the built problem."""
        if self.start is not None and not problem.constraint.shrunk(-1e-9).contains(problem.start()):
            yield CodedWarning(
                "start-outside",
                "problem.start lies outside Ω, so the nodes start at the nearest point of it; "
                "problem.radius, or lower and upper, make more room",
            )


class WithChange(ProblemKind):
    """A base class for the kinds whose synthetic data can move from one solve of a schedule to the next."""

    change: Annotated[float, Field(ge=0, le=1), Measured(units.SHARE)] = 0.05
    """Synthetic data with a schedule: how far the optimum moves between solves, as a share of its norm."""


class WithDimension(WithChange):
    """A base class for the kinds in which the scenario chooses the length of x."""

    dimension: Annotated[Count, Field(le=MAX_DIMENSION)] = 10
    """The length of x, for `sparse-mean`, `field` and synthetic rows. Data and code have their own."""


class WithNoise(WithChange):
    """A base class for the kinds that draw noisy measurements."""

    noise: Annotated[float, Field(ge=0, le=100)] = 0.1
    """Synthetic data: the noise's deviation as a share of the signal's, or of a range."""


class WithExactGaps(ProblemKind):
    """A base class for the kinds that estimate their gaps from a sample when the data are large."""

    exact_gaps: bool = False
    """Compute f from every row, however slow. Otherwise large data sets get gaps from a sample of rows."""


def _split(value: Column) -> Column:
    return as_spelt(value, _SPLITS) if isinstance(value, str) else value


class WithData(WithNoise, WithDimension):
    """A base class for the kinds that read their data from a file, or else draw synthetic data."""

    file: File | None = None
    """The data: a table or LIBSVM file, or for `field` a table of readings. Left out, they are synthetic."""
    label: Column | None = None
    """The column to predict, by name or by number from 1. Left out, the last that could be one."""
    missing: float | str | list[float | str] | None = None
    """What marks a missing value, such as -200, beside empty cells and NA."""
    split: Annotated[Column, AfterValidator(_split)] = "shuffled"
    """How rows are dealt to nodes: `shuffled`, `sorted` by label, or by the node ids in the named column."""
    batch: Annotated[Count, Field(le=100_000)] = 32
    """Rows or readings in one evaluation. A node that has no more than this uses all of its own."""
    unit: Annotated[str, Field(max_length=40)] | None = None
    """The unit of the readings or the label, for the report. Left out, the one in the column's name."""
    time: Column | Annotated[list[Column], Field(min_length=1, max_length=2)] | None = None
    """The column that dates each row, or two that hold the date and the time of day."""
    interval: Duration | None = None
    """The time between a node's rows, where no column dates them."""

    @model_validator(mode="after")
    def _check_dating(self) -> Self:
        if self.time is not None and self.interval is not None:
            raise ValueError("time and interval both date the rows; give only one of them")
        return self

    @property
    def owner_column(self) -> Column | None:
        """`split`, where it names a column."""
        return None if self.split in _SPLITS else self.split

    def column_choice(self, listed: list[Column] | None, two_classes: bool = False) -> ColumnChoice:
        """What to read from the file. `listed` is the kind's own list of columns, if it has one."""
        return ColumnChoice(
            label=self.label,
            listed=tuple(listed) if listed else None,
            missing=_as_tuple(self.missing),
            owner=self.owner_column,
            two_classes=two_classes,
            time=_as_tuple(self.time),
            interval=self.interval,
        )


def _as_tuple(given: Any) -> tuple[Any, ...]:
    """The items of a key that holds nothing, one item, or a list."""
    if given is None:
        return ()
    if isinstance(given, list):
        return tuple(given)
    return (given,)


def _box(lower: Vector, upper: Vector) -> Box:
    is_empty = lower >= upper
    if is_empty.any():
        axis = int(is_empty.argmax())
        cause = f"must be below upper, but coordinate {axis + 1} runs from {lower[axis]:g} to {upper[axis]:g}"
        raise InputError(cause, "problem.lower")
    return Box(lower, upper)


def _vector(given: float | list[float], dimension: int, key: str) -> Vector:
    if isinstance(given, list) and len(given) != dimension:
        raise InputError(f"has {len(given)} numbers, but x has {dimension}", f"problem.{key}")
    return np.full(dimension, given, dtype=float)


def check_size(nodes: int, dimension: int, place: str, most: int = MAX_DIMENSION) -> None:
    """Raises InputError, which blames the key `place`, if x or all the nodes' states would be too large."""
    if dimension > most:
        raise InputError(f"the dimension {dimension:,} is above this problem's limit of {most:,}", place)
    if nodes * dimension > MAX_STATE_NUMBERS:
        size = f"{nodes:,} nodes × dimension {dimension:,} is {nodes * dimension:,} numbers"
        raise InputError(f"{size}, above the limit of {MAX_STATE_NUMBERS:,}", place)


def relay_warnings(topology: Topology, marked: Mask, lacking: str) -> list[CodedWarning]:
    """A warning that the marked nodes, if there are any, have no objective because they lack something."""
    names = [topology.ids[node] for node in np.flatnonzero(marked)]
    if not names:
        return []
    template = "{count:#node} with no {lacking} ({names}) will only relay"
    return [CodedWarning("relay-nodes", template, count=len(names), lacking=lacking, names=some(names, 8))]
