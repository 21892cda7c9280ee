"""Sets up axes whose ticks read as quantities and never crowd each other."""

import math
from collections.abc import Sequence

from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator, NullLocator

from simzo import units
from simzo.report.plots import fonts
from simzo.report.plots.canvas import FONT_SIZE, LINE_HEIGHT

_KINDS = {kind.base: kind for kind in (units.TIME, units.SIZE, units.ENERGY, units.LENGTH, units.RATE)}
_LONG_TIMES = (30 * units.DAY, *(years * units.YEAR for years in (0.25, 0.5, 1, 2, 5, 10, 20, 50)))
_ROUND_TIMES = (*(10.0**power for power in range(-9, 2)), 60, 600, 3600, 36000, 864000, *_LONG_TIMES[1::3])
_FINER_TIMES = (10, 20, 60, 120, 300, 600, 1200, 3600, 7200, 18000, 36000, 86400, 172800, 432000, 864000)
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LEAST_SPAN = 6.1  # a logarithmic axis that spans this factor has two round ticks
_AXIS_LENGTH = 3.0  # inches that a horizontal axis has at least


def linear_axis(axis: Axis, name: str, unit: str, low: float, high: float, *, whole: bool = False) -> None:
    """Plain numbers at the ticks, and their unit after the name."""
    if high <= low:
        high = low + (abs(low) or 1.0)
    size = 0.01 if unit == "%" else 1.0
    shown = unit
    if unit in _KINDS:
        shown = units.show(max(abs(low), abs(high)), unit).split()[1]
        size = units.parse(f"1 {shown}", _KINDS[unit])
    ticks = MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole).tick_values(low / size, high / size)
    slack = (high - low) * 1e-9
    inside = [tick for tick in ticks if low - slack <= tick * size <= high + slack]
    labels = [f"{tick + 0:,.10g}".replace("-", "−") for tick in inside]
    if shown:
        name += f" ({shown})"
    _finish(axis, name, low, high, [tick * size for tick in inside], labels)


def log_axis(axis: Axis, name: str, unit: str, low: float, high: float) -> None:
    """A little wider than `low` to `high`, with a quantity at each tick."""
    pad = max((high / low) ** 0.04, math.sqrt(_LEAST_SPAN * low / high))
    low, high = low / pad, high * pad
    ticks = _round_ticks(unit, low, high)
    ticks = ticks[:: math.ceil(len(ticks) / 8) or 1]
    assert axis.axes is not None
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})  # type: ignore[attr-defined]
    _finish(axis, name, low, high, ticks, [_quantity(tick, unit) for tick in ticks])


def _round_ticks(unit: str, low: float, high: float) -> list[float]:
    """The coarsest series that has three ticks between `low` and `high`, or failing that two."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)

    def in_each_decade(*steps: int) -> list[float]:
        return [step * 10.0**power for power in powers for step in steps]

    finest = in_each_decade(1, 2, 5)
    series: list[Sequence[float]] = [in_each_decade(1), in_each_decade(1, 3), finest]
    if unit == "s":
        finer = [*(tick for tick in finest if tick < 10), *_FINER_TIMES, *_LONG_TIMES]
        series = [_ROUND_TIMES, finer, finest]
    inside = [[tick for tick in ticks if low <= tick <= high] for ticks in series]
    for enough in (3, 2):
        for ticks in inside:
            if len(ticks) >= enough:
                return ticks
    return inside[-1]


def labelled_axis(
    axis: Axis,
    name: str,
    places: Sequence[float],
    labels: Sequence[str],
    pad: float,
    *,
    upright: bool = False,
) -> None:
    """A tick at each of `places`, as far as their labels have room."""
    axis.set_tick_params(labelrotation=90 if upright else 0)
    _finish(axis, name, min(places) - pad, max(places) + pad, places, labels)


def _quantity(value: float, unit: str) -> str:
    if unit:
        return units.show(value, unit)
    if 1e-3 <= value < 1e6:
        return f"{value:,g}"
    digit, power = f"{value:.0e}".split("e")
    decade = "10" + str(int(power)).translate(_SUPERSCRIPT)
    return decade if digit == "1" else f"{digit}×{decade}"


def _breadth(label: str, upright: bool) -> float:
    if upright:
        return LINE_HEIGHT * (label.count("\n") + 1)
    return fonts.width(label, FONT_SIZE) + 0.08


def _labels_that_fit(spots: Sequence[tuple[float, float]]) -> list[int]:
    """Which labels to keep, given each one's centre and half of its breadth."""
    kept: list[int] = []
    for index, (centre, half) in enumerate(spots):
        if not kept or centre - half >= sum(spots[kept[-1]]):
            kept.append(index)
    return kept


def _finish(
    axis: Axis, name: str, low: float, high: float, ticks: Sequence[float], labels: Sequence[str]
) -> None:
    direction = axis.axis_name  # type: ignore[attr-defined]
    assert axis.axes is not None
    axis.axes.set(**{f"{direction}lim": (low, high)})
    kept = list(range(len(ticks)))
    if direction == "x":
        start, end, *places = axis.get_transform().transform([low, high, *ticks])
        upright = axis.get_tick_params().get("rotation")
        spots = [
            (place / (end - start) * _AXIS_LENGTH, _breadth(label, bool(upright)) / 2)
            for place, label in zip(places, labels, strict=True)
        ]
        kept = _labels_that_fit(spots)
    axis.set_minor_locator(NullLocator())
    axis.set_ticks([ticks[index] for index in kept], [labels[index] for index in kept])
    axis.set_label_text(name)
