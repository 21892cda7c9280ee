"""The keys of `regression` and `logistic`, and how their rows are scaled and divided among the nodes."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from simzo.arrays import Indices, Matrix, Vector
from simzo.errors import InputError
from simzo.fields import Count, Positive
from simzo.limits import MAX_STATE_NUMBERS
from simzo.problems.coefficients import Scaling
from simzo.problems.fit import Fit, Penalty
from simzo.problems.linear import LinearModel
from simzo.problems.losses import Absolute, Huber, Logistic, Loss, Squared
from simzo.readers.cells import name_and_unit
from simzo.readers.text import InputFile, some
from simzo.scenario.problem import keys
from simzo.scenario.problem.dataset import ColumnChoice, Dataset, read_data
from simzo.site.topology import NodeId, Topology
from simzo.source import Source

Weight = Annotated[float, Field(ge=0, le=1e12)]


@dataclass(frozen=True)
class FitSettings:
    """The keys that turn a data set into an objective.

    `fit` scales the data and adds the intercept. The settings are hashable, so that runs can share a fit, and
    as text they are the report's sentence about f.
    """

    loss: Loss
    l1: float
    l2: float
    standardize: bool
    intercept: bool

    def fit(self, data: Dataset) -> Fit:
        dimension = data.features.shape[1] + self.intercept
        keys.check_size(1, dimension, "problem.features", keys.MAX_FITTED_DIMENSION)
        rows, targets = self._scaled(data.features), data.labels
        penalised = np.ones(rows.shape[1])
        if self.intercept:
            rows, penalised = np.column_stack([rows, np.ones(len(rows))]), np.append(penalised, 0.0)
        if isinstance(self.loss, Logistic):
            rows, targets = rows * -targets[:, None], np.zeros(len(rows))
        else:
            targets = self._scaled(targets)
        return Fit(rows, targets, 1 / len(rows), self.loss, Penalty(self.l1 * penalised, self.l2 * penalised))

    def scaling(self, data: Dataset) -> Scaling | None:
        """What `fit` does to the features and the label. None for synthetic data, which have no units."""
        if data.names is None:
            return None
        table, is_logistic = np.column_stack([data.features, data.labels]), isinstance(self.loss, Logistic)
        centres, sizes = np.zeros(table.shape[1]), np.ones(table.shape[1])
        if self.standardize:
            if self.intercept:
                centres = table[0] + (table - table[0]).mean(axis=0)
            sizes = np.sqrt(np.square(table - centres).mean(axis=0))
        if is_logistic:
            centres[-1], sizes[-1] = 0.0, 1.0
        return Scaling(data.names, "the log-odds of " * is_logistic + data.predicted, centres, sizes)

    def _scaled(self, columns: Matrix) -> Matrix:
        if not self.standardize:
            return columns
        if self.intercept:
            # Subtracting the first row makes a constant column exactly 0, with no rounding error.
            columns = columns - columns[0]
            columns -= columns.mean(axis=0)
        sizes = np.sqrt((columns * columns).mean(axis=0))
        return columns / np.where(sizes > 0, sizes, 1.0)

    def __str__(self) -> str:
        scaling = "standardised" if self.standardize else "unscaled"
        return (
            f"f is the mean {type(self.loss).__name__.lower()} loss over all rows of the {scaling} data, "
            f"with l1 = {self.l1:g} and l2 = {self.l2:g}. It is the training loss: no rows are held out."
            + " The nodes are given each column's mean and scale beforehand."
            * self.standardize
        )


class LinearKind(keys.WithExactGaps, keys.WithData):
    """The base class of `regression` and `logistic`, which differ in their loss and their default `l2`."""

    features: Annotated[list[keys.Column], Field(min_length=1)] | None = None
    """The columns to predict from. Left out, every other half-full column of numbers, but ids and times."""
    rows: Annotated[Count, Field(le=1_000_000)] = 20
    """Without a file: the synthetic rows that each node holds."""
    standardize: bool = True
    """Give each feature, and a regression's label, mean 0 and variance 1."""
    intercept: bool = True
    """Add a constant term, as the last coordinate of x. `l1` and `l2` leave it alone."""
    l1: Weight = 0.0
    """The weight of the lasso penalty, ‖x‖₁."""
    l2: Weight | None = None
    """The weight of the ridge penalty, ‖x‖²/2. Left out, 0 for `regression` and 0.01 for `logistic`."""

    def unused_keys(self) -> set[str]:
        return (
            {"missing", "time", "interval"} if self.file is None else {"dimension", "noise", "rows", "change"}
        )


class RegressionKind(LinearKind):
    """`kind = "regression"`: a linear model that predicts a number."""

    loss: Literal["squared", "absolute", "huber"] = "squared"
    """`regression`: the loss of a residual r: r², |r|, or Huber's."""
    delta: Annotated[Positive, Field(le=1e12)] = 1.0
    """`huber`: the residual at which the loss turns from r²/2 to a straight line."""

    def build(self, inputs: keys.Inputs) -> LinearModel:
        loss = {"squared": Squared(), "absolute": Absolute(), "huber": Huber(self.delta)}[self.loss]
        return _build(self, inputs, loss, default_l2=0.0)

    def unused_keys(self) -> set[str]:
        return super().unused_keys() | (set() if self.loss == "huber" else {"delta"})


class LogisticKind(LinearKind):
    """`kind = "logistic"`: a linear model that tells two classes apart."""

    def build(self, inputs: keys.Inputs) -> LinearModel:
        return _build(self, inputs, Logistic(), default_l2=0.01)


def _build(section: LinearKind, inputs: keys.Inputs, loss: Loss, default_l2: float) -> LinearModel:
    topology, two_classes = inputs.topology, isinstance(loss, Logistic)
    l2 = default_l2 if section.l2 is None else section.l2
    settings = FitSettings(loss, section.l1, l2, section.standardize, section.intercept)
    if section.file is None:
        data = _synthetic(section, len(topology), two_classes, inputs.streams.generator("problem"))
        fit = settings.fit(data)
    else:
        choice = ColumnChoice.of(section, section.features, two_classes)
        ids = () if choice.owner is None else topology.ids
        data, fit = _from_file(inputs.files["problem.file"], choice, settings, ids)
    dimension = fit.rows.shape[1]
    keys.check_size(len(topology), dimension, "problem.features")
    shares = _split_rows(data, section.split, topology, inputs.streams.generator("split"))
    constraint, start = section.constraint(dimension), section.first_x(dimension, inputs.streams)
    problem = LinearModel(fit, shares, constraint, section.batch, section.exact_gaps, start)
    problem.scaling = settings.scaling(data)
    problem.unit = "" if two_classes else section.unit or name_and_unit(data.predicted.strip("'"))[1]
    problem.times = None if data.times is None else [data.times[share] for share in shares]
    problem.time_column = data.time_column
    problem.assumptions = (data.description, str(settings), *problem.assumptions)
    problem.warnings += data.warnings
    problem.why_solved = _nothing_to_fit(data)
    if not section.standardize and _is_badly_scaled(fit.rows):
        template = "the features differ so much in scale that convergence can be very slow; "
        problem.warn("badly-scaled-features", template + "problem.standardize = true mends that")
    keys.warn_of_relays(problem, topology, np.array([not len(share) for share in shares]), "rows")
    return problem


def _nothing_to_fit(data: Dataset) -> str | None:
    if (data.labels == data.labels[0]).all():
        return f"the label is {data.labels[0]:g} in every row, so there is nothing to fit"
    if (data.features == data.features[0]).all():
        values = some(f"{value:g}" for value in data.features[0])
        return f"every feature has the same value in all rows ({values}), so there is nothing to predict from"
    return None


def _is_badly_scaled(rows: Matrix) -> bool:
    sizes = np.sqrt(np.einsum("ij,ij->j", rows, rows))
    return bool(((sizes > 0) & (sizes < sizes.max() / 100)).any())


@lru_cache(maxsize=2)
def _from_file(
    source: Source, choice: ColumnChoice, settings: FitSettings, ids: tuple[NodeId, ...]
) -> tuple[Dataset, Fit]:
    """Kept for the next run, and with it the fit's central solves: neither depends on the repeat."""
    data = read_data(source, choice)
    if data.owners is not None:
        data = _of_nodes(data, data.owners, {str(name) for name in ids}, source.name)
    return data, settings.fit(data)


def _of_nodes(data: Dataset, owners: list[NodeId], ids: set[str], path: str) -> Dataset:
    known = np.array([str(name) in ids for name in owners])
    if known.all():
        return data
    unknown = some(dict.fromkeys(name for name in owners if str(name) not in ids), 8)
    if not known.any():
        cause = f"no value in this column of {path} ({unknown}) is a node's id ({some(sorted(ids), 8)})"
        raise InputError(cause, "problem.split")
    file = InputFile(path, warnings=list(data.warnings))
    template = "left out {count:#row} of nodes that are not in the network ({names})."
    file.warn("unknown-nodes", template, count=int((~known).sum()), names=unknown)
    owners = [name for name in owners if str(name) in ids]
    features, labels = data.features[known], data.labels[known]
    data = data if data.times is None else replace(data, times=data.times[known])
    return replace(data, features=features, labels=labels, owners=owners, warnings=tuple(file.warnings))


def _split_rows(
    data: Dataset, split: int | str, topology: Topology, rng: np.random.Generator
) -> list[Indices]:
    """Each node's row numbers."""
    if data.counts is not None:
        if len(data.counts) != len(topology):
            cause = (
                f"has a pair (X, y) for each of {len(data.counts):,} nodes, but {len(topology):,} take data"
            )
            raise InputError(cause, "data")
        return np.split(np.arange(len(data.labels)), np.cumsum(data.counts)[:-1])
    if data.owners is not None:
        owners = np.array([topology.index(name, "problem.split") for name in data.owners])
        ends = np.bincount(owners, minlength=len(topology)).cumsum()
        return np.split(np.argsort(owners, kind="stable"), ends[:-1])
    order = rng.permutation(len(data.labels))
    if split == "sorted":
        order = order[np.argsort(data.labels[order], kind="stable")]
    return np.array_split(order, len(topology))


def _synthetic(section: LinearKind, nodes: int, two_classes: bool, rng: np.random.Generator) -> Dataset:
    """Gaussian features, and labels from a random linear model with noise."""
    if section.owner_column is not None or section.label is not None or section.features is not None:
        raise InputError("label, features and split name columns, but no file is given", "problem.file")
    count, width = section.rows * nodes, section.dimension - section.intercept
    keys.check_size(1, section.dimension, "problem.dimension", keys.MAX_FITTED_DIMENSION)
    if count * width > MAX_STATE_NUMBERS:
        size = f"{count:,} synthetic rows of {width:,} features"
        raise InputError(f"{size} are above the limit of {MAX_STATE_NUMBERS:,} numbers", "problem.dimension")
    if not width:
        raise InputError("must be at least 2: one feature and the intercept", "problem.dimension")
    truth, features = rng.standard_normal(width), rng.standard_normal((count, width))
    labels: Vector = features.dot(truth / np.linalg.norm(truth)) + section.noise * rng.standard_normal(count)
    description = f"The data are synthetic: {count:,} rows of Gaussian features, labelled by a linear model."
    return Dataset(features, np.sign(labels) if two_classes else labels, description)
