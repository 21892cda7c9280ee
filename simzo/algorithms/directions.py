"""Endless probing offsets μu, with each u uniform on the unit sphere."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

import numpy as np

from simzo.arrays import Matrix, Vector
from simzo.randomness import block_rows, in_blocks

# A whole basis would need d² numbers on each node; in many dimensions random directions are nearly
# orthogonal anyway.
_LARGEST_FRAME = 32


def independent(rng: np.random.Generator, dimension: int, mu: float) -> Iterator[Vector]:
    """Each direction is drawn without regard to the others."""

    def draw() -> Matrix:
        block = rng.standard_normal((block_rows(dimension), dimension))
        lengths = np.sqrt(np.einsum("ij,ij->i", block, block))
        block *= (mu / lengths)[:, None]
        return block

    return in_blocks(draw)


def frame_size(dimension: int, count: int = _LARGEST_FRAME) -> int:
    """The successive directions that are at right angles to each other, if an estimate takes `count`.

    A node must store its frame. One that lasts for several estimates is worth that only as a whole basis.
    """
    if dimension <= _LARGEST_FRAME:
        return dimension
    return min(count, _LARGEST_FRAME)


def orthogonal(
    rng: np.random.Generator, dimension: int, mu: float, count: int = _LARGEST_FRAME
) -> Iterator[Vector]:
    """The vectors of one random orthonormal frame after another, for estimates that each take `count`."""
    size = frame_size(dimension, count)
    frames = max(1, block_rows(dimension) // size)

    def draw() -> Matrix:
        q, r = np.linalg.qr(rng.standard_normal((frames, dimension, size)))
        # QR's sign convention would otherwise favour one half of the sphere.
        rows = q.mT * np.copysign(mu, r.diagonal(axis1=1, axis2=2))[..., None]
        return np.ascontiguousarray(rows, dtype=np.float64).reshape(-1, dimension)

    return in_blocks(draw)


def offsets(
    rng: np.random.Generator, dimension: int, mu: float, count: int, in_frames: bool
) -> Iterator[Vector]:
    if in_frames:
        return orthogonal(rng, dimension, mu, count)
    return independent(rng, dimension, mu)


def stored(dimension: int, count: int, in_frames: bool) -> int:
    """The directions that a node holds at once. Independent ones are used one at a time."""
    if in_frames:
        return frame_size(dimension, count)
    return 1


@lru_cache(maxsize=4)  # each node of a round asks for the same
def shared(seed: int, round_: int, count: int, dimension: int, in_frames: bool) -> Matrix:
    """The `count` unit directions of a round, in rows. Any node that knows the seed finds the same ones."""
    size = frame_size(dimension, count) if in_frames else count
    # The directions of all rounds are one sequence, in which each run of `size` has a generator of its own.
    first, skipped = divmod(round_ * count, size)
    rows: list[Vector] = []
    for frame in range(first, first + math.ceil((skipped + count) / size)):
        rng = np.random.default_rng([seed, frame])
        rows += islice(offsets(rng, dimension, 1.0, count, in_frames), size)
    return np.array(rows[skipped : skipped + count])
