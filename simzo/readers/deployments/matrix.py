"""Reads a square matrix of links, as text or as a NumPy array. A row is a sender, and a column a receiver."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simzo.arrays import Matrix, Vector
from simzo.limits import MAX_EDGES
from simzo.quoting import short, some
from simzo.readers import cells
from simzo.readers.deployments.base import Deployment, DeploymentFile
from simzo.readers.deployments.links import EdgeRecords, from_edges
from simzo.readers.deployments.measurements import from_levels, from_measurements
from simzo.readers.deployments.names import Meaning, meaning
from simzo.readers.deployments.places import from_points
from simzo.readers.deployments.values import column_values
from simzo.readers.npy import npy_matrix
from simzo.readers.rows import Rows
from simzo.readers.table import Table
from simzo.site.topology import NodeId

_WORDS = {"true": "1", "false": "0", **dict.fromkeys(("inf", "-inf", "infinity", "∞"), "")}


class Layout(NamedTuple):
    """Where a matrix lies among rows: its size, and its nodes' names above it and to its left, if any."""

    size: int
    above: list[str]
    left: list[str]


def read_matrix(file: DeploymentFile, rows: Rows) -> Deployment | None:
    """None if the rows are no matrix. Its nodes may be named above it, to its left, or both."""
    width = max(map(len, rows.cells), default=0)
    if not _may_be_a_matrix(file, rows.cells, width):
        return None
    layout = _named_layout(file, rows.cells, width) or _layout(rows.cells, width)
    if layout is None:
        return None
    size, above, left = layout
    body = [(row + [""] * width)[width - size : width] for row in rows.cells[-size:]]
    body = [[_WORDS.get(cell.lower(), cell) for cell in row] for row in body]
    words = sum(not (cells.is_missing(cell) or cells.is_quantity(cell)) for cell in set().union(*body))
    # With names on both sides it is surely a matrix, and one stray word gets an error that names its cell.
    most_words = 1 if above and left and size > 3 else 0
    if words > most_words:
        return None
    names = tuple(above or map(str, range(1 + width - size, 1 + width)))
    table = Table(file.path, names, True, tuple(zip(*body, strict=True)), rows.lines[-size:], rows.separator)
    values = np.column_stack([column_values(table, column, Meaning("")) for column in range(size)])
    if above and left:
        values = values[:, list(map(_keys(above).index, _keys(left)))]
    elif not _has_the_pattern(np.nan_to_num(values)):
        return None
    if any(cell.endswith("%") for row in body for cell in row):
        values /= 100
    file.warnings += rows.warnings
    headers = 1 if above else 0
    titles = len(rows.cells) - size - headers
    if titles:
        template = "skipped {count:#line} above the matrix ('{title}')."
        file.warn("title-skipped", template, count=titles, title=short(" ".join(rows.cells[0])))
    return from_matrix(file, values, cells.node_ids(left or above) or range(size))


def _may_be_a_matrix(file: DeploymentFile, rows: list[list[str]], width: int) -> bool:
    if width < 3 or len(rows) > width + 20 or file.format == "positions":
        return False
    if file.format and width == 3:
        # The rows of a table with three columns can look like a matrix by chance, but seldom a symmetric one.
        return rows == list(map(list, zip(*rows[:4], strict=False)))
    return True


def _keys(names: list[str]) -> list[str]:
    return [str(name).casefold() for name in cells.node_ids(names)]


def _counts(size: int) -> list[list[str]]:
    return [[str(first + node) for node in range(size)] for first in (0, 1)]


def _named_layout(file: DeploymentFile, rows: list[list[str]], width: int) -> Layout | None:
    """The layout of a matrix that names its nodes both above it and to its left."""
    for at, top in enumerate(rows[:20]):
        # The first row of a symmetric matrix equals its first column too, but has a number in the corner.
        has_corner = len(top) == width and cells.is_number(top[0]) and top != list(map(str, range(width)))
        if has_corner or len(top) < width - 1:
            continue
        above = top[1 - width :]
        left = [row[0] for row in rows[at + 1 :]]
        columns = set(_keys(above))
        lines = set(_keys(left))
        if columns == lines and len(columns) == len(above) == len(left):
            return Layout(width - 1, above, left)
        # R and pandas count the rows where only the columns have names.
        is_counted = not top[0] and left in _counts(len(above)) and len(columns) == len(above) > 3
        if is_counted and not any(meaning(name).role or cells.is_number(name) for name in above):
            return Layout(width - 1, above, [])
        if len(columns & lines) >= max(4, 0.75 * width - 1) and not cells.is_number(top[0]):
            odd = some(sorted(columns ^ lines), 8) or "one is repeated"
            raise file.error(
                f"looks like a matrix of links, but its rows and columns name different nodes ({odd})"
            )
    return None


def _layout(rows: list[list[str]], width: int) -> Layout | None:
    """The layout of a matrix that names its nodes on one side at most."""
    left = [row[0] for row in rows[1 - width :]]
    titles = rows[:-width]
    above = []
    if titles and len(set(titles[-1])) == width:
        above = titles.pop()
    if any(len(row) >= width for row in titles) or any(meaning(name).role for name in above):
        return None
    if len(rows) == width - 1 > 2:
        return Layout(width - 1, [], left) if len(set(left)) == len(left) else None
    is_header = above in _counts(width) or not any(map(cells.is_number, above))
    return Layout(width, above, []) if len(rows) >= width and is_header else None


def _has_the_pattern(values: Matrix) -> bool:
    """Whether a square of numbers with no names on both sides holds links, and not a few nodes' positions."""
    diagonal = set(values.diagonal().tolist())
    if ((values >= 0) & (values <= 1)).all():
        return len(diagonal) == 1 or len(values) > 4
    # A node may be said to hear itself always, or at a level that marks no link.
    is_plain = diagonal in ({0}, {100}) or (len(diagonal) == 1 and len(values) > 3 and values.max() < 0)
    return is_plain and (len(values) > 4 or bool(((values == 0) == (values.T == 0)).all()))


def read_npy(file: DeploymentFile, data: bytes) -> Deployment:
    """An array of numbers. One with two or three columns that is no matrix of links holds positions."""
    values = npy_matrix(file, data)
    shape = values.shape
    if shape[1] not in (2, 3, shape[0]):
        raise file.error(
            f"is a NumPy array with the shape {shape}; it must be a square matrix of numbers, or hold each "
            "node's two or three coordinates"
        )
    is_square = shape[0] == shape[1] and (file.format != "positions" or shape[1] > 3)
    if is_square and (shape[0] > 3 or _has_the_pattern(np.nan_to_num(values))):
        return from_matrix(file, values, range(len(values)))
    file.warn("columns-guessed", "took each row as the position of a node, and numbered the nodes from 0.")
    return from_points(file, range(len(values)), values, None, [f"row {row}" for row in range(len(values))])


def from_matrix(file: DeploymentFile, values: Matrix, ids: Sequence[NodeId]) -> Deployment:
    """A cell that is 0 or NaN is no link, and the diagonal is not used."""
    values = np.nan_to_num(values)
    np.fill_diagonal(values, 0)
    if values.min() == -1 and values.max() > 0:
        file.warn("suspected-missing-marker", "took -1 to mean that there is no link.")
        values[values == -1] = 0
    if np.count_nonzero(values) > 2 * MAX_EDGES:
        raise file.error(f"has more than the limit of {MAX_EDGES:,} edges")
    pairs = [(sender, receiver) for sender, receiver in np.argwhere(values).tolist()]
    given = values[values != 0]
    records = EdgeRecords(tuple(file.numbered(ids)), pairs, {}, lambda at: f"link {records.name(pairs[at])}")
    if file.format != "edges" and len(given) and given.max() < -1:
        return from_levels(file, replace(records, values={"rssi": given}))
    if file.format == "delivery":
        return _as_delivery(file, records, given)
    has_fractions = len(given) > 0 and given.max() <= 1 and given.min() != 1
    if file.format is None and has_fractions:
        template = (
            'read as the delivery from row to column; if it holds weights, set network.format = "edges".'
        )
        file.warn("format-ambiguous", template)
        return _as_delivery(file, records, given)
    return _as_edges(file, records, given)


def _as_delivery(file: DeploymentFile, records: EdgeRecords, given: Vector) -> Deployment:
    if len(given) and np.median(given) > 2:
        file.warn("unit-guessed", "read the delivery as percentages, since most values are above 1.")
        given = given / 100
    return from_measurements(file, replace(records, values={"delivery": given}))


def _as_edges(file: DeploymentFile, records: EdgeRecords, given: Vector) -> Deployment:
    if (given != 1).any():
        template = (
            'took each number but 0 as an edge; if they are percentages, set network.format = "delivery".'
        )
        file.warn("attributes-unused", template)
    pairs = set(records.pairs)
    one_way = [pair for pair in records.pairs if pair[::-1] not in pairs]
    if len(one_way) < len(pairs):  # a triangular matrix lists each edge once
        names = [records.name(pair) for pair in one_way]
        file.warn_of("one-way-edges", names, "took {count:#one-way edge} to work both ways ({names}).")
    edges = sorted({(min(pair), max(pair)) for pair in pairs})
    return from_edges(file, replace(records, pairs=edges), directed=False)
