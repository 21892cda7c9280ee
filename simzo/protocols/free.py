"""For methods whose nodes share no rounds. The observer's rounds are then samples, at equal intervals."""

from collections.abc import Generator, Iterable

from simpy import Environment, Event, Process, Timeout

from simzo.arrays import Vector
from simzo.errors import PluginError
from simzo.links.packet import Packet
from simzo.protocols.base import Rounds, Shared
from simzo.protocols.frames import Encoded
from simzo.protocols.processes import stop, stoppable

_HEAD_START = 1e-5  # of the interval
_MOST_PER_SAMPLE = 100_000  # of one node's own rounds


class Sampler:
    """Shows the observer what every running node last published, at intervals. No node can notice it."""

    def __init__(self, env: Environment, interval: float) -> None:
        self._env = env
        self._interval = interval
        self.taken = 0  # samples so far
        self.nodes: dict[int, Sampled] = {}  # the live ones that have begun a round
        self._sampling: Process | None = None

    def start(self, first: int, end: int) -> None:
        """Take these samples from now on."""
        self.taken = first
        origin = self._env.now - first * self._interval
        if first:
            # A node's round often ends just as a sample is due. Late in a deployment, rounding would decide
            # which comes first, and so whether the node begins one more round.
            origin -= _HEAD_START * self._interval
        self._sampling = self._env.process(stoppable(self._run(origin, end)))

    def stop(self) -> None:
        """Take no more samples of this solve."""
        stop(self._sampling)

    def _run(self, origin: float, end: int) -> Generator[Event, None, None]:
        env = self._env
        while self.taken < end:
            due = origin + (self.taken + 1) * self._interval
            yield Timeout(env, max(0.0, due - env.now))
            self.taken += 1
            for node in list(self.nodes.values()):
                node.show()


class Sampled(Rounds):
    """One node's end: it keeps the last published state, and never waits. `round` counts samples."""

    def __init__(self, shared: Shared, node: int, sampler: Sampler) -> None:
        super().__init__(shared, node)
        self._sampler = sampler
        self._unseen = 0  # the node's own rounds since the last sample

    def _receive(self, packet: Packet) -> None:
        """Every message is for the inbox."""

    def exchange(self, message: Encoded) -> Event | None:
        raise PluginError("an algorithm with shares_rounds = False cannot call node.exchange")

    def rejoin(self) -> Iterable[Event]:
        self.round = self._sampler.taken
        return ()

    def before_round(self, round_: int) -> Iterable[Event]:
        self._sampler.nodes[self._node] = self
        return ()

    def end_round(self, x: Vector, residual: Vector | None) -> Iterable[Event]:
        self.x = x
        self._residual = residual
        self._unseen += 1
        if self._unseen > _MOST_PER_SAMPLE:
            self._witness.end("failed", "a program ends round after round, in next to no time")
        self._witness.finished_alone(self._node)
        return ()

    def show(self) -> None:
        """A sample is being taken."""
        self._unseen = 0
        if not self.has_ended:
            self._report()

    def close(self) -> None:
        super().close()
        self._sampler.nodes.pop(self._node, None)
