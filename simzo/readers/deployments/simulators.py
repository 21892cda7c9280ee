"""Reads the positions in an ns-2 script, the gains of TOSSIM, and a JSON list of nodes such as IoT-LAB's."""

import re
from dataclasses import replace
from typing import Any

from simzo.quoting import short, some
from simzo.readers import cells
from simzo.readers.deployments.base import Deployment, DeploymentFile
from simzo.readers.deployments.graph import numbers_of
from simzo.readers.deployments.node_columns import texts_of
from simzo.readers.deployments.places import from_points, simulated_points
from simzo.readers.deployments.position_table import read_positions
from simzo.readers.rows import Rows, check_cell_count
from simzo.readers.table import Table

NS2_POSITION = re.compile(
    r"^(?:[^#\n]*?[;{])??[ \t]*+\$([\w$()]++)[ \t]++set[ \t]++([XYZ])_[ \t]++([^\s;}]++)", re.I | re.M
)
_NS2_MOVEMENT = re.compile(r'^[^#\n]*?(?:\bsetdest\b|"\$\S++ set [XYZ]_)', re.I | re.M)
_NS2_COUNT = re.compile(r"^[ \t]*+set[ \t]++(?:val|opt)\(nn\)[ \t]++(\d{1,9})\b", re.M)


def is_ns2(text: str) -> bool:
    return bool(re.search(r"[ \t][XYxy]_[ \t]", text) and NS2_POSITION.search(text))


def read_ns2(file: DeploymentFile, text: str) -> Deployment:
    """The script is not run, so it must give each coordinate as a number."""
    nodes: dict[str, dict[str, float]] = {}
    places: dict[str, str] = {}
    for_all: dict[str, dict[str, float]] = {}  # what a loop sets, by the name of its array
    for number, line in enumerate(text.split("\n"), start=1):
        commands = re.split(r"#|\$\w++[ \t]++at\b", line)[0]  # `$ns at` schedules the rest for later
        for name, axis, value in NS2_POSITION.findall(re.sub("[;{]", "\n", commands)):
            if not cells.is_number(value.strip('"')):
                cause = f"computes the position of {short(name)}, and scripts are not run; list the positions"
                raise file.error(cause, f"line {number}")
            found = numbers_of(file, {axis: value.strip('"')}, "xyz", f"line {number}")
            if "$" in name:
                for_all.setdefault(name.partition("(")[0], {}).update(found)
            else:
                places.setdefault(name, f"line {number}")
                nodes.setdefault(name, {}).update(found)
    nodes = {name: for_all.get(name.partition("(")[0], {}) | axes for name, axes in nodes.items()}
    declared = _NS2_COUNT.search(text)
    if declared and int(declared[1]) > len(nodes):
        template = "declares {declared:,} nodes, but places {found:,}, which are used."
        file.warn("node-count-differs", template, declared=int(declared[1]), found=len(nodes))
    if _NS2_MOVEMENT.search(text):
        file.warn("movement-unused", "its nodes stay where they start; their movement is not used.")
    numbers = ["".join(re.findall(r"\d+", name)[-1:]) for name in nodes]
    ids = cells.node_ids(numbers if len(set(numbers) - {""}) == len(nodes) else list(nodes))
    return from_points(file, ids, simulated_points(nodes.values()), "metres", list(places.values()))


def tossim_links(rows: Rows) -> Rows | None:
    """Rows of `gain SENDER RECEIVER DB` as a table of received levels, or None if there are no such rows."""
    gains = [at for at, row in enumerate(rows.cells) if len(row) == 4 and row[0].lower() == "gain"]
    if not any(cells.is_number(rows.cells[at][3]) for at in gains[:2]):
        return None
    links = Rows(rows.path, rows.separator, warnings=list(rows.warnings))
    links.add(0, ["source", "target", "gain"])
    for at in gains:
        links.add(rows.lines[at], rows.cells[at][1:])
    others = [rows.lines[at] for at in sorted(set(range(len(rows.cells))) - set(gains))]
    template = "took each gain as the level that arrives from a sender of 0 dBm."
    links.warn("gains-as-levels", template)
    links.warn_of(
        "rows-unused", others, "did not use {count:#row} of noise, or with no gain (line {names}).", 5
    )
    return links


def listed_nodes(document: Any) -> list[dict[str, Any]]:
    """The objects of a JSON document that is a list of them, or has one as its "items". Otherwise none."""
    nodes = document.get("items") if isinstance(document, dict) else document
    if isinstance(nodes, list) and all(isinstance(node, dict) for node in nodes) and any(nodes):
        return nodes
    return []


def read_node_list(file: DeploymentFile, nodes: list[dict[str, Any]]) -> Deployment:
    """A list of objects is a table, whose columns are their keys."""
    names = tuple(dict.fromkeys(name for node in nodes for name in node))
    check_cell_count(len(names) * len(nodes), file.path)
    columns = {name: texts_of(nodes, name) for name in names}
    is_iot_lab = "network_address" in columns
    if is_iot_lab:
        sites = sorted(set(columns.get("site", ())))
        if len(sites) > 1:
            cause = f"lists several IoT-LAB sites ({some(sites, 8)}), each with its own origin; keep one"
            raise file.error(cause)
        file = replace(file, coordinates=file.coordinates or "metres")  # its metres can look like degrees
    numbers = range(1, len(nodes) + 1)
    return read_positions(file, Table(file.path, names, True, tuple(columns.values()), numbers, "", "item"))
