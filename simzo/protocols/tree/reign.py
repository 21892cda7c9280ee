"""Which root a node follows, and how lately it has heard from that root. Nodes compare themselves by this.

A node takes as its parent only one of a better standing. Nobody below it can have that, since news comes down
the tree, and so no loop forms (the rule of DSDV routing).
"""

from typing import NamedTuple

from bitarray import bitarray
from bitarray.util import int2ba

UNKNOWN = -1  # the round and the stamp of a node that has restarted
ROUND_BITS = 24
_TERM_BITS = 24
_NODE_BITS = 16


class Reign(NamedTuple):
    """The time of one root. Of two reigns the greater holds, so the root's number breaks a tie of terms."""

    term: int  # 0 for the tree as it was built; a root that takes over or restarts raises it
    root: int  # the first, if there are several gateways
    absent: tuple[int, ...] = ()  # the roots that were replaced, and that routes should avoid

    def passed_to(self, node: int) -> "Reign":
        """The next reign, in which this node is the root."""
        absent = {*self.absent, self.root} - {node}
        return Reign(self.term + 1, node, tuple(sorted(absent)))

    def has_root_of(self, other: "Reign") -> bool:
        """Whether the same tree serves both."""
        return (self.root, self.absent) == (other.root, other.absent)


class Standing(NamedTuple):
    """The greater of two is the better."""

    reign: Reign
    stamp: int  # the latest round that the node knows the root to have reached

    def bits(self) -> bitarray:
        reign = self.reign
        bits = int2ba(self.stamp + 1, ROUND_BITS) + int2ba(reign.term, _TERM_BITS)
        for node in (len(reign.absent), reign.root, *reign.absent):
            bits += int2ba(node, _NODE_BITS)
        return bits
