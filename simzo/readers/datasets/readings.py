"""Reads each node's readings, from a long table with a column of ids or a wide one with a column per node."""

from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from simzo.arrays import Vector
from simzo.problems.records import ColumnChoice, NodeReadings
from simzo.quoting import some
from simzo.readers import cells
from simzo.readers.datasets.columns import Columns, or_plainly, warn_of_markers
from simzo.readers.datasets.wide import column_of_each_node
from simzo.readers.deployments.matching import nodes_at
from simzo.readers.table import Table, read_table
from simzo.site.topology import NodeId, Topology
from simzo.source import Source

_UNNAMED = "Reading"


class _Series(NamedTuple):
    """The readings and their seconds by the name that the table gives their node, known or not."""

    label: str
    values: dict[str, Vector]
    times: dict[str, Vector] | None


@lru_cache(maxsize=2)
def read_readings(
    source: Source, choice: ColumnChoice, ids: tuple[str, ...], site: Topology | None = None
) -> NodeReadings:
    """With a `site`, rows that name no node are matched with its nodes by their coordinates."""
    return or_plainly(partial(_from_table, ids=ids, site=site), read_table(source), choice)


def _from_table(columns: Columns, ids: tuple[str, ...], site: Topology | None) -> NodeReadings:
    known = set(ids)
    if _begins_with_ids(columns.table, known):
        columns = Columns(_headed_by_its_first_row(columns.table), columns.choice, columns.plainly)
    table = columns.table
    series = _long_or_wide(columns, ids, site)
    by_node = {name: values for name, values in series.values.items() if name in known and len(values)}
    if not by_node:
        cause = f"has no readings of the network's nodes ({some(ids, 8)})"
        if series.values:
            cause += f"; its ids are {some(series.values, 8)}"
        raise table.error(cause)
    unknown = [name for name in series.values if name not in known]
    table.warn_of("unknown-nodes", unknown, "left out the readings of {names}: not in the network.")
    warn_of_markers(table, {series.label: np.concatenate(list(by_node.values()))})
    return NodeReadings(
        by_node,
        label=series.label,
        unit=cells.name_and_unit(series.label)[1],
        times=series.times,
        time_column=columns.likely_time(),
        warnings=tuple(table.warnings),
    )


def _begins_with_ids(table: Table, ids: set[str]) -> bool:
    """Whether the first row, which was taken for data, is really a header of the network's node numbers."""

    def names_nodes(row: int) -> bool:
        names = [column[row] for column in table.columns]
        return len(set(names)) == len(names) and len(ids.intersection(names)) >= max(3, 0.75 * len(names))

    return not table.has_header and len(table) > 1 and names_nodes(0) and not names_nodes(1)


def _headed_by_its_first_row(table: Table) -> Table:
    table.warn("header-guessed", "took line {line} as the ids of the columns' nodes.", line=table.lines[0])
    return replace(
        table,
        names=tuple(column[0] for column in table.columns),
        has_header=True,
        columns=tuple(column[1:] for column in table.columns),
        lines=table.lines[1:],
    )


def _long_or_wide(columns: Columns, ids: tuple[str, ...], site: Topology | None) -> _Series:
    """A table is long if ids or coordinates say whose each row is, unless `problem.columns` is given."""
    if columns.choice.listed is not None:
        return _wide(columns, ids)
    owner = columns.named_owner()
    if owner is None:
        owner = columns.likely_owner(set(ids))
    if owner is not None:
        return _long(columns, columns.table.ids(owner), owner)
    if site is not None:
        owners = nodes_at(columns.table, site)
        if owners:
            return _long(columns, owners)
    return _wide(columns, ids)


def _long(columns: Columns, owners: list[NodeId | None], owner_column: int | None = None) -> _Series:
    table = columns.table
    column = columns.reading(owner_column)
    values = columns.values(column)
    seconds = columns.times(owners)
    lacking = np.isnan(values) | [name is None for name in owners]
    if seconds is not None:
        lacking |= np.isnan(seconds)
    table.warn_of_incomplete(table.lines_of(lacking))

    rows_by_node: dict[str, list[int]] = {}
    for row in np.flatnonzero(~lacking).tolist():
        rows_by_node.setdefault(str(owners[row]), []).append(row)
    label = table.names[column] if table.has_header else _UNNAMED
    by_node = {name: values[rows] for name, rows in rows_by_node.items()}
    if seconds is None:
        return _Series(label, by_node, None)
    return _Series(label, by_node, {name: seconds[rows] for name, rows in rows_by_node.items()})


def _wide(columns: Columns, ids: tuple[str, ...]) -> _Series:
    table, choice = columns.table, columns.choice
    whole = {name: columns.values(column) for name, column in column_of_each_node(columns, ids).items()}
    gaps = sum(int(np.isnan(values).sum()) for values in whole.values())
    if gaps:
        table.warn("missing-values", "left out {count:#missing value}.", count=gaps)
    seconds = columns.times()
    undated = np.zeros(len(table), dtype=bool) if seconds is None else np.isnan(seconds)
    table.warn_of_incomplete(table.lines_of(undated))

    rows_by_node = {name: ~(np.isnan(values) | undated) for name, values in whole.items()}
    label = choice.label if isinstance(choice.label, str) else _UNNAMED
    by_node = {name: whole[name][rows] for name, rows in rows_by_node.items()}
    if seconds is None:
        return _Series(label, by_node, None)
    return _Series(label, by_node, {name: seconds[rows] for name, rows in rows_by_node.items()})
