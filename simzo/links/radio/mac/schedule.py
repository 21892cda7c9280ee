"""Collision-free schedules, for gossip and for a routing tree. A cell is a slot on one channel."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

InRange = Callable[[int], Iterable[int]]  # the nodes in a sender's interference range

_MOST_CELLS = 32  # of one node to its parent


class Cell(NamedTuple):
    """One node's turn to send."""

    slot: int
    offset: int  # of the channel
    sender: int
    listeners: tuple[int, ...]
    addressees: tuple[int, ...]  # the listeners whose unicasts go in this cell, and who acknowledge in it


class _Timetable:
    """Gives out the first free cell, again and again.

    A node has one duty in a slot, and no other node that can interfere with it sends in the cell in which it
    receives, be it a frame or an acknowledgement. Sets of cells are integers, with bit slot × channels +
    offset.
    """

    def __init__(self, nodes: int, in_range: InRange, channels: int) -> None:
        self._in_range, self._channels = in_range, channels
        self._unusable = [0] * nodes  # cells in which the node could not receive one more neighbour
        self._engaged = [0] * nodes  # all the cells of the slots in which it sends or receives
        self._receiving = [0] * nodes
        self.cells: list[Cell] = []

    def add(
        self, sender: int, listeners: tuple[int, ...], addressees: tuple[int, ...], after: int = -1
    ) -> int:
        """Add a cell in a slot later than `after`, and return that slot."""
        channels = self._channels
        receivers = (*listeners, sender) if addressees else listeners
        disturbed = {other for node in (sender, *addressees) for other in self._in_range(node)}
        taken = self._engaged[sender] | (1 << (after + 1) * channels) - 1
        for other in receivers:
            taken |= self._engaged[other] | self._unusable[other]
        for other in disturbed:
            taken |= self._receiving[other]
        cell = ~taken & (taken + 1)
        slot, offset = divmod(cell.bit_length() - 1, channels)
        for other in (sender, *listeners):
            self._engaged[other] |= (2**channels - 1) << (slot * channels)
        for other in receivers:
            self._receiving[other] |= cell
        for other in disturbed:
            self._unusable[other] |= cell
        self.cells.append(Cell(slot, offset, sender, listeners, addressees))
        return slot


def gossip_cells(
    neighbours: Sequence[tuple[int, ...]], in_range: InRange, channels: int, unicasts: bool
) -> list[Cell]:
    """A cell for each node, in which all its neighbours listen. The nodes of most neighbours choose first."""
    table = _Timetable(len(neighbours), in_range, channels)
    for node in sorted(range(len(neighbours)), key=lambda node: -len(neighbours[node])):
        table.add(node, neighbours[node], neighbours[node] if unicasts else ())
    return sorted(table.cells, key=lambda cell: cell.sender)


def tree_cells(
    parents: Sequence[int | None],
    in_range: InRange,
    channels: int,
    one_cell_down: bool,
    frames: Sequence[float] | None = None,
) -> list[Cell]:
    """Cells in the order in which a sum climbs the tree, and the answer then descends.

    Each node has a cell to its parent, and one to each child. All its children listen in the first of those,
    which so carries its broadcasts too. With `one_cell_down` it has no others. Where each node's own `frames`
    climb without merging, a node has more cells to its parent the more it must pass on.
    """
    children: list[list[int]] = [[] for _ in parents]
    for node, parent in enumerate(parents):
        if parent is not None:
            children[parent].append(node)
    upwards = _leaves_first(parents, children)
    rank = {node: place for place, node in enumerate(upwards)}
    table = _Timetable(len(parents), in_range, channels)
    ready = [-1] * len(parents)  # the slot in which a node gets the last of what it must pass on
    counts = _cells_up(parents, upwards, frames or [0.0] * len(parents))
    for node in upwards:
        if (parent := parents[node]) is not None:
            for _ in range(counts[node]):
                ready[parent] = max(ready[parent], table.add(node, (parent,), (parent,), after=ready[node]))
    for node in reversed(upwards):
        # The child with the most hops below it is served first.
        if own := tuple(sorted(children[node], key=rank.__getitem__, reverse=True)):
            first = table.add(node, own, own if one_cell_down else own[:1], after=ready[node])
            for child in own:
                shares = one_cell_down or child == own[0]
                ready[child] = first if shares else table.add(node, (child,), (child,), after=first)
    return table.cells


def _cells_up(parents: Sequence[int | None], upwards: Sequence[int], frames: Sequence[float]) -> list[int]:
    """In proportion to the frames of each node's subtree, and few enough that a cycle stays short."""
    loads = list(frames)
    for node in upwards:
        if (parent := parents[node]) is not None:
            loads[parent] += loads[node]
    busiest = max(
        (load for load, parent in zip(loads, parents, strict=True) if parent is not None), default=0
    )
    frames_per_cell = max(1.0, min(filter(None, frames), default=0.0), busiest / _MOST_CELLS)
    return [max(1, math.ceil(load / frames_per_cell - 1e-9)) for load in loads]


def _leaves_first(parents: Sequence[int | None], children: Sequence[Sequence[int]]) -> list[int]:
    """All nodes, each after its children. Those in a loop, which a repair may make for a while, come last."""
    waiting = [len(own) for own in children]
    order = [node for node, count in enumerate(waiting) if not count]
    for node in order:
        if (parent := parents[node]) is not None:
            waiting[parent] -= 1
            if not waiting[parent]:
                order.append(parent)
    return order + [node for node, count in enumerate(waiting) if count]
