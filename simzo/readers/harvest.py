"""Reads a file of times and powers: what a solar cell or another harvester gives a node."""

import re
from functools import lru_cache

import numpy as np

from simzo import units
from simzo.arrays import Vector
from simzo.errors import as_spelt
from simzo.hardware.harvest import Harvest
from simzo.quoting import short, some
from simzo.readers import cells
from simzo.readers.table import ROW_NAMES, Table, read_table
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
    watts = _watts(table, _power_column(table, [column for column in columns if column not in dating]))
    times = read_times(table, dating)
    table.warn_of_incomplete(table.lines_of(np.isnan(times)))
    lacking = table.lines_of(np.isnan(watts) & ~np.isnan(times))
    table.warn_of("harvest-gaps", lacking, "no power is given on line {names}, so none is harvested then.")

    known = np.flatnonzero(~np.isnan(times))
    starts, rows = np.unique(times[known], return_index=True)
    if len(starts) < len(known):
        table.warn("repeated-times", "used only the first of the rows that have the same time.")
    harvest = _repeating(table, starts - starts[0], np.nan_to_num(watts[known[rows]]))
    return harvest, tuple(table.warnings)


def _size(unit: str) -> float | None:
    """The watts of a unit in any letter case, since no node harvests megawatts."""
    spelt = as_spelt(unit.casefold().replace("μ", "u"), units.POWER.units)
    return units.POWER.units.get(spelt)


def _stated_size(name: str) -> float | None:
    """The watts of the unit in a column's name, if it has one of power."""
    if found := re.search(r", (\S+) \(", name):  # a HOBO logger has its serial number in the brackets
        return _size(found[1])
    _, in_brackets = cells.name_and_unit(name)
    last_word = re.split(r"[_\s]", name)[-1]
    return _size(in_brackets or last_word)


def _power_column(table: Table, columns: list[int]) -> int:
    """The one column with a unit of power, or else with such a name, or else the only one."""
    with_unit = [column for column in columns if _stated_size(table.names[column])]
    named = [
        column for column in columns if any(word in table.names[column].lower() for word in _POWER_WORDS)
    ]
    candidates = with_unit or named or columns
    if len(candidates) != 1:
        raise table.error(
            f"needs a column of times and one such as 'power (mW)', but has {some(table.names)}"
        )
    return candidates[0]


def _watts(table: Table, column: int) -> Vector:
    """A cell's own unit overrides the header's."""
    name = short(table.names[column])
    stated = _stated_size(table.names[column])
    _, unit_in_name = cells.name_and_unit(name)
    if unit_in_name and not stated:
        raise table.error("must hold the power that reaches the battery, in W, mW or µW", f"column '{name}'")
    texts, cell_units = zip(*map(cells.split_unit, table.columns[column]), strict=True)
    usual_size = stated or 1.0
    sizes = [_size(unit) if unit else usual_size for unit in cell_units]
    if None in sizes:
        raise table.cell_error(sizes.index(None), column, "is no power")
    if not stated and not any(cell_units):
        text = "took '{column}' for watts; a name such as 'power (mW)' gives another unit."
        table.warn("power-unit-guessed", text, column=name)
    watts: Vector = table.parse(column, texts) * np.array(sizes)
    negative = table.lines_of(watts < 0)
    table.warn_of("negative-harvest", negative, "took the power below 0 on line {names} as 0.")
    return watts.clip(0.0)


def _repeating(table: Table, starts: Vector, watts: Vector) -> Harvest:
    """The harvest, with the period after which the file starts again."""
    if len(starts) == 1:
        return Harvest.constant(float(watts[0]))
    steps = np.diff(starts)
    span = float(starts[-1])
    usual_step = float(np.sort(steps)[(len(steps) - 1) // 2])
    is_logged = np.isclose(steps, usual_step, rtol=0.1).mean() >= _REGULAR
    if is_logged and len(steps) > 3:
        starts, watts = _with_empty_gaps(table, starts, watts, usual_step)

    is_whole_days = span % DAY == 0
    if is_whole_days and watts[-1] == watts[0]:  # the last row only closes the cycle
        return Harvest(starts[:-1], watts[:-1], span)
    describes_days = not is_logged and not is_whole_days and span > DAY / 2
    if describes_days:
        return Harvest(starts, watts, DAY * (span // DAY + 1))
    return Harvest(starts, watts, span + usual_step)


def _with_empty_gaps(table: Table, starts: Vector, watts: Vector, usual_step: float) -> tuple[Vector, Vector]:
    """A step of no power wherever a logger has missed a row."""
    steps = np.diff(starts)
    gaps = np.flatnonzero(steps > 1.5 * usual_step)
    if not gaps.size:
        return starts, watts
    gap_starts = starts[gaps] + usual_step
    total = float((steps[gaps] - usual_step).sum())
    text = "has {count:#gap} of {total:@s} in all, the first after {first:@s}; nothing is harvested in them."
    table.warn("harvest-gaps", text, count=len(gaps), total=total, first=float(gap_starts[0]))
    return np.insert(starts, gaps + 1, gap_starts), np.insert(watts, gaps + 1, 0.0)
