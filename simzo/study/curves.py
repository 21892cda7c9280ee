"""Draws a study's error curves on a caller's own matplotlib Axes, in the caller's own style."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from simzo.analysis.comparison import COSTS, Point
from simzo.analysis.records import Columns, Record
from simzo.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LOG_ABOVE = 12  # with one line this many times as long as another, the cost gets a logarithmic axis
_DASHES = ("-", "--", ":", "-.")


def plot_curves(
    places: Mapping[str, Point],
    trace: Callable[[Record], Columns],
    metric: str,
    cost: str,
    axes: "Axes | None",
) -> "Axes":
    """A line for each method at each sweep point: the median over the repeats, in a band from best to worst.

    `places` has the points by their description. Sweep points differ in colour and methods in dashes; without
    a sweep, methods differ in colour.
    """
    curves = {}
    for place, point in places.items():
        for label, method in point.methods.items():
            begun = [run for run in method.runs if run["rounds"]]
            if begun:
                curves[place, label] = [
                    _curve(trace(run), COSTS[cost].of(run).column, metric) for run in begun
                ]
    if not curves:
        raise InputError("no run has finished a round, so there is nothing to plot; see each run's reason")
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots(layout="constrained")[1]
    labels = list(dict.fromkeys(label for _, label in curves))
    colours: dict[str, str] = {}
    ends = []
    for (place, label), runs in curves.items():
        grid, (low, middle, high) = _band(runs)
        style = {}
        if place:
            style = {"color": colours.get(place), "linestyle": _DASHES[labels.index(label) % len(_DASHES)]}
        (line,) = axes.plot(grid, middle, label=_legend_entry(label, place), **style)  # type: ignore[arg-type]
        colours[place] = line.get_color()  # type: ignore[assignment]
        if len(runs) > 1:
            axes.fill_between(grid, low, high, color=line.get_color(), alpha=0.15, linewidth=0)
        ends.append(grid[-1])
    if max(ends) > _LOG_ABOVE * min(ends) > 0:
        axes.set_xscale("log", nonpositive="mask")
    if any((run[1] > 0).any() for runs in curves.values() for run in runs):
        axes.set_yscale("log", nonpositive="mask")
    xlabel = f"{cost} ({COSTS[cost].unit})" if cost in ("time", "energy") else cost
    axes.set(xlabel=xlabel, ylabel=metric)
    axes.legend(fontsize="small")
    return axes


def _legend_entry(label: str, place: str) -> str:
    name = ", ".join(filter(None, (label, place))).replace("$", r"\$")
    # matplotlib leaves a label out of the legend if it starts with an underscore.
    return f" {name}" if name.startswith("_") else name


def _curve(trace: Columns, column: str, metric: str) -> np.ndarray:
    if metric not in trace:
        raise InputError(f"these runs have no {metric}", "metric")
    return np.array([trace[column], trace[metric]], dtype=float)


def _band(runs: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """It ends when most repeats have. One that ends sooner keeps its last value, as in the report."""
    grid = sorted((cost for cost, _ in runs), key=lambda cost: cost[-1])[len(runs) // 2]
    errors = [np.interp(grid, cost, error) for cost, error in runs] if len(runs) > 1 else [runs[0][1]]
    return grid, np.quantile(errors, [0, 0.5, 1], axis=0)
