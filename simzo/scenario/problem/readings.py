"""Reads each node's readings, from a long table with a column of ids or a wide one with a column per node."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from simzo.arrays import Vector
from simzo.errors import InputError
from simzo.limits import MAX_NODES
from simzo.readers import cells
from simzo.readers.deployments.matching import nodes_at
from simzo.readers.deployments.names import id_names, meaning
from simzo.readers.table import ROW_NAMES, Table, read_table
from simzo.readers.text import some
from simzo.readers.times import TIME_COLUMNS
from simzo.scenario.problem import dataset
from simzo.scenario.problem.dataset import ColumnChoice
from simzo.site.topology import NodeId, Topology
from simzo.source import Source
from simzo.units import counted
from simzo.warning import CodedWarning

_ROW_LABELS = TIME_COLUMNS | {"t", "sample", "index"}
_PLACE_ROLES = ("x", "y", "z", "latitude", "longitude")
_NUMBERED = re.compile(r"\D*0*(\d+)\D*")
_SURELY_COUNTS = 5  # so many steps of exactly 1 are no readings


@dataclass(frozen=True, eq=False)
class Readings:
    """The readings of each node by its id, and the name of the quantity that was measured."""

    by_node: dict[str, Vector]  # only nodes of the network, each with at least one reading
    label: str
    warnings: tuple[CodedWarning, ...]
    times: dict[str, Vector] | None  # the seconds of each reading, if the scenario dates them
    time_column: str | None  # one that looks as if it dated them


@lru_cache(maxsize=2)
def read_readings(
    source: Source, choice: ColumnChoice, ids: tuple[str, ...], site: Topology | None = None
) -> Readings:
    """With a `site`, rows that name no node are matched with its nodes by their coordinates."""
    return dataset.or_plainly(partial(_from_table, ids=ids, site=site), read_table(source), choice)


def _from_table(table: Table, choice: ColumnChoice, ids: tuple[str, ...], site: Topology | None) -> Readings:
    known = set(ids)
    if _begins_with_ids(table, known):
        template = "took line {line} as the ids of the columns' nodes."
        table.warn("header-guessed", template, line=table.lines[0])
        names, below = zip(*((column[0], column[1:]) for column in table.columns), strict=True)
        table = replace(table, names=names, has_header=True, columns=below, lines=table.lines[1:])
    if choice.listed is None and (owner := _owner(table, choice, known)) is not None:
        found, label, times = _long(table, choice, table.ids(owner), owner)
    elif choice.listed is None and site is not None and (owners := nodes_at(table, site)):
        found, label, times = _long(table, choice, owners)
    else:
        columns = _wide(table, choice, ids)
        found = {
            name: dataset.column_values(table, column, choice.missing) for name, column in columns.items()
        }
        label = choice.label if isinstance(choice.label, str) else "Reading"
        if gaps := sum(int(np.isnan(values).sum()) for values in found.values()):
            table.warn("missing-values", "left out {count:#missing value}.", count=gaps)
        seconds = choice.times(table)
        undated = np.zeros(len(table), dtype=bool) if seconds is None else np.isnan(seconds)
        table.warn_of_incomplete(table.lines_of(undated))
        kept = {name: ~(np.isnan(values) | undated) for name, values in found.items()}
        found = {name: values[kept[name]] for name, values in found.items()}
        times = None if seconds is None else {name: seconds[own] for name, own in kept.items()}
    by_node = {name: values for name, values in found.items() if name in known and len(values)}
    if not by_node:
        cause = f"has no readings of the network's nodes ({some(ids, 8)})"
        raise table.error(cause + (f"; its ids are {some(found, 8)}" if found else ""))
    unknown = [name for name in found if name not in known]
    table.warn_of("unknown-nodes", unknown, "left out the readings of {names}: not in the network.")
    dataset.warn_of_markers(table, {label: np.concatenate(list(by_node.values()))})
    return Readings(by_node, label, tuple(table.warnings), times, dataset.time_column(table))


def _begins_with_ids(table: Table, ids: set[str]) -> bool:
    """Whether the first row, which was taken for data, is really a header of the network's node numbers."""

    def names_nodes(row: int) -> bool:
        names = [column[row] for column in table.columns]
        return len(set(names)) == len(names) and len(ids.intersection(names)) >= max(3, 0.75 * len(names))

    return not table.has_header and len(table) > 1 and names_nodes(0) and not names_nodes(1)


def _owner(table: Table, choice: ColumnChoice, ids: set[str]) -> int | None:
    """The column of node ids, if this is a long table."""
    if choice.owner is not None:
        return dataset.owner_column(table, choice.owner)
    named = [column for column, name in enumerate(table.names) if cells.key(name) in dataset.NODE_COLUMNS]
    if named:
        # A bare "id" beside a "node" numbers the rows.
        owner = min(named, key=lambda column: cells.key(table.names[column]) == "id")
        # So does one beside columns that are named after nodes, if it names none itself.
        is_wide = len(ids.intersection(table.names)) > 1 and ids.isdisjoint(map(str, table.ids(owner)))
        return None if is_wide else owner
    for column in map(table.names.index, id_names(table.names)):
        names = {str(name) for name in table.ids(column)}
        if not table.is_numeric(column) and 2 * len(names & ids) > len(names):
            return column
    if len(table.names) == 2 and 2 * sum(str(name) in ids for name in table.ids(0)) > len(table):
        return 0
    return None


def _numeric(table: Table, choice: ColumnChoice) -> list[int]:
    """The columns of numbers that are no times and no places."""
    return [
        column
        for column, name in enumerate(table.names)
        if name != ROW_NAMES
        and column not in choice.dating(table)
        and cells.name_and_unit(name)[0] not in _ROW_LABELS
        and meaning(name).role not in _PLACE_ROLES
        and (
            dataset.is_numeric(table, column, choice.missing)
            or all(map(cells.is_missing, table.columns[column]))
        )
    ]


def _measured(table: Table, choice: ColumnChoice) -> list[int]:
    """The columns that could hold readings."""
    return [column for column in _numeric(table, choice) if not dataset.counts_rows(table, column, choice)]


def _without_counter(table: Table, columns: list[int]) -> list[int]:
    """A first column that alone gains 1 in each row counts them, unless it bears a number as nodes do."""
    if len(columns) < 2 or len(table) <= _SURELY_COUNTS:
        return columns
    first, second = ((dataset.row_steps(table, column) == 1).all() for column in columns[:2])
    is_numbered = table.has_header and _NUMBERED.fullmatch(table.names[columns[0]])
    return columns[1:] if first and not (second or is_numbered) else columns


def _long(
    table: Table, choice: ColumnChoice, owners: list[NodeId | None], owner: int | None = None
) -> tuple[dict[str, Vector], str, dict[str, Vector] | None]:
    if choice.label is not None:
        label = table.column(choice.label, "problem.label")
    elif len(choices := [column for column in _measured(table, choice) if column != owner]) == 1:
        label = choices[0]
    else:
        names = some(table.names[column] for column in choices or range(len(table.names)))
        raise InputError(f"name the column of {table.path} that holds the readings: {names}", "problem.label")
    values = dataset.column_values(table, label, choice.missing)
    lacking = np.isnan(values) | [name is None for name in owners]
    if (seconds := choice.times(table, owners)) is not None:
        lacking |= np.isnan(seconds)
    table.warn_of_incomplete(table.lines_of(lacking))
    rows: dict[str, list[int]] = {}
    for row in np.flatnonzero(~lacking).tolist():
        rows.setdefault(str(owners[row]), []).append(row)
    quantity = table.names[label] if table.has_header else "Reading"
    times = None if seconds is None else {name: seconds[own] for name, own in rows.items()}
    return {name: values[own] for name, own in rows.items()}, quantity, times


def _wide(table: Table, choice: ColumnChoice, ids: tuple[str, ...]) -> dict[str, int]:
    """Each node's column: as `problem.columns` says, else as the header does, else in the nodes' order."""
    measured, known = _measured(table, choice), set(ids)
    measured = measured if choice.plain else _without_counter(table, measured)
    if choice.listed is not None:
        return _listed(table, list(_expand(choice.listed, known)), measured, _numeric(table, choice))
    if table.has_header:
        if named := _named(table, ids, measured, choice.plain):
            others = set(measured).difference(named.values())
            return {table.names[column]: column for column in sorted(others)} | named
        names = [table.names[column] for column in measured]
        numbered = [_NUMBERED.fullmatch(name) or _NUMBERED.fullmatch(_bare(name)) for name in names]
        by_number = {match[1]: column for match, column in zip(numbered, measured, strict=True) if match}
        # "s1" to "s50" over nodes 0 to 49 count the columns, and do not name the nodes.
        counts_columns = len(measured) == len(ids) and by_number.keys() != known
        if len(by_number) == len(measured) and by_number.keys() & known and not counts_columns:
            table.warn("ids-guessed", "took the number in each column's name as its node's id.")
            return by_number
    while len(measured) > len(ids) and all(map(cells.is_missing, table.columns[measured[-1]])):
        measured.pop()  # a logger's unused channel, or its column of remarks
    if len(measured) != len(ids):
        raise InputError(
            f"{table.path} has {counted(len(measured), 'column')} of readings, but the network has "
            f'{counted(len(ids), "node")}. List each column\'s node here, such as ["1-4", 6, "8-20"]; or, if '
            "the table has a column of node ids, name that in problem.split",
            "problem.columns",
        )
    template = "took its {count:,} columns to be the nodes in order ({names}); problem.columns names them."
    table.warn_of("columns-guessed", ids, template)
    return dict(zip(ids, measured, strict=True))


def _named(table: Table, ids: tuple[str, ...], measured: list[int], plain: bool) -> dict[str, int]:
    """The columns that bear a node's name: exactly, or else with a unit, or else in another spelling."""
    known, by_key = set(ids), {cells.key(name): name for name in ids}
    exact, bare = list(enumerate(table.names)), list(enumerate(map(_bare, table.names)))
    has_exact = not known.isdisjoint(table.names)
    if plain:
        return {name: column for column, name in exact if name in known}
    if not has_exact and all(map(str.isdecimal, ids)):
        return {}  # numbers in a header may only count the columns
    spelt = [(at, by_key.get(cells.key(bare[at][1]), "")) for at in measured if len(by_key) == len(ids)]
    named: dict[str, int] = {}
    for spellings in (exact, bare, spelt):
        found = [(at, name) for at, name in spellings if name in known and name not in named]
        for column, name in found:
            if named.setdefault(name, column) != column:
                numbers = some(at + 1 for at, other in found if other == name)
                cause = f"columns {numbers} of {table.path} are all node {name}'s"
                raise InputError(
                    f'{cause}; list each column\'s node here, and "" to skip one', "problem.columns"
                )
    return named if has_exact or 2 * len(named) > min(len(measured), len(ids)) else {}


def _bare(name: str) -> str:
    """Without its unit."""
    return re.split(r"(?<=.)[(\[（]", name, maxsplit=1)[0].strip()


def _listed(table: Table, names: list[str], measured: list[int], numeric: list[int]) -> dict[str, int]:
    fitting = (columns for columns in (range(len(table.names)), numeric) if len(columns) == len(names))
    columns = next(fitting, measured)
    if len(names) != len(columns):
        nodes, found = counted(len(names), "node"), counted(len(measured), "column")
        raise InputError(f"names {nodes}, but {table.path} has {found} of readings", "problem.columns")
    listed: dict[str, int] = {}
    for name, column in zip(names, columns, strict=True):
        if name and listed.setdefault(name, column) != column:
            raise InputError(f"names node {name} twice", "problem.columns")
    return listed


def _expand(entries: tuple[NodeId, ...], ids: set[str]) -> Iterator[str]:
    for entry in map(str, entries):
        run = re.fullmatch(r"(\d{1,9})\s*[-–]\s*(\d{1,9})", entry)
        if run is None or entry in ids:
            yield entry
        elif 0 <= int(run[2]) - int(run[1]) < MAX_NODES:
            yield from map(str, range(int(run[1]), int(run[2]) + 1))
        else:
            raise InputError(f"'{entry}' is not a rising run of at most {MAX_NODES:,} ids", "problem.columns")
