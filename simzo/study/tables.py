"""Writes and reads tables as CSV. Users' text stays text in a spreadsheet, and loads back as it was."""

import csv
import io
import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from simzo.analysis.records import Columns
from simzo.arrays import Matrix

_WORDS = {"": None, "true": True, "false": False}
# A spreadsheet takes a cell that starts with one of these for a formula, even after spaces.
_FORMULA = tuple("=+-@＝＋－＠")
_QUOTE = "'"
_PLAIN_HEADER = re.compile(rb"[a-z_]+(?:,[a-z_]+[0-9]*)*\r?")


def columns_of(records: Sequence[Mapping[str, Any]]) -> Columns:
    """Flat records as columns, with one more for each swept key."""
    rows = [{**run, **{f"sweep.{key}": value for key, value in run["sweep"].items()}} for run in records]
    return {key: [row.get(key) for row in rows] for key in dict.fromkeys(key for row in rows for key in row)}


def to_csv(columns: Mapping[str, list[Any]]) -> bytes:
    text = io.StringIO(newline="")
    writer = csv.writer(text)
    if columns:
        writer.writerow(map(_cell, columns))
    writer.writerows(zip(*(map(_cell, column) for column in columns.values()), strict=True))
    content = text.getvalue()
    # Without a byte order mark, Excel reads UTF-8 as the local code page.
    return content.encode("ascii" if content.isascii() else "utf-8-sig", errors="backslashreplace")


def from_csv(data: bytes) -> Columns:
    """Raises ValueError if the table is damaged."""
    try:
        rows = _rows_of_numbers(data) or [
            list(map(_value, row))
            for row in csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""), strict=True)
        ]
    except csv.Error as error:
        raise ValueError(str(error)) from None
    if any(len(row) != len(rows[0]) for row in rows):
        raise ValueError("its rows differ in length")
    return {name: cells for name, *cells in zip(*rows, strict=True)}


def states_to_csv(nodes: Columns, states: Matrix | None) -> bytes:
    """A row for each node of the node table, with its id and a column for each coordinate of its x."""
    if states is None or not nodes:
        return b""
    cells = np.where(np.isnan(states), None, states) if np.isnan(states).any() else states  # type: ignore[call-overload]
    return to_csv(
        {"node": nodes["node"]} | {f"x{axis}": x for axis, x in enumerate(cells.T.tolist(), start=1)}
    )


def states_from_csv(data: bytes) -> Matrix:
    columns = list(from_csv(data).values())[1:]
    return np.array(columns, dtype=float).T.copy() if columns else np.empty((0, 0))


def _rows_of_numbers(data: bytes) -> list[list[Any]] | None:
    """Most traces hold numbers alone, which the JSON parser reads more than twice as fast."""
    header, _, body = data.partition(b"\n")
    if not body or not _PLAIN_HEADER.fullmatch(header) or body.translate(None, b"0123456789+-.e,\r\n"):
        return None
    try:
        numbers = json.loads(b"[[" + b"],[".join(body.splitlines()) + b"]]")
    except ValueError:
        return None
    return [header.decode().strip().split(","), *numbers]


def _cell(value: Any) -> Any:
    if isinstance(value, bool | list | dict):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, str) and (
        value.lstrip().startswith(_FORMULA) or value.startswith(("\t", "\r")) or _value(value) != value
    ):
        return _QUOTE + value
    return value


def _value(cell: str) -> Any:
    if cell in _WORDS:
        return _WORDS[cell]
    if cell.startswith(_QUOTE):
        return cell[1:]
    try:
        return float(cell) if "." in cell or "e" in cell.lower() else int(cell)
    except ValueError:
        return cell
