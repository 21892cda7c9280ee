"""The timing of a TSCH slot, from the templates that Contiki-NG has for 10 ms and for 15 ms."""

from typing import NamedTuple

from simzo.links.radio.mac.slotted.slot import Timeslot
from simzo.links.radio.phy.wpan import PREAMBLE

RX_WAIT = 2200e-6  # how long a receiver listens for a frame that does not come
SHORTEST_SLOT = 6.4e-3  # the longest frame ends 6.216 ms into its slot


class _Template(NamedTuple):
    """A slot's length, and the standard's TxOffset, TxAckDelay and AckWait, all in seconds."""

    length: float
    tx_offset: float
    tx_ack_delay: float
    ack_wait: float


_USUAL = _Template(10e-3, 2120e-6, 1000e-6, 400e-6)
_SLOW = _Template(15e-3, 4000e-6, 4000e-6, 800e-6)


def tsch_timeslot(length: float | None, needed: float, channels: int) -> Timeslot:
    """A slot for boards that need one of `needed` seconds. Without a `length`, it is as short as is usual."""
    if length is None:
        length = max(needed, _USUAL.length)
    template = _SLOW if min(length, needed) >= _SLOW.length else _USUAL
    # The driver counts to the end of a frame's delimiter, and centres each window on that instant.
    return Timeslot(
        receiver_opens=template.tx_offset - RX_WAIT / 2,
        frame_starts=template.tx_offset - PREAMBLE,
        receiver_gives_up=template.tx_offset + RX_WAIT / 2,
        length=length,
        ack_opens=template.tx_ack_delay - template.ack_wait / 2,
        ack_starts=template.tx_ack_delay - PREAMBLE,
        ack_gives_up=template.tx_ack_delay + template.ack_wait / 2,
        channels=channels,
    )
