"""Who gives a place in the tree to whom, and what a node does when it takes one or becomes the root."""

from collections.abc import Callable, Iterable

from bitarray import bitarray

from simzo.protocols.tree.handover import Handover
from simzo.protocols.tree.place import Place
from simzo.protocols.tree.progress import Progress
from simzo.protocols.tree.reign import Standing
from simzo.protocols.tree.routes import Routes
from simzo.protocols.tree.segments import Kind, Part
from simzo.protocols.tree.states import State, Trigger
from simzo.protocols.witness import Witness


def _standing(part: Part) -> Standing:
    assert part.standing is not None
    return part.standing


class Offers:
    """One node's end of JOIN, STATE, CALL and REPLY. `on_called` ends the pause of a node that searches."""

    def __init__(
        self,
        routes: Routes,
        place: Place,
        progress: Progress,
        handover: Handover,
        witness: Witness,
        on_called: Callable[[], None],
    ) -> None:
        self._routes = routes
        self._place = place
        self._calls = place.calls
        self._progress = progress
        self._handover = handover
        self._witness = witness
        self._on_called = on_called
        self._last_call: tuple[int, bitarray] | None = None  # the sender and the bits of the latest taken

    # Giving

    def hear_join(self, sender: int, request: Part) -> None:
        place = self._place
        handover = self._handover
        place.unlink(sender)
        is_from_root = self._routes.is_root(sender, self._progress.reign)  # which needs only the round and x
        has_something_to_offer = place.has_route or handover.is_final or is_from_root
        is_ahead = _standing(request) < self._progress.standing
        if not (has_something_to_offer and is_ahead and handover.can_give):
            place.tell(Kind.LEAVE, sender)
            return
        handover.give(sender)
        if not is_from_root:
            place.adopt(sender)

    def hear_reply(self, sender: int, is_accepted: bool) -> None:
        if sender not in self._calls.unanswered or sender in self._calls.due:
            return
        self._calls.unhailed.discard(sender)
        if is_accepted:
            self._calls.forget(sender)
        else:
            self._place.let_go(sender)

    def hear_hail(self, sender: int, hail: Part) -> None:
        """The node of the greater reign calls that of the lesser."""
        theirs = _standing(hail).reign
        ours = self._progress.reign
        if theirs < ours:
            self._calls.due.add(sender)
            self.make_due_calls()
        elif theirs > ours:
            self._calls.hail(sender)
        else:
            self._calls.unhailed.discard(sender)

    def make_due_calls(self) -> None:
        place = self._place
        if self._calls.due and place.has_route and self._handover.can_give:
            self._calls.call(self._calls.due - {place.parent})

    # Taking

    def hear_offer(self, sender: int, state: Part, is_final: bool) -> None:
        place = self._place
        if self._is_wanted(sender, state, is_final) and self._can_act_on(state):
            self._take(sender, state, is_final, is_call=False)
        elif place.state is State.RESTARTED_ROOT:
            self._restore(state, is_final)
        elif sender != place.parent:
            place.tell(Kind.LEAVE, sender)
            if sender in place.children:  # two old JOINs have crossed, and each would wait for the other
                place.unlink(sender)

    def hear_call(self, sender: int, state: Part, is_final: bool) -> None:
        place = self._place
        theirs = _standing(state).reign
        if not self._can_act_on(state):  # the caller will repeat it
            return
        is_from_parent = sender == place.parent and theirs == self._progress.reign
        is_accepted = is_from_parent or self._is_wanted(sender, state, is_final)
        place.tell(Kind.REPLY, sender, flag=is_accepted)
        is_repeat = is_from_parent and self._last_call == (sender, state.header)
        if is_accepted and not is_repeat:
            self._last_call = sender, state.header
            self._take(sender, state, is_final, is_call=True)
        elif theirs < self._progress.reign:
            self.hear_hail(sender, state)

    def _is_wanted(self, sender: int, state: Part, is_final: bool) -> bool:
        place = self._place
        theirs = _standing(state)
        if theirs.reign != self._progress.reign:
            return theirs.reign > self._progress.reign and not self._routes.is_gateway(place.node)
        if self._handover.is_final or place.is_root:
            return False
        if sender == place.parent:
            return state.number > self._progress.round or is_final
        return theirs > self._progress.standing and not place.has_route

    def _can_act_on(self, state: Part) -> bool:
        """A node that is ahead of its new parent must be able to tell it the round and x."""
        progress = self._progress
        is_ahead = progress.reign < _standing(state).reign and state.number < progress.round
        return self._handover.can_give or not is_ahead

    def _take(self, sender: int, state: Part, is_final: bool, is_call: bool) -> None:
        place = self._place
        progress = self._progress
        handover = self._handover
        reign, stamp = _standing(state)
        is_new_reign = reign != progress.reign
        is_next_step = state.number > progress.round or is_final
        if place.parent not in (None, sender) and reign.has_root_of(progress.reign):
            assert place.parent is not None
            place.tell(Kind.LEAVE, place.parent)
        place.attach(sender)
        if is_new_reign:
            place.enter(reign)
            self._calls.unhailed.discard(sender)
        place.traffic.start_over()
        is_ahead = state.number < progress.round and not is_final
        if is_ahead or handover.is_final:
            handover.start_again()
        else:
            handover.take(state, is_final)
        progress.stamp = stamp
        if is_ahead and handover.can_give:
            handover.give(sender, Kind.REPLY)
        if is_next_step and not (is_call or is_new_reign):
            self._pass_on(place.children)
        else:
            place.call_subtree()
            self._on_called()

    def _pass_on(self, neighbours: Iterable[int]) -> None:
        for neighbour in neighbours:
            self._handover.give(neighbour)

    def catch_up(self, child: int, state: Part, is_final: bool) -> None:
        """A child has had more answers from the last root than this node, so all go on from its round."""
        place = self._place
        progress = self._progress
        if child not in place.children or state.number <= progress.round or self._handover.is_final:
            return
        stamp = progress.stamp
        place.traffic.start_over()
        self._handover.take(state, is_final)
        self._handover.joined_late.add(child)
        if not place.is_root:
            progress.stamp = stamp
        if place.parent is not None:
            self._handover.give(place.parent, Kind.REPLY)
        self._pass_on(other for other in place.children if other != child)
        self._lead_gateways()

    # Being the root

    def begin_reign(self) -> None:
        """The node has become the root, with the round and x that it has."""
        place = self._place
        reign = self._progress.reign
        if self._routes.is_gateway(place.node):
            place.enter(reign.passed_to(reign.root))
        else:
            place.enter(reign.passed_to(place.node))
            self._witness.root_changed(self._routes.roots[0])
        place.traffic.start_over()
        self._handover.start_again()
        self._progress.stamp = self._progress.round
        place.call_subtree()
        self._lead_gateways()
        self._on_called()

    def _restore(self, state: Part, is_final: bool) -> None:
        """A root that has restarted is told the round and x."""
        self._place.fire(Trigger.ROUND_LEARNT)
        self._place.asked = None
        self._handover.take(state, is_final)
        self.begin_reign()

    def _lead_gateways(self) -> None:
        if self._routes.is_gateway(self._place.node):
            self._routes.wire.lead(self._place.node, self._handover.state(), self._handover.is_final)

    def tell_restarted_gateways(self) -> None:
        """One that came back while the others worked on an answer had nobody to ask."""
        if state := self.state():
            for peer in self._routes.wire.peers.values():
                if peer.has_restarted:
                    peer.follow(*state)

    @property
    def has_restarted(self) -> bool:
        return self._place.state is State.RESTARTED_ROOT

    def state(self) -> tuple[Part, bool] | None:
        """What a gateway can tell another over the wire."""
        if self._place.has_route and self._handover.can_give:
            return self._handover.state(), self._handover.is_final
        return None

    def follow(self, state: Part, is_final: bool) -> None:
        """Another gateway has told this one its round and x."""
        place = self._place
        if place.state is State.RESTARTED_ROOT:
            place.fire(Trigger.ROUND_LEARNT)
            place.asked = None
        place.enter(_standing(state).reign)
        place.traffic.start_over()
        self._handover.take(state, is_final)
        place.call_subtree()
        self._on_called()
