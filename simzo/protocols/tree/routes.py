"""The table of parents, and what the nodes know of their links from building the tree.

The table has a row for each node. A node reads only its own, so the two ends of a link disagree for as long
as the news takes to travel: a child that was wrongly taken for dead still sends to its parent, until it is
told. The link model's schedule cannot wait for both, and follows whichever end acted last.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

from simzo.links.base import Network
from simzo.protocols import survey
from simzo.protocols.failure import FailureDetector
from simzo.protocols.tree.reign import Reign
from simzo.protocols.tree.wire import Wire
from simzo.site.topology import Pair
from simzo.site.tree import RoutingTree, routing_tree

_HOPELESS_ETX = 1000


@dataclass(slots=True)
class Row:
    """One node's place in the tree. Only `Routes` changes it."""

    parent: int | None  # as far as the node knows
    children: list[int]  # the same
    uplink: int | None  # the parent that the link model schedules for it; the node does not read this
    # The rest is kept in flash memory, and outlasts a restart.
    reign: Reign
    lost: set[int] = field(default_factory=set)  # former children that may have no other parent
    silent: set[int] = field(default_factory=set)  # the transport's


class Routes:
    """The one table of parents of a run. All nodes share it, and each `Router` changes its own row.

    It starts as `tree`, which stays as it was built. `round_seconds` is how long a round should take.
    """

    def __init__(self, network: Network, tree: RoutingTree, round_seconds: float) -> None:
        self._network = network
        self.tree = tree
        self.round_seconds = round_seconds
        self.solve = range(0)  # the rounds of the present solve, which every node can tell from its clock
        self.wire = Wire()
        self._first_reign = Reign(0, tree.root)
        self._later_trees: dict[tuple[int, tuple[int, ...]], RoutingTree] = {}
        self.rows = [
            Row(parent, list(children), uplink=parent, reign=self._first_reign)
            for parent, children in zip(tree.parents, tree.children, strict=True)
        ]

    @property
    def parents(self) -> list[int | None]:
        """The tree as it stands, for those who watch the run."""
        parents = [row.uplink for row in self.rows]
        for root in self.roots:  # a rival may just be calling it
            parents[root] = None
        return parents

    @property
    def roots(self) -> tuple[int, ...]:
        """Those of the greatest reign."""
        return self.planned(max(row.reign for row in self.rows)).roots

    def is_gateway(self, node: int) -> bool:
        return self.tree.has_gateway and node in self.tree.roots

    def is_root(self, node: int, reign: Reign) -> bool:
        return node == reign.root or self.is_gateway(node)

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
        self.rows[node].lost.discard(child)
        self._set_uplink(child, node)

    def drop_child(self, node: int, child: int) -> None:
        self.rows[node].children.remove(child)
        self.rows[node].lost.add(child)
        row = self.rows[child]
        if row.uplink == node:
            has_other_parent = row.parent is not None and child in self.rows[row.parent].children
            self._set_uplink(child, row.parent if has_other_parent else None)

    def set_lost(self, node: int, lost: set[int]) -> None:
        self.rows[node].lost = lost

    def set_reign(self, node: int, reign: Reign) -> None:
        """The wire keeps the gateways' reign for them, also while they are away."""
        self.rows[node].reign = reign
        if node == reign.root:  # it may have had a parent before it restarted
            self._set_uplink(node, None)
        if self.is_gateway(node):
            for gateway in self.tree.roots:
                self.rows[gateway].reign = reign

    def forget(self, node: int) -> None:
        """The node has restarted, which nobody else knows yet."""
        row = self.rows[node]
        row.parent = None
        row.lost.update(row.children)
        row.children.clear()

    def _set_uplink(self, node: int, parent: int | None) -> None:
        self.rows[node].uplink = parent
        self._network.reparent(node, parent)

    # What was measured before the run

    def planned(self, reign: Reign) -> RoutingTree:
        """The cheapest routes in this reign, which each node can work out from the survey."""
        if reign.has_root_of(self._first_reign):
            return self.tree
        key = reign.root, reign.absent
        if key not in self._later_trees:
            etx = dict(self._etx)
            etx.update((pair, math.inf) for pair in self._etx if not set(pair).isdisjoint(reign.absent))
            self._later_trees[key] = routing_tree(self._network.spec.topology, etx, reign.root)
        return self._later_trees[key]

    def is_split_in(self, reign: Reign) -> bool:
        """Whether the site falls apart without the roots that were replaced."""
        if not reign.absent:
            return False
        parents = self.planned(reign).parents
        return any(parent in reign.absent and node not in reign.absent for node, parent in enumerate(parents))

    def deputies(self, reign: Reign) -> list[int]:
        """Those that may replace the root, in their order: its neighbours, who alone can find it dead."""
        if self.tree.has_gateway:
            return []
        costs = self.planned(reign).costs
        children = self.planned(reign).children[reign.root]
        return sorted(self.usable(reign.root), key=lambda node: (node not in children, costs[node]))

    def usable(self, node: int) -> list[int]:
        return [
            other for other in self._network.spec.topology.neighbours[node] if self.is_usable(node, other)
        ]

    def candidates(self, node: int) -> list[int]:
        """The node's neighbours, by the cost of the route through each."""
        neighbours = self._network.spec.topology.neighbours[node]
        costs = self.planned(self.rows[node].reign).costs
        return sorted(neighbours, key=lambda other: costs[other] + self._etx[node, other])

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
