"""Reads a file of times and powers: what a solar cell or another harvester gives a node."""

import re
from functools import lru_cache

import numpy as np

from simzo import units
from simzo.arrays import Vector
from simzo.errors import as_spelt
from simzo.hardware.harvest import Harvest
from simzo.readers import cells
from simzo.readers.table import ROW_NAMES, Table, read_table
from simzo.readers.text import short, some
from simzo.readers.times import read_times, time_columns, with_its_clock
from simzo.source import Source
from simzo.units import DAY
from simzo.warning import CodedWarning

_REGULAR = 0.6  # the share of equal steps from which a file is a logger's, so that a longer step is a gap
_POWER_WORDS = ("power", "harvest", "watt")


@lru_cache(maxsize=8)
def read_harvest(source: Source) -> tuple[Harvest, tuple[CodedWarning, ...]]:
    """Each row's power holds until the next row's time. The first row is the deployment's start."""
    table = read_table(source)
    columns = [column for column, name in enumerate(table.names) if name != ROW_NAMES]
    dating = with_its_clock(table, (time_columns(table) or columns)[0])
    watts = _watts(table, [column for column in columns if column not in dating])
    times = read_times(table, dating)
    table.warn_of_incomplete(table.lines_of(np.isnan(times)))
    if lacking := table.lines_of(np.isnan(watts) & ~np.isnan(times)):
        table.warn_of(
            "harvest-gaps", lacking, "no power is given on line {names}, so none is harvested then."
        )
    known = np.flatnonzero(~np.isnan(times))
    starts, rows = np.unique(times[known], return_index=True)
    if len(starts) < len(known):
        table.warn("repeated-times", "used only the first of the rows that have the same time.")
    return _repeating(table, starts - starts[0], np.nan_to_num(watts[known[rows]])), tuple(table.warnings)


def _size(unit: str) -> float | None:
    """The watts of a unit in any letter case, since no node harvests megawatts."""
    spelt = as_spelt(unit.casefold().replace("μ", "u"), units.POWER.units)
    return units.POWER.units.get(spelt)


def _watts(table: Table, columns: list[int]) -> Vector:
    def stated_size(column: int) -> float | None:
        name = table.names[column]
        if found := re.search(r", (\S+) \(", name):  # a HOBO logger has its serial number in the brackets
            return _size(found[1])
        return _size(cells.name_and_unit(name)[1] or re.split(r"[_\s]", name)[-1])

    meant = list(filter(stated_size, columns)) or [
        column for column in columns if any(word in table.names[column].lower() for word in _POWER_WORDS)
    ]
    if len(meant or columns) != 1:
        cause = f"needs a column of times and one such as 'power (mW)', but has {some(table.names)}"
        raise table.error(cause)
    column = (meant or columns)[0]
    name, stated = short(table.names[column]), stated_size(column)
    if not stated and cells.name_and_unit(name)[1]:
        raise table.error("must hold the power that reaches the battery, in W, mW or µW", f"column '{name}'")
    texts, own = zip(*map(cells.split_unit, table.columns[column]), strict=True)
    sizes = [_size(unit) if unit else stated or 1.0 for unit in own]
    if None in sizes:
        raise table.cell_error(sizes.index(None), column, "is no power")
    if not stated and not any(own):
        text = "took '{column}' for watts; a name such as 'power (mW)' gives another unit."
        table.warn("power-unit-guessed", text, column=name)
    watts: Vector = table.parse(column, texts) * np.array(sizes)
    negative = table.lines_of(watts < 0)
    table.warn_of("negative-harvest", negative, "took the power below 0 on line {names} as 0.")
    return watts.clip(0.0)


def _repeating(table: Table, starts: Vector, watts: Vector) -> Harvest:
    if len(starts) == 1:
        return Harvest.constant(float(watts[0]))
    steps, span = np.diff(starts), float(starts[-1])
    usual = float(np.sort(steps)[(len(steps) - 1) // 2])
    is_regular = np.isclose(steps, usual, rtol=0.1).mean() >= _REGULAR
    if is_regular and len(steps) > 3 and (gaps := np.flatnonzero(steps > 1.5 * usual)).size:
        text = (
            "has {count:#gap} of {total:@s} in all, the first after {first:@s}; nothing is harvested in them."
        )
        total, first = float((steps[gaps] - usual).sum()), float(starts[gaps[0]] + usual)
        table.warn("harvest-gaps", text, count=len(gaps), total=total, first=first)
        starts, watts = np.insert(starts, gaps + 1, starts[gaps] + usual), np.insert(watts, gaps + 1, 0.0)
    if not span % DAY and watts[-1] == watts[0]:  # the last row only closes the cycle
        return Harvest(starts[:-1], watts[:-1], span)
    describes_days = not is_regular and span > DAY / 2 and span % DAY
    return Harvest(starts, watts, DAY * (span // DAY + 1) if describes_days else span + usual)
