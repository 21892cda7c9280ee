"""The two numbers of the mixing matrix W that say how fast a graph mixes.

Both come from the ends of the spectrum of L = I − W, whose lowest eigenvalue is 0, for the constant vector.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from simzo.arrays import Vector
from simzo.site import geometry
from simzo.site.topology import Topology

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_DENSE_NODES = 400
_LANCZOS_STEPS = 2000
_STEPS_PER_LOOK = 50


@dataclass(frozen=True)
class Spectrum:
    """The two figures of a mixing matrix W from which the theory's limits on the step sizes follow."""

    gap: float  # 1 − the second largest |eigenvalue| of W
    beta: float  # ‖I − W‖₂


@lru_cache(maxsize=2)
def spectrum(topology: Topology) -> Spectrum:
    """A topology whose parts only a wire joins does not mix at all."""
    nodes = len(topology)
    if nodes == 1:
        return Spectrum(gap=1.0, beta=0.0)
    if topology.wire and not topology.is_connected:
        return Spectrum(gap=0.0, beta=2.0)
    low, high = geometry.as_pairs(topology.edges).T
    rows = np.concatenate((low, high))
    columns = np.concatenate((high, low))
    if topology.weights is None:
        degrees = np.bincount(rows, minlength=nodes)
        weights = 1 / (1 + np.maximum(degrees[rows], degrees[columns]))
    else:
        weights = np.tile([topology.weights[edge] for edge in topology.edges], 2)
    diagonal = np.bincount(rows, weights, minlength=nodes)
    if nodes <= _DENSE_NODES:
        dense = np.diag(diagonal)
        dense[rows, columns] = -weights
        second, last = np.linalg.eigvalsh(dense)[[1, -1]]
    else:
        from scipy.sparse import csr_array, diags_array

        second, last = _ends(csr_array(diags_array(diagonal) - csr_array((weights, (rows, columns)))))
    # The last digits depend on the BLAS and its threads, and default settings derive from these numbers.
    return Spectrum(gap=float(f"{min(second, 2 - last):.10g}"), beta=float(f"{last:.10g}"))


def _ends(laplacian: "csr_array") -> tuple[float, float]:
    """The second and the last eigenvalue.

    Lanczos settles quickly on a well-connected graph, whose factors would be dense. A long, thin graph
    defeats it, but has sparse factors.
    """
    start = np.random.default_rng(0).standard_normal(laplacian.shape[0])
    start -= start.mean()
    (second, last), (second_settled, last_settled) = _lanczos(laplacian, start)
    if not second_settled:
        second = _nearest(laplacian, -1e-3 * second, 2, start)
    if not last_settled:
        last = _nearest(laplacian, last * (1 + 1e-6), 1, start)
    return second, last


def _lanczos(laplacian: "csr_array", start: Vector) -> tuple[list[float], list[bool]]:
    """The second and the last eigenvalue by Lanczos iteration, and whether each has converged.

    A loss of orthogonality only repeats eigenvalues that were already found, so no basis is kept.
    """
    vector = start / np.linalg.norm(start)
    previous = np.zeros_like(start)
    diagonal: list[float] = []
    beside = [0.0]
    ends = np.full(2, np.inf)
    for step in range(1, _LANCZOS_STEPS + 1):
        image = laplacian @ vector - beside[-1] * previous
        diagonal.append(float(image @ vector))
        image -= diagonal[-1] * vector
        image -= image.mean()
        beside.append(float(np.linalg.norm(image)))
        exhausted = beside[-1] < 1e-12
        if exhausted or step % _STEPS_PER_LOOK == 0:
            before = ends
            ends = _tridiagonal_ends(diagonal, beside[1:-1])
            settled = exhausted | (np.abs(ends - before) <= 1e-11 * ends)
            if settled.all():
                break
        previous = vector
        vector = image / beside[-1]
    return ends.tolist(), settled.tolist()


def _tridiagonal_ends(diagonal: list[float], beside: list[float]) -> Vector:
    """The lowest and the highest eigenvalue of a symmetric tridiagonal matrix."""
    from scipy.linalg import eigvalsh_tridiagonal

    last = len(diagonal) - 1
    lowest = eigvalsh_tridiagonal(diagonal, beside, select="i", select_range=(0, 0))
    highest = eigvalsh_tridiagonal(diagonal, beside, select="i", select_range=(last, last))
    return np.concatenate((lowest, highest))


def _nearest(laplacian: "csr_array", shift: float, count: int, start: Vector) -> float:
    """The highest of the `count` eigenvalues nearest to `shift`."""
    from scipy.sparse.linalg import eigsh

    values = eigsh(laplacian.tocsc(), count, sigma=shift, v0=start + 1, tol=1e-11, return_eigenvectors=False)
    return float(values.max())
