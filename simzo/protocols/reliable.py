"""A barrier over links that lose frames, between nodes that may die.

1. A node's message of round k + 1 acknowledges all of round k, so a round that loses nothing adds no frame.
2. A node that has waited too long sends a status: its round, and whose messages it lacks.
3. A neighbour answers with that message again, or, if it has none for that round, with its own status.
   On a shared medium one status serves all who ask at about one time, and a node does not ask a neighbour
   that it has just heard to be behind: otherwise one lost frame sets off a storm of requests.
4. A neighbour that leaves too many requests in a row unanswered is dead, until it is heard again.
5. A restarted node takes its round from the first status that it hears.
6. While a neighbour that may come back is dead, a node goes no faster than the whole network did. A part that
   is cut off would otherwise race through its rounds, and have none left once the others could be heard. Nor
   does it go faster than its line, as a neighbour that has taken it for dead does not wait for its messages.

The node with the lowest round can always go on: each neighbour holds its message for that round, or says
that it does not, or is found dead. So the network cannot deadlock. The manual's page on loss and death has
the whole protocol.
"""

import math
from collections.abc import Generator, Sequence

from simpy import Event, Timeout

from simzo.links.packet import Packet
from simzo.protocols.base import Mailbox, Rounds, Shared
from simzo.protocols.frames import SILENCE, Encoded, Numbered, Status
from simzo.protocols.peers import Peer, PeerTable

_ABSENT = math.inf
# A neighbour that is known to be behind is asked again after this share of the time waited so far.
_BACKOFF = 1 / 8
_MOST_QUEUED = 4  # different frames in a row, without the line falling idle
_LINGERING = 4  # round trips for which a node goes on listening when its program sleeps


class ReliableBarrier(Rounds):
    """A barrier that asks again for what is lost, and goes on without a neighbour that has died.

    The protocol counts exchanges, and calls each a round. A node's program may make several in one of its
    own.
    """

    def __init__(self, shared: Shared, node: int, table: PeerTable, slowest: float | None) -> None:
        """`slowest` is how long a round takes the slowest node and link, if a dead node can come back."""
        super().__init__(shared, node)
        self._slowest, self._born = slowest, self._env.now
        self._began, self._rounds_begun, self._usual = self._env.now, 0, 0.0
        self._asleep_until = table.asleep_until
        self._peers = table.peers(node) if self._degree else []
        self._first_wait = max((peer.first_wait for peer in self._peers), default=0.0)
        self._most_copies = max((peer.copies for peer in self._peers), default=1)
        self._joining = False
        self._sent: dict[int, Packet] = {}
        # The messages of this round and the next, by the place of their sender.
        self._arrived: dict[int, Numbered] = {}
        self._early: dict[int, Numbered] = {}
        self._awaited: set[int] = set()
        self._waiting_since = 0.0
        self._status_at = -math.inf  # of the last status that all neighbours could hear
        self._complete: Event | None = None
        self._timer: Event | None = None

    def exchange(self, message: Encoded) -> Event | None:
        round_ = self.number
        packet = self._sent[round_] = self._format.packet(self._node, round_, message)
        self._sent.pop(round_ - 2, None)
        self._send(packet, self._peers)
        self._awaited = {
            place
            for place, peer in enumerate(self._peers)
            if place not in self._arrived and peer.first_round <= round_
        }
        if not self._awaited:
            return None
        self._complete, self._waiting_since = Event(self._env), self._env.now
        self._set_timer(self._first_wait)
        return self._complete

    def _take(self) -> Mailbox:
        box = self._empty_box()
        for place, (_, vector) in self._arrived.items():
            box[place] = vector
        box[-1] = self._sent[self.number].parsed.vector
        self._arrived, self._early = self._early, {}
        return box

    def sleep(self, seconds: float) -> Generator[Event, None, None]:
        """The receiver first stays on for a while, since a neighbour may yet ask for the last message."""
        slowest = max((peer.round_trip for peer in self._peers), default=0.0)
        awake = min(seconds, self._first_wait + _LINGERING * slowest) if self._sent else 0.0
        self._asleep_until[self._node] = self._env.now + seconds
        yield Timeout(self._env, awake)
        yield from super().sleep(seconds - awake)

    def before_exchange(self, place: int) -> Generator[Event, None, None]:
        env, asleep = self._env, self._asleep_until
        # A message would be lost on a neighbour that is asleep.
        until = max((asleep.get(peer.node, 0.0) for peer in self._peers), default=0.0) if asleep else 0.0
        if self._slowest is not None and any(peer.first_round == _ABSENT for peer in self._peers):
            until = max(until, self._began + max(self._slowest, self._usual))
        elif self._rounds_begun:
            self._usual = (env.now - self._born) / self._rounds_begun
        if until > env.now:
            yield Timeout(env, until - env.now)
        for peer in self._peers if self._slowest is not None else ():
            while len(peer.queued) > _MOST_QUEUED and self._network.is_sending(self._node, peer.node):
                yield Timeout(env, self._slowest or peer.round_trip)
        self._began, self._rounds_begun = env.now, self._rounds_begun + 1

    def rejoin(self) -> Generator[Event, None, None]:
        self._joining = True
        for peer in self._peers:
            peer.first_round = _ABSENT
        for _ in range(max((peer.patience for peer in self._peers), default=0)):
            if not self._joining:
                break
            self._ask(range(self._degree), probing=True)
            yield Timeout(self._env, max(peer.round_trip for peer in self._peers))
        self._joining = False
        while self.number % self._exchanges:  # the neighbours are in the middle of a round
            yield self.exchange(SILENCE) or Timeout(self._env, 0)
            self.collect()
        self.round = self.number // self._exchanges

    @property
    def is_busy(self) -> bool:
        return self._joining or self._complete is not None

    def resume(self, first_round: int, slept: float) -> None:
        super().resume(first_round, slept)
        self._born += slept

    def close(self) -> None:
        super().close()
        self._timer = None

    def _receive(self, packet: Packet) -> None:
        place = self._places[packet.sender]
        peer = self._peers[place]
        peer.unanswered = 0
        if type(packet.parsed) is Status:
            self._hear_status(place, packet.parsed)
        elif peer.first_round == _ABSENT:
            self._ask([place], probing=True)  # a sequence number cannot tell how far apart the two are
        else:
            self._hear_message(place, packet.parsed)

    def _hear_message(self, place: int, message: Numbered) -> None:
        ahead = (message.sequence - self.number) % self._format.modulus
        if ahead == 0:
            self._arrived[place] = message
            self._stop_awaiting(place)
        elif ahead == 1 and place not in self._early:
            self._early[place] = message
            if place in self._awaited:  # lines are FIFO, so this round's message is lost for certain
                self._ask([place])

    def _hear_status(self, place: int, status: Status) -> None:
        peer = self._peers[place]
        if status.joining:
            peer.first_round = _ABSENT
        else:
            if self._joining:
                self.number, self._joining = status.round, False
            oldest_held = status.round - 1 + status.fresh
            known = peer.first_round != _ABSENT
            peer.first_round = max(peer.first_round, oldest_held) if known else oldest_held
            peer.behind_until = self._env.now + self._pause(place, status)
        if peer.first_round > self.number:
            self._stop_awaiting(place)
        if status.missing and status.missing[peer.bit] and not self._joining:
            wanted = None if status.probing else self._sent.get(status.round)
            if wanted is not None:
                self._send(wanted.repeated(), [peer])
            elif status.probing or not self._is_heard_by(peer):
                self._send(self._status(()), [peer])

    def _pause(self, place: int, status: Status) -> float:
        """How long not to ask the sender of `status`. A node that asks in a round has sent its message."""
        if status.round > self.number or (status.round == self.number and status.missing):
            return 0.0
        pause = _BACKOFF * (self._env.now - self._waiting_since) if place in self._awaited else 0.0
        return max(pause, self._first_wait) if status.round < self.number else pause

    def _is_heard_by(self, peer: Peer) -> bool:
        """Whether `peer` has just been sent a sign of life from this node, or is about to."""
        just_spoke = self._env.now - self._status_at < peer.round_trip
        return just_spoke or self._network.is_sending(self._node, peer.node)

    def _stop_awaiting(self, place: int) -> None:
        self._awaited.discard(place)
        if not self._awaited and self._complete is not None:
            self._complete.succeed()
            self._complete = self._timer = None

    def _set_timer(self, seconds: float) -> None:
        self._timer = Timeout(self._env, seconds)
        self._timer.callbacks.append(self._time_out)

    def _time_out(self, timer: Event) -> None:
        if timer is not self._timer:
            return
        places = sorted(self._awaited)
        peers = [self._peers[place] for place in places]
        for peer in peers:
            peer.behind_until = max(peer.behind_until, self._asleep_until.get(peer.node, 0.0))
        soonest = min(peer.behind_until for peer in peers) - self._env.now
        self._set_timer(max(soonest, *(peer.round_trip for peer in peers)))
        asked = []
        for place, peer in zip(places, peers, strict=True):
            if peer.unanswered >= peer.patience:
                peer.first_round, peer.unanswered = _ABSENT, 0
                self._witness.gave_up(self._node, peer.node, peer.patience)
                self._stop_awaiting(place)
            elif self._env.now >= peer.behind_until and not self._network.is_sending(self._node, peer.node):
                peer.unanswered += not self._network.is_in_fade(self._node, peer.node)
                asked.append(place)
        if asked:
            self._ask(asked)

    def _ask(self, places: Sequence[int], probing: bool = False) -> None:
        missing = [0] * self._degree
        for place in places:
            missing[place] = 1
        self._send(self._status(missing, probing), [self._peers[place] for place in places])

    def _status(self, missing: Sequence[int], probing: bool = False) -> Packet:
        fresh = self.number - 1 not in self._sent
        return Status(self._joining, fresh, probing, self.number, missing).packet(self._node)

    def _send(self, packet: Packet, peers: Sequence[Peer]) -> None:
        """Each tag goes once into a busy line, which bounds the queue however many requests come."""
        network, tag = self._network, packet.tag
        if not network.shared_medium:
            for peer in peers:
                if self._may_queue(tag, peer):
                    network.send_copies(packet, (peer.node,), peer.copies)
        elif peers and self._may_queue(tag, peers[0]):
            copies = max(peer.copies for peer in peers)
            network.send_copies(packet, None, copies)
            if packet.kind == "ack" and copies == self._most_copies:
                self._status_at = self._env.now

    def _may_queue(self, tag: int, peer: Peer) -> bool:
        if not self._network.is_sending(self._node, peer.node):
            peer.queued.clear()
        elif tag in peer.queued:
            return False
        peer.queued.add(tag)
        return True
