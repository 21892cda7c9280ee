"""The [[node.custom]] tables, and the step from a profile's currents to a node's powers."""

import math
from collections.abc import Collection, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from simzo import units
from simzo.errors import InputError
from simzo.fields import Frequency, Level, Measured, Positive, Section, Size, Time, Voltage
from simzo.hardware.node import Hardware
from simzo.hardware.profiles import Figure, Profile
from simzo.warning import CodedWarning

_CURRENT = units.Kind("a current", "A", "17.4 mA", {"A": 1, "mA": 1e-3, "uA": 1e-6, "nA": 1e-9})
Current = Annotated[float, Field(ge=0), Measured(_CURRENT)]

_POWERS = ("sleep", "compute", "transmit", "receive", "listen", "wake", "polling", "full_sleep")
_TIMES = ("wake_time", "ramp_time", "send_time", "receive_time", "byte_time", "shortest_slot")
# The figures that only the radios use, and those that only counted arithmetic does.
RADIO_FIGURES = (*_TIMES, "wake", "polling", "cca_threshold")
PROCESSOR_FIGURES = ("clock", "cycles")

_IN_WORDS = {
    "ram_bytes": "RAM",
    "retained_bytes": "RAM kept asleep",
    "full_sleep": "sleep with all RAM kept",
    "cca_threshold": "CCA threshold",
    "cycles": "cycles of arithmetic",
    "electronics": "cost per bit",
    "free_space": "d² term",
    "multipath": "d⁴ term",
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
    cca_threshold: Level | None = None
    """The level from which the driver finds the channel busy. Left out, 10 dB above the sensitivity."""
    clock: Frequency | None = None
    """The MCU's clock, for counted arithmetic."""
    cycles: Positive | None = None
    """The cycles of one float multiply and add, for counted arithmetic."""

    @model_validator(mode="after")
    def _check_pairs(self) -> Self:
        for one, other in (("retained_ram", "full_sleep"), ("clock", "cycles")):
            if (getattr(self, one) is None) != (getattr(self, other) is None):
                raise ValueError(f"give both {one} and {other}, or neither")
        return self

    def profile(self) -> Profile:
        # Each figure gets the name and the unit that profiles.toml has for it.
        given = self.model_dump(exclude_none=True, exclude={"transmit"})
        given = {"listen": self.receive} | ({"wake": self.compute} if self.wake_time else {}) | given
        scales = dict.fromkeys(_POWERS, 1e3) | dict.fromkeys(_TIMES, 1e6) | {"clock": 1e-6}
        scales |= dict.fromkeys(("voltage", "sensitivity", "cca_threshold", "cycles"), 1)
        values = {name: given[name] * scale for name, scale in scales.items() if name in given}
        sizes = {"ram_bytes": self.ram, "retained_bytes": self.retained_ram}
        values |= {name: bits // 8 for name, bits in sizes.items() if bits is not None}
        checked = "has not been checked against hardware by simzo"
        if not any(values.get(name) for name in _TIMES[:-1]):
            checked += ", and pays nothing for waking or for handling frames, which makes a radio too cheap"
        return Profile(
            self.name,
            "defined in the scenario",
            self.radio,
            self.transmit[0].tx_power,
            {name: Figure(value, self.source) for name, value in values.items()},
            {row.tx_power: Figure(row.current * 1e3, self.source) for row in self.transmit},
            checked,
        )


def profile_hardware(
    profile: Profile, powers: Mapping[str, float], dbm: float, place: str, unused: Collection[str] = ()
) -> Hardware:
    """The profile's hardware when it sends at `dbm`, which was set at `place`. `powers` replace its own.

    The report names no source for the `unused` figures.
    """
    replaced = {*powers, *(("retained_bytes", "full_sleep") if "sleep" in powers else ())}
    figures = {name: figure for name, figure in profile.figures.items() if name not in replaced}
    warnings = []
    if profile.transmit and "transmit" not in powers:
        figures["transmit"] = profile.transmit_current(dbm)
        if dbm > max(profile.transmit):
            raise InputError(
                f"{profile.name} sends at {max(profile.transmit):g} dBm at most, not {dbm:g} dBm; "
                "with an amplifier, give node.power.transmit too",
                place,
            )
        if dbm < (lowest := min(profile.transmit)):
            text = (
                "{key}: {profile} has no current for {dbm:g} dBm, so that of {lowest:g} dBm is charged, "
                "which may be too much"
            )
            fields = {"key": place, "profile": profile.name, "dbm": dbm, "lowest": lowest}
            warnings.append(CodedWarning("tx-power-below-table", text, **fields))
    watts: dict[str, Any] = {
        name: powers.get(name, profile.watts(figures[name].value) if name in figures else 0.0)
        for name in _POWERS
    }
    times: dict[str, Any] = {name: figures[name].value / 1e6 for name in _TIMES if name in figures}
    cycles, clock = profile.value("cycles"), profile.value("clock")
    per_bit, ram = profile.value("electronics"), profile.value("ram_bytes")
    figures |= {name: Figure(value, "the scenario") for name, value in powers.items()}
    used = {name: figure for name, figure in figures.items() if name not in unused}
    return Hardware(
        **watts,
        **times,
        operation_time=cycles / clock / 1e6 if cycles and clock else None,
        cca_threshold=profile.value("cca_threshold"),
        retained_bytes=figures["retained_bytes"].value if "retained_bytes" in figures else math.inf,
        tx_power=dbm,
        sensitivity=profile.value("sensitivity"),
        ram_bytes=None if ram is None else int(ram),
        transmit_per_bit=profile.joules_per_bit_sent if per_bit and "transmit" not in powers else None,
        receive_per_bit=per_bit if per_bit and "receive" not in powers else 0.0,
        assumptions=tuple(_sources(profile, used, watts, dbm)),
        warnings=tuple(warnings),
    )


def _sources(profile: Profile, figures: dict[str, Figure], watts: dict[str, float], dbm: float) -> list[str]:
    """Sentences that give the source of each figure, and name the figures that are unconfirmed."""

    def in_words(name: str) -> str:
        label = (
            f"transmit at {dbm:g} dBm" if name == "transmit" else _IN_WORDS.get(name, name.replace("_", " "))
        )
        return f"{label} {units.show(watts[name], 'W')}" if name in watts else label

    by_source: dict[str, list[str]] = {}
    for name, figure in figures.items():
        by_source.setdefault(figure.source, []).append(in_words(name))
    sources = "; ".join(f"{', '.join(names)} from {source}" for source, names in by_source.items())
    sentences = [
        f"Profile {profile.name} {profile.checked}.",
        f"Profile {profile.name} ({profile.description}): {sources}.",
    ]
    if doubtful := [in_words(name) for name, figure in figures.items() if figure.unconfirmed]:
        sentences.append(f"Unconfirmed figures of {profile.name}: {', '.join(doubtful)}.")
    return sentences
