"""Builds each node's hardware from the [node] section."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from simzo.errors import InputError
from simzo.hardware.board import PROCESSOR_FIGURES, RADIO_FIGURES, profile_hardware
from simzo.hardware.cells import BATTERY_TYPES, BatteryType
from simzo.hardware.node import Hardware
from simzo.hardware.profiles import Profile, bundled_profiles
from simzo.links.registry import LINK_MODELS
from simzo.scenario.node import COUNTED, MAINS, NodeOverride
from simzo.scenario.node_settings import NodeSettings, Override, node_overrides, node_settings
from simzo.scenario.schema import Scenario
from simzo.site.topology import Topology
from simzo.warning import CodedWarning

_EVALUATION_TIME = 1e-3  # where none is given, and none is counted


@dataclass(frozen=True)
class NetworkHardware:
    """The hardware of every node, in the order of the topology, with what the report says about it."""

    nodes: list[Hardware]
    assumptions: list[str]  # where the figures come from, and which are unconfirmed
    warnings: list[CodedWarning]


def build_hardware(
    scenario: Scenario, topology: Topology, tx_power: float | None = None, *, gateways: Collection[int] = ()
) -> NetworkHardware:
    """Each node's hardware. `tx_power` is a method's replacement for `node.tx_power`.

    `gateways` has the numbers of the nodes that `network.gateway` names.
    """
    overrides = _overrides_by_node(scenario, topology, gateways)
    common = _hardware(scenario, node_settings(scenario, (), tx_power))
    special = {
        node: _hardware(scenario, node_settings(scenario, tables, tx_power, is_gateway=node in gateways))
        for node, tables in overrides.items()
    }
    in_use = list(special.values())
    if len(special) < len(topology):
        in_use.insert(0, common)
    return NetworkHardware(
        [special.get(node, common) for node in range(len(topology))],
        list(dict.fromkeys(sentence for board in in_use for sentence in board.assumptions)),
        list(dict.fromkeys(warning for board in in_use for warning in board.warnings)),
    )


def keeping_ram(hardware: NetworkHardware, needed: Sequence[int]) -> NetworkHardware:
    """Each node with the sleep power that keeps the bytes of RAM that it needs."""
    light_sleepers = [
        node for node, board in enumerate(hardware.nodes) if needed[node] > board.retained_bytes
    ]
    if not light_sleepers:
        return hardware
    boards = list(hardware.nodes)
    for node in light_sleepers:
        boards[node] = replace(boards[node], sleep=boards[node].full_sleep, retained_bytes=math.inf)

    first = hardware.nodes[light_sleepers[0]]
    text = (
        "Deep sleep keeps too little RAM for {count:#node}, so {watts:@W} is drawn asleep, and not {deep:@W}."
    )
    count = len(light_sleepers)
    warning = CodedWarning("light-sleep", text, count=count, watts=first.full_sleep, deep=first.sleep)
    return NetworkHardware(boards, hardware.assumptions, [*hardware.warnings, warning])


def default_hardware(scenario: Scenario) -> Hardware:
    """The hardware of a node that no override names."""
    return _hardware(scenario, node_settings(scenario))


def overridden_hardware(scenario: Scenario) -> dict[str, Hardware]:
    """The hardware of each node that an override names, by its id as text."""
    by_id: dict[str, list[Override]] = {}
    for override in node_overrides(scenario):
        by_id.setdefault(str(override.table.id), []).append(override)
    return {name: _hardware(scenario, node_settings(scenario, tables)) for name, tables in by_id.items()}


def transmit_levels(scenario: Scenario) -> list[float]:
    """The levels in dBm that the profile tabulates below the scenario's own level, and then that level."""
    settings = node_settings(scenario)
    if "transmit" in settings.powers:
        return [settings.tx_power]  # nothing says what another level would draw
    lower = sorted(level for level in settings.profile.transmit if level < settings.tx_power)
    return [*lower, settings.tx_power]


def _overrides_by_node(
    scenario: Scenario, topology: Topology, gateways: Collection[int]
) -> dict[int, list[Override]]:
    """The overrides of each node that differs from the rest, as a gateway does even with none."""
    by_node: dict[int, list[Override]] = {}
    for gateway in gateways:
        by_node[gateway] = []
    for override in (*_overrides_of_the_file(topology), *node_overrides(scenario)):
        place, table = override
        earlier = by_node.setdefault(topology.index(table.id, f"{place}.id"), [])
        if table.fails_at is not None and any(other.table.fails_at is not None for other in earlier):
            raise InputError(f"node {table.id} already has a fails_at; list more failures in outages", place)
        earlier.append(override)
    return by_node


def _overrides_of_the_file(topology: Topology) -> list[Override]:
    """The relays and batteries of a deployment act as overrides, which come before the scenario's own."""
    overrides = []
    for name in topology.ids:
        role = "relay" if topology.roles.get(name) == "relay" else None
        battery = topology.batteries.get(name)
        if role or battery:
            table = NodeOverride.model_validate({"id": name, "role": role, "battery": battery})
            overrides.append(Override("network.file", table))
    return overrides


def _hardware(scenario: Scenario, settings: NodeSettings) -> Hardware:
    """The board that the profile describes, with the node's other keys."""
    keys = settings.keys
    profile = settings.profile
    is_radio = LINK_MODELS[scenario.link.model].is_radio
    evaluation_time = keys.get("evaluation_time", COUNTED if is_radio else _EVALUATION_TIME)
    is_counted = evaluation_time == COUNTED

    unused: list[str] = []
    if not is_radio:
        unused += RADIO_FIGURES
    if not is_counted:
        unused += PROCESSOR_FIGURES
    board = profile_hardware(profile, settings.powers, settings.tx_power, settings.tx_power_place, unused)

    cell = BATTERY_TYPES.get(keys.get("battery", ""))
    is_bundled = profile is bundled_profiles().get(profile.name)
    return replace(
        board,
        profile=profile.name if is_bundled else None,
        role=keys.get("role", "sensor"),
        sensing=keys.get("sensing", 0.0),
        outages=settings.outages,
        evaluation_time=_EVALUATION_TIME if is_counted else evaluation_time,
        evaluation_spread=keys["evaluation_spread"],
        counted=is_counted,
        drift=keys["drift"],
        mains=keys.get("battery") == MAINS,
        battery=settings.battery_joules,
        battery_type=cell,
        self_discharge=keys.get("self_discharge", cell.self_discharge if cell else 0.0),
        harvest=keys.get("harvest", 0.0),
        warnings=(*board.warnings, *_overload(board, profile, cell)),
    )


def _overload(board: Hardware, profile: Profile, cell: BatteryType | None) -> list[CodedWarning]:
    """The ledger takes any power from a battery, but a real cell's voltage collapses."""
    if cell is None:
        return []
    watts = board.sleep + max(board.transmit, board.receive, board.listen, board.compute)
    milliamps = watts / profile.watts(1)
    if milliamps <= cell.pulse_milliamps:
        return []
    text = (
        "{profile} draws up to {drawn:.3g} mA, but a {cell} is rated for pulses of about {rated:g} mA. "
        "The node may reset long before the cell is empty; add a large capacitor, or choose another "
        "node.battery."
    )
    fields = {"profile": profile.name, "drawn": milliamps, "cell": cell.name, "rated": cell.pulse_milliamps}
    return [CodedWarning("cell-overloaded", text, **fields)]
