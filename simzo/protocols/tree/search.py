"""The order and the pace in which a node without a route asks its neighbours.

In a sweep it asks each of them once. The pauses between sweeps grow with the search. A search outlasts a
solve that is given up: it goes on in the next one, and the sleep between the two does not count.
"""

from collections import deque
from collections.abc import Iterable

from simpy import Environment

from simzo.protocols.tree.progress import Progress, Signal, Steps

_BACKOFF = 1 / 8  # the pause between two sweeps, as a share of the search so far


class Search:
    """One node's search. Its router takes the neighbours from `unasked`, and calls `pause` after a sweep."""

    def __init__(self, env: Environment, progress: Progress) -> None:
        self._env = env
        self._progress = progress
        self._cut_short = Signal(env)
        self.unasked: deque[int] = deque()  # in this sweep
        self.begin()

    def begin(self) -> None:
        self.sweeps = 0
        self.unasked.clear()
        self._is_sweeping = False
        self._since = self._env.now
        self._next_sweep = self._env.now

    def begin_sweep(self, neighbours: Iterable[int]) -> None:
        """Does nothing if the last sweep was interrupted."""
        if not self._is_sweeping:
            self._is_sweeping = True
            self.unasked.extend(neighbours)

    def end_sweep(self) -> None:
        now = self._env.now
        self.sweeps += 1
        self.unasked.clear()
        self._is_sweeping = False
        self._next_sweep = now + max(self._progress.usual_seconds, _BACKOFF * (now - self._since))

    def pause(self) -> Steps:
        """Wait until the next sweep is due, or `cut_short` is called."""
        if self._next_sweep > self._env.now:
            yield from self._cut_short.within(self._next_sweep - self._env.now)

    def cut_short(self) -> None:
        self._next_sweep = self._env.now
        self._cut_short.notify()

    def leave_out(self, seconds: float) -> None:
        """The node has slept. It leaves its parent time to call, and then sweeps at least once."""
        self._since += seconds
        self._next_sweep = min(self._next_sweep + seconds, self._env.now + self._progress.overdue_seconds)
