"""Builds each node's hardware from the [node] section."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from simzo import units
from simzo.errors import InputError, suggest
from simzo.hardware.cells import BATTERY_TYPES, BatteryType
from simzo.hardware.node import Hardware
from simzo.hardware.profiles import Profile, bundled_profiles
from simzo.links.registry import LINK_MODELS
from simzo.scenario.node import COUNTED, MAINS, NodeOverride, NodeSection
from simzo.scenario.profile import PROCESSOR_FIGURES, RADIO_FIGURES, profile_hardware
from simzo.scenario.schema import Scenario
from simzo.site.topology import Topology
from simzo.warning import CodedWarning

_EVALUATION_TIME = 1e-3  # where none is given, and none is counted
_Overrides = list[tuple[str, NodeOverride]]  # each table, after its place in the scenario


@dataclass(frozen=True)
class NetworkHardware:
    """The hardware of every node, in the order of the topology, with what the report says about it."""

    nodes: list[Hardware]
    assumptions: list[str]  # where the figures come from, and which are unconfirmed
    warnings: list[CodedWarning]


def build_hardware(
    scenario: Scenario, topology: Topology, tx_power: float | None = None, *, gateway: int | None = None
) -> NetworkHardware:
    """Each node's hardware. `tx_power` is a method's replacement for `node.tx_power`.

    `gateway` is the number of the node that `network.gateway` names, which is the routing tree's root.
    """
    changes: dict[int, _Overrides] = {} if gateway is None else {gateway: []}
    for place, override in (*_from_the_file(topology), *_overrides(scenario)):
        earlier = changes.setdefault(topology.index(override.id, f"{place}.id"), [])
        if override.fails_at is not None and any(other.fails_at is not None for _, other in earlier):
            raise InputError(
                f"node {override.id} already has a fails_at; list more failures in outages", place
            )
        earlier.append((place, override))
    common = _hardware(scenario, tx_power, [])
    special = {
        node: _hardware(scenario, tx_power, tables, node == gateway) for node, tables in changes.items()
    }
    kinds = [common] * (len(special) < len(topology)) + list(special.values())
    return NetworkHardware(
        [special.get(node, common) for node in range(len(topology))],
        list(dict.fromkeys(sentence for kind in kinds for sentence in kind.assumptions)),
        list(dict.fromkeys(warning for kind in kinds for warning in kind.warnings)),
    )


def keeping_ram(
    hardware: NetworkHardware, topology: Topology, needs: Callable[[int], int]
) -> NetworkHardware:
    """Each node with the sleep power that keeps the bytes of RAM which a node of its degree `needs`."""
    lighter = {
        node: replace(own, sleep=own.full_sleep, retained_bytes=math.inf)
        for node, own in enumerate(hardware.nodes)
        if own.retained_bytes < math.inf and needs(len(topology.neighbours[node])) > own.retained_bytes
    }
    if not lighter:
        return hardware
    text = (
        "Deep sleep keeps too little RAM for {count:#node}, so {watts:@W} is drawn asleep, and not {deep:@W}."
    )
    usual = hardware.nodes[min(lighter)]
    warning = CodedWarning("light-sleep", text, count=len(lighter), watts=usual.full_sleep, deep=usual.sleep)
    nodes = [lighter.get(node, own) for node, own in enumerate(hardware.nodes)]
    return NetworkHardware(nodes, hardware.assumptions, [*hardware.warnings, warning])


def default_hardware(scenario: Scenario) -> Hardware:
    """The hardware of a node that no override names."""
    return _hardware(scenario, None, [])


def overridden_hardware(scenario: Scenario) -> dict[str, Hardware]:
    """The hardware of each node that an override names, by its id as text."""
    tables: dict[str, _Overrides] = {}
    for place, override in _overrides(scenario):
        tables.setdefault(str(override.id), []).append((place, override))
    return {name: _hardware(scenario, None, own) for name, own in tables.items()}


def transmit_levels(scenario: Scenario) -> list[float]:
    """The levels in dBm that the profile tabulates below the scenario's own level, and then that level."""
    own = default_hardware(scenario).tx_power
    profile = _fitting_profile(scenario, scenario.node.profile, "node")
    # With a power of the user's, nothing says what another level would draw.
    tabulated = profile.transmit if scenario.node.power.transmit is None else ()
    return [*sorted(level for level in tabulated if level < own), own]


def battery_joules(scenario: Scenario, override: int | None = None) -> float | None:
    """The battery of the node that this override, counted from 0, names; without one, of the other nodes."""
    tables = [] if override is None else [_overrides(scenario)[override]]
    return _hardware(scenario, None, tables).battery


def _from_the_file(topology: Topology) -> _Overrides:
    """The roles and batteries of a deployment act as overrides, which come before the scenario's own."""
    tables = []
    for name in topology.ids if topology.roles or topology.batteries else ():
        role, battery = "relay" if topology.roles.get(name) == "relay" else None, topology.batteries.get(name)
        if role or battery:
            table = {"id": name, "role": role, "battery": battery}
            tables.append(("network.file", NodeOverride.model_validate(table)))
    return tables


def _overrides(scenario: Scenario) -> _Overrides:
    return [(f"node.override[{number}]", table) for number, table in enumerate(scenario.node.override, 1)]


def _hardware(
    scenario: Scenario, tx_power: float | None, overrides: _Overrides, gateway: bool = False
) -> Hardware:
    """The hardware of a node to which these overrides apply, in their order."""
    keys: dict[str, Any] = {}
    places: dict[str, str] = {}
    powers: dict[str, float] = {}
    tables: list[tuple[str, NodeSection | NodeOverride]] = [("node", scenario.node), *overrides]
    for place, table in tables:
        given = table.model_dump(exclude_none=True, exclude={"custom", "override"})
        watts = given.pop("power", {})
        powers |= ({"listen": watts["receive"]} if "receive" in watts else {}) | watts
        keys |= given
        places |= {key: f"{place}.{key}" for key in given}
        if place == "node" and tx_power is not None:
            keys["tx_power"], places["tx_power"] = tx_power, "method.tx_power"
        if place == "node" and gateway:
            keys["battery"] = MAINS
    profile = _fitting_profile(scenario, keys.get("profile"), places.get("profile", "node.profile"))
    dbm, place = keys.get("tx_power", profile.tx_power), places.get("tx_power", "node.tx_power")
    mains, role = keys.get("battery") == MAINS, "gateway" if gateway else keys.get("role", "sensor")
    battery = None if mains else keys.get("battery")
    if cell := BATTERY_TYPES.get(battery) if isinstance(battery, str) else None:
        battery = f"{cell.milliamp_hours} mAh"
    if isinstance(battery, str):
        battery = units.parse(battery, units.CHARGE) * profile.figures["voltage"].value
    is_radio = LINK_MODELS[scenario.link.model].is_radio
    evaluation = keys.get("evaluation_time", COUNTED if is_radio else _EVALUATION_TIME)
    counted = evaluation == COUNTED
    unused = RADIO_FIGURES * (not is_radio) + PROCESSOR_FIGURES * (not counted)
    own = profile_hardware(profile, powers, dbm, place, unused)
    return replace(
        own,
        profile=profile.name if profile is bundled_profiles().get(profile.name) else None,
        warnings=(*own.warnings, *_overload(own, profile, cell)),
        evaluation_time=_EVALUATION_TIME if counted else evaluation,
        evaluation_spread=keys["evaluation_spread"],
        counted=counted,
        drift=keys["drift"],
        battery=battery,
        battery_type=cell,
        self_discharge=keys.get("self_discharge", cell.self_discharge if cell else 0.0),
        sensing=keys.get("sensing", 0.0),
        harvest=keys.get("harvest", 0.0),
        mains=mains,
        role=role,
        outages=_outages(overrides),
    )


def _overload(own: Hardware, profile: Profile, cell: BatteryType | None) -> Iterator[CodedWarning]:
    """The ledger takes any power from a battery, but a real cell's voltage collapses."""
    watts = own.sleep + max(own.transmit, own.receive, own.listen, own.compute)
    if cell and (drawn := watts / profile.watts(1)) > cell.pulse_milliamps:
        text = (
            "{profile} draws up to {drawn:.3g} mA, but a {cell} is rated for pulses of about {rated:g} mA. "
            "The node may reset long before the cell is empty; add a large capacitor, or choose another "
            "node.battery."
        )
        fields = {"profile": profile.name, "drawn": drawn, "cell": cell.name, "rated": cell.pulse_milliamps}
        yield CodedWarning("cell-overloaded", text, **fields)


def _outages(overrides: _Overrides) -> tuple[tuple[float, float | None], ...]:
    """All the failures that these tables give one node, in order."""
    spans: list[tuple[float, float | None]] = []
    for place, table in overrides:
        spans += [(start, end) for start, end in table.outages or ()]
        spans += [] if table.fails_at is None else [(table.fails_at, table.recovers_at)]
        spans.sort(key=lambda span: span[0])
        for (_, end), (start, _) in pairwise(spans):
            if end is None or end >= start:
                raise InputError(
                    f"node {table.id} is still down when it fails at {units.show(start, 's')}", place
                )
    return tuple(spans)


def _fitting_profile(scenario: Scenario, name: str | None, place: str) -> Profile:
    """The profile of this name, or the link model's default. Raises InputError if its radio does not fit."""
    model = LINK_MODELS[scenario.link.model]
    known = bundled_profiles() | {custom.name: custom.profile() for custom in scenario.node.custom}
    name = model.default_profile if name is None else name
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
