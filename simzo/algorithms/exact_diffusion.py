"""Exact diffusion (Yuan et al., 2019), compressed as in LEAD (Liu et al., 2021).

Plain gossip needs a shrinking step, since each node's own gradient keeps pulling it away from the others.
Here a correction u learns to cancel that pull, so a constant step converges. In each round, with g a gradient
estimate:

    y ← x − η g − u
    s ← x̂ + C(y − x̂);  x̂ ← x̂ + α (s − x̂)        C(y − x̂) is sent, and the neighbours follow x̂ too
    p ← γ Σ_j w_ij (s − s_j)
    u ← u + p;  x ← Π[y − p]

The u of all nodes must add up to 0. So a node keeps one share of u for each neighbour, which is the opposite
of the neighbour's share for it, and drops the share of a neighbour that dies.
"""

from collections.abc import Iterator
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from simzo.algorithms import directions
from simzo.algorithms.base import Channel, Conditions
from simzo.algorithms.descent import Descent
from simzo.algorithms.node import Node
from simzo.algorithms.requests import Messages, Program
from simzo.arrays import Mask, Matrix, Vector
from simzo.fields import Positive
from simzo.warning import CodedWarning
from simzo.wire.base import Codec
from simzo.wire.plain import Plain

# Under a clock, a neighbour that has been silent for so many of its usual gaps is taken for dead.
_MEMORY = 32
_GAP_RATE = 0.1  # the weight of the newest gap in the usual one
_NOBODY = -1.0  # in the place of a neighbour's number


class ExactDiffusion(Descent):
    """`exact-diffusion`, which converges at a constant step and so is far faster where gradients are exact.

    It works with the codec `none` or an unbiased one. Left out, a gradient estimate probes a whole basis, and
    the step is constant if that makes the estimate exact. Where the objective is noisy, the step shrinks.
    """

    fixed_keys = frozenset({"local_steps"})

    gamma: Positive | None = None
    alpha: Annotated[Positive, Field(le=1)] | None = None
    """`exact-diffusion`: the rate α at which x̂ follows what is sent."""
    orthogonal: bool = True

    _repairs: bool = False
    _memory: int = 1

    def run(self, node: Node) -> Program[None]:
        descend = self.descent(node)
        weights = np.multiply(self.gamma or 0.0, node.weights)
        links_class = _RepairedLinks if self._repairs else _Links
        links = links_class(node, self.alpha or 0.0, self._memory)
        x = node.start
        if node.restarted:
            x = yield from self.catch_up(node)
        while True:
            x, eta_g = yield from descend(x)
            y = x - eta_g - weights.dot(links.shares)  # y ← x − η g − u
            messages = yield node.exchange(links.outgoing(y))
            p = weights.dot(links.differences(messages))  # p ← γ Σ_j w_ij (s − s_j), and u ← u + p
            x = node.project(y - p)
            node.publish(x)

    def derive(self, conditions: Conditions) -> Self:
        problem = conditions.problem
        repairs = conditions.restarts or (conditions.clocked and conditions.misses_messages)
        psi, _ = conditions.codec.rates(problem.dimension)
        # After a run of lost messages a node goes on alone, and a γ of 0.6 then overshoots.
        usual_gamma = 0.3 if repairs and conditions.clocked else 0.6 * psi
        alpha: float | None = self.alpha or 0.35 * psi
        if isinstance(conditions.codec, Plain):  # s is y itself, and there is no x̂
            alpha = None
        count = self.directions or directions.frame_size(problem.dimension)

        keys = {"directions": count, "gamma": self.gamma or usual_gamma, "alpha": alpha}
        given = self.model_copy(update=keys)
        wants_constant_step = self.step_power == 0 or self._probes_whole_bases(count, problem.dimension)
        if problem.noise_free and wants_constant_step:
            given = given.with_constant_step(problem)
        derived = super(ExactDiffusion, given).derive(conditions)
        derived._repairs = repairs
        derived._memory = _MEMORY if conditions.clocked else 1
        return derived

    def _probes_whole_bases(self, count: int, dimension: int) -> bool:
        """If so, the estimate of a gradient without noise is exact."""
        frames_are_bases = self.orthogonal and directions.frame_size(dimension) == dimension
        return frames_are_bases and count % dimension == 0

    def channels(self, conditions: Conditions) -> dict[str, Channel]:
        if self._repairs:
            return {"": Channel(self._floats(conditions), 2 * conditions.problem.dimension + 1)}
        return super().channels(conditions)

    def _floats(self, conditions: Conditions) -> Codec:
        """Half floats could not hold a neighbour's number."""
        codec = conditions.codec
        if isinstance(codec, Plain) and codec.float_bits > 16:
            return codec
        return Plain(float_bits=32)

    def stored_vectors(self, degree: int) -> int:
        vectors = 1 + (degree + 1)  # y, and a share of u for the node and for each neighbour
        compresses = self.alpha is not None and not self._repairs
        if compresses:
            vectors += degree + 1  # the x̂ of each
        return vectors

    def warnings(self, conditions: Conditions) -> Iterator[CodedWarning]:
        if self._repairs and conditions.codec != self._floats(conditions):
            if conditions.restarts:
                case = "a node that restarts has."
            else:
                case = 'under a clock. Set sync = "barrier".'
            yield CodedWarning(
                "compression-off",
                "it sends 32-bit floats here, and does not use its codec. A compressed message builds on all "
                f"before it, and cannot converge once a node has missed one, as {case}",
            )
        elif not conditions.codec.unbiased:
            yield CodedWarning(
                "biased-codec",
                "it may diverge, because its correction adds up the errors of a biased codec. "
                'Use compressor = "fixed-point", "qsgd" or "none".',
            )


class _Links:
    """One node's side of its links, where no message between live nodes is ever missed.

    `shares` has a row for each neighbour j, which is the sum of s − s_j over all rounds.
    """

    def __init__(self, node: Node, alpha: float, memory: int) -> None:
        self._node = node
        self._alpha = alpha
        self._memory = memory  # the usual gaps of silence after which a neighbour is taken for dead
        self._x_hats = np.zeros((len(node.neighbours) + 1, node.dimension))  # the node's own is the last
        self.shares = np.zeros((len(node.neighbours), node.dimension))
        self._silence = np.zeros(len(node.neighbours))  # the rounds since each was heard
        self._gaps = np.ones(len(node.neighbours))  # the usual rounds from one message to the next

    def outgoing(self, y: Vector) -> Vector:
        """The vector to send."""
        change: Vector = y - self._x_hats[-1]
        return change

    def differences(self, messages: Messages) -> Matrix:
        """s − s_j for each neighbour, or 0 for one that was not heard. They are added to `shares`."""
        changes = messages.matrix(np.zeros(self._node.dimension))
        s = self._x_hats + changes
        self._x_hats += self._alpha * changes
        return self._added(s, messages)

    def _added(self, s: Matrix, messages: Messages) -> Matrix:
        """s − s_j, once it has been added to `shares`. `s` has a row for each neighbour, and then its own."""
        arrived = np.array(messages.arrived, dtype=bool)
        self._note_heard(arrived)
        is_dead = self._silence >= self._memory * self._gaps
        self.shares[is_dead] = 0.0

        differences: Matrix = s[-1] - s[:-1]
        differences[~arrived] = 0.0
        # A share acts in every round, so one that is seldom updated must change by less each time.
        self.shares += differences / self._gaps[:, None]
        return differences

    def _note_heard(self, arrived: Mask) -> None:
        if self._memory > 1:
            newest_gaps = np.minimum(self._silence + 1, _MEMORY)
            self._gaps[arrived] += _GAP_RATE * (newest_gaps - self._gaps)[arrived]
        self._silence = np.where(arrived, 0, self._silence + 1)


class _RepairedLinks(_Links):
    """The same where a message can be missed, after which a link's two shares are no longer opposites.

    So a message has y itself, then the share for one neighbour in turn, and that neighbour's number. That
    neighbour moves its own share half way to the opposite.
    """

    def outgoing(self, y: Vector) -> Vector:
        node = self._node
        if not node.neighbours:
            return np.concatenate((y, y, [_NOBODY]))
        turn = node.total_rounds % len(node.neighbours)
        return np.concatenate((y, self.shares[turn], [node.neighbours[turn]]))

    def differences(self, messages: Messages) -> Matrix:
        dimension = self._node.dimension
        rows = messages.matrix(missing=np.full(2 * dimension + 1, _NOBODY))
        their_shares = rows[:-1, dimension:-1]
        is_for_node = rows[:-1, -1] == self._node.index
        self.shares[is_for_node] = (self.shares[is_for_node] - their_shares[is_for_node]) / 2
        return self._added(rows[:, :dimension], messages)
