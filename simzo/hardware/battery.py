"""A battery that runs out at the exact instant at which the ledger has spent its energy.

Its `Store` says how much charge is left. This module decides when to ask, since asking at every event would
be slow. A battery is in one of three states, and never goes back:

    ample   It cannot drain soon, even at its node's peak power. One alarm waits for as long as half its
            charge is sure to last. The other half covers what the ledger books at once.
    low     Each meter that starts brings the alarm forward, to the instant at which the present power would
            empty it. A harvest can only make that later, so it just leads to another check.
    flat    An alarm found nothing left, and `on_empty` was called.

Between a schedule's solves no meter starts, so there the present power stands in for the peak.
"""

import math
from collections.abc import Callable
from functools import partial

from simpy import Environment, Event, Timeout

from simzo.hardware.harvest import Harvest
from simzo.hardware.ledger import Ledger
from simzo.hardware.node import Hardware
from simzo.hardware.store import Store

# The share of the capacity that is left unspent, so that rounding cannot take the charge below zero.
_RESERVE = 1e-12


class Battery:
    """Watches one node's energy, and calls `on_empty` when none is left.

    Make it after all the node's draws, and call `review` when the node recovers from a failure. `soon` is a
    time in which several of the node's meters start, such as the length of a round.
    """

    def __init__(
        self,
        env: Environment,
        ledger: Ledger,
        node: int,
        hardware: Hardware,
        harvest: Harvest | None,
        soon: float,
        on_empty: Callable[[], None],
    ) -> None:
        self._env = env
        self._soon = soon
        self._on_empty = on_empty
        self._new_store = partial(_full_store, hardware, harvest, env.now)
        self._store = self._new_store()
        self._load = _Load(ledger, node, self._store.leak)
        self._alarm = _Alarm(env, self._check)
        self._is_low = False
        self._spare = 0.0  # the joules that can be booked at once before the alarm may be late
        self._rests_until = 0.0
        ledger.batteries[node] = self._book
        self.review()

    @property
    def flat_at(self) -> float | None:
        """The time at which it ran out, if it has."""
        return self._store.flat_at

    @property
    def harvested(self) -> float:
        """The joules of harvest that it has had room for, up to the last call of `left`."""
        return self._store.harvested

    @property
    def leaked(self) -> float:
        """The joules that self-discharge has taken."""
        return self._store.leaked(self._env.now)

    @property
    def charge(self) -> float:
        """The share of a full battery that was left at the last call of `left`."""
        return self._store.joules / self._store.capacity

    def left(self) -> float:
        """The charge in joules."""
        now = self._env.now
        self._store.update(now, self._load.spent(now))
        return self._store.joules

    def lifetime(self, watts: float) -> float:
        """The time at which the battery went flat, or will if the node draws these watts from now on."""
        if self.flat_at is not None:
            return self.flat_at
        self.left()
        return self._env.now + self._store.time_to_empty(watts)

    def life_when_new(self, watts: float) -> float:
        """How long a new one would last, from the start of the run, if the node drew these watts."""
        return self._new_store().time_to_empty(watts)

    def review(self) -> None:
        """Set the alarm by what the node draws now."""
        load = self._load
        if not load.is_alive or not load.peak:
            return
        usable = self.left() - self._reserve
        self._spare = 0.0
        if not self._is_low:
            if self._is_ample(usable):
                self._spare = usable / 2
                self._alarm.ring_within(max(self._spare / load.peak, self._safe_rest()))
                return
            self._is_low = True
            load.on_each_start(self.review)
        if watts := load.watts():
            self._alarm.ring_within(max(usable, 0.0) / watts)

    def rest(self, seconds: float) -> None:
        """No meter will start for so long, so the battery needs fewer checks."""
        self._rests_until = self._env.now + seconds
        self._alarm.allow_later()
        self.review()

    def coast(self) -> None:
        """Stop watching until the next `review`. All that is spent meanwhile counts as drawn evenly.

        The caller must know that the charge lasts.
        """
        self.left()
        self._spare = math.inf
        self._alarm.cancel()

    @property
    def _reserve(self) -> float:
        return _RESERVE * self._store.capacity

    def _is_ample(self, usable: float) -> bool:
        now = self._env.now
        clock_can_tell = now + self._soon > now  # after years, a short time is lost in rounding
        return usable > self._load.peak * self._soon and clock_can_tell

    def _safe_rest(self) -> float:
        """How much of the rest the spare charge pays for, after what the node may still have to finish."""
        seconds = self._rests_until - self._env.now
        if seconds <= 0:
            return seconds
        watts = self._load.watts()
        if not watts:
            return seconds
        return min(seconds, (self._spare - self._load.peak * self._soon) / watts)

    def _book(self, joules: float) -> float:
        """The ledger has booked `joules` at once. Returns how many of them were not there."""
        self._spare -= joules
        if self._spare >= 0:
            return 0.0
        self.review()
        return min(joules, max(0.0, self._reserve - self.left()))

    def _check(self) -> None:
        if not self._load.is_alive:
            return
        now = self._env.now
        one_tick = self._load.peak * math.ulp(now)  # what the clock's shortest step could cost
        if self.left() <= 2 * self._reserve + 2 * one_tick:
            self._store.flat_at = float(now)
            self._on_empty()
        else:
            self.review()


def _full_store(hardware: Hardware, harvest: Harvest | None, now: float) -> Store:
    model = hardware.battery_type.store if hardware.battery_type else Store
    return model(hardware.battery or 0.0, hardware.leak, harvest, now)


class _Load:
    """What one node takes from its battery, as the ledger has it. The powers include the battery's leak."""

    def __init__(self, ledger: Ledger, node: int, leak: float) -> None:
        self._ledger = ledger
        self._node = node
        self._leak = leak
        self._draws = [draw for draw in ledger.draws[node] if draw.watts]
        self.peak = leak + sum(draw.watts for draw in self._draws)

    @property
    def is_alive(self) -> bool:
        return self._ledger.alive[self._node]

    def watts(self) -> float:
        """The power at this instant."""
        return self._leak + sum(draw.watts for draw in self._draws if draw.meter.since is not None)

    def spent(self, now: float) -> float:
        """The node's own joules so far."""
        return self._ledger.node_joules(self._node, now)

    def on_each_start(self, watcher: Callable[[], None]) -> None:
        """Call `watcher` whenever one of the node's meters starts."""
        for meter in {draw.meter for draw in self._draws}:
            meter.watchers.append(watcher)


class _Alarm:
    """Calls `ring` once, at the earliest of the times that it has been asked for."""

    def __init__(self, env: Environment, ring: Callable[[], None]) -> None:
        self._env = env
        self._ring = ring
        self._due = math.inf
        self._timer: Event | None = None

    def ring_within(self, seconds: float) -> None:
        due = self._env.now + seconds
        if due < self._due:
            self._due = due
            self._timer = Timeout(self._env, seconds)
            self._timer.callbacks.append(self._expire)

    def allow_later(self) -> None:
        """The next time that is asked for replaces the present one, even if it is later."""
        self._due = math.inf

    def cancel(self) -> None:
        self._due = math.inf
        self._timer = None

    def _expire(self, timer: Event) -> None:
        # SimPy cannot cancel a timer, so one that was replaced still expires.
        if timer is self._timer:
            self._due = math.inf
            self._ring()
