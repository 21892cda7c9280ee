"""The two ideal link models: FIFO lines with bandwidth, latency, jitter and loss, and no collisions."""

from abc import abstractmethod
from collections.abc import Hashable, Sequence
from functools import cache, partial

from simzo.fields import Rate, Size, Time
from simzo.links.base import Done, LinkKeys, Network, NetworkSpec
from simzo.links.ideal.lines import Line, RadioLine, Turns, grouped
from simzo.links.ideal.paths import Burst, Medium
from simzo.links.ideal.stop_and_wait import ACK_BITS, StopAndWait
from simzo.links.packet import Packet
from simzo.links.timers import SharedTimer

_LEFT_OUT = (
    "Left out: collisions, medium access, idle listening and the radio's start-up time. "
    "A receiver pays for a message's airtime even when the message is lost."
)


class IdealKeys(LinkKeys):
    """The [link] keys of `point-to-point` and `broadcast`."""

    bandwidth: Rate = 250e3
    """Ideal links: the rate of a line."""
    latency: Time = 2e-3
    """Ideal links: the delay from the end of a transmission to its arrival."""
    jitter: Time = 0.0
    """Ideal links: a further delay, uniform from 0 to this."""
    overhead: Size = 0
    """Ideal links: the header of each message."""


class BroadcastKeys(IdealKeys):
    """The [link] keys of `broadcast`."""

    half_duplex: bool = False
    """`broadcast`: a node has one radio, which sends or hears one message at a time, so nodes take turns."""


class _IdealLinks(Network):
    """What the two ideal models share. They differ in the lines that a node has."""

    keys = IdealKeys
    is_radio = False

    def __init__(self, spec: NetworkSpec) -> None:
        super().__init__(spec)
        self._medium = Medium(
            spec, self.inboxes, self.shared_medium, ends=SharedTimer(spec.env), arrivals=SharedTimer(spec.env)
        )
        self._turn_wait = cache(self._longest_wait)
        self._lines = [self._make_lines(node) for node in range(len(spec.topology))]
        self._line_to = [{other: line for line in lines for other in line.receivers} for lines in self._lines]
        self._unicasts: list[dict[int, StopAndWait]] = [{} for _ in self._lines]  # by sender, then receiver
        self._dead: set[int] = set()

    @abstractmethod
    def _make_lines(self, node: int) -> list[Line]:
        """The lines on which a node reaches all its neighbours."""

    def _longest_wait(self, sender: int) -> float:
        """For its turn, if every node within two hops sends a message first."""
        if not self.has_one_radio:
            return 0.0
        neighbours = self.spec.topology.neighbours
        rivals = {far for near in neighbours[sender] for far in (near, *neighbours[near])} - {sender}
        return sum(self._lines[rival][0].airtime(self.spec.message_bits) for rival in sorted(rivals))

    def send(self, packet: Packet, receivers: Sequence[int] | None = None) -> None:
        self.send_copies(packet, receivers, 1)

    def send_copies(self, packet: Packet, receivers: Sequence[int] | None, copies: int) -> None:
        burst = Burst(packet, copies, receivers or ())
        if receivers is None or self.shared_medium:
            for line in self._lines[packet.sender]:
                line.put(burst)
        else:
            for receiver in receivers:
                self._line_to[packet.sender][receiver].put(burst)

    def unicast(self, packet: Packet, receiver: int, done: Done) -> None:
        assert self.spec.unicasts, "one object may serve several lines"
        sender = packet.sender
        if receiver not in self._unicasts[sender]:
            self._unicasts[sender][receiver] = StopAndWait(
                self,
                receiver,
                send=partial(self._transmit, receiver),
                send_back=partial(self._transmit, sender),
                ack_time=self._ack_time(sender, receiver),
            )
        if sender not in self._dead:
            self._unicasts[sender][receiver].put(packet, done)

    def _transmit(self, receiver: int, packet: Packet, on_arrival: Done) -> None:
        def report(arrived: bool) -> None:
            on_arrival(arrived and receiver not in self._dead)

        self._line_to[packet.sender][receiver].put(Burst(packet, 1, (receiver,), report))

    def _ack_time(self, sender: int, receiver: int) -> float | None:
        """None where nothing can go wrong, so that no acknowledgement is sent."""
        spec = self.spec
        is_lossy = spec.setting("loss", sender, receiver) > 0 or spec.setting("loss", receiver, sender) > 0
        if is_lossy or spec.retransmits or spec.repairs:
            return self._crossing_time(receiver, sender, ACK_BITS) - self._turn_wait(receiver)
        return None

    def _crossing_time(self, sender: int, receiver: int, bits: int) -> float:
        """The longest from when a packet is first in its queue until it arrives."""
        latency: float = self.spec.setting("latency", sender, receiver)
        jitter: float = self.spec.setting("jitter", sender, receiver)
        return self._line_to[sender][receiver].airtime(bits) + latency + jitter + self._turn_wait(sender)

    def unicast_time(self, sender: int, receiver: int, bits: int) -> float:
        there = self._crossing_time(sender, receiver, bits)
        back = self._ack_time(sender, receiver)
        if back is None:
            return there
        # The acknowledgement may wait for a message on the air, and for those of the line's other receivers.
        line = self._line_to[receiver][sender]
        queued = line.airtime(self.spec.message_bits) + (len(line.receivers) - 1) * line.airtime(ACK_BITS)
        return (self.settings.max_retries + 1) * (there + self._turn_wait(receiver) + queued + back)

    def is_sending(self, node: int, receiver: int) -> bool:
        line = self._line_to[node][receiver]
        if line.on_air is not None or line.queue:
            return True
        unicasts = self._unicasts[node].get(receiver)
        return unicasts is not None and bool(unicasts.queue)

    def discard(self, node: int) -> None:
        for line in self._lines[node]:
            if line.queue:
                line.discard()

    def switch_off(self, node: int) -> None:
        super().switch_off(node)
        self._dead.add(node)
        self._unicasts[node].clear()
        for line in self._lines[node]:
            line.cut()

    def switch_on(self, node: int) -> None:
        self._dead.discard(node)

    def exchange_time(self) -> float:
        pairs = ((node, other) for node, lines in enumerate(self._line_to) for other in lines)
        return max((self.reply_time(other, node) for node, other in pairs), default=0.0)

    def reply_time(self, node: int, neighbour: int) -> float:
        return self._crossing_time(neighbour, node, self.spec.message_bits)

    def repeat_time(self, sender: int, receiver: int) -> float:
        return self._line_to[sender][receiver].airtime(self.spec.message_bits) + self._turn_wait(sender)

    def sending_seconds(self, node: int) -> float:
        return max((line.meter.read(self.spec.env.now) for line in self._lines[node]), default=0.0)

    def link_seconds(self, sender: int, receiver: int) -> float:
        return self._line_to[sender][receiver].meter.read(self.spec.env.now)


class PointToPoint(_IdealLinks):
    """The link model `point-to-point`: a node has a line of its own to each neighbour, as with cables.

    It is the default model. A message is sent, counted and paid for once on each line.
    """

    shared_medium = False
    assumptions = (
        "Point-to-point links: each direction of each edge is a FIFO line of its own, and all of a node's "
        "lines work at once, each at the full transmit power.",
        _LEFT_OUT,
    )

    @property
    def has_one_radio(self) -> bool:
        return False

    def _make_lines(self, node: int) -> list[Line]:
        spec = self.spec

        def pace(neighbour: int) -> Hashable:
            """Lines of equal pace move in step."""
            if spec.retransmits or spec.unicasts:  # these occupy one line alone, out of step with the rest
                return neighbour
            return spec.setting("bandwidth", node, neighbour), spec.setting("overhead", node, neighbour)

        return [Line(self._medium, node, group) for group in grouped(spec.topology.neighbours[node], pace)]


class Broadcast(_IdealLinks):
    """The link model `broadcast`: a node has one line that all its neighbours hear, without collisions.

    It stands for a radio with perfect medium access. A message is sent and counted once.
    """

    keys = BroadcastKeys
    settings: BroadcastKeys

    def __init__(self, spec: NetworkSpec) -> None:
        self._turns = Turns()
        super().__init__(spec)
        if self.has_one_radio:
            turns = (
                "A node sends or hears one message at a time, and no time is lost between the nodes' turns."
            )
        else:
            turns = "They hear it even while they send or hear others."
        self.assumptions = (
            "Broadcast links: a message is sent once, at the rate of the sender's slowest link, and all the "
            f"neighbours that it is for hear it. {turns}",
            _LEFT_OUT,
        )

    @property
    def has_one_radio(self) -> bool:
        return self.settings.half_duplex

    def _make_lines(self, node: int) -> list[Line]:
        neighbours = self.spec.topology.neighbours[node]
        if not neighbours:
            return []
        if self.has_one_radio:
            return [RadioLine(self._medium, node, neighbours, self._turns)]
        if self.spec.unicasts:
            return [RadioLine(self._medium, node, neighbours, turns=None)]
        return [Line(self._medium, node, neighbours)]
