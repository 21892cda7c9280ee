"""The smooth functions on the plane of which a fitted field is a weighted sum."""

import numpy as np

from simzo.arrays import Matrix
from simzo.problems.spatial.positions import distances

_CLUSTERING_STEPS = 10


class Basis:
    """The basis φ: a constant and `size` − 1 Gaussians, which are centred on clusters of `points`.

    Calling it with a matrix of points gives a row of features for each point.
    """

    def __init__(self, points: Matrix, size: int) -> None:
        self._centres = _cluster_centres(points, size - 1)
        apart = np.sort(distances(self._centres, self._centres), axis=1)
        self._width = float(apart[:, 1].mean()) if size > 2 else 1.0
        raw = self._raw(points)
        strengths, axes = np.linalg.eigh(raw.T @ raw / len(points))
        # A mixture that the sensors can hardly see is not blown up to full size.
        self._mixing = axes / np.sqrt(np.maximum(strengths, 1e-5 * strengths[-1])) @ axes.T

    def __call__(self, points: Matrix) -> Matrix:
        features: Matrix = self._raw(points) @ self._mixing
        return features

    def _raw(self, points: Matrix) -> Matrix:
        bumps = np.exp(-0.5 * (distances(points, self._centres) / self._width) ** 2)
        return np.column_stack([bumps, np.ones(len(points))])


def _cluster_centres(points: Matrix, count: int) -> Matrix:
    """Runs k-means. Each starting centre is the point that is furthest from the centres before it."""
    centres = np.zeros((count, 2))
    if not count:
        return centres
    nearest = distances(points, points.mean(axis=0)[None])[:, 0]
    for number in range(count):
        centres[number] = points[nearest.argmax()]
        away = distances(points, centres[number][None])[:, 0]
        nearest = np.minimum(nearest, away) if number else away
    for _ in range(_CLUSTERING_STEPS):
        cluster = distances(points, centres).argmin(axis=1)
        for number in np.unique(cluster):
            centres[number] = points[cluster == number].mean(axis=0)
    return centres
