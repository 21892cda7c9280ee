"""Reads the columns that describe a node beside its place: its role and its battery."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from simzo.readers import cells
from simzo.readers.deployments.base import Deployment, DeploymentFile
from simzo.readers.text import short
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
    found: dict[str, dict[NodeId, str]] = {}
    unused, kept = [], set(deployment.ids)
    for name, column in columns.items():
        key, unit = cells.name_and_unit(name)
        if not _is_meant(name):
            continue
        if key in _KIND_COLUMNS and {_ROLES.get(cells.key(cell)) for cell in set(column)} <= {None, "sensor"}:
            continue
        battery = _BATTERY.fullmatch(key)
        given = {
            node: cell for node, cell in zip(ids, column, strict=True) if node is not None and node in kept
        }
        given = {node: cell for node, cell in given.items() if not cells.is_missing(cell)}
        if key in _ROLE_COLUMNS:
            roles = {node: _ROLES.get(cells.key(cell)) for node, cell in given.items()}
            found["role"] = {node: role for node, role in roles.items() if role}
            unknown = sorted({given[node] for node, role in roles.items() if not role})
            template = "did not use the roles {names}; a role is sensor, relay or gateway."
            file.warn_of("columns-unused", unknown, template)
        elif battery and (batteries := _batteries(given, cells.key(battery[1] or unit))) is not None:
            found["battery"] = batteries
        elif given:
            unused.append(f"'{short(name)}'")
    template = (
        "did not use the column {names}. A column 'role', or 'battery' with a unit such as mAh, would be "
        "used; node.override sets a node's other keys."
    )
    file.warn_of("columns-unused", unused, template)
    return replace(deployment, roles=found.get("role", {}), batteries=found.get("battery", {}))


def _batteries(given: Mapping[NodeId, str], unit: str) -> dict[NodeId, str] | None:
    """Each cell as `node.battery` spells it. None if it may hold a voltage or a state of charge."""
    batteries = {}
    marks = cells.decimal_marks(given.values())
    for node, cell in given.items():
        number, own = cells.split_unit(cell)
        if not (values := cells.interpretations(number)):
            batteries[node] = cell
            continue
        # No battery's capacity is known to three decimals, so "2,400" and "2.400" are thousands of mAh.
        value = values[next(iter(marks))] if len(marks) == 1 and len(values) == 2 else None
        if not (spelt := _UNITS.get(own.lower() or unit)):
            return None
        value = value or (max if spelt[0] == "m" or spelt == "J" else min)(values.values())
        batteries[node] = f"{value:.12g} {spelt}"
    return batteries
