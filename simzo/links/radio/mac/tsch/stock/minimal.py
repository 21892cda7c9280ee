"""The 6TiSCH minimal schedule (RFC 8180): one shared cell carries every frame of every node."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from simzo.links.radio.mac.tsch.stock.scheduler import Cell, Layout, Scheduler


class Minimal(Scheduler):
    """The stack `minimal`, with the length of slotframe that Contiki-NG gives it."""

    description = (
        "the 6TiSCH minimal schedule: all nodes listen in one shared cell in {slotframe} slots, which "
        "carries all frames"
    )
    default_slotframes: ClassVar[Mapping[str, int]] = {"slotframe": 7}
    macros: ClassVar[Mapping[str, str]] = {"slotframe": "TSCH_SCHEDULE_CONF_DEFAULT_LENGTH"}

    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self.common = Cell(layout.slotframes["slotframe"], slot=0, offset=0)

    def listening(self, node: int) -> Sequence[Cell]:
        return (self.common,)

    def unicast_cells(self, sender: int, receiver: int) -> Sequence[Cell]:
        return (self.common,)
