"""The [node] section: the nodes' hardware, their batteries, and the times at which they fail."""

import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from simzo import units
from simzo.errors import as_spelt, suggest
from simzo.fields import FileName, Level, Measured, Positive, Power, Section, Share, Time
from simzo.hardware.cells import BATTERY_TYPES
from simzo.hardware.profiles import bundled_profiles
from simzo.scenario.profile import CustomProfile
from simzo.site.topology import NodeId
from simzo.warning import CodedWarning

MAINS = "mains"
COUNTED = "counted"
_LEAST_LIKELY_CHARGE = 1  # a bare number below this is no cell's mAh or Ah
_AMOUNT = re.compile(r"\s*[-+−.\d][^x×]*", re.IGNORECASE)  # begins as a number, and is no "2xAA"


class _EnergyOrCharge(Measured):
    """An energy becomes joules. A charge stays text, since its joules depend on each node's profile."""

    def _parse(self, value: object) -> Any:
        if isinstance(value, str) and value.strip().lower() == MAINS:
            return MAINS
        if isinstance(value, str) and not _AMOUNT.fullmatch(value):
            return _battery_type(value)
        is_charge = isinstance(value, str) and value.strip().lower().endswith(("ah", "c"))
        amount = units.parse(value, units.CHARGE if is_charge else self.kind)
        if amount <= 0:
            raise ValueError("must be more than 0; leave it out for an unlimited battery")
        return f"{amount / 3.6:.12g} mAh" if is_charge else amount


def _battery_type(written: str) -> str:
    name = as_spelt(re.sub(r"\s", "", written).replace("×", "x"), BATTERY_TYPES)
    if name not in BATTERY_TYPES:
        known = ", ".join(BATTERY_TYPES)
        raise ValueError(
            f'expected an amount such as "2400 mAh", "{MAINS}", or one of {known}, not "{written}"'
        )
    return name


class _PowerOrFile(Measured):
    def _parse(self, value: object) -> Any:
        if value and HARVEST_FILE.is_path(value):
            return value
        watts = units.parse(value, self.kind)
        if watts < 0:
            raise ValueError(f"must be at least 0, not {value}")
        return watts


HARVEST_FILE = FileName(or_quantity=True)
Harvest = Annotated[float | str, _PowerOrFile(units.POWER), HARVEST_FILE]
Energy = Annotated[float, Field(ge=0), Measured(units.ENERGY)]
Battery = Annotated[Positive | str, _EnergyOrCharge(units.ENERGY)]
Spread = Annotated[float, Field(ge=0, le=3), Measured(units.SHARE)]


class _TimeOrCounted(Measured):
    def _parse(self, value: object) -> Any:
        if isinstance(value, str) and value.strip().lower() == COUNTED:
            return COUNTED
        try:
            seconds = units.parse(value, self.kind)
        except ValueError as error:
            cause = str(error)
            if isinstance(value, str) and value.isalpha():
                cause += f'; or write "{COUNTED}"'
            raise ValueError(cause) from None
        if seconds < 0:
            raise ValueError(f"must be at least 0, not {seconds:g}")
        return seconds


EvaluationTime = Annotated[float | str, _TimeOrCounted(units.TIME)]
_DRIFT = units.Kind("a clock's drift", "", "20 ppm", {"ppm": 1e-6, "%": 0.01})


class _Drift(Measured):
    def _parse(self, value: object) -> float:
        share = units.parse(value, self.kind)
        if not 0 <= share <= 0.1:
            raise ValueError(f'must be from 0 to 10 %, not {value}; write it as "{self.kind.example}"')
        return share


Drift = Annotated[float, _Drift(_DRIFT)]


def unitless_batteries(data: Any, key: str = "") -> Iterator[CodedWarning]:
    """A warning for each battery that valid scenario data gives as a bare number, in a table or a sweep."""
    if isinstance(data, Mapping):
        for name, value in data.items():
            yield from unitless_batteries(value, f"{key}.{name}".lstrip("."))
    elif isinstance(data, list):
        for number, item in enumerate(data, 1):
            place = f"{key}[{number}]" if isinstance(item, Mapping) else key  # a sweep's values share a key
            yield from unitless_batteries(item, place)
    elif key.endswith(".battery") and "node." in key and re.fullmatch(r"\d+\.?\d*", str(data).strip()):
        text = (
            "{key} = {joules:g} has no unit, so it is {joules:g} J, which is only {charge:.3g} mAh at 3 V. "
            'Write "{joules:g} mAh" if that was meant, or else "{joules:g} J".'
        )
        joules = units.parse(data, units.ENERGY)
        if joules >= _LEAST_LIKELY_CHARGE:
            yield CodedWarning("battery-without-unit", text, key=key, joules=joules, charge=joules / 3 / 3.6)


class Powers(Section):
    """The [node.power] table: powers that replace those of the profile, one activity at a time."""

    transmit: Power | None = None
    """While sending, on top of `sleep`. With `first-order`, it replaces the cost per bit sent."""
    receive: Power | None = None
    """While a frame arrives, on top of `sleep`. With `first-order`, it replaces the cost per bit received."""
    listen: Power | None = None
    """Radios: while the receiver is on and nothing arrives. Left out, `receive` if that is given."""
    compute: Power | None = None
    """While evaluating, on top of `sleep`."""
    sleep: Power | None = None
    """The floor that a live node always draws."""
    wake: Power | None = None
    """Radios: while the crystal starts, each time that the radio comes on."""


class NodeOverride(Section):
    """One [[node.override]] table: a node that differs from the rest."""

    id: NodeId
    """The node that differs."""
    profile: str | None = None
    """Replaces `node.profile`."""
    evaluation_time: EvaluationTime | None = None
    """Replaces `node.evaluation_time`."""
    drift: Drift | None = None
    """Replaces `node.drift`."""
    evaluation_spread: Spread | None = None
    """Replaces `node.evaluation_spread`."""
    tx_power: Level | None = None
    """Replaces `node.tx_power`, and a method's."""
    battery: Battery | None = None
    """Replaces `node.battery`."""
    self_discharge: Share | None = None
    """Replaces `node.self_discharge`."""
    sensing: Energy | None = None
    """Replaces `node.sensing`."""
    harvest: Harvest | None = None
    """Replaces `node.harvest`."""
    role: Literal["sensor", "relay"] | None = None
    """A `relay` has no data, and only passes messages on. Left out, the node is a `sensor`."""
    power: Powers | None = None
    """Replaces the powers that it names."""
    fails_at: Time | None = None
    """The simulated time at which the node dies."""
    recovers_at: Time | None = None
    """The time at which it comes back, with its state lost."""
    outages: list[Annotated[list[Time], Field(min_length=2, max_length=2)]] | None = None
    """Pairs of times at which it fails and comes back, such as [["1 h", "2 h"], ["5 h", "6 h"]]."""

    @model_validator(mode="after")
    def _check_failure(self) -> Self:
        if self.recovers_at is not None and (self.fails_at is None or self.recovers_at <= self.fails_at):
            raise ValueError("recovers_at needs an earlier fails_at in the same table")
        if any(end <= start for start, end in self.outages or ()):
            raise ValueError("each of its outages must end after it begins")
        return self


class NodeSection(Section):
    """The [node] section: the hardware that all nodes have, unless an override names them.

    `build_hardware` turns it into a `Hardware` for each node.
    """

    # This key must come before `profile`, because the check of `profile` reads it.
    custom: list[CustomProfile] = Field(default_factory=list)
    """Your own profiles, which `profile` can then name."""
    profile: str | None = None
    """The hardware. `telosb` (the default), `nrf52840`, `cc2538`, `cc2650`, `sx1276` (the default for
    `lora`), `rfm95` or `first-order`."""
    evaluation_time: EvaluationTime | None = None
    """The time for one value of the objective, with the node's own arithmetic. `counted` takes it from the
    operations and the profile's processor. Left out, `counted` on radios and 1 ms on the ideal links."""
    evaluation_spread: Spread = 0.0
    """The standard deviation of a round's computing time, as a share of it. At 1 that time is exponential."""
    drift: Drift = 20e-6
    """Radios: the most by which a node's clock is fast or slow. The default is a watch crystal's 20 ppm."""
    tx_power: Level | None = None
    """The transmit power. Left out, 5 dBm for `cc2650`, 13 for `sx1276`, 14 for `rfm95`, else 0."""
    battery: Battery | None = None
    """In J or Wh, or in mAh at the profile's voltage; or `2xAA`, `2xL91`, `CR2032`, `LS14500` or `mains`.
    Left out, it is unlimited."""
    self_discharge: Share | None = None
    """The share of its full charge that a battery loses in a year. Left out, the named cell's, or else 0."""
    sensing: Energy | None = None
    """What a node with data spends on the readings of one solve. Left out, nothing."""
    harvest: Harvest | None = None
    """A power that charges the battery, or a file of times and powers, which repeats."""
    power: Powers = Field(default_factory=Powers)
    """Powers that replace the profile's."""
    override: list[NodeOverride] = Field(default_factory=list)
    """Nodes that differ from the rest."""

    @field_validator("custom")
    @classmethod
    def _check_names(cls, profiles: list[CustomProfile]) -> list[CustomProfile]:
        """A bundled name is allowed, or else each new bundled profile would break someone's scenario."""
        names = [profile.name for profile in profiles]
        if taken := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"there is already a profile called '{taken[0]}'; choose another name")
        return profiles

    @field_validator("profile")
    @classmethod
    def _check_profile(cls, name: str | None, info: ValidationInfo) -> str | None:
        known = _profile_names(info)
        if name:
            name = as_spelt(name, known)
        custom_is_valid = "custom" in info.data  # or else its own error is the one to show
        if name is not None and name not in known and custom_is_valid:
            raise ValueError(f"unknown value '{name}'; {suggest(name, known)}")
        return name

    @field_validator("override")
    @classmethod
    def _spell_profiles(cls, tables: list[NodeOverride], info: ValidationInfo) -> list[NodeOverride]:
        known = _profile_names(info)
        spelt = []
        for table in tables:
            if table.profile:
                table = table.model_copy(update={"profile": as_spelt(table.profile, known)})
            spelt.append(table)
        return spelt


def _profile_names(info: ValidationInfo) -> list[str]:
    return [*bundled_profiles(), *(profile.name for profile in info.data.get("custom", ()))]
