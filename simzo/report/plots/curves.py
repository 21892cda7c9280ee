"""Draws the error against a cost, with a line for each method in a band over its repeats."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from simzo import units
from simzo.arrays import Mask, Matrix, Vector
from simzo.report.palette import SOFT, MethodStyle
from simzo.report.plots.canvas import Canvas, line_style
from simzo.report.plots.scales import linear_axis, log_axis
from simzo.report.words import in_unit, number

_POINTS = 150
_LOG_ABOVE = 12  # with one line this many times as long as another, the cost gets a logarithmic axis
_MOST_GROWTH = 1e4  # a diverging line leaves the figure this far above its start
_MOST_DECADES = 14
_MOST_OUTAGES = 200  # the longest are drawn
_OUTAGE_SHADE = 0.2
_CROSS: dict[str, Any] = {"marker": "x", "markersize": 5.5, "markeredgewidth": 1.3, "linestyle": ""}


@dataclass(frozen=True)
class Curve:
    """One method's error against a cost, in each of its repeats.

    A repeat that was cut short ends in a cross. Its later error is unknown, so from the first cross on the
    band stops and the line is faint.
    """

    style: MethodStyle
    runs: Sequence[tuple[Vector, Vector]]  # each repeat's cost and error; the error is inf once it diverges
    cut_short: Mapping[int, str] = field(default_factory=dict)  # by place in `runs`, what ended the repeat
    lacking: int = 0  # repeats that the study has yet to run, or that failed before they began
    outages: Sequence[tuple[float, float]] = ()  # from when to when solves were missed, in any repeat

    @property
    def label(self) -> str:
        if not self.lacking:
            return self.style.label
        return f"{self.style.label} ({len(self.runs)} of {len(self.runs) + self.lacking} repeats)"

    @property
    def cuts(self) -> Matrix:
        """A row for each repeat that was cut short, with its last cost and error."""
        ends = [[column[-1] for column in self.runs[place]] for place in self.cut_short]
        return np.array(ends).reshape(-1, 2)

    @property
    def end(self) -> float:
        """The cost by which more than half of the repeats have ended."""
        return sorted(float(cost[-1]) for cost, _ in self.runs)[len(self.runs) // 2]

    def is_silent(self, grid: Vector) -> Mask:
        """Where most repeats have no answer, so that there is no error to draw."""
        starts, ends = np.sort(np.reshape(self.outages, (-1, 2)), axis=0).T
        return np.searchsorted(starts, grid) - np.searchsorted(ends, grid) > len(self.runs) / 2

    def band(self, grid: Vector) -> tuple[Vector, Vector, Vector]:
        """Lowest, median and highest error. A repeat that has ended keeps its last value."""
        errors = [np.interp(grid, cost, np.minimum(error, 1e300)) for cost, error in self.runs]
        return np.min(errors, axis=0), np.median(errors, axis=0), np.max(errors, axis=0)


def draw_curves(
    canvas: Canvas,
    curves: Sequence[Curve],
    cost: tuple[str, str],
    error: str,
    target: float | None,
    unit: str = "",
    floor: float = 0.0,
) -> None:
    """`cost` is a name and a unit, and `unit` is the error's. Every curve must end at a cost above 0.

    An error below `floor` is drawn at that level.
    """
    axes = canvas.axes
    cuts = np.concatenate([curve.cuts for curve in curves])
    outage_ends = [end for curve in curves for _, end in curve.outages]
    longest = max(*(curve.end for curve in curves), *cuts[:, 0], *outage_ends, 0)
    if longest > _LOG_ABOVE * min(curve.end for curve in curves):
        firsts = [min(float(x[x > 0][0]) for x, _ in curve.runs if x[-1] > 0) for curve in curves]
        grids = [np.geomspace(first, c.end, _POINTS) for first, c in zip(firsts, curves, strict=True)]
        log_axis(axes.xaxis, *cost, min(firsts), longest)
    else:
        grids = [np.linspace(0, curve.end, _POINTS) for curve in curves]
        linear_axis(axes.xaxis, *cost, 0, longest * 1.02, whole=not cost[1])
    bands = [curve.band(grid) for curve, grid in zip(curves, grids, strict=True)]
    drawn = np.maximum(np.concatenate([*bands, cuts[:, 1]], axis=None), floor)
    if unit:
        error += f" ({unit})"
    bounds = _error_axis(canvas, canvas.text(error), curves, drawn, target)
    shade = 0.18 if len(curves) <= 4 else 0.08
    entries: list[tuple[Artist, str]] = []
    for curve, grid, band in zip(curves, grids, bands, strict=True):
        with canvas.series(curve.style):
            visible = np.clip(band, max(bounds[0], floor or -1), bounds[1])
            is_silent = curve.is_silent(grid)
            visible[:, is_silent] = np.nan
            line = _draw_curve(canvas, curve, grid, visible, shade)
            _draw_outages(canvas, curve)
            points = zip(grid[~is_silent][::2], band[1][~is_silent][::2], strict=True)
            tips = [(x, max(y, floor), _tip(y, unit, x, cost[1])) for x, y in points]
            canvas.tip(curve.style.label, tips)
        entries.append((line, curve.label))
    if target:
        entries.append((axes.axhline(target, color=SOFT, linewidth=0.8, zorder=1.8), "target"))
    if outage_ends:
        entries.append((Patch(color=SOFT, alpha=_OUTAGE_SHADE), "missed solves"))
    if endings := dict.fromkeys(ending for curve in curves for ending in curve.cut_short.values()):
        entries.append((Line2D([], [], color=SOFT, **_CROSS), f"cut short: {', '.join(endings)}"))
    axes.grid()
    canvas.legend(entries)


def _tip(error: float, unit: str, cost: float, cost_unit: str) -> str:
    spent = units.show(cost, cost_unit) if cost_unit else f"{number(cost)} rounds"
    return f"{in_unit(error, unit)} after {spent}"


def _draw_curve(canvas: Canvas, curve: Curve, grid: Vector, band: Matrix, shade: float) -> Artist:
    """Returns the line, for the legend."""
    axes = canvas.axes
    colour = curve.style.colour
    (low, middle, high) = band
    costs, errors = curve.cuts.T
    whole = int(np.searchsorted(grid, costs.min(initial=np.inf) * (1 + 1e-9), side="right"))
    if len(curve.runs) > 1:
        axes.fill_between(grid[:whole], low[:whole], high[:whole], color=colour, alpha=shade, linewidth=0)
    if whole < len(grid):
        rest = slice(max(whole - 1, 0), None)
        axes.plot(grid[rest], middle[rest], alpha=0.35, **line_style(curve.style))
    if costs.size:  # one that lies outside the axes, as a diverged one does, stands on their edge
        spots = np.clip(costs, *axes.get_xlim()), np.clip(errors, *axes.get_ylim())
        axes.plot(*spots, color=colour, clip_on=False, zorder=3, **_CROSS)
    return axes.plot(grid[:whole], middle[:whole], **line_style(curve.style))[0]


def _draw_outages(canvas: Canvas, curve: Curve) -> None:
    """Each has an edge, so that an hour still shows among years."""
    longest = sorted(set(curve.outages), key=lambda outage: outage[0] - outage[1])[:_MOST_OUTAGES]
    if longest:
        axes = canvas.axes
        bars = [(start, end - start) for start, end in longest]
        style: dict[str, Any] = {"color": curve.style.colour, "alpha": _OUTAGE_SHADE, "linewidth": 1.0}
        axes.broken_barh(bars, (0, 1), transform=axes.get_xaxis_transform(), **style)


def _error_axis(
    canvas: Canvas, name: str, curves: Sequence[Curve], drawn: Vector, target: float | None
) -> tuple[float, float]:
    """Returns bounds outside the axis, to clip zeros and infinities to."""
    shown = drawn[(drawn > 0) & (drawn < 1e200)]
    if not shown.size:
        linear_axis(canvas.axes.yaxis, name, "", -0.05, target or 1.0)
        return -1, 2 * (target or 1.0)
    start = max(float(error[0]) for curve in curves for _, error in curve.runs)
    high = float(shown.max())
    if start > 0:
        high = min(high, start * _MOST_GROWTH)
    high = max(high, target or 0)
    low = min(max(float(shown.min()), high / 10**_MOST_DECADES), target or np.inf, high)
    log_axis(canvas.axes.yaxis, name, "", low, high)
    low, high = canvas.axes.get_ylim()
    return low / 10, high * 10
