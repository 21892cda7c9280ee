"""The LoRa physical layer. The time on air and the sensitivity are the SX1276 datasheet's."""

import math
import struct
from typing import Annotated, BinaryIO, Literal

from pydantic import Field, field_validator

from simzo.fields import Frequency, Whole
from simzo.hardware.node import Hardware
from simzo.links.radio.channel.propagation import ChannelKeys
from simzo.links.radio.phy import regions
from simzo.links.radio.phy.base import PhysicalLayer

# dBm at spreading factors 7 to 12, by channel width.
_SENSITIVITY = {
    125e3: (-123, -126, -129, -132, -133, -136),
    250e3: (-120, -123, -125, -128, -130, -133),
    500e3: (-116, -119, -122, -125, -128, -130),
}
_NEEDED_SNR_DB = (-7.5, -10, -12.5, -15, -17.5, -20)
_PREAMBLE_SYMBOLS = 8
_HEADER_AND_CRC_BITS = 20 + 16


class LoraPhyKeys(ChannelKeys):
    """The [link] keys that set LoRa's modulation and its band."""

    spreading_factor: Annotated[Whole, Field(ge=7, le=12)] = 7
    """`lora`: each step up reaches further, and nearly doubles the time on air."""
    channel_width: Frequency = 125e3
    """`lora`: 125, 250 or 500 kHz."""
    coding_rate: Literal["4/5", "4/6", "4/7", "4/8"] = "4/5"
    """`lora`: the share of the bits that are not error correction."""
    region: Literal["EU868", "US915", "AS923"] | None = None
    """`lora`: whose limits on power, duty cycle and a frame's length hold. Left out, EU868's only warn."""

    @field_validator("channel_width")
    @classmethod
    def _check_width(cls, width: float) -> float:
        if width not in _SENSITIVITY:
            raise ValueError(f'must be "125 kHz", "250 kHz" or "500 kHz", not {width:g} Hz')
        return width


class LoraPhy(PhysicalLayer):
    """The LoRa physical layer, which `lora` runs on.

    Its floor is the receiver's sensitivity: a frame at or above it arrives, and a frame below it does not.
    """

    settings: LoraPhyKeys
    sensitivity_level = 1e-9  # just above 0 dB, so that rounding cannot silence a node at exactly the reach
    overhead_bytes = 2  # the sender's address
    unicast_bytes = 3  # the receiver's address and a sequence number, which only a unicast has
    capacity = 255 - overhead_bytes

    def __init__(self, settings: LoraPhyKeys, capture: BinaryIO | None = None) -> None:
        self.region = regions.limits(settings.region or "EU868", settings.channel_width)
        self.frequency = self.region.frequency
        super().__init__(settings, capture)

    def floor(self, hardware: Hardware) -> float:
        column = self.settings.spreading_factor - 7
        if self.settings.noise is not None:
            return self.settings.noise + _NEEDED_SNR_DB[column]
        # A profile's own sensitivity is for SF7 at 125 kHz, and shifts the whole table.
        shift = 0.0
        if hardware.sensitivity is not None:
            shift = hardware.sensitivity - _SENSITIVITY[125e3][0]
        return _SENSITIVITY[self.settings.channel_width][column] + shift

    def frame(self, sender: int, sequence: int, destination: int | None, payload: bytes) -> bytes:
        header = (sender & 0xFFFF).to_bytes(self.overhead_bytes)
        if destination is not None:
            header += self.ack_frame(destination, sequence)  # these two fields have the same form
        return header + payload

    @staticmethod
    def ack_frame(address: int, sequence: int) -> bytes:
        """An acknowledgement: the address of the node that awaits it, and the frame's sequence number."""
        return struct.pack(">HB", address & 0xFFFF, sequence)

    def airtime(self, frame_bytes: int) -> float:
        keys = self.settings
        return time_on_air(frame_bytes, keys.spreading_factor, keys.channel_width, int(keys.coding_rate[-1]))

    def preamble_time(self) -> float:
        """The seconds for which a receiver must listen to know that no frame is coming."""
        return _PREAMBLE_SYMBOLS * (1 << self.settings.spreading_factor) / self.settings.channel_width

    def frame_success(self, snr: float, seconds: float) -> float:
        return float(snr >= 1)

    def sent(self, frame: bytes, now: float) -> int:
        return _HEADER_AND_CRC_BITS + 8 * len(frame)


def time_on_air(
    payload_bytes: int,
    spreading_factor: int,
    channel_width: float,
    coding_denominator: int,
    *,
    preamble_symbols: int = _PREAMBLE_SYMBOLS,
    explicit_header: bool = True,
    crc: bool = True,
    low_data_rate: bool | None = None,
) -> float:
    """Seconds, by section 4.1.1.7 of the datasheet. Low data rate mode is compulsory above 16 ms a symbol."""
    symbol: float = 2**spreading_factor / channel_width
    if low_data_rate is None:
        low_data_rate = symbol > 16e-3
    bits = 8 * payload_bytes - 4 * spreading_factor + 28
    if crc:
        bits += 16
    if not explicit_header:
        bits -= 20
    bits_per_symbol = spreading_factor - 2 if low_data_rate else spreading_factor
    blocks = max(math.ceil(bits / (4 * bits_per_symbol)), 0)
    return (preamble_symbols + 4.25 + 8 + blocks * coding_denominator) * symbol
