"""The [[node.custom]] tables, each of which describes a board of the user's own."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from simzo import units
from simzo.fields import Frequency, Level, Measured, Positive, Section, Size, Time, Voltage
from simzo.hardware.profiles import CURRENTS, FRAME_TIMES, TIMES, Figure, Profile
from simzo.links.radio.mac.tsch.keys import Guard

_CURRENT = units.Kind("a current", "A", "17.4 mA", {"A": 1, "mA": 1e-3, "uA": 1e-6, "nA": 1e-9})
Current = Annotated[float, Field(ge=0), Measured(_CURRENT)]

# From a key's base unit to the unit that a `Profile` has for it: mA, µs and MHz.
_SCALES = {
    **dict.fromkeys(CURRENTS, 1e3),
    **dict.fromkeys(TIMES, 1e6),
    "clock": 1e-6,
    **dict.fromkeys(("voltage", "sensitivity", "cca_threshold", "phase_lock", "cycles"), 1),
}


class TransmitLevel(Section):
    """One row of a custom profile's table of currents by output level."""

    tx_power: Level
    """An output level."""
    current: Current
    """The radio's current at that level, without the MCU."""


class CustomProfile(Section):
    """One [[node.custom]] table: the user's own hardware, described by its currents.

    `profile` turns it into a `Profile`, which is then used just as a bundled one is.
    """

    name: Annotated[str, Field(min_length=1, max_length=200)]
    """What `node.profile` calls it. It takes the place of a bundled profile of the same name."""
    radio: Literal["802.15.4", "lora"] = "802.15.4"
    """`802.15.4` fits `csma`, `tsch` and `lpl`. Either kind fits the ideal links."""
    source: str = "the scenario"
    """Where the figures come from, for the report."""
    voltage: Voltage = 3.0
    """The supply, which turns currents into powers and mAh into joules."""
    sleep: Current
    """The whole board asleep. The other currents are drawn on top of it."""
    compute: Current
    """The MCU running, with the radio off."""
    transmit: Annotated[list[TransmitLevel], Field(min_length=1)]
    """Current by output level. The first row is the level used unless `tx_power` is set."""
    receive: Current
    """The radio receiving, without the MCU."""
    listen: Current | None = None
    """The receiver on with nothing arriving. Left out, `receive`."""
    sensitivity: Level | None = None
    """The level at which 1 % of frames are lost. Left out: the standard's −85 dBm, or the SX1276's table."""
    ram: Size | None = None
    """The MCU's RAM, such as `"32 KiB"`."""
    retained_ram: Size | None = None
    """The RAM that survives at the `sleep` current. Left out, all of it."""
    full_sleep: Current | None = None
    """The sleep current of a node whose method needs more than `retained_ram`."""
    wake: Current | None = None
    """The current while the radio's crystal starts. Left out, `compute`."""
    wake_time: Time | None = None
    """How long that takes, each time that the radio comes on. Left out, 0, as are the next four."""
    ramp_time: Time | None = None
    """The time that follows, at the current of sending or listening, until the radio is ready."""
    send_time: Time | None = None
    """The MCU's fixed time for a frame that it sends."""
    receive_time: Time | None = None
    """The MCU's fixed time for a frame that it receives."""
    byte_time: Time | None = None
    """The MCU's time for each byte of a frame."""
    polling: Current | None = None
    """For a TSCH driver that keeps the receiver on through a slot and polls it: what the running MCU adds."""
    shortest_slot: Time | None = None
    """The shortest TSCH slot that the driver keeps up with."""
    guard: Guard | None = None
    """How long its TSCH driver listens for a frame that does not come. Left out, the standard's 2.2 ms."""
    cca_threshold: Level | None = None
    """The level from which the driver finds the channel busy. Left out, 10 dB above the sensitivity."""
    phase_lock: bool | None = None
    """Whether under `lpl` it aims a unicast at a neighbour's check of the channel. Left out, true."""
    clock: Frequency | None = None
    """The MCU's clock, for counted arithmetic."""
    cycles: Positive | None = None
    """The cycles of one float multiply and add, for counted arithmetic."""

    @model_validator(mode="after")
    def _check_pairs(self) -> Self:
        for key, partner in (("retained_ram", "full_sleep"), ("clock", "cycles")):
            if (getattr(self, key) is None) != (getattr(self, partner) is None):
                raise ValueError(f"give both {key} and {partner}, or neither")
        return self

    def profile(self) -> Profile:
        values = self._values()
        checked = "has not been checked against hardware by simzo"
        if not any(values.get(name) for name in FRAME_TIMES):
            checked += ", and pays nothing for waking or for handling frames, which makes a radio too cheap"
        return Profile(
            self.name,
            description="defined in the scenario",
            radio=self.radio,
            tx_power=self.transmit[0].tx_power,
            figures={name: Figure(value, self.source) for name, value in values.items()},
            transmit={row.tx_power: Figure(row.current * 1e3, self.source) for row in self.transmit},
            checked=checked,
        )

    def _values(self) -> dict[str, float]:
        """Each figure with the name and the unit that profiles.toml has for it."""
        given = self.model_dump(exclude_none=True, exclude={"transmit"})
        given.setdefault("listen", self.receive)
        if self.wake_time:
            given.setdefault("wake", self.compute)
        values = {name: given[name] * scale for name, scale in _SCALES.items() if name in given}
        if self.ram is not None:
            values["ram_bytes"] = self.ram // 8
        if self.retained_ram is not None:
            values["retained_bytes"] = self.retained_ram // 8
        return values
