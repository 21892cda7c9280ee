"""Gives a topology the mixing weights that `network.weights` names, and checks a user's own matrix."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from simzo.arrays import Matrix
from simzo.errors import InputError
from simzo.readers import cells
from simzo.readers.npy import NPY_START, npy_matrix
from simzo.readers.rows import is_workbook, text_rows, workbook_rows
from simzo.readers.table import ROW_NAMES, Table, tabulate
from simzo.readers.text import InputFile, decode, some, unpack
from simzo.site import geometry
from simzo.site.topology import Topology
from simzo.source import Source

PLACE = "network.weights"
_ROUNDING = 1e-5  # a matrix that was saved with six digits passes


@lru_cache(maxsize=2)
def weighted(topology: Topology, weights: str | Source | tuple[tuple[float, ...], ...]) -> Topology:
    """`weights` is the name of a rule, a file or the matrix itself. Raises InputError."""
    if isinstance(weights, str):
        degree = max(map(len, topology.neighbours))
        return replace(topology, weights=dict.fromkeys(topology.edges, 1 / (1 + degree)))
    file = weights.name if isinstance(weights, Source) else None
    matrix = _read(weights, topology) if isinstance(weights, Source) else np.array(weights)
    if fault := _fault(matrix, topology):
        raise InputError(fault, PLACE, file)
    return replace(topology, weights={edge: max(0.0, float(matrix[edge])) for edge in topology.edges})


def _read(source: Source, topology: Topology) -> Matrix:
    """Rows and columns follow their labels. Where only one of the two has labels, those hold for both."""
    if source.data.startswith(NPY_START):
        return npy_matrix(InputFile(source.name), source.data)
    ids = [str(name) for name in topology.ids]
    table = _table(unpack(source), len(ids))
    first = int(table.names[0] == ROW_NAMES or len(table.names) == len(table) + 1)  # after the rows' labels
    matrix = np.array([table.numbers(column) for column in range(first, len(table.names))]).T
    if matrix.shape != (len(ids), len(ids)):
        return matrix
    rows = _order(table.columns[0] if first else (), ids, "row", source.name)
    columns = _order(table.names[first:] if table.has_header else (), ids, "column", source.name)
    return matrix[np.ix_(rows or columns, columns or rows)] if rows or columns else matrix


def _table(source: Source, nodes: int) -> Table:
    """A header of numbers would pass for data or a title. It is a row too many, of different integers."""
    rows = workbook_rows(source) if is_workbook(source) else text_rows(source.name, decode(source))
    top = cells.node_ids(rows.cells[0][-nodes:]) if len(rows.cells) == nodes + 1 else []
    if len({name for name in top if isinstance(name, int)}) != nodes:
        return tabulate(rows)
    table = tabulate(replace(rows, cells=rows.cells[1:], lines=rows.lines[1:]))
    return replace(table, names=(ROW_NAMES, *map(str, top))[-len(table.names) :], has_header=True)


def _order(labels: Sequence[str], ids: list[str], noun: str, file: str) -> list[int]:
    """Each node's place among the labels. Empty if those only count, or have nothing to do with the nodes."""
    names = [str(name) for name in cells.node_ids(labels)]
    places = {name: place for place, name in enumerate(names)}
    if not (lacking := [name for name in ids if name not in places]):
        return [places[name] for name in ids]
    counted = [str(number) for number in range(len(ids) + 1)]
    if len(lacking) == len(ids) or names in (counted[:-1], counted[1:]):
        return []
    cause = f"its {noun}s are labelled {some(names, 8)}, so it has no {noun} for node {lacking[0]}"
    raise InputError(cause, PLACE, file)


def _fault(matrix: Matrix, topology: Topology) -> str | None:
    ids, nodes = topology.ids, len(topology)
    if matrix.shape != (nodes, nodes):
        relays = [name for name in ids if topology.roles.get(name) == "relay"]
        each = "each node" + f", relays included ({some(relays, 5)})" * bool(relays)
        return f"must be {nodes} × {nodes}, a row and a column for {each}, but has the shape {matrix.shape}"

    def entry(row: int, column: int) -> str:
        return f"W[{ids[row]}, {ids[column]}] is {matrix[row, column]:.8g}"

    edges = np.array(topology.edges, dtype=np.intp).reshape(-1, 2)
    linked = np.eye(nodes, dtype=bool)
    linked[edges[:, 0], edges[:, 1]] = linked[edges[:, 1], edges[:, 0]] = True
    for row, column in np.argwhere(~(np.isfinite(matrix) & (matrix >= -_ROUNDING)))[:1]:
        return f"{entry(row, column)}, but a weight must be a number from 0 to 1"
    for row, column in np.argwhere(np.abs(matrix - matrix.T) > _ROUNDING)[:1]:
        return f"must be symmetric, but {entry(row, column)} and {entry(column, row)}"
    for row, column in np.argwhere((matrix > _ROUNDING) & ~linked)[:1]:
        return f"{entry(row, column)}, but nodes {ids[row]} and {ids[column]} have no link"
    for row in np.flatnonzero(np.abs(matrix.sum(axis=1) - 1) > _ROUNDING)[:1]:
        return f"must be doubly stochastic, but the row of node {ids[row]} adds up to {matrix[row].sum():.8g}"
    parts = geometry.components(nodes, edges[matrix[edges[:, 0], edges[:, 1]] > 0])
    for node in np.flatnonzero(parts != parts[0])[:1]:
        return (
            f"no chain of weights above 0 joins node {ids[node]} to node {ids[0]}, so they could never agree"
        )
    return None
