"""Reads the columns that describe a node beside its place: its role and its battery."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from simzo.quoting import short
from simzo.readers import cells
from simzo.readers.deployments.base import Deployment, DeploymentFile
from simzo.site.topology import NodeId

_ROLE_COLUMNS = frozenset({"role", "noderole", "rol", "rôle", "rolle"})
_KIND_COLUMNS = frozenset({"type", "nodetype", "kind"})
_BATTERY = re.compile(r"(?:battery|batterie|bater[ií]a|akku)(?:capacity)?(?:in)?(m?ah|m?wh|k?j)?")
_UNITS = {"": "", "mah": "mAh", "ah": "Ah", "mwh": "mWh", "wh": "Wh", "j": "J", "kj": "kJ"}
_ROLES = {
    **dict.fromkeys(("gateway", "sink", "basestation", "passerelle", "pasarela"), "gateway"),
    **dict.fromkeys(("relay", "repeater", "relais", "repetidor"), "relay"),
    **dict.fromkeys(("sensor", "node", "capteur"), "sensor"),
}
_LOOKS_MEANT = re.compile(
    r"(?:bat+er|akku).*|(?:tx|transmit)?power|profile|(?:is)?(?:gateway|sink|relay)|range|floor"
)


def texts_of(rows: Sequence[Mapping[Any, Any]], name: object) -> list[str]:
    return ["" if row.get(name) is None else str(row[name]).strip() for row in rows]


def columns_of(rows: Sequence[Mapping[Any, Any]]) -> dict[str, list[str]]:
    """The attributes of nodes as columns of text, as far as `with_node_keys` may have a use for them."""
    names = [name for name in dict.fromkeys(name for row in rows for name in row) if _is_meant(str(name))]
    return {str(name): texts_of(rows, name) for name in names[:20]}


def _is_meant(name: str) -> bool:
    key = cells.name_and_unit(name)[0]
    return key in _ROLE_COLUMNS | _KIND_COLUMNS or bool(_LOOKS_MEANT.fullmatch(key))


def with_node_keys(
    file: DeploymentFile,
    deployment: Deployment,
    ids: Sequence[NodeId | None],
    columns: Mapping[str, Sequence[str]],
) -> Deployment:
    """`deployment` with each node's role and battery. The columns have a cell for each of `ids`."""
    roles: dict[NodeId, str] = {}
    batteries: dict[NodeId, str] = {}
    unused = []
    kept = set(deployment.ids)
    for name, column in columns.items():
        key, _ = cells.name_and_unit(name)
        if not _is_meant(name) or (key in _KIND_COLUMNS and not _names_a_special_role(column)):
            continue
        given = {
            node: cell for node, cell in zip(ids, column, strict=True) if node is not None and node in kept
        }
        given = {node: cell for node, cell in given.items() if not cells.is_missing(cell)}
        if key in _ROLE_COLUMNS:
            roles = _roles(file, given)
            continue
        found = _batteries(name, given)
        if found is not None:
            batteries = found
        elif given:
            unused.append(f"'{short(name)}'")
    template = (
        "did not use the column {names}. A column 'role', or 'battery' with a unit such as mAh, would be "
        "used; node.override sets a node's other keys."
    )
    file.warn_of("columns-unused", unused, template)
    return replace(deployment, roles=roles, batteries=batteries)


def _names_a_special_role(column: Sequence[str]) -> bool:
    return any(_ROLES.get(cells.key(cell)) in ("gateway", "relay") for cell in set(column))


def _roles(file: DeploymentFile, given: Mapping[NodeId, str]) -> dict[NodeId, str]:
    roles = {node: _ROLES.get(cells.key(cell)) for node, cell in given.items()}
    unknown = sorted({given[node] for node, role in roles.items() if not role})
    template = "did not use the roles {names}; a role is sensor, relay or gateway."
    file.warn_of("columns-unused", unknown, template)
    return {node: role for node, role in roles.items() if role}


def _batteries(name: str, given: Mapping[NodeId, str]) -> dict[NodeId, str] | None:
    """Each cell as `node.battery` spells it. None if the column may hold a voltage, or anything else."""
    key, unit_in_brackets = cells.name_and_unit(name)
    match = _BATTERY.fullmatch(key)
    if match is None:
        return None
    column_unit = cells.key(match[1] or unit_in_brackets)
    marks = cells.decimal_marks(given.values())
    batteries = {}
    for node, cell in given.items():
        number, cell_unit = cells.split_unit(cell)
        by_mark = cells.interpretations(number)
        if not by_mark:
            batteries[node] = cell  # such as "2xAA"
            continue
        unit = _UNITS.get(cell_unit.lower() or column_unit)
        if not unit:
            return None
        batteries[node] = f"{_capacity(by_mark, marks, unit):.12g} {unit}"
    return batteries


def _capacity(
    by_mark: Mapping[cells.DecimalMark, float], marks: Collection[cells.DecimalMark], unit: str
) -> float:
    """Which of a number's readings is meant. `marks` are the decimal marks that its column shows."""
    if len(marks) == 1 and len(by_mark) == 2:
        (mark,) = marks
        if by_mark[mark]:
            return by_mark[mark]
    # No battery's capacity is known to three decimals, so "2,400" and "2.400" are thousands of mAh.
    is_small_unit = unit.startswith("m") or unit == "J"
    return max(by_mark.values()) if is_small_unit else min(by_mark.values())
