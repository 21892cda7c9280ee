"""Finds whose readings each column of a wide table holds.

The first of these that applies decides: the list in `problem.columns`; the nodes' names in the header; the
numbers in the header's names; the order of the nodes.
"""

import re
from collections.abc import Iterator, Sequence

from simzo.errors import InputError
from simzo.limits import MAX_NODES
from simzo.quoting import some
from simzo.readers import cells
from simzo.readers.datasets.columns import NUMBERED, Columns
from simzo.readers.table import Table
from simzo.site.topology import NodeId
from simzo.units import counted

_KEY = "problem.columns"


def column_of_each_node(columns: Columns, ids: tuple[str, ...]) -> dict[str, int]:
    """The columns of readings by their node's name, which need not be one of the network's `ids`."""
    table = columns.table
    readings = columns.readings()
    if columns.choice.listed is not None:
        return _as_listed(columns, readings, list(_expanded(columns.choice.listed, set(ids))))
    if table.has_header:
        if named := _by_name(columns, readings, ids):
            strangers = sorted(set(readings) - set(named.values()))
            return {table.names[column]: column for column in strangers} | named
        if numbered := _by_number(table, readings, ids):
            table.warn("ids-guessed", "took the number in each column's name as its node's id.")
            return numbered
    return _in_order(columns, readings, ids)


def _as_listed(columns: Columns, readings: list[int], names: list[str]) -> dict[str, int]:
    """The list may cover every column of the table, or its readings with or without the row counters."""
    table = columns.table
    choices: list[Sequence[int]] = [range(len(table.names)), columns.readings_and_counters(), readings]
    fitting = [choice for choice in choices if len(choice) == len(names)]
    if not fitting:
        found = counted(len(readings), "column")
        raise InputError(
            f"names {counted(len(names), 'node')}, but {table.path} has {found} of readings", _KEY
        )
    listed: dict[str, int] = {}
    for name, column in zip(names, fitting[0], strict=True):
        if name in listed:
            raise InputError(f"names node {name} twice", _KEY)
        if name:
            listed[name] = column
    return listed


def _expanded(entries: tuple[NodeId, ...], ids: set[str]) -> Iterator[str]:
    """The entries of `problem.columns`, with each run such as "6-14" written out."""
    for entry in map(str, entries):
        run = re.fullmatch(r"(\d{1,9})\s*[-–]\s*(\d{1,9})", entry)
        if run is None or entry in ids:
            yield entry
            continue
        first, last = map(int, run.groups())
        if not 0 <= last - first < MAX_NODES:
            raise InputError(f"'{entry}' is not a rising run of at most {MAX_NODES:,} ids", _KEY)
        yield from map(str, range(first, last + 1))


def _by_name(columns: Columns, readings: list[int], ids: tuple[str, ...]) -> dict[str, int]:
    """The columns that bear a node's name: exactly, or else with a unit, or else in another spelling."""
    table = columns.table
    known = set(ids)
    if columns.plainly:
        return {name: column for column, name in enumerate(table.names) if name in known}
    has_exact = not known.isdisjoint(table.names)
    if not has_exact and all(map(str.isdecimal, ids)):
        return {}  # numbers in a header may only count the columns
    named: dict[str, int] = {}
    for spelling in _spellings(table, readings, ids):
        found = {column: name for column, name in spelling.items() if name in known and name not in named}
        for column, name in found.items():
            if name in named:
                numbers = some(other + 1 for other in found if found[other] == name)
                cause = f"columns {numbers} of {table.path} are all node {name}'s"
                raise InputError(f'{cause}; list each column\'s node here, and "" to skip one', _KEY)
            named[name] = column
    most_are_named = 2 * len(named) > min(len(readings), len(ids))
    return named if has_exact or most_are_named else {}


def _spellings(table: Table, readings: list[int], ids: tuple[str, ...]) -> Iterator[dict[int, str]]:
    """Ever looser ways to read a node's name from each column's."""
    yield dict(enumerate(table.names))
    bare = [_without_unit(name) for name in table.names]
    yield dict(enumerate(bare))
    id_by_key = {cells.key(name): name for name in ids}
    if len(id_by_key) == len(ids):  # or else spelling is all that tells two nodes apart
        yield {column: id_by_key.get(cells.key(bare[column]), "") for column in readings}


def _without_unit(name: str) -> str:
    return re.split(r"(?<=.)[(\[（]", name, maxsplit=1)[0].strip()


def _by_number(table: Table, readings: list[int], ids: tuple[str, ...]) -> dict[str, int]:
    """The columns by the number in their names, if each has its own and those are ids."""
    numbered = {}
    for column in readings:
        name = table.names[column]
        match = NUMBERED.fullmatch(name) or NUMBERED.fullmatch(_without_unit(name))
        if match is None or match[1] in numbered:
            return {}
        numbered[match[1]] = column
    # "s1" to "s50" over nodes 0 to 49 count the columns, and do not name the nodes.
    counts_columns = len(readings) == len(ids) and numbered.keys() != set(ids)
    if counts_columns or numbered.keys().isdisjoint(ids):
        return {}
    return numbered


def _in_order(columns: Columns, readings: list[int], ids: tuple[str, ...]) -> dict[str, int]:
    table = columns.table
    while len(readings) > len(ids) and columns.is_empty(readings[-1]):
        readings = readings[:-1]  # a logger's unused channel, or its column of remarks
    if len(readings) != len(ids):
        raise InputError(
            f"{table.path} has {counted(len(readings), 'column')} of readings, but the network has "
            f'{counted(len(ids), "node")}. List each column\'s node here, such as ["1-4", 6, "8-20"]; or, if '
            "the table has a column of node ids, name that in problem.split",
            _KEY,
        )
    template = "took its {count:,} columns to be the nodes in order ({names}); problem.columns names them."
    table.warn_of("columns-guessed", ids, template)
    return dict(zip(ids, readings, strict=True))
