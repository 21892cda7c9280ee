"""Reads a deployment from a table, deciding whether it holds positions, edges or measured links.

The header decides where it can. Otherwise the pattern of the numbers does.
"""

import re
from dataclasses import replace
from itertools import compress

import numpy as np

from simzo.errors import InputError
from simzo.quoting import short
from simzo.readers.cells import name_and_unit
from simzo.readers.deployments import link_table, position_table
from simzo.readers.deployments.base import Deployment, DeploymentFile, Format
from simzo.readers.deployments.documents import parse_json
from simzo.readers.deployments.features import from_layer
from simzo.readers.deployments.links import PROPERTIES
from simzo.readers.deployments.matrix import read_matrix
from simzo.readers.deployments.names import ERROR_RATES, KNOWN, Meaning, meaning
from simzo.readers.deployments.position_table import are_dense, columns_by_role, is_id_like, is_measure
from simzo.readers.deployments.simulators import tossim_links
from simzo.readers.deployments.values import column_values
from simzo.readers.deployments.wkt import wkt_layer
from simzo.readers.rows import Rows, text_rows
from simzo.readers.table import Table, tabulate
from simzo.readers.text import Text
from simzo.site.geometry import components
from simzo.site.topology import NodeId

MAX_COLUMNS = 1000

_K7_START = re.compile(r"\s*+(\{.*+)\n(?=\s*+[^\n{\[:]*?\bsrc\b)", re.I)
_MOST_UNNAMED = 6  # a wider table that names neither coordinates nor ends is some other kind of data
_WEIGHTS = frozenset({"weight", "distance", "dist", "length", "cost", "etx", "lqi", "snr"})
_FORMAT_NAMES: dict[Format, str] = {
    "positions": "positions",
    "edges": "an edge list",
    "delivery": "measured links",
}


def read_rows(file: DeploymentFile, rows: Rows) -> Deployment:
    if max(map(len, rows.cells), default=0) > MAX_COLUMNS:
        raise file.error(f"has more than the limit of {MAX_COLUMNS:,} columns for a deployment")
    if deployment := read_matrix(file, rows):
        return deployment
    rows = tossim_links(rows) or rows
    table = _used(file, tabulate(rows, KNOWN, ragged=True))
    roles = columns_by_role(table).keys()
    is_named = roles >= {"latitude", "longitude"} or roles >= {"source", "target"} or roles >= {"x", "y"}
    if not is_named and (layer := wkt_layer(file, table)):
        file.warnings += table.warnings
        return from_layer(file, layer)
    if len(table.names) < 2:
        raise file.error(
            f"is not a deployment: '{short(table.columns[0][0])}' is one value, where a row of "
            "'id x y', 'source target' or 'sender receiver probability' is expected",
            f"line {table.lines[0]}",
        )
    kind = file.format or _kind(file, table)
    if kind == "positions":
        table = _used(file, tabulate(rows, KNOWN))
    file.warnings += table.warnings
    if kind == "positions":
        return position_table.read_positions(file, table)
    if kind == "edges":
        return link_table.read_edges(file, table)
    return link_table.read_delivery(file, table)


def _used(file: DeploymentFile, table: Table) -> Table:
    """The table, or for a plain reading the columns that are not optional."""
    if not file.plain or file.format == "delivery":
        return table
    optional = {"rssi", "received"}
    if columns_by_role(table).keys() >= {"x", "y"}:
        optional |= {"latitude", "longitude"}
    kept = [
        meaning(name).role not in optional and name_and_unit(name)[0] not in ERROR_RATES
        for name in table.names
    ]
    return replace(
        table, names=tuple(compress(table.names, kept)), columns=tuple(compress(table.columns, kept))
    )


def _ambiguous(file: DeploymentFile, *kinds: Format) -> InputError:
    could = " or ".join(_FORMAT_NAMES[kind] for kind in kinds)
    values = " or ".join(f'"{kind}"' for kind in kinds)
    return file.error(f"could be {could}; set network.format = {values}, or name its columns in a header")


def _guessed(file: DeploymentFile, kind: Format, other: Format) -> Format:
    template = 'read as {taken}; if it is {other}, set network.format = "{format}".'
    file.warn(
        "format-ambiguous", template, taken=_FORMAT_NAMES[kind], other=_FORMAT_NAMES[other], format=other
    )
    return kind


def _kind(file: DeploymentFile, table: Table) -> Format:
    roles = columns_by_role(table).keys()
    if position_table.named_axes(file, table):
        if roles >= {"source", "target"}:
            raise _ambiguous(file, "positions", "edges")
        return "positions"
    if roles >= {"source", "target"} or roles & {*PROPERTIES, "rssi"}:
        return _kind_of_links(file, table)
    if len(table.names) == 3 and name_and_unit(table.names[2])[0] in _WEIGHTS:
        return "edges"
    if roles & {"x", "y", "latitude", "longitude"} or not (is_id_like(table, 0) and is_id_like(table, 1)):
        return "positions"
    sources, targets = link_table.end_ids(file, table)
    if len(table.names) > _MOST_UNNAMED:
        raise position_table.unknown_columns(file, table)
    if not any(is_measure(table, column) for column in range(2, len(table.names))):
        return _kind_of_pairs(file, table, sources, targets)
    return _kind_of_triples(file, table, sources, targets)


def _kind_of_pairs(
    file: DeploymentFile, table: Table, sources: list[NodeId], targets: list[NodeId]
) -> Format:
    """Two columns of whole numbers may be x and y. Those of a lattice all pair with all."""
    if not (is_measure(table, 0) and is_measure(table, 1)):
        return "edges"
    distinct = set(zip(sources, targets, strict=True))
    loops = any(source == target for source, target in distinct)
    is_lattice = loops and len(distinct) == len(set(sources)) * len(set(targets))
    if is_lattice or not _could_be_ids(sources, targets):
        raise _ambiguous(file, "positions", "edges")
    return _guessed(file, "edges", "positions")


def _kind_of_triples(
    file: DeploymentFile, table: Table, sources: list[NodeId], targets: list[NodeId]
) -> Format:
    """In positions each id occurs once, and the second column has nothing to do with the first."""
    senders = set(sources)
    returns = 2 * sum(name in senders for name in targets) >= len(targets)  # most targets are sources too
    repeats = len(set(zip(sources, targets, strict=True))) - len(senders)  # further targets of one source
    if not is_measure(table, 1):
        is_named_place = not returns and not repeats and len(link_table.spare_measures(file, table)) > 1
        return "positions" if is_named_place else _kind_of_links(file, table)
    if 5 * repeats >= len(senders) or (repeats and returns and _is_simple_network(sources, targets)):
        kind = _kind_of_links(file, table)
        if kind == "delivery":
            return kind
        if len(link_table.spare_measures(file, table)) > 1 or not _could_be_ids(sources, targets):
            raise _ambiguous(file, "positions", "edges")
        return _guessed(file, kind, "positions")
    if returns and len(table.names) == 3 and _are_chances(table, 2):
        raise _ambiguous(file, "positions", "delivery", "edges")
    if returns and _is_simple_network(sources, targets):
        return _guessed(file, "positions", "edges")
    return "positions"


def _kind_of_links(file: DeploymentFile, table: Table) -> Format:
    """Measurements list a link in both directions, and a list of weighted edges lists it once."""
    has_properties = not columns_by_role(table).keys().isdisjoint(PROPERTIES)
    if link_table.has_delivery(table):
        return "delivery"
    may_be_levels = not file.plain and not has_properties
    if may_be_levels and link_table.level_column(file, table) is not None:
        return "delivery"
    spare = link_table.spare_measures(file, table)
    if has_properties or len(spare) != 1:
        return "edges"
    pairs = set(zip(*link_table.end_ids(file, table), strict=True))
    links = [pair for pair in pairs if pair[0] != pair[1]]
    two_way = 2 * sum(pair[::-1] in pairs for pair in links) > len(links)
    values = column_values(table, spare[0], Meaning("delivery"))
    values = values[~np.isnan(values)]
    if (values == 1).all() or (values < 0).any() or name_and_unit(table.names[spare[0]])[0] in _WEIGHTS:
        return "edges"
    if np.median(values) <= 1:
        if not two_way:
            raise _ambiguous(file, "edges", "delivery")
        return "delivery"
    if two_way and values.max() <= 100:
        return _guessed(file, "edges", "delivery")
    return "edges"


def _could_be_ids(sources: list[NodeId], targets: list[NodeId]) -> bool:
    """Whole numbers that name nodes lie close together, or else make a network."""
    numbers = [name for name in {*sources, *targets} if isinstance(name, int)] or [0]
    return min(numbers) >= 0 and (are_dense(numbers) or _is_simple_network(sources, targets))


def _are_chances(table: Table, column: int) -> bool:
    values = column_values(table, column, Meaning(""))
    return not ((values < 0) | (values > 1)).any() and 2 * int((values > 0).sum()) > len(values)


def _is_simple_network(sources: list[NodeId], targets: list[NodeId]) -> bool:
    """Whether the rows, as links, connect all their nodes and join none to itself."""
    number = {name: index for index, name in enumerate(dict.fromkeys(sources + targets))}
    pairs = np.array([[number[name] for name in column] for column in (sources, targets)]).T
    return bool((pairs[:, 0] != pairs[:, 1]).all()) and not components(len(number), pairs).any()


def is_k7(text: str) -> bool:
    return bool(_K7_START.match(text))


def read_k7(file: DeploymentFile, text: str) -> Deployment:
    """Reads a K7 trace: a line of JSON above a table of measured links."""
    start = _K7_START.match(text)
    assert start is not None
    declared = parse_json(file, start[1].rstrip(",;\t ")).get("node_count")
    table = "\n" * start[0].count("\n") + text[start.end() :]
    deployment = read_rows(file, text_rows(file.path, Text(table)))
    if isinstance(declared, int) and declared != len(deployment.ids):
        template = "declares {declared:,} nodes, but its rows name {found:,}, which are used."
        file.warn("node-count-differs", template, declared=declared, found=len(deployment.ids))
    return deployment
