"""Routing: how one node keeps its place in the tree. `states` has the states, their changes and the rules.

    POLL    asks whether a parent or a child is alive, and still that; as a hail, it tells the reign
    JOIN    asks a neighbour to be the parent
    STATE   is the offer that grants it
    LEAVE   refuses it, or says that the two are no longer parent and child
    CALL    is an offer that nobody asked for
    REPLY   accepts or refuses that; with a round and x, it tells a parent that its child is ahead

Routing knows nothing of sums or answers. It passes those to its `Traffic`, and runs without any.
"""

from collections.abc import Collection, Sequence

from simzo.protocols.tree.handover import Handover
from simzo.protocols.tree.offers import Offers
from simzo.protocols.tree.place import Place
from simzo.protocols.tree.progress import Progress, Steps
from simzo.protocols.tree.routes import Routes
from simzo.protocols.tree.search import Search
from simzo.protocols.tree.segments import Kind, Segment
from simzo.protocols.tree.states import SWEEPS, State, Trigger
from simzo.protocols.tree.transport import Transport
from simzo.protocols.witness import Witness

_POLL_BACKOFF = 1 / 2  # the pause between two polls, as a share of the wait so far
_TELLING_MISSES = 3  # JOINs in a row that the root has not acknowledged, after which a deputy suspects it
_OF_A_CALL = (Kind.CALL, Kind.REPLY)


class Router:
    """One node's routing. The layer above reads `parent` and `children`, and sets itself as `place.traffic`.

    A router has no process of its own. Whoever waits for the tree runs `watch` while the node has a route,
    and `search` while it has none.
    """

    def __init__(
        self,
        routes: Routes,
        transport: Transport,
        progress: Progress,
        handover: Handover,
        witness: Witness,
        restarted: bool,
    ) -> None:
        self._node = transport.node
        self._env = transport.network.spec.env
        self._routes = routes
        self._transport = transport
        self._progress = progress
        self._handover = handover
        self._witness = witness
        self.place = Place(routes, transport, progress, handover, restarted)
        self.wire = routes.wire
        self._calls = self.place.calls
        self._search = Search(self._env, progress)
        self._offers = Offers(routes, self.place, progress, handover, witness, self._search.cut_short)
        self._suspects: set[int] = set()  # the neighbours that it has ever taken for dead
        self._overdue: set[int] = set()  # children that were silent for all of a solve that was given up
        transport.listener = self
        if routes.is_gateway(self._node):
            self.wire.peers[self._node] = self._offers

    @property
    def parent(self) -> int | None:
        return self.place.parent

    @property
    def children(self) -> Sequence[int]:
        return self.place.children

    @property
    def is_root(self) -> bool:
        return self.place.is_root

    @property
    def has_route(self) -> bool:
        return self.place.has_route

    @property
    def has_ended(self) -> bool:
        return self._handover.is_final

    @property
    def could_have_children(self) -> bool:
        """Whether there is any node that is no root."""
        return len(self._routes.rows) > len(self._routes.tree.roots)

    @property
    def least_round_seconds(self) -> float:
        """A part that is cut off goes no faster than the whole network did, or it would use up its rounds."""
        if self._routes.is_split_in(self._progress.reign):
            return self._routes.round_seconds
        return 0.0

    # Rounds and solves

    def begin_round(self) -> None:
        """The node's program has come to the tree with its vector."""
        self.place.distractions = 0
        self._offers.make_due_calls()
        if self.has_route:
            self._calls.hail_next()
        if self._overdue:
            self._poll(self._overdue.intersection(self.children))
            self._overdue.clear()
        if self._routes.is_gateway(self._node):
            self._offers.tell_restarted_gateways()

    def abandon(self, awaited: Collection[int], had_finished: bool) -> None:
        """The solve is given up. `awaited` are the children that had more to send.

        A node that had finished knows that others had not, so it will call those that it has lost. So will
        a root that has nobody else to wait for.
        """
        transport = self._transport
        calls = self._calls
        unreached = {child for child in self.children if Kind.STATE in transport.queued(child)}
        calls.due |= calls.unanswered | unreached | self._handover.joined_late.intersection(self.children)
        if self.place.may_have_rivals:  # a hail may be among what is dropped
            calls.unhailed.update(
                other for other in self._routes.usable(self._node) if transport.queued(other)
            )
        transport.abandon()
        for neighbour in calls.unanswered & transport.silent:
            self.place.unlink(neighbour)
        if had_finished or (self.is_root and not self.children):
            calls.due |= self.place.lost
        elif transport.network.spec.repairs:
            self._overdue = set(awaited) - transport.heard
        self.place.asked = None

    def resume(self, slept: float) -> None:
        """The next solve begins."""
        self._search.leave_out(slept)
        self._transport.heard.clear()
        if self.has_route:
            for neighbour in sorted(self._calls.due - {self.parent}):
                self._calls.expect(neighbour)

    # Polling

    def watch(self, neighbours: Collection[int], since: float) -> Steps:
        """Wait until something changes, or else poll these. The polls thin out as the wait grows."""
        progress = self._progress
        if not self._needs_polls():
            yield progress.change.next()
            return
        seconds = max(progress.overdue_seconds, _POLL_BACKOFF * (self._env.now - since))
        has_changed = yield from progress.change.within(seconds)
        if not has_changed:
            self.place.distractions = 0
            self._poll(neighbours)

    def _poll(self, neighbours: Collection[int]) -> None:
        for neighbour in sorted(neighbours):
            if self._transport.queued(neighbour):
                continue
            if neighbour in self._calls.unanswered:
                self._calls.call([neighbour])
            else:
                self.place.tell(Kind.POLL, neighbour, self._progress.as_part())

    def _needs_polls(self) -> bool:
        """Whether a node can die, or a child can miss its answer."""
        spec = self._transport.network.spec
        return spec.repairs or (spec.answers_by_broadcast and self._transport.header_bits > 0)

    # Searching

    def search(self) -> Steps:
        """Ask the neighbours for a place in the tree, until the node has a route."""
        place = self.place
        search = self._search
        if place.has_route:
            return
        if place.state is State.ORPHANED:
            search.begin()
        elif place.state is State.RESTARTED_ROOT and (known := self.wire.state()):
            self._offers.follow(*known)
        else:
            yield from search.pause()
        while not place.has_route:
            self._need_route()
            yield from self._sweep()
            self._need_route()  # it may have found a parent, and lost it again
            if place.state in SWEEPS and search.sweeps >= SWEEPS[place.state]:
                self._asked_in_vain()
            if not place.has_route:
                yield from search.pause()

    def _need_route(self) -> None:
        if self.place.state is State.ORPHANED:
            self.place.fire(Trigger.ROUTE_NEEDED)

    def _sweep(self) -> Steps:
        """Ask each neighbour once: the cheapest route first, and those that were once dead last."""
        search = self._search
        candidates = self._routes.candidates(self._node)
        search.begin_sweep(sorted(candidates, key=lambda candidate: candidate in self._suspects))
        while search.unasked and not self.has_route:
            neighbour = search.unasked.popleft()
            if neighbour not in self.children and not self._transport.queued(neighbour):
                yield from self._ask(neighbour)
        search.end_sweep()

    def _ask(self, neighbour: int) -> Steps:
        place = self.place
        place.asked = neighbour
        place.tell(Kind.JOIN, neighbour, self._progress.as_part())
        one_way = self._transport.network.unicast_time(neighbour, self._node, self._handover.bits)
        deadline = self._env.now + 2 * one_way
        while place.asked == neighbour and self._env.now < deadline:
            yield from self._progress.change.within(deadline - self._env.now)

    def _asked_in_vain(self) -> None:
        place = self.place
        if place.state is State.RESTARTED_ROOT:
            place.fire(Trigger.ASKED_IN_VAIN)
            self._offers.begin_reign()
        elif self._has_found_root_dead():
            self._stand()
        else:
            place.fire(Trigger.ASKED_IN_VAIN)
            self._check_on_root()
            for child in list(self.children):
                place.tell(Kind.LEAVE, child)
                place.unlink(child)

    # Replacing the root

    def _suspects_root(self) -> bool:
        reign = self._progress.reign
        is_unanswered = self._transport.misses[reign.root] >= _TELLING_MISSES
        return is_unanswered and self._node in self._routes.deputies(reign)

    def _has_found_root_dead(self) -> bool:
        return self._progress.reign.root in self._transport.silent and self._suspects_root()

    def _check_on_root(self) -> None:
        """A few JOINs prove too little. A POLL is repeated until the failure detector is sure."""
        if self._suspects_root():
            self._poll([self._progress.reign.root])

    def _stand(self) -> None:
        place = self.place
        search = self._search
        if place.state is not State.CANDIDATE:
            place.fire(Trigger.ROOT_SILENT)
            search.sweeps = SWEEPS[State.CANDIDATE]
        rank = self._routes.deputies(self._progress.reign).index(self._node)
        if search.sweeps >= SWEEPS[State.CANDIDATE] + rank:
            place.fire(Trigger.TURN_CAME)
            self._offers.begin_reign()

    # What the transport reports

    def hear(self, sender: int, segment: Segment) -> None:
        kind = segment.kind
        is_hail = kind is Kind.POLL and segment.flag
        if sender in self._calls.unanswered and kind not in _OF_A_CALL and not is_hail:
            return
        if kind is Kind.UP:
            self._hear_up(sender, segment)
        elif segment.last:  # all other messages have at most one part, which is of use only when whole
            self._hear_whole(sender, segment)

    def _hear_whole(self, sender: int, segment: Segment) -> None:
        offers = self._offers
        match segment.kind:
            case Kind.DOWN if sender == self.parent and self._progress.is_current(segment):
                self.place.traffic.hear_parent(segment)
            case Kind.POLL if segment.flag:
                offers.hear_hail(sender, segment.parts[0])
            case Kind.POLL:
                self._hear_poll(sender, segment)
            case Kind.JOIN:
                offers.hear_join(sender, segment.parts[0])
            case Kind.STATE:
                offers.hear_offer(sender, segment.parts[0], is_final=segment.flag)
            case Kind.CALL:
                offers.hear_call(sender, segment.parts[0], is_final=segment.flag)
            case Kind.REPLY if segment.parts:
                offers.catch_up(sender, segment.parts[0], is_final=segment.flag)
            case Kind.REPLY:
                offers.hear_reply(sender, is_accepted=segment.flag)
            case Kind.LEAVE:
                self.place.unlink(sender)

    def not_reached(self, neighbour: int) -> None:
        if neighbour == self.place.asked:
            self.place.unlink(neighbour)

    def found_dead(self, neighbour: int, requests: int) -> None:
        self._suspects.add(neighbour)
        self._calls.unhailed.discard(neighbour)
        # With repairs, a live neighbour that was taken for dead in a crowd soon joins again.
        can_rejoin = self._transport.network.spec.repairs and self._routes.is_usable(self._node, neighbour)
        if not can_rejoin:
            self._witness.gave_up(self._node, neighbour, requests)
        self.place.unlink(neighbour)

    # Parents and children that wait

    def _hear_up(self, sender: int, segment: Segment) -> None:
        if sender not in self.children:
            self._disown(sender, segment)
        elif not self._progress.is_current(segment):
            return
        elif self._handover.is_final:
            self._bring_into_step(sender, behind=0)
        else:
            self.place.traffic.hear_child(sender, segment.parts, segment.last)

    def _hear_poll(self, sender: int, segment: Segment) -> None:
        behind = self._progress.round - segment.parts[0].number
        if sender not in self.children:
            self._disown(sender, segment)
        elif behind or self._handover.is_final:
            self._bring_into_step(sender, behind)
        else:  # a child that polls has sent all that it will
            self.place.traffic.hear_child(sender, (), is_last=True)

    def _disown(self, sender: int, segment: Segment) -> None:
        """`sender` waits for this node, and is no child of it. Only a parent may, and not for ever."""
        has_nothing_to_send = self._handover.is_final and self._progress.is_current(segment)
        if sender != self.parent or has_nothing_to_send:
            self.place.tell(Kind.LEAVE, sender)

    def _bring_into_step(self, child: int, behind: int) -> None:
        """The child, which is so many rounds behind, waits for an answer that would never come."""
        if not self._transport.header_bits:  # a bare segment could not say what it is
            return
        if any(kind is not Kind.POLL for kind in self._transport.queued(child)):  # it is on its way
            return
        if behind == 1 and self.place.traffic.repeat_answer(child):
            return
        if behind < 0:
            self.place.unlink(child)
        elif self._handover.can_give:
            self._handover.give(child)
