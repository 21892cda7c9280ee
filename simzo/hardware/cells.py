"""The cells that `node.battery` can name. Their figures are second-hand, and not seen in a datasheet."""

import math
from typing import NamedTuple

from simzo.units import YEAR


class BatteryType(NamedTuple):
    """A common cell or pack. Its charge is spent at the profile's voltage, as an amount in mAh is."""

    name: str
    description: str
    milliamp_hours: float
    self_discharge: float  # the share of its full charge that it loses in a year
    shelf_life: float  # seconds
    source: str
    pulse_milliamps: float = math.inf  # the most that it is rated for, where a radio could draw more

    @property
    def assumption(self) -> str:
        return (
            f"{self.name} is {self.description} with {self.milliamp_hours:,g} mAh, which keeps for "
            f"{self.shelf_life / YEAR:g} years ({self.source}; unconfirmed)."
        )


_QUOTED, _COIN = "Energizer's figures, as others quote them", "Wikipedia and Rayovac"
BATTERY_TYPES = {
    one.name: one
    for one in (
        BatteryType("2xAA", "two alkaline AA cells, run down to 0.8 V each,", 2800, 0.04, 10 * YEAR, _QUOTED),
        BatteryType("2xL91", "two lithium AA cells in series", 3000, 0.007, 15 * YEAR, _QUOTED),
        BatteryType("CR2032", "a lithium coin cell, run down to 2 V,", 225, 0.015, 10 * YEAR, _COIN, 15),
        BatteryType("LS14500", "a lithium thionyl chloride cell", 2600, 0.01, 10 * YEAR, "Saft's LS series"),
    )
}
