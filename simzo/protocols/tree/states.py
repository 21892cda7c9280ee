"""The states of a node's routing, and the table of their changes. `routing.Router` runs on this table.

    ATTACHED         It has a parent.
    ORPHANED         It has lost its parent, or has restarted. It looks for one once it needs the tree.
    SEARCHING        It asks its neighbours in turn to be its parent, and keeps its children.
    STRANDED         It has asked in vain. It releases its children, since the way to the root may lead
                     through one of them, and goes on asking.
    ROOT             It is the root, and knows the round.
    RESTARTED_ROOT   It is the root, and asks its neighbours for the round and x that it has lost.

The rules:

1. A node that has waited too long polls those whom it waits for. A neighbour that acknowledges nothing is
   dead. A parent goes on without a dead child, and the child of a dead parent is an orphan.
2. A node that searches asks the neighbour with the cheapest route first. Only a neighbour in a later round
   makes an offer. It has heard from the root more recently, so it cannot be below the node, and no loop forms
   (the rule of DSDV routing).
3. An offer has the round and x. They go on down the subtree, whose programs start again from there.
4. A node that is addressed as a parent or a child, and is none, says so.
"""

from enum import Enum, auto


class State(Enum):
    """Where one node stands with the tree."""

    ATTACHED = auto()
    ORPHANED = auto()
    SEARCHING = auto()
    STRANDED = auto()
    ROOT = auto()
    RESTARTED_ROOT = auto()


class Trigger(Enum):
    """An event that changes a node's state."""

    PARENT_LOST = auto()  # the parent is dead, or says that it is no longer the parent
    ROUTE_NEEDED = auto()  # the node's program waits for the tree
    OFFER_TAKEN = auto()  # a neighbour has handed over its round and x
    ASKED_IN_VAIN = auto()  # the node has asked all its neighbours several times


# State × trigger → state. A pair that is missing cannot happen.
TRANSITIONS: dict[State, dict[Trigger, State]] = {
    State.ATTACHED: {
        Trigger.PARENT_LOST: State.ORPHANED,
        Trigger.OFFER_TAKEN: State.ATTACHED,  # from its own parent, which is in a later round
    },
    State.ORPHANED: {
        Trigger.ROUTE_NEEDED: State.SEARCHING,
        Trigger.OFFER_TAKEN: State.ATTACHED,  # a late answer to an earlier search
    },
    State.SEARCHING: {
        Trigger.OFFER_TAKEN: State.ATTACHED,
        Trigger.ASKED_IN_VAIN: State.STRANDED,
    },
    State.STRANDED: {
        Trigger.OFFER_TAKEN: State.ATTACHED,
        Trigger.ASKED_IN_VAIN: State.STRANDED,
    },
    State.ROOT: {},
    State.RESTARTED_ROOT: {
        Trigger.OFFER_TAKEN: State.ROOT,
        Trigger.ASKED_IN_VAIN: State.ROOT,  # it begins again from round 0
    },
}

# The states in which a node asks its neighbours, and how often it asks them all before that is in vain.
SWEEPS = {State.SEARCHING: 3, State.STRANDED: 3, State.RESTARTED_ROOT: 8}

WITH_ROUTE = (State.ATTACHED, State.ROOT)
ROOTS = (State.ROOT, State.RESTARTED_ROOT)


def first_state(is_root: bool, restarted: bool) -> State:
    if is_root:
        return State.RESTARTED_ROOT if restarted else State.ROOT
    return State.ORPHANED if restarted else State.ATTACHED
