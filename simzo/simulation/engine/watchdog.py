"""Ends a run whose programs wait for messages that nobody will send."""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass

from simpy import Event, Timeout

from simzo.algorithms.requests import Exchange, Receive
from simzo.links.base import Network
from simzo.simulation.observe.observer import Observer

_QUIET_EXCHANGES = 100  # after so many exchange times, a message that was on its way has arrived
_REMEMBERED_EXCHANGES = 4096


@dataclass(slots=True)
class Progress:
    """How far one node's program has come. Its agent keeps this up to date, and the watchdog reads it."""

    fail: Callable[[str], None]  # ends the run with this cause, and blames the program's line
    exchanges: int = 0  # that it has begun
    waits_for: Exchange | Receive | None = None  # only a wait that no time-out ends
    since: float = 0.0
    has_ended: bool = False
    is_on_tree: bool = False  # it waits for its children or its parent, which is never its own fault


class Watchdog:
    """Notices when every live program has ended or waits in vain, and fails the run with the line that waits.

    Running out of events would not show that: a barrier asks again for ever, and a radio's schedule goes on.
    An agent calls `start` once its program does anything but one exchange a round, which cannot deadlock.
    """

    def __init__(self, network: Network, observer: Observer) -> None:
        self._network = network
        self._env = network.spec.env
        self._observer = observer
        self.nodes: dict[int, Progress] = {}  # the live ones
        self._started = False
        self.is_asleep = False  # between two solves, a wait is nobody's fault
        self._channels: dict[int, tuple[int, str]] = {}

    def start(self) -> None:
        if not self._started:
            self._started = True
            self._env.process(self._watch())

    def channel_of(self, exchange: int, channel: str) -> str:
        """The channel of the first node that began the exchange with this number."""
        first = self._channels.get(exchange % _REMEMBERED_EXCHANGES)
        if first is None or first[0] != exchange:
            first = self._channels[exchange % _REMEMBERED_EXCHANGES] = exchange, channel
        return first[1]

    def review(self) -> None:
        """Fail a run that others, or a clock, took to its limit while one node waited for most of it."""
        for node in self.nodes.values():
            if isinstance(node.waits_for, Receive) and node.since < self._env.now / 2:
                self._observer.status = None
                self._blame(node)
                return

    def abandon_solve(self, began: float) -> None:
        """Fail the run if the solve is given up because all programs have waited in vain for most of it."""
        if self._started and self._all_are_stuck((began + self._env.now) / 2):
            self._blame_the_likeliest()
        self._channels.clear()

    def _watch(self) -> Generator[Event, None, None]:
        env = self._env
        counts = self._observer.counts
        quiet = _QUIET_EXCHANGES * self._network.exchange_time()
        while env.now < math.inf:
            began = env.now
            delivered = counts.messages_delivered
            yield Timeout(env, max(quiet, env.now / 10, 1e-3))
            if delivered == counts.messages_delivered and self._all_are_stuck(began):
                self._blame_the_likeliest()
                self._started = False
                return

    def _all_are_stuck(self, began: float) -> bool:
        if self.is_asleep or self._observer.liveness.returning:
            return False
        return all(self._is_stuck(index, node, began) for index, node in self.nodes.items())

    def _is_stuck(self, index: int, node: Progress, began: float) -> bool:
        if node.waits_for is None or node.since > began:
            return node.has_ended or node.is_on_tree
        if isinstance(node.waits_for, Receive):
            return True
        neighbours = self._network.spec.topology.neighbours[index]
        return any(
            self.nodes[other].exchanges < node.exchanges for other in neighbours if other in self.nodes
        )

    def _blame_the_likeliest(self) -> None:
        """A wait for one message is likelier to be the cause than the barrier behind it."""
        waiting = [node for node in self.nodes.values() if node.waits_for]
        if waiting:
            self._blame(min(waiting, key=lambda node: (isinstance(node.waits_for, Exchange), node.since)))

    def _blame(self, node: Progress) -> None:
        assert node.waits_for is not None
        message = "a message"
        if node.waits_for.channel:
            message += f" on the channel {node.waits_for.channel!r}"
        cause = f"the program waits for {message} that no neighbour will send"
        counts = self._observer.counts
        lost = counts.messages_delivered < counts.messages_expected
        if lost and isinstance(node.waits_for, Receive):
            cause = f"messages have been lost and receive has no timeout, so {cause}"
        node.fail(cause)
