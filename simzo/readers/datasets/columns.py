"""Decides what each column of a data table is for.

One pass gives every column a `Role`, from its name and from `problem.time`. Whatever the scenario does not
name itself is then chosen by role, among the columns that hold numbers:

    role            the label or a feature of a fit    a node's readings
    QUANTITY        yes                                yes
    POSITION        yes                                no
    SAMPLE_NUMBER   yes                                no
    NODE_ID         no                                 yes, unless it says whose each row is
    ROW_COUNTER     no                                 no, but `problem.columns` may count it
    TIME            no                                 no
    DATING          no                                 no
    ROW_NAMES       no                                 no
"""

import re
from collections import Counter
from collections.abc import Callable, Collection
from contextlib import suppress
from enum import Enum, auto
from functools import cached_property
from typing import TypeVar

import numpy as np

from simzo.arrays import Mask, Vector
from simzo.errors import InputError
from simzo.problems.records import ColumnChoice
from simzo.quoting import short, some
from simzo.readers import cells
from simzo.readers.deployments.names import id_names, meaning
from simzo.readers.table import ROW_NAMES, Table
from simzo.readers.times import TIME_COLUMNS, read_times, time_columns, with_its_clock
from simzo.site.topology import NodeId

_Read = TypeVar("_Read")

LARGEST_VALUE = 1e50
NUMBERED = re.compile(r"\D*0*(\d+)\D*")  # a name with one number in it, such as "s07"

_ID_NAMES = frozenset(
    {"id", "mac"}
    | {f"{noun}{end}" for noun in ("node", "mote", "sensor", "device", "station") for end in ("", "id")}
)
_COUNTER_NAMES = frozenset(
    {"#", "no.", "nr", "nr.", "entryid", "unnamed:0", "seq", "sequence", "counter"}
    | {f"{noun}{end}" for noun in ("row", "record", "scan") for end in ("", "id", "no", "no.", "number", "#")}
)
_SAMPLE_NAMES = ("t", "sample", "index")
_AXES = ("x", "y", "z", "latitude", "longitude")
_SURELY_COUNTS = 5  # so many steps of exactly 1 are no readings


class Role(Enum):
    """What a column holds, as far as its name and the scenario tell."""

    DATING = auto()  # `problem.time` names it
    ROW_NAMES = auto()  # the unnamed first column that R and pandas write
    ROW_COUNTER = auto()  # named as loggers name their counter, and it only rises or only falls
    NODE_ID = auto()
    TIME = auto()
    SAMPLE_NUMBER = auto()
    POSITION = auto()
    QUANTITY = auto()  # any other


_FOR_A_FIT = (Role.QUANTITY, Role.POSITION, Role.SAMPLE_NUMBER)
_FOR_READINGS = (Role.QUANTITY, Role.NODE_ID)
# The roles for which a warning says that a column is no feature, with its words for them.
_WORTH_A_WARNING = {Role.ROW_COUNTER: "row numbers", Role.NODE_ID: "ids", Role.TIME: "times"}


class Columns:
    """The columns of a table, under a scenario's choice. A column is known by its index.

    If the table is taken `plainly`, row counters are data, and a node's name counts only as it is spelt.
    """

    def __init__(self, table: Table, choice: ColumnChoice, plainly: bool = False) -> None:
        self.table = table
        self.choice = choice
        self.plainly = plainly

    @cached_property
    def roles(self) -> list[Role]:
        return [self._role(column) for column in range(len(self.table.names))]

    def _role(self, column: int) -> Role:
        name = self.table.names[column]
        key = cells.name_and_unit(name)[0]
        if column in self._dating:
            return Role.DATING
        if name == ROW_NAMES:
            return Role.ROW_NAMES
        if self._counts_rows(column):
            return Role.ROW_COUNTER
        if key in _ID_NAMES:
            return Role.NODE_ID
        if key in TIME_COLUMNS:
            return Role.TIME
        if key in _SAMPLE_NAMES:
            return Role.SAMPLE_NUMBER
        if meaning(name).role in _AXES:
            return Role.POSITION
        return Role.QUANTITY

    def _counts_rows(self, column: int) -> bool:
        if self.plainly or cells.key(self.table.names[column]) not in _COUNTER_NAMES:
            return False
        steps = self._steps(column)
        return bool((steps > 0).all() or (steps < 0).all())

    def _steps(self, column: int) -> Vector:
        """What the column gains from each row to the next. NaN unless it holds whole numbers throughout."""
        texts = self.table.columns[column]
        if all(cell.isascii() and cell.isdecimal() for cell in texts):
            return np.diff(np.array(texts, dtype=float))
        return np.array([np.nan])

    # What a column holds

    def values(self, column: int) -> Vector:
        """The column's numbers, with NaN where one is missing."""
        values = self.table.numbers(column, self.choice.missing)
        huge = np.flatnonzero(np.abs(values) > LARGEST_VALUE)
        if huge.size:
            raise self.table.cell_error(int(huge[0]), column, f"is beyond the limit of ±{LARGEST_VALUE:g}")
        return values

    def is_empty(self, column: int) -> bool:
        return all(map(cells.is_missing, self.table.columns[column]))

    def _holds_numbers(self, column: int) -> bool:
        """It still does if the user's own word for a missing value is its commonest cell."""
        if self.table.is_numeric(column):
            return True
        texts = self.table.columns[column]
        unmarked = [cell for cell in texts if cell not in self.choice.missing]
        has_markers = len(unmarked) < len(texts)
        return has_markers and all(cells.is_missing(cell) or cells.is_number(cell) for cell in unmarked)

    # When each row was measured

    @cached_property
    def _dating(self) -> list[int]:
        columns = [self.table.column(name, "problem.time") for name in self.choice.time]
        if len(columns) == 1:
            return with_its_clock(self.table, columns[0])
        return columns

    def times(self, owners: list[NodeId | None] | None = None) -> Vector | None:
        """The seconds of each row, or NaN. None if the scenario does not date the rows."""
        if self.choice.time:
            return read_times(self.table, self._dating)
        if self.choice.interval is None:
            return None
        seconds = []
        rows_so_far = Counter[NodeId | None]()
        for owner in owners or [None] * len(self.table):
            seconds.append(self.choice.interval * rows_so_far[owner])
            rows_so_far[owner] += 1
        return np.array(seconds)

    def likely_time(self) -> str | None:
        """The name of a column that looks as if it dated the rows."""
        if not self.table.has_header:
            return None
        names = (self.table.names[column] for column in time_columns(self.table))
        return next((name for name in names if cells.key(name) not in _ID_NAMES), None)

    # Whose each row is

    def named_owner(self) -> int | None:
        """The column of node ids that `problem.split` names, if it names one."""
        if self.choice.owner is None:
            return None
        try:
            return self.table.column(self.choice.owner, "problem.split")
        except InputError as error:
            cause = f'must be "shuffled", "sorted" or a column of node ids, but {error.cause}'
            raise InputError(cause, error.place) from None

    def likely_owner(self, ids: set[str]) -> int | None:
        """The column that seems to say which of these nodes each row belongs to, if any does."""
        table = self.table
        keys = [cells.key(name) for name in table.names]
        named = [column for column, key in enumerate(keys) if key in _ID_NAMES]
        if named:
            # A bare "id" beside a "node" numbers the rows.
            owner = min(named, key=lambda column: keys[column] == "id")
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

    # The columns of a fit

    def label(self, owner: int | None) -> int:
        """The column to predict: the one that the scenario names, or else the last that could be one."""
        table = self.table
        if self.choice.label is not None:
            return table.column(self.choice.label, "problem.label")
        for column in reversed(self._with_role(_FOR_A_FIT)):
            if column != owner and (self.choice.two_classes or self._holds_numbers(column)):
                template = "problem.label is not set, so '{column}' is predicted."
                table.warn("label-guessed", template, column=table.names[column])
                return column
        raise InputError(f"name the column of {table.path} to predict: {some(table.names)}", "problem.label")

    def features(self, label: int, owner: int | None, labelled: Mask) -> dict[int, Vector]:
        """The values to predict from, by column. `labelled` marks the rows that have a label."""
        if self.choice.listed is None:
            return self._likely_features((label, owner), labelled)
        listed = [self.table.column(name, "problem.features") for name in self.choice.listed]
        if label in listed:
            cause = f"'{self.table.names[label]}' is the label, and cannot be a feature"
            raise InputError(cause, "problem.features")
        return {column: self.values(column) for column in listed}

    def _likely_features(self, taken: Collection[int | None], labelled: Mask) -> dict[int, Vector]:
        features = {}
        skipped = []
        for column in self._with_role((*_FOR_A_FIT, *_WORTH_A_WARNING)):
            if column in taken:
                continue
            name, role = self.table.names[column], self.roles[column]
            if role in _WORTH_A_WARNING:
                skipped.append(f"'{name}' ({_WORTH_A_WARNING[role]})")
            elif not self._holds_numbers(column):
                skipped.append(f"'{name}' (not numbers)")
            else:
                values = self.values(column)
                # A mostly empty column is skipped, because every row that lacks a feature is left out.
                empty_share = np.isnan(values[labelled]).sum() / max(1, labelled.sum())
                if empty_share > 0.5:
                    skipped.append(f"'{name}' ({100 * empty_share:.0f} % missing)")
                else:
                    features[column] = values
        if not features:
            cause = "has no column of numbers to predict from"
            if skipped:
                cause += f": {some(skipped)}"
            raise self.table.error(cause)
        if skipped:
            template = "not used as features: {names}. problem.features chooses them."
            self.table.warn("columns-skipped", template, names=some(skipped))
        return features

    # The columns of readings

    def reading(self, owner: int | None) -> int:
        """The one column of readings in a long table."""
        table = self.table
        if self.choice.label is not None:
            return table.column(self.choice.label, "problem.label")
        candidates = [column for column in self._channels(_FOR_READINGS) if column != owner]
        if len(candidates) == 1:
            return candidates[0]
        names = some([table.names[column] for column in candidates] or table.names)
        raise InputError(f"name the column of {table.path} that holds the readings: {names}", "problem.label")

    def readings(self) -> list[int]:
        """The columns of a wide table that could each hold a node's readings."""
        columns = self._channels(_FOR_READINGS)
        if not self.plainly and self._begin_with_a_count(columns):
            return columns[1:]
        return columns

    def readings_and_counters(self) -> list[int]:
        return self._channels((*_FOR_READINGS, Role.ROW_COUNTER))

    def _channels(self, roles: Collection[Role]) -> list[int]:
        """The columns with these roles that hold numbers, or nothing at all, as a dead sensor's does."""
        return [
            column
            for column in self._with_role(roles)
            if self._holds_numbers(column) or self.is_empty(column)
        ]

    def _begin_with_a_count(self, columns: list[int]) -> bool:
        """A first column that alone gains 1 in each row counts them, unless it bears a number as nodes do."""
        if len(columns) < 2 or len(self.table) <= _SURELY_COUNTS:
            return False
        first, second = columns[:2]
        if self.table.has_header and NUMBERED.fullmatch(self.table.names[first]):
            return False
        return bool((self._steps(first) == 1).all() and not (self._steps(second) == 1).all())

    def _with_role(self, roles: Collection[Role]) -> list[int]:
        return [column for column, role in enumerate(self.roles) if role in roles]


def or_plainly(read: Callable[[Columns], _Read], table: Table, choice: ColumnChoice) -> _Read:
    """Reads a table. One that fails only through what its names suggest is read plainly, with a warning."""
    warnings_before = len(table.warnings)
    try:
        return read(Columns(table, choice))
    except InputError as error:
        del table.warnings[warnings_before:]
        template = "every column of numbers is taken for data, which may be wrong. Otherwise: {cause}"
        table.warn("columns-taken-plainly", template, cause=error.cause)
        with suppress(InputError):
            return read(Columns(table, choice, plainly=True))
        raise


def warn_of_markers(table: Table, values_by_name: dict[str, Vector]) -> None:
    """A warning where a value such as -200 or -9999 stands, again and again, far below all the others."""
    for name, values in values_by_name.items():
        lowest = np.fmin.reduce(values, initial=0.0)
        repeats = int((values == lowest).sum())
        if lowest > -99 or repeats < 2:
            continue
        others = values[values > lowest]
        if not others.size:
            template = (
                "'{column}' is {value:g} in every row, and was used. If that marks a missing value, set "
                "problem.missing = {value:g}, or choose other columns with problem.label."
            )
            table.warn("suspected-missing-marker", template, column=short(name), value=lowest)
        elif others.min() > lowest / 2:
            template = (
                "{value:g} occurs {count:,} times in one column, far below the other values, and was "
                "used. If it marks a missing value, set problem.missing = {value:g}."
            )
            table.warn("suspected-missing-marker", template, value=lowest, count=repeats)
            return
