"""Rounds that follow a shared clock. Each message is sent once, and what comes late is lost.

A round's period is divided into equal ticks, one for each exchange that the program makes in a round. A node
that is busy when a tick ends sits that tick out: it sends nothing in it, and what it hears is not used.
"""

import math
from collections.abc import Generator, Iterable
from typing import NamedTuple

from simpy import Environment, Event, Process, Timeout

from simzo.arrays import Vector
from simzo.links.packet import Packet
from simzo.protocols.base import Mailbox, Rounds, Shared
from simzo.protocols.frames import Encoded
from simzo.protocols.processes import stop, stoppable

# What ends within this share of a tick after the tick's end is on time but for rounding.
_ROUNDING = 1e-9
# A radio gives up on a missing message after this many times as long as an exchange should take.
_PATIENCE = 2
# It does so only if that is clearly before the tick's end, so that the next tick never finds it resting.
_CLEARLY = 1.01


class Clock:
    """The time that all nodes share. `tick` counts the ticks that have ended, and `tick_end` is the next."""

    def __init__(self, env: Environment, length: float) -> None:
        self._env = env
        self.length = length  # of a tick
        self.origin = 0.0  # the time at which tick 0 would have begun
        self.tick = 0
        self.tick_end = Event(env)
        self._ticking: Process | None = None

    def start(self, first: int, end: int) -> None:
        """Run through these ticks from now on. With a schedule, the clock stands still between solves."""
        self.tick = first
        self.origin = self._env.now - first * self.length
        self._ticking = self._env.process(stoppable(self._run(end)))

    def stop(self) -> None:
        """Stand still before the last tick."""
        stop(self._ticking)

    def overrun(self, seconds: float) -> int:
        """The whole ticks that pass before work of this length ends."""
        return max(0, math.ceil(seconds / self.length - _ROUNDING) - 1)

    def is_due(self) -> bool:
        """Whether the tick ends now."""
        return self.origin + (self.tick + 1 - _ROUNDING) * self.length <= self._env.now

    def has_room(self, seconds: float) -> bool:
        """Whether work of this length that begins now ends within the tick."""
        return self._env.now + seconds <= self.origin + (self.tick + 1 + _ROUNDING / 2) * self.length

    def _run(self, ticks: int) -> Generator[Event, None, None]:
        env = self._env
        while self.tick < ticks:
            end = self.origin + (self.tick + 1) * self.length
            yield Timeout(env, max(0.0, end - env.now))
            # Whatever else is due at this instant, but for rounding, goes first.
            while env.peek() <= end + _ROUNDING * self.length:
                yield Timeout(env, env.peek() - env.now)
            self.tick += 1
            ended = self.tick_end
            self.tick_end = Event(env)
            ended.succeed()


class Window(NamedTuple):
    """When in a tick the neighbours' messages can come."""

    opens: float  # seconds until the slowest node has its message ready
    exchange: float  # seconds that all then need to send


class Clocked(Rounds):
    """Ends each exchange at the end of the clock's tick, with whatever has come by then.

    `overrun` is the number of whole ticks that this node's computing takes. The receiver is switched off
    once all neighbours have been heard or the `window` for sending has passed, unless the program also waits
    for messages that are sent to it alone.
    """

    def __init__(self, shared: Shared, node: int, clock: Clock, overrun: int, window: Window | None) -> None:
        super().__init__(shared, node)
        self._clock = clock
        self._overrun = overrun
        self._window = window
        self._timer = shared.timer
        self._box = self._empty_box()
        self._lacking = self._degree

    def _receive(self, packet: Packet) -> None:
        sequence, vector = packet.parsed
        place = self._places[packet.sender]
        if sequence == self._clock.tick % self._format.modulus and self._box[place] is None:
            self._box[place] = vector
            self._lacking -= 1
            if not self._lacking:
                self._rest()

    def _rest(self, _: Event | None = None) -> None:
        if not self.inbox.is_used:
            self._network.rest(self._node)

    def exchange(self, message: Encoded) -> Event:
        if message.vector is not None:
            self._box[-1] = message.vector
            self._network.send(self._format.packet(self._node, self.number, message))
        if self._window is not None:
            self._rest_after(self._window)
        return self._clock.tick_end

    def _rest_after(self, window: Window) -> None:
        clock = self._clock
        now = self._env.now
        tick_began = clock.origin + clock.tick * clock.length
        until_open = max(tick_began + window.opens - now, 0.0)
        seconds = until_open + _PATIENCE * window.exchange
        if clock.has_room(seconds * _CLEARLY):
            self._timer.after(now, seconds).callbacks.append(self._rest)

    def _take(self) -> Mailbox:
        box = self._box
        self._box = self._empty_box()
        self._lacking = self._degree
        if box[-1] is not None:  # what has not left by now would come too late
            self._network.discard(self._node)
        self.listen()
        return box

    def before_exchange(self, place: int) -> Iterable[Event]:
        ticks_to_place = (place - self.number) % self._exchanges
        return self._sit_out_until(self.number + ticks_to_place)

    def foresee(self, seconds: float) -> int:
        self._overrun = self._clock.overrun(seconds) if self._exchanges == 1 else 0
        return self._overrun

    def before_round(self, round_: int) -> Iterable[Event]:
        return self._sit_out_until(round_ * self._exchanges - self._overrun)

    def wait(self, event: Event, seconds: float | None) -> Generator[Event, None, None]:
        if seconds is not None and self._clock.has_room(seconds):
            yield event
        while not event.processed:
            yield event | self._clock.tick_end
            if self.number < self._clock.tick:
                self.collect()
                self._report_missed_rounds()

    def end_round(self, x: Vector, residual: Vector | None) -> Generator[Event, None, None]:
        while self.number < (self.round + 1) * self._exchanges:
            yield self._clock.tick_end
            self.collect()
        super().end_round(x, residual)

    def abandon(self, x: Vector) -> None:
        super().abandon(x)
        self._box = self._empty_box()
        self._lacking = self._degree

    def resume(self, first_round: int, slept: float) -> None:
        super().resume(first_round, slept)
        self.number = max(self.number, first_round * self._exchanges)

    def rejoin(self) -> Generator[Event, None, None]:
        self.number = self._clock.tick
        self.round = self.number // self._exchanges + 1
        while self.number < self.round * self._exchanges:
            yield self._clock.tick_end
            self.collect()
        self._heard = 0

    def _sit_out_until(self, tick: int) -> Generator[Event, None, None]:
        self._report_missed_rounds()
        while self.number < tick:
            yield self._clock.tick_end
            self.collect()
            self._report_missed_rounds()

    def _report_missed_rounds(self) -> None:
        """The clock's rounds go on without a node that is busy, so the observer sees its last state again."""
        while self.round < self.number // self._exchanges:
            self._report()
