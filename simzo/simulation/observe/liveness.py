"""The deaths and recoveries of a run, and what they do to the graph."""

import math
from collections import deque
from typing import NamedTuple

from simzo.site.topology import Topology


class Death(NamedTuple):
    time: float
    node: int


class Liveness:
    """Tracks which nodes are alive, and whether the live ones still form a connected graph.

    The observer measures live nodes only. It ends a run as stalled when the graph `is_split` and no dead
    node is `returning`.
    """

    def __init__(self, topology: Topology) -> None:
        self._neighbours = topology.neighbours
        self.alive = [True] * len(topology)
        self.living = len(topology)
        self.live_degree = [len(others) for others in topology.neighbours]
        self.directed_links = sum(self.live_degree)  # between live nodes
        self.deaths: list[Death] = []
        self.returning: set[int] = set()  # dead nodes that will come back
        self.split_since: float | None = None  # the first change that may have split the network
        self._confirmed = True

    def died(self, node: int, now: float, returns: bool) -> None:
        self.deaths.append(Death(now, node))
        if returns:
            self.returning.add(node)
        self._change(node, -1)
        others = {other for other in self._neighbours[node] if self.alive[other]}
        # If the node's neighbours still reach each other, so does everyone; the search is mostly short.
        if self.split_since is None and others and not self._joins(others):
            self.split_since = now

    def recovered(self, node: int, now: float) -> None:
        self.returning.discard(node)
        self._change(node, 1)
        if self.split_since is None and self.living > 1 and not self.live_degree[node]:
            self.split_since = now

    def is_split(self) -> bool:
        """Checked only when asked, since many nodes may die at one instant."""
        if self.split_since is not None and not self._confirmed:
            if self._joins({node for node, alive in enumerate(self.alive) if alive}):
                self.split_since = None
            self._confirmed = True
        return self.split_since is not None

    def cut_off(self) -> list[int]:
        """The live nodes outside the largest part."""
        left = {node for node, alive in enumerate(self.alive) if alive}
        parts = []
        while left:
            parts.append(self._reached_from(min(left), left))
            left -= parts[-1]
        parts.sort(key=len, reverse=True)
        return sorted(node for part in parts[1:] for node in part)

    def can_take_part(self, node: int) -> bool:
        """Whether the node is alive, or will come back."""
        return self.alive[node] or node in self.returning

    def has_died(self, node: int) -> bool:
        return any(death.node == node for death in self.deaths)

    def last_death(self, node: int) -> float:
        return max((death.time for death in self.deaths if death.node == node), default=-math.inf)

    def _change(self, node: int, change: int) -> None:
        self.alive[node] = change > 0
        self._confirmed = False
        self.living += change
        self.directed_links += 2 * change * self.live_degree[node]
        for other in self._neighbours[node]:
            self.live_degree[other] += change

    def _joins(self, nodes: set[int]) -> bool:
        return not nodes or nodes <= self._reached_from(min(nodes), nodes)

    def _reached_from(self, start: int, wanted: set[int]) -> set[int]:
        """A breadth-first search of the live nodes, which stops once it has found all of `wanted`."""
        found = {start}
        frontier = deque([start])
        lacking = len(wanted) - 1
        while frontier and lacking:
            for other in self._neighbours[frontier.popleft()]:
                if self.alive[other] and other not in found:
                    found.add(other)
                    frontier.append(other)
                    if other in wanted:
                        lacking -= 1
        return found
