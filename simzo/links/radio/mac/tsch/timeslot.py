"""The timing of a TSCH slot, from the templates that Contiki-NG has for 10 ms and for 15 ms."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from simzo.errors import InputError
from simzo.hardware.node import Hardware
from simzo.links.radio.mac.slotted.slot import Timeslot
from simzo.links.radio.mac.tsch.keys import TschKeys
from simzo.links.radio.phy.base import PhysicalLayer
from simzo.links.radio.phy.wpan import ENHANCED_ACK_BYTES, PREAMBLE
from simzo.warning import CodedWarning

_LEAST_CAPACITY = 8


class _Template(NamedTuple):
    """A slot's length, and the standard's TxOffset, TxAckDelay and AckWait, all in seconds."""

    length: float
    tx_offset: float
    tx_ack_delay: float
    ack_wait: float


_USUAL = _Template(10e-3, 2120e-6, 1000e-6, 400e-6)
_SLOW = _Template(15e-3, 4000e-6, 4000e-6, 800e-6)


def tsch_timeslot(settings: TschKeys, boards: Sequence[Hardware]) -> Timeslot:
    """The slot that the keys ask for. What they leave out suits the most demanding of the boards."""
    needed = _needed_slot(boards)
    guard = guard_time(settings, boards)
    length = settings.slot
    if length is None:
        length = max(needed, _USUAL.length)
    template = _SLOW if min(length, needed) >= _SLOW.length else _USUAL
    # The driver counts to the end of a frame's delimiter, and centres each window on that instant.
    return Timeslot(
        receiver_opens=template.tx_offset - guard / 2,
        frame_starts=template.tx_offset - PREAMBLE,
        receiver_gives_up=template.tx_offset + guard / 2,
        length=length,
        ack_opens=template.tx_ack_delay - template.ack_wait / 2,
        ack_starts=template.tx_ack_delay - PREAMBLE,
        ack_gives_up=template.tx_ack_delay + template.ack_wait / 2,
        channels=settings.channels,
    )


def guard_time(settings: TschKeys, boards: Sequence[Hardware]) -> float:
    """How long a receiver listens for a frame that does not come. All nodes of a network share it."""
    return settings.guard or max(board.guard for board in boards)


def slot_warnings(timeslot: Timeslot, boards: Sequence[Hardware]) -> list[CodedWarning]:
    needed = _needed_slot(boards)
    if timeslot.length >= needed:
        return []
    text = "link.slot is {slot:@s}, but the profile needs {needed:@s}; raise it, or leave it out"
    return [CodedWarning("short-slot", text, slot=timeslot.length, needed=needed)]


def _needed_slot(boards: Sequence[Hardware]) -> float:
    return max(board.shortest_slot for board in boards)


def unicast_capacity(timeslot: Timeslot, phy: PhysicalLayer) -> int:
    """The most bytes of payload in a frame that leaves room for its acknowledgement.

    Only a slot shorter than 7.9 ms has no room for the longest frame.
    """
    room = timeslot.length - timeslot.frame_starts - timeslot.ack_starts - phy.airtime(ENHANCED_ACK_BYTES)
    for size in range(phy.capacity, _LEAST_CAPACITY - 1, -1):
        if phy.airtime(phy.frame_bytes(size)) < room:
            return size
    raise InputError("leaves no room for a message behind link.headers; raise it", "link.slot")


def with_polling(board: Hardware) -> Hardware:
    """A driver that polls keeps the MCU running whenever the radio is on."""
    if not board.polling:
        return board
    return replace(
        board,
        transmit=board.transmit + board.polling,
        receive=board.receive + board.polling,
        listen=board.listen + board.polling,
    )
