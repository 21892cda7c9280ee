"""Draws a cost against a swept value."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.lines import Line2D

from simzo.arrays import Vector
from simzo.report.palette import SOFT, MethodStyle
from simzo.report.plots import fonts
from simzo.report.plots.canvas import FONT_SIZE, Canvas, line_style
from simzo.report.plots.scales import labelled_axis, linear_axis, log_axis

_INCHES = 2.9  # about the width of the axes


@dataclass(frozen=True)
class SweptKey:
    """A swept key and its values, as an axis shows them."""

    key: str
    labels: Sequence[str]
    numbers: Sequence[float] | None  # rising; None where the values are names


class DataPoint(NamedTuple):
    """One method's value at one sweep point, with the ends of its error bar."""

    value: float
    low: float
    high: float  # may be inf
    text: str
    at_least: bool = False  # the value is only a lower bound


def draw_sweep(
    canvas: Canvas,
    swept: SweptKey,
    series: Mapping[MethodStyle, Sequence[DataPoint | None]],
    cost: tuple[str, str],
) -> None:
    """`series` has a datum or None for each swept value, and at least one datum in all."""
    axes = canvas.axes
    places = _places(swept)
    data = [datum for line in series.values() for datum in line if datum]
    top = _cost_axis(canvas, cost, data)
    width = places[-1] - places[0]
    # Side by side, so that equal values do not hide each other; but a sloping line, shifted far, would lie.
    spread = 0.02 * width if swept.numbers else 0.6
    room = spread / len(series)
    entries: list[tuple[Artist, str]] = []
    for index, style in enumerate(series):
        x = np.array(places) + room * (index - (len(series) - 1) / 2)
        with canvas.series(style):
            line = _draw_series(canvas, swept, style, x, series[style], top)
        entries.append((line, style.label))
    if any(datum.at_least for datum in data):
        hollow = Line2D([], [], marker="o", color=SOFT, markerfacecolor="white", linestyle="")
        entries.append((hollow, "not reached: more than this"))
    pad = 0.07 * width if swept.numbers else 0.5
    _swept_axis(canvas, swept, places, pad)
    axes.grid(axis="y")
    canvas.legend(entries)


def _draw_series(
    canvas: Canvas,
    swept: SweptKey,
    style: MethodStyle,
    x: Vector,
    data: Sequence[DataPoint | None],
    top: float,
) -> Artist:
    """A mere bound gets a hollow marker, and no part of the line. Returns the line, for the legend."""
    axes = canvas.axes
    heights = np.full(len(data), np.nan)
    bounds = []
    intervals = []
    tips = []
    for index, datum in enumerate(data):
        if datum is None:
            continue
        tips.append((x[index], datum.value, f"{datum.text} at {swept.labels[index]}"))
        if datum.at_least:
            bounds.append((x[index], datum.value))
        else:
            heights[index] = datum.value
            intervals.append((x[index], datum.low, min(datum.high, top)))
    options = line_style(style)
    options["marker"] = style.marker
    if not swept.numbers:
        options["linestyle"] = ""
    (line,) = axes.plot(x, heights, **options)
    if bounds:
        axes.plot(*zip(*bounds, strict=True), style.marker, color=style.colour, markerfacecolor="white")
    if intervals:
        axes.vlines(*zip(*intervals, strict=True), color=style.colour, linewidth=0.8, alpha=0.6)
    canvas.tip(style.label, tips)
    return line


def _places(swept: SweptKey) -> list[float]:
    """Place the values on a linear or logarithmic scale if that leaves them room, and else evenly."""
    if swept.numbers:
        scales = [np.array(swept.numbers, float)]
        if swept.numbers[0] > 0:
            scales.append(np.log(swept.numbers))
        places = max(scales, key=lambda scale: round(np.diff(scale).min() / np.ptp(scale), 6))
        if np.diff(places).min() / np.ptp(places) > 0.45 / len(places):
            return [float(place) for place in places]
    return [float(index) for index in range(len(swept.labels))]


def _swept_axis(canvas: Canvas, swept: SweptKey, places: Sequence[float], pad: float) -> None:
    """A number goes above its unit if need be. Names stand upright rather than be left out."""
    room = _INCHES * min(np.diff(places)) / (places[-1] - places[0] + 2 * pad) - 0.08

    def fit(labels: Sequence[str]) -> bool:
        return bool(max(fonts.width(label, FONT_SIZE) for label in labels) <= room)

    labels = [canvas.text(label, 1.2) for label in swept.labels]
    hyphenated = [label.replace("-", "-\n") for label in labels]
    upright = False
    if not fit(labels):
        if swept.numbers:
            labels = [label.replace(" ", "\n") for label in labels]
        elif fit(hyphenated):
            labels = hyphenated
        else:
            upright = True
    labelled_axis(canvas.axes.xaxis, canvas.text(swept.key, _INCHES), places, labels, pad, upright=upright)


def _cost_axis(canvas: Canvas, cost: tuple[str, str], data: Sequence[DataPoint]) -> float:
    """Set the vertical axis, and return a value above it. A very wide interval runs off the figure."""
    values = [datum.value for datum in data]
    ends = [end for datum in data for end in (datum.low, datum.high) if 0 < end < math.inf]
    low = max(min(values + ends), min(values) / 3)
    high = min(max(values + ends), max(values) * 3)
    if low > 0 and high > 8 * low:
        log_axis(canvas.axes.yaxis, *cost, low, high)
    else:
        linear_axis(canvas.axes.yaxis, *cost, 0, high * 1.06)
    return 10 * high
