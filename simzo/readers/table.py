"""Reads tables as people save them: CSV with any separator, columns set apart by spaces, or xlsx."""

import json
import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from itertools import zip_longest

import numpy as np

from simzo.arrays import Mask, Vector
from simzo.errors import InputError
from simzo.quoting import short, some
from simzo.readers import cells
from simzo.readers.arrays import Arrays, Frame
from simzo.readers.header import ROW_NAMES as ROW_NAMES
from simzo.readers.header import Layout, find_layout
from simzo.readers.rows import Rows, check_cell_count, is_workbook, text_rows, workbook_rows
from simzo.readers.text import InputFile, decode, unpack
from simzo.site.topology import NodeId
from simzo.source import Source
from simzo.units import counted

_TOTALS = frozenset({"total", "totals", "grandtotal", "sum", "average", "mean", "summe", "gesamt"})


@dataclass(eq=False)
class Table(InputFile):
    """The named columns of a file, as text.

    Find a column with `column`, and convert it with `numbers` or `ids`. Only the columns that are asked for
    are converted, so the others may hold anything.
    """

    names: tuple[str, ...]  # "1", "2", … where the file gives none
    has_header: bool
    columns: tuple[Sequence[str], ...]
    lines: Sequence[int]  # each row's line in the file
    separator: str
    row_noun: str = "line"  # what `lines` counts

    def __len__(self) -> int:
        return len(self.lines)

    def column(self, name: str | int, place: str) -> int:
        """The index of the column that the scenario names at `place`: by name, or by number from 1."""
        if isinstance(name, str):
            found = self._named(name)
            if len(found) == 1:
                return found[0]
            if found:
                numbers = some(index + 1 for index in found)
                raise InputError(f"columns {numbers} of {self.path} are all named '{name}'", place)
        if str(name).isdecimal() and 1 <= int(str(name)[:9]) <= len(self.names):
            return int(name) - 1
        raise InputError(f"{self.path} has no column '{name}'; {self._hint(str(name))}", place)

    def _named(self, name: str) -> list[int]:
        """The columns of exactly this name, or else in another spelling, or else with a unit."""
        keys = [cells.key(known) for known in self.names]
        bare = [cells.name_and_unit(known)[0] for known in self.names]
        for spellings, wanted in ((self.names, name), (keys, cells.key(name)), (bare, cells.key(name))):
            if found := [index for index, known in enumerate(spellings) if known == wanted]:
                return found
        return []

    def _hint(self, unknown: str) -> str:
        if not self.has_header:
            return f"it has no header, so give a number from 1 to {len(self.names)}"
        by_key = {known.lower(): short(known) for known in self.names[:200]}
        if meant := get_close_matches(unknown.lower(), by_key, n=1):
            return f"did you mean '{by_key[meant[0]]}'?"
        return f"its columns are {some(self.names)}"

    def is_numeric(self, column: int) -> bool:
        """Whether most of the column's values are numbers. `numbers` refuses the others."""
        filled = [cell for cell in self.columns[column] if not cells.is_missing(cell)]
        sample = filled[:: 1 + len(filled) // 200]
        return 2 * sum(map(cells.is_number, sample)) > len(sample)

    def numbers(self, column: int, missing: Collection[float | str] = ()) -> Vector:
        """The column's values, with NaN where one is missing or is one of the markers in `missing`."""
        words = {marker.strip() for marker in missing if isinstance(marker, str)}
        markers = [marker for marker in missing if not isinstance(marker, str)]
        for word in words:
            if meanings := list(cells.interpretations(word).values()):
                markers.append(meanings[0])
        texts = self.columns[column]
        if words:
            texts = ["" if cell in words else cell for cell in texts]
        values = self.parse(column, texts)
        values[np.isin(values, markers)] = np.nan
        return values

    def parse(self, column: int, texts: Sequence[str]) -> Vector:
        """Converts `texts` to numbers. They replace the column's cells, such as after a unit is cut off."""
        values = None
        if "," not in self._marks and "_" not in "".join(texts):
            with suppress(ValueError):
                values = np.array([cell or "nan" for cell in texts], dtype=float)
        if values is None:
            distinct = dict.fromkeys(texts)
            marks = cells.decimal_marks(distinct)
            known = {cell: self._number(cell, marks, column, texts) for cell in distinct}
            values = np.array([known[cell] for cell in texts], dtype=float)
        infinite = np.flatnonzero(np.isinf(values))
        if infinite.size:
            raise self.cell_error(int(infinite[0]), column, "is not a finite number")
        return values

    def ids(self, column: int) -> list[NodeId | None]:
        """The column as node ids, with None where the cell is empty."""
        return [None if name == "" else name for name in cells.node_ids(self.columns[column])]

    def cell_error(self, row: int, column: int, cause: str) -> InputError:
        name = f"'{short(self.names[column])}'" if self.has_header else column + 1
        cell = short(self.columns[column][row])
        return self.error(f"'{cell}' {cause}", f"{self.row_noun} {self.lines[row]}, column {name}")

    def lines_of(self, marked: Mask) -> list[int]:
        """The file's line number for each of the marked rows."""
        return [self.lines[row] for row in np.flatnonzero(marked).tolist()]

    @cached_property
    def _marks(self) -> set[cells.DecimalMark]:
        step = 1 + len(self) * len(self.columns) // 2000
        return cells.decimal_marks(cell for column in self.columns for cell in column[::step])

    def _number(self, cell: str, marks: set[cells.DecimalMark], column: int, texts: Sequence[str]) -> float:
        if cells.is_missing(cell):
            return math.nan
        by_mark = cells.interpretations(cell)
        if len(set(by_mark.values())) == 1:
            return next(iter(by_mark.values()))
        if not by_mark:
            raise self.cell_error(texts.index(cell), column, "is not a number")
        marks = marks or self._likely_marks(cell)
        if len(marks) != 1:
            cause = f"could mean {by_mark['.']:.15g} or {by_mark[',']:.15g}"
            advice = "save the file with one decimal mark and no thousands separators"
            raise self.cell_error(texts.index(cell), column, f"{cause}; {advice}")
        return by_mark[next(iter(marks))]

    def _likely_marks(self, cell: str) -> set[cells.DecimalMark]:
        """For "1,500" or "1.500" in a column that does not tell: the table decides.

        It never decides that a point marks thousands.
        """
        if "." in cell:
            return set() if self._marks == {","} else {"."}
        if not self._marks and self.separator == ";":
            return {","}
        return self._marks


def read_table(source: Source) -> Table:
    """The table in a file. Rows with missing values are kept, for the caller to count."""
    if isinstance(source, Arrays):
        raise InputError(
            "this problem needs a table of readings, such as a DataFrame, not (X, y)", source.name
        )
    if isinstance(source, Frame):
        names, columns = json.loads(source.data)
        return Table(source.name, tuple(names), True, tuple(columns), range(len(columns[0])), "")
    source = unpack(source)
    if is_workbook(source):
        return tabulate(workbook_rows(source))
    return tabulate(text_rows(source.name, decode(source)))


def tabulate(rows: Rows, known: Collection[str] = (), ragged: bool = False) -> Table:
    """Rows as a table. See `find_layout` for `known`.

    Where white space separates the cells, nothing shows which of them a short row lacks. It is left out,
    unless `ragged` says that the last ones are optional.
    """
    file = InputFile(rows.path, warnings=list(rows.warnings))
    if not rows.cells:
        raise file.error("is empty")
    layout = find_layout(rows, known)
    data, lines = _body(rows, layout, file)
    names = _names(layout, data, file)
    width = len(names) if names else layout.width
    if rows.separator == " " and not ragged:
        file.warn_of_incomplete([line for row, line in zip(data, lines, strict=True) if len(row) < width])
        kept = [index for index, row in enumerate(data) if len(row) >= width]
        data, lines = [data[index] for index in kept], [lines[index] for index in kept]
    elif not names:
        width = min(max(map(len, data)), width + 1)
    for row, line in zip(data, lines, strict=True):
        if len(row) > width:
            cause = f"has {len(row)} values where the table has {counted(width, 'column')}"
            raise file.error(f"{cause}; put quotes around a value that holds the separator", f"line {line}")
    check_cell_count(width * len(data), file.path)
    shown, columns = _filled_columns(names, data, width)
    return Table(file.path, shown, bool(names), columns, lines, rows.separator, warnings=file.warnings)


def _body(rows: Rows, layout: Layout, file: InputFile) -> tuple[list[list[str]], list[int]]:
    """The rows between the header and any row of totals, and their lines."""
    if layout.titles:
        title = short(" ".join(filter(None, rows.cells[0])))
        template = "skipped {count:#line} above the table ('{title}')."
        file.warn("title-skipped", template, count=layout.titles, title=title)
    data, lines = rows.cells[layout.start :], rows.lines[layout.start :]
    if len(data) > 1 and _holds_totals(data[-1]):
        file.warn("totals-skipped", "left out the row of totals (line {line}).", line=lines[-1])
        data, lines = data[:-1], lines[:-1]
    if not data:
        raise file.error("has a header but no rows below it")
    return data, lines


def _holds_totals(row: list[str]) -> bool:
    first_cell = next(filter(None, row))
    return cells.key(first_cell).rstrip(":") in _TOTALS


def _filled_columns(
    names: list[str], data: list[list[str]], width: int
) -> tuple[tuple[str, ...], tuple[Sequence[str], ...]]:
    """The names and the cells of the columns that have either. One without a name gets its number."""
    columns = list(zip_longest(*data, fillvalue=""))
    columns += [("",) * len(data)] * (width - len(columns))
    kept = [(name, column) for name, column in zip_longest(names, columns) if name or any(column)]
    shown = tuple(name or str(number) for number, (name, _) in enumerate(kept, start=1))
    return shown, tuple(column for _, column in kept)


def _names(layout: Layout, data: list[list[str]], file: InputFile) -> list[str]:
    names = [" ".join(name.split()) for name in layout.names or ()]
    if names and not names[0] and len({row[0] for row in data}) == len(data):
        names[0] = ROW_NAMES
    if not names or layout.width != len(names) + 1:
        return names
    if len({row[0] for row in data}) == len(data) and all(len(row) > len(names) for row in data[:5]):
        template = "the header is one name short, so the first column was taken as row names."
        file.warn("row-names-assumed", template)
        return [ROW_NAMES, *names]
    cause = f"the header has {len(names)} names, but the rows have {layout.width} values; name every column"
    raise file.error(cause)
