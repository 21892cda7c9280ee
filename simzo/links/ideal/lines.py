"""The lines of the ideal link models. A line sends one node's packets in order, and charges their airtime."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence

from simpy import Event, Timeout

from simzo.errors import InputError
from simzo.hardware.ledger import Meter
from simzo.links.base import Done, NetworkSpec
from simzo.links.ideal.paths import Burst, Medium, Path


class Line:
    """Sends a node's bursts one after another, and charges the sender and the receivers for their airtime.

    Point-to-point lines that are alike and carry the same packets move in step, so one object serves
    them all.
    """

    def __init__(self, medium: Medium, sender: int, receivers: Sequence[int]) -> None:
        spec = medium.spec
        self._env = spec.env
        self._ledger = spec.ledger
        self._timer = medium.ends
        self.receivers = receivers
        # A shared transmission must suit the slowest of those who hear it.
        self._bandwidth: float = min(spec.setting("bandwidth", sender, other) for other in receivers)
        self._overhead: int = max(spec.setting("overhead", sender, other) for other in receivers)
        self._lines_served = 1 if medium.is_shared else len(receivers)
        self._paths = _paths(medium, sender, receivers)
        self.meter = spec.ledger.meter()
        self._charge(medium, sender)

        self.queue: list[Burst] = []
        self.on_air: Event | None = None  # the end of the burst that is being sent
        self._burst: Burst  # the latest
        self._airtime = 0.0  # of that burst

    def _charge(self, medium: Medium, sender: int) -> None:
        spec = medium.spec
        powers = [self._transmit_watts(spec, sender, receiver) for receiver in self.receivers]
        if medium.is_shared:
            powers = [max(powers)]
        for watts in powers:
            spec.ledger.draw(self.meter, sender, "transmit", watts)
        for receiver in self.receivers:
            board = spec.hardware[receiver]
            watts = board.receive + board.receive_per_bit * self._bandwidth
            spec.ledger.draw(self._meter_of(receiver), receiver, "receive", watts)

    def _transmit_watts(self, spec: NetworkSpec, sender: int, receiver: int) -> float:
        board = spec.hardware[sender]
        if board.transmit_per_bit is None:
            return board.transmit
        return board.transmit + board.transmit_per_bit(_distance(spec, sender, receiver)) * self._bandwidth

    def _meter_of(self, receiver: int) -> Meter:
        """The meter that runs while this receiver hears the line."""
        return self.meter

    def airtime(self, bits: int) -> float:
        return (bits + self._overhead) / self._bandwidth

    def put(self, burst: Burst) -> None:
        """Send a burst now, or queue it if the line is busy."""
        if self.on_air is None:
            self._begin(burst)
        else:
            self._enqueue(burst)

    def _enqueue(self, burst: Burst) -> None:
        self.queue.append(burst)
        if _is_acknowledgement(burst):  # the other end is waiting for it
            self.queue.sort(key=_is_acknowledgement, reverse=True)

    def _begin(self, burst: Burst) -> None:
        self._burst = burst
        self._airtime = burst.copies * self.airtime(len(burst.packet.bits))
        now = self._env.now
        self.meter.start(now)
        self.on_air = self._timer.after(now, self._airtime)
        self.on_air.callbacks.append(self._finish)

    def _finish(self, _: Event) -> None:
        self.on_air = None
        self.meter.complete(self._airtime)
        self._count(self._burst)
        now = self._env.now
        for path in self._paths:
            path.launch(self._burst, now)
        self._go_on()

    def _count(self, burst: Burst) -> None:
        """Book the bits of a burst that has been sent. Only its first copy has payload."""
        packet = burst.packet
        payload = packet.payload_bits * self._lines_served
        one_copy = (len(packet.bits) + self._overhead) * self._lines_served
        self._ledger.count(packet.sender, "payload", payload)
        if one_copy > payload:
            self._ledger.count(packet.sender, packet.kind, one_copy - payload)
        if burst.copies > 1:
            self._ledger.count(packet.sender, packet.repeated_kind, one_copy * (burst.copies - 1))

    def _go_on(self) -> None:
        if self.queue:
            self._begin(self.queue.pop(0))

    def discard(self) -> None:
        """Drop the queued packets that are no unicasts."""
        self.queue = [burst for burst in self.queue if burst.on_arrival is not None]

    def cut(self) -> None:
        """The sender has died: drop its queue and what it was sending."""
        dropped = self.queue
        self.queue = []
        if self.on_air is not None:
            dropped.insert(0, self._burst)
        for burst in dropped:
            if burst.on_arrival is not None:
                _report_loss(Timeout(self._env, self.airtime(len(burst.packet.bits))), burst.on_arrival)
        if self.on_air is not None:
            self.on_air.callbacks.remove(self._finish)
            self.on_air = None
            self.meter.stop(self._env.now)
            self._go_on()


class RadioLine(Line):
    """A broadcast line on which only those whom a packet is for listen and pay.

    If the nodes take `turns`, a packet waits until neither its sender nor any of those is sending or hearing
    another.
    """

    def __init__(self, medium: Medium, sender: int, receivers: Sequence[int], turns: "Turns | None") -> None:
        self._sender = sender
        self._turns = turns
        self._hearing = {receiver: medium.spec.ledger.meter() for receiver in receivers}
        super().__init__(medium, sender, receivers)

    def _meter_of(self, receiver: int) -> Meter:
        return self._hearing[receiver]

    def put(self, burst: Burst) -> None:
        self._enqueue(burst)
        self._try_to_begin()

    def _try_to_begin(self) -> None:
        if self.on_air is not None or not self.queue:
            return
        listeners = self.queue[0].receivers or self.receivers
        if self._turns is not None and not self._turns.claim((self._sender, *listeners), self):
            return
        now = self._env.now
        for node in listeners:
            self._hearing[node].start(now)
        self._begin(self.queue.pop(0))

    def _go_on(self) -> None:
        listeners = self._burst.receivers or self.receivers
        now = self._env.now
        for node in listeners:
            self._hearing[node].stop(now)
        if self._turns is not None:
            for line in self._turns.release((self._sender, *listeners)):
                line._try_to_begin()
        self._try_to_begin()


class Turns:
    """Keeps each node to one message at a time. A line claims its sender and listeners for each burst."""

    def __init__(self) -> None:
        # The nodes that are sending or hearing, each with the lines that wait for it, in their order.
        self._busy: dict[int, dict[RadioLine, None]] = {}

    def claim(self, nodes: Sequence[int], line: RadioLine) -> bool:
        """Take all these nodes if they are free. Otherwise the line waits for the first that is not."""
        busy = self._busy
        for node in nodes:
            if node in busy:
                busy[node][line] = None
                return False
        for node in nodes:
            busy[node] = {}
        return True

    def release(self, nodes: Sequence[int]) -> list[RadioLine]:
        """Free these nodes, and return the lines that waited for them."""
        return [line for node in nodes for line in self._busy.pop(node, ())]


def _paths(medium: Medium, sender: int, receivers: Sequence[int]) -> list[Path]:
    """A path for each group of receivers with the same delay."""

    def delay(receiver: int) -> Hashable:
        if medium.spec.setting("jitter", sender, receiver):
            return "drawn for", receiver
        return "fixed", medium.spec.setting("latency", sender, receiver)

    return [Path(medium, sender, group) for group in grouped(receivers, delay)]


def _is_acknowledgement(burst: Burst) -> bool:
    return burst.on_arrival is not None and burst.packet.kind == "ack"


def _report_loss(due: Event, on_arrival: Done) -> None:
    due.callbacks.append(lambda _: on_arrival(False))


def grouped(nodes: Sequence[int], key: Callable[[int], Hashable]) -> Iterable[list[int]]:
    """The nodes in groups of equal key."""
    groups: dict[Hashable, list[int]] = {}
    for node in nodes:
        groups.setdefault(key(node), []).append(node)
    return groups.values()


def _distance(spec: NetworkSpec, sender: int, receiver: int) -> float:
    positions = spec.topology.positions
    metres = math.nan if positions is None else math.dist(positions[sender], positions[receiver])
    if math.isnan(metres):
        ids = spec.topology.ids
        raise InputError(
            f"this profile charges by distance, but the distance from node {ids[sender]} to node "
            f"{ids[receiver]} is unknown; add network.positions or choose another profile",
            "node.profile",
        )
    return metres
