"""Rounds on the routing tree: vectors climb to the root, and its answer comes down.

1. A node sends up once it has heard all its children, and passes the answer on as soon as it has it.
2. Where a node can die, one that has waited too long polls those whom it waits for. A neighbour that
   acknowledges nothing is dead. A parent goes on without a dead child.
3. A node whose parent is dead asks its neighbours in turn to be its parent, the one with the cheapest route
   first. Only a neighbour in a later round agrees. It has heard from the root more recently, so it cannot be
   below the node, and no loop forms (the rule of DSDV routing). If none agrees, the node releases its
   children, since the way may lead through one of them.
4. The new parent sends its round and its x, which go on down the subtree, and those programs start again from
   there. A node that restarts joins in the same way. A root that restarts asks a neighbour for both.
5. A node that is addressed as a parent or a child, and is none, says so.
"""

import math
from collections.abc import Collection, Generator, Sequence
from functools import cached_property, partial

from bitarray import bitarray
from bitarray.util import int2ba
from simpy import Event, Timeout

from simzo.algorithms.requests import ANSWER, Answer, Combine
from simzo.arrays import Vector, as_vector
from simzo.links.base import Network
from simzo.links.packet import Packet
from simzo.protocols import segments
from simzo.protocols.base import Encode, Rounds, Shared
from simzo.protocols.frames import Encoded, gathered_header
from simzo.protocols.peers import patience
from simzo.protocols.segments import MODULUS, Kind, Message, Outbox, Part, Segment
from simzo.site.tree import RoutingTree

_ROUND_BITS = 24
_HOPELESS_ETX = 1000
_OVERDUE = 2  # a round that has taken this many times as long as usual
# An orphan releases its children, and a restarted root begins anew, after asking all neighbours so often.
_SWEEPS_WITH_CHILDREN, _SWEEPS_OF_ROOT = 3, 8

Steps = Generator[Event, None, None]


class Routes:
    """What all nodes know of the tree from building it, and each node's parent as repairs change it."""

    def __init__(self, network: Network, tree: RoutingTree, round_seconds: float) -> None:
        self._network, self.tree, self.round_seconds = network, tree, round_seconds
        self.parents = list(tree.parents)

    def set_parent(self, node: int, parent: int | None) -> None:
        self.parents[node] = parent
        self._network.reparent(node, parent)

    def unlink(self, node: int, parent: int) -> None:
        if self.parents[node] == parent:
            self.set_parent(node, None)

    def is_usable(self, node: int, other: int) -> bool:
        return self._etx[node, other] < _HOPELESS_ETX

    def candidates(self, node: int) -> list[int]:
        """The node's neighbours, by the cost of the route through each."""
        neighbours = self._network.spec.topology.neighbours[node]
        return sorted(neighbours, key=lambda other: self.tree.costs[other] + self._etx[node, other])

    @cached_property
    def _etx(self) -> dict[tuple[int, int], float]:
        return self._network.expected_transmissions(self._network.spec)

    def patience(self, node: int, other: int) -> int:
        """The failed unicasts in a row after which a neighbour is taken for dead."""
        network = self._network
        arrives = [1 - max(network.silence(*pair)) for pair in ((node, other), (other, node))]
        chance = min(math.prod(arrives), 1 / self._etx[node, other]) * (1 - network.crowded_loss) ** 2
        return max(2, math.ceil(patience(chance) / (network.settings.max_retries + 1)))


class TreeRounds(Rounds):
    """One node's end of the rounds on a tree. The agent calls `combine` once in each round."""

    def __init__(self, shared: Shared, node: int, routes: Routes, restarted: bool) -> None:
        super().__init__(shared, node)
        spec, tree = self._network.spec, routes.tree
        self._routes = routes
        self._is_root = node == tree.root
        self._parent = None if restarted else tree.parents[node]
        self._children = [] if restarted else list(tree.children[node])
        self._awaited = set(self._children)
        self.number = -1 if restarted else 0
        self._room = segments.segment_room(self._network, self._format.width)
        self._polls = spec.repairs or (spec.answers_by_broadcast and bool(self._format.width))
        self._usual, self._began = routes.round_seconds, self._env.now
        self._outboxes: dict[int, Outbox] = {}
        self._latest: dict[int, Segment] = {}  # by sender
        self._arrived: list[Part] = []  # from the children, in this round
        self._answer: tuple[Part, bool] | None = None  # the latest, and whether every node was heard for it
        self._was_moved = False  # to a later round, by a STATE
        self._asked: int | None = None
        self._silent: set[int] = set()  # the neighbours that it has ever taken for dead
        self._change: Event | None = None

    def place(self) -> tuple[int | None, Sequence[int]]:
        return self._parent, tuple(self._children)

    @property
    def _is_orphan(self) -> bool:
        return self.number < 0 if self._is_root else self._parent is None

    @property
    def _is_open(self) -> bool:
        """Whether the node still waits for the end of the round that its program is in."""
        return self.number <= self.round and not self._was_moved

    def combine(self, request: Combine, encode: Encode) -> Generator[Event, None, Answer | None]:
        yield from self._send_up(request, encode)
        since = self._env.now
        while self._is_open:
            yield from self._search() if self._parent is None else self._wait([self._parent], since)
        if self._was_moved:
            self._was_moved = False
            return None
        assert self._answer is not None
        (_, _, vector, _), complete = self._answer
        assert vector is not None
        return Answer(vector.copy(), complete)

    def _send_up(self, request: Combine, encode: Encode) -> Steps:
        nodes, since = len(self._routes.parents), self._env.now
        total, gathered, message = request.vector, dict[int, Vector](), None
        if not request.adds:
            header = gathered_header(self._node, nodes, len(total))
            own = Encoded(bitarray(), total) if self._is_root else encode(total, "")
            self._arrived.insert(0, Part(header, own.bits, own.vector, self._node))
        while self._is_open and not self._is_orphan:
            parts, self._arrived, is_whole = self._arrived, [], not self._awaited
            if request.adds:
                total = sum((part.vector for part in parts if part.vector is not None), total)
                parts = [Part.of(encode(total, ""))] if is_whole and not self._is_root else []
            if self._parent is not None:
                message = message or self._message(Kind.UP, self._parent)
                message.extend(parts, is_whole)
            else:
                gathered |= {part.number: part.vector.copy() for part in parts if part.vector is not None}
            if self._is_root and not self._children and self._degree and since == self._env.now:
                # Alone, it would use up its rounds before anyone could join it.
                yield Timeout(self._env, self._usual)
            elif not is_whole:
                yield from self._wait(self._awaited, since)
            else:
                if self._is_root:
                    vector = request.answer(total if request.adds else dict(sorted(gathered.items())))
                    answer = encode(as_vector(vector, request.answer_length, "the answer"), ANSWER)
                    self._pass_down(Part.of(answer), len(gathered) == nodes)
                return

    def _wait(self, others: Collection[int], since: float) -> Steps:
        """Until something changes, or until it is time to poll. The polls thin out as the wait grows."""
        if not self._polls:
            yield self._changed()
        elif not (yield from self._changes_within(max(_OVERDUE * self._usual, (self._env.now - since) / 2))):
            for other in sorted(others):
                if not self._outbox(other).queue:
                    self._send(Kind.POLL, other, self._round_part())

    def _search(self) -> Steps:
        """Ask the neighbours for a place in the tree, until one gives it."""
        since, sweeps = self._env.now, 0
        while self._is_orphan:
            for other in sorted(self._routes.candidates(self._node), key=self._silent.__contains__):
                if self._is_orphan and other not in self._children and not self._outbox(other).queue:
                    self._asked = other
                    self._send(Kind.JOIN, other, self._round_part())
                    longest = self._network.unicast_time(other, self._node, _ROUND_BITS + 64 * len(self.x))
                    deadline = self._env.now + 2 * longest
                    while self._asked == other and self._env.now < deadline:
                        yield from self._changes_within(deadline - self._env.now)
            sweeps += 1
            if self._is_root and self._is_orphan and sweeps >= _SWEEPS_OF_ROOT:
                self.number = 0
            if self._is_orphan:
                for child in list(self._children) if sweeps >= _SWEEPS_WITH_CHILDREN else ():
                    self._send(Kind.LEAVE, child)
                    self._unlink(child)
                yield Timeout(self._env, max(self._usual, (self._env.now - since) / 8))

    def _changed(self) -> Event:
        self._change = Event(self._env)
        return self._change

    def _changes_within(self, seconds: float) -> Generator[Event, None, bool]:
        change = self._changed()
        yield change | Timeout(self._env, seconds)
        return change.triggered

    def _notify(self) -> None:
        if self._change is not None:
            self._change.succeed()
            self._change = None

    def rejoin(self) -> Steps:
        yield from self._search()
        self._was_moved = False

    @property
    def is_busy(self) -> bool:
        return self._is_orphan or any(outbox.queue for outbox in self._outboxes.values())

    def resume(self, first_round: int, slept: float) -> None:
        super().resume(first_round, slept)
        self._began += slept
        if 0 <= self.number < first_round:
            self._begin(first_round)

    def sleep(self, seconds: float) -> Steps:
        """The radio stays on, since a node that acknowledged nothing would be taken for dead."""
        yield Timeout(self._env, seconds)

    def _receive(self, packet: Packet) -> None:
        sender, segment = packet.sender, packet.parsed
        if self._latest.get(sender) is segment:
            return
        self._latest[sender] = segment
        kind = segment.kind
        is_current = segment.round == self.number % MODULUS
        if kind is Kind.DOWN:
            if sender == self._parent and is_current and segment.last:
                self._heard += 1
                self._pass_down(segment.parts[0], segment.flag)
        elif kind is Kind.LEAVE:
            self._unlink(sender)
        elif not segment.last and kind is not Kind.UP:
            return
        elif kind is Kind.JOIN:
            self._hear_join(sender, segment.parts[0].number)
        elif kind is Kind.STATE:
            self._hear_state(sender, segment.parts[0], segment.flag)
        elif sender in self._children:
            self._hear_child(sender, segment, is_current)
        elif sender != self._parent or (self.has_ended and is_current):
            self._send(Kind.LEAVE, sender)

    def _hear_child(self, child: int, segment: Segment, is_current: bool) -> None:
        is_poll = segment.kind is Kind.POLL
        behind = self.number - segment.parts[0].number if is_poll else 0
        if not is_current and not is_poll:
            return
        if behind or self.has_ended:
            if not self._format.width or any(
                one.parsed.kind is not Kind.POLL for one in self._outbox(child).queue
            ):
                return
            if behind == 1 and self._answer is not None:  # it missed the broadcast
                self._message(Kind.DOWN, child, self._answer[1], back=1).extend([self._answer[0]], True)
            elif behind < 0:
                self._unlink(child)
            elif self.number == self.round:
                self._send(Kind.STATE, child, self._round_part(self.x), flag=self.has_ended)
        elif child in self._awaited:  # a poll too shows that the child has sent all that it will
            self._arrived += [] if is_poll else segment.parts
            if segment.last:
                self._awaited.remove(child)
                self._heard += 1
            self._notify()

    def _pass_down(self, answer: Part, complete: bool) -> None:
        network, now = self._network, self._env.now
        if network.spec.answers_by_broadcast and self._children:
            segment = Segment(Kind.DOWN, True, complete, self.number % MODULUS, [answer])
            packet = segments.framed(
                self._node, self._format.width, 0, answer.payload, len(answer.payload), segment
            )
            network.send(packet, tuple(self._children))
        else:
            for child in self._children:
                self._message(Kind.DOWN, child, complete).extend([answer], True)
        self._answer = answer, complete
        # One long round, such as a repair's, must not make the next death take as long again to notice.
        self._usual = max(self._routes.round_seconds, min(now - self._began, _OVERDUE * self._usual))
        self._begin(self.number + 1)

    def _begin(self, number: int) -> None:
        self.number, self._began, self._arrived = number, self._env.now, []
        self._awaited = set(self._children)
        self._notify()

    def _hear_join(self, other: int, round_: int) -> None:
        self._unlink(other)
        is_for_root = other == self._routes.tree.root
        has_route = self.has_ended or is_for_root or not self._is_orphan
        if has_route and round_ < self.number == self.round:
            self._send(Kind.STATE, other, self._round_part(self.x), flag=self.has_ended)
            if not is_for_root:
                self._children.append(other)
                self._awaited.add(other)
                self._routes.set_parent(other, self._node)
        else:
            self._send(Kind.LEAVE, other)

    def _hear_state(self, sender: int, state: Part, is_final: bool) -> None:
        is_offer = (self._is_orphan or sender == self._parent) and state.number > self.number
        if self.has_ended or not (is_offer or (sender == self._parent and is_final)):
            if sender != self._parent and sender not in self._children:
                self._send(Kind.LEAVE, sender)
            return
        assert state.vector is not None
        if not self._is_root:
            self._parent = sender
            self._routes.set_parent(self._node, sender)
        # A root must be ahead of the nodes that are to join it.
        number = state.number + (self._is_root and not is_final)
        if self.number < 0:
            self.round, self.x = number, state.vector
        self._asked, self._answer, self._was_moved, self.has_ended = None, None, True, is_final
        self._begin(number)
        while self.round < number:  # the observer sees its old state in the rounds that it missed
            self.x = state.vector if self.round == number - 1 else self.x
            self._report()
        for child in self._children:
            self._send(Kind.STATE, child, self._round_part(state.vector), flag=is_final)

    def _unlink(self, other: int) -> None:
        """`other` is no longer, or will not be, this node's parent or child."""
        if other == self._asked:
            self._asked = None
        if other == self._parent:
            self._parent = None
            self._routes.unlink(self._node, other)
        elif other in self._children:
            self._children.remove(other)
            self._awaited.discard(other)
            self._routes.unlink(other, self._node)
        self._notify()

    def _on_silence(self, other: int, is_dead: bool) -> None:
        if is_dead:
            self._silent.add(other)
            # With repairs, a live neighbour that was taken for dead in a crowd soon joins again.
            if not (self._network.spec.repairs and self._routes.is_usable(self._node, other)):
                self._witness.gave_up(self._node, other, self._routes.patience(self._node, other))
        if is_dead or other == self._asked:
            self._unlink(other)

    def _round_part(self, x: Vector | None = None) -> Part:
        """The round plus 1, and then x in 64-bit floats."""
        bits = int2ba(self.number + 1, _ROUND_BITS)
        if x is not None:
            bits.frombytes(x.astype(">f8").tobytes())
        return Part(bits, bitarray(), x, self.number)

    def _send(self, kind: Kind, other: int, *parts: Part, flag: bool = False) -> None:
        self._message(kind, other, flag).extend(parts, last=True)

    def _message(self, kind: Kind, other: int, flag: bool = False, back: int = 0) -> Message:
        return Message(kind, self.number - back, flag, self._room, self._outbox(other).put)

    def _outbox(self, other: int) -> Outbox:
        if other not in self._outboxes:
            width, on_silence = self._format.width, partial(self._on_silence, other)
            tries = self._routes.patience(self._node, other) if width else 0
            self._outboxes[other] = Outbox(self._network, (self._node, other), width, tries, on_silence)
        return self._outboxes[other]
