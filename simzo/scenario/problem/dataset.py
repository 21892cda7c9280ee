"""Takes features and labels from a user's table or LIBSVM file, and warns of all that it leaves out."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from typing import TypeVar

import numpy as np

from simzo.arrays import Mask, Matrix, Vector
from simzo.errors import InputError
from simzo.readers import cells
from simzo.readers.arrays import Arrays, Frame
from simzo.readers.libsvm import is_libsvm, read_libsvm
from simzo.readers.table import ROW_NAMES, Table, read_table
from simzo.readers.text import short, some
from simzo.readers.times import TIME_COLUMNS, read_times, time_columns, with_its_clock
from simzo.scenario.problem.keys import Column, WithData
from simzo.site.topology import NodeId
from simzo.source import Source
from simzo.units import counted
from simzo.warning import CodedWarning

_Read = TypeVar("_Read")

LARGEST_VALUE = 1e50
NODE_COLUMNS = frozenset(
    {"id", "mac"}
    | {f"{noun}{end}" for noun in ("node", "mote", "sensor", "device", "station") for end in ("", "id")}
)
_COUNTERS = frozenset(
    {"#", "no.", "nr", "nr.", "entryid", "unnamed:0", "seq", "sequence", "counter"}
    | {f"{noun}{end}" for noun in ("row", "record", "scan") for end in ("", "id", "no", "no.", "number", "#")}
)
_CLASSES_THAT_LOOK_MISSING = ("-", "none", "nil")


@dataclass(frozen=True)
class ColumnChoice:
    """The keys that decide what is read from a data file.

    `of` takes them from a problem's keys. Unlike those, a choice is hashable, so that a file is read once for
    all the runs that make the same choice.
    """

    label: Column | None
    listed: tuple[Column, ...] | None  # `features`, or the `columns` of a field
    missing: tuple[float | str, ...]
    owner: Column | None  # the column of node ids
    two_classes: bool
    time: tuple[Column, ...] = ()
    interval: float | None = None
    plain: bool = False  # take row numbers for data, and a node's name only as it is spelt

    @classmethod
    def of(cls, keys: WithData, listed: list[Column] | None, two_classes: bool = False) -> "ColumnChoice":
        markers = keys.missing if isinstance(keys.missing, list) else [keys.missing]
        missing = tuple(marker for marker in markers if marker is not None)
        time = () if keys.time is None else tuple(keys.time) if isinstance(keys.time, list) else (keys.time,)
        columns = keys.label, tuple(listed) if listed else None, missing, keys.owner_column
        return cls(*columns, two_classes, time, keys.interval)

    def dating(self, table: Table) -> list[int]:
        """The columns that `problem.time` names."""
        columns = [table.column(name, "problem.time") for name in self.time]
        return with_its_clock(table, columns[0]) if len(columns) == 1 else columns

    def times(self, table: Table, owners: list[NodeId | None] | None = None) -> Vector | None:
        """The seconds of each row, or NaN. None if the scenario does not date the rows."""
        if self.time:
            return read_times(table, self.dating(table))
        if self.interval is None:
            return None
        counters = defaultdict[NodeId | None, Iterator[int]](count)
        return np.array([self.interval * next(counters[owner]) for owner in owners or [None] * len(table)])


@dataclass(frozen=True, eq=False)
class Dataset:
    """The rows that a linear model is fitted to. `owners` holds each row's node, if a column names it."""

    features: Matrix
    labels: Vector  # −1 and 1 for two classes
    description: str
    owners: list[NodeId] | None = None
    warnings: tuple[CodedWarning, ...] = ()
    names: list[str] | None = None  # of the features, unless they are synthetic
    predicted: str = ""
    counts: list[int] | None = None  # of each node's rows, where the caller has divided them in order
    times: Vector | None = None  # of each row, in seconds
    time_column: str | None = None  # one that looks as if it dated the rows


def read_data(source: Source, choice: ColumnChoice) -> Dataset:
    if not isinstance(source, Arrays) and not is_libsvm(source):
        table = read_table(source)
        if isinstance(source, Frame):
            _check_numbered(table, choice)
        return or_plainly(_from_table, table, choice)
    if choice.time:
        raise InputError("names a column, and these data are no table; set problem.interval", "problem.time")
    data = _from_arrays(source, choice) if isinstance(source, Arrays) else _from_libsvm(source, choice)
    places = np.concatenate([np.arange(rows) for rows in data.counts or [len(data.labels)]])
    return replace(data, times=choice.interval * places) if choice.interval else data


def or_plainly(read: Callable[[Table, ColumnChoice], _Read], table: Table, choice: ColumnChoice) -> _Read:
    """A table that fails only through what its names suggest is read plainly, as 0.1.0 read it."""
    known = len(table.warnings)
    try:
        return read(table, choice)
    except InputError as error:
        del table.warnings[known:]
        template = "every column of numbers is taken for data, which may be wrong. Otherwise: {cause}"
        table.warn("columns-taken-plainly", template, cause=error.cause)
        with suppress(InputError):
            return read(table, replace(choice, plain=True))
        raise


def _check_numbered(table: Table, choice: ColumnChoice) -> None:
    """pandas names columns 0, 1, 2, … by default, and a scenario's numbers count columns from 1."""
    for key, given in {"label": [choice.label], "features": choice.listed or (), "time": choice.time}.items():
        for number in given:
            name = str(number)
            if isinstance(number, int) and name in table.names and table.names.index(name) != number - 1:
                cause = f'a number counts the columns from 1; write "{name}" for the one of that name'
                raise InputError(cause, f"problem.{key}")


def time_column(table: Table) -> str | None:
    """The name of a column that looks as if it dated the rows."""
    dating = (at for at in time_columns(table) if cells.key(table.names[at]) not in NODE_COLUMNS)
    return next((table.names[at] for at in dating if table.has_header), None)


def row_steps(table: Table, column: int) -> Vector:
    """What the column gains from each row to the next. NaN unless it holds whole numbers throughout."""
    texts = table.columns[column]
    return np.diff(np.array(texts, dtype=float)) if all(map(_is_count, texts)) else np.array([np.nan])


def _is_count(cell: str) -> bool:
    return cell.isascii() and cell.isdecimal()


def counts_rows(table: Table, column: int, choice: ColumnChoice) -> bool:
    """Whether it is named as loggers name their row counter, and only rises or only falls."""
    if choice.plain or cells.key(table.names[column]) not in _COUNTERS:
        return table.names[column] == ROW_NAMES
    steps = row_steps(table, column)
    return bool((steps > 0).all() or (steps < 0).all())


def column_values(table: Table, column: int, missing: tuple[float | str, ...]) -> Vector:
    values = table.numbers(column, missing)
    if (huge := np.flatnonzero(np.abs(values) > LARGEST_VALUE)).size:
        raise table.cell_error(int(huge[0]), column, f"is beyond the limit of ±{LARGEST_VALUE:g}")
    return values


def warn_of_markers(table: Table, columns: dict[str, Vector]) -> None:
    """A warning where a value such as -200 or -9999 stands, again and again, far below all the others."""
    for name, values in columns.items():
        low = np.fmin.reduce(values, initial=0.0)
        repeats, rest = int((values == low).sum()), values[values > low]
        if low <= -99 and repeats > 1 and not rest.size:
            template = (
                "'{column}' is {value:g} in every row, and was used. If that marks a missing value, set "
            )
            template += "problem.missing = {value:g}, or choose other columns with problem.label."
            table.warn("suspected-missing-marker", template, column=short(name), value=low)
        elif low <= -99 and repeats > 1 and rest.min() > low / 2:
            template = "{value:g} occurs {count:,} times in one column, far below the other values, and was "
            template += "used. If it marks a missing value, set problem.missing = {value:g}."
            table.warn("suspected-missing-marker", template, value=low, count=repeats)
            return


def _from_table(table: Table, choice: ColumnChoice) -> Dataset:
    owner = None if choice.owner is None else owner_column(table, choice.owner)
    label = _label(table, choice, owner)
    if choice.two_classes and not table.is_numeric(label):
        labels, words = _word_labels(table, label, choice.missing)
    else:
        labels, words = column_values(table, label, choice.missing), None
    features = _features(table, choice, label, owner, ~np.isnan(labels))
    matrix = np.column_stack(list(features.values()))
    owners = None if owner is None else table.ids(owner)
    lacking = np.isnan(labels) | np.isnan(matrix).any(axis=1) | [o is None for o in owners or [0]]
    if (times := choice.times(table, owners)) is not None:
        lacking |= np.isnan(times)
    if lacking.all():
        counts = {table.names[c]: int(np.isnan(v).sum()) for c, v in {label: labels, **features}.items()}
        emptiest = max(counts, key=counts.__getitem__)
        cause = f"every row lacks a value ('{emptiest}' in {counts[emptiest]:,} of {len(table):,})"
        place = "problem.label" if emptiest == table.names[label] else "problem.features"
        raise InputError(f"{cause}; choose other columns", place, table.path)
    kept = np.flatnonzero(~lacking)
    table.warn_of_incomplete(table.lines_of(lacking))
    warn_of_markers(table, {table.names[at]: values for at, values in {label: labels, **features}.items()})
    labels, predicted = _targets(labels[kept], f"'{table.names[label]}'", words, choice, table.path)
    names = [table.names[column] for column in features]
    description = f"{counted(len(kept), 'row')} predict {predicted} from {some(names)}."
    kept_owners = None if owners is None else [name for row in kept if (name := owners[row]) is not None]
    data = Dataset(matrix[kept], labels, description, kept_owners, tuple(table.warnings), names, predicted)
    return replace(data, times=None if times is None else times[kept], time_column=time_column(table))


def _label(table: Table, choice: ColumnChoice, owner: int | None) -> int:
    if choice.label is not None:
        return table.column(choice.label, "problem.label")
    usable = (
        column
        for column in reversed(range(len(table.names)))
        if column not in (owner, *choice.dating(table))
        and _role(table, column, choice) is None
        and (choice.two_classes or is_numeric(table, column, choice.missing))
    )
    if (label := next(usable, None)) is None:
        raise InputError(f"name the column of {table.path} to predict: {some(table.names)}", "problem.label")
    template = "problem.label is not set, so '{column}' is predicted."
    table.warn("label-guessed", template, column=table.names[label])
    return label


def _role(table: Table, column: int, choice: ColumnChoice) -> str | None:
    """What a column holds, where its name says that its numbers are no measurement."""
    if counts_rows(table, column, choice):
        return "row numbers"
    key = cells.name_and_unit(table.names[column])[0]
    return "ids" if key in NODE_COLUMNS else "times" if key in TIME_COLUMNS else None


def owner_column(table: Table, name: Column) -> int:
    try:
        return table.column(name, "problem.split")
    except InputError as error:
        cause = f'must be "shuffled", "sorted" or a column of node ids, but {error.cause}'
        raise InputError(cause, error.place) from None


def _features(
    table: Table, choice: ColumnChoice, label: int, owner: int | None, labelled: Mask
) -> dict[int, Vector]:
    if choice.listed is not None:
        named = [table.column(name, "problem.features") for name in choice.listed]
        if label in named:
            cause = f"'{table.names[label]}' is the label, and cannot be a feature"
            raise InputError(cause, "problem.features")
        return {column: column_values(table, column, choice.missing) for column in named}
    features: dict[int, Vector] = {}
    skipped = []
    for column, name in enumerate(table.names):
        if column in (label, owner, *choice.dating(table)) or name == ROW_NAMES:
            continue
        if role := _role(table, column, choice):
            skipped.append(f"'{name}' ({role})")
        elif not is_numeric(table, column, choice.missing):
            skipped.append(f"'{name}' (not numbers)")
        else:
            values = column_values(table, column, choice.missing)
            # A mostly empty column is skipped, because every row that lacks a feature is left out.
            if (empty := np.isnan(values[labelled]).sum() / max(1, labelled.sum())) > 0.5:
                skipped.append(f"'{name}' ({100 * empty:.0f} % missing)")
            else:
                features[column] = values
    if not features:
        others = f": {some(skipped)}" if skipped else ""
        raise table.error(f"has no column of numbers to predict from{others}")
    if skipped:
        template = "not used as features: {names}. problem.features chooses them."
        table.warn("columns-skipped", template, names=some(skipped))
    return features


def is_numeric(table: Table, column: int, missing: tuple[float | str, ...]) -> bool:
    """A column in which the user's own word for a missing value is the commonest cell still holds numbers."""
    texts = table.columns[column]
    return table.is_numeric(column) or (
        any(cell in missing for cell in texts)
        and all(cell in missing or cells.is_missing(cell) or cells.is_number(cell) for cell in texts)
    )


def _word_labels(table: Table, column: int, missing: tuple[float | str, ...]) -> tuple[Vector, list[str]]:
    """Each row's place in the sorted list of words, and that list."""
    markers = {f"{marker:g}" if isinstance(marker, float) else marker.casefold() for marker in missing}
    texts = [cell.casefold() for cell in table.columns[column]]
    seen = sorted(set(texts) - markers)
    words = [word for word in seen if not cells.is_missing(word)]
    if len(words) == 1:
        words = [word for word in seen if word in _CLASSES_THAT_LOOK_MISSING] + words
    numbers = {word: float(number) for number, word in enumerate(words)}
    return np.array([numbers.get(text, np.nan) for text in texts]), words


def _targets(
    labels: Vector, name: str, words: list[str] | None, choice: ColumnChoice, file: str
) -> tuple[Vector, str]:
    """What is predicted, as numbers and in words. Two classes become −1 and 1, in their sorted order."""
    if not choice.two_classes:
        return labels, name
    classes = np.unique(labels)
    names = [words[int(value)] if words else f"{value:g}" for value in classes]
    if len(classes) != 2:
        found = f"{counted(len(classes), 'value')} ({some(names, 6)})"
        raise InputError(f"logistic needs two classes, but the label in {file} has {found}", "problem.label")
    return np.where(labels == classes[1], 1.0, -1.0), f"whether {name} is {names[1]}"


def _from_libsvm(source: Source, choice: ColumnChoice) -> Dataset:
    if choice.owner is not None:
        cause = 'a LIBSVM file has no column of node ids; use "shuffled" or "sorted"'
        raise InputError(cause, "problem.split")
    samples = read_libsvm(source)
    features, labels = samples.features, samples.labels
    if choice.label is not None:
        samples.warn("label-ignored", "problem.label is ignored: a LIBSVM row begins with its label.")
    known = {str(samples.first_index + column): column for column in range(features.shape[1])}
    names = list(dict.fromkeys(map(str, choice.listed or known)))
    if choice.listed is not None:
        if unknown := [name for name in choice.listed if str(name) not in known]:
            span = f"{samples.first_index} to {samples.first_index + len(known) - 1}"
            raise InputError(f"{source.name} has no index {some(unknown)}, only {span}", "problem.features")
        features = features[:, [known[name] for name in names]]
    markers = [cells.interpretations(m).get(".", np.nan) if isinstance(m, str) else m for m in choice.missing]
    if (lacking := np.isin(labels, markers) | np.isin(features, markers).any(axis=1)).any():
        if lacking.all():
            raise InputError(f"every row of {source.name} holds this marker", "problem.missing")
        features, labels = features[~lacking], labels[~lacking]
        samples.warn("missing-values", "left out {count:#row} with missing values.", count=int(lacking.sum()))
    if max(np.abs(features).max(), np.abs(labels).max()) > LARGEST_VALUE:
        raise InputError(f"holds a value beyond the limit of ±{LARGEST_VALUE:g}", file=source.name)
    labels, predicted = _targets(labels, "the label", None, choice, source.name)
    rows, columns = counted(len(labels), "row"), counted(features.shape[1], "feature")
    description = f"{rows} predict {predicted} from {columns}."
    return Dataset(features, labels, description, None, tuple(samples.warnings), names, predicted)


def _from_arrays(source: Arrays, choice: ColumnChoice) -> Dataset:
    features, labels, names, label, words, counts = source.unpack()
    keys = {
        "label": choice.label,
        "features": choice.listed,
        "missing": choice.missing,
        "split": choice.owner,
    }
    for key in filter(keys.__getitem__, keys):
        cause = (
            "concerns the columns of a table, and the data are (X, y); leave it out, or pass one DataFrame"
        )
        raise InputError(cause, f"problem.{key}")
    if words and not choice.two_classes:
        cause = f'y holds words ({some(words, 6)}); for two classes, set problem.kind = "logistic"'
        raise InputError(cause, source.name)
    if max(np.abs(features).max(), np.abs(labels).max()) > LARGEST_VALUE:
        raise InputError(f"holds a value beyond the limit of ±{LARGEST_VALUE:g}", source.name)
    labels, predicted = _targets(labels, f"'{label}'", words, choice, source.name)
    description = f"{counted(len(labels), 'row')} predict {predicted} from {some(names)}."
    return Dataset(features, labels, description, names=names, predicted=predicted, counts=counts)
