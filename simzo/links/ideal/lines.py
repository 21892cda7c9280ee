"""The lines of the ideal link models. A line sends one node's packets in order, and charges their airtime."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from simpy import Event, Timeout

from simzo.errors import InputError
from simzo.hardware.ledger import Meter
from simzo.links.base import Done, NetworkSpec
from simzo.links.loss import losses, replayed
from simzo.links.packet import Packet
from simzo.links.timers import SharedTimer
from simzo.site.topology import Pair

Address = tuple[int, Done]  # a unicast's receiver, and whom to tell in place of its inbox
_Burst = tuple[Packet, int, Address | None, Sequence[int] | None]  # with its copies, and whom it is for


@dataclass
class Medium:
    """What all lines of one network share."""

    spec: NetworkSpec
    inboxes: list[Callable[[Packet], None]]
    is_shared: bool  # a node has one line, which all its neighbours hear
    half_duplex: bool
    ends: SharedTimer
    arrivals: SharedTimer
    # With `half_duplex`: the nodes that are sending or hearing, each with the lines that wait for it.
    busy: dict[int, dict["RadioLine", None]] = field(default_factory=dict)


def _losses(spec: NetworkSpec, pair: Pair, uniforms: Iterator[float]) -> Iterator[bool]:
    """The `loss` of a measured link includes its mean delivery, which a replay replaces."""
    burst, beside = spec.setting("burst", *pair), spec.overrides.get(pair, {}).get("loss_beside_trace")
    if beside is None or spec.topology.traces is None:
        return losses(spec.setting("loss", *pair), burst, uniforms)
    trace = spec.topology.traces[pair]
    return replayed(lambda: trace.at(spec.env.now), losses(beside, burst, uniforms), uniforms)


class _Path:
    """Delays a line's packets, and delivers them to a group of receivers that get them at one instant."""

    def __init__(self, medium: Medium, sender: int, receivers: Sequence[int]) -> None:
        spec, first = medium.spec, receivers[0]
        self._timer, self._inboxes, self._receivers = medium.arrivals, medium.inboxes, receivers
        self._latency: float = spec.setting("latency", sender, first)
        self._jitter: float = spec.setting("jitter", sender, first)
        self._delays = spec.streams.uniforms("jitter", sender, first)
        self._last_arrival = 0.0
        self._in_flight: list[_Burst] = []  # an empty deque would take 600 bytes
        self._losses = None
        if any(spec.setting("loss", sender, receiver) for receiver in receivers):
            uniforms = spec.streams.uniforms("loss", sender, first)
            self._losses = [(other, _losses(spec, (sender, other), uniforms)) for other in receivers]

    def launch(self, burst: _Burst, now: float) -> None:
        delay = self._latency
        if self._jitter:
            # A line is FIFO: jitter never lets a packet overtake the one before it.
            delay = max(delay + self._jitter * next(self._delays), self._last_arrival - now)
            self._last_arrival = now + delay
        self._in_flight.append(burst)
        self._timer.after(now, delay).callbacks.append(self._arrive)

    def _arrive(self, _: Event) -> None:
        (packet, copies, address, _to), inboxes = self._in_flight.pop(0), self._inboxes
        receivers = self._receivers
        if self._losses is not None:
            receivers = [node for node, lost in self._losses if sum(islice(lost, copies)) < copies]
        if address is None:
            for receiver in receivers:
                inboxes[receiver](packet)
        elif address[0] in self._receivers:
            address[1](address[0] in receivers)


class Line:
    """Sends a node's packets one after another, and charges the sender and the receivers for their airtime.

    Point-to-point lines that are alike and carry the same packets move in step, so one object serves
    them all. A packet's copies go out as one burst, which arrives if any of them does.
    """

    def __init__(self, medium: Medium, sender: int, receivers: Sequence[int]) -> None:
        spec, shared = medium.spec, medium.is_shared
        self._env, self._ledger, self._timer = spec.env, spec.ledger, medium.ends
        self.receivers = receivers
        # A shared transmission must suit the slowest of those who hear it.
        self._bandwidth: float = min(spec.setting("bandwidth", sender, other) for other in receivers)
        self._overhead: int = max(spec.setting("overhead", sender, other) for other in receivers)
        self._lines = 1 if shared else len(receivers)

        def delay(other: int) -> Hashable:
            # Each receiver draws its own jitter, so only receivers without jitter can share a path.
            return spec.setting("latency", sender, other), spec.setting("jitter", sender, other) and ~other

        self._paths = [_Path(medium, sender, group) for group in grouped(receivers, delay)]
        self.queue: list[_Burst] = []
        self.meter = spec.ledger.meter()
        self._charge(spec, sender, shared)
        self.on_air: Event | None = None  # the end of the burst that is being sent
        self._burst: Any = None
        self._airtime = 0.0

    def _charge(self, spec: NetworkSpec, sender: int, shared: bool) -> None:
        hardware = spec.hardware[sender]
        watts = [hardware.transmit] * len(self.receivers)
        if hardware.transmit_per_bit:
            per_bit = (hardware.transmit_per_bit(_distance(spec, sender, other)) for other in self.receivers)
            watts = [hardware.transmit + joules * self._bandwidth for joules in per_bit]
        for line_watts in [max(watts)] if shared else watts:
            spec.ledger.draw(self.meter, sender, "transmit", line_watts)
        for other in self.receivers:
            heard = spec.hardware[other]
            received = heard.receive + heard.receive_per_bit * self._bandwidth
            spec.ledger.draw(self._meter_of(other), other, "receive", received)

    def _meter_of(self, receiver: int) -> Meter:
        return self.meter

    def airtime(self, bits: int) -> float:
        return (bits + self._overhead) / self._bandwidth

    def put(
        self, packet: Packet, copies: int, address: Address | None = None, to: Sequence[int] | None = None
    ) -> None:
        """Send the packet's copies now, or queue them if the line is busy."""
        if self.on_air is None:
            self._begin((packet, copies, address, to))
        else:
            self._enqueue((packet, copies, address, to))

    def _enqueue(self, burst: _Burst) -> None:
        self.queue.append(burst)
        if _is_acknowledgement(burst):  # the other end is waiting for it
            self.queue.sort(key=lambda burst: not _is_acknowledgement(burst))

    def _begin(self, burst: _Burst) -> None:
        packet, copies, _, _ = self._burst = burst
        self._airtime = copies * self.airtime(len(packet.bits))
        now = self._env.now
        self.meter.start(now)
        self.on_air = self._timer.after(now, self._airtime)
        self.on_air.callbacks.append(self._finish)

    def discard(self) -> None:
        """Drop the queued packets that are no unicasts."""
        self.queue = [(packet, copies, address, to) for packet, copies, address, to in self.queue if address]

    def cut(self) -> None:
        """The sender has died: drop its queue and what it was sending."""
        for packet, _, address, _ in [self._burst, *self.queue] if self.on_air else self.queue:
            if address is not None:
                _report_loss(Timeout(self._env, self.airtime(len(packet.bits))), address[1])
        self.queue.clear()
        if self.on_air is not None:
            self.on_air.callbacks.remove(self._finish)
            self.on_air = None
            self.meter.stop(self._env.now)
            self._go_on()

    def _finish(self, _: Event) -> None:
        self.on_air = None
        self.meter.complete(self._airtime)
        packet, copies, _, _ = self._burst
        self._ledger.count_packet(packet, copies, self._overhead, self._lines)
        for path in self._paths:
            path.launch(self._burst, self._env.now)
        self._go_on()

    def _go_on(self) -> None:
        if self.queue:
            self._begin(self.queue.pop(0))


class RadioLine(Line):
    """A broadcast line on which only those whom a packet is for listen and pay.

    With `half_duplex`, a packet waits until neither its sender nor any of those is sending or hearing
    another.
    """

    def __init__(self, medium: Medium, sender: int, receivers: Sequence[int]) -> None:
        self._medium, self._sender = medium, sender
        self._hearing = {other: medium.spec.ledger.meter() for other in receivers}
        super().__init__(medium, sender, receivers)

    def _meter_of(self, receiver: int) -> Meter:
        return self._hearing[receiver]

    def put(
        self, packet: Packet, copies: int, address: Address | None = None, to: Sequence[int] | None = None
    ) -> None:
        self._enqueue((packet, copies, address, to))
        self._take_turn()

    def _listeners(self, burst: _Burst) -> Sequence[int]:
        _, _, _, to = burst
        return to or self.receivers

    def _take_turn(self) -> None:
        if self.on_air is not None or not self.queue:
            return
        listeners = self._listeners(self.queue[0])
        busy = self._medium.busy
        if self._medium.half_duplex:
            for node in (self._sender, *listeners):
                if node in busy:
                    busy[node][self] = None
                    return
            busy.update((node, {}) for node in (self._sender, *listeners))
        for node in listeners:
            self._hearing[node].start(self._env.now)
        self._begin(self.queue.pop(0))

    def _go_on(self) -> None:
        listeners = self._listeners(self._burst)
        busy = self._medium.busy
        for node in listeners:
            self._hearing[node].stop(self._env.now)
        waiting = [line for node in (self._sender, *listeners) for line in busy.pop(node, ())]
        for line in (*waiting, self):
            line._take_turn()


def _is_acknowledgement(burst: _Burst) -> bool:
    packet, _, address, _ = burst
    return address is not None and packet.kind == "ack"


def _report_loss(due: Event, on_arrival: Done) -> None:
    due.callbacks.append(lambda _: on_arrival(False))


def grouped(nodes: Sequence[int], key: Callable[[int], Hashable]) -> Iterable[list[int]]:
    groups: dict[Hashable, list[int]] = {}
    for node in nodes:
        groups.setdefault(key(node), []).append(node)
    return groups.values()


def _distance(spec: NetworkSpec, one: int, other: int) -> float:
    positions = spec.topology.positions
    metres = math.nan if positions is None else math.dist(positions[one], positions[other])
    if math.isnan(metres):
        ids = spec.topology.ids
        raise InputError(
            f"this profile charges by distance, but the distance from node {ids[one]} to node {ids[other]} "
            "is unknown; add network.positions or choose another profile",
            "node.profile",
        )
    return metres
