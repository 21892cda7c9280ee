"""The wire that joins several gateways into one root. It takes no time and no energy, and loses nothing.

1. Each gateway collects its own subtree's vectors, and hands them in.
2. Once all live gateways have, the first of them works out the answer, and each passes it down.
3. A gateway knows at once when another dies. One that restarts takes the round and x from the others.

A root that is alone is the only end of its wire.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from simzo.protocols.tree.segments import Part


class RootsAnswer(NamedTuple):
    part: Part
    is_complete: bool  # every node was heard for it


class End(Protocol):
    """What the wire joins: the aggregation of one live root."""

    @property
    def has_children(self) -> bool: ...

    @property
    def has_ended(self) -> bool: ...

    def handed_in(self) -> Sequence[Part] | None:
        """All that its subtree has for this round; None until that is whole."""

    def pass_down(self, answer: RootsAnswer) -> None: ...

    def wake(self) -> None:
        """Another end has changed."""


class Peer(Protocol):
    """The routing of one live gateway."""

    @property
    def has_restarted(self) -> bool:
        """Whether it has yet to learn the round."""

    def state(self) -> tuple[Part, bool] | None:
        """Its round and x, and whether x is final; None while it has none to give."""

    def follow(self, state: Part, is_final: bool) -> None:
        """Go on from another gateway's round and x."""


class Wire:
    """All gateways share one. Each adds itself to `ends` and to `peers` while it lives."""

    def __init__(self) -> None:
        self.ends: dict[int, End] = {}
        self.peers: dict[int, Peer] = {}

    def unplug(self, node: int) -> None:
        self.ends.pop(node, None)
        self.peers.pop(node, None)
        self.wake_others(node)

    def others(self, node: int) -> list[End]:
        return [end for other, end in sorted(self.ends.items()) if other != node and not end.has_ended]

    def wake_others(self, node: int) -> None:
        for end in self.others(node):
            end.wake()

    def parts_for(self, node: int) -> list[Part] | None:
        """What the others have handed in, if they all have, and if it is for this gateway to answer."""
        if any(other < node and not end.has_ended for other, end in self.ends.items()):
            return None
        parts: list[Part] = []
        for end in self.others(node):
            handed_in = end.handed_in()
            if handed_in is None:
                return None
            parts += handed_in
        return parts

    def state(self) -> tuple[Part, bool] | None:
        """The round and x of any gateway that has them."""
        for _, peer in sorted(self.peers.items()):
            if state := peer.state():
                return state
        return None

    def lead(self, node: int, state: Part, is_final: bool) -> None:
        """This gateway has moved to another round or reign, and the others follow."""
        for other, peer in sorted(self.peers.items()):
            if other != node:
                peer.follow(state, is_final)
