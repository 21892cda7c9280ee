"""Routing: how one node keeps its place in the tree. `states` has the states, their changes and the rules.

    POLL    asks whether a parent or a child is alive, and still that
    JOIN    asks a neighbour to be the parent
    STATE   is the offer that grants it
    LEAVE   refuses it, or says that the two are no longer parent and child

Routing knows nothing of sums or answers. It passes those to its `Traffic`, and runs without any.
"""

from collections.abc import Callable, Collection, Sequence

from simpy import Timeout

from simzo.protocols.tree.handover import Handover
from simzo.protocols.tree.progress import Progress, Steps
from simzo.protocols.tree.routes import Routes
from simzo.protocols.tree.segments import Kind, Part, Segment
from simzo.protocols.tree.states import ROOTS, SWEEPS, TRANSITIONS, WITH_ROUTE, State, Trigger, first_state
from simzo.protocols.tree.transport import Transport

_POLL_BACKOFF = 1 / 2  # the pause between two polls, as a share of the wait so far
_SEARCH_BACKOFF = 1 / 8  # the same between two sweeps of the neighbours


class Traffic:
    """What routing tells the layer above it, which overrides these methods. This one carries nothing."""

    def hear_parent(self, segment: Segment) -> None:
        """The parent has sent the last segment of this round's answer."""

    def hear_child(self, child: int, parts: Sequence[Part], is_last: bool) -> None:
        """A child has sent some of what it has for this round."""

    def repeat_answer(self, child: int) -> bool:
        """A child has missed the last answer. Returns whether it could be sent again."""
        return False

    def child_joined(self, child: int) -> None:
        """The node has one more child, from this round on."""

    def child_left(self, child: int) -> None:
        """The child is dead, or has gone to another parent."""

    def start_over(self) -> None:
        """The node is moved to another round, so all that it holds is out of date."""


class Router:
    """One node's routing. The layer above reads `parent` and `children`, and sets itself as `traffic`.

    A router has no process of its own. Whoever waits for the tree runs `watch` while the node has a route,
    and `search` while it has none. `on_unreachable` is told of a neighbour that was taken for dead and that
    no repair could bring back, with the number of requests that it left unanswered.
    """

    def __init__(
        self,
        routes: Routes,
        transport: Transport,
        progress: Progress,
        handover: Handover,
        on_unreachable: Callable[[int, int], None],
        restarted: bool,
    ) -> None:
        self._node = transport.node
        self._env = transport.network.spec.env
        self._routes = routes
        self._row = routes.rows[self._node]
        self._transport = transport
        self._progress = progress
        self._handover = handover
        self._on_unreachable = on_unreachable
        self.traffic = Traffic()
        self.state = first_state(routes.is_root(self._node), restarted)
        self._asked: int | None = None  # the neighbour that has yet to answer the latest JOIN
        self._suspects: set[int] = set()  # the neighbours that it has ever taken for dead
        transport.listener = self
        if restarted:
            routes.forget(self._node)

    @property
    def parent(self) -> int | None:
        return self._row.parent

    @property
    def children(self) -> Sequence[int]:
        return self._row.children

    @property
    def is_root(self) -> bool:
        return self.state in ROOTS

    @property
    def has_route(self) -> bool:
        return self.state in WITH_ROUTE

    def _fire(self, trigger: Trigger) -> None:
        self.state = TRANSITIONS[self.state][trigger]

    # Polling

    def watch(self, neighbours: Collection[int], since: float) -> Steps:
        """Wait until something changes, or else poll these. The polls thin out as the wait grows."""
        progress = self._progress
        if not self._needs_polls():
            yield progress.change.next()
            return
        seconds = max(progress.overdue_seconds, _POLL_BACKOFF * (self._env.now - since))
        has_changed = yield from progress.change.within(seconds)
        if has_changed:
            return
        for neighbour in sorted(neighbours):
            if not self._transport.queued(neighbour):
                self._send(Kind.POLL, neighbour, progress.as_part())

    def _needs_polls(self) -> bool:
        """Whether a node can die, or a child can miss its answer."""
        spec = self._transport.network.spec
        return spec.repairs or (spec.answers_by_broadcast and self._transport.header_bits > 0)

    # Searching

    def search(self) -> Steps:
        """Ask the neighbours for a place in the tree, until the node has a route."""
        since = self._env.now
        sweeps = 0
        while not self.has_route:
            self._need_route()
            yield from self._sweep()
            sweeps += 1
            self._need_route()  # it may have found a parent, and lost it again
            if self.state in SWEEPS and sweeps >= SWEEPS[self.state]:
                self._asked_in_vain()
            if not self.has_route:
                pause = max(self._progress.usual_seconds, _SEARCH_BACKOFF * (self._env.now - since))
                yield Timeout(self._env, pause)

    def _need_route(self) -> None:
        if self.state is State.ORPHANED:
            self._fire(Trigger.ROUTE_NEEDED)

    def _sweep(self) -> Steps:
        """Ask each neighbour once: the cheapest route first, and those that were once dead last."""
        candidates = self._routes.candidates(self._node)
        for neighbour in sorted(candidates, key=lambda candidate: candidate in self._suspects):
            if self.has_route:
                return
            if neighbour not in self.children and not self._transport.queued(neighbour):
                yield from self._ask(neighbour)

    def _ask(self, neighbour: int) -> Steps:
        self._asked = neighbour
        self._send(Kind.JOIN, neighbour, self._progress.as_part())
        one_way = self._transport.network.unicast_time(neighbour, self._node, self._handover.bits)
        deadline = self._env.now + 2 * one_way
        while self._asked == neighbour and self._env.now < deadline:
            yield from self._progress.change.within(deadline - self._env.now)

    def _asked_in_vain(self) -> None:
        self._fire(Trigger.ASKED_IN_VAIN)
        if self.state is State.ROOT:
            self._progress.round = 0
        elif self.state is State.STRANDED:
            for child in list(self.children):
                self._send(Kind.LEAVE, child)
                self._unlink(child)

    # What the transport reports

    def hear(self, sender: int, segment: Segment) -> None:
        kind = segment.kind
        if kind is Kind.UP:
            self._hear_up(sender, segment)
        elif not segment.last:  # all other messages have at most one part, which is of use only when whole
            return
        elif kind is Kind.DOWN:
            if sender == self._row.parent and self._progress.is_current(segment):
                self.traffic.hear_parent(segment)
        elif kind is Kind.POLL:
            self._hear_poll(sender, segment)
        elif kind is Kind.JOIN:
            self._hear_join(sender, segment.parts[0].number)
        elif kind is Kind.STATE:
            self._hear_offer(sender, segment.parts[0], is_final=segment.flag)
        elif kind is Kind.LEAVE:
            self._unlink(sender)

    def not_reached(self, neighbour: int) -> None:
        if neighbour == self._asked:
            self._unlink(neighbour)

    def found_dead(self, neighbour: int, requests: int) -> None:
        self._suspects.add(neighbour)
        # With repairs, a live neighbour that was taken for dead in a crowd soon joins again.
        can_rejoin = self._transport.network.spec.repairs and self._routes.is_usable(self._node, neighbour)
        if not can_rejoin:
            self._on_unreachable(neighbour, requests)
        self._unlink(neighbour)

    # Parents and children that wait

    def _hear_up(self, sender: int, segment: Segment) -> None:
        if sender not in self._row.children:
            self._disown(sender, segment)
        elif not self._progress.is_current(segment):
            return
        elif self._handover.is_final:
            self._bring_into_step(sender, behind=0)
        else:
            self.traffic.hear_child(sender, segment.parts, segment.last)

    def _hear_poll(self, sender: int, segment: Segment) -> None:
        behind = self._progress.round - segment.parts[0].number
        if sender not in self.children:
            self._disown(sender, segment)
        elif behind or self._handover.is_final:
            self._bring_into_step(sender, behind)
        else:  # a child that polls has sent all that it will
            self.traffic.hear_child(sender, (), is_last=True)

    def _disown(self, sender: int, segment: Segment) -> None:
        """`sender` waits for this node, and is no child of it. Only a parent may, and not for ever."""
        has_nothing_to_send = self._handover.is_final and self._progress.is_current(segment)
        if sender != self.parent or has_nothing_to_send:
            self._send(Kind.LEAVE, sender)

    def _bring_into_step(self, child: int, behind: int) -> None:
        """The child, which is so many rounds behind, waits for an answer that would never come."""
        if not self._transport.header_bits:  # a bare segment could not say what it is
            return
        if any(kind is not Kind.POLL for kind in self._transport.queued(child)):  # it is on its way
            return
        if behind == 1 and self.traffic.repeat_answer(child):
            return
        if behind < 0:
            self._unlink(child)
        elif self._handover.can_give:
            self._handover.give(child)

    # Joining and leaving

    def _hear_join(self, sender: int, round_: int) -> None:
        self._unlink(sender)
        is_from_root = self._routes.is_root(sender)  # which needs only the round and x
        has_something_to_offer = self.has_route or self._handover.is_final or is_from_root
        is_ahead = round_ < self._progress.round
        if not (has_something_to_offer and is_ahead and self._handover.can_give):
            self._send(Kind.LEAVE, sender)
            return
        self._handover.give(sender)
        if not is_from_root:
            self._routes.add_child(self._node, sender)
            self.traffic.child_joined(sender)

    def _hear_offer(self, sender: int, state: Part, is_final: bool) -> None:
        if not self._wants_offer(sender, state.number, is_final):
            if sender != self.parent and sender not in self.children:
                self._send(Kind.LEAVE, sender)
            return
        self._fire(Trigger.OFFER_TAKEN)
        self._asked = None
        if self.state is State.ATTACHED:
            self._routes.set_parent(self._node, sender)
        self.traffic.start_over()
        self._handover.take(state, is_final, as_root=self.is_root)
        for child in self.children:
            self._handover.pass_on(child, state.vector)

    def _wants_offer(self, sender: int, round_: int, is_final: bool) -> bool:
        if self._handover.is_final:
            return False
        is_later = round_ > self._progress.round
        if sender == self.parent:
            return is_later or is_final
        return is_later and not self.has_route

    def _unlink(self, neighbour: int) -> None:
        """The neighbour is no longer, or will not be, this node's parent or child."""
        if neighbour == self._asked:
            self._asked = None
        if neighbour == self.parent:
            self._fire(Trigger.PARENT_LOST)
            self._routes.drop_parent(self._node)
        elif neighbour in self.children:
            self._routes.drop_child(self._node, neighbour)
            self.traffic.child_left(neighbour)
        self._progress.change.notify()

    def _send(self, kind: Kind, neighbour: int, *parts: Part) -> None:
        self._transport.send(kind, neighbour, self._progress.round, *parts)
