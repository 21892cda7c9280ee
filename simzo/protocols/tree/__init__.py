"""Rounds on a routing tree: vectors climb to the root, and its answer comes down.

Each node runs this stack, in which a module imports only those below it:

    rounds        joins the layers, and is what the agent calls
    aggregation   sends sums or gathered vectors up, and the answer down
    unanswered    ends the rounds whose answer stays at the root
    routing       keeps the node in the tree: it polls, searches and stands for root, on the table in `states`
    offers        who gives a place to whom, and what a node does when it takes one or becomes the root
    place         the node's state, parent and children
    search        the order and the pace in which it asks its neighbours
    calls         forms a tree from the top down, within one round
    handover      gives a node that joins the round and x
    progress      the round that the node has reached, and how long a round usually takes
    transport     carries messages to one neighbour, until they are acknowledged or it is dead
    segments      cuts a message into frames
    routes        the table of parents, and what the survey says of each link
    wire          joins several gateways into one root
    reign         which root a node follows, and how lately it has heard from it
"""

from simzo.protocols.tree.rounds import TreeRounds
from simzo.protocols.tree.routes import Routes
from simzo.protocols.tree.unanswered import Unanswered

__all__ = ["Routes", "TreeRounds", "Unanswered"]
