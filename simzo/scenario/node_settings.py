"""What a scenario says of one node: the [node] section, with that node's overrides laid over it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from simzo import units
from simzo.errors import InputError, suggest
from simzo.hardware.cells import battery_joules
from simzo.hardware.node import Outage
from simzo.hardware.profiles import Profile, bundled_profiles
from simzo.links.registry import LINK_MODELS
from simzo.scenario.node import MAINS, NodeOverride, NodeSection
from simzo.scenario.schema import Scenario


class Override(NamedTuple):
    """A [[node.override]] table, with its place in the scenario for messages."""

    place: str
    table: NodeOverride


def node_overrides(scenario: Scenario) -> list[Override]:
    tables = enumerate(scenario.node.override, start=1)
    return [Override(f"node.override[{number}]", table) for number, table in tables]


@dataclass(frozen=True)
class NodeSettings:
    """The keys that hold for one node, checked against each other. `node_settings` makes one."""

    keys: Mapping[str, Any]  # those that some table gives, by their names in [node]
    profile: Profile
    powers: Mapping[str, float]  # that replace the profile's
    tx_power: float
    tx_power_place: str
    outages: tuple[Outage, ...]

    @property
    def battery_joules(self) -> float | None:
        """None on mains, and for an unlimited battery."""
        battery = self.keys.get("battery")
        if battery is None or battery == MAINS:
            return None
        return battery_joules(battery, self.profile.volts)


def node_settings(
    scenario: Scenario,
    overrides: Sequence[Override] = (),
    tx_power: float | None = None,
    is_gateway: bool = False,
) -> NodeSettings:
    """The settings of a node to which these overrides apply, in their order. Raises InputError.

    A method's `tx_power` and a gateway's mains replace the keys of [node], but give way to the overrides.
    """
    given = _Given()
    given.add("node", scenario.node)
    if tx_power is not None:
        given.keys["tx_power"] = tx_power
        given.places["tx_power"] = "method.tx_power"
    if is_gateway:
        given.keys["battery"] = MAINS
    for place, table in overrides:
        given.add(place, table)
    if is_gateway:
        given.keys["role"] = "gateway"

    profile = _fitting_profile(scenario, given.keys.get("profile"), given.place("profile"))
    dbm = given.keys.get("tx_power", profile.tx_power)
    if "transmit" not in given.powers:
        _check_tx_power(profile, dbm, given.place("tx_power"))
    return NodeSettings(given.keys, profile, given.powers, dbm, given.place("tx_power"), _outages(overrides))


class _Given:
    """The keys of several tables, of which the later wins, with the place that each came from."""

    def __init__(self) -> None:
        self.keys: dict[str, Any] = {}
        self.places: dict[str, str] = {}
        self.powers: dict[str, float] = {}

    def add(self, place: str, table: NodeSection | NodeOverride) -> None:
        keys = table.model_dump(exclude_none=True, exclude={"custom", "override"})
        powers = keys.pop("power", {})
        if "receive" in powers:
            self.powers["listen"] = powers["receive"]
        self.powers |= powers
        self.keys |= keys
        self.places |= {key: f"{place}.{key}" for key in keys}

    def place(self, key: str) -> str:
        return self.places.get(key, f"node.{key}")


def _fitting_profile(scenario: Scenario, name: str | None, place: str) -> Profile:
    """The profile of this name, or the link model's default. Its radio must be the link model's."""
    model = LINK_MODELS[scenario.link.model]
    known = bundled_profiles() | {custom.name: custom.profile() for custom in scenario.node.custom}
    if name is None:
        name = model.default_profile
    if name not in known:
        raise InputError(f"unknown value '{name}'; {suggest(name, known)}", place)
    radio = bundled_profiles()[model.default_profile].radio
    if model.is_radio and known[name].radio != radio:
        fitting = ", ".join(other for other, profile in known.items() if profile.radio == radio)
        raise InputError(
            f"'{name}' has no {radio} radio, which link.model = \"{scenario.link.model}\" needs; "
            f"choose from {fitting}, or leave the profile out",
            place,
        )
    return known[name]


def _check_tx_power(profile: Profile, dbm: float, place: str) -> None:
    if profile.transmit and dbm > max(profile.transmit):
        raise InputError(
            f"{profile.name} sends at {max(profile.transmit):g} dBm at most, not {dbm:g} dBm; "
            "with an amplifier, give node.power.transmit too",
            place,
        )


def _outages(overrides: Sequence[Override]) -> tuple[Outage, ...]:
    """All the failures that these tables give one node, in order."""
    outages: list[Outage] = []
    for place, table in overrides:
        outages += [(start, end) for start, end in table.outages or ()]
        if table.fails_at is not None:
            outages.append((table.fails_at, table.recovers_at))
        outages.sort(key=lambda outage: outage[0])
        for (_, back_at), (fails_at, _) in pairwise(outages):
            if back_at is None or back_at >= fails_at:
                cause = f"node {table.id} is still down when it fails at {units.show(fails_at, 's')}"
                raise InputError(cause, place)
    return tuple(outages)
