"""How the tree's messages cross one link. This layer knows neighbours, but neither parents nor children.

1. A node has one segment at a time on its way to each neighbour, as an acknowledged unicast.
2. A segment that fails is sent again, until the failure detector takes the neighbour for dead. All that was
   queued for that neighbour is then dropped.
3. A JOIN or a LEAVE is worth only one unicast, since the node has other neighbours to turn to.
4. A receiver drops a segment that it has had already.
5. When a solve is given up, all segments are dropped, but the counts of silence stand.

Where nothing can go wrong, segments have no header, and go straight to the link.
"""

from collections import Counter, deque
from collections.abc import Callable, Sequence
from functools import partial
from typing import Protocol

from bitarray import bitarray
from simpy import Timeout

from simzo.links.base import Network
from simzo.links.packet import Packet
from simzo.protocols.failure import FailureDetector
from simzo.protocols.tree.segments import MODULUS, Kind, Message, Part, Segment, framed, segment_room

_TRIED_ONCE = (Kind.JOIN, Kind.LEAVE)
_MOST_BACKOFFS = 8


class Listener(Protocol):
    """The layer above the transport, which is routing."""

    def hear(self, sender: int, segment: Segment) -> None:
        """A segment has come for the first time."""

    def not_reached(self, neighbour: int) -> None:
        """A segment that is tried only once was not acknowledged."""

    def found_dead(self, neighbour: int, requests: int) -> None:
        """The failure detector has given up, after so many unicasts in a row failed."""


class Transport:
    """One node's end of its links. Set `listener`, and pass each packet that arrives to `receive`.

    `detector` makes the failure detector of one node for one neighbour.
    """

    listener: Listener

    def __init__(
        self, network: Network, node: int, header_bits: int, detector: Callable[[int, int], FailureDetector]
    ) -> None:
        self.network = network
        self.node = node
        self.header_bits = header_bits
        self._detector = detector
        self._room = segment_room(network, header_bits)
        self.on_emptied: Callable[[int], None] = lambda neighbour: None  # it has nothing left for this one
        self._outboxes: dict[int, _Outbox] = {}
        self._latest: dict[int, Segment] = {}  # by sender
        self.silent: set[int] = set()  # the neighbours that were taken for dead, and not heard since
        self.misses: Counter[int] = Counter()  # the JOINs and LEAVEs that each has not acknowledged since
        self.heard: set[int] = set()  # the neighbours that have shown life in this solve

    def note_life(self, neighbour: int) -> None:
        self.heard.add(neighbour)
        self.silent.discard(neighbour)
        self.misses.pop(neighbour, None)

    def abandon(self) -> None:
        """The solve is given up, and the link model has dropped all that it was sending."""
        for outbox in list(self._outboxes.values()):
            outbox.abandon()

    def receive(self, packet: Packet) -> None:
        self.note_life(packet.sender)
        if self._latest.get(packet.sender) is not packet.parsed:
            self._latest[packet.sender] = packet.parsed
            self.listener.hear(packet.sender, packet.parsed)

    def open(self, kind: Kind, neighbour: int, round_: int, flag: bool = False) -> Message:
        """Begin a message whose parts are not all known yet."""
        if not self.header_bits:
            return Message(kind, round_, flag, self._room, partial(self._send_bare, neighbour))
        if neighbour not in self._outboxes:
            self._outboxes[neighbour] = _Outbox(self, neighbour, self._detector(self.node, neighbour))
        return Message(kind, round_, flag, self._room, self._outboxes[neighbour].put)

    def send(self, kind: Kind, neighbour: int, round_: int, *parts: Part, flag: bool = False) -> None:
        self.open(kind, neighbour, round_, flag).extend(parts, last=True)

    def broadcast(self, kind: Kind, neighbours: Sequence[int], round_: int, part: Part, flag: bool) -> None:
        """Send a part that is all payload in one packet, which nobody acknowledges."""
        segment = Segment(kind, True, flag, round_ % MODULUS, [part])
        packet = framed(self.node, self.header_bits, 0, part.payload, len(part.payload), segment)
        self.network.send(packet, tuple(neighbours))

    def queued(self, neighbour: int) -> list[Kind]:
        """The kinds of the segments that this neighbour has yet to acknowledge."""
        if neighbour not in self._outboxes:
            return []
        return [packet.parsed.kind for packet in self._outboxes[neighbour].queue]

    @property
    def is_busy(self) -> bool:
        return any(outbox.queue for outbox in self._outboxes.values())

    def _send_bare(self, neighbour: int, bits: bitarray, payload: int, segment: Segment) -> None:
        self.network.unicast(framed(self.node, 0, 0, bits, payload, segment), neighbour, lambda _: None)


class _Outbox:
    """One node's segments for one neighbour."""

    def __init__(self, transport: Transport, neighbour: int, detector: FailureDetector) -> None:
        network = transport.network
        self._transport = transport
        self._network = network
        self._node = transport.node
        self._neighbour = neighbour
        self._detector = detector
        life = network.lives[self._node]
        self._uniforms = network.spec.streams.uniforms("tree backoff", self._node, neighbour, life)
        self._toggle = 0
        self._sent_at: float | None = None  # of the unicast that is under way
        self._cut_off_seconds = 0.0  # for which unicasts had gone unanswered when their solves were given up
        self.queue: deque[Packet] = deque()
        network.backlogs[self._node, neighbour] = self.queue

    def put(self, bits: bitarray, payload: int, segment: Segment) -> None:
        self._toggle ^= 1
        packet = framed(self._node, self._transport.header_bits, self._toggle, bits, payload, segment)
        self.queue.append(packet)
        if len(self.queue) == 1:
            self._send()

    def abandon(self) -> None:
        """A time-out may be shorter than a unicast's tries, so the pieces of several add up to one."""
        network = self._network
        now = network.spec.env.now
        if self._sent_at is not None and network.spec.repairs:
            self._cut_off_seconds += now - self._sent_at
            if self._cut_off_seconds >= network.unicast_time(self._node, self._neighbour, 0):
                self._cut_off_seconds = 0.0
                self._transport.misses[self._neighbour] += 1
                if self.queue[0].parsed.kind not in _TRIED_ONCE:
                    self._detector.count_request(now)
        self._sent_at = None
        self.queue.clear()
        if self._detector.is_dead(now):
            self._give_up()

    def _send(self) -> None:
        self._sent_at = self._network.spec.env.now
        packet = self.queue[0]
        if self._detector.unanswered:
            packet = packet.repeated()
        self._network.unicast(packet, self._neighbour, self._done)

    def _done(self, acknowledged: bool) -> None:
        transport = self._transport
        kind = self.queue[0].parsed.kind
        self._sent_at = None
        self._cut_off_seconds = 0.0
        if acknowledged:
            transport.note_life(self._neighbour)
            self._send_next()
        elif kind in _TRIED_ONCE:
            transport.misses[self._neighbour] += 1
            self._send_next()
            transport.listener.not_reached(self._neighbour)
        elif kind is Kind.CALL and self._neighbour in transport.silent:
            self._give_up()
        else:
            now = self._network.spec.env.now
            self._detector.count_request(now)
            if self._detector.is_dead(now):
                self._give_up()
            else:
                self._send_again()

    def _send_next(self) -> None:
        self._detector.reset()
        self.queue.popleft()
        if self.queue:
            self._send()
        else:
            self._transport.on_emptied(self._neighbour)

    def _send_again(self) -> None:
        env = self._network.spec.env
        pause = max(0.0, self._detector.next_request - env.now)
        if self._network.crowded_loss:
            pause += self._random_backoff()
        if pause:
            life = self._network.lives[self._node]
            Timeout(env, pause).callbacks.append(lambda _: self._send_in(life))
        else:
            self._send()

    def _send_in(self, life: int) -> None:
        """During the pause, this node may have died, or given its solve up."""
        if life == self._network.lives[self._node]:
            self._send()

    def _random_backoff(self) -> float:
        """Two senders that cannot hear each other would otherwise collide again."""
        longest = self._network.unicast_time(self._node, self._neighbour, len(self.queue[0].bits))
        failures = min(self._detector.unanswered, _MOST_BACKOFFS)
        return longest * failures / _MOST_BACKOFFS * next(self._uniforms)

    def _give_up(self) -> None:
        requests = self._detector.unanswered
        self._detector.reset()
        self.queue.clear()
        self._transport.silent.add(self._neighbour)
        self._transport.listener.found_dead(self._neighbour, requests)
