"""Measures a linear model's error in the user's own unit, by its predictions."""

import math
from functools import cache
from typing import Any

import numpy as np

from simzo.arrays import Matrix, Vector
from simzo.problems.central.fit import Fit
from simzo.problems.central.losses import Logistic
from simzo.problems.constraints import Constraint

_MOST_ROWS = 256  # of a classifier, whose probabilities have no short form; they are taken evenly


def linear_errors(fit: Fit, constraint: Constraint, unit: float, data: slice = slice(None)) -> dict[str, Any]:
    """`worst_error` and `central_error` of an `Objective`, over the rows `data`.

    `unit` is what a target of 1 stands for. A classifier predicts a probability.
    """
    rows = fit.rows[data]
    is_classifier = isinstance(fit.loss, Logistic)

    @cache
    def central() -> tuple[Vector, Matrix]:
        """The optimum, and the few columns whose products with x stand for all its predictions."""
        optimum = fit.minimum(constraint).point
        if is_classifier:
            return optimum, rows[:: math.ceil(len(rows) / _MOST_ROWS)].T.copy()
        return optimum, np.asarray(np.linalg.qr(rows / math.sqrt(len(rows)), mode="r")).T.copy()

    def worst_error(states: Matrix) -> float:
        optimum, columns = central()
        if is_classifier:
            errors = (_chance(states @ columns) - _chance(optimum @ columns)) / math.sqrt(columns.shape[1])
        else:
            errors = (states - optimum) @ columns
        return unit * math.sqrt(np.einsum("ij,ij->i", errors, errors).max())

    def central_error() -> float:
        residuals = fit.residuals(central()[0])[data]
        errors = _chance(residuals) if is_classifier else residuals
        return unit * math.sqrt(np.square(errors).mean())

    return {"worst_error": worst_error, "central_error": central_error}


def _chance(residuals: Matrix) -> Matrix:
    """The probability that the model gives to the wrong class."""
    chances: Matrix = 0.5 + 0.5 * np.tanh(residuals / 2)
    return chances
