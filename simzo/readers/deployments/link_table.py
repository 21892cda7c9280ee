"""Reads a table that has a row for each link: an edge list, or measurements of delivery."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import compress

import numpy as np

from simzo.arrays import Mask, Vector
from simzo.quoting import short, some
from simzo.readers import cells
from simzo.readers.deployments.base import Deployment, DeploymentFile
from simzo.readers.deployments.links import PROPERTIES, EdgeRecords, from_edges
from simzo.readers.deployments.measurements import ANY_CHANNEL, CHANNELS, from_levels, from_measurements
from simzo.readers.deployments.names import Meaning, meaning
from simzo.readers.deployments.position_table import columns_by_role, is_measure, only_column, unknown_columns
from simzo.readers.deployments.values import column_values
from simzo.readers.table import ROW_NAMES, Table
from simzo.readers.times import TIME_COLUMNS, read_times, time_columns, with_its_clock
from simzo.site.topology import NodeId


def ends(file: DeploymentFile, table: Table) -> tuple[int, int]:
    """The columns of a link's two nodes: as the header names them, else the first two."""
    if columns_by_role(table).keys() >= {"source", "target"}:
        return only_column(file, table, "source"), only_column(file, table, "target")
    has_row_names = table.names[0] == ROW_NAMES and len(table.names) > 2
    first = 1 if has_row_names else 0
    roles = [meaning(name).role for name in table.names[first : first + 2]]
    if roles[0] not in ("", "source") or roles[1] not in ("", "target"):
        raise unknown_columns(file, table)
    return first, first + 1


def end_ids(file: DeploymentFile, table: Table) -> tuple[list[NodeId], list[NodeId]]:
    """Each row's two nodes, with "" where one is missing."""
    sources, targets = (table.columns[column] for column in ends(file, table))
    names = cells.node_ids([*sources, *targets])
    # Among numbers, "NA" is a gap; among words it may be a name.
    distinct = set(names)
    gaps = {name for name in distinct if isinstance(name, str) and cells.is_missing(name)}
    if gaps and all(isinstance(name, int) for name in distinct - gaps):
        names = ["" if name in gaps else name for name in names]
    return names[: len(sources)], names[len(sources) :]


def spare_measures(file: DeploymentFile, table: Table) -> list[int]:
    """The columns of numbers, after the two of the nodes, whose names do not say what they hold."""
    after = range(max(ends(file, table)) + 1, len(table.names))
    return [column for column in after if not meaning(table.names[column]).role and is_measure(table, column)]


def read_edges(file: DeploymentFile, table: Table) -> Deployment:
    values = _values(file, table, PROPERTIES)
    columns = spare_measures(file, table) + columns_by_role(table).get("rssi", [])
    spare = [table.names[column] for column in sorted(columns)]
    advice = "A header can name a column bandwidth, latency, loss or pdr."
    file.warn_of("attributes-unused", spare, "did not use the numbers in column {names}. " + advice)
    records, _ = _records(file, table, values, np.ones(len(table), dtype=bool))
    return from_edges(file, records, directed=True)


def _read_levels(file: DeploymentFile, table: Table, column: int) -> Deployment:
    levels = column_values(table, column, Meaning("rssi"))
    if table.has_header and cells.key(table.names[column]) != "gain":
        levels[levels == 0] = np.nan  # what a radio's log holds where nothing was received
    records, kept = _records(file, table, {"rssi": levels}, ~np.isnan(levels))
    return from_levels(file, records, _channels(file, table, kept))


def read_delivery(file: DeploymentFile, table: Table) -> Deployment:
    column = level_column(file, table)
    if column is not None:
        return _read_levels(file, table, column)
    roles = columns_by_role(table)
    values = _values(file, table, ("delivery", "count"))
    is_counted = "delivery" not in roles and has_delivery(table)
    if "delivery" not in roles:
        values["delivery"] = _unnamed_delivery(file, table)
    if unused := [key for key in ("bandwidth", "latency") if key in roles]:
        template = 'did not use the {names} of measured links; network.format = "edges" does.'
        file.warn("format-ambiguous", template, names=" or ".join(unused))
    positive = values["delivery"][values["delivery"] > 0]
    if len(positive) and not is_counted and np.median(positive) > 2 and positive.max() <= 100:
        file.warn("unit-guessed", "read the delivery as percentages, since most values are above 1.")
        values["delivery"] /= 100
    usable = ~np.isnan(values["delivery"])
    if "count" in values and not (values["count"][usable] > 0).all():
        del values["count"]
    records, kept = _records(file, table, values, usable)
    return from_measurements(file, records, records.values.get("count"), _channels(file, table, kept))


def has_delivery(table: Table) -> bool:
    roles = columns_by_role(table).keys()
    return "delivery" in roles or roles >= {"count", "received"}


def level_column(file: DeploymentFile, table: Table) -> int | None:
    """The column of received levels in dBm, if nothing else says how well the links deliver."""
    roles = columns_by_role(table)
    unnamed = [] if table.has_header else spare_measures(file, table)
    columns = roles.get("rssi", unnamed)
    is_ambiguous = len(columns) > 1 and not table.has_header
    if "loss" in roles or has_delivery(table) or not columns or is_ambiguous:
        return None
    levels = column_values(table, columns[0], Meaning("rssi"))
    mostly_dbm = 2 * (levels <= -10).sum() > (~np.isnan(levels)).sum()
    return columns[0] if mostly_dbm else None


def _unnamed_delivery(file: DeploymentFile, table: Table) -> Vector:
    if has_delivery(table):
        sent, received = _values(file, table, ("count", "received")).values()
        return received / np.where(sent > 0, sent, np.nan)
    if "loss" in columns_by_role(table):
        return 1 - _values(file, table, ("loss",))["loss"]
    spare = spare_measures(file, table)
    if len(spare) != 1:
        raise file.error("cannot tell which column holds the delivery; name the columns source, target, pdr")
    if table.has_header:
        template = "took the column '{column}' as each link's chance of delivery."
        file.warn("columns-guessed", template, column=short(table.names[spare[0]]))
    return column_values(table, spare[0], Meaning("delivery", cells.name_and_unit(table.names[spare[0]])[1]))


def _values(file: DeploymentFile, table: Table, roles: tuple[str, ...]) -> dict[str, Vector]:
    columns = {role: only_column(file, table, role) for role in roles if role in columns_by_role(table)}
    return {role: column_values(table, at, meaning(table.names[at])) for role, at in columns.items()}


def _records(
    file: DeploymentFile, table: Table, values: Mapping[str, Vector], usable: Mask
) -> tuple[EdgeRecords, Mask]:
    sources, targets = end_ids(file, table)
    seconds = _times(replace(table, warnings=file.warnings)) if file.replay else None
    if seconds is not None:
        values = {**values, "time": seconds}
        usable = usable & ~np.isnan(seconds)
    if table.has_header and not columns_by_role(table).keys() >= {"source", "target"}:
        taken = some(table.names[column] for column in ends(file, table))
        file.warn("columns-guessed", "took the columns {names} as source, target.", names=taken)
    kept = usable & [source != "" and target != "" for source, target in zip(sources, targets, strict=True)]
    file.warn_of_incomplete(table.lines_of(~kept))
    if not kept.any():
        raise file.error("has no link: every row lacks a node or a value")
    rows = list(compress(zip(sources, targets, strict=True), kept.tolist()))
    names = list(dict.fromkeys(name for row in rows for name in row))
    if all(isinstance(name, int) for name in names):
        names.sort()
    number = file.numbered(names)
    lines = np.asarray(table.lines)[kept]
    pairs = [(number[source], number[target]) for source, target in rows]
    kept_values = {role: column[kept] for role, column in values.items()}
    return EdgeRecords(tuple(number), pairs, kept_values, lambda row: f"line {lines[row]}"), kept


def _times(table: Table) -> Vector | None:
    """Seconds, with NaN where a row has no time. None if no column holds times."""
    found = time_columns(table, TIME_COLUMNS | {"t"})
    return read_times(table, with_its_clock(table, found[0])) if found else None


def _channels(file: DeploymentFile, table: Table, kept: Mask) -> list[int] | None:
    """The channel of each row that is kept, or ANY_CHANNEL where it names none or several."""
    if "channel" not in columns_by_role(table):
        return None
    texts = table.columns[only_column(file, table, "channel")]
    numbers = {cell: re.fullmatch(r"\[?(\d\d)(?:[.,]0*)?\]?", cell) for cell in set(texts)}
    known = {cell: int(match[1]) for cell, match in numbers.items() if match and int(match[1]) in CHANNELS}
    channels = [known.get(cell, ANY_CHANNEL) for cell in texts]
    if others := channels.count(ANY_CHANNEL):
        template = "took {count:#row} with no one channel from 11 to 26 to hold for all channels."
        file.warn("channel-unknown", template, count=others)
    return list(compress(channels, kept))
