"""Puts the nodes' positions on a plane, in a unit that gives every network the same size."""

import math

import numpy as np

from simzo.arrays import Mask, Matrix
from simzo.errors import InputError
from simzo.site.topology import Topology


class ScaledPositions:
    """The nodes' positions, measured from their centroid in units of their root-mean-square distance from it.

    The field and localization problems work on `points`, so that their scale does not depend on the size of
    the network. `placed` marks the nodes that have a position. `scaled` and `metres` convert other points.
    """

    def __init__(self, positions: Matrix) -> None:
        """`positions` are in metres, NaN where unknown. Heights are left out."""
        flat = positions[:, :2]
        self.placed: Mask = np.isfinite(flat.sum(axis=1))
        self.origin = flat[self.placed].mean(axis=0)
        spread = math.sqrt(flat[self.placed].var(axis=0).sum())
        self.unit = spread if spread > 1e-6 else 1.0
        self.points = self.scaled(flat)

    def scaled(self, metres: Matrix) -> Matrix:
        points: Matrix = (metres - self.origin) / self.unit
        return points

    def metres(self, points: Matrix) -> Matrix:
        metres: Matrix = self.origin + self.unit * points
        return metres


def scaled_positions(topology: Topology, kind: str) -> ScaledPositions:
    """The positions for a problem of this kind. Raises InputError if no node has one."""
    if topology.positions is None or not np.isfinite(topology.positions[:, :2]).all(axis=1).any():
        cause = f"the {kind} problem needs the nodes' positions, and the network has none"
        raise InputError(f"{cause}; give a file of them here", "network.positions")
    return ScaledPositions(topology.positions)


def distances(points: Matrix, others: Matrix) -> Matrix:
    """The matrix of distances, with a row for each of `points` and a column for each of `others`."""
    across = points[:, :1] - others[:, 0]
    up = points[:, 1:] - others[:, 1]
    return np.sqrt(across * across + up * up)
