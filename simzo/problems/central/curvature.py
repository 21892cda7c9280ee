"""Chooses the curvature of f that sets how fast the step size decays."""

import numpy as np

from simzo.arrays import Matrix, Vector

NEGLIGIBLE = 0.01  # share of the starting gap
USUAL_STEPS = 2000


def matched_curvature(hessian: Matrix, move: Vector) -> float:
    """The flattest curvature that matters on the `move` from the start to the optimum; 0 if none does.

    The least eigenvalue would keep steps long, and noisy, for the sake of directions that hold next to none
    of the gap. So this is the largest c for which the directions flatter than c hold a negligible share,
    each counted by how far it falls short of c.
    """
    curvatures, gaps = _gaps(hessian, move)
    if not gaps.any():
        return float(curvatures[-1])
    # Σ gap × (1 − curvature / c) over the flatter directions equals the allowance, for each count of them.
    excess = np.cumsum(gaps) - NEGLIGIBLE * gaps.sum()
    return float((np.cumsum(gaps * curvatures)[excess > 0] / excess[excess > 0]).min())


def noise_matched_curvature(hessian: Matrix, move: Vector, first_step: float, noise: float) -> float:
    """The c for which steps of 1 / (1 / `first_step` + c k / 2) leave the least gap after a usual run.

    On a quadratic, each direction keeps a known share of its gap, and steps of η add `noise` × η. Where the
    nodes' gradients disagree strongly, that favours a faster decay than the flat directions would like.
    """
    curvatures, gaps = _gaps(hessian, move)
    choices = np.geomspace(1e-5, 1, 101) * (curvatures[-1] or 1.0)
    decay = 1 + choices * first_step * USUAL_STEPS / 2
    left = (decay[:, None] ** (-4 * curvatures / choices[:, None])).dot(gaps)
    return float(choices[(left + noise * first_step / decay).argmin()])


def _gaps(hessian: Matrix, move: Vector) -> tuple[Vector, Vector]:
    """The eigenvalues in rising order, and the part of the starting gap along each eigenvector."""
    curvatures, axes = np.linalg.eigh(hessian)
    curvatures = np.maximum(curvatures, 0.0)
    return curvatures, curvatures * move.dot(axes) ** 2 / 2
