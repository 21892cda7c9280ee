"""Zeroth-order descent on a routing tree, in which only scalars travel, as in DeComFL (Li et al., 2024).

In each round all nodes probe the same k directions u, which they draw from a shared seed:

    r_i ← (F_i(x + μu) − F_i(x)) / μ          for each u
    r ← (1/n) Σ_i r_i                          summed on the way up the tree, and sent down
    x ← Π[x − η (d/k) Σ_u r u]

So all nodes hold the same x, and a message has k numbers whatever d is.
"""

from typing import Self

import numpy as np

from simzo.algorithms import directions
from simzo.algorithms.base import Channel, Conditions
from simzo.algorithms.descent import Descent
from simzo.algorithms.node import Node
from simzo.algorithms.requests import Program
from simzo.arrays import Matrix, Vector
from simzo.problems.base import Scale
from simzo.wire.plain import Plain


class TreeZo(Descent):
    """`tree-zo`, which needs only the objective's values, and sends one message up and one down each link.

    Left out, the codec is `fixed-point` and a round probes a whole basis. A dead node's share is simply
    missing from the sum, which shortens the step a little and leaves the optimum that of the live nodes.
    """

    uses_tree = True
    default_compressor = "fixed-point"
    fixed_keys = frozenset({"local_steps"})

    orthogonal: bool = True

    _nodes: int = 1
    _dimension: int = 1

    def run(self, node: Node) -> Program[None]:
        x = node.start
        count = self.directions or 1
        nodes = self._nodes
        while True:
            probes = directions.shared(node.shared_seed, node.total_rounds, count, len(x), self.orthogonal)
            slopes = yield from self._slopes(node, x, probes)
            mean = yield node.reduce(slopes, lambda total: total / nodes)
            eta_g = self.step(node.round) * len(x) / count * mean.vector.dot(probes)
            x = node.project(x - eta_g)
            node.publish(x)

    def _slopes(self, node: Node, x: Vector, probes: Matrix) -> Program[Vector]:
        """The node's slope along each direction, as the mean over `samples` samples."""
        mu = self.mu or 0.0
        samples = self.samples or 1
        if self.difference == "central":
            points = np.vstack((x + mu * probes, x - mu * probes))
            distance = 2 * mu
        else:
            points = np.vstack((x + mu * probes, x))
            distance = mu
        rises = np.zeros(len(probes))
        for _ in range(samples):
            values = yield node.values(points)
            rises += values[: len(probes)] - values[len(probes) :]
        return rises / (distance * samples)

    def derive(self, conditions: Conditions) -> Self:
        problem = conditions.problem
        count = self.directions or directions.frame_size(problem.dimension)
        given = self.model_copy(update={"directions": count})
        given._nodes = len(problem.has_data)
        given._dimension = problem.dimension
        # The nodes' slopes stay apart at the optimum, so a codec's rounding is noise that never fades.
        if problem.noise_free and isinstance(conditions.codec, Plain):
            given = given.with_constant_step(problem)
        return super(TreeZo, given).derive(conditions)

    def stable_step(self, scale: Scale) -> float:
        """All nodes move as one, so it is f's curvature that limits the step, and not the worst node's."""
        pooled = scale.pooled or scale.smoothness
        smoothness = min(scale.smoothness, pooled + scale.smoothness / self._nodes)
        # Few directions scatter the gradient, which lengthens the estimate by this factor in the square.
        axes_per_direction = self._dimension / (self.directions or 1)
        spread = max(1.0, axes_per_direction) if self.orthogonal else 1 + axes_per_direction
        return 1 / (smoothness * spread)

    def channels(self, conditions: Conditions) -> dict[str, Channel]:
        return {"": Channel(conditions.codec, self.directions or 1)}
