"""One node's place in the tree: its state, its parent and its children, and each way in which they change."""

from collections.abc import Sequence

from simzo.protocols.tree.calls import Calls
from simzo.protocols.tree.handover import Handover
from simzo.protocols.tree.progress import Progress
from simzo.protocols.tree.reign import Reign
from simzo.protocols.tree.routes import Routes
from simzo.protocols.tree.segments import Kind, Part, Segment
from simzo.protocols.tree.states import ROOTS, TRANSITIONS, WITH_ROUTE, Trigger, first_state
from simzo.protocols.tree.transport import Transport

# A stranger's JOIN or LEAVE wakes a node, whose wait for its next poll then begins again. Only so many do, or
# a stranger that kept asking would put the poll off for ever.
_MOST_DISTRACTIONS = 16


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


class Place:
    """Keeps the node's state, its row of the table, its calls and its `traffic` in step with each other."""

    def __init__(
        self, routes: Routes, transport: Transport, progress: Progress, handover: Handover, restarted: bool
    ) -> None:
        self.node = transport.node
        self._routes = routes
        self._row = routes.rows[self.node]
        self._transport = transport
        self._progress = progress
        self.traffic = Traffic()
        self.calls = Calls(transport, progress, handover, self.adopt)
        self.state = first_state(routes.is_root(self.node, progress.reign), restarted)
        self.asked: int | None = None  # the neighbour that has yet to answer the latest JOIN
        self.distractions = 0  # since its round began, or it last polled
        transport.silent = self._row.silent
        if restarted:
            routes.forget(self.node)
            self._plan_hails()  # a rival reign may have come next to it meanwhile

    @property
    def parent(self) -> int | None:
        return self._row.parent

    @property
    def children(self) -> Sequence[int]:
        return self._row.children

    @property
    def lost(self) -> frozenset[int]:
        """Its former children, unless it knows that they have other parents."""
        return frozenset(self._row.lost - {self.parent})

    @property
    def is_root(self) -> bool:
        return self.state in ROOTS

    @property
    def has_route(self) -> bool:
        return self.state in WITH_ROUTE

    def fire(self, trigger: Trigger) -> None:
        self.state = TRANSITIONS[self.state][trigger]

    def adopt(self, child: int) -> None:
        if child not in self.children:
            self._routes.add_child(self.node, child)
        self.traffic.child_joined(child)

    def attach(self, parent: int) -> None:
        self.fire(Trigger.OFFER_TAKEN)
        self.asked = None
        self.calls.forget(parent)
        if parent in self.children:
            self.unlink(parent)
        self._routes.set_parent(self.node, parent)

    def unlink(self, neighbour: int) -> None:
        """The neighbour is no longer, or will not be, this node's parent or child."""
        self.calls.forget(neighbour)
        if neighbour not in (self.asked, self.parent, *self.children):
            self.distractions += 1
            if self.distractions > _MOST_DISTRACTIONS:
                return
        if neighbour == self.asked:
            self.asked = None
        if neighbour == self.parent:
            self.fire(Trigger.PARENT_LOST)
            self._routes.drop_parent(self.node)
        elif neighbour in self.children:
            self._routes.drop_child(self.node, neighbour)
            self.traffic.child_left(neighbour)
        self._progress.change.notify()

    def let_go(self, child: int) -> None:
        """The child has another parent, and need not be called again."""
        self.unlink(child)
        self._routes.set_lost(self.node, set(self.lost - {child}))

    def enter(self, reign: Reign) -> None:
        """Under another root, the children to call are those that the survey gives the node."""
        routes = self._routes
        if not reign.has_root_of(self._progress.reign):
            for child in list(self.children):
                self.unlink(child)
            routes.set_lost(self.node, set(routes.planned(reign).children[self.node]) - set(reign.absent))
        self._progress.reign = reign
        routes.set_reign(self.node, reign)
        self._plan_hails()

    @property
    def may_have_rivals(self) -> bool:
        """Whether a neighbour may follow another root."""
        return self._progress.reign.term > 0 and not self._routes.tree.has_gateway

    def _plan_hails(self) -> None:
        if self.may_have_rivals:
            self.calls.unhailed = set(self._routes.usable(self.node))

    def call_subtree(self) -> None:
        self.calls.call({*self.children, *self.lost})

    def tell(self, kind: Kind, neighbour: int, *parts: Part, flag: bool = False) -> None:
        self._transport.send(kind, neighbour, self._progress.round, *parts, flag=flag)
