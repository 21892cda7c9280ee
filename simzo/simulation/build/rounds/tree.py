"""Rounds on the routing tree: a node waits for its children, and then for the root's answer."""

from collections.abc import Sequence
from typing import Any

from simzo.algorithms.node import Node
from simzo.links.base import Network
from simzo.protocols.base import Rounds
from simzo.protocols.tree import Routes, TreeRounds, Unanswered
from simzo.simulation.build.firmware import Firmware
from simzo.simulation.build.risks import Risks
from simzo.simulation.build.rounds.barrier import UNREAD_UNDER_A_BARRIER
from simzo.simulation.build.rounds.base import Coordinator, RoundKind, Wiring
from simzo.simulation.build.unused_keys import Unread
from simzo.site.topology import Topology
from simzo.site.tree import RoutingTree

_SELDOM = 0.05  # missed answers a round, below which a parent's one broadcast beats a unicast to each child
_UNREAD_CLOCK = Unread(
    ("sync",), "not used on a tree, where a node waits for its children: {keys}.", harmless="barrier"
)
_ANSWERED = "Rounds on a routing tree: a node waits for its children, and then for the root's answer."
_UNANSWERED = (
    "Rounds on a routing tree: a node waits for its children, and nothing is sent down. The error is that of "
    "the root's fit, and the nodes know at no cost when the root has ended a round. Unless a node can die, "
    "each switches its receiver off once its data are acknowledged."
)
_BUILT_APART = "Building the tree is counted apart, and measuring the links for it costs nothing."
_WIRED = (
    "The gateways act as one root. The wire that joins them takes no time and no energy, and never fails."
)


class TreeKind(RoundKind):
    """For an algorithm with `uses_tree`. A sum cannot leave before its children's, whatever a clock says."""

    sync = "barrier"
    needs_tree = True

    def __init__(self, tree: RoutingTree, answers: bool) -> None:
        """`answers` says whether the root sends its answer down."""
        self._tree = tree
        self._answers = answers

    def coordinator(self, wiring: Wiring) -> Coordinator:
        return _TreeCoordinator(wiring, self._tree)

    def assumption(self, header_bits: int) -> str:
        sentences = [_ANSWERED if self._answers else _UNANSWERED, _BUILT_APART]
        if len(self._tree.roots) > 1:
            sentences.append(_WIRED)
        return " ".join(sentences)

    def unread_keys(self) -> list[Unread]:
        return [UNREAD_UNDER_A_BARRIER, _UNREAD_CLOCK]

    def senders(self, topology: Topology) -> Sequence[Sequence[int]]:
        return self._tree.children

    def messages_due(self, members: int, copies_sent: int) -> int:
        links = members - len(self._tree.roots)
        return 2 * links if self._answers else links

    def held_messages(self, degree: int) -> int:
        """One coming in, one going up, and the last answer."""
        return 3

    def safeguards(self, risks: Risks) -> list[str]:
        if risks.can_fail:
            return ["acknowledgements", "polls for dead neighbours"]
        return ["acknowledgements"]

    def traffic(self, bare: Firmware, model: type[Network], risks: Risks, header_bits: int) -> dict[str, Any]:
        seldom_missed = self._repeats_a_round() + model.crowded_loss < _SELDOM
        return {
            "retransmits": header_bits > 0,
            "tree": self._tree,
            "repairs": risks.can_fail,
            "gathered_bits": bare.gathered_bits,
            "answers": self._answers,
            "answers_by_broadcast": self._answers and model.shared_medium and seldom_missed,
        }

    def _repeats_a_round(self) -> float:
        """The transmissions beyond the first that all the tree's links need, for one message each."""
        costs = self._tree.costs
        links = [(node, parent) for node, parent in enumerate(self._tree.parents) if parent is not None]
        return sum(costs[node] - costs[parent] - 1 for node, parent in links)

    def crossing_time(self, network: Network) -> float:
        return network.tree_time()


class _TreeCoordinator(Coordinator):
    def __init__(self, wiring: Wiring, tree: RoutingTree) -> None:
        self._shared = wiring.shared(exchanges=1)
        self._routes = Routes(wiring.network, tree, wiring.timing.round_seconds)
        self._unanswered = None
        if not wiring.network.spec.answers:
            self._unanswered = Unanswered(wiring.network, self._routes)

    def connect(self, node: Node, restarted: bool) -> Rounds:
        rounds = TreeRounds(self._shared, node.index, self._routes, restarted, self._unanswered)
        node.place = rounds.place
        return rounds

    def begin_solve(self, rounds: range) -> None:
        self._routes.solve = rounds

    def routes(self) -> Routes:
        return self._routes
