"""Aggregation: in each round, vectors climb the tree to the root, and its answer comes down.

1. For a sum, a node adds its children's vectors to its own, and sends one vector once it has heard them all.
2. For a gathering, it forwards each vector as it comes, under a header that says whose it is.
3. The root works out the answer once it has heard all its children. Several gateways do so as one (`wire`).
4. A node passes the answer on as soon as it has it, which ends its round. Where the answer is to stay
   at the root, `unanswered` ends the round instead.

Routing says who the parent and the children are, and mends the tree while aggregation waits.
"""

from collections.abc import Callable, Sequence

import numpy as np
from bitarray import bitarray
from simpy import Timeout

from simzo.algorithms.requests import ANSWER, Answer, Combine
from simzo.arrays import Vector, as_vector
from simzo.protocols.base import Encode
from simzo.protocols.frames import Encoded, gathered_header
from simzo.protocols.tree.place import Traffic
from simzo.protocols.tree.progress import Progress, Steps
from simzo.protocols.tree.routing import Router
from simzo.protocols.tree.segments import Kind, Part, Segment
from simzo.protocols.tree.transport import Transport
from simzo.protocols.tree.unanswered import Unanswered
from simzo.protocols.tree.wire import RootsAnswer


class _Sum:
    """The vectors of one round, added up."""

    def __init__(self, own: Vector, encode: Encode) -> None:
        self._total = own
        self._encode = encode

    def add(self, parts: Sequence[Part]) -> None:
        for part in parts:
            if part.vector is not None:
                self._total = self._total + part.vector

    def take_for_parent(self, is_whole: bool) -> list[Part]:
        if not is_whole:
            return []
        return [Part.of(self._encode(self._total, ""))]

    def for_wire(self) -> list[Part]:
        return [Part(bitarray(), bitarray(), self._total)]

    def result(self) -> Vector:
        return self._total

    def has_all(self, nodes: int) -> bool:
        """A sum does not say whose vectors are in it."""
        return False


class _Gathering:
    """The vectors of one round, kept apart."""

    def __init__(self) -> None:
        self._parts: list[Part] = []

    def add(self, parts: Sequence[Part]) -> None:
        self._parts += parts

    def take_for_parent(self, is_whole: bool) -> list[Part]:
        parts = self._parts
        self._parts = []
        return parts

    def for_wire(self) -> list[Part]:
        return self._parts

    def result(self) -> dict[int, Vector]:
        vectors = {part.number: part.vector.copy() for part in self._parts if part.vector is not None}
        return dict(sorted(vectors.items()))

    def has_all(self, nodes: int) -> bool:
        return len({part.number for part in self._parts if part.vector is not None}) == nodes


class Aggregator(Traffic):
    """One node's aggregation. Run `contribute` and then `await_answer` in each round, and read `answer`.

    Both end once `is_open` says that the program's round is over. `on_heard` is called for each whole message
    from a child or from the parent.
    """

    def __init__(
        self,
        router: Router,
        transport: Transport,
        progress: Progress,
        is_open: Callable[[], bool],
        on_heard: Callable[[], None],
        unanswered: Unanswered | None,
    ) -> None:
        self._spec = transport.network.spec
        self._router = router
        self._transport = transport
        self._progress = progress
        self._is_open = is_open
        self._on_heard = on_heard
        self._unanswered = unanswered
        self.awaited = set(router.children)  # those that have more to send in this round
        self._arrived: list[Part] = []  # in this round, and not yet dealt with
        self._answer: RootsAnswer | None = None  # the latest
        self._whole: _Sum | _Gathering | None = None  # a root's vectors, while it waits for other gateways
        self._wire = router.wire
        router.place.traffic = self

    @property
    def answer(self) -> Answer:
        assert self._answer is not None
        part, is_complete = self._answer
        assert part.vector is not None
        return Answer(part.vector.copy(), is_complete)

    def clear_round(self) -> None:
        self._arrived = []
        self._whole = None
        self.awaited = set(self._router.children)

    # Up

    def contribute(self, request: Combine, encode: Encode) -> Steps:
        """Send the subtree's vectors to the parent. The root answers them instead."""
        if not self._is_open():  # the node was moved on while it computed, so the vector is out of date
            return
        self._router.begin_round()
        collector: _Sum | _Gathering
        if request.adds:
            collector = _Sum(request.vector, encode)
        else:
            collector = _Gathering()
            self._arrived.insert(0, self._own_part(request.vector, encode))
        if self._router.is_root:
            yield from self._answer_children(collector, request, encode)
        else:
            yield from self._send_up(collector)

    def _own_part(self, vector: Vector, encode: Encode) -> Part:
        node = self._transport.node
        header = gathered_header(node, len(self._spec.topology), len(vector))
        # The root's own vector crosses no link, so it is not compressed.
        message = Encoded(bitarray(), vector) if self._router.is_root else encode(vector, "")
        return Part(header, message.bits, message.vector, node)

    def _send_up(self, collector: _Sum | _Gathering) -> Steps:
        router = self._router
        since = self._spec.env.now
        message = None
        while self._is_open() and router.parent is not None:
            if message is None:
                message = self._transport.open(Kind.UP, router.parent, self._progress.round)
            collector.add(self._take_arrived())
            is_whole = not self.awaited
            message.extend(collector.take_for_parent(is_whole), last=is_whole)
            if is_whole:
                if self._unanswered:
                    self._unanswered.has_sent(self._transport.node)
                return
            yield from router.watch(self.awaited, since)

    def _answer_children(self, collector: _Sum | _Gathering, request: Combine, encode: Encode) -> Steps:
        env = self._spec.env
        since = env.now
        if least_seconds := self._router.least_round_seconds:
            yield Timeout(env, least_seconds)
        while self._is_open() and self._router.has_route:
            collector.add(self._take_arrived())
            if env.now == since and self._is_deserted():
                # It would use up its rounds before anyone could join it.
                yield Timeout(env, self._progress.usual_seconds)
            elif self.awaited:
                yield from self._router.watch(self.awaited, since)
            elif (parts := self._wire.parts_for(self._transport.node)) is not None:
                collector.add(parts)
                self._give_answer(collector, request, encode)
                return
            else:
                yield from self._wait_for_gateways(collector)

    def _give_answer(self, collector: _Sum | _Gathering, request: Combine, encode: Encode) -> None:
        fit = request.answer(collector.result())
        if self._unanswered:  # it crosses no link, so it is not rounded
            message = Encoded(bitarray(), as_vector(fit, np.size(fit), "the answer"))
        else:
            message = encode(as_vector(fit, request.answer_length, "the answer"), ANSWER)
        answer = RootsAnswer(Part.of(message), collector.has_all(len(self._spec.topology)))
        for end in (self, *self._wire.others(self._transport.node)):
            end.pass_down(answer)

    def _wait_for_gateways(self, collector: _Sum | _Gathering) -> Steps:
        if self._whole is None:
            self._whole = collector
            self._wire.wake_others(self._transport.node)
        yield self._progress.change.next()

    def _is_deserted(self) -> bool:
        """Whether there are nodes that could join a root, and none has."""
        if self.has_children or any(end.has_children for end in self._wire.others(self._transport.node)):
            return False
        return self._router.could_have_children

    def _take_arrived(self) -> list[Part]:
        parts = self._arrived
        self._arrived = []
        return parts

    # Down

    def await_answer(self) -> Steps:
        router = self._router
        since = self._spec.env.now
        while self._is_open():
            if router.parent is None:
                yield from router.search()
            else:
                yield from router.watch([router.parent], since)

    def pass_down(self, answer: RootsAnswer) -> None:
        children = self._router.children
        round_ = self._progress.round
        if self._unanswered:
            self._unanswered.release(self._transport.node, children, round_, answer)
            self._unanswered.end_round(self._transport.node, round_)
        elif children and self._spec.answers_by_broadcast:
            self._transport.broadcast(Kind.DOWN, children, round_, answer.part, answer.is_complete)
        else:
            for child in children:
                self._transport.send(Kind.DOWN, child, round_, answer.part, flag=answer.is_complete)
        self._answer = answer
        self.clear_round()
        self._progress.advance()

    # What the wire asks of a gateway

    @property
    def has_children(self) -> bool:
        return bool(self._router.children)

    @property
    def has_ended(self) -> bool:
        return self._router.has_ended

    def handed_in(self) -> Sequence[Part] | None:
        if self._whole is None or self.awaited or self._arrived:
            self._whole = None  # so that it wakes the others once it is whole again
            return None
        return self._whole.for_wire()

    def wake(self) -> None:
        self._progress.change.notify()

    # What routing reports

    def hear_parent(self, segment: Segment) -> None:
        if not self._unanswered:
            self._on_heard()
        self.pass_down(RootsAnswer(segment.parts[0], segment.flag))

    def hear_child(self, child: int, parts: Sequence[Part], is_last: bool) -> None:
        if child not in self.awaited:
            return
        self._arrived += parts
        if is_last:
            self.awaited.remove(child)
            self._on_heard()
        self._progress.change.notify()

    def repeat_answer(self, child: int) -> bool:
        if self._answer is None:
            return False
        round_ = self._progress.round - 1
        if self._unanswered:
            self._unanswered.release(self._transport.node, [child], round_, self._answer)
        else:
            self._transport.send(Kind.DOWN, child, round_, self._answer.part, flag=self._answer.is_complete)
        return True

    def child_joined(self, child: int) -> None:
        self.awaited.add(child)

    def child_left(self, child: int) -> None:
        self.awaited.discard(child)

    def start_over(self) -> None:
        self._answer = None
        if self._unanswered:
            self._unanswered.stop_waiting(self._transport.node)
        self.clear_round()
