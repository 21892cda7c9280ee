"""Horizontal bars, each under a line with its name and its figure, so that a long name has room."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from matplotlib.patches import Patch

from simzo.report.palette import INK, PARTS, MethodStyle
from simzo.report.plots import fonts
from simzo.report.plots.canvas import FONT_SIZE, LINE_HEIGHT, WIDTH, Canvas
from simzo.report.plots.scales import linear_axis
from simzo.report.plots.sweep import DataPoint
from simzo.report.words import percent, rough_percent

_THICKNESS = 0.16  # inches
_GAP = 0.06  # inches


class Bar(NamedTuple):
    """One choice's bar."""

    style: MethodStyle
    datum: DataPoint


def draw_bars(canvas: Canvas, bars: Sequence[Bar], name: str, unit: str) -> None:
    """A very wide interval runs off the figure."""
    axes = canvas.axes
    longest = max(datum.value for _, datum in bars)
    ends = [datum.high for _, datum in bars if math.isfinite(datum.high)]
    right = min(max([longest, *ends]), 1.5 * longest) * 1.03 or 1.0
    centres = _rows(canvas, [(style.label, datum.text) for style, datum in bars])
    for (style, datum), y in zip(bars, centres, strict=True):
        fill = "white" if datum.at_least else style.colour
        hatch = "/////" if datum.at_least else None
        axes.barh(
            y, datum.value, _THICKNESS * 0.8, color=fill, edgecolor=style.colour, hatch=hatch, linewidth=0.6
        )
        if datum.low < datum.high and not datum.at_least:
            span = [datum.low, min(datum.high, right * 2)]
            axes.plot(span, [y, y], color="white", linewidth=2.2, solid_capstyle="butt")
            axes.plot(span, [y, y], color=INK, linewidth=0.9, marker="|")
        canvas.tip(style.label, [(datum.value, y, datum.text)])
    linear_axis(axes.xaxis, name, unit, 0, right, whole=not unit)


def draw_splits(
    canvas: Canvas, splits: Mapping[str, Mapping[str, float]], totals: Mapping[str, str] | None = None
) -> None:
    """A bar of 100 % for each label, split into shares of PARTS. `totals` are written beside the labels."""
    axes = canvas.axes
    centres = _rows(canvas, [(label, (totals or {}).get(label, "")) for label in splits])
    for (label, shares), y in zip(splits.items(), centres, strict=True):
        left = 0.0
        for part, share in shares.items():
            if share <= 0:
                continue
            axes.barh(y, share, _THICKNESS, left, color=PARTS[part], edgecolor="white", linewidth=0.4)
            canvas.tip(label, [(left + share / 2, y, f"{part}: {_share(share)}")])
            if share >= 0.1:
                text = rough_percent(share)
                axes.text(left + share / 2, y, text, ha="center", va="center_baseline", size=FONT_SIZE - 1)
            left += share
    axes.set_xlim(0, 1)
    axes.set_axis_off()
    used = [part for part in PARTS if any(shares.get(part, 0) > 0.002 for shares in splits.values())]
    canvas.legend([(Patch(color=PARTS[part]), part) for part in used])


def _share(share: float) -> str:
    return percent(share) if share < 0.01 else rough_percent(share)


def _rows(canvas: Canvas, titles: Sequence[tuple[str, str]]) -> list[float]:
    """Writes the line above each bar, and returns the bars' centres in inches from the top."""
    axes = canvas.axes
    depth = 0.0
    centres = []
    place = axes.get_yaxis_transform()
    for label, figure in titles:
        label = canvas.text(label, WIDTH - 0.6 - fonts.width(figure, FONT_SIZE))
        depth += LINE_HEIGHT * (label.count("\n") + 1)
        axes.text(0, depth, label, va="bottom", transform=place)
        axes.text(1, depth, figure, va="bottom", ha="right", transform=place)
        centres.append(depth + 0.015 + _THICKNESS / 2)
        depth += _THICKNESS + _GAP
    canvas.height = depth
    axes.set(ylim=(depth, 0), yticks=[])
    axes.spines["left"].set_visible(False)
    return centres
