"""Rounds that follow a clock which all nodes share. A message is sent once, and what comes late is lost."""

import math
from collections.abc import Generator
from dataclasses import replace

from simpy import Event, Timeout

from simzo.algorithms.base import Workload
from simzo.algorithms.node import Node
from simzo.links.base import Network
from simzo.protocols.base import Rounds
from simzo.protocols.clock import Clock, Clocked, Window
from simzo.protocols.frames import DIRECT_HEADER_BITS
from simzo.simulation.build.arithmetic import slow_factor
from simzo.simulation.build.risks import Risks
from simzo.simulation.build.rounds.base import Coordinator, RoundKind, Wiring
from simzo.simulation.build.timing import IDLE_PERIOD, MARGIN, Timing
from simzo.simulation.build.unused_keys import Unread
from simzo.site.topology import Topology

CLOCK_RAN_OUT = "the clock's last round passed while no node was taking part"
_POOR_LOSS = 0.5


class ClockKind(RoundKind):
    """`sync = "clock"`. Without a `given_period`, the period is just long enough for a round."""

    sync = "clock"
    is_clocked = True

    def __init__(self, given_period: float | None) -> None:
        self.given_period = given_period

    def coordinator(self, wiring: Wiring) -> Coordinator:
        return _ClockCoordinator(wiring)

    def assumption(self, header_bits: int) -> str:
        return "Clocked rounds: no round is mistimed by a clock's error, and a message is sent once."

    def unread_keys(self) -> list[Unread]:
        return []

    def misses_messages(self, risks: Risks) -> bool:
        return bool(risks)

    def has_poor_links(self, network: Network, topology: Topology) -> bool:
        for one, other in topology.edges:
            if max(network.silence(one, other)[0], network.silence(other, one)[0]) > _POOR_LOSS:
                return True
        return False

    def widened(self, header_bits: int, network: Network, timing: Timing) -> int:
        """Wide enough that a late message cannot pass for a current one."""
        if not header_bits or not network.spec.topology.edges:
            return header_bits
        ticks = math.ceil(network.exchange_time() * timing.exchanges / timing.usual_round)
        return max(header_bits, 2 + ticks.bit_length())

    def longest_header(self, header_bits: int, workload: Workload) -> int:
        if workload.sends:
            return DIRECT_HEADER_BITS
        return header_bits

    def allowance(self, spread: float) -> float:
        return slow_factor(spread)

    def paced(self, timing: Timing) -> Timing:
        period = self.given_period or MARGIN * timing.round_seconds or IDLE_PERIOD
        return replace(timing, period=period, tick=period)


class _ClockCoordinator(Coordinator):
    stall_reason = CLOCK_RAN_OUT

    def __init__(self, wiring: Wiring) -> None:
        timing = wiring.timing
        self._wiring = wiring
        self._env = wiring.network.spec.env
        self._exchanges = timing.exchanges
        self._shared = wiring.shared(timing.exchanges)
        self._clock = Clock(self._env, timing.usual_round / timing.exchanges)
        self._window = None  # where listening costs nothing
        if wiring.network.is_radio:
            sending = wiring.network.exchange_time()
            self._window = Window(timing.round_seconds / timing.exchanges - sending, sending)

    def begin_solve(self, rounds: range) -> None:
        self._clock.start(rounds.start * self._exchanges, rounds.stop * self._exchanges)

    def abandon_solve(self) -> None:
        self._clock.stop()

    def connect(self, node: Node, restarted: bool) -> Rounds:
        if self._wiring.risks.lossy and node.neighbours:
            node.discount([self._fair_share(node.index, other) for other in node.neighbours])
        overrun = 0
        if self._exchanges == 1:
            overrun = self._clock.overrun(self._wiring.timing.computing[node.index])
        node.pace = overrun + 1
        # A pace that shared a factor with a channel's cycle would never send some of its parts.
        while math.gcd(node.pace, self._wiring.firmware.cycle or 1) > 1:
            node.pace += 1
        return Clocked(self._shared, node.index, self._clock, overrun, self._window)

    def _fair_share(self, node: int, neighbour: int) -> float:
        """The share of its weight that a node gives a neighbour.

        Of two nodes, the one that is heard better would pull harder, and bias the answer. So its weight is
        cut until both pull alike on average.
        """
        network = self._wiring.network
        loss_in = network.silence(neighbour, node)[0]
        loss_out = network.silence(node, neighbour)[0]
        if loss_in >= loss_out:
            return 1.0
        frames = max(1, math.ceil(network.spec.message_bits / (network.frame_bits or math.inf)))
        return ((1 - loss_out) / (1 - loss_in)) ** frames

    def until_round_ends(self) -> Generator[Event, None, None]:
        if self._clock.is_due():
            yield self._clock.tick_end
            yield Timeout(self._env, 0)
