"""The table of parents, and what the nodes know of their links from building the tree.

The table has a row for each node. A node reads only its own, so the two ends of a link disagree for as long
as the news takes to travel: a child that was wrongly taken for dead still sends to its parent, until it is
told. The link model's schedule cannot wait for both, and follows whichever end acted last.
"""

import math
from dataclasses import dataclass
from functools import cached_property

from simzo.links.base import Network
from simzo.protocols import survey
from simzo.protocols.failure import FailureDetector
from simzo.site.topology import Pair
from simzo.site.tree import RoutingTree

_HOPELESS_ETX = 1000


@dataclass(slots=True)
class Row:
    """One node's place in the tree. Only `Routes` changes it."""

    parent: int | None  # as far as the node knows
    children: list[int]  # the same
    uplink: int | None  # the parent that the link model schedules for it; the node does not read this


class Routes:
    """The one table of parents of a run. All nodes share it, and each `Router` changes its own row.

    It starts as `tree`, which stays as it was built. `round_seconds` is how long a round should take.
    """

    def __init__(self, network: Network, tree: RoutingTree, round_seconds: float) -> None:
        self._network = network
        self.tree = tree
        self.round_seconds = round_seconds
        self.rows = [
            Row(parent, list(children), uplink=parent)
            for parent, children in zip(tree.parents, tree.children, strict=True)
        ]

    @property
    def parents(self) -> list[int | None]:
        """The tree as it stands, for those who watch the run."""
        return [row.uplink for row in self.rows]

    @property
    def roots(self) -> tuple[int, ...]:
        return self.tree.roots

    def is_root(self, node: int) -> bool:
        return node == self.tree.root

    # Changes, each made by the node that is named first

    def set_parent(self, node: int, parent: int) -> None:
        self.rows[node].parent = parent
        self._set_uplink(node, parent)

    def drop_parent(self, node: int) -> None:
        row = self.rows[node]
        if row.uplink == row.parent:
            self._set_uplink(node, None)
        row.parent = None

    def add_child(self, node: int, child: int) -> None:
        self.rows[node].children.append(child)
        self._set_uplink(child, node)

    def drop_child(self, node: int, child: int) -> None:
        self.rows[node].children.remove(child)
        if self.rows[child].uplink == node:
            self._set_uplink(child, None)

    def forget(self, node: int) -> None:
        """The node has restarted, which nobody else knows yet."""
        self.rows[node].parent = None
        self.rows[node].children.clear()

    def _set_uplink(self, node: int, parent: int | None) -> None:
        self.rows[node].uplink = parent
        self._network.reparent(node, parent)

    # What was measured before the run

    def candidates(self, node: int) -> list[int]:
        """The node's neighbours, by the cost of the route through each."""
        neighbours = self._network.spec.topology.neighbours[node]
        return sorted(neighbours, key=lambda other: self.tree.costs[other] + self._etx[node, other])

    def is_usable(self, node: int, other: int) -> bool:
        return self._etx[node, other] < _HOPELESS_ETX

    def detector(self, node: int, other: int) -> FailureDetector:
        """A detector whose requests are unicasts, each of which the link tries several times."""
        network = self._network
        there = 1 - max(network.silence(node, other))
        back = 1 - max(network.silence(other, node))
        answered = min(there * back, 1 / self._etx[node, other]) * (1 - network.crowded_loss) ** 2
        unicasts = math.ceil(survey.patience(answered) / (network.settings.max_retries + 1))
        fades = survey.fades_of(network.spec.topology, node, other, answered)
        return FailureDetector(max(2, unicasts), fades)

    @cached_property
    def _etx(self) -> dict[Pair, float]:
        return self._network.expected_transmissions(self._network.spec)
