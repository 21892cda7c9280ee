"""How far the tree's rounds have come at one node, and the signal on which that node waits."""

from collections.abc import Generator
from typing import TypeAlias

from bitarray import bitarray
from bitarray.util import int2ba
from simpy import Environment, Event, Timeout

from simzo.arrays import Vector
from simzo.protocols.tree.reign import ROUND_BITS, Reign, Standing
from simzo.protocols.tree.segments import MODULUS, Part, Segment

Steps: TypeAlias = Generator[Event, None, None]

_OVERDUE = 2  # a round that has taken this many times as long as usual


class Signal:
    """Wakes a node's one process when something that it may be waiting for has changed."""

    def __init__(self, env: Environment) -> None:
        self._env = env
        self._awaited: Event | None = None

    def next(self) -> Event:
        self._awaited = Event(self._env)
        return self._awaited

    def within(self, seconds: float) -> Generator[Event, None, bool]:
        """Wait for a change, but no longer than this. Returns whether one came."""
        change = self.next()
        yield change | Timeout(self._env, seconds)
        return change.triggered

    def notify(self) -> None:
        if self._awaited is not None:
            self._awaited.succeed()
            self._awaited = None


class Progress:
    """The round whose answer the node awaits. Aggregation moves it on, and routing compares nodes by it."""

    def __init__(self, env: Environment, round_: int, round_seconds: float, reign: Reign) -> None:
        """`round_seconds` is how long a round should take."""
        self._env = env
        self.round = round_
        self.first_round = 0  # of the present solve
        self.reign = reign
        self.stamp = round_  # falls behind the round only when a solve is given up
        self.usual_seconds = round_seconds
        self.change = Signal(env)
        self._least_seconds = round_seconds
        self._began = env.now

    @property
    def overdue_seconds(self) -> float:
        return _OVERDUE * self.usual_seconds

    @property
    def standing(self) -> Standing:
        return Standing(self.reign, self.stamp)

    def is_current(self, segment: Segment) -> bool:
        return segment.round == self.round % MODULUS

    def begin(self, round_: int) -> None:
        self.round = round_
        self.stamp = round_
        self._began = self._env.now
        self.change.notify()

    def advance(self) -> None:
        """The round has its answer."""
        # One long round, such as a repair's, must not make the next death take as long again to notice.
        seconds = min(self._env.now - self._began, self.overdue_seconds)
        self.usual_seconds = max(self._least_seconds, seconds)
        self.begin(self.round + 1)

    def leave_out(self, seconds: float) -> None:
        """The sleep between two solves is no part of any round."""
        self._began += seconds

    def as_part(self, x: Vector | None = None) -> Part:
        """The round plus 1, the standing unless it follows from that, and then x in 64-bit floats."""
        bits = int2ba(self.round + 1, ROUND_BITS)
        if self.reign.term or self.stamp != self.round:
            bits += self.standing.bits()
        if x is not None:
            bits.frombytes(x.astype(">f8").tobytes())
        return Part(bits, bitarray(), x, self.round, self.standing)
