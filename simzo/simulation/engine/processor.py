"""A node's processor, which lets the time of its arithmetic pass and charges it to the ledger.

An evaluation is answered at once, and its time is owed. The debt is paid before anything that others could
notice: a message, a wait, or the end of a round. A program has no clock and cannot tell the difference, and
many evaluations in a row then cost one event.
"""

from collections.abc import Generator, Iterator

from simpy import Event

from simzo.hardware.ledger import Meter
from simzo.protocols.base import Rounds
from simzo.simulation.build.arithmetic import time_factors
from simzo.simulation.engine.services import Services


class Processor:
    """Keeps one node's computing time. Add what is done to `evaluations` and `seconds`, and then `pay`."""

    def __init__(self, services: Services, node: int, life: int, rounds: Rounds, meter: Meter) -> None:
        setup = services.setup
        self._services = services
        self._node = node
        self._rounds = rounds
        self._meter = meter
        self.work = setup.arithmetic.nodes[node]  # what each thing takes in this round
        self.evaluations = 0  # owed
        self.seconds = 0.0  # owed for other arithmetic
        self._factors: Iterator[float] | None = None
        spread = setup.hardware.nodes[node].evaluation_spread
        if spread:
            self._factors = time_factors(spread, setup.instance.streams.generator("computing", node, life))

    def begin_round(self) -> int:
        """Draw the round's computing time, if that varies. Returns how many rounds the node misses by it."""
        if self._factors is None:
            return 0
        setup = self._services.setup
        factor = next(self._factors)
        self.work = setup.arithmetic.nodes[self._node].times(factor)
        return self._rounds.foresee(factor * setup.timing.computing[self._node])

    def pay(self, counted: bool = True) -> Generator[Event, None, None]:
        """Let the time pass that is owed. The evaluations of a program that failed are not `counted`."""
        if not (self.evaluations or self.seconds):
            return
        services = self._services
        seconds = self.evaluations * self.work.evaluation + self.seconds
        now = services.env.now
        self._meter.start(now)
        yield from self._rounds.wait(services.timer.after(now, seconds), seconds)
        self._meter.complete(seconds)
        if counted:
            services.observer.counts.evaluations[self._node] += self.evaluations
        self.evaluations = 0
        self.seconds = 0.0

    def stop(self) -> None:
        """The node has died, or given its solve up."""
        self._meter.stop(self._services.env.now)
        self.evaluations = 0
        self.seconds = 0.0
