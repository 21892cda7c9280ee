"""Draws what each node did in the first rounds, with a lane for each node."""

import math
from typing import Any

from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from simzo.report.palette import INK, PARTS
from simzo.report.plots.canvas import LINE_HEIGHT, Canvas
from simzo.report.plots.scales import linear_axis
from simzo.simulation.result import Timeline

_ACTIVITIES = {"transmit": "sending", "compute": "computing"}
_MOST_LABELS = 24


def draw_timeline(canvas: Canvas, timeline: Timeline, names: dict[int, str]) -> None:
    """`names` has the timeline's nodes, by their row in the node table."""
    axes = canvas.axes
    lanes = {node: lane for lane, node in enumerate(names)}
    spans = timeline["spans"]
    ends = [(time, lanes[node]) for node, time in timeline["round_ends"]]
    # What a node did after its last recorded moment is unknown, so its lane ends there.
    lengths = [0.0] * len(lanes)
    for time, lane in (*ends, *((end, lanes[node]) for node, _, _, end in spans)):
        lengths[lane] = max(lengths[lane], time)
    entries: list[tuple[Artist, str]] = [(Patch(color=PARTS["waiting"]), "waiting")]
    axes.barh(range(len(lanes)), lengths, 0.6, color=PARTS["waiting"], linewidth=0)
    for activity, word in _ACTIVITIES.items():
        for node, lane in lanes.items():
            busy = {
                (start, end - start) for who, what, start, end in spans if (who, what) == (node, activity)
            }
            # The outline keeps a span visible however short it is.
            axes.broken_barh(sorted(busy), (lane - 0.3, 0.6), color=PARTS[word], linewidth=0.7)
        if any(what == activity for _, what, _, _ in spans):
            entries.insert(0, (Patch(color=PARTS[word]), word))
    if ends:
        times, rows = zip(*ends, strict=True)
        axes.vlines(times, [row - 0.45 for row in rows], [row + 0.45 for row in rows], INK, linewidth=0.6)
        entries.append((Line2D([], [], color=INK, marker="|", markersize=8, linestyle=""), "round ends"))
    waits = [
        (time, lanes[late], lanes[node]) for node, late, time in timeline.get("waits", ()) if late in lanes
    ]
    if waits:
        entries.append((_draw_waits(canvas, waits), "waited for the node at the dot"))
    every = math.ceil(len(lanes) / _MOST_LABELS)
    labels = [canvas.text(name, 1.2) for name in list(names.values())[::every]]
    lines = max(label.count("\n") + 1 for label in labels)
    canvas.height = max(0.8, len(labels) * (LINE_HEIGHT * lines + 0.04))
    linear_axis(axes.xaxis, "Simulated time", "s", 0, max(lengths) * 1.01)
    axes.set_yticks(range(0, len(lanes), every), labels)
    axes.set(ylim=(len(lanes) - 0.4, -0.6), ylabel="Node")
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    canvas.legend(entries)


def _draw_waits(canvas: Canvas, waits: list[tuple[float, int, int]]) -> Artist:
    """An arrow from the lane of the node that was waited for, at the time when its message came."""
    axes = canvas.axes
    (times, senders, receivers) = zip(*waits, strict=True)
    axes.vlines(times, senders, receivers, INK, linewidth=0.5, alpha=0.6, zorder=3)
    for marker, direction in (("v", 1), ("^", -1)):
        heads = [(time, lane) for time, sender, lane in waits if (lane - sender) * direction > 0]
        axes.plot(
            [t for t, _ in heads], [lane for _, lane in heads], marker, color=INK, markersize=2.2, zorder=4
        )
    dot: dict[str, Any] = {"color": INK, "marker": "o", "markerfacecolor": "white", "markersize": 3.2}
    axes.plot(times, senders, linestyle="", markeredgewidth=0.8, zorder=5, **dot)
    return Line2D([], [], linewidth=0.5, **dot)
