"""Interprets the text of one cell: a number in any country's spelling, a missing value, an id or a name."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Literal, TypeAlias

from simzo.site.topology import NodeId

DecimalMark: TypeAlias = Literal[".", ","]

# Well-known text, as its reference system, its geometry, and whether that has a height (Z) or a measure (M).
GEOMETRY = re.compile(
    r"(?:SRID=(\d{1,9});\s*)?"
    r"((?:GEOMETRYCOLLECTION|(?:MULTI)?(?:POINT|LINESTRING|POLYGON))\s*+(Z?M?)\s*+(?:\(|EMPTY).*)",
    re.I | re.S,
)

_MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "-nan", "null", "none", "nil", "?", "-", "--", "–", "—", "."}
)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])")
_THOUSANDS: dict[DecimalMark, str] = {".": ",", ",": "."}
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?"
    )
    for mark, other in _THOUSANDS.items()
}
_WITH_UNIT = re.compile(r"([-+]?[\d.,]*\d(?:[eE][-+]?\d+)?) ?([^\W\d_][^\W\d]{0,9}(?:/s)?|%|° ?[NSEW]?)")
_UNIT_IN_NAME = re.compile(r"(.+?)[(\[]([^()\[\]]*)[)\]]\s*")
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")
_SCIENTIFIC = re.compile(r"-?\d(?:[.,]\d+)?[eE]\+\d{1,3}")
_TYPOGRAPHY = str.maketrans("−–’", "--'")


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING or (cell[0] == "#" and bool(_SPREADSHEET_ERROR.fullmatch(cell)))


def _plain(cell: str) -> str:
    return cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY)


def interpretations(cell: str) -> dict[DecimalMark, float]:
    """The cell's value under each decimal mark that fits it: "1,5" has one value, and "1,500" has two."""
    cell = _plain(cell)
    values = {}
    for mark, spelling in _SPELLINGS.items():
        if spelling.fullmatch(cell):
            ungrouped = cell.replace(_THOUSANDS[mark], "").replace(" ", "").replace("'", "")
            values[mark] = float(ungrouped.replace(",", "."))
    return values


def is_number(cell: str) -> bool:
    cell = _plain(cell)
    return any(spelling.fullmatch(cell) for spelling in _SPELLINGS.values())


def split_unit(cell: str) -> tuple[str, str]:
    """The number and the unit of a cell such as "12 m"; any other cell has the unit ""."""
    match = _WITH_UNIT.fullmatch(_plain(cell))
    return (match[1], match[2]) if match else (cell, "")


def is_quantity(cell: str) -> bool:
    return is_number(split_unit(cell)[0])


def decimal_marks(cells: Iterable[str]) -> set[DecimalMark]:
    """The decimal marks that some cell can only be read with."""
    found = (interpretations(split_unit(cell)[0]) for cell in cells if "." in cell or "," in cell)
    return {mark for values in found if len(values) == 1 for mark in values}


def key(name: str) -> str:
    """A name without what people vary: case, spacing, underscores and hyphens."""
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFKC", name).casefold())


def name_and_unit(name: str) -> tuple[str, str]:
    """The key and the unit of a name such as "X (km)" or "x [km]"."""
    match = _UNIT_IN_NAME.fullmatch(name[:200].replace("（", "(").replace("）", ")"))
    return (key(match[1]), match[2].strip()) if match else (key(name), "")


def _name(cell: str) -> str:
    # JSON can spell half of a surrogate pair, which no file could then be written with.
    return unicodedata.normalize("NFC", cell.encode(errors="backslashreplace").decode())


def node_ids(cells: Sequence[str]) -> list[NodeId]:
    """Whole numbers as integers, even where a tool wrote them as 1E+00, or all of them as 1.0.

    "007" and "1E00" stay as they are, since they may be addresses.
    """
    ids = {cell: _id(cell) for cell in dict.fromkeys(cells)}
    rest = [cell for cell, name in ids.items() if isinstance(name, str) and not is_missing(cell)]
    if all(re.fullmatch(r"-?\d{1,15}[.,]0+", cell) for cell in rest):
        ids |= {cell: int(re.split("[.,]", cell)[0]) for cell in rest}
    return [ids[cell] for cell in cells]


def _id(cell: str) -> NodeId:
    plain = _plain(cell) if cell.isdecimal() else cell
    if _WHOLE.fullmatch(plain):
        return int(plain)
    if _SCIENTIFIC.fullmatch(cell):
        number = float(cell.replace(",", "."))
        if number.is_integer():
            return int(number)
    return _name(cell)
