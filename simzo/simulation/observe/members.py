"""The nodes that took part in the last round, and their states."""

import math
from collections.abc import Sequence
from typing import cast

import numpy as np

from simzo.arrays import Mask, Matrix, Vector, stacked


class Members:
    """The states of the last closed round, and whether enough nodes with data were in it.

    `min_alive` is the share of the nodes with data that a round needs for the target to count.
    """

    def __init__(self, start: Vector, has_data: Mask, min_alive: float) -> None:
        self.nodes: Sequence[int] = range(len(has_data))  # a new object whenever they change
        self.states: Matrix = np.tile(start, (len(has_data), 1))  # a row for each of them
        self.holders = int(has_data.sum())  # those of them that have data
        self.holders_needed = max(1, math.ceil(min_alive * self.holders - 1e-9))
        self.has_data = has_data
        self._earlier = self.states  # every node's state when the members last changed

    @property
    def are_enough(self) -> bool:
        return self.holders >= self.holders_needed

    def take_all(self, states: list[Vector | None]) -> None:
        """A round has closed in a run in which no node has died."""
        self.states = stacked(cast(list[Vector], states))

    def take(self, states: list[Vector | None]) -> None:
        """A round has closed. None stands for a node that took no part."""
        nodes = [node for node, state in enumerate(states) if state is not None]
        if nodes != list(self.nodes):
            self._earlier = self.solution()
            self.nodes = nodes
            self.holders = int(self.has_data[nodes].sum())
        self.states = stacked([state for state in states if state is not None])

    def solution(self) -> Matrix:
        """Each node's state in the last closed round that it took part in."""
        states = self._earlier.copy()
        states[list(self.nodes)] = np.where(np.isfinite(self.states), self.states, np.nan)
        return states
