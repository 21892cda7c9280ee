"""What the gradient methods share: a step size that shrinks, local steps, and momentum on the mixing.

Gradient step k, from 0, has the size

    η = step_scale / (k + step_offset)^step_power

With several local steps, all of a round's steps but the last are x ← Π[x − η g]. The algorithm takes the last
one itself, together with its move towards the neighbours.
"""

import math
from collections.abc import Callable
from typing import Annotated, Any, Self, TypeAlias

import numpy as np
from pydantic import Field

from simzo.algorithms.base import Algorithm, Batch, Conditions, Workload
from simzo.algorithms.node import Node
from simzo.algorithms.requests import Program
from simzo.arrays import Vector
from simzo.fields import Positive
from simzo.problems.base import Problem, Scale

# A restarted node first takes its x from its neighbours, since announcing x = 0 would drag them all back. It
# listens for at most this many times as long as that takes without loss.
LISTENING_CYCLES = 8
# A constant step never averages out the error that curvature gives a probe, so probes are this much shorter.
_SHORT_PROBE = 1e-4
_LOG_MOST_STEPS = 27.6  # no run has more than e to this power, or 1e12, steps

Descend: TypeAlias = Callable[[Vector], Program[tuple[Vector, Vector]]]


class Descent(Algorithm):
    """The base of the algorithms that take gradient steps whose size η shrinks as a power of their count.

    A subclass gets `descend` from `descent`. It begins each round with `x, eta_g = yield from descend(x)`,
    and ends it by subtracting `eta_g`, the step η·g, from the state that it has mixed with its neighbours'.
    """

    step_scale: Positive | None = None
    """η = `step_scale` / (k + `step_offset`)^`step_power`, where k counts gradient steps."""
    step_offset: Positive | None = None
    """See `step_scale`."""
    step_power: Annotated[float, Field(ge=0, le=2)] | None = None
    """See `step_scale`. Left out, 1."""
    local_steps: Batch = 1
    """Gradient steps per message."""

    def descent(self, node: Node) -> Descend:
        """One node's gradient steps, as a part of its program that each round calls with x.

        That part takes all of the round's local steps but the last, and returns x and the last step η·g.
        """

        def descend(x: Vector) -> Program[tuple[Vector, Vector]]:
            first = node.round * self.local_steps
            eta_g = yield node.gradient(x, self.step(first))
            for count in range(first + 1, first + self.local_steps):
                x = node.project(x - eta_g)
                eta_g = yield node.gradient(x, self.step(count))
            return x, eta_g

        return descend

    def step(self, count: int) -> float:
        """η for the gradient step with this number, from 0."""
        keys: Any = self  # `derive` has given each a value
        eta: float = keys.step_scale / (count + keys.step_offset) ** keys.step_power
        return eta

    def with_constant_step(self, problem: Problem) -> Self:
        """A copy for exact gradients, whose step does not shrink unless the scenario says so."""
        if self.step_power:
            return self
        mu = self.mu or _SHORT_PROBE * self._probing(problem)[0]
        return self.model_copy(update={"step_power": 0.0, "mu": mu})

    def catch_up(self, node: Node) -> Program[Vector]:
        """The silent rounds in which a restarted node waits to take its x from its neighbours.

        It suits an algorithm whose messages begin with the sender's state.
        """
        descend = self.descent(node)
        x = node.start
        for _ in range(LISTENING_CYCLES):
            x, eta_g = yield from descend(x)
            messages = yield node.exchange(None)
            heard = [message[: len(x)] for message in messages.neighbours if message is not None]
            if heard:
                x = np.mean(heard, axis=0)
            x = node.project(x - eta_g)
            node.publish(x)
            if heard:
                break
        return x

    def derive(self, conditions: Conditions) -> Self:
        """The step is stable at first, and 2 / (curvature · k) in the end."""
        scale = self.step_scale
        offset = self.step_offset
        power = 1.0 if self.step_power is None else self.step_power
        first_step = self.stable_step(conditions.problem.scale)
        natural_offset = 2 / (conditions.problem.scale.curvature * first_step)
        if scale is None:
            scale = first_step * min(natural_offset, offset or math.inf) ** power
            offset = offset or natural_offset
        elif offset is None:
            offset = _offset_for(first_step, scale, power)
        steps = {"step_scale": scale, "step_offset": offset, "step_power": power}
        return super().derive(conditions).model_copy(update=steps)

    def stable_step(self, scale: Scale) -> float:
        """A step that is stable for a node alone, with room to spare."""
        if not self.zeroth_order:
            return 1 / (2 * scale.smoothness)
        # A random direction scatters the gradient over all axes, so the curvature of each of them counts.
        return 1 / (scale.smoothness + scale.trace / (self.directions or 1))

    def workload(self) -> Workload:
        exchanges = 1 if self.communicates else 0
        return Workload(exchanges, evaluations=self.local_steps * self.evaluations_per_gradient)


def _offset_for(first_step: float, scale: float, power: float) -> float:
    """The offset, from 1, with which scale / offset^power is no more than `first_step`."""
    if not power:
        return 1.0
    log_offset = math.log(scale / first_step) / power  # the offset itself would overflow with a small power
    return math.exp(min(_LOG_MOST_STEPS, max(0.0, log_offset)))


class Gossip(Descent):
    """The base of the algorithms that also move towards their neighbours, which is called mixing."""

    momentum: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """The share of its last move towards its neighbours that a node makes again."""


class Momentum:
    """Heavy-ball momentum on one node's mixing: v ← βv + (mixed − x), and the node moves to x + v.

    The v of all nodes add up to 0, so their average state is left alone. The gradient step has no momentum,
    which would merely lengthen it.
    """

    def __init__(self, beta: float) -> None:
        self._beta = beta
        self._velocity: Vector | float = 0.0

    def carry(self, x: Vector, mixed: Vector) -> Vector:
        """Where a node at `x` ends up if mixing alone would take it to `mixed`."""
        if self._beta:
            mixed = mixed + self._beta * self._velocity
            self._velocity = mixed - x
        return mixed
