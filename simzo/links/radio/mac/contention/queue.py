"""One node's send queue, under a MAC that contends for the channel.

A transfer is *held*, then *ready*, and leaves the queue when the MAC is through with it.

- A packet of `Network.send` is first held for a random time, so that the nodes of a round do not all start at
  once. Rounds' messages keep their order. A request or a retry waits less, and may overtake them.
- A packet of `Network.unicast` is ready at once.
- The MAC sends the ready transfers in order. The first of them is the one that it is sending.
"""

from collections import deque
from collections.abc import Iterator
from itertools import chain

from simpy import Environment, Event, Timeout

from simzo.links.radio.mac.contention.timing import Timing
from simzo.links.radio.mac.fragments import Transfer
from simzo.links.radio.phy.sinr import INSTANT


class SendQueue:
    """The transfers that one node has yet to send.

    The link model adds them with `hold` or `put`. The node's sending process works on the first of `ready`,
    and yields `arrival()` when there is none.
    """

    def __init__(self, env: Environment, timing: Timing, uniforms: Iterator[float]) -> None:
        self._env = env
        self._timing = timing
        self._uniforms = uniforms
        self.ready: deque[Transfer] = deque()
        self._held: dict[Event, Transfer] = {}  # by the event that ends the wait
        self._last_release = 0.0  # when the latest round's message becomes ready
        self._arrival: Event | None = None

    def __bool__(self) -> bool:
        return bool(self._held or self.ready)

    def __iter__(self) -> Iterator[Transfer]:
        return chain(self.ready, self._held.values())

    def hold(self, transfer: Transfer) -> None:
        """Make a transfer ready after a random wait."""
        if transfer.packet.kind == "header":
            now = self._env.now
            wait = max(self._timing.spread * next(self._uniforms), self._last_release + INSTANT - now)
            self._last_release = now + wait
        else:
            wait = self._timing.repair_spread * next(self._uniforms)
        timer = Timeout(self._env, wait)
        timer.callbacks.append(self._release)
        self._held[timer] = transfer

    def _release(self, timer: Event) -> None:
        if timer in self._held:
            self.put(self._held.pop(timer))

    def put(self, transfer: Transfer) -> None:
        """Make a transfer ready now."""
        self.ready.append(transfer)
        if self._arrival is not None:
            self._arrival.succeed()
            self._arrival = None

    def arrival(self) -> Event:
        """An event for when the next transfer becomes ready."""
        self._arrival = Event(self._env)
        return self._arrival

    def discard(self) -> None:
        """Drop all but the unicasts."""
        unicasts = [transfer for transfer in self.ready if transfer.is_unicast]
        self.clear()
        self.ready.extend(unicasts)

    def clear(self) -> None:
        self.ready.clear()
        self._held.clear()
        self._last_release = 0.0
