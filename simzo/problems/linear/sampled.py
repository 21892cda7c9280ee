"""Estimates f for the metrics, at a cost that does not grow with the number of rows.

About the optimum x*, f(x) = f(x*) + gradient·δ + penalty + R(δ), where δ = x − x* and R ≥ 0 sums each row's
rise above its tangent. Only R is estimated: from a fixed sample of rows, drawn by their influence and
corrected by the ratio of the exact quadratic to the sample's. The error shrinks with the gap itself.
"""

from collections.abc import Callable

import numpy as np

from simzo.arrays import Indices, Matrix, Vector
from simzo.problems.central.fit import Fit, summed_losses
from simzo.problems.central.losses import Loss


def affordable_rows(fit: Fit) -> int:
    """The number of rows whose evaluation takes about a fifth of the time of simulating a node's round."""
    dimension: int = fit.rows.shape[1]
    return max(2 * dimension, 100_000 // (dimension + fit.loss.cost))


def sampled_values(fit: Fit, optimum: Vector, start: Vector) -> Callable[[Matrix], Vector]:
    """An estimate of `fit.values` that is exact at `optimum` and at `start`."""
    loss = fit.loss
    residuals = fit.residuals(optimum)
    slopes = loss.slopes(residuals)
    gradient = fit.weight * slopes.dot(fit.rows)
    curvatures = _curvatures_within(loss, residuals, 0.03)
    curvatures += 0.02 * curvatures.mean()
    hessian = fit.hessian(curvatures)

    influence = _influence(fit, residuals)
    chosen, weights = _systematic_sample(influence, np.argsort(residuals), affordable_rows(fit))
    weights *= fit.weight
    columns = fit.rows[chosen].T.copy()
    offsets = residuals[chosen]
    sample_gradient = columns.dot(weights * slopes[chosen])
    sample_hessian = (columns * (weights * curvatures[chosen])) @ columns.T
    sample_level = weights.dot(loss.values(offsets))
    level = fit.weight * loss.total(residuals)

    def rises(moves: Matrix) -> Vector:
        """R for each row δ."""
        losses = summed_losses(loss, moves, columns, offsets, weights)
        rise = losses - sample_level - moves.dot(sample_gradient)
        exact = np.einsum("ij,ij->i", moves @ hessian, moves)
        sampled = np.einsum("ij,ij->i", moves @ sample_hessian, moves)
        rises: Vector = rise * np.divide(exact, sampled, out=np.ones(len(moves)), where=sampled > 0)
        return rises

    # The error at the start is known, and is made good in proportion to the way towards it.
    back = start - optimum
    estimate = float(rises(back[None])[0])
    exact = fit.weight * loss.total(fit.residuals(start)) - level - float(gradient.dot(back))
    shortfall = exact / estimate - 1 if estimate > 0 else 0.0
    towards_start = hessian.dot(back) / (float(back @ hessian @ back) or 1.0)

    def values(points: Matrix) -> Vector:
        moves = points - optimum
        correction = 1 + shortfall * moves.dot(towards_start).clip(0, 1)
        values: Vector = level + moves.dot(gradient) + correction * rises(moves) + fit.penalty.values(points)
        return values

    return values


def _curvatures_within(loss: Loss, residuals: Vector, share: float) -> Vector:
    """The rows' curvatures for a move of `share` of a usual residual: only those near a kink have much."""
    size = float(np.abs(residuals).mean()) or 1.0
    return loss.rounded(residuals, share * size)[2] + 1e-100


def _influence(fit: Fit, residuals: Vector) -> Vector:
    """How much each row can add to R, over short moves and long ones."""
    far = fit.loss.curvatures(residuals)
    far = far + 0.1 * far.mean() + 1e-100  # rows that are flat at the optimum still count further away
    leverage = np.einsum("ij,ij->i", fit.rows @ np.linalg.pinv(fit.hessian(far), hermitian=True), fit.rows)
    views = [far, *(_curvatures_within(fit.loss, residuals, share) for share in (0.01, 0.1))]
    influence: Vector = np.sum([view / view.sum() for view in views], axis=0)
    influence *= leverage + 1e-6 * leverage.mean() + 1e-100
    return influence


def _systematic_sample(sizes: Vector, order: Indices, count: int) -> tuple[Indices, Vector]:
    """Rows at even steps through the running sum of `sizes`, and the number of rows that each stands for."""
    running = np.cumsum(sizes[order])
    step = running[-1] / count
    picks = order[np.searchsorted(running, (np.arange(count) + 0.5) * step)]
    chosen, hits = np.unique(picks, return_counts=True)
    return chosen, np.where(sizes[chosen] >= step, 1.0, hits * step / sizes[chosen])
