"""The link model `tsch`, and its stack `custom`: a slotted network with TSCH's timing and upkeep."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

from simzo.hardware.node import Hardware
from simzo.links.base import Network, NetworkSpec
from simzo.links.radio.channel.propagation import Levels
from simzo.links.radio.mac.slotted.cells import Cell
from simzo.links.radio.mac.slotted.network import SlottedNetwork
from simzo.links.radio.mac.slotted.slot import Timeslot
from simzo.links.radio.mac.slotted.slotframe import Cycle, Slotframe
from simzo.links.radio.mac.tsch import upkeep
from simzo.links.radio.mac.tsch.hopping import Hopping
from simzo.links.radio.mac.tsch.keys import CUSTOM, TschKeys, unread_by_stack
from simzo.links.radio.mac.tsch.stock.network import StockTsch
from simzo.links.radio.mac.tsch.timeslot import (
    guard_time,
    slot_warnings,
    tsch_timeslot,
    unicast_capacity,
    with_polling,
)
from simzo.links.radio.phy.wpan import Wpan2015, enhanced_ack_frame

_SCHEDULE = (
    "IEEE 802.15.4 TSCH on a static collision-free schedule: each node has one broadcast cell in each "
    "slotframe, which hops over the channels. A neighbour listens from {early:.3g} ms before the frame to "
    "its end, or for {guard:.3g} ms if none comes; otherwise the radio is off."
)
_LEFT_OUT = "Left out: joining, slow fading, other networks on the band and security headers."


class Tsch(SlottedNetwork):
    """The link model `tsch`: 802.15.4 radios on a schedule whose cells hop from channel to channel.

    An instance runs the stack `custom`. For a stock stack, calling the class gives a `StockTsch` instead.
    """

    keys = TschKeys
    settings: TschKeys
    physical_layer = Wpan2015

    def __new__(cls, spec: NetworkSpec) -> Network:  # type: ignore[misc]
        if cast(TschKeys, spec.settings).stack != CUSTOM:
            return StockTsch(spec)
        return super().__new__(cls)

    def __init__(self, spec: NetworkSpec) -> None:
        super().__init__(replace(spec, hardware=[with_polling(hardware) for hardware in spec.hardware]))

    def _start(self, levels: Levels) -> None:
        self._hopping = Hopping(self.settings.channels, self.spec.streams)
        self._guard = guard_time(self.settings, self.spec.hardware)
        early = self._make_timeslot().guard
        self.assumptions = (_SCHEDULE.format(early=1e3 * early, guard=1e3 * self._guard), _LEFT_OUT)
        super()._start(levels)
        self.warnings += slot_warnings(self.timeslot, self.spec.hardware)
        self.warnings += unread_by_stack(self.settings, ("slotframe", "shared_slotframe", "spread"))
        if self.settings.upkeep:
            self._start_upkeep()
        else:
            self.assumptions += (upkeep.WITHOUT_UPKEEP,)

    def stock_keys(self) -> dict[str, Any]:
        return {"stack": "orchestra"}

    def _start_upkeep(self) -> None:
        self.assumptions += (upkeep.WITH_UPKEEP,)
        self._resync_period = upkeep.LONGEST_BEACON_PERIOD
        for radio in self.radios:
            if self._needs_upkeep(radio.node):
                upkeep.charge_upkeep(radio, self.timeslot)

    def _make_timeslot(self) -> Timeslot:
        return tsch_timeslot(self.settings, self.spec.hardware)

    def _polls(self, hardware: Hardware) -> bool:
        return hardware.polling > 0

    def _frame_capacity(self) -> int:
        if not self.spec.unicasts:
            return self.phy.capacity
        return unicast_capacity(self._make_timeslot(), self.phy)

    def _lay_out(self, cells: Sequence[Cell], repeats: int, shared: bool) -> Cycle:
        slotframe = Slotframe(cells, repeats, shared)
        length = self._hopping.slotframe_length(len(slotframe.slots))
        return Cycle(slotframe, pitch=self.timeslot.length, seconds=length * self.timeslot.length)

    def ack_frame(self, sender: int, sequence: int) -> bytes:
        return enhanced_ack_frame(sender, sequence)

    def channel_number(self, slot_number: int, channel_offset: int) -> int:
        cycle = self.schedule.cycle
        return self._hopping.channel_number(slot_number, channel_offset, round(cycle.seconds / cycle.pitch))

    def derived(self) -> dict[str, float]:
        return super().derived() | {"slot": self.timeslot.length, "guard": self._guard}
