"""Joins the layers of the tree into one node's end of a round protocol."""

from collections.abc import Generator, Iterable, Sequence
from functools import partial

from simpy import Event, Timeout

from simzo.algorithms.requests import Answer, Combine
from simzo.arrays import Vector
from simzo.links.packet import Packet
from simzo.protocols.base import Encode, Rounds, Shared
from simzo.protocols.tree.aggregation import Aggregator
from simzo.protocols.tree.handover import Handover
from simzo.protocols.tree.progress import Progress, Steps
from simzo.protocols.tree.reign import UNKNOWN
from simzo.protocols.tree.routes import Routes
from simzo.protocols.tree.routing import Router
from simzo.protocols.tree.transport import Transport
from simzo.protocols.tree.unanswered import Unanswered


class TreeRounds(Rounds):
    """One node's end of the rounds on a tree. The agent calls `combine` once in each round."""

    def __init__(
        self, shared: Shared, node: int, routes: Routes, restarted: bool, unanswered: Unanswered | None
    ) -> None:
        """`unanswered` is given if the root's answer is not to be sent down."""
        super().__init__(shared, node)
        transport = Transport(shared.network, node, shared.format.width, routes.detector)
        progress = Progress(
            self._env, UNKNOWN if restarted else 0, routes.round_seconds, routes.rows[node].reign
        )
        handover = Handover(transport, progress, program=self)
        self._routes = routes
        self._transport = transport
        self._progress = progress
        self._handover = handover
        self._router = Router(routes, transport, progress, handover, shared.witness, restarted)
        self._aggregator = Aggregator(
            self._router, transport, progress, self._is_open, self._count_heard, unanswered
        )
        if unanswered:
            transport.on_emptied = partial(unanswered.was_acknowledged, node)
        self._has_given_up = False  # the last solve
        if routes.is_gateway(node):
            routes.wire.ends[node] = self._aggregator

    def place(self) -> tuple[int | None, Sequence[int]]:
        """The node's parent and its children, as far as it knows."""
        return self._router.parent, tuple(self._router.children)

    def combine(self, request: Combine, encode: Encode) -> Generator[Event, None, Answer | None]:
        yield from self._aggregator.contribute(request, encode)
        yield from self._aggregator.await_answer()
        if self._handover.was_taken:
            self._handover.was_taken = False
            return None
        return self._aggregator.answer

    def end_round(self, x: Vector, residual: Vector | None) -> Iterable[Event]:
        if self._handover.was_taken:  # the round that the program was in has been reported for it
            return ()
        return super().end_round(x, residual)

    def expect_round(self, round_: int) -> None:
        self._progress.first_round = round_

    def rejoin(self) -> Steps:
        yield from self._router.search()
        self._handover.was_taken = False  # the program has yet to start

    def sleep(self, seconds: float) -> Steps:
        """The radio stays on, since a node that acknowledged nothing would be taken for dead."""
        yield Timeout(self._env, seconds)

    @property
    def is_busy(self) -> bool:
        return not self._router.has_route or self._transport.is_busy

    def abandon(self, x: Vector) -> None:
        """A node that was handed an x in this solve keeps that, since its own was not the tree's."""
        had_finished = self.has_ended or self._progress.round >= self._routes.solve.stop
        handover = self._handover
        self._router.abandon(self._aggregator.awaited, had_finished)
        self._aggregator.start_over()
        if handover.taken is not None and x is not self.x:
            x = handover.taken
        super().abandon(x)
        handover.was_taken = False
        self._has_given_up = True

    def resume(self, first_round: int, slept: float) -> None:
        super().resume(first_round, slept)
        progress = self._progress
        progress.leave_out(slept)
        progress.first_round = first_round
        stamp = progress.stamp
        if UNKNOWN < progress.round < first_round:
            self._aggregator.clear_round()
            progress.begin(first_round)
        if self._has_given_up and not self._router.is_root:  # nothing says that the root has come this far
            progress.stamp = stamp
        self._has_given_up = False
        self._handover.begin_solve()
        self._router.resume(slept)

    def close(self) -> None:
        super().close()
        if self._routes.is_gateway(self._node):
            self._routes.wire.unplug(self._node)

    def skip_to(self, round_: int, x: Vector) -> None:
        """The observer sees the node's old state in the rounds that it missed, and x in the last of them."""
        while self.round < round_ - 1:
            self._report()
        self.x = x
        if self.round < round_:
            self._report()

    def _receive(self, packet: Packet) -> None:
        self._transport.receive(packet)

    def _is_open(self) -> bool:
        """Whether the node still waits for the end of the round that its program is in."""
        return self._progress.round <= self.round and not self._handover.was_taken

    def _count_heard(self) -> None:
        self._heard += 1
