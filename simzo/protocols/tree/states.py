"""The states of a node's routing, and the table of their changes. `routing.Router` runs on this table.

    ATTACHED         It has a parent.
    ORPHANED         It has lost its parent, or has restarted. It looks for one once it needs the tree.
    SEARCHING        It asks its neighbours in turn to be its parent, and keeps its children.
    STRANDED         It has asked in vain. It releases its children, since the way to the root may lead
                     through one of them, and goes on asking.
    CANDIDATE        It is a deputy, and has found the root dead. It goes on asking, to give each deputy of
                     a higher rank its turn.
    ROOT             It is the root, and knows the round.
    RESTARTED_ROOT   It is the root, and asks its neighbours for the round and x that it has lost.

The rules:

1. A node that has waited too long polls those whom it waits for. A neighbour that acknowledges nothing is
   dead. A parent goes on without a dead child, and the child of a dead parent is an orphan.
2. A node that searches asks the neighbour with the cheapest route first. Only a neighbour of a better
   standing makes an offer (see `reign`).
3. An offer has the round and x. They go on down the subtree, whose programs start again from there.
4. A node that is addressed as a parent or a child, and is none, says so.
5. Without a gateway, the root's neighbours are its deputies. One takes over only when its own failure
   detector has found the root dead, so a mere orphan never does.
6. A root that takes over or restarts begins a new reign, and calls the nodes to it (see `calls`). Every node
   follows the greatest reign that it hears of, even if it is a root itself.
"""

from enum import Enum, auto


class State(Enum):
    """Where one node stands with the tree."""

    ATTACHED = auto()
    ORPHANED = auto()
    SEARCHING = auto()
    STRANDED = auto()
    CANDIDATE = auto()
    ROOT = auto()
    RESTARTED_ROOT = auto()


class Trigger(Enum):
    """An event that changes a node's state."""

    PARENT_LOST = auto()  # the parent is dead, or says that it is no longer the parent
    ROUTE_NEEDED = auto()  # the node's program waits for the tree
    OFFER_TAKEN = auto()  # a neighbour has handed over its round and x
    ASKED_IN_VAIN = auto()  # the node has asked all its neighbours several times
    ROOT_SILENT = auto()  # the same, but the node is a deputy, and has found the root dead
    TURN_CAME = auto()  # the node has asked once more for each deputy before it
    ROUND_LEARNT = auto()  # a neighbour or another gateway has told the root its round and x


# State × trigger → state. A pair that is missing cannot happen.
TRANSITIONS: dict[State, dict[Trigger, State]] = {
    State.ATTACHED: {
        Trigger.PARENT_LOST: State.ORPHANED,
        Trigger.OFFER_TAKEN: State.ATTACHED,  # from its own parent, or from a greater reign
    },
    State.ORPHANED: {
        Trigger.ROUTE_NEEDED: State.SEARCHING,
        Trigger.OFFER_TAKEN: State.ATTACHED,  # a late answer to an earlier search
    },
    State.SEARCHING: {
        Trigger.OFFER_TAKEN: State.ATTACHED,
        Trigger.ASKED_IN_VAIN: State.STRANDED,
        Trigger.ROOT_SILENT: State.CANDIDATE,
    },
    State.STRANDED: {
        Trigger.OFFER_TAKEN: State.ATTACHED,
        Trigger.ASKED_IN_VAIN: State.STRANDED,
        Trigger.ROOT_SILENT: State.CANDIDATE,
    },
    State.CANDIDATE: {
        Trigger.OFFER_TAKEN: State.ATTACHED,
        Trigger.ASKED_IN_VAIN: State.STRANDED,  # the root has been heard after all
        Trigger.TURN_CAME: State.ROOT,
    },
    State.ROOT: {
        Trigger.OFFER_TAKEN: State.ATTACHED,  # from a greater reign
    },
    State.RESTARTED_ROOT: {
        Trigger.ROUND_LEARNT: State.ROOT,
        Trigger.OFFER_TAKEN: State.ATTACHED,  # it has been replaced
        Trigger.ASKED_IN_VAIN: State.ROOT,  # it begins the solve again
    },
}

# The states in which a node asks its neighbours, and how often it asks them all before that is in vain.
SWEEPS = {State.SEARCHING: 3, State.STRANDED: 3, State.CANDIDATE: 3, State.RESTARTED_ROOT: 8}

WITH_ROUTE = (State.ATTACHED, State.ROOT)
ROOTS = (State.ROOT, State.RESTARTED_ROOT)


def first_state(is_root: bool, restarted: bool) -> State:
    if is_root:
        return State.RESTARTED_ROOT if restarted else State.ROOT
    return State.ORPHANED if restarted else State.ATTACHED
