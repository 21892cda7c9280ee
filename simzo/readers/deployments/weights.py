"""Reads a matrix of mixing weights, from a table or a NumPy array."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simzo.arrays import Matrix
from simzo.errors import InputError
from simzo.quoting import some
from simzo.readers import cells
from simzo.readers.npy import NPY_START, npy_matrix
from simzo.readers.rows import is_workbook, text_rows, workbook_rows
from simzo.readers.table import ROW_NAMES, Table, tabulate
from simzo.readers.text import InputFile, decode, unpack
from simzo.source import Source

PLACE = "network.weights"


def read_weights(source: Source, ids: Sequence[str]) -> Matrix:
    """The matrix in the order of `ids`, as far as its labels tell. Its shape is not checked.

    Where only the rows or only the columns have labels, those hold for both.
    """
    if source.data.startswith(NPY_START):
        return npy_matrix(InputFile(source.name), source.data)
    table = _table(unpack(source), len(ids))
    has_row_labels = table.names[0] == ROW_NAMES or len(table.names) == len(table) + 1
    first = 1 if has_row_labels else 0
    matrix = np.array([table.numbers(column) for column in range(first, len(table.names))]).T
    if matrix.shape != (len(ids), len(ids)):
        return matrix

    row_labels = table.columns[0] if has_row_labels else ()
    column_labels = table.names[first:] if table.has_header else ()
    rows = _order(row_labels, ids, "row", source.name)
    columns = _order(column_labels, ids, "column", source.name)
    if not rows and not columns:
        return matrix
    return matrix[np.ix_(rows or columns, columns or rows)]


def _table(source: Source, nodes: int) -> Table:
    """A header of numbers would pass for data or a title. It is a row too many, of different integers."""
    rows = workbook_rows(source) if is_workbook(source) else text_rows(source.name, decode(source))
    if len(rows.cells) != nodes + 1:
        return tabulate(rows)
    header = cells.node_ids(rows.cells[0][-nodes:])
    if len({name for name in header if isinstance(name, int)}) != nodes:
        return tabulate(rows)
    table = tabulate(replace(rows, cells=rows.cells[1:], lines=rows.lines[1:]))
    names = (ROW_NAMES, *map(str, header))
    return replace(table, names=names[-len(table.names) :], has_header=True)


def _order(labels: Sequence[str], ids: Sequence[str], noun: str, file: str) -> list[int]:
    """Each node's place among the labels. Empty if those only count, or have nothing to do with the nodes."""
    names = [str(name) for name in cells.node_ids(labels)]
    places = {name: place for place, name in enumerate(names)}
    lacking = [name for name in ids if name not in places]
    if not lacking:
        return [places[name] for name in ids]
    numbers = [str(number) for number in range(len(ids) + 1)]
    only_count = names in (numbers[:-1], numbers[1:])
    if only_count or len(lacking) == len(ids):
        return []
    cause = f"its {noun}s are labelled {some(names, 8)}, so it has no {noun} for node {lacking[0]}"
    raise InputError(cause, PLACE, file)
