"""Takes features and labels from a table, a LIBSVM file or arrays, and warns of all that it leaves out."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import compress

import numpy as np

from simzo.arrays import Matrix, Vector
from simzo.errors import InputError
from simzo.problems.records import Column, ColumnChoice, Dataset
from simzo.quoting import some
from simzo.readers import cells
from simzo.readers.arrays import Arrays, Frame
from simzo.readers.datasets.columns import LARGEST_VALUE, Columns, or_plainly, warn_of_markers
from simzo.readers.libsvm import Samples, is_libsvm, read_libsvm
from simzo.readers.table import Table, read_table
from simzo.readers.text import InputFile
from simzo.site.topology import NodeId
from simzo.source import Source
from simzo.units import counted

_CLASSES_THAT_LOOK_MISSING = ("-", "none", "nil")
_TOO_LARGE = f"holds a value beyond the limit of ±{LARGEST_VALUE:g}"


@lru_cache(maxsize=2)
def read_dataset(source: Source, choice: ColumnChoice, ids: tuple[NodeId, ...] = ()) -> Dataset:
    """The complete rows of a file. Where a column names each row's node, only those of the nodes `ids`."""
    if isinstance(source, Arrays) or is_libsvm(source):
        return _without_columns(source, choice)
    table = read_table(source)
    if isinstance(source, Frame):
        _check_numbered(table, choice)
    return _of_nodes(or_plainly(_from_table, table, choice), ids, source.name)


def _check_numbered(table: Table, choice: ColumnChoice) -> None:
    """pandas names columns 0, 1, 2, … by default, and a scenario's numbers count columns from 1."""
    for key, given in {"label": [choice.label], "features": choice.listed or (), "time": choice.time}.items():
        for number in given:
            name = str(number)
            if isinstance(number, int) and name in table.names and table.names.index(name) != number - 1:
                cause = f'a number counts the columns from 1; write "{name}" for the one of that name'
                raise InputError(cause, f"problem.{key}")


def _from_table(columns: Columns) -> Dataset:
    table, choice = columns.table, columns.choice
    owner = columns.named_owner()
    label = columns.label(owner)
    words = None
    if choice.two_classes and not table.is_numeric(label):
        labels, words = _word_labels(table.columns[label], choice.missing)
    else:
        labels = columns.values(label)
    features = columns.features(label, owner, labelled=~np.isnan(labels))
    matrix = np.column_stack(list(features.values()))
    owners = None if owner is None else table.ids(owner)
    times = columns.times(owners)

    lacking = np.isnan(labels) | np.isnan(matrix).any(axis=1)
    if owners is not None:
        lacking |= [name is None for name in owners]
    if times is not None:
        lacking |= np.isnan(times)
    values_by_name = {table.names[column]: values for column, values in {label: labels, **features}.items()}
    if lacking.all():
        raise _no_complete_row(table, values_by_name, table.names[label])
    table.warn_of_incomplete(table.lines_of(lacking))
    warn_of_markers(table, values_by_name)

    kept = ~lacking
    kept_owners = None
    if owners is not None:
        kept_owners = [name for name in compress(owners, kept) if name is not None]
    labels, predicted = _targets(labels[kept], f"'{table.names[label]}'", words, choice, table.path)
    names = [table.names[column] for column in features]
    return Dataset(
        matrix[kept],
        labels,
        description=f"{counted(len(labels), 'row')} predict {predicted} from {some(names)}.",
        names=names,
        predicted=predicted,
        unit=_unit(predicted),
        owners=kept_owners,
        times=None if times is None else times[kept],
        time_column=columns.likely_time(),
        warnings=tuple(table.warnings),
    )


def _no_complete_row(table: Table, values_by_name: dict[str, Vector], label: str) -> InputError:
    gaps = {name: int(np.isnan(values).sum()) for name, values in values_by_name.items()}
    emptiest = max(gaps, key=gaps.__getitem__)
    cause = f"every row lacks a value ('{emptiest}' in {gaps[emptiest]:,} of {len(table):,})"
    place = "problem.label" if emptiest == label else "problem.features"
    return InputError(f"{cause}; choose other columns", place, table.path)


def _of_nodes(data: Dataset, ids: Sequence[NodeId], path: str) -> Dataset:
    """Leaves out the rows of nodes that are not in the network."""
    if data.owners is None:
        return data
    known = {str(name) for name in ids}
    kept = np.array([str(name) in known for name in data.owners])
    if kept.all():
        return data
    unknown = some(dict.fromkeys(compress(data.owners, ~kept)), 8)
    if not kept.any():
        cause = f"no value in this column of {path} ({unknown}) is a node's id ({some(sorted(known), 8)})"
        raise InputError(cause, "problem.split")
    file = InputFile(path, warnings=list(data.warnings))
    template = "left out {count:#row} of nodes that are not in the network ({names})."
    file.warn("unknown-nodes", template, count=int((~kept).sum()), names=unknown)
    return replace(
        data,
        features=data.features[kept],
        labels=data.labels[kept],
        owners=list(compress(data.owners, kept)),
        times=None if data.times is None else data.times[kept],
        warnings=tuple(file.warnings),
    )


def _word_labels(column: Sequence[str], missing: tuple[float | str, ...]) -> tuple[Vector, list[str]]:
    """Each row's place in the sorted list of words, and that list."""
    markers = {f"{marker:g}" if isinstance(marker, float) else marker.casefold() for marker in missing}
    texts = [cell.casefold() for cell in column]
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


def _unit(predicted: str) -> str:
    return cells.name_and_unit(predicted.strip("'"))[1]


def _without_columns(source: Source, choice: ColumnChoice) -> Dataset:
    """Arrays and LIBSVM files have no named columns, so only `problem.interval` can date their rows."""
    if choice.time:
        raise InputError("names a column, and these data are no table; set problem.interval", "problem.time")
    data = _from_arrays(source, choice) if isinstance(source, Arrays) else _from_libsvm(source, choice)
    if not choice.interval:
        return data
    places = np.concatenate([np.arange(rows) for rows in data.counts or [len(data.labels)]])
    return replace(data, times=choice.interval * places)


def _from_libsvm(source: Source, choice: ColumnChoice) -> Dataset:
    if choice.owner is not None:
        cause = 'a LIBSVM file has no column of node ids; use "shuffled" or "sorted"'
        raise InputError(cause, "problem.split")
    samples = read_libsvm(source)
    if choice.label is not None:
        samples.warn("label-ignored", "problem.label is ignored: a LIBSVM row begins with its label.")
    features, names = _listed_indices(samples, choice.listed)
    labels = samples.labels
    markers = [_as_number(marker) for marker in choice.missing]
    lacking = np.isin(labels, markers) | np.isin(features, markers).any(axis=1)
    if lacking.all():
        raise InputError(f"every row of {source.name} holds this marker", "problem.missing")
    if lacking.any():
        features, labels = features[~lacking], labels[~lacking]
        samples.warn("missing-values", "left out {count:#row} with missing values.", count=int(lacking.sum()))
    if _is_too_large(features, labels):
        raise InputError(_TOO_LARGE, file=source.name)
    labels, predicted = _targets(labels, "the label", None, choice, source.name)
    description = f"{counted(len(labels), 'row')} predict {predicted} from {counted(len(names), 'feature')}."
    return Dataset(features, labels, description, names, predicted, warnings=tuple(samples.warnings))


def _listed_indices(samples: Samples, listed: tuple[Column, ...] | None) -> tuple[Matrix, list[str]]:
    """The features of a LIBSVM file that `problem.features` lists, or else all, and their indices as text."""
    first = samples.first_index
    columns = {str(first + column): column for column in range(samples.features.shape[1])}
    if listed is None:
        return samples.features, list(columns)
    if unknown := [name for name in listed if str(name) not in columns]:
        span = f"{first} to {first + len(columns) - 1}"
        raise InputError(f"{samples.path} has no index {some(unknown)}, only {span}", "problem.features")
    names = list(dict.fromkeys(map(str, listed)))
    return samples.features[:, [columns[name] for name in names]], names


def _as_number(marker: float | str) -> float:
    if isinstance(marker, str):
        return cells.interpretations(marker).get(".", np.nan)
    return marker


def _from_arrays(source: Arrays, choice: ColumnChoice) -> Dataset:
    keys = {
        "label": choice.label,
        "features": choice.listed,
        "missing": choice.missing,
        "split": choice.owner,
    }
    for key, given in keys.items():
        if given:
            advice = "leave it out, or pass one DataFrame"
            cause = f"concerns the columns of a table, and the data are (X, y); {advice}"
            raise InputError(cause, f"problem.{key}")
    features, labels, names, label, words, counts = source.unpack()
    if words and not choice.two_classes:
        cause = f'y holds words ({some(words, 6)}); for two classes, set problem.kind = "logistic"'
        raise InputError(cause, source.name)
    if _is_too_large(features, labels):
        raise InputError(_TOO_LARGE, source.name)
    labels, predicted = _targets(labels, f"'{label}'", words, choice, source.name)
    description = f"{counted(len(labels), 'row')} predict {predicted} from {some(names)}."
    return Dataset(features, labels, description, names, predicted, _unit(predicted), counts=counts)


def _is_too_large(features: Matrix, labels: Vector) -> bool:
    return bool(max(np.abs(features).max(), np.abs(labels).max()) > LARGEST_VALUE)
