"""Who hears whom, and whose frames spoil whose, where several nodes send in one cell.

A receiver follows the strongest frame, and gets it if that is 3 dB above the sum of the others. That is the
CC2420's co-channel rejection, which TSCH-Sim applies too.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence

from simzo.links.radio.channel.propagation import Levels

_CAPTURE_DB = 3.0
CAPTURE_RATIO = 10 ** (_CAPTURE_DB / 10)


class Interference:
    """What the mean levels say about shared cells. `audible_db` is the weakest level that a radio decodes."""

    def __init__(self, levels: Levels, neighbours: Sequence[Sequence[int]], audible_db: float) -> None:
        # By sender, the nodes that receive its frames if they listen, be they its neighbours or not.
        self.hearers: list[list[int]] = []
        arriving: list[list[tuple[float, int]]] = [[] for _ in levels]
        for sender, heard in enumerate(levels):
            audible = {node for node, level in heard.items() if level >= audible_db}
            self.hearers.append(sorted(audible.union(neighbours[sender])))
            for node, level in heard.items():
                arriving[node].append((-level, sender))

        self._strongest: list[list[int]] = []  # by receiver, the senders in the order of their levels
        self._counts: list[dict[int, int]] = []  # by receiver and neighbour, how many of those matter
        for node, signals in enumerate(arriving):
            signals.sort()
            counts = {}
            for other in neighbours[node]:
                harmless = levels[other].get(node, math.inf) - _CAPTURE_DB
                counts[other] = bisect_left(signals, (-harmless, 0))
            self._counts.append(counts)
            self._strongest.append([sender for _, sender in signals[: max(counts.values(), default=0)]])

    def rivals(self, sender: int, receiver: int) -> list[int]:
        """The nodes that spoil a frame on this link by sending with it. The receiver is one of them."""
        strong = self._strongest[receiver][: self._counts[receiver][sender]]
        return [receiver, *(node for node in strong if node != sender)]

    @property
    def most_rivals(self) -> int:
        """Of any link."""
        return max((count for counts in self._counts for count in counts.values()), default=0)
