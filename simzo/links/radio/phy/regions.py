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
    """The limits of the region with this name, for a channel of this width in Hz."""
    if name == "US915":
        if channel_width == 500e3:
            return Region(915e6, power=26)
        return Region(915e6, power=21, dwell=0.4)
    if name == "AS923":
        return Region(923e6, power=16, dwell=0.4)
    fits_generous_part = channel_width <= 250e3
    return Region(868e6, power=16, duty_cycle=0.01, highest_duty_cycle=0.1 if fits_generous_part else 0.01)
