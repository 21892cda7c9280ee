"""Measures the curvatures of a linear model whose rows are divided among the nodes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simzo.arrays import Indices, Vector
from simzo.problems.base import Scale
from simzo.problems.central.curvature import matched_curvature, noise_matched_curvature
from simzo.problems.central.fit import Fit
from simzo.problems.constraints import Constraint

_OWN_NOISE = 0.04  # as measured on geometric graphs of 50 nodes; the choice of decay is not sensitive to it


def measured_scale(
    fit: Fit, shares: Sequence[Indices], batch: int, constraint: Constraint, start: Vector
) -> Scale:
    """The scale where each node holds the rows in its share, and evaluates `batch` of them at a time."""
    nodes = _Nodes(fit, shares, batch)
    best = fit.minimum(constraint)
    move = best.point - start
    ridge = np.diag(fit.penalty.l2)

    # Not at the optimum itself, where a perfect fit would give the absolute loss an endless curvature.
    near = fit.loss.curvatures(fit.residuals(best.point - 0.1 * move))
    steepest = np.maximum(near, fit.loss.curvatures(fit.residuals(start)))
    smoothness, trace = np.max([nodes.curvatures(share, steepest) for share in shares], axis=0)

    hessian = fit.hessian(near) + ridge
    first_step = 1 / (float(trace + smoothness) or 1.0)
    curvature = max(
        matched_curvature(hessian, move),
        noise_matched_curvature(hessian, move, first_step, nodes.noise(best.point)),
    )
    length = math.sqrt(move.dot(move))
    gap = float(fit.values(start[None])[0]) - best.value
    if gap > 0 and length > 1e-100:
        # Kinks bend f at the optimum alone; steps that were matched to that would stop short of it.
        curvature = min(curvature, 2 * gap / length**2)
    return Scale.safe(smoothness, curvature, length, trace, constraint, fit.hessian(steepest) + ridge)


@dataclass(frozen=True)
class _Nodes:
    """The nodes' own functions F, each made of a share of the fit's rows."""

    fit: Fit
    shares: Sequence[Indices]
    batch: int

    def curvatures(self, share: Indices, of_rows: Vector) -> tuple[float, float]:
        """The largest eigenvalue and the trace of the Hessian of a node's F, for a typical batch."""
        fit = self.fit
        rows = fit.rows[share] * np.sqrt(len(self.shares) * fit.weight * of_rows[share])[:, None]
        gram = rows @ rows.T if len(share) < rows.shape[1] else rows.T @ rows
        largest = np.linalg.eigvalsh(gram).max(initial=0.0)
        trace = gram.trace()
        if len(share) > self.batch:
            largest += trace / self.batch
        return largest + fit.penalty.l2.max(), trace + fit.penalty.l2.sum()

    def noise(self, optimum: Vector) -> float:
        """The gap that the noise of the nodes' estimates leaves at the optimum, per unit of step."""
        slopes = self.fit.loss.slopes(self.fit.residuals(optimum))
        squares = [self._gradient_square(share, slopes) for share in self.shares]
        # A two-point estimate has d times the square of a node's gradient as its variance. The average state
        # keeps 1/4n of that per unit of step, and the worst node some more of its own.
        variance = len(optimum) * float(np.mean(squares))
        return variance * (0.25 / len(self.shares) + _OWN_NOISE)

    def _gradient_square(self, share: Indices, slopes: Vector) -> float:
        """The mean square of the gradient of a node's loss, where its rows have these slopes."""
        gradients = self.fit.rows[share] * (len(self.shares) * self.fit.weight * slopes[share, None])
        square = (gradients.sum(axis=0) ** 2).sum()
        if len(share) > self.batch:
            square += len(share) / self.batch * (gradients * gradients).sum()
        return float(square)
