"""Turns the x of a linear model, which was fitted to scaled data, back into the data's own units."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from simzo.arrays import Matrix, Vector


@dataclass(frozen=True, eq=False)
class Scaling:
    """What was subtracted from each column of the data, and what it was then divided by.

    `centres` and `sizes` have an entry for each feature, and a last one for the label. A column that scaling
    has turned into zeros has the size 0.
    """

    names: list[str]  # of the features
    predicted: str
    centres: Vector
    sizes: Vector

    def coefficients(self, states: Matrix) -> Matrix:
        """For each row x, the weight of each feature as it was given, and then the intercept if x has one."""
        count, (*_, centre), (*_, size) = len(self.names), self.centres, self.sizes
        weights = states[:, :count] * size / np.where(self.sizes[:-1] > 0, self.sizes[:-1], np.inf)
        intercept = centre + size * states[:, count:] - weights.dot(self.centres[:-1])[:, None]
        return np.hstack([weights, intercept])

    def table(self, states: Matrix, optimum: Vector) -> dict[str, Any]:
        """The central fit, and the mean, the lowest and the highest of each coefficient over the nodes."""
        own = self.coefficients(states)
        return {
            "predicted": self.predicted,
            "names": [*self.names, "(intercept)"][: len(optimum)],
            "central": self.coefficients(optimum[None])[0].tolist(),
            "mean": own.mean(axis=0).tolist(),
            "lowest": own.min(axis=0).tolist(),
            "highest": own.max(axis=0).tolist(),
        }
