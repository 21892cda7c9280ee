"""The baselines: gossip that sends the state itself, and nodes that never talk."""

from simzo.algorithms.descent import Descent, Gossip, Momentum
from simzo.algorithms.node import Node
from simzo.algorithms.requests import Program


class Dszo(Gossip):
    """`dszo` sends x itself, and steps from the weighted mean of the states: x ← Π[Σ_j w_ij x_j − η g].

    It takes no compressor, but `float_bits` shortens its messages. It needs no repair after a lost message.
    """

    default_compressor = None

    def run(self, node: Node) -> Program[None]:
        descend = self.descent(node)
        momentum = Momentum(self.momentum)
        x = node.start
        if node.restarted:
            x = yield from self.catch_up(node)
        while True:
            x, eta_g = yield from descend(x)
            states = yield node.exchange(x)
            mixed = node.mix(states, own=x)
            x = node.project(momentum.carry(x, mixed) - eta_g)
            node.publish(x)

    def stored_vectors(self, degree: int) -> int:
        """The sum that arriving messages are added to, and the momentum."""
        return 2 if self.momentum else 1


class Dsgd(Dszo):
    """`dsgd` is `dszo` with true stochastic gradients, which a black box does not have."""

    zeroth_order = False


class Local(Descent):
    """`local` never sends: x ← Π[x − η g]. It is the control that shows what communication buys."""

    communicates = False
    default_compressor = None

    def run(self, node: Node) -> Program[None]:
        descend = self.descent(node)
        x = node.start
        while True:
            x, eta_g = yield from descend(x)
            x = node.project(x - eta_g)
            node.publish(x)

    def stored_vectors(self, degree: int) -> int:
        return 0
