"""Turns a data set into the objective of a linear model: it scales the columns, and adds the intercept."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simzo.arrays import Matrix
from simzo.problems.central.fit import Fit, Penalty
from simzo.problems.central.losses import Logistic, Loss
from simzo.problems.kind import MAX_FITTED_DIMENSION, check_size
from simzo.problems.linear.coefficients import Scaling
from simzo.problems.records import Dataset
from simzo.quoting import some
from simzo.warning import CodedWarning


@dataclass(frozen=True)
class FitSettings:
    """The keys that turn a data set into an objective. They are hashable, so that runs can share a fit."""

    loss: Loss
    l1: float
    l2: float
    standardize: bool
    intercept: bool

    @property
    def is_classifier(self) -> bool:
        return isinstance(self.loss, Logistic)

    @property
    def description(self) -> str:
        """The report's words about f."""
        scaling = "standardised" if self.standardize else "unscaled"
        text = (
            f"f is the mean {type(self.loss).__name__.lower()} loss over all rows of the {scaling} data, "
            f"with l1 = {self.l1:g} and l2 = {self.l2:g}. It is the training loss: no rows are held out."
        )
        if self.standardize:
            text += " The nodes are given each column's mean and scale beforehand."
        return text


class TrainingSet:
    """A data set under some settings, before its rows are divided among the nodes.

    `fit` is the mean loss over all rows. The other members say what that does to the data, and what is amiss.
    """

    def __init__(self, data: Dataset, settings: FitSettings) -> None:
        self.data = data
        self.settings = settings
        self.fit = self._fit()

    def _fit(self) -> Fit:
        data, settings = self.data, self.settings
        dimension = data.features.shape[1]
        if settings.intercept:
            dimension += 1
        check_size(1, dimension, "problem.features", MAX_FITTED_DIMENSION)
        rows = self._scaled(data.features)
        penalised = np.ones(dimension)
        if settings.intercept:
            rows = np.column_stack([rows, np.ones(len(rows))])
            penalised[-1] = 0.0
        if settings.is_classifier:
            rows = rows * -data.labels[:, None]  # which makes each residual minus the row's margin
            targets = np.zeros(len(rows))
        else:
            targets = self._scaled(data.labels)
        penalty = Penalty(settings.l1 * penalised, settings.l2 * penalised)
        return Fit(rows, targets, 1 / len(rows), settings.loss, penalty)

    def _scaled(self, columns: Matrix) -> Matrix:
        if not self.settings.standardize:
            return columns
        if self.settings.intercept:
            # Subtracting the first row makes a constant column exactly 0, with no rounding error.
            columns = columns - columns[0]
            columns -= columns.mean(axis=0)
        sizes = np.sqrt((columns * columns).mean(axis=0))
        return columns / np.where(sizes > 0, sizes, 1.0)

    @cached_property
    def scaling(self) -> Scaling | None:
        """What `fit` has done to the features and the label. None for synthetic data, which have no units."""
        data, settings = self.data, self.settings
        if data.names is None:
            return None
        table = np.column_stack([data.features, data.labels])
        centres = np.zeros(table.shape[1])
        sizes = np.ones(table.shape[1])
        if settings.standardize:
            if settings.intercept:
                centres = table[0] + (table - table[0]).mean(axis=0)
            sizes = np.sqrt(np.square(table - centres).mean(axis=0))
        predicted = data.predicted
        if settings.is_classifier:
            predicted = f"the log-odds of {predicted}"
            centres[-1] = 0.0
            sizes[-1] = 1.0
        return Scaling(data.names, predicted, centres, sizes)

    def why_solved(self) -> str | None:
        """What in the data leaves nothing to fit, if anything does."""
        features, labels = self.data.features, self.data.labels
        if (labels == labels[0]).all():
            return f"the label is {labels[0]:g} in every row, so there is nothing to fit"
        if (features == features[0]).all():
            values = some(f"{value:g}" for value in features[0])
            return (
                f"every feature has the same value in all rows ({values}), "
                "so there is nothing to predict from"
            )
        return None

    def warnings(self) -> tuple[CodedWarning, ...]:
        if self.settings.standardize or not _is_badly_scaled(self.fit.rows):
            return self.data.warnings
        text = (
            "the features differ so much in scale that convergence can be very slow; "
            "problem.standardize = true mends that"
        )
        return (*self.data.warnings, CodedWarning("badly-scaled-features", text))


def _is_badly_scaled(rows: Matrix) -> bool:
    sizes = np.sqrt(np.einsum("ij,ij->j", rows, rows))
    return bool(((sizes > 0) & (sizes < sizes.max() / 100)).any())
