"""Draws methods by their time and energy, with the Pareto front of those that no other beats in both."""

import math
from collections.abc import Mapping, Sequence

from matplotlib.artist import Artist

from simzo.analysis.statistics import Estimate
from simzo.report.palette import SOFT, MethodStyle
from simzo.report.plots.canvas import Canvas
from simzo.report.plots.scales import log_axis


def draw_front(
    canvas: Canvas,
    costs: Mapping[MethodStyle, tuple[Estimate, Estimate]],
    front: Sequence[tuple[float, float]],
    deadline: float | None,
) -> None:
    """`costs` has each method's time and energy, both known and above 0."""
    axes = canvas.axes
    entries: list[tuple[Artist, str]] = []
    for style, (time, energy) in costs.items():
        with canvas.series(style):
            axes.hlines(energy.value, *_ends(time), color=style.colour, linewidth=0.8, alpha=0.6)
            axes.vlines(time.value, *_ends(energy), color=style.colour, linewidth=0.8, alpha=0.6)
            (mark,) = axes.plot(
                time.value, energy.value, style.marker, color=style.colour, markersize=5.5, zorder=3
            )
            canvas.tip(style.label, [(time.value, energy.value, f"{time.show('s')}, {energy.show('J')}")])
        entries.append((mark, style.label))
    if len(front) > 1:
        (line,) = axes.step(*zip(*sorted(front), strict=True), where="post", color=SOFT, linewidth=1)
        entries.append((line, "front"))
    times = [end for time, _ in costs.values() for end in _ends(time)]
    energies = [end for _, energy in costs.values() for end in _ends(energy)]
    if deadline:
        times.append(deadline)
        entries.append((axes.axvline(deadline, color=SOFT, linewidth=0.8, linestyle=":"), "deadline"))
    log_axis(axes.xaxis, "Time to the target", "s", min(times), max(times))
    log_axis(axes.yaxis, "Energy to the target", "J", min(energies), max(energies))
    axes.grid(True)
    canvas.legend(entries)


def _ends(estimate: Estimate) -> tuple[float, float]:
    """The ends of an estimate's interval. An open end is replaced by the value, and so not drawn."""
    low = estimate.low or estimate.value
    high = estimate.high if estimate.high < math.inf else estimate.value
    return low, high
