"""A barrier over links that lose frames, between nodes that may die.

To a node, each neighbour is either awaited from some round on, or absent. The rules are these:

1. A node's message of round k + 1 acknowledges all of round k, so a round that loses nothing adds no frame.
2. A node that has waited too long sends a status: its round, and whose messages it lacks.
3. A neighbour answers with that message again, or, if it has none for that round, with its own status.
   On a shared medium one status serves all who ask at about one time, and a node does not ask a neighbour
   that it has just heard to be behind: otherwise one lost frame sets off a storm of requests.
4. A neighbour that the failure detector takes for dead is absent, until its status is heard again.
5. A restarted node takes its round from the first status that it hears.
6. Where an absent neighbour may come back, a `Pacer` keeps the node from running ahead.

The node with the lowest round can always go on: each neighbour holds its message for that round, or says
that it does not, or is found dead. So the network cannot deadlock. docs/protocols.md has the whole protocol.
"""

from collections.abc import Generator, Sequence

from simpy import Event, Timeout

from simzo.arrays import Vector
from simzo.links.packet import Packet
from simzo.protocols.base import Mailbox, Rounds, Shared
from simzo.protocols.frames import SILENCE, Encoded, Numbered, Status
from simzo.protocols.peers import ABSENT, Peer, PeerTable
from simzo.protocols.reliable.pacer import Pacer
from simzo.protocols.reliable.transmitter import Transmitter
from simzo.protocols.reliable.wait import Wait

# A neighbour that is known to be behind is asked again after this share of the time waited so far.
_BACKOFF = 1 / 8
_LINGERING = 4  # round trips for which a node goes on listening when its program sleeps


class ReliableBarrier(Rounds):
    """A barrier that asks again for what is lost, and goes on without a neighbour that has died.

    The protocol counts exchanges, and calls each a round. A node's program may make several in one of its
    own.
    """

    def __init__(self, shared: Shared, node: int, table: PeerTable, slowest: float | None) -> None:
        """`slowest` is how long a round takes the slowest node and link, if a dead node can come back."""
        super().__init__(shared, node)
        self._peers = table.peers(node) if self._degree else []
        self._asleep_until = table.asleep_until
        self._first_wait = max((peer.first_wait for peer in self._peers), default=0.0)
        self._transmitter = Transmitter(self._network, node, self._peers)
        self._pacer = None if slowest is None else Pacer(self._env, self._peers, slowest)
        self._wait = Wait(self._env, self._time_out)
        self._is_joining = False
        self._sent: dict[int, Packet] = {}  # the node's own messages of this round and the last
        # The neighbours' messages of this round and the next, by the place of their sender.
        self._arrived: dict[int, Numbered] = {}
        self._early: dict[int, Numbered] = {}

    # What the agent calls

    def before_exchange(self, place: int) -> Generator[Event, None, None]:
        start = 0.0
        if self._asleep_until:  # a message would be lost on a neighbour that is asleep
            start = max((self._wakes_at(peer) for peer in self._peers), default=0.0)
        if self._pacer is not None:
            start = max(start, self._pacer.earliest_start())
        if start > self._env.now:
            yield Timeout(self._env, start - self._env.now)
        if self._pacer is not None:
            yield from self._pacer.begin_round(self._transmitter)

    def exchange(self, message: Encoded) -> Event | None:
        round_ = self.number
        packet = self._format.packet(self._node, round_, message)
        self._sent[round_] = packet
        self._sent.pop(round_ - 2, None)
        self._transmitter.send(packet, self._peers)
        lacking = {
            place
            for place, peer in enumerate(self._peers)
            if place not in self._arrived and peer.first_round <= round_
        }
        if not lacking:
            return None
        return self._wait.begin(lacking, self._first_wait)

    def _take(self) -> Mailbox:
        box = self._empty_box()
        for place, (_, vector) in self._arrived.items():
            box[place] = vector
        box[-1] = self._sent[self.number].parsed.vector
        self._arrived = self._early
        self._early = {}
        return box

    def sleep(self, seconds: float) -> Generator[Event, None, None]:
        """The receiver first stays on for a while, since a neighbour may yet ask for the last message."""
        awake = 0.0
        if self._sent:
            awake = min(seconds, self._first_wait + _LINGERING * self._longest_round_trip())
        self._asleep_until[self._node] = self._env.now + seconds
        yield Timeout(self._env, awake)
        yield from super().sleep(seconds - awake)

    def expect_round(self, round_: int) -> None:
        self.number = round_ * self._exchanges

    def rejoin(self) -> Generator[Event, None, None]:
        yield from self._ask_for_round()
        while self.number % self._exchanges:  # the neighbours are in the middle of a program's round
            over = self.exchange(SILENCE)
            yield Timeout(self._env, 0) if over is None else over
            self.collect()
        self.round = self.number // self._exchanges

    @property
    def is_busy(self) -> bool:
        return self._is_joining or bool(self._wait.lacking)

    def abandon(self, x: Vector) -> None:
        super().abandon(x)
        self._wait.cancel()
        self._is_joining = False
        self._sent.clear()
        self._arrived.clear()
        self._early.clear()
        self._asleep_until.pop(self._node, None)
        for peer in self._peers:
            peer.behind_until = 0.0
            if peer.first_round != ABSENT:
                peer.first_round = 0
        if self._pacer is not None:
            self._pacer.start_afresh()

    def resume(self, first_round: int, slept: float) -> None:
        super().resume(first_round, slept)
        if self._pacer is not None:
            self._pacer.leave_out(slept)

    def close(self) -> None:
        super().close()
        self._wait.cancel()

    # Hearing

    def _receive(self, packet: Packet) -> None:
        place = self._places[packet.sender]
        peer = self._peers[place]
        peer.detector.reset()
        if type(packet.parsed) is Status:
            self._hear_status(place, packet.parsed)
        elif peer.first_round == ABSENT:
            self._ask([place], probing=True)  # a sequence number cannot tell how far apart the two are
        else:
            self._hear_message(place, packet.parsed)

    def _hear_message(self, place: int, message: Numbered) -> None:
        ahead = (message.sequence - self.number) % self._format.modulus
        if ahead == 0:
            self._arrived[place] = message
            self._wait.strike_off(place)
        elif ahead == 1 and place not in self._early:
            self._early[place] = message
            if place in self._wait.lacking:  # lines keep their order, so this round's message is lost
                self._ask([place])

    def _hear_status(self, place: int, status: Status) -> None:
        peer = self._peers[place]
        if status.joining:
            peer.first_round = ABSENT
        else:
            self._learn_round(place, status)
        if peer.first_round > self.number:
            self._wait.strike_off(place)
        if status.asks(peer.bit) and not self._is_joining:
            self._answer(peer, status)

    def _learn_round(self, place: int, status: Status) -> None:
        if self._is_joining:
            self.number = status.round
            self._is_joining = False
        peer = self._peers[place]
        if peer.first_round == ABSENT or peer.first_round < status.oldest_held:
            peer.first_round = status.oldest_held
        peer.behind_until = self._env.now + self._pause(place, status)

    def _pause(self, place: int, status: Status) -> float:
        """How long not to ask the sender of `status`. A node that asks in a round has sent its message."""
        if status.round > self.number or (status.round == self.number and status.missing):
            return 0.0
        pause = 0.0
        if place in self._wait.lacking:
            pause = _BACKOFF * (self._env.now - self._wait.since)
        if status.round < self.number:
            pause = max(pause, self._first_wait)
        return pause

    def _answer(self, peer: Peer, request: Status) -> None:
        if not request.probing and request.round in self._sent:
            self._transmitter.send(self._sent[request.round].repeated(), [peer])
        elif request.probing or not self._transmitter.is_heard_by(peer):
            self._transmitter.send(self._status(missing=()), [peer])

    # Asking

    def _time_out(self) -> None:
        """Ask again for what is lacking, and give up on the neighbours that are dead."""
        now = self._env.now
        places = sorted(self._wait.lacking)
        peers = [self._peers[place] for place in places]
        for peer in peers:
            peer.behind_until = max(peer.behind_until, self._wakes_at(peer))
        soonest = min(peer.next_request for peer in peers)
        round_trip = max(peer.round_trip for peer in peers)
        self._wait.set_timer(max(soonest - now, round_trip))
        asked = []
        for place, peer in zip(places, peers, strict=True):
            if peer.detector.is_dead(now):
                self._give_up(place)
            elif now >= peer.next_request and not self._transmitter.is_busy(peer):
                peer.detector.count_request(now)
                asked.append(place)
        if asked:
            self._ask(asked)

    def _give_up(self, place: int) -> None:
        peer = self._peers[place]
        peer.first_round = ABSENT
        self._witness.gave_up(self._node, peer.node, peer.detector.unanswered)
        peer.detector.reset()
        self._wait.strike_off(place)

    def _ask_for_round(self) -> Generator[Event, None, None]:
        """After a restart, ask all neighbours until one says its round. If none does, its round stays."""
        self._is_joining = True
        for peer in self._peers:
            peer.first_round = ABSENT
        tries = max((peer.detector.patience for peer in self._peers), default=0)
        for _ in range(tries):
            if not self._is_joining:
                break
            self._ask(range(self._degree), probing=True)
            yield Timeout(self._env, self._longest_round_trip())
        self._is_joining = False

    def _ask(self, places: Sequence[int], probing: bool = False) -> None:
        missing = [0] * self._degree
        for place in places:
            missing[place] = 1
        self._transmitter.send(self._status(missing, probing), [self._peers[place] for place in places])

    def _status(self, missing: Sequence[int], probing: bool = False) -> Packet:
        fresh = self.number - 1 not in self._sent
        return Status(self._is_joining, fresh, probing, self.number, missing).packet(self._node)

    def _wakes_at(self, peer: Peer) -> float:
        return self._asleep_until.get(peer.node, 0.0)

    def _longest_round_trip(self) -> float:
        return max((peer.round_trip for peer in self._peers), default=0.0)
