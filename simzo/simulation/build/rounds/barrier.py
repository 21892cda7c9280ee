"""Rounds in which a node waits for a message from every live neighbour."""

from functools import cached_property
from typing import Any

from simzo.algorithms.node import Node
from simzo.links.base import Network
from simzo.protocols.barrier import Barrier
from simzo.protocols.base import Rounds
from simzo.protocols.peers import PeerTable
from simzo.protocols.reliable import ReliableBarrier
from simzo.simulation.build.firmware import Firmware
from simzo.simulation.build.risks import Risks
from simzo.simulation.build.rounds.base import Coordinator, RoundKind, Wiring
from simzo.simulation.build.unused_keys import Unread

UNREAD_UNDER_A_BARRIER = Unread(("trigger", "period"), "not used under a barrier: {keys}.")


class BarrierKind(RoundKind):
    """`sync = "barrier"`. Where something can go wrong, messages are numbered and asked for again."""

    sync = "barrier"

    def coordinator(self, wiring: Wiring) -> Coordinator:
        return _BarrierCoordinator(wiring)

    def assumption(self, header_bits: int) -> str:
        if header_bits:
            return "Barrier rounds: a node waits for every live neighbour, and asks again for what is lost."
        return (
            "Barrier rounds: a node waits for every neighbour; nothing can be lost, so there are no headers."
        )

    def unread_keys(self) -> list[Unread]:
        return [UNREAD_UNDER_A_BARRIER]

    def held_messages(self, degree: int) -> int:
        """The neighbours' next messages may come early, and a retry needs the last one sent."""
        return 2 * (degree + 1)

    def safeguards(self, risks: Risks) -> list[str]:
        return ["requests for lost messages"]

    def traffic(self, bare: Firmware, model: type[Network], risks: Risks, header_bits: int) -> dict[str, Any]:
        return super().traffic(bare, model, risks, header_bits) | {"retransmits": header_bits > 0}


class _BarrierCoordinator(Coordinator):
    def __init__(self, wiring: Wiring) -> None:
        self._wiring = wiring
        self._shared = wiring.shared(wiring.timing.exchanges)
        self._slowest_exchange = None
        if wiring.risks.restarts:
            self._slowest_exchange = wiring.timing.round_seconds / wiring.timing.exchanges

    def connect(self, node: Node, restarted: bool) -> Rounds:
        if not self._wiring.header_bits:
            return Barrier(self._shared, node.index)
        return ReliableBarrier(self._shared, node.index, self._peer_table, self._slowest_exchange)

    @cached_property
    def _peer_table(self) -> PeerTable:
        return PeerTable(self._wiring.network)
