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
        self._network, self._env, self._observer = network, network.spec.env, observer
        self.nodes: dict[int, Progress] = {}  # the live ones
        self._started = self.is_asleep = False  # between two solves, a wait is nobody's fault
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

    def _watch(self) -> Generator[Event, None, None]:
        env = self._env
        observer = self._observer
        quiet = _QUIET_EXCHANGES * self._network.exchange_time()
        while True:
            began, delivered = env.now, observer.messages_delivered
            yield Timeout(env, max(quiet, env.now / 10, 1e-3))
            nodes = self.nodes.items()
            stuck = not self.is_asleep and all(self._is_stuck(index, node, began) for index, node in nodes)
            if stuck and delivered == observer.messages_delivered and not observer.liveness.returning:
                waiting = [node for node in self.nodes.values() if node.waits_for]
                if waiting:  # a wait for one message is likelier to be the cause than the barrier behind it
                    self._blame(
                        min(waiting, key=lambda node: (isinstance(node.waits_for, Exchange), node.since))
                    )
                self._started = False
                return
            if env.now == math.inf:
                return

    def _is_stuck(self, index: int, node: Progress, began: float) -> bool:
        if node.waits_for is None or node.since > began:
            return node.has_ended or node.is_on_tree
        others = (self.nodes.get(other) for other in self._network.spec.topology.neighbours[index])
        return isinstance(node.waits_for, Receive) or any(
            other is not None and other.exchanges < node.exchanges for other in others
        )

    def _blame(self, node: Progress) -> None:
        assert node.waits_for is not None
        channel = f" on the channel {node.waits_for.channel!r}" if node.waits_for.channel else ""
        cause = f"the program waits for a message{channel} that no neighbour will send"
        lost = self._observer.messages_delivered < self._observer.messages_expected
        if lost and isinstance(node.waits_for, Receive):
            cause = f"messages have been lost and receive has no timeout, so {cause}"
        node.fail(cause)
