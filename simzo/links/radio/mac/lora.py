"""Medium access for peer-to-peer LoRa: a collision-free schedule that keeps the legal duty cycle."""

import math
from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from simzo import units
from simzo.errors import InputError
from simzo.fields import Share
from simzo.links.radio.channel.propagation import Levels
from simzo.links.radio.mac.fragments import piece_lengths
from simzo.links.radio.mac.slotted.cells import Cell
from simzo.links.radio.mac.slotted.network import SlottedNetwork
from simzo.links.radio.mac.slotted.slot import Timeslot
from simzo.links.radio.mac.slotted.slotframe import Cycle, Slotframe
from simzo.links.radio.phy.lora import LoraPhy, LoraPhyKeys
from simzo.warning import CodedWarning

_HOUR = 3600.0
# An assumption, not a datasheet figure: the allowance for clock error on either side of a frame, and the
# pause before an acknowledgement.
_GUARD = 2e-3
# Room for a barrier's status, which has a fixed part and a bit for each neighbour.
_STATUS_BITS = 48
_LEAST_CAPACITY = 5  # a fragment's header and one byte

_LOW_PATH_LOSS = (
    "The default path loss is 8 dB kinder at 1 km than the fit that Petäjäjärvi and others measured. For "
    'that fit, set link.reference_loss = "59.35 dB" and link.path_loss_exponent = 2.32.'
)


class LoraKeys(LoraPhyKeys):
    """The [link] keys of `lora`."""

    duty_cycle: Annotated[Share, Field(gt=0)] | None = None
    """`lora`: the share of any hour in which a node may send. Left out, 1 % in EU868 and 100 % elsewhere."""


class Lora(SlottedNetwork):
    """The link model `lora`: LoRa radios that take turns on one channel.

    It gives `SlottedNetwork` a slot that just fits the longest frame, and a cycle that keeps the duty cycle.
    """

    keys = LoraKeys
    settings: LoraKeys
    physical_layer = LoraPhy
    phy: LoraPhy
    default_profile = "sx1276"
    assumptions: tuple[str, ...] = (
        "Peer-to-peer LoRa on one channel, with an 8-symbol preamble, an explicit header and a CRC. Each "
        "node has one slot in a collision-free cycle, which is long enough to keep the duty cycle in every "
        "hour. A frame arrives if it is at or above the sensitivity.",
        "A neighbour listens from 2 ms before the frame (an assumed guard time) to its end, or to the end of "
        "the preamble if none comes; otherwise the radio is off. The frames themselves keep the clocks in "
        "step, and a node that has rested opens early by their drift.",
        "Left out: slow fading, other networks on the band, frequency hopping and LoRaWAN.",
    )

    def _start(self, levels: Levels) -> None:
        keys, topology = self.settings, self.spec.topology
        self._duty_cycle = keys.duty_cycle or self.phy.region.duty_cycle
        self._check_legal_limits()
        is_by_distance = topology.delivery is None and topology.positions is not None
        has_default_path_loss = keys.reference_loss is None and keys.path_loss_exponent == 3
        if is_by_distance and has_default_path_loss:
            self.assumptions += (_LOW_PATH_LOSS,)
        super()._start(levels)

    def _check_legal_limits(self) -> None:
        region = self.phy.region
        dbm = max(hardware.tx_power for hardware in self.spec.hardware)
        if dbm > region.power:
            self._limit_exceeded("node.tx_power", f"{region.power:g} dBm", f"{dbm:g} dBm")
        if self._duty_cycle > region.highest_duty_cycle:
            most = f"{100 * region.highest_duty_cycle:g} %"
            self._limit_exceeded("link.duty_cycle", most, f"{100 * self._duty_cycle:g} %")
        elif self._duty_cycle > region.duty_cycle:
            text = "link.duty_cycle is above 1 %, which EU868 allows only from 869.4 to 869.65 MHz"
            self.warnings.append(CodedWarning("narrow-sub-band", text))

    def _limit_exceeded(self, key: str, most: str, given: str) -> None:
        """A limit is an error in a region that the scenario names, and otherwise a warning."""
        if self.settings.region is not None:
            raise InputError(f"{self.settings.region} allows at most {most}, not {given}", key)
        text = "{key} is {given}, but EU868 allows at most {most}; lower it, or set link.region"
        self.warnings.append(CodedWarning("above-legal-limit", text, key=key, most=most, given=given))

    def _frame_capacity(self) -> int:
        """The longest piece that the traffic has. The slot is made for it, and no frame may be longer."""
        spec = self.spec
        legal = self._legal_capacity()
        longest = spec.message_bits
        if spec.retransmits:
            longest = max(longest, _STATUS_BITS + max(map(len, spec.topology.neighbours)))
        if spec.gathered_bits:
            longest = max(longest, min(_STATUS_BITS + sum(spec.gathered_bits), 8 * (legal - 1)))
        return max(piece_lengths(longest, legal)[0], _LEAST_CAPACITY)

    def _legal_capacity(self) -> int:
        """The most bytes of payload in a frame that lasts no longer than the region allows."""
        dwell = self.phy.region.dwell
        header = self._unicast_bytes
        for size in range(self.phy.capacity - header, _LEAST_CAPACITY - 1, -1):
            if self._airtime(size + header) <= dwell:
                return size
        shortest = units.show(self._airtime(_LEAST_CAPACITY + header), "s")
        raise InputError(
            f"{self.settings.region} lets a frame last {units.show(dwell, 's')}, but even the shortest "
            f"fragment lasts {shortest}; lower it, or raise link.channel_width",
            "link.spreading_factor",
        )

    @property
    def _unicast_bytes(self) -> int:
        return self.phy.unicast_bytes if self.spec.unicasts else 0

    @property
    def _frame_airtime(self) -> float:
        """That of the longest frame."""
        return self._airtime(self.capacity + self._unicast_bytes)

    @property
    def _ack_airtime(self) -> float:
        return self.phy.airtime(self.phy.unicast_bytes)

    def _make_timeslot(self) -> Timeslot:
        gives_up = _GUARD + self.phy.preamble_time()
        length = self._frame_airtime + 2 * _GUARD
        if self.spec.unicasts:
            length += self._ack_airtime + _GUARD
        return Timeslot(
            receiver_opens=0.0,
            frame_starts=_GUARD,
            receiver_gives_up=gives_up,
            length=length,
            ack_opens=0.0,
            ack_starts=_GUARD,
            ack_gives_up=gives_up,
        )

    def ack_frame(self, sender: int, sequence: int) -> bytes:
        return self.phy.ack_frame(sender, sequence)

    def _lay_out(self, cells: Sequence[Cell], repeats: int, shared: bool) -> Cycle:
        allowance = self._duty_cycle * _HOUR
        frame = self._frame_airtime
        if frame > allowance:
            raise InputError(
                f"it allows {units.show(allowance, 's')} an hour, but one frame lasts "
                f"{units.show(frame, 's')}; raise it, or lower link.spreading_factor",
                "link.duty_cycle",
            )
        in_cells = self._most_airtime(cells)
        in_shared_slot = frame if shared else 0.0
        affordable_repeats = math.floor((allowance - in_shared_slot) / in_cells)
        repeats = max(1, min(repeats, affordable_repeats))
        slotframe = Slotframe(cells, repeats, shared)
        slots = len(slotframe.slots)
        pitch = self.timeslot.length
        # Whole cycles are counted: with airtime / duty_cycle between them, some hours would hold one more.
        cycles_an_hour = math.floor(allowance / (repeats * in_cells + in_shared_slot))
        if cycles_an_hour:
            return Cycle(slotframe, pitch, max(slots * pitch, _HOUR / cycles_an_hour))
        # Even one cycle is more than an hour allows, so the slots themselves must be spread out.
        pitch = max(pitch, _HOUR / math.floor(allowance / frame))
        return Cycle(slotframe, pitch, slots * pitch)

    def _most_airtime(self, cells: Sequence[Cell]) -> float:
        """The busiest node's seconds on the air, if each cell has one slot and all are used."""
        frame, ack = self._frame_airtime, self._ack_airtime
        seconds = [0.0] * len(self.radios)
        for cell in cells:
            seconds[cell.sender] += frame
            for node in cell.addressees:
                seconds[node] += ack
        return max(*seconds, frame)
