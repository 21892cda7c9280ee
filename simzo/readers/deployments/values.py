"""Converts coordinates and link properties, from a column or an attribute, to numbers in base units."""

import math
import re
from collections.abc import Sequence
from numbers import Real

import numpy as np

from simzo.arrays import Vector
from simzo.quoting import short
from simzo.readers import cells
from simzo.readers.deployments.names import KINDS, Meaning, unit_size
from simzo.readers.table import Table

_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"""([-+NSEW]?) ?{_PART} ?(?:[°º] ?(?:{_PART} ?['′’] ?(?:{_PART} ?(?:["″”]|'')?)?)?)? ?([NSEW]?)"""
)
_COMPASS = {"latitude": "NS", "longitude": "EW"}


def column_values(table: Table, column: int, meaning: Meaning) -> Vector:
    """The column in base units, with NaN where it is empty. A cell's own unit overrides the header's."""
    texts = table.columns[column]
    numbers: dict[str, str] = {}
    sizes: dict[str, float] = {}
    for cell in dict.fromkeys(texts):
        try:
            numbers[cell], sizes[cell] = _number_and_size(cell, meaning)
        except ValueError as error:
            raise table.cell_error(texts.index(cell), column, str(error)) from None
    values = table.parse(column, [numbers[cell] for cell in texts])
    with np.errstate(over="ignore"):
        values *= [sizes[cell] for cell in texts]
    return values


def attribute_value(value: object, meaning: Meaning) -> float:
    """The attribute in base units, or NaN if it is missing. Raises ValueError."""
    if value is None:
        return math.nan
    try:
        if isinstance(value, Real) and not isinstance(value, bool):
            return float(value) * _size(meaning.unit, meaning.role)
        text, size = _number_and_size(value.strip() if isinstance(value, str) else repr(value), meaning)
        if cells.is_missing(text):
            return math.nan
        by_mark = cells.interpretations(text)
        if not by_mark:
            raise ValueError("is not a number")
        if "," in text and len(set(by_mark.values())) > 1:
            raise ValueError(f"could mean {by_mark['.']:.15g} or {by_mark[',']:.15g}")
        return next(iter(by_mark.values())) * size
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{meaning.role} '{short(str(value))}' {error}") from None


def _number_and_size(cell: str, meaning: Meaning) -> tuple[str, float]:
    if meaning.role in _COMPASS:
        return _angle(cell, meaning)
    if not cell or cell[-1].isdigit():
        return cell, _size(meaning.unit, meaning.role)
    number, unit = cells.split_unit(cell)
    return number, _size(unit or meaning.unit, meaning.role)


def _size(unit: str, role: str) -> float:
    if not unit or role not in KINDS:
        return 1.0
    size = unit_size(unit, KINDS[role])
    if size is None:
        raise ValueError(f"is in '{short(unit)}', which is not a unit of {KINDS[role].name}")
    return size


def _angle(cell: str, meaning: Meaning) -> tuple[str, float]:
    """Reads 47.31° N and 47°18'36"N, and leaves a plain number to the caller."""
    match = None if cells.is_number(cell) else _ANGLE.fullmatch(cell.replace("−", "-"))
    if match is None:
        return cell, _sign(meaning.unit.lstrip("° "))
    side = match[1] + match[5]
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.group(2, 3, 4))
    if side not in ("", "+", "-", *_COMPASS[meaning.role]) or max(minutes, seconds) > 60:
        raise ValueError(f"is not a {meaning.role}")
    sign = -1.0 if side == "-" else _sign(side)
    return "1", sign * (degrees + minutes / 60 + seconds / 3600)


def _sign(compass_point: str) -> float:
    return -1.0 if compass_point in ("S", "W") else 1.0


def first_outside(values: Sequence[float] | Vector, low: float, high: float) -> int | None:
    """The index of the first value below `low` or above `high`; NaN is neither."""
    outside = np.flatnonzero((np.asarray(values) < low) | (np.asarray(values) > high))
    return int(outside[0]) if len(outside) else None
