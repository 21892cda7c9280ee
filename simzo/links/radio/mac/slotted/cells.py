"""Chooses collision-free cells, for gossip and for a routing tree. A cell is a slot on one channel."""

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
        self._in_range = in_range
        self._channels = channels
        self._unusable = [0] * nodes  # cells in which the node could not receive one more neighbour
        self._engaged = [0] * nodes  # all the cells of the slots in which it sends or receives
        self._receiving = [0] * nodes
        self.cells: list[Cell] = []

    def add(
        self, sender: int, listeners: tuple[int, ...], addressees: tuple[int, ...], after: int = -1
    ) -> int:
        """Add a cell in a slot later than `after`, and return that slot."""
        receivers = list(listeners)
        if addressees:
            receivers.append(sender)  # of their acknowledgements
        disturbed = {other for node in (sender, *addressees) for other in self._in_range(node)}

        taken = self._engaged[sender] | self._first_slots(after + 1)
        for node in receivers:
            taken |= self._engaged[node] | self._unusable[node]
        for node in disturbed:
            taken |= self._receiving[node]
        cell = ~taken & (taken + 1)  # the lowest bit that is not set
        slot, offset = divmod(cell.bit_length() - 1, self._channels)

        whole_slot = self._first_slots(1) << (slot * self._channels)
        for node in (sender, *listeners):
            self._engaged[node] |= whole_slot
        for node in receivers:
            self._receiving[node] |= cell
        for node in disturbed:
            self._unusable[node] |= cell
        self.cells.append(Cell(slot, offset, sender, listeners, addressees))
        return slot

    def _first_slots(self, count: int) -> int:
        """The set of all the cells in the first `count` slots."""
        return (1 << (count * self._channels)) - 1


def gossip_cells(
    neighbours: Sequence[tuple[int, ...]], in_range: InRange, channels: int, unicasts: bool
) -> list[Cell]:
    """A cell for each node, in which all its neighbours listen. The nodes of most neighbours choose first."""
    table = _Timetable(len(neighbours), in_range, channels)
    for node in sorted(range(len(neighbours)), key=lambda node: -len(neighbours[node])):
        addressees = neighbours[node] if unicasts else ()
        table.add(node, neighbours[node], addressees)
    return sorted(table.cells, key=lambda cell: cell.sender)


def tree_cells(
    parents: Sequence[int | None],
    in_range: InRange,
    channels: int,
    one_cell_down: bool,
    frames: Sequence[float] | None = None,
    answers: bool = True,
) -> list[Cell]:
    """Cells in the order in which a sum climbs the tree, and the answer then descends.

    Each node has a cell to its parent, and one to each child. All its children listen in the first of those,
    which so carries its broadcasts too. With `one_cell_down` it has no others. Where each node's own `frames`
    climb without merging, a node has more cells to its parent the more it must pass on. Without
    `answers` there are no cells to children.
    """
    children = _children(parents)
    upwards = _leaves_first(parents, children)
    table = _Timetable(len(parents), in_range, channels)
    ready = [-1] * len(parents)  # the slot in which a node gets the last of what it must pass on

    counts = _cells_up(parents, upwards, frames or [0.0] * len(parents))
    for node in upwards:
        parent = parents[node]
        if parent is None:
            continue
        for _ in range(counts[node]):
            slot = table.add(node, (parent,), (parent,), after=ready[node])
            ready[parent] = max(ready[parent], slot)
    if not answers:
        return table.cells

    rank = {node: place for place, node in enumerate(upwards)}
    for node in reversed(upwards):
        if not children[node]:
            continue
        # The child with the most hops below it is served first.
        listeners = tuple(sorted(children[node], key=rank.__getitem__, reverse=True))
        addressees = listeners if one_cell_down else listeners[:1]
        first_slot = table.add(node, listeners, addressees, after=ready[node])
        for child in addressees:
            ready[child] = first_slot
        for child in listeners[len(addressees) :]:
            ready[child] = table.add(node, (child,), (child,), after=first_slot)
    return table.cells


def _children(parents: Sequence[int | None]) -> list[list[int]]:
    children: list[list[int]] = [[] for _ in parents]
    for node, parent in enumerate(parents):
        if parent is not None:
            children[parent].append(node)
    return children


def _cells_up(parents: Sequence[int | None], upwards: Sequence[int], frames: Sequence[float]) -> list[int]:
    """In proportion to the frames of each node's subtree, and few enough that a cycle stays short."""
    loads = list(frames)
    for node in upwards:
        parent = parents[node]
        if parent is not None:
            loads[parent] += loads[node]
    busiest = max((loads[node] for node in upwards if parents[node] is not None), default=0)
    fewest = min((count for count in frames if count), default=0.0)
    frames_per_cell = max(1.0, fewest, busiest / _MOST_CELLS)
    return [max(1, math.ceil(load / frames_per_cell - 1e-9)) for load in loads]


def _leaves_first(parents: Sequence[int | None], children: Sequence[Sequence[int]]) -> list[int]:
    """All nodes, each after its children. Those in a loop, which a repair may make for a while, come last."""
    waiting = [len(nodes) for nodes in children]
    order = [node for node, count in enumerate(waiting) if not count]
    for node in order:  # which grows on the way
        parent = parents[node]
        if parent is not None:
            waiting[parent] -= 1
            if not waiting[parent]:
                order.append(parent)
    return order + [node for node, count in enumerate(waiting) if count]
