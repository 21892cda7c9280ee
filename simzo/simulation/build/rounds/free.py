"""No shared rounds: each node goes at its own pace, and the observer samples them at equal intervals."""

from dataclasses import replace
from statistics import harmonic_mean

from simzo.algorithms.base import Workload
from simzo.algorithms.node import Node
from simzo.protocols.base import Rounds
from simzo.protocols.frames import DIRECT_HEADER_BITS
from simzo.protocols.free import Sampled, Sampler
from simzo.simulation.build.firmware import Firmware
from simzo.simulation.build.risks import Risks
from simzo.simulation.build.rounds.base import Coordinator, RoundKind, Wiring
from simzo.simulation.build.rounds.clock import CLOCK_RAN_OUT
from simzo.simulation.build.timing import IDLE_PERIOD, MARGIN, Timing
from simzo.simulation.build.unused_keys import Unread


class FreeKind(RoundKind):
    """For an algorithm with `shares_rounds = False`, whose messages all go to single neighbours."""

    sync = None
    shares_rounds = False

    def coordinator(self, wiring: Wiring) -> Coordinator:
        return _FreeCoordinator(wiring)

    def assumption(self, header_bits: int) -> str:
        return (
            "No shared rounds: each node goes at its own pace, and rounds.sync does not apply. The rounds "
            "that are counted are the observer's samples, taken at the pace of an average node."
        )

    def unread_keys(self) -> list[Unread]:
        return [Unread(("sync", "period"), "not used without shared rounds: {keys}.")]

    def header_bits(self, risks: Risks, firmware: Firmware) -> int:
        return 0

    def longest_header(self, header_bits: int, workload: Workload) -> int:
        if workload.sends:
            return DIRECT_HEADER_BITS
        return header_bits

    def paced(self, timing: Timing) -> Timing:
        """The nodes should average one round each between two samples."""
        talking = timing.round_seconds - timing.evaluation_seconds
        rounds = [(talking + computing) or IDLE_PERIOD for computing in timing.computing]
        return replace(timing, tick=harmonic_mean(rounds))


class _FreeCoordinator(Coordinator):
    stall_reason = CLOCK_RAN_OUT

    def __init__(self, wiring: Wiring) -> None:
        network = wiring.network
        assert wiring.timing.tick is not None
        self._shared = wiring.shared(exchanges=1)
        self._sampler = Sampler(network.spec.env, wiring.timing.tick)
        self._round_trip = 0.0
        if network.spec.topology.edges:
            self._round_trip = 2 * MARGIN * network.exchange_time()

    def begin_solve(self, rounds: range) -> None:
        self._sampler.start(rounds.start, rounds.stop)

    def abandon_solve(self) -> None:
        self._sampler.stop()

    def connect(self, node: Node, restarted: bool) -> Rounds:
        node.round_trip = self._round_trip
        return Sampled(self._shared, node.index, self._sampler)
