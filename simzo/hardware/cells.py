"""The cells that `node.battery` can name. Their figures are second-hand, and not seen in a datasheet.

A cell is one entry in `_CELLS`. If it does not behave as the ideal `Store` does, it also has a subclass of
that, in a file of its own.
"""

import math
from typing import NamedTuple

from simzo import units
from simzo.hardware.store import Store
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
    store: type[Store] = Store  # how its charge falls

    @property
    def assumption(self) -> str:
        return (
            f"{self.name} is {self.description} with {self.milliamp_hours:,g} mAh, which keeps for "
            f"{self.shelf_life / YEAR:g} years ({self.source}; unconfirmed)."
        )


_CELLS = (
    BatteryType(
        "2xAA",
        "two alkaline AA cells, run down to 0.8 V each,",
        milliamp_hours=2800,
        self_discharge=0.04,
        shelf_life=10 * YEAR,
        source="Energizer's figures, as others quote them",
    ),
    BatteryType(
        "2xL91",
        "two lithium AA cells in series",
        milliamp_hours=3000,
        self_discharge=0.007,
        shelf_life=15 * YEAR,
        source="Energizer's figures, as others quote them",
    ),
    BatteryType(
        "CR2032",
        "a lithium coin cell, run down to 2 V,",
        milliamp_hours=225,
        self_discharge=0.015,
        shelf_life=10 * YEAR,
        source="Wikipedia and Rayovac",
        pulse_milliamps=15,
    ),
    BatteryType(
        "LS14500",
        "a lithium thionyl chloride cell",
        milliamp_hours=2600,
        self_discharge=0.01,
        shelf_life=10 * YEAR,
        source="Saft's LS series",
    ),
)
BATTERY_TYPES = {cell.name: cell for cell in _CELLS}


def battery_joules(battery: float | str, volts: float) -> float:
    """The energy of a battery that is given in joules, as a charge such as "2400 mAh", or by its name."""
    if not isinstance(battery, str):
        return battery
    if battery in BATTERY_TYPES:
        battery = f"{BATTERY_TYPES[battery].milliamp_hours} mAh"
    return units.parse(battery, units.CHARGE) * volts
