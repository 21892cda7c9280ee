"""Cuts a text file or a workbook into rows of cells, finding the separator and skipping comments."""

import csv
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from io import BytesIO
from itertools import islice

from simzo.errors import InputError
from simzo.quoting import some
from simzo.readers import cells
from simzo.readers.fixed_width import RULE, fixed_width_rows
from simzo.readers.text import MAX_LINES, InputFile, Text, check_unpacked_size
from simzo.source import Source

MAX_CELLS = 25_000_000
SAMPLE_ROWS = 200

_SEPARATORS = "\t;,|"
_COMMENT = re.compile(r"""\s*(?:#(?!N/A|[A-Z/0]+[!?])|%(?=[\s%]|$)|//|```)""")
_NUMBERED = re.compile(r"\s*#\d")
_WORD = re.compile(r'"([^"]*)"|(\S+)')


@dataclass
class Rows(InputFile):
    """The rows of a file that hold something, each without the empty cells at its end.

    `text_rows` and `workbook_rows` make one, and `table.tabulate` turns it into named columns.
    """

    separator: str  # " " for any white space, and "" for a workbook or for columns of fixed width
    cells: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    comment: list[str] = field(default_factory=list)  # the last comment above the first row, as cells
    _size: int = 0

    def add(self, line: int, row: list[str]) -> None:
        self._size += len(row)
        check_cell_count(self._size, self.path)
        while row and not row[-1]:
            row.pop()
        if row:
            self.cells.append(row)
            self.lines.append(line)


def check_cell_count(count: int, file: str) -> None:
    if count > MAX_CELLS:
        raise InputError(f"has more than the limit of {MAX_CELLS:,} values", file=file)


def is_workbook(source: Source) -> bool:
    return source.data.startswith(b"PK\x03\x04")


def text_rows(file: str, text: Text) -> Rows:
    lines = text.text.replace("\x00", "").split("\n")
    declared = re.fullmatch(r'"?sep=(\S|\t)"?\s*', lines[0], re.I)
    if declared:
        lines[0] = ""
    comments = _take_comments(lines)
    for index, line in enumerate(lines[:SAMPLE_ROWS]):
        if "---" in line and RULE.fullmatch(line):
            lines[index] = ""
    separator = declared[1] if declared else _separator(lines)
    # Counting first refuses a huge table before any memory is spent on it.
    if separator != " ":
        check_cell_count(text.text.count(separator), file)
    elif len(text.text) > 2 * MAX_CELLS:
        check_cell_count(_count_words(text.text), file)

    numbered: Iterable[tuple[int, list[str]]]
    fixed = fixed_width_rows(lines) if separator == " " else None
    if fixed:
        rows = Rows(file, "", warnings=list(text.warnings))
        numbered = enumerate(fixed, start=1)
    else:
        rows = Rows(file, separator, warnings=list(text.warnings))
        numbered = _split(lines, separator, file)
    for number, row in numbered:
        rows.add(number, row)
    _heed_comments(rows, comments, separator)
    return rows


def _heed_comments(rows: Rows, comments: dict[int, str], separator: str) -> None:
    """Keeps the comment that may be a header, and warns of those that look like rows of data."""
    if not rows.cells:
        return
    if above := [comment for number, comment in comments.items() if number < rows.lines[0]]:
        has_commas = separator == " " and "," in above[-1]
        rows.comment = _cut(above[-1], "," if has_commas else separator)
    width = len(rows.cells[-1])
    hidden = [number for number, line in comments.items() if _is_row(line, separator, width)]
    rows.warn_of("commented-rows", hidden, "left out {count:#row} marked as a comment (line {names}).", 5)


def _count_words(text: str) -> int:
    step = 2**20
    count = 0
    for start in range(0, len(text), step):
        count += len(text[start : start + step].split())
        if count > MAX_CELLS:
            break
    return count


def _take_comments(lines: list[str]) -> dict[int, str]:
    """Blanks the comment lines, and returns their text by line number."""
    marked = [index for index, line in enumerate(lines) if _COMMENT.match(line)]
    numbered = {index for index in marked if _NUMBERED.match(lines[index])}
    # Where most lines start like "#7", that is how the nodes are named.
    if numbered and 2 * len(numbered) > sum(map(bool, lines)):
        marked = [index for index in marked if index not in numbered]
    comments = {}
    for index in marked:
        comments[index + 1] = lines[index].strip().lstrip("#%/` ")[:5000]
        lines[index] = ""
    return comments


def _is_row(line: str, separator: str, width: int) -> bool:
    row = _cut(line, separator)
    return len(row) == width and 2 * sum(map(cells.is_number, row)) > width


def _cut(line: str, separator: str) -> list[str]:
    """One line's cells, whatever is wrong with its quotes."""
    if separator == " ":
        return _words(line)
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]


def _words(line: str) -> list[str]:
    if '"' in line:
        return [quoted.strip() or bare for quoted, bare in _WORD.findall(line)]
    words = line.split()
    if "#" in words[1:]:  # which begins a comment
        return words[: words.index("#", 1)]
    return words


def _split(lines: list[str], separator: str, file: str) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        yield from enumerate(map(_words, lines), start=1)
        return
    padded = re.compile(rf'" +(?={re.escape(separator)}|$)')
    tidy = ((padded.sub('"', line) if '" ' in line else line) + "\n" for line in lines)
    reader = csv.reader(tidy, delimiter=separator, skipinitialspace=True, strict=True)
    number = 1
    try:
        for row in reader:
            yield number, list(map(str.strip, row))
            number = reader.line_num + 1
    except csv.Error as error:
        cause = f"a quotation mark is not closed, or a value is too long ({error})"
        raise InputError(cause, f"line {number}", file) from None


def _separator(lines: list[str]) -> str:
    """The separator that leaves the most digits in cells that are numbers."""
    sample = [line[:5000] for line in islice(filter(str.strip, lines), SAMPLE_ROWS)]
    if not sample:
        return " "
    first = sample[0]
    sample = sample[len(sample) // 4 :][-40:]  # a title says little about it
    if _is_one_geometry(sample[-1]):
        return "\t"  # its spaces and commas separate nothing
    cut = {mark: [_cut(line, mark) for line in sample] for mark in _SEPARATORS + " "}
    digits = {
        mark: sum(len(cell) for row in rows for cell in row if cells.is_quantity(cell))
        for mark, rows in cut.items()
    }
    common = [mark for mark in _SEPARATORS if 2 * sum(len(row) > 1 for row in cut[mark]) > len(sample)]
    if not common:
        return " "
    best = max(common, key=lambda mark: (digits[mark], mark in first))
    # "1 2,5 3,5" has decimal commas, and columns lined up with tabs and spaces have no empty cells.
    runs = any(_is_run_of_numbers(cell) for row in cut[best] for cell in row) and digits[" "] > digits[best]
    lined_up = best == "\t" and _is_even(cut[" "]) and not _is_even(cut[best])
    return " " if runs or lined_up else best


def _is_one_geometry(line: str) -> bool:
    return bool(cells.GEOMETRY.match(line) and re.fullmatch(r"[^)]*(\)+, ?\(+[^)]*)*\)+\s*", line))


def _is_run_of_numbers(cell: str) -> bool:
    return " " in cell and not cells.is_number(cell) and all(map(cells.is_number, cell.split()))


def _is_even(rows: Iterable[list[str]]) -> bool:
    return len({len(row) for row in rows}) == 1


def workbook_rows(source: Source) -> Rows:
    """The first visible sheet that holds a table, with formulas as their last computed values."""
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(BytesIO(source.data)) as archive:
            check_unpacked_size(sum(member.file_size for member in archive.infolist()), source.name)
        # openpyxl warns of styles and extensions that it drops, which hold no values.
        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(BytesIO(source.data), read_only=True, data_only=True, keep_links=False)
            sheets = {}
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()
                    sheets[sheet.title] = sheet.iter_rows(values_only=True)
            return _first_table(source.name, sheets)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook raises whatever its zip, XML or cell parser does
        cause = f"cannot be read as an xlsx workbook ({error}); save it as xlsx or CSV, or unzip it"
        raise InputError(cause, file=source.name) from None


def _first_table(file: str, sheets: Mapping[str, Iterator[tuple[object, ...]]]) -> Rows:
    chosen = Rows(file, "")
    title = ""
    for name, sheet in sheets.items():
        rows = Rows(file, "")
        for number, row in enumerate(sheet, start=1):
            if number > MAX_LINES:
                raise InputError(f"has more than the limit of {MAX_LINES:,} rows", file=file)
            rows.add(number, ["" if value is None else str(value).strip() for value in row])
        is_table = any(len(row) > 1 and any(map(cells.is_number, row)) for row in rows.cells[:SAMPLE_ROWS])
        if is_table or not chosen.cells:
            chosen, title = rows, name
        if is_table:
            break
    if len(sheets) > 1:
        others = some(name for name in sheets if name != title)
        template = "read the sheet '{sheet}', and not the others ({others})."
        chosen.warn("several-sheets", template, sheet=title, others=others)
    return chosen
