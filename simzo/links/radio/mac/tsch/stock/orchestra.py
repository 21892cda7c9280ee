"""Orchestra with Contiki-NG's default rules, under which a node's cells follow from addresses alone.

    Slotframe  Slots  A node listens in       It sends
    beacons    397    its time source's slot  its beacons, in its own slot
    unicast    17     its own slot            a unicast, in the receiver's slot
    common     31     the first slot          a broadcast, in that slot

A node's own slot is the last byte of its address, modulo the slotframe. Addresses count the nodes from 1.
"""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from simzo.links.radio.mac.tsch.stock.scheduler import Cell, Layout, Scheduler
from simzo.links.radio.mac.tsch.upkeep import BEACON_SLOTFRAME

# The channel offsets. Those from 2 to 255 are for unicasts.
_BEACON_OFFSET = 0
_COMMON_OFFSET = 1
_UNICAST_OFFSETS = range(2, 256)


class Orchestra(Scheduler):
    """The stack `orchestra`."""

    description = (
        "Contiki-NG's Orchestra: a node listens for unicasts in one cell in {slotframe} slots, for "
        "broadcasts in one in {shared_slotframe}, and for its time source's beacons in one in 397"
    )
    default_slotframes: ClassVar[Mapping[str, int]] = {"slotframe": 17, "shared_slotframe": 31}
    fixed_slotframes = (BEACON_SLOTFRAME,)
    macros: ClassVar[Mapping[str, str]] = {
        "slotframe": "ORCHESTRA_CONF_UNICAST_PERIOD",
        "shared_slotframe": "ORCHESTRA_CONF_COMMON_SHARED_PERIOD",
    }
    broadcast_key = "shared_slotframe"

    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self.common = Cell(layout.slotframes["shared_slotframe"], 0, _COMMON_OFFSET % layout.channels)
        self._own = [self._unicast_cell(node) for node in range(len(layout.neighbours))]
        self._listening = [
            self._cells_under(node, parent) for node, parent in enumerate(layout.routes.parents)
        ]

    def _unicast_cell(self, node: int) -> Cell:
        slotframe = self.layout.slotframes["slotframe"]
        offset = _UNICAST_OFFSETS[_hash(node) % len(_UNICAST_OFFSETS)]
        return Cell(slotframe, _hash(node) % slotframe, offset % self.layout.channels)

    def _cells_under(self, node: int, parent: int | None) -> tuple[Cell, ...]:
        if parent is None:
            return self._own[node], self.common
        return self.beacon_cell(parent), self._own[node], self.common

    def listening(self, node: int) -> Sequence[Cell]:
        return self._listening[node]

    def unicast_cells(self, sender: int, receiver: int) -> Sequence[Cell]:
        return (self._own[receiver],)

    def backoff_cells(self, sender: int, receiver: int) -> Sequence[Cell]:
        """Contiki-NG counts every shared cell in which the node could send, whoever listens there."""
        return [self.common, *(self._own[other] for other in self.layout.neighbours[sender])]

    def beacon_cell(self, node: int) -> Cell:
        return Cell(BEACON_SLOTFRAME, _hash(node), _BEACON_OFFSET)

    def reparent(self, node: int, parent: int | None) -> None:
        if parent is not None:
            self._listening[node] = self._cells_under(node, parent)


def _hash(node: int) -> int:
    return (node + 1) % 256
