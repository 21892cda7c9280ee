"""The IEEE 802.15.4 physical layer at 2.4 GHz: timing, the O-QPSK error model, and frames byte by byte.

The constants are the standard's as ns-3's lr-wpan module and Nordic's radio driver implement it.
SINR is the ratio of a signal to the interference and noise, and the FCS is a frame's checksum.
"""

import math
import struct
from array import array
from binascii import crc_hqx
from collections.abc import Sequence
from functools import cache
from typing import BinaryIO

from simzo.hardware.node import Hardware
from simzo.links.radio.channel.propagation import ChannelKeys
from simzo.links.radio.phy.base import PhysicalLayer

BIT_RATE = 250e3
SYMBOL = 16e-6
TURNAROUND = 12 * SYMBOL
PREAMBLE = 10 * SYMBOL  # to the end of the start-of-frame delimiter
_PHY_HEADER_BYTES = 6  # preamble, start-of-frame delimiter and length
_LONGEST_FRAME = 127
_BROADCAST = 0xFFFF
_ADDRESSES = 0xFFFE  # the last two short addresses are reserved

_STANDARD_SENSITIVITY = -85.0
# Below this SINR a receiver does not notice a frame (ns-3's rule); fewer than 1 in 10⁷ would survive.
LOCK_SINR = 10 ** (-5 / 10)
# From this SINR on (6 dB), the bit error rate is below 1e-16.
CLEAN_SINR = 4.0
TABLE_STEPS = 2048

_PAN_ID = 0x51A0
_DATA_HEADER = struct.Struct("<HBHHH")
# Frame control fields. All data frames have one PAN id, and the first two kinds have short addresses.
_DATA_FRAME_2006 = 0x9841
_DATA_FRAME_2015 = 0xA841
_LONG_UNICAST = 0xEC01  # with a long address at both ends
_LONG_BROADCAST = 0xE841  # with a long address only for the sender
_ACK_FRAME = 0x0002
_ENHANCED_ACK_FRAME = 0x2E02
_ACK_REQUEST = 0x0020
_TIME_CORRECTION = 0x0F02  # the header of the information element in an enhanced acknowledgement
_REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))

# The magic number, version 2.4, two unused fields, the longest frame, and the link type "802.15.4 with FCS".
_PCAP_HEADER = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, _LONGEST_FRAME, 195)


class Wpan(PhysicalLayer):
    """The 802.15.4 physical layer, which `csma` and `lpl` run on. Its floor is the noise power.

    Given a `capture` file, it writes each frame there as pcap, stamped with the simulated time of its end.
    """

    settings: ChannelKeys
    frequency = 2.44e9
    sensitivity_level = 0.5  # the SNR at which the error model loses 1 % of 20-byte frames
    overhead_bytes = 11  # frame control, sequence number, PAN id, two short addresses and the FCS
    capacity = _LONGEST_FRAME - overhead_bytes
    _frame_control = _DATA_FRAME_2006

    def __init__(self, settings: ChannelKeys, capture: BinaryIO | None = None) -> None:
        super().__init__(settings, capture)
        if capture is not None:
            capture.write(_PCAP_HEADER)

    def floor(self, hardware: Hardware) -> float:
        if self.settings.noise is not None:
            return self.settings.noise
        sensitivity = _STANDARD_SENSITIVITY if hardware.sensitivity is None else hardware.sensitivity
        return sensitivity - self.sensitivity_level

    def frame(self, sender: int, sequence: int, destination: int | None, payload: bytes) -> bytes:
        """A data frame. With a destination, it asks for an acknowledgement."""
        if destination is None:
            control = self._frame_control
            address = _BROADCAST
        else:
            control = self._frame_control | _ACK_REQUEST
            address = destination % _ADDRESSES
        return with_fcs(_DATA_HEADER.pack(control, sequence, _PAN_ID, address, sender % _ADDRESSES) + payload)

    @staticmethod
    def airtime(frame_bytes: int) -> float:
        return 8 * (_PHY_HEADER_BYTES + frame_bytes) / BIT_RATE

    @staticmethod
    def frame_success(snr: float, seconds: float) -> float:
        if snr >= CLEAN_SINR:
            return 1.0
        if snr <= LOCK_SINR:
            return 0.0
        return math.exp(-hazards()[int(snr * TABLE_STEPS)] * seconds)

    def sent(self, frame: bytes, now: float) -> int:
        if self.capture is not None:
            seconds, microseconds = divmod(round(now * 1e6), 1_000_000)
            header = struct.pack("<IIII", seconds % 2**32, microseconds, len(frame), len(frame))
            self.capture.write(header + frame)
        return 8 * (_PHY_HEADER_BYTES + len(frame))


class Wpan2015(Wpan):
    """The same for `tsch`. Only a frame of the 2015 standard's version gets an enhanced acknowledgement."""

    _frame_control = _DATA_FRAME_2015


class LongAddressWpan(Wpan2015):
    """The same with addresses of 8 bytes, as the stock TSCH stacks send them."""

    overhead_bytes = 23  # of a unicast; a broadcast has 6 fewer
    capacity = _LONGEST_FRAME - overhead_bytes

    def frame(self, sender: int, sequence: int, destination: int | None, payload: bytes) -> bytes:
        if destination is None:
            header = struct.pack("<HBHHQ", _LONG_BROADCAST, sequence, _PAN_ID, _BROADCAST, sender)
        else:
            control = _LONG_UNICAST | _ACK_REQUEST
            header = struct.pack("<HBHQQ", control, sequence, _PAN_ID, destination, sender)
        return with_fcs(header + payload)


def bit_error_rate(sinr: float) -> float:
    """The standard's bit error rate of O-QPSK, at a SINR that is a plain ratio and not in dB."""
    return sum((-1) ** k * math.comb(16, k) * math.exp(20 * sinr * (1 / k - 1)) for k in range(2, 17)) / 30


@cache
def hazards() -> Sequence[float]:
    """A table of −ln(the chance of no bit error) per second, by int(SINR × TABLE_STEPS), to CLEAN_SINR."""
    steps = range(int(CLEAN_SINR * TABLE_STEPS))
    return array("d", (-BIT_RATE * math.log1p(-bit_error_rate((step + 0.5) / TABLE_STEPS)) for step in steps))


def ack_frame(sequence: int) -> bytes:
    """The acknowledgement of the data frame with this sequence number."""
    return with_fcs(struct.pack("<HB", _ACK_FRAME, sequence))


def enhanced_ack_frame(sender: int, sequence: int) -> bytes:
    """TSCH's acknowledgement as Contiki-NG sends it, with the long address of the frame's `sender`."""
    return with_fcs(
        struct.pack("<HBHQHH", _ENHANCED_ACK_FRAME, sequence, _PAN_ID, sender, _TIME_CORRECTION, 0)
    )


def with_fcs(frame: bytes) -> bytes:
    """The frame with its checksum appended."""
    # The FCS is the ITU-T CRC-16 taken least significant bit first; binascii takes the other bit first.
    return frame + crc_hqx(frame.translate(_REVERSED), 0).to_bytes(2).translate(_REVERSED)


ACK_AIRTIME = Wpan.airtime(len(ack_frame(0)))
ENHANCED_ACK_BYTES = len(enhanced_ack_frame(0, 0))
