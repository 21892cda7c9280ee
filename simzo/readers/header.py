"""Finds where a table's data start: below any title, and with or without a header and a row of units."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

from simzo.readers import cells
from simzo.readers.rows import SAMPLE_ROWS, Rows

# The name given to a column that only counts or names the rows, as R and pandas write one.
ROW_NAMES = "(row)"

_UNIT = re.compile(
    r"[(\[].*[)\]]|[kcm]?m|met(?:re|er)s?|ft|feet|deg(?:rees?)?|°.?|%|[mµu]?s|dBm?|[kMG]?(?:bit/s|bps)"
    r"|-|units?|ppm|ppb|lux|h?Pa|[mk]?[VAW]|kg|[CK]|\S+/\S+",
    re.I,
)
_DATED = re.compile(r"\d+[-/.]\d+[-/.]\d+|\d+:\d\d")
_ROW_LABELS = frozenset({"", "t", "time", "timestamp", "date", "datetime", "epoch", "sample"})


@dataclass(frozen=True)
class Layout:
    """Where a table's header and data are among the rows of a file, as `find_layout` found them."""

    titles: int  # the rows above the header or the data
    names: list[str] | None
    start: int  # the first row of data
    width: int  # the usual number of cells in a row of data


def find_layout(rows: Rows, known: Collection[str]) -> Layout:
    """Tells the title, the header and the data apart, mainly by which cells are numbers.

    Where the data hold no numbers, a header is recognised by the column names in `known`, which are spelt as
    `cells.key` spells them.
    """
    sample = rows.cells[:SAMPLE_ROWS]
    if [row[0] for row in sample[:3]] == ["TOA5", "TIMESTAMP", "TS"]:
        return _campbell_layout(sample)
    shape = _Shape(sample, rows.separator == " ", known)
    first = shape.first_row_of_data()
    return (
        _header_of_node_numbers(rows, shape, first)
        or _header_of_names(shape, first)
        or _no_header(rows, shape, first)
    )


def _campbell_layout(sample: list[list[str]]) -> Layout:
    """A Campbell Scientific logger follows the names with their units, and with how each is averaged."""
    names = [ROW_NAMES if name == "RECORD (RN)" else name for name in _with_units(sample[1], sample[2])]
    says_how_averaged = len(sample) > 3 and not sample[3][0]
    return Layout(1, names, 4 if says_how_averaged else 3, len(names))


class _Shape:
    """What a table's data look like, judging by the lower half of a sample of its rows."""

    def __init__(self, sample: list[list[str]], is_spaced: bool, known: Collection[str]) -> None:
        self.sample = sample
        self._is_spaced = is_spaced
        self._known = known
        body = sample[len(sample) // 2 :]
        rows_by_width = Counter(map(len, body))
        self.width = max(rows_by_width, key=lambda width: (rows_by_width[width], width))
        self.numeric = [column for column in range(min(self.width, 100)) if _is_numeric(body, column)]

    def tally(self, row: list[str]) -> tuple[int, int]:
        """How many numbers, and how many words, the row has where the data have numbers."""
        texts = [row[column] for column in self.numeric if column < len(row)]
        filled = [cell for cell in texts if not cells.is_missing(cell)]
        numbers = sum(map(_is_value, filled))
        return numbers, len(filled) - numbers

    def first_row_of_data(self) -> int:
        """Where no column holds numbers, this may be the header."""
        full = [index for index, row in enumerate(self.sample) if len(row) >= self.width]
        if not self.numeric:
            return full[0]
        for index in full:
            numbers, words = self.tally(self.sample[index])
            if numbers and not words:
                return index
        return full[-1]

    def as_names(self, row: list[str]) -> list[str] | None:
        """The row as the columns' names, if it could be a header."""
        if self._is_spaced:
            row = _join_units(row)
            if len(row) > self.width:
                return None
        if len(row) < self.width - 1 or sum(map(bool, row)) < min(2, self.width):
            return None
        if self.numeric:
            numbers, words = self.tally([""] * (self.width - len(row)) + row)
            is_header = words > numbers
        else:
            is_header = not self._known or self._has_known_names(row)
        return row if is_header else None

    def is_data_below_a_header(self, index: int) -> bool:
        """Whether a row that could be a header is data, because a whole header stands above it."""
        row = self.sample[index]
        headers = [
            above for above in self.sample[:index] if len(above) == self.width and self.as_names(above)
        ]
        if not headers:
            return False
        # One cell short, it lacks its last value. Otherwise it has a word in the place of a number.
        if len(row) < self.width or any(map(_DATED.match, row)):
            return True
        return any(map(self._has_known_names, headers)) and not self._has_known_names(row)

    def _has_known_names(self, row: list[str]) -> bool:
        return sum(cells.name_and_unit(cell)[0] in self._known for cell in row) >= 2


def _header_of_node_numbers(rows: Rows, shape: _Shape, first: int) -> Layout | None:
    """Such a header passes for data if the times below it are text, and for a title if they are numbers."""
    for index in (first, first - 1):
        if 0 <= index < len(shape.sample) - 1:
            ids = _node_numbers(rows.cells, index)
            if ids:
                return Layout(index, [shape.sample[index][0], *ids], index + 1, shape.width)
    return None


def _header_of_names(shape: _Shape, first: int) -> Layout | None:
    """The nearest row of names above the data, with the row of units below it if there is one."""
    lowest = first - 1 if shape.numeric else first
    for index in range(lowest, -1, -1):
        row = shape.sample[index]
        if index and _is_units(row):
            names = shape.as_names(shape.sample[index - 1])
            if names:
                return Layout(index - 1, _with_units(names, row), index + 1, shape.width)
        names = shape.as_names(row)
        if names and not shape.is_data_below_a_header(index):
            return Layout(index, names, index + 1, shape.width)
    return None


def _no_header(rows: Rows, shape: _Shape, first: int) -> Layout:
    """The data start at the first row that is half numbers. A comment above them may name the columns."""
    start = first
    for index, row in enumerate(shape.sample[:first]):
        numbers, _ = shape.tally(row)
        if 1 < len(row) <= shape.width and 2 * numbers >= len(row):
            start = index
            break
    names = shape.as_names(rows.comment)
    if names and len(names) == shape.width:
        return Layout(start, names, start, shape.width)
    return Layout(start, None, start, shape.width)


def _is_value(cell: str) -> bool:
    return cells.is_quantity(cell) or bool(cells.GEOMETRY.match(cell))


def _is_numeric(rows: list[list[str]], column: int) -> bool:
    filled = [row[column] for row in rows[-20:] if column < len(row) and not cells.is_missing(row[column])]
    return bool(filled) and 2 * sum(map(_is_value, filled)) >= len(filled)


def _node_numbers(rows: list[list[str]], index: int) -> list[str] | None:
    """The ids in a header such as "time, 1, 2, 3", which names its columns after nodes, or None."""
    corner, *rest = rows[index]
    ids = [str(name) for name in cells.node_ids(rest)]
    if len(set(ids)) != len(ids) or len(ids) < 2 or not all(map(str.isdigit, ids)) or cells.is_number(corner):
        return None
    left = [str(name) for name in cells.node_ids([row[0] for row in rows[index + 1 : index + len(ids) + 2]])]
    is_matrix = sorted(left) == sorted(ids) and (len(ids) > 3 or cells.key(corner) in ("", "node", "id"))
    # An empty corner may also be a row of data that lacks its first value.
    is_labelled = cells.key(corner) in _ROW_LABELS and (corner or left[0] == ids[0] == "0")
    return ids if is_matrix or is_labelled else None


def _is_units(row: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    return 3 * sum(bool(_UNIT.fullmatch(cell[:50])) for cell in filled) >= 2 * len(filled)


def _with_units(names: list[str], units: list[str]) -> list[str]:
    units = [unit.strip("()[]-") for unit in units] + [""] * len(names)
    return [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=False)]


def _join_units(words: list[str]) -> list[str]:
    """Undoes the cutting of "x (m)" or "node id" at its space."""
    names: list[str] = []
    for word in words:
        is_unit = bool(names) and word.startswith(("(", "["))
        follows_a_noun = len(names) == 1 and cells.key(names[0]) in ("node", "mote", "sensor")
        if is_unit or (follows_a_noun and word.lower() == "id" and len(words) > 3):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names
