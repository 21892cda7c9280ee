"""Com-DSZO with its four extensions. This runs in the place of com_dszo.py's program if any of them is on.

The recursion is the same, and each extension changes one part of it:

    local steps (descent.py)    more gradient steps come before the exchange
    the trigger (trigger.py)    a node whose x has changed little sends nothing
    resync (resync.py)          a lost q is guessed, and b comes from copies of the neighbours' x̂
    momentum (descent.py)       the move −γb carries on into later rounds

An extension that is off does nothing, and with all four off the iterates are those of the plain program.
"""

import numpy as np

from simzo.algorithms.descent import Descend, Momentum
from simzo.algorithms.node import Node
from simzo.algorithms.requests import Program
from simzo.algorithms.resync import NoRepair, Resync
from simzo.algorithms.trigger import Trigger
from simzo.arrays import Vector


def extended(
    node: Node,
    *,
    gamma: float,
    psi: float,
    descend: Descend,
    trigger: Trigger,
    repair: NoRepair | Resync,
    momentum: Momentum,
) -> Program[None]:
    """One node's program. The four parts are that node's own, and hold its state."""
    pull = gamma * psi * node.laplacian
    x = node.start
    x_hat = np.zeros(node.dimension)
    gamma_b = np.zeros(node.dimension)
    if isinstance(repair, Resync):
        x, x_hat = yield from _catch_up(node, descend, trigger, repair)

    while True:
        x, eta_g = yield from descend(x)
        if trigger.is_due(x, x_hat, eta_g):
            messages = yield node.exchange(repair.change(x, x_hat))  # q ← C(x − x̂)
        else:
            messages = yield node.exchange(None)
        q = repair.every_q(messages, x_hat)  # a row for each neighbour, and then the node's own
        x_hat = x_hat + psi * q[-1]  # x̂ ← x̂ + ψ q
        gamma_b = repair.repaired(gamma_b + pull.dot(q), x_hat)  # b ← b + ψ Σ_j w_ij (q − q_j)
        residual = x - x_hat
        x = node.project(momentum.carry(x, x - gamma_b) - eta_g)  # x ← Π[x − γ b − η g]
        node.publish(x, residual)


def _catch_up(
    node: Node, descend: Descend, trigger: Trigger, resync: Resync
) -> Program[tuple[Vector, Vector]]:
    """The silent rounds in which a restarted node takes x and x̂ from its neighbours. Returns both."""
    x = node.start
    x_hat = np.zeros(node.dimension)
    while resync.is_listening:
        x, eta_g = yield from descend(x)
        trigger.is_due(x, x_hat, eta_g)  # it learns the size of a typical step meanwhile
        x_hat = yield from resync.listen(x)
        x = node.project(x_hat - eta_g)
        node.publish(x)
    return x, x_hat
