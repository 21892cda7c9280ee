"""A battery that runs out at the exact instant at which the ledger has spent its energy.

Checking the charge at every event would be slow. While the battery cannot drain soon even at its node's peak
power, one timer waits for as long as half its charge is sure to last; the other half covers what the ledger
books at once. After that, each meter that starts brings the timer forward to the instant at which the present
power would empty it. A harvest can only make that later, so it just leads to another check. Between a
schedule's solves no meter starts, so there the present power stands in for the peak.
"""

import math
from collections.abc import Callable

from simpy import Environment, Event, Timeout

from simzo.hardware.harvest import Harvest
from simzo.hardware.ledger import Ledger
from simzo.hardware.node import Hardware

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
        self._env, self._ledger, self._node, self._on_empty = env, ledger, node, on_empty
        self._joules = hardware.battery or 0.0
        self._leak = hardware.leak
        self._soon = soon
        self._harvest, self._settled = harvest, (env.now, self._joules)  # a time, and the charge then
        self.harvested = 0.0  # what the battery has had room for
        self.flat_at: float | None = None
        self._draws = [draw for draw in ledger.draws[node] if draw.watts]
        self._peak = self._leak + sum(draw.watts for draw in self._draws)
        self._watching = False
        self._timer: Event | None = None
        self._due, self._rests_until = math.inf, 0.0
        self._spare = 0.0  # the joules that can be booked at once before the timer may be late
        ledger.batteries[node] = self._spent
        self.review()

    def review(self) -> None:
        """Set the timer by what the node draws now."""
        if not self._ledger.alive[self._node] or not self._peak:
            return
        now, left = self._env.now, self.left() - _RESERVE * self._joules
        if not self._watching:
            if left > self._peak * self._soon and now + self._soon > now:
                self._spare = left / 2
                self._set_timer(max(self._spare / self._peak, self._safe_rest()))
                return
            self._watching, self._spare = True, 0.0
            for meter in {draw.meter for draw in self._draws}:
                meter.watchers.append(self.review)
        if watts := self._watts():
            self._set_timer(max(left, 0.0) / watts)

    def rest(self, seconds: float) -> None:
        """No meter will start for so long, so the battery needs fewer checks."""
        self._due, self._rests_until = math.inf, self._env.now + seconds
        self.review()

    def _safe_rest(self) -> float:
        """How much of the rest the spare charge pays for, after what the node may still have to finish."""
        if (seconds := self._rests_until - self._env.now) <= 0 or not (watts := self._watts()):
            return seconds
        return min(seconds, (self._spare - self._peak * self._soon) / watts)

    @property
    def leaked(self) -> float:
        return self._leak * (self._env.now if self.flat_at is None else self.flat_at)

    @property
    def charge(self) -> float:
        """The share of a full battery that was left when it was last looked at."""
        return self._settled[1] / self._joules

    def left(self) -> float:
        """The charge in joules. With a harvest, the node's power is taken as even since the last call."""
        now, (since, before) = self._env.now, self._settled
        left = self._joules - self._ledger.node_joules(self._node, now) - self.leaked + self.harvested
        if self._harvest and self.flat_at is None and now > since:
            drawn = (before - left) / (now - since)
            gained = self._harvest.charge_after(before, self._joules, drawn, since, now) - left
            self.harvested, left = self.harvested + gained, left + gained
        self._settled = now, left
        return left

    def lifetime(self, watts: float) -> float:
        """The time at which the battery went flat, or will if the node draws these watts from now on."""
        if self.flat_at is not None:
            return self.flat_at
        now, drawn = self._env.now, watts + self._leak
        if self._harvest:
            return now + self._harvest.time_to_empty(self.left(), self._joules, drawn, now)
        return now + self.left() / drawn if drawn else math.inf

    def _watts(self) -> float:
        return self._leak + sum(draw.watts for draw in self._draws if draw.meter.since is not None)

    def _spent(self, joules: float) -> float:
        """The ledger has booked `joules` at once. Returns how many of them were not there."""
        self._spare -= joules
        if self._spare >= 0:
            return 0.0
        self.review()
        return min(joules, max(0.0, _RESERVE * self._joules - self.left()))

    def _set_timer(self, seconds: float) -> None:
        if self._env.now + seconds < self._due:
            self._due = self._env.now + seconds
            self._timer = Timeout(self._env, seconds)
            self._timer.callbacks.append(self._check)

    def _check(self, timer: Event) -> None:
        if timer is not self._timer:
            return
        self._due = math.inf
        if not self._ledger.alive[self._node]:
            return
        # The second term is what the node would spend in the shortest step that the clock can take.
        if self.left() <= 2 * _RESERVE * self._joules + 2 * self._peak * math.ulp(self._env.now):
            self.flat_at = float(self._env.now)
            self._on_empty()
        else:
            self.review()
