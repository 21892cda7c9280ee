"""Com-DSZO: Algorithm 1 of Hua, Liu, Hong and Ren (arXiv 2503.17429), and its two close relatives.

A node holds its state x, an estimate x̂ of it that its neighbours can follow, and a sum b that measures how
far x̂ is from theirs. It sends only the compressed change q. In each round, with g a gradient estimate:

    q ← C(x − x̂)
    x̂ ← x̂ + ψ q
    b ← b + ψ Σ_j w_ij (q − q_j)
    x ← Π[x − γ b − η g]

`ComDszo._as_published` is those lines. If a scenario switches on local steps, momentum, the trigger or the
repair of lost messages, the program in com_dszo_extended.py runs in its place.
"""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field

from simzo.algorithms.base import Batch, Channel, Conditions
from simzo.algorithms.com_dszo_extended import extended
from simzo.algorithms.descent import Gossip, Momentum
from simzo.algorithms.node import Node
from simzo.algorithms.requests import Program
from simzo.algorithms.resync import NoRepair, Resync, ResyncCodec
from simzo.algorithms.trigger import Trigger, trigger_warnings
from simzo.fields import Positive
from simzo.warning import CodedWarning


class ComDszo(Gossip):
    """Compressed distributed stochastic zeroth-order optimisation, which a scenario calls `com-dszo`.

    It needs only the objective's values, and works with any codec. γ and ψ follow from the codec if left out.
    """

    default_compressor = "norm-sign"

    gamma: Positive | None = None
    """The size γ of a node's step towards its neighbours. Left out, it follows from the codec."""
    psi: Positive | None = None
    """The rate ψ at which x̂, the neighbours' estimate of x, follows x. `choco-sgd` fixes it at 1."""
    trigger: Annotated[float, Field(ge=0)] = 0.0
    """Under `clock`: stay silent while ‖x − x̂‖ is below this many typical gradient steps."""
    repair: Literal["resync", "none"] | None = None
    """`none` is the published recursion. Left out: `resync` where a message or a node can be lost."""

    _resync: ResyncCodec | None = None

    def run(self, node: Node) -> Program[None]:
        assert self.gamma is not None, "`derive` gives γ a value"
        assert self.psi is not None, "`derive` gives ψ a value"
        if self._has_extension():
            return self._extended(node, self.gamma, self.psi)
        return self._as_published(node, self.gamma, self.psi)

    def _as_published(self, node: Node, gamma: float, psi: float) -> Program[None]:
        """The paper's Algorithm 1. It uses b only as γb and g only as ηg, so those are the variables."""
        x = node.start
        x_hat = np.zeros(node.dimension)
        gamma_b = np.zeros(node.dimension)
        while True:
            eta_g = yield node.gradient(x, scale=self.step(node.round))
            messages = yield node.exchange(x - x_hat)
            q = messages.own
            x_hat = x_hat + psi * q
            gamma_b = gamma_b + node.disagreement(messages, scale=gamma * psi)
            next_x = node.project(x - gamma_b - eta_g)
            node.publish(next_x, residual=x - x_hat)
            x = next_x

    def _has_extension(self) -> bool:
        """A subclass that takes its gradient steps in a way of its own has an extension too."""
        has_own_steps = self.local_steps > 1 or type(self).descent is not Gossip.descent
        return has_own_steps or self.momentum > 0 or self.trigger > 0 or self._resync is not None

    def _extended(self, node: Node, gamma: float, psi: float) -> Program[None]:
        return extended(
            node,
            gamma=gamma,
            psi=psi,
            descend=self.descent(node),
            trigger=Trigger(self.trigger),
            repair=Resync(node, self._resync, gamma, psi) if self._resync else NoRepair(node),
            momentum=Momentum(self.momentum),
        )

    def derive(self, conditions: Conditions) -> Self:
        usual_psi, usual_gamma = conditions.codec.rates(conditions.problem.dimension)
        psi = self.psi or usual_psi
        # The slower x̂ follows x, or the more it overshoots, the more gently x may be pulled by it.
        gamma = self.gamma or usual_gamma * min(1.0, 2 * psi / usual_psi, usual_psi / psi)
        trigger = self.trigger if conditions.clocked else 0.0
        repair = self.repair
        if repair is None:
            repair = "resync" if conditions.misses_messages else "none"

        keys = {"gamma": gamma, "psi": psi, "trigger": trigger, "repair": repair}
        derived = super().derive(conditions).model_copy(update=keys)
        if repair == "resync":
            derived._resync = ResyncCodec.fitting(conditions, triggered=trigger > 0)
        else:
            derived._resync = None
        return derived

    def channels(self, conditions: Conditions) -> dict[str, Channel]:
        if self._resync:
            return {"": self._resync.channel}
        return super().channels(conditions)

    def stored_vectors(self, degree: int) -> int:
        vectors = 3  # x̂, q and b, in whose place resync has its guess of a lost q
        if self.repair == "resync":
            vectors += degree  # a copy of each neighbour's x̂
        if self.momentum:
            vectors += 1
        return vectors

    def warnings(self, conditions: Conditions) -> Iterator[CodedWarning]:
        return trigger_warnings(self.trigger, conditions.lossy)

    def limits(self, conditions: Conditions, spectral_gap: float, beta: float) -> dict[str, float]:
        """The paper's ψ ≤ 1/r, and its Lemma 3 on γ. They are sufficient, and its experiment exceeds them."""
        limits = super().limits(conditions, spectral_gap, beta)
        bound = conditions.codec.bound(conditions.problem.dimension)
        if bound is None or self.psi is None:
            return limits
        r, omega = bound
        c = min(self.psi * r, 1.0) * omega / 2
        denominator = ((spectral_gap + 2) * c**2 + (c + 1) ** 2) * beta**2
        gamma = 1.0
        if denominator:
            gamma = min(gamma, spectral_gap * c**3 / denominator)
        return {"r": r, "omega": omega, "psi_max": 1 / r, "gamma_max": gamma} | limits


class VrComDszo(ComDszo):
    """`vr-com-dszo`, the paper's variance-reduced Com-DSZO: each gradient estimate is the mean of a batch."""

    directions: Batch | None = 8
    samples: Batch | None = 4


class ChocoSgd(ComDszo):
    """`choco-sgd` (Koloskova et al., 2019): the same recursion with true stochastic gradients and ψ = 1."""

    zeroth_order = False
    fixed_keys = frozenset({"psi"})

    psi: Positive | None = 1.0
