"""A schedule laid out in time: who sends and who listens in each slot, and which cell a packet takes."""

from collections import Counter
from collections.abc import Sequence

from simzo.links.radio.mac.schedule import Cell


class Slotframe:
    """The slots of one cycle, in which each cell lasts for `repeats` slots in a row.

    With `shared`, the first slot belongs to no cell. Every node listens in it, and any node may send. The MAC
    walks through `slots`, and asks `cell_for` where a packet goes.
    """

    def __init__(self, cells: Sequence[Cell], repeats: int, shared: bool) -> None:
        self.repeats, self.shared = repeats, shared
        by_slot: list[list[Cell]] = [[] for _ in range(1 + max((cell.slot for cell in cells), default=0))]
        for cell in cells:
            by_slot[cell.slot].append(cell)
        self.slots: list[list[Cell] | None] = [None] * shared  # None is the shared slot
        self.slots += [own for own in by_slot for _ in range(repeats)]
        self._cells_heard = Counter(node for cell in cells for node in cell.listeners)
        self._to_one = {(cell.sender, node): cell for cell in cells for node in cell.addressees}
        self._to_several = {cell.sender: cell for cell in cells if len(cell.listeners) > 1}

    def slots_heard(self, node: int) -> int:
        """The slots in which the node listens while it is awake."""
        return self._cells_heard[node] * self.repeats + self.shared

    def carries(self, cell: Cell | None, sender: int, receivers: Sequence[int]) -> bool:
        """Whether a packet for these receivers goes in this cell; None is the shared slot."""
        own = self.cell_for(sender, receivers)
        return own is cell if own is None or cell is None else own.addressees == cell.addressees

    def cell_for(self, sender: int, receivers: Sequence[int]) -> Cell | None:
        """The sender's cell that reaches all these receivers, if it has one."""
        if len(receivers) == 1:
            return self._to_one.get((sender, receivers[0]))
        cell = self._to_several.get(sender)
        return cell if cell is not None and set(receivers) <= set(cell.listeners) else None
