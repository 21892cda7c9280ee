"""Turns the x of a linear model, which was fitted to scaled data, back into the data's by_node units."""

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
        count = len(self.names)
        feature_sizes, label_size = self.sizes[:-1], self.sizes[-1]
        feature_centres, label_centre = self.centres[:-1], self.centres[-1]
        weights = states[:, :count] * label_size / np.where(feature_sizes > 0, feature_sizes, np.inf)
        intercept = label_centre + label_size * states[:, count:] - weights.dot(feature_centres)[:, None]
        return np.hstack([weights, intercept])

    def table(self, states: Matrix, optimum: Vector) -> dict[str, Any]:
        """The central fit, and the mean, the lowest and the highest of each coefficient over the nodes."""
        by_node = self.coefficients(states)
        return {
            "predicted": self.predicted,
            "names": [*self.names, "(intercept)"][: len(optimum)],
            "central": self.coefficients(optimum[None])[0].tolist(),
            "mean": by_node.mean(axis=0).tolist(),
            "lowest": by_node.min(axis=0).tolist(),
            "highest": by_node.max(axis=0).tolist(),
        }
