"""What a sample of the nodes did in the first rounds."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence

from simzo.hardware.ledger import Ledger
from simzo.links.base import Network
from simzo.links.packet import Packet
from simzo.simulation.result import Timeline

TIMELINE_ROUNDS = 3
_MOST_NODES = 60
_MOST_ENDS = 20  # of one node's rounds, where it goes at its own pace


class Recorder:
    """Has the ledger's meters note when they run, until `stop`, and turns that into the report's timeline."""

    def __init__(self, ledger: Ledger) -> None:
        nodes = len(ledger.draws)
        self._nodes = list(range(0, nodes, math.ceil(nodes / _MOST_NODES)))
        self._draws = [
            (node, draw)
            for node in self._nodes
            for draw in ledger.draws[node]
            if draw.activity in ("compute", "transmit") and draw.part is None
        ]
        for _, draw in self._draws:
            draw.meter.spans = []
        self._spans: set[tuple[int, str, float, float]] = set()
        self._arrivals: dict[tuple[int, float], set[int]] = defaultdict(set)  # senders, by receiver and time
        self._has_stopped = False

    def listen(self, network: Network) -> None:
        """Note the packets that reach the sampled nodes, which must have their inboxes by now."""

        def noting(node: int, inbox: Callable[[Packet], None]) -> Callable[[Packet], None]:
            def receive(packet: Packet) -> None:
                if self._has_stopped:
                    network.inboxes[node] = inbox
                else:
                    self._arrivals[node, network.spec.env.now].add(packet.sender)
                inbox(packet)

            return receive

        for node in self._nodes:
            network.inboxes[node] = noting(node, network.inboxes[node])

    def stop(self, now: float) -> None:
        if self._has_stopped:
            return
        self._has_stopped = True
        for node, draw in self._draws:
            spans = list(draw.meter.spans or ())
            since = draw.meter.since
            if draw.activity == "compute" and since is not None and since < now:
                spans.append((since, now))  # an evaluation can outlast all the recorded rounds
            self._spans.update((node, draw.activity, float(start), float(end)) for start, end in spans)
        for _, draw in self._draws:
            draw.meter.spans = None

    def timeline(self, round_ends: Sequence[Sequence[float]], now: float) -> Timeline:
        self.stop(now)
        ends = [(node, float(time)) for node in self._nodes for time in round_ends[node][:_MOST_ENDS]]
        return {
            "nodes": self._nodes,
            "spans": sorted(self._spans),
            "round_ends": ends,
            "waits": self._waits(ends),
        }

    def _waits(self, ends: list[tuple[int, float]]) -> list[tuple[int, int, float]]:
        """A node has waited for a packet if it went on at the very instant that the packet came."""
        computing = [(node, start) for node, activity, start, _ in self._spans if activity == "compute"]
        waits = []
        for node, time in sorted({*ends, *computing}):
            senders = self._arrivals.get((node, time), set())
            if len(senders) == 1:
                waits.append((node, min(senders), time))
        return waits
