"""Takes the arrays and DataFrames that a caller passes from Python, and refuses those that cannot be right.

Data become a `Source`, as a file does, and so take part in a run's id and travel to workers in the same way.
pandas is never imported: a DataFrame is known by its members.
"""

import json
from collections.abc import Iterator, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from simzo.arrays import Matrix, Vector
from simzo.errors import InputError
from simzo.source import Source

DATA = "data"
_FORMS = "a pair (X, y), a list with one such pair for each node, or a DataFrame"


class Samples(NamedTuple):
    """Rows of features and their labels, as `Arrays.unpack` returns them."""

    features: Matrix
    labels: Vector
    names: list[str]  # of the features
    label: str
    words: list[str] | None  # where the labels were text: those words, which `labels` index
    counts: list[int] | None  # of each node's rows, where the caller divided them


class Arrays(Source):
    """Features and labels from Python. Its bytes are a line of JSON, and then the rows as floats."""

    def unpack(self) -> Samples:
        header, _, body = self.data.partition(b"\n")
        fields = json.loads(header)
        rows = np.frombuffer(body, "<f8").reshape(-1, len(fields["names"]) + 1)
        return Samples(rows[:, :-1].copy(), rows[:, -1].copy(), **fields)


class Frame(Source):
    """A whole DataFrame, which stands for a table in a file. Its bytes are JSON: the names, and the cells."""


def as_source(data: Any) -> Source:
    """The `data` argument of `simzo.run`. Raises InputError."""
    if _is_frame(data):
        return _frame(data)
    if isinstance(data, Iterator):
        data = list(data)
    if not isinstance(data, list | tuple) or not data:
        raise InputError(f"must be {_FORMS}, and not {_described(data)}", DATA)
    if len(data) == 2 and _is_list_of(data[0], 2) and _is_list_of(data[1], 1):
        raise InputError("is a list of X and a list of y; pass zip(Xs, ys), a pair for each node", DATA)
    if all(map(_is_frame, data)) and len({tuple(frame.columns) for frame in data}) == 1:
        raise InputError("is a list of tables; pass a pair (X, y) for each node, or one DataFrame", DATA)
    if all(map(_is_pair, data)):
        return _arrays([_pair(x, y, f"{DATA}[{node}]") for node, (x, y) in enumerate(data)], divided=True)
    if len(data) != 2:
        raise InputError(f"must be {_FORMS}, and not {_described(data)}", DATA)
    return _arrays([_pair(data[0], data[1], DATA)], divided=False)


def as_graph(graph: Any) -> Any:
    """A networkx graph as it is, or the one with a link wherever a matrix is not 0, off its diagonal."""
    if graph is None or hasattr(graph, "is_directed"):
        return graph
    import networkx as nx

    if _is_frame(graph) and graph.index.is_unique and {*graph.index} == {*graph.columns}:
        graph = graph.loc[graph.columns.tolist()]
    matrix = _square_matrix(graph)
    ids = graph.columns.tolist() if _is_frame(graph) else range(matrix.shape[0])
    made: Any = nx.empty_graph(ids)
    made.add_edges_from((ids[row], ids[column]) for row, column in _links(matrix) if row < column)
    return made


def _square_matrix(graph: Any) -> Any:
    from scipy import sparse

    try:
        matrix: Any = graph if sparse.issparse(graph) else np.asarray(graph, dtype=float)
    except (TypeError, ValueError):
        matrix = np.empty(())
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        wanted = "a networkx graph or a square adjacency matrix"
        raise InputError(f"must be {wanted}, and not {_described(graph)}", "graph")
    return sparse.coo_array(matrix, dtype=float)


def _links(matrix: Any) -> list[tuple[int, int]]:
    """The row and the column of each entry that is not 0, in order."""
    links = {(int(row), int(column)): value for (row, column), value in matrix.todok().items() if value}
    for (row, column), value in sorted(links.items()):
        if not 0 < value < np.inf:
            raise InputError(f"A[{row}, {column}] is {value:g}; a link is a number above 0", "graph")
        if (column, row) not in links:
            cause = f"A[{row}, {column}] is {value:g}, but A[{column}, {row}] is 0; a link works both ways"
            raise InputError(cause, "graph")
    return sorted(links)


class _Pair(NamedTuple):
    features: Matrix
    labels: Any  # an array of numbers or of text
    names: list[str]
    label: str


def _is_frame(value: Any) -> bool:
    return hasattr(value, "columns") and hasattr(value, "isna")


def _is_pair(value: Any) -> bool:
    """X itself may be a list of two rows, but the first item of such a list is no table."""
    if not isinstance(value, list | tuple) or len(value) != 2:
        return False
    first = value[0]
    return bool(getattr(first, "shape", ())) or (isinstance(first, list | tuple) and _holds_rows(first))


def _is_list_of(value: Any, axes: int) -> bool:
    return isinstance(value, list | tuple) and {getattr(item, "ndim", None) for item in value} == {axes}


def _holds_rows(items: Sequence[Any]) -> bool:
    return not items or isinstance(items[0], list | tuple | np.ndarray)


def _described(value: Any) -> str:
    if hasattr(value, "shape"):
        return f"an array of shape {tuple(value.shape)}"
    if isinstance(value, list | tuple):
        return f"a {type(value).__name__} of length {len(value)}"
    return f"a {type(value).__name__}"


def _frame(frame: Any) -> Frame:
    has_named_index = any(name is not None for name in frame.index.names)
    if has_named_index and set(frame.index.names).isdisjoint(frame.columns):
        frame = frame.reset_index()
    if frame.empty:
        raise InputError("the DataFrame is empty", DATA)
    gaps = np.argwhere(frame.isna().to_numpy())
    if gaps.size:
        row, column = gaps[0]
        cause = f"row {row} has a NaN in the column '{frame.columns[column]}'; drop or fill missing values"
        raise InputError(cause, DATA)
    # Truth values count as 0 and 1, as they do in X. `get_dummies` makes such columns.
    columns = (column.astype(int) if column.dtype.kind == "b" else column for _, column in frame.items())
    cells = [list(map(str, column.tolist())) for column in columns]
    return Frame(DATA, json.dumps([list(map(str, frame.columns)), cells]).encode())


def _pair(x: Any, y: Any, place: str) -> _Pair:
    features = _features(x, place)
    if features.ndim != 2 or not features.shape[1]:
        cause = f"X must have the shape (rows, features), not {features.shape}"
        if features.ndim == 1:
            cause += "; X[:, None] makes one column"
        raise InputError(cause, place)
    names = _feature_names(x, features.shape[1])
    labels = _labels(_one_for_each_row(x, y, features.shape, place), place)
    bad = np.argwhere(~np.isfinite(features))
    if bad.size:
        row, column = bad[0]
        entry = f"X[{row}, {column}]"
        if _is_frame(x):
            entry += f", in the column '{names[column]}',"
        raise _not_finite(entry, features[row, column], place)
    name = y.columns[0] if _is_frame(y) else getattr(y, "name", None)
    return _Pair(features, labels, names, name if isinstance(name, str) else "y")


def _feature_names(x: Any, count: int) -> list[str]:
    names = [f"x{column + 1}" for column in range(count)]
    if _is_frame(x):
        for column, name in enumerate(x.columns):
            if isinstance(name, str):
                names[column] = name
    return names


def _one_for_each_row(x: Any, y: Any, shape: tuple[int, ...], place: str) -> Any:
    """y as a flat array, if it lines up with the rows of X, which has this shape."""
    try:
        labels = np.asarray(y)
    except ValueError:
        cause = "y must have one label for each row of X, but its items differ in length"
        raise InputError(cause, place) from None
    rows = shape[0]
    if labels.shape not in ((rows,), (rows, 1)):
        wanted = f"y must have the shape ({rows},), not {labels.shape}"
        raise InputError(f"X has the shape {shape}, so {wanted}", place)
    both_are_indexed = _is_frame(x) and hasattr(y, "isna")
    if both_are_indexed and not x.index.equals(y.index) and {*x.index} == {*y.index}:
        raise InputError("X and y have the same index in different orders; pass y.loc[X.index]", place)
    if np.ma.isMaskedArray(y) and y.mask.any():
        raise InputError(f"y[{np.flatnonzero(y.mask)[0]}] is masked; drop or fill missing values", place)
    return labels.ravel()


def _features(x: Any, place: str) -> Matrix:
    if _is_frame(x):
        for name, kind in x.dtypes.items():
            if kind.kind not in "biuf":
                raise InputError(f"the column '{name}' of X holds {kind}, and not numbers", place)
        return np.asarray(x.to_numpy(dtype=float, na_value=np.nan))
    try:
        given = x.toarray() if hasattr(x, "toarray") else x
        if np.iscomplexobj(given):
            raise TypeError("it holds complex numbers")
        return np.ma.filled(np.ma.asarray(given, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"X must be a table of numbers ({error})", place) from None


def _labels(labels: Any, place: str) -> Any:
    if labels.dtype.kind in "mM":
        raise InputError(f"y holds {labels.dtype}, and not numbers or words", place)
    if labels.dtype.kind not in "biuf":
        items = labels.tolist()
        if items and all(isinstance(item, str) for item in items):
            return np.array(items)
        for row, item in enumerate(items):
            if not isinstance(item, Real | np.bool_ | str):
                raise InputError(f"y[{row}] is {item!r}, and not a number or a word", place)
        if any(isinstance(item, str) for item in items):
            row = next(row for row, item in enumerate(items) if not isinstance(item, str))
            raise InputError(f"y[{row}] is {items[row]!r}, among words; drop or fill missing values", place)
    numbers = labels.astype(float)
    bad = np.flatnonzero(~np.isfinite(numbers))
    if bad.size:
        raise _not_finite(f"y[{bad[0]}]", numbers[bad[0]], place)
    return numbers


def _not_finite(entry: str, value: float, place: str) -> InputError:
    if np.isnan(value):
        return InputError(f"{entry} is NaN; drop or fill missing values", place)
    return InputError(f"{entry} is {value:g}, and must be finite", place)


def _arrays(pairs: Sequence[_Pair], divided: bool) -> Arrays:
    first = pairs[0]
    for node, pair in enumerate(pairs):
        if len(pair.names) != len(first.names):
            cause = f"X has {len(pair.names)} columns, and that of {DATA}[0] has {len(first.names)}"
            raise InputError(cause, f"{DATA}[{node}]")
        if pair.names != first.names:
            raise InputError(f"X has other column names than that of {DATA}[0]", f"{DATA}[{node}]")
    labels = np.concatenate([pair.labels for pair in pairs])
    words = None
    if not len(labels):
        raise InputError("there are no rows", DATA)
    if labels.dtype.kind == "U":
        classes, labels = np.unique(np.char.lower(labels), return_inverse=True)
        words = classes.tolist()
    counts = [len(pair.labels) for pair in pairs] if divided else None
    header = json.dumps({"names": first.names, "label": first.label, "words": words, "counts": counts})
    rows = np.column_stack([np.concatenate([pair.features for pair in pairs]), labels]).astype("<f8")
    return Arrays(DATA, header.encode() + b"\n" + rows.tobytes())
