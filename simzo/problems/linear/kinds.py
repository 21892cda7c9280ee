"""The keys of `regression` and `logistic`, where their rows come from, and which node gets which."""

from functools import lru_cache
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from simzo.arrays import Indices, Vector
from simzo.errors import InputError
from simzo.fields import Count, Positive
from simzo.limits import MAX_STATE_NUMBERS
from simzo.problems.central.losses import Absolute, Huber, Logistic, Loss, Squared
from simzo.problems.kind import (
    MAX_FITTED_DIMENSION,
    Inputs,
    WithData,
    WithExactGaps,
    check_size,
    relay_warnings,
)
from simzo.problems.linear.model import LinearModel
from simzo.problems.linear.training import FitSettings, TrainingSet
from simzo.problems.records import Column, Dataset
from simzo.site.topology import Topology

Weight = Annotated[float, Field(ge=0, le=1e12)]

# A file's training set is kept for the next run, and with it the central solves: no repeat changes them.
_kept_training_set = lru_cache(maxsize=2)(TrainingSet)


class LinearKind(WithExactGaps, WithData):
    """The base class of `regression` and `logistic`, which differ in their loss and their default `l2`."""

    features: Annotated[list[Column], Field(min_length=1)] | None = None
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

    def keys_read(self) -> set[str]:
        if self.file is None:
            return super().keys_read() - {"missing", "time", "interval"}
        return super().keys_read() - {"dimension", "noise", "rows", "change"}

    def _build(self, inputs: Inputs, loss: Loss, default_l2: float) -> LinearModel:
        topology = inputs.topology
        l2 = default_l2 if self.l2 is None else self.l2
        settings = FitSettings(loss, self.l1, l2, self.standardize, self.intercept)
        training = self._training_set(inputs, settings)
        dimension = training.fit.rows.shape[1]
        check_size(len(topology), dimension, "problem.features")
        shares = self._shares(training.data, topology, inputs.streams.generator("split"))
        problem = LinearModel(
            training,
            shares,
            constraint=self.constraint(dimension),
            start=self.first_x(dimension, inputs.streams),
            batch=self.batch,
            exact=self.exact_gaps,
            unit=self.unit,
        )
        return problem.noting(relay_warnings(topology, ~problem.has_data, "rows"))

    def _training_set(self, inputs: Inputs, settings: FitSettings) -> TrainingSet:
        if self.file is None:
            rng = inputs.streams.generator("problem")
            return TrainingSet(self._synthetic(len(inputs.topology), settings.is_classifier, rng), settings)
        data = inputs.files.dataset(self.column_choice(self.features, settings.is_classifier))
        return _kept_training_set(data, settings)

    def _synthetic(self, nodes: int, two_classes: bool, rng: np.random.Generator) -> Dataset:
        """Gaussian features, and labels from a random linear model with noise."""
        if self.owner_column is not None or self.label is not None or self.features is not None:
            raise InputError("label, features and split name columns, but no file is given", "problem.file")
        check_size(1, self.dimension, "problem.dimension", MAX_FITTED_DIMENSION)
        count = self.rows * nodes
        width = self.dimension - 1 if self.intercept else self.dimension
        if count * width > MAX_STATE_NUMBERS:
            size = f"{count:,} synthetic rows of {width:,} features"
            cause = f"{size} are above the limit of {MAX_STATE_NUMBERS:,} numbers"
            raise InputError(cause, "problem.dimension")
        if not width:
            raise InputError("must be at least 2: one feature and the intercept", "problem.dimension")
        truth = rng.standard_normal(width)
        features = rng.standard_normal((count, width))
        labels: Vector = features.dot(truth / np.linalg.norm(truth)) + self.noise * rng.standard_normal(count)
        if two_classes:
            labels = np.sign(labels)
        text = f"The data are synthetic: {count:,} rows of Gaussian features, labelled by a linear model."
        return Dataset(features, labels, text)

    def _shares(self, data: Dataset, topology: Topology, rng: np.random.Generator) -> list[Indices]:
        """Each node's row numbers."""
        nodes = len(topology)
        if data.counts is not None:
            if len(data.counts) != nodes:
                cause = f"has a pair (X, y) for each of {len(data.counts):,} nodes, but {nodes:,} take data"
                raise InputError(cause, "data")
            return np.split(np.arange(len(data.labels)), np.cumsum(data.counts)[:-1])
        if data.owners is not None:
            owners = np.array([topology.index(name, "problem.split") for name in data.owners])
            ends = np.bincount(owners, minlength=nodes).cumsum()
            return np.split(np.argsort(owners, kind="stable"), ends[:-1])
        order = rng.permutation(len(data.labels))
        if self.split == "sorted":
            order = order[np.argsort(data.labels[order], kind="stable")]
        return np.array_split(order, nodes)


class RegressionKind(LinearKind):
    """`kind = "regression"`: a linear model that predicts a number."""

    loss: Literal["squared", "absolute", "huber"] = "squared"
    """`regression`: the loss of a residual r: r², |r|, or Huber's."""
    delta: Annotated[Positive, Field(le=1e12)] = 1.0
    """`huber`: the residual at which the loss turns from r²/2 to a straight line."""

    def keys_read(self) -> set[str]:
        if self.loss == "huber":
            return super().keys_read()
        return super().keys_read() - {"delta"}

    def build(self, inputs: Inputs) -> LinearModel:
        losses = {"squared": Squared(), "absolute": Absolute(), "huber": Huber(self.delta)}
        return self._build(inputs, losses[self.loss], default_l2=0.0)


class LogisticKind(LinearKind):
    """`kind = "logistic"`: a linear model that tells two classes apart."""

    def build(self, inputs: Inputs) -> LinearModel:
        return self._build(inputs, Logistic(), default_l2=0.01)
