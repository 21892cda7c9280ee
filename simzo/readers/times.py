"""Reads a column of times as people write them: dates, times of day, durations or plain numbers."""

import math
import re
from collections.abc import Callable, Collection, Sequence
from datetime import date

import numpy as np

from simzo import units
from simzo.arrays import Vector
from simzo.quoting import short
from simzo.readers import cells
from simzo.readers.table import Table
from simzo.units import DAY

TIME_COLUMNS = frozenset({"time", "timestamp", "date", "datetime", "epoch"})
_EPOCH = date(1970, 1, 1).toordinal()
_EPOCH_SECONDS = 1e8, 1e11  # the years 1973 and 5138; above that, the number counts something shorter
_SPREADSHEET_DAYS = 30_000, 60_000  # the years 1982 and 2064
_CLOCK = re.compile(
    r"(?:^|[\st_,]+)(\d{1,2}|^\d{3,5})[:.h](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?\s?m\.?)?"
    r"\s*([a-z]{1,4})?\s*(?:([-+])(\d\d?):?(\d\d)?(?: [a-z]{3,4}| \([^()]*\))?)?$"
)
_SUMMER_TIME = re.compile(r"[a-z]{1,2}dt|[cew]est|bst|mesz")
# Other ways to write a moment, and how each is put in the usual order.
_REORDERED: dict[str, str | Callable[[re.Match[str]], str]] = {
    r"^(\d{8})[t:]?(\d\d)(\d\d)?(\d\d)?": lambda m: f"{m[1]} {m[2]}:{m[3] or '00'}:{m[4] or '00'}",
    r"^(\d{4}-\d\d-\d\d)[-_ ](\d\d)-(\d\d)-(\d\d)$": r"\1 \2:\3:\4",
    r"^(.* )(\d+:\d\d:\d\d(?: [a-z]{3,4})?) (\d{4})$": r"\1\3 \2",  # as C's ctime writes
    r"^(\d\d?:[\d:]+(?: [ap]m)?),? (\d+[-/.]\d+[-/.]\d+)$": r"\2 \1",
}
# The beginnings of each month's name in English, German, French and Spanish.
_MONTHS = (
    *("jan|jän|ene", "feb|f[eé]v", "mar|mär|mrz", "apr|avr|abr", "ma[iy]", "jun|juin", "jul|juil"),
    *("aug|ao[uû]|ago", "sep", "o[ck]t", "nov", "de[cz]|déc|dic"),
)
_ORDERS = {"day/month/year": (2, 1, 0), "month/day/year": (2, 0, 1), "year/month/day": (0, 1, 2)}
_DAY = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?:[ T]00:00(?::00)?)?"
_HOUR = r"(?i:\d\d?:\d\d[\d:.,]*(?: ?[ap]m)?)"
_NO_TIME = "is no time; write 2024-05-01 14:30:00, or a number of seconds"


def name_and_time_unit(name: str) -> tuple[str, str]:
    """The key and the unit of a name such as "Time (min)" or "time_s"."""
    stem, _, suffix = name.rpartition("_")
    if stem and suffix in units.TIME.units:
        return cells.key(stem), suffix
    return cells.name_and_unit(name)


def time_columns(table: Table, keys: Collection[str] = TIME_COLUMNS) -> list[int]:
    """The columns that are named for times, and then those that hold dates."""
    columns = range(len(table.names))
    named = [column for column in columns if name_and_time_unit(table.names[column])[0] in keys]
    dated = [column for column in columns if _holds(table, column, rf"{_DAY}(?:[ T_].*)?")]
    return named + dated


def _holds(table: Table, column: int, pattern: str) -> bool:
    filled = [cell for cell in table.columns[column][:20] if not cells.is_missing(cell)]
    return bool(filled) and all(re.fullmatch(pattern, cell) for cell in filled)


def with_its_clock(table: Table, column: int) -> list[int]:
    """The column, or both of a pair: "date" and "time" by name, or dates with times of day beside them."""
    for day, clock in ((column, column + 1), (column - 1, column)):
        if 0 <= day < clock < len(table.names) and _holds(table, day, _DAY) and _holds(table, clock, _HOUR):
            return [day, clock]
    keys = [cells.name_and_unit(name)[0] for name in table.names]
    if keys[column] in ("date", "time") and "date" in keys and "time" in keys:
        day, clock = keys.index("date"), keys.index("time")
        if not table.is_numeric(clock):
            return [day, clock]
    return [column]


def read_times(table: Table, columns: Sequence[int]) -> Vector:
    """Each row's seconds from some origin, or NaN. Two columns are a date and a time of day."""
    first = columns[0]
    filled = [cell for cell in table.columns[first] if not cells.is_missing(cell)]
    if not filled:
        raise table.error("holds no times", f"column '{short(table.names[first])}'")
    if len(columns) == 1 and cells.is_quantity(filled[0]) and not _are_compact_dates(filled):
        return _from_numbers(table, first)
    rows = zip(*(table.columns[column] for column in columns), strict=True)
    texts = ["" if any(map(cells.is_missing, row)) else _joined(row) for row in rows]
    seconds = _from_dates(table, first, texts)
    are_times_of_day = np.nanmax(seconds, initial=0.0) <= DAY and np.nanmin(seconds, initial=0.0) >= 0
    if are_times_of_day:
        known = ~np.isnan(seconds)
        passes_midnight = np.diff(seconds[known], prepend=0.0) < -DAY / 2
        seconds[known] += DAY * np.cumsum(passes_midnight)
    return seconds


def _joined(row: Sequence[str]) -> str:
    """A spreadsheet stores a bare date with the time 00:00."""
    return " ".join([re.sub(r"[ T]00:00(:00)?$", "", day) for day in row[:-1]] + [row[-1]]).lower()


def _from_numbers(table: Table, column: int) -> Vector:
    name = table.names[column]
    texts, cell_units = zip(*map(cells.split_unit, table.columns[column]), strict=True)
    numbers = table.parse(column, texts)
    sizes = {}  # the seconds in each unit that a cell names
    for unit in dict.fromkeys(filter(None, cell_units)):
        if unit.lower() not in units.TIME.units:
            raise table.cell_error(cell_units.index(unit), column, _NO_TIME)
        sizes[unit] = units.TIME.units[unit.lower()]
    bare_size = units.TIME.units.get(name_and_time_unit(name)[1].lower())
    if bare_size is None:
        bare_size = 1.0 if sizes else _size_of_one(table, name, numbers)
    seconds: Vector = numbers * np.array([sizes.get(unit, bare_size) for unit in cell_units])
    if bare_size == DAY:
        return seconds.round()  # a decimal cannot hold most times of day
    return seconds


def _size_of_one(table: Table, name: str, numbers: Vector) -> float:
    """The seconds that a number with no unit counts."""
    low, high = np.nanmin(numbers), np.nanmax(numbers)
    if low >= _EPOCH_SECONDS[0]:
        return next((size for size in (1.0, 1e-3, 1e-6) if high * size < _EPOCH_SECONDS[1]), 1e-9)
    is_serial = _SPREADSHEET_DAYS[0] < low <= high < min(_SPREADSHEET_DAYS[1], low + 3660)
    if is_serial and ("date" in name.lower() or np.nansum(numbers % 1)):
        table.warn("time-unit-guessed", "took '{column}' for a spreadsheet's days.", column=short(name))
        return DAY
    if name.strip().lower().removesuffix("s") in ("hour", "minute", "day", "second"):
        return units.TIME.units[name.strip().lower()]
    text = "took the numbers in '{column}' for seconds; a name such as 'time (min)' gives another unit."
    table.warn("time-unit-guessed", text, column=short(name))
    return 1.0


def _from_dates(table: Table, column: int, texts: list[str]) -> Vector:
    """One order of day and month must suit the whole column. Of several, the most compact one is taken."""
    distinct = [text for text in dict.fromkeys(texts) if text]
    parts = dict(zip(distinct, map(_day_and_clock, distinct), strict=True))
    days = {day for day, _ in parts.values()}
    readings = {order: {day: _day_number(day, order) for day in days} for order in _ORDERS}
    failures = {order: list(readings[order].values()).count(None) for order in _ORDERS}
    order = min(_ORDERS, key=lambda order: (failures[order], _span(readings[order].values())))
    known = {"": math.nan}
    for text, (day, clock) in parts.items():
        number = readings[order][day]
        if number is None or math.isnan(clock):
            raise table.cell_error(texts.index(text), column, _NO_TIME)
        known[text] = DAY * number + clock
    rivals = [other for other in _ORDERS if not failures[other] and readings[other] != readings[order]]
    if rivals:
        text = "the dates in '{column}' could be {other}, and were read as {order}; write them as 2024-05-01."
        table.warn(
            "date-order-guessed", text, column=short(table.names[column]), other=rivals[0], order=order
        )
    return np.array([known[text] for text in texts])


def _span(days: Collection[int | None]) -> int:
    return int(np.ptp([day for day in days if day is not None] or [0]))


def _are_compact_dates(texts: list[str]) -> bool:
    """Whether numbers are really dates, such as 20240501 or 2024050114. Ten digits may also be seconds."""
    to_check = set(texts) if len(texts[0]) == 10 else texts[:1]
    return all(
        re.fullmatch(r"(19|20)\d{6}(([01]\d|2[0-4])(\d\d){0,2})?", text)
        and _day_number(text[:8], "year/month/day")
        for text in to_check
    )


def _day_and_clock(text: str) -> tuple[str, float]:
    """The part that names the day, and the seconds since that day began in UTC. NaN if they are no time."""
    for pattern, usual in _REORDERED.items():
        text = re.sub(pattern, usual, text)
    found = _CLOCK.search(text)
    if found is None or (not found.start() and ":" not in text):  # 10.03.04 is a date
        return text, 0.0
    day = text[: found.start()]
    hour, minute, second, half, *zone = found.groups()
    hours = int(hour)
    if half == "a":
        hours = hours % 12
    elif half == "p":
        hours = hours % 12 + 12
    second = second or "0"
    clock = 3600 * hours + 60 * int(minute) + float(second.replace(",", "."))
    is_elapsed = not day and text.count(":") == 2
    is_valid = (clock <= DAY or is_elapsed) and int(minute) < 60 and int(second[:2]) <= 60
    if not is_valid:
        return day, math.nan
    return day, clock - _ahead_of_utc(*zone)


def _ahead_of_utc(name: str | None, sign: str | None, hours: str | None, minutes: str | None) -> int:
    """A time zone's seconds. Of one that is only named, just the step to the winter's time matters."""
    if not sign:
        return 3600 if _SUMMER_TIME.fullmatch(name or "") else 0
    seconds = 3600 * int(hours or 0) + 60 * int(minutes or 0)
    return -seconds if sign == "-" else seconds


def _day_number(text: str, order: str) -> int | None:
    """The days since 1970, or 0 for no text. A long year in front, or a month's name, overrules `order`."""
    if not text:
        return 0
    numbers = re.findall(r"\d+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1 \2 \3", text))
    words = re.findall(r"[^\W\d_]{3,}", text)
    named = [n for word in words for n, names in enumerate(_MONTHS, 1) if re.match(names, word)]
    if named and len(numbers) == 2:  # the last such word, since a weekday comes first and may look alike
        numbers.insert(1, str(named[-1]))
        order = "day/month/year"
    if len(numbers) != 3:
        return None
    if len(numbers[0]) == 4:
        order = "year/month/day"
    year, month, day = (numbers[place] for place in _ORDERS[order])
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    try:
        return date(_full_year(year), int(month), int(day)).toordinal() - _EPOCH
    except ValueError:
        return None


def _full_year(year: str) -> int:
    if len(year) == 4:
        return int(year)
    century = 1900 if int(year) >= 70 else 2000
    return century + int(year)
