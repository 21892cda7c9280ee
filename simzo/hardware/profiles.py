"""Hardware profiles: datasheet figures, each with its source. The bundled ones are in profiles.toml."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib import resources
from itertools import pairwise
from typing import Any

# The figures that are currents, in mA, and those that are times, in µs. `Hardware` has the same names.
CURRENTS = ("sleep", "compute", "transmit", "receive", "listen", "wake", "polling", "full_sleep")
FRAME_TIMES = ("wake_time", "ramp_time", "send_time", "receive_time", "byte_time")
TIMES = (*FRAME_TIMES, "shortest_slot", "guard")


@dataclass(frozen=True)
class Figure:
    """One figure of a profile, with its source. It is `unconfirmed` if no datasheet was seen to give it."""

    value: float
    source: str
    unconfirmed: bool = False


@dataclass(frozen=True, eq=False)
class Profile:
    """The datasheet figures of one kind of node: its supply, its currents and its radio's sensitivity.

    `node.profile` chooses one by name, and `profile_hardware` turns its currents into a node's powers.
    """

    name: str
    description: str
    radio: str | None  # "802.15.4", "lora", or None for one that suits only the ideal links
    tx_power: float  # dBm, unless the scenario chooses another
    figures: Mapping[str, Figure]  # by their names in profiles.toml, in its units
    transmit: Mapping[float, Figure]  # mA by dBm
    checked: str  # how far it has been compared with hardware, as the rest of a sentence about it

    @property
    def volts(self) -> float:
        return self.figures["voltage"].value

    def value(self, name: str) -> float | None:
        """The figure of this name, if the profile has it."""
        return self.figures[name].value if name in self.figures else None

    def watts(self, milliamperes: float) -> float:
        # Rounding makes 17.4 mA at 3 V the same float as "52.2 mW".
        return float(f"{milliamperes * self.volts / 1e3:.12g}")

    def transmit_current(self, dbm: float) -> Figure:
        """The current at `dbm`. It is interpolated between two rows, and is the nearest row's beyond them."""
        if dbm in self.transmit:
            return self.transmit[dbm]
        for low, high in pairwise(sorted(self.transmit)):
            if low < dbm < high:
                below = self.transmit[low].value
                above = self.transmit[high].value
                current = below + (above - below) * (dbm - low) / (high - low)
                return Figure(current, f"interpolation between {low:g} and {high:g} dBm", unconfirmed=True)
        nearest = min(self.transmit, key=lambda level: abs(level - dbm))
        return Figure(self.transmit[nearest].value, f"the row for {nearest:g} dBm", unconfirmed=True)

    def joules_per_bit_sent(self, metres: float) -> float:
        """The first-order model. Its two amplifier laws cross at 87.7 m, so the larger one holds."""
        free_space = self.figures["free_space"].value * metres**2
        multipath = self.figures["multipath"].value * metres**4
        return self.figures["electronics"].value + max(free_space, multipath)


@cache
def bundled_profiles() -> dict[str, Profile]:
    """The boards that ship with simzo, by name. A board is one table in profiles.toml."""
    data = tomllib.loads(resources.files(__package__).joinpath("profiles.toml").read_text(encoding="utf-8"))
    return {name: _profile(name, table, data["sources"]) for name, table in data["profiles"].items()}


def _profile(name: str, table: Mapping[str, Any], sources: Mapping[str, str]) -> Profile:
    def figure(row: Mapping[str, Any]) -> Figure:
        return Figure(row["value"], sources[row["source"]], row.get("unconfirmed", False))

    return Profile(
        name,
        description=table["description"],
        radio=table.get("radio"),
        tx_power=float(table.get("tx_power", 0)),
        figures={key: figure(row) for key, row in table.items() if isinstance(row, dict)},
        transmit={row["dbm"]: figure(row) for row in table.get("transmit", ())},
        checked=table["checked"],
    )
