"""Keeps count of who has finished which round, until a round is complete."""

import math
from collections.abc import Mapping

from simzo.arrays import Vector


class Round:
    """What the nodes have reported of one round."""

    __slots__ = ("delivered", "irregular", "lacking", "residuals", "states")

    def __init__(self, nodes: int, lacking: int) -> None:
        self.states: list[Vector | None] = [None] * nodes
        self.residuals: list[Vector | None] = [None] * nodes
        self.lacking = lacking  # nodes that take part and have not finished
        self.delivered = 0
        # The nodes that did not send exactly one message, and how many they did.
        self.irregular: list[tuple[int, int]] = []


class Tally:
    """The rounds that some nodes have finished. Under a barrier, several can be open at once.

    The observer reports each event to it, and then calls `close_next` until that has nothing to give.
    """

    def __init__(self, nodes: int) -> None:
        self.closed = 0  # the rounds before this one are over
        self._open: dict[int, Round] = {}
        self._first_round: list[float] = [0] * nodes  # infinite for a node that is dead or rejoining
        self._has_gaps = False  # whether any node has ever dropped out
        self._final: dict[int, Vector] = {}

    @property
    def final(self) -> Mapping[int, Vector]:
        """The states of the live nodes whose programs have returned."""
        return self._final

    def finished(
        self, node: int, number: int, x: Vector, residual: Vector | None, heard: int, sent: int
    ) -> bool:
        """Returns whether the round is now complete."""
        round_ = self._open.get(number)
        if round_ is None:
            if number < self.closed:  # a restarted node is catching up
                return False
            round_ = self._begin(number)
        round_.states[node] = x
        round_.residuals[node] = residual
        round_.delivered += heard
        if sent != 1:
            round_.irregular.append((node, sent))
        round_.lacking -= 1
        return not round_.lacking

    def _begin(self, number: int) -> Round:
        members = nodes = len(self._first_round)
        if self._has_gaps:
            members = sum(first <= number for first in self._first_round)
        round_ = self._open[number] = Round(nodes, lacking=members - len(self._final))
        for node, x in self._final.items():
            round_.states[node] = x
            round_.irregular.append((node, 0))
        return round_

    def returned(self, node: int, next_round: int, x: Vector) -> None:
        """The node's program has ended, so x is its state in all further rounds."""
        self._final[node] = x
        for number in self._open:
            if number >= next_round:
                self.finished(node, number, x, None, heard=0, sent=0)

    def died(self, node: int) -> None:
        for number, round_ in self._open.items():
            if round_.states[node] is not None:
                round_.states[node] = None
                round_.residuals[node] = None
            elif self._first_round[node] <= number:
                round_.lacking -= 1
        self._first_round[node] = math.inf
        self._has_gaps = True
        self._final.pop(node, None)

    def joined(self, node: int, first_round: int) -> None:
        self._first_round[node] = first_round
        for number, round_ in self._open.items():
            if first_round <= number:
                round_.lacking += 1

    def begin_solve(self, first_round: int) -> None:
        self._final.clear()
        self._open.clear()
        self.closed = first_round

    def close_next(self) -> Round | None:
        """The next round, if it is complete. One that no live node takes part in is passed over."""
        while self._open:
            number = min(self._open)
            round_ = self._open[number]
            awaits_earlier_round = number > self.closed and min(self._first_round) < number
            if round_.lacking or awaits_earlier_round:
                return None
            del self._open[number]
            if any(state is not None for state in round_.states):
                self.closed = number + 1
                return round_
        return None
