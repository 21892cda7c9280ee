"""A schedule laid out in time: who sends and who listens in each slot, and which cell a packet takes."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from simzo.links.radio.mac.slotted.cells import Cell


class Slotframe:
    """The slots of one cycle, in which each cell lasts for `repeats` slots in a row.

    With `shared`, the first slot belongs to no cell. Every node listens in it, and any node may send. The MAC
    walks through `slots`, and asks `cell_for` where a packet goes.
    """

    def __init__(self, cells: Sequence[Cell], repeats: int, shared: bool) -> None:
        self.repeats = repeats
        self.shared = shared
        self.slots: list[list[Cell] | None] = []  # None is the shared slot
        if shared:
            self.slots.append(None)
        for cells_of_slot in _by_slot(cells):
            self.slots += [cells_of_slot] * repeats
        self._cells_heard = Counter(node for cell in cells for node in cell.listeners)
        self._to_one = {(cell.sender, node): cell for cell in cells for node in cell.addressees}
        self._to_several = {cell.sender: cell for cell in cells if len(cell.listeners) > 1}

    def slots_heard(self, node: int) -> int:
        """The slots in which the node listens while it is awake."""
        slots = self._cells_heard[node] * self.repeats
        if self.shared:
            slots += 1
        return slots

    def carries(self, cell: Cell | None, sender: int, receivers: Sequence[int]) -> bool:
        """Whether a packet for these receivers goes in this cell; None is the shared slot."""
        wanted = self.cell_for(sender, receivers)
        if wanted is None or cell is None:
            return wanted is cell
        return wanted.addressees == cell.addressees  # a node may have several cells to its parent

    def cell_for(self, sender: int, receivers: Sequence[int]) -> Cell | None:
        """The sender's cell that reaches all these receivers, if it has one."""
        if len(receivers) == 1:
            return self._to_one.get((sender, receivers[0]))
        cell = self._to_several.get(sender)
        if cell is not None and set(receivers) <= set(cell.listeners):
            return cell
        return None


class Cycle(NamedTuple):
    """A slotframe, and the pace at which it is gone through."""

    slotframe: Slotframe
    pitch: float  # seconds from the start of one slot to the next
    seconds: float  # from the start of one cycle to the next, with any pause after the last slot


def _by_slot(cells: Sequence[Cell]) -> list[list[Cell]]:
    last_slot = max((cell.slot for cell in cells), default=0)
    by_slot: list[list[Cell]] = [[] for _ in range(last_slot + 1)]
    for cell in cells:
        by_slot[cell.slot].append(cell)
    return by_slot
