"""IEEE 802.15.4 time-slotted channel hopping (TSCH). The timeslots, channels and upkeep are Contiki-NG's.

If the hopping order simply repeats, whatever repeats in step with it meets the same channel every time: a
fragment and its retries, or a clock's rounds. So each time that a cell has been over all the channels, the
order starts again from a random place, as all nodes can do alike from a shared seed.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import Annotated

from pydantic import Field

from simzo.fields import Count, Duration
from simzo.hardware.node import Hardware
from simzo.links.base import NetworkSpec
from simzo.links.radio.channel.propagation import ChannelKeys, Levels
from simzo.links.radio.mac.schedule import Cell
from simzo.links.radio.mac.slotframe import Slotframe
from simzo.links.radio.mac.slotted import SlottedNetwork, Timeslot
from simzo.links.radio.phy.base import Transceiver
from simzo.links.radio.phy.wpan import PREAMBLE, Wpan2015, enhanced_ack_frame
from simzo.warning import CodedWarning

# TxOffset, TxAckDelay and AckWait of the usual slot, and of the one for boards that need 15 ms.
_USUAL_SLOT, _USUAL_TIMING = 10e-3, (2120e-6, 1000e-6, 400e-6)
_SLOW_SLOT, _SLOW_TIMING = 15e-3, (4000e-6, 4000e-6, 800e-6)
_RX_WAIT = 2200e-6
_SHORTEST_SLOT = 6.4e-3  # the longest frame ends 6.216 ms into its slot
_ALL_CHANNELS = (16, 17, 23, 18, 26, 15, 25, 22, 19, 11, 12, 13, 24, 14, 20, 21)
_FEW_CHANNELS = {4: (15, 25, 26, 20)}

_BEACON_PERIODS, _BEACON_BYTES = (12.0, 16.0), 37
_KEEP_ALIVE_PERIOD = 60.0  # once the drift has been learnt
_UPKEEP_SLOTS = 397  # the slotframe that Orchestra, Contiki-NG's scheduler, has for beacons

_UPKEEP = (
    "Each node sends and hears a beacon every 14 s and a keep-alive every 60 s, and listens for them in 2 of "
    "397 slots. These are charged as a mean power; they are never lost, and count as no bits. A resting "
    "node listens in no other slot, which takes firmware that suspends its data cells: the default "
    "schedule of Contiki-NG's Orchestra listens in 19 times as many."
)
_NO_UPKEEP = "No beacons or keep-alives are sent, so a node that has rested opens early by the clocks' drift."


class TschKeys(ChannelKeys):
    """The [link] keys of `tsch`."""

    slot: Annotated[Duration, Field(ge=_SHORTEST_SLOT)] | None = None
    """`tsch`: the length of a timeslot. Left out, the profile's shortest: 15 ms on `telosb`, else 10 ms."""
    channels: Annotated[Count, Field(le=16)] = 16
    """`tsch`: the number of channels to hop over."""
    upkeep: bool = True
    """`tsch`: whether the nodes pay for the beacons and keep-alives that keep their clocks in step."""


class Tsch(SlottedNetwork):
    """The link model `tsch`: 802.15.4 radios on a schedule whose cells hop from channel to channel.

    It gives `SlottedNetwork` the timeslot, the length of the slotframe and each frame's channel, and charges
    the upkeep.
    """

    keys = TschKeys
    settings: TschKeys
    physical_layer = Wpan2015
    _polls = True
    _hopping = 0, 0  # the number of the latest pass over the channels, and the place from which it starts
    assumptions: tuple[str, ...] = (
        "IEEE 802.15.4 TSCH on a static collision-free schedule: each node has one broadcast cell in each "
        "slotframe, which hops over the channels. A neighbour listens from 0.94 ms before the frame to its "
        "end, or for 2.2 ms if none comes; otherwise the radio is off.",
        "Left out: joining, slow fading, other networks on the band and security headers.",
    )

    def __init__(self, spec: NetworkSpec) -> None:
        self._needed_slot = max(own.shortest_slot for own in spec.hardware)
        super().__init__(replace(spec, hardware=[_polled(own) for own in spec.hardware]))

    def _start(self, levels: Levels) -> None:
        super()._start(levels)
        self.assumptions += (_UPKEEP if self.settings.upkeep else _NO_UPKEEP,)
        if (slot := self._timeslot.length) < self._needed_slot:
            text = "link.slot is {slot:@s}, but the profile needs {needed:@s}; raise it, or leave it out"
            self.warnings.append(CodedWarning("short-slot", text, slot=slot, needed=self._needed_slot))
        if self.settings.upkeep:
            self._resynchronised = max(_BEACON_PERIODS)
            for radio in self.radios:
                if self._needs_upkeep(radio.node):
                    self._charge_upkeep(radio)

    def _make_timeslot(self) -> Timeslot:
        slot = self.settings.slot or max(self._needed_slot, _USUAL_SLOT)
        is_slow = min(slot, self._needed_slot) >= _SLOW_SLOT
        offset, delay, wait = _SLOW_TIMING if is_slow else _USUAL_TIMING
        # The driver counts to the end of a frame's delimiter, and centres each window on that instant.
        ack_times = delay - wait / 2, delay - PREAMBLE, delay + wait / 2
        opens, gives_up = offset - _RX_WAIT / 2, offset + _RX_WAIT / 2
        return Timeslot(opens, offset - PREAMBLE, gives_up, slot, ack_times, self.settings.channels)

    def _frame_capacity(self) -> int:
        if not self.spec.unicasts:
            return self.phy.capacity
        # A slot shorter than 7.9 ms has no room for both the longest frame and its acknowledgement.
        slot = self._make_timeslot()
        ack = self.phy.airtime(len(self._ack_frame(0, 0)))
        room = slot.length - slot.frame_starts - slot.ack_times[1] - ack
        return next(size for size in range(self.phy.capacity, 0, -1) if self._airtime(size) < room)

    def _charge_upkeep(self, radio: Transceiver) -> None:
        """A node has one time source, and is on average that of one other, so it hears what it sends."""
        own, slot, (ack_opens, ack_starts, _) = radio.hardware, self._timeslot, self._timeslot.ack_times
        beacons, keep_alives = 2 / sum(_BEACON_PERIODS), 1 / _KEEP_ALIVE_PERIOD  # each second
        frames = [(beacons, _BEACON_BYTES), (keep_alives, self.phy.overhead_bytes)]
        frames.append((keep_alives, len(self._ack_frame(0, 0))))
        on_air = sum(rate * self.phy.airtime(size) for rate, size in frames)
        for activity, sent in (("transmit", True), ("receive", False)):
            handling = own.compute * sum(rate * own.handling_time(size, sent) for rate, size in frames)
            waking = (beacons + keep_alives) * own.waking_joules(own.transmit) * sent
            radio.add_upkeep(activity, on_air, handling + waking)
        windows, used = 2 / (_UPKEEP_SLOTS * slot.length), beacons + keep_alives
        lead = slot.frame_starts - slot.receiver_opens
        early = self._early_listening([2 * own.drift * self._resynchronised])
        listening = max(windows - used, 0) * (_RX_WAIT + 2 * early) + used * (lead + early)
        waking = max(windows, used) * own.waking_joules(own.listen)
        if own.polling:
            listening += used * lead + 2 * keep_alives * ack_starts
        else:
            listening += keep_alives * (ack_starts - ack_opens)
            pauses = own.waking_joules(own.listen, ack_opens) + own.waking_joules(own.transmit, ack_starts)
            waking += keep_alives * pauses
        radio.add_upkeep("listen", listening, waking)

    def _lay_out(self, cells: Sequence[Cell], repeats: int, shared: bool) -> tuple[Slotframe, float, float]:
        slotframe = Slotframe(cells, repeats, shared)
        slot = self._timeslot.length
        channels = self.settings.channels
        # Only a length with no factor in common with the channels takes each cell over all of them.
        length = next(slots for slots in count(len(slotframe.slots)) if math.gcd(slots, channels) == 1)
        return slotframe, slot, length * slot

    def _ack_frame(self, sender: int, sequence: int) -> bytes:
        return enhanced_ack_frame(sender, sequence)

    def _channel_number(self, slot_number: int, channel_offset: int) -> int:
        channels = self.settings.channels
        passes = slot_number // (channels * round(self._cycle / self._timeslot.length))
        if passes != self._hopping[0]:
            self._hopping = passes, int(self.spec.streams.generator("hopping", passes).integers(channels))
        order = _FEW_CHANNELS.get(channels, _ALL_CHANNELS)
        return order[(slot_number + channel_offset + self._hopping[1]) % channels]

    def derived(self) -> dict[str, float]:
        return super().derived() | {"slot": self._timeslot.length}


def _polled(own: Hardware) -> Hardware:
    """A driver that polls keeps the MCU running whenever the radio is on."""
    if not (more := own.polling):
        return own
    return replace(own, transmit=own.transmit + more, receive=own.receive + more, listen=own.listen + more)
