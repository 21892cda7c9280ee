"""The schedule that is in force, and which of its cells a packet takes.

There is one kind for gossip and one for a routing tree. Both are collision-free, and all nodes agree on them
at no cost.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from simzo.links.base import NetworkSpec
from simzo.links.radio.mac.slotted.cells import Cell, InRange, gossip_cells, tree_cells
from simzo.links.radio.mac.slotted.slotframe import Cycle

# Takes the cells, the most slots that each may last, and whether there is a shared slot.
LayOut = Callable[[Sequence[Cell], int, bool], Cycle]

_HEADER_BYTES = 2  # the dispatch byte, and the header of a message's segment


class Schedule(ABC):
    """Says when each node may send, and to whom.

    If it `can_change`, it is marked `is_outdated` when it no longer fits the traffic, and the walker calls
    `plan` before the next cycle.
    """

    can_change = False

    def __init__(self) -> None:
        self.plan()

    def plan(self) -> None:
        self.cycle = self._make_cycle()
        self.is_outdated = False

    @abstractmethod
    def _make_cycle(self) -> Cycle: ...

    @abstractmethod
    def audiences(self, sender: int, receivers: Sequence[int]) -> list[Sequence[int]]:
        """The groups, perhaps empty, that each get one transmission of a packet for `receivers`."""

    @abstractmethod
    def carries(self, cell: Cell | None, sender: int, receivers: Sequence[int]) -> bool:
        """Whether a packet for these receivers goes in this cell of the sender; None is the shared slot."""

    @abstractmethod
    def reaches(self, sender: int, receivers: Sequence[int]) -> bool:
        """Whether any slot carries a packet for these receivers."""


class GossipSchedule(Schedule):
    """Each node has one cell, in which all its neighbours listen, and which carries all its packets."""

    def __init__(self, spec: NetworkSpec, in_range: InRange, channels: int, lay_out: LayOut) -> None:
        self._neighbours = spec.topology.neighbours
        self._cells = gossip_cells(self._neighbours, in_range, channels, spec.unicasts)
        self._lay_out = lay_out
        super().__init__()

    def _make_cycle(self) -> Cycle:
        return self._lay_out(self._cells, 1, False)

    def audiences(self, sender: int, receivers: Sequence[int]) -> list[Sequence[int]]:
        return [self._neighbours[sender]]

    def carries(self, cell: Cell | None, sender: int, receivers: Sequence[int]) -> bool:
        return True

    def reaches(self, sender: int, receivers: Sequence[int]) -> bool:
        return True


class TreeSchedule(Schedule):
    """Each node has cells to its parent and its children. If the tree is repaired, there is a shared slot.

    `parents` is the link model's own list, so each plan follows the tree as it then is. A message has
    `message_frames` frames, of at most `capacity` bytes.
    """

    can_change = True

    def __init__(
        self,
        spec: NetworkSpec,
        in_range: InRange,
        channels: int,
        lay_out: LayOut,
        *,
        parents: Sequence[int | None],
        message_frames: int,
        capacity: int,
    ) -> None:
        self._spec = spec
        self._in_range = in_range
        self._channels = channels
        self._lay_out = lay_out
        self._parents = parents
        self._message_frames = message_frames
        frame_bits = 8 * (capacity - _HEADER_BYTES)
        self._gathered_frames = [bits / frame_bits for bits in spec.gathered_bits or ()]
        super().__init__()

    def _make_cycle(self) -> Cycle:
        one_cell_down = self._spec.answers_by_broadcast
        cells = tree_cells(
            self._parents,
            self._in_range,
            self._channels,
            one_cell_down,
            self._gathered_frames,
            self._spec.answers,
        )
        return self._lay_out(cells, self._message_frames, self._spec.repairs)

    def audiences(self, sender: int, receivers: Sequence[int]) -> list[Sequence[int]]:
        parents = self._parents
        down = [node for node in receivers if parents[node] == sender]
        up = [node for node in receivers if node == parents[sender] and node not in down]
        has_strangers = len(up) + len(down) < len(receivers)
        if has_strangers and self.cycle.slotframe.shared:
            return [tuple(receivers)]
        return [up, down]

    def carries(self, cell: Cell | None, sender: int, receivers: Sequence[int]) -> bool:
        return self.cycle.slotframe.carries(cell, sender, receivers)

    def reaches(self, sender: int, receivers: Sequence[int]) -> bool:
        slotframe = self.cycle.slotframe
        return slotframe.shared or slotframe.cell_for(sender, receivers) is not None
