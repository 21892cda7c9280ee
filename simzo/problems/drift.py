"""Moves the optimum of a synthetic problem from one solve of a schedule to the next."""

import math

import numpy as np

from simzo.arrays import Matrix, Vector
from simzo.problems.base import Problem, Turn


def drifting(problem: Problem, change: float) -> Problem:
    """A synthetic problem whose optimum moves by `change` times its norm before each further solve."""
    sentence = f"Between solves the optimum moves in a random direction by {100 * change:g} % of its norm."
    problem = problem.noting(assumptions=[sentence])
    if not change:
        return problem
    return _then_moving(problem, change, 1 + change)


def _then_moving(problem: Problem, change: float, stretch: float) -> Problem:
    def later(rng: np.random.Generator) -> Problem:
        moved = problem.moved(lambda optimum: _turn(optimum, change, stretch, rng))
        return _then_moving(moved, change, 1 / stretch)

    return problem.followed_by(later)


def _turn(optimum: Vector, change: float, stretch: float, rng: np.random.Generator) -> Turn:
    """A rotation keeps the norm, so that years of moves never leave Ω. One number can only go to and fro."""
    if len(optimum) == 1 or not optimum.any():
        return lambda vectors: stretch * vectors
    plane = np.linalg.qr(np.column_stack([optimum, rng.standard_normal(len(optimum))]))[0]
    angle = 2 * math.asin(change / 2) * rng.choice([-1, 1])
    cosine, sine = math.cos(angle), math.sin(angle)
    within: Matrix = np.array([[cosine - 1, sine], [-sine, cosine - 1]])
    return lambda vectors: vectors + vectors @ plane @ within @ plane.T
