"""The 6TiSCH Minimal Scheduling Function (MSF, RFC 9033), with the timers of the 6TiSCH simulator.

All cells are in one slotframe.

    Cell        Who listens  Who sends
    minimal     all nodes    any node, for a broadcast
    autonomous  one node     any of its neighbours but its children, for a unicast
    negotiated  a parent     one child, which has as many as its steady traffic needs
"""

import math
from collections.abc import Mapping, Sequence
from typing import ClassVar

from simzo.errors import InputError
from simzo.links.radio.mac.tsch.stock.scheduler import Cell, Layout, Scheduler, Timers

_FULL = 0.75  # the share of its cells that a node uses before it asks for another
_BROADCAST_SHARE = 1 / 3  # of the minimal cell, to which nodes in earshot keep their beacons; unconfirmed


class Msf(Scheduler):
    """The stack `msf`."""

    description = (
        "6TiSCH with MSF: in each {slotframe} slots, a node listens in the minimal cell, in one of its own, "
        "and in those that it has agreed with each child. Agreeing on them costs nothing, and a solve's "
        "burst of frames earns no more of them"
    )
    default_slotframes: ClassVar[Mapping[str, int]] = {"slotframe": 101}
    timers = Timers(keep_alive=10.0, beacons_synchronise=False, probe=math.inf, dao=60.0)

    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self._slotframe = layout.slotframes["slotframe"]
        self._uniforms = layout.streams.uniforms("cells")
        self.common = Cell(self._slotframe, slot=0, offset=0)
        nodes = range(len(layout.neighbours))
        self._autonomous = [self._draw_cell(range(1, self._slotframe), owner=None) for _ in nodes]
        self._listening = [[self.common, cell] for cell in self._autonomous]
        self._parents: list[int | None] = [None for _ in nodes]
        self._negotiated: list[list[Cell]] = [[] for _ in nodes]  # to the parent
        for node, parent in enumerate(layout.routes.parents):
            self.reparent(node, parent)
            if parent is not None and len(self._negotiated[node]) < self.cells_of_child(node):
                raise InputError(
                    f"its {self._slotframe} slots cannot hold the cells that the busiest node needs for its "
                    "children; change it, or add a gateway",
                    "link.slotframe",
                )

    def _draw_cell(self, slots: Sequence[int], owner: int | None) -> Cell:
        slot = slots[int(next(self._uniforms) * len(slots))]
        offset = int(next(self._uniforms) * self.layout.channels)
        return Cell(self._slotframe, slot, offset, owner)

    def listening(self, node: int) -> Sequence[Cell]:
        return self._listening[node]

    def unicast_cells(self, sender: int, receiver: int) -> Sequence[Cell]:
        if receiver == self._parents[sender] and self._negotiated[sender]:
            return self._negotiated[sender]
        return (self._autonomous[receiver],)

    def beacon_period(self, node: int) -> float:
        senders = len(self.layout.hearers[node]) + 1
        return max(super().beacon_period(node), senders * self.seconds(self.common) / _BROADCAST_SHARE)

    def cells_of_child(self, child: int) -> int:
        routes = self.layout.routes
        frames_a_second = 1 / self.timers.keep_alive + routes.subtree_sizes[child] / self.timers.dao
        return math.ceil(frames_a_second * routes.tries[child] * self.seconds(self.common) / _FULL)

    def reparent(self, node: int, parent: int | None) -> None:
        """A node for which the new parent has no free slot uses that parent's autonomous cell."""
        old = self._parents[node]
        if old is not None:
            self._listening[old] = [cell for cell in self._listening[old] if cell.owner != node]
        self._parents[node] = parent
        self._negotiated[node] = []
        if parent is None:
            return
        for _ in range(self.cells_of_child(node)):
            free = self._free_slots(node, parent)
            if not free:
                return
            cell = self._draw_cell(free, owner=node)
            self._negotiated[node].append(cell)
            self._listening[parent].append(cell)

    def _free_slots(self, *nodes: int) -> list[int]:
        used = {cell.slot for node in nodes for cell in (*self._listening[node], *self._negotiated[node])}
        return [slot for slot in range(self._slotframe) if slot not in used]
