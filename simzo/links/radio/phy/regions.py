"""What the law lets a LoRa radio do, by region, as Semtech's LoRaMac-node implements it."""

import math
from typing import NamedTuple


class Region(NamedTuple):
    """The limits for a node that stays on one channel. Its antenna is taken to have no gain."""

    frequency: float  # Hz
    power: float  # dBm
    duty_cycle: float = 1.0  # in most of the band
    highest_duty_cycle: float = 1.0  # in its most generous part
    dwell: float = math.inf  # the seconds that one frame may last


def limits(name: str, channel_width: float) -> Region:
    if name == "US915":
        return Region(915e6, 26) if channel_width == 500e3 else Region(915e6, 21, dwell=0.4)
    if name == "AS923":
        return Region(923e6, 16, dwell=0.4)
    return Region(868e6, 16, 0.01, 0.1 if channel_width <= 250e3 else 0.01)  # that part is 250 kHz wide
