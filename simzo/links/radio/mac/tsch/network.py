"""The link model `tsch`, which gives a slotted network TSCH's timeslot, hopping and upkeep."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from simzo.fields import Count, Duration
from simzo.hardware.node import Hardware
from simzo.links.base import NetworkSpec
from simzo.links.radio.channel.propagation import ChannelKeys, Levels
from simzo.links.radio.mac.slotted.cells import Cell
from simzo.links.radio.mac.slotted.network import SlottedNetwork
from simzo.links.radio.mac.slotted.slot import Timeslot
from simzo.links.radio.mac.slotted.slotframe import Cycle, Slotframe
from simzo.links.radio.mac.tsch import upkeep
from simzo.links.radio.mac.tsch.hopping import Hopping
from simzo.links.radio.mac.tsch.timeslot import SHORTEST_SLOT, tsch_timeslot
from simzo.links.radio.phy.wpan import ENHANCED_ACK_BYTES, Wpan2015, enhanced_ack_frame
from simzo.warning import CodedWarning


class TschKeys(ChannelKeys):
    """The [link] keys of `tsch`."""

    slot: Annotated[Duration, Field(ge=SHORTEST_SLOT)] | None = None
    """`tsch`: the length of a timeslot. Left out, the profile's shortest: 15 ms on `telosb`, else 10 ms."""
    channels: Annotated[Count, Field(le=16)] = 16
    """`tsch`: the number of channels to hop over."""
    upkeep: bool = True
    """`tsch`: whether the nodes pay for the beacons and keep-alives that keep their clocks in step."""


class Tsch(SlottedNetwork):
    """The link model `tsch`: 802.15.4 radios on a schedule whose cells hop from channel to channel."""

    keys = TschKeys
    settings: TschKeys
    physical_layer = Wpan2015
    assumptions: tuple[str, ...] = (
        "IEEE 802.15.4 TSCH on a static collision-free schedule: each node has one broadcast cell in each "
        "slotframe, which hops over the channels. A neighbour listens from 0.94 ms before the frame to its "
        "end, or for 2.2 ms if none comes; otherwise the radio is off.",
        "Left out: joining, slow fading, other networks on the band and security headers.",
    )

    def __init__(self, spec: NetworkSpec) -> None:
        self._needed_slot = max(hardware.shortest_slot for hardware in spec.hardware)
        super().__init__(replace(spec, hardware=[_with_polling(hardware) for hardware in spec.hardware]))

    def _start(self, levels: Levels) -> None:
        self._hopping = Hopping(self.settings.channels, self.spec.streams)
        super()._start(levels)
        slot = self.timeslot.length
        if slot < self._needed_slot:
            text = "link.slot is {slot:@s}, but the profile needs {needed:@s}; raise it, or leave it out"
            self.warnings.append(CodedWarning("short-slot", text, slot=slot, needed=self._needed_slot))
        if self.settings.upkeep:
            self._start_upkeep()
        else:
            self.assumptions += (upkeep.WITHOUT_UPKEEP,)

    def _start_upkeep(self) -> None:
        self.assumptions += (upkeep.WITH_UPKEEP,)
        self._resync_period = upkeep.LONGEST_BEACON_PERIOD
        for radio in self.radios:
            if self._needs_upkeep(radio.node):
                upkeep.charge_upkeep(radio, self.timeslot)

    def _make_timeslot(self) -> Timeslot:
        return tsch_timeslot(self.settings.slot, self._needed_slot, self.settings.channels)

    def _polls(self, hardware: Hardware) -> bool:
        return hardware.polling > 0

    def _frame_capacity(self) -> int:
        if not self.spec.unicasts:
            return self.phy.capacity
        # A slot shorter than 7.9 ms has no room for both the longest frame and its acknowledgement.
        slot = self._make_timeslot()
        room = slot.length - slot.frame_starts - slot.ack_starts - self.phy.airtime(ENHANCED_ACK_BYTES)
        return next(size for size in range(self.phy.capacity, 0, -1) if self._airtime(size) < room)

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
        return super().derived() | {"slot": self.timeslot.length}


def _with_polling(board: Hardware) -> Hardware:
    """A driver that polls keeps the MCU running whenever the radio is on."""
    if not board.polling:
        return board
    return replace(
        board,
        transmit=board.transmit + board.polling,
        receive=board.receive + board.polling,
        listen=board.listen + board.polling,
    )
