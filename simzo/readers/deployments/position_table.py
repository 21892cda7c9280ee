"""Reads a table that has a row for each node, with its coordinates."""

from collections.abc import Sequence

import numpy as np

from simzo.arrays import Matrix
from simzo.errors import InputError
from simzo.quoting import short, some
from simzo.readers import cells
from simzo.readers.deployments.base import Coordinates, Deployment, DeploymentFile
from simzo.readers.deployments.names import KNOWN, Meaning, id_names, meaning
from simzo.readers.deployments.node_columns import with_node_keys
from simzo.readers.deployments.places import from_points
from simzo.readers.deployments.values import column_values
from simzo.readers.table import ROW_NAMES, Table
from simzo.readers.times import TIME_COLUMNS
from simzo.site.topology import NodeId

_UNITS_OF_ANGLE = ("°", "deg", "degree", "degrees")


def columns_by_role(table: Table) -> dict[str, list[int]]:
    roles: dict[str, list[int]] = {}
    for column, name in enumerate(table.names):
        roles.setdefault(meaning(name).role, []).append(column)
    return roles


def only_column(file: DeploymentFile, table: Table, role: str) -> int:
    """The one column whose name gives it `role`."""
    columns = columns_by_role(table)[role]
    if len(columns) > 1:
        names = some(f"'{table.names[column]}'" for column in columns)
        raise file.error(f"the columns {names} could each be the {role}; keep one")
    return columns[0]


def named_axes(file: DeploymentFile, table: Table) -> tuple[str, str] | None:
    """The roles of the two columns that place a node, if the header names them.

    Degrees come first, since an x and a y beside them may be in feet, or stretched by a projection.
    """
    roles = columns_by_role(table)
    choices = [axes for axes in (("longitude", "latitude"), ("x", "y")) if roles.keys() >= set(axes)]
    if not choices:
        return None
    if len(choices) == 1 or file.coordinates in ("lat-lon", "lon-lat"):
        return choices[0]
    if file.coordinates or file.crs:
        return "x", "y"
    # Degrees that are the same in every row say where the whole site is.
    places = zip(table.columns[roles["longitude"][0]], table.columns[roles["latitude"][0]], strict=True)
    distinct = {place for place in places if not any(map(cells.is_missing, place))}
    if len(distinct) < 2:
        return "x", "y"
    return "longitude", "latitude"


def is_measure(table: Table, column: int) -> bool:
    """Whether the column mostly holds numbers, with or without a unit."""
    texts = table.columns[column]
    sample = [cell for cell in texts[:: 1 + len(texts) // 200] if not cells.is_missing(cell)]
    return 2 * sum(map(cells.is_quantity, sample)) > len(sample)


def is_id_like(table: Table, column: int) -> bool:
    """Whether the column mostly holds whole numbers or words, and so not coordinates with decimals."""
    names = cells.node_ids(table.columns[column])
    fractions = sum(
        isinstance(name, str) and not name.isdigit() and cells.is_number(name) for name in names[:500]
    )
    return not fractions or (not is_measure(table, column))


def are_dense(numbers: Sequence[int]) -> bool:
    return 2 * len(numbers) > max(numbers, default=0) - min(numbers, default=1)


def unknown_columns(file: DeploymentFile, table: Table) -> InputError:
    found = f"its columns are {some(table.names, 8)}" if table.has_header else "it has no header"
    return file.error(
        f"cannot tell which columns hold positions or links: {found}. "
        "Name them id, x, y or id, latitude, longitude or source, target"
    )


def read_positions(file: DeploymentFile, table: Table) -> Deployment:
    if named_axes(file, table):
        columns, values, stated = named_points(file, table)
        ids = _named_ids(file, table, columns)
    else:
        columns, ids = _unnamed_columns(file, table)
        stated = None
        units = [Meaning("x", cells.name_and_unit(table.names[column])[1]) for column in columns]
        values = np.column_stack([column_values(table, *pair) for pair in zip(columns, units, strict=True)])
    deployment = from_points(file, ids, values, stated, [f"{table.row_noun} {line}" for line in table.lines])
    return with_node_keys(file, deployment, ids, dict(zip(table.names, table.columns, strict=True)))


def named_points(file: DeploymentFile, table: Table) -> tuple[list[int], Matrix, Coordinates | None]:
    """The columns that the header names as coordinates, their values, and what it says that these are."""
    axes = named_axes(file, table)
    assert axes is not None
    columns = _named_columns(file, table, axes)
    stated: Coordinates | None = None
    meanings = [meaning(table.names[column]) for column in columns]
    if axes[0] == "longitude" or meanings[0].unit in _UNITS_OF_ANGLE:
        stated = "lon-lat"
        meanings[:2] = Meaning("longitude", meanings[0].unit), Meaning("latitude", meanings[1].unit)
    elif file.crs:
        meanings[:2] = Meaning("x"), Meaning("y")  # the reference system has its own unit
    elif meanings[0].unit:
        stated = "metres"
    if stated != "lon-lat" and meanings[0].unit not in ("", "m"):
        bare = [table.names[at] for at, what in zip(columns, meanings, strict=True) if not what.unit]
        file.warn_of("unit-guessed", bare, "read {count:#column} with no unit ({names}) as metres.")
    values = np.column_stack([column_values(table, *pair) for pair in zip(columns, meanings, strict=True)])
    return columns, values, stated


def _named_columns(file: DeploymentFile, table: Table, axes: tuple[str, str]) -> list[int]:
    roles = columns_by_role(table)
    columns = [only_column(file, table, role) for role in axes]
    if roles.keys() >= {"x", "y", "latitude", "longitude"}:
        template = "has two kinds of coordinates, and {axes} are used; see network.coordinates."
        file.warn("coordinates-ambiguous", template, axes=" and ".join(axes))
    heights = roles.get("z", [])
    if len(heights) > 1:
        template = "has {count} columns of heights, and '{column}' is used."
        file.warn("columns-guessed", template, count=len(heights), column=short(table.names[heights[0]]))
    return columns + heights[:1]


def _named_ids(file: DeploymentFile, table: Table, axes: Sequence[int]) -> Sequence[NodeId | None]:
    named = [table.names.index(name) for name in id_names(table.names)]
    places = list(zip(*(table.columns[axis] for axis in axes), strict=True))
    for count, column in enumerate(named):
        # A column that has one value in two places holds a kind or a group, not an id.
        rows = zip(table.columns[column], places, strict=True)
        placed = {(name, place) for name, place in rows if name and not any(map(cells.is_missing, place[:2]))}
        if placed and len(placed) == len(dict(placed)):
            repeating = [table.names[other] for other in named[:count] if any(table.columns[other])]
            file.warn_of_repeated_ids(repeating, table.names[column])
            return table.ids(column)
    if named and cells.key(table.names[named[0]]) in KNOWN:
        return table.ids(named[0])
    file.warn_of(
        "ids-repeat", [table.names[column] for column in named], "did not take {names} as ids: it repeats."
    )
    for column, name in enumerate(table.names):
        if column not in axes and _could_hold_ids(table, column):
            if name != ROW_NAMES:
                file.warn("ids-guessed", "took the column '{column}' as the nodes' ids.", column=short(name))
            return table.ids(column)
    file.warn("ids-assigned", "has no column of ids, so the nodes are numbered from 0.")
    if TIME_COLUMNS.isdisjoint(cells.name_and_unit(name)[0] for name in table.names):
        return range(len(table))
    # Dated rows are readings, of which one place may have many.
    number = {place: count for count, place in enumerate(dict.fromkeys(places))}
    return [number[place] for place in places]


def _could_hold_ids(table: Table, column: int) -> bool:
    """Whether it has another value in each row, and a name that means nothing else."""
    name = table.names[column]
    if meaning(name).role or cells.name_and_unit(name)[0] in TIME_COLUMNS | {"value", "reading"}:
        return False
    return len(set(table.columns[column]) - {""}) == len(table) and is_id_like(table, column)


def _unnamed_columns(file: DeploymentFile, table: Table) -> tuple[list[int], Sequence[NodeId | None]]:
    measures = [column for column in range(len(table.names)) if is_measure(table, column)]
    has_ids = is_id_like(table, 0) and (0 not in measures or len(measures) > 2)
    columns = [column for column in measures if column or not has_ids]
    if not 2 <= len(columns) <= 3 or columns_by_role(table).keys() & {"x", "y", "latitude", "longitude"}:
        raise unknown_columns(file, table)
    counts = [list(range(first, first + len(table))) for first in (0, 1)]
    if not has_ids and len(table) > 2 and table.ids(0) in counts and file.format is None:
        raise file.error(
            "its first column counts the rows, which leaves one coordinate; "
            'if that column is x, set network.format = "positions"'
        )
    # Whole numbers that lie far apart may be the x of "x y z".
    is_plain = columns == [1, 2] and are_dense([name for name in table.ids(0) if isinstance(name, int)])
    if table.has_header or not is_plain or len(table.names) > 3:
        _warn_of_guessed_columns(file, table, columns, has_ids)
    ids = table.ids(0) if has_ids else range(len(table))
    return columns, ids


def _warn_of_guessed_columns(file: DeploymentFile, table: Table, axes: list[int], has_ids: bool) -> None:
    roles = ["x", "y", "z"][: len(axes)]
    names = [table.names[column] for column in axes]
    template = "took the columns {names} as {roles}"
    if has_ids:
        roles.insert(0, "id")
        names.insert(0, table.names[0])
    else:
        template += ", and numbered the nodes from 0"
    template += ". A header can name them."
    file.warn("columns-guessed", template, names=some(names), roles=", ".join(roles))
