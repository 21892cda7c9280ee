"""Draws maps of the site: a value at each node, a fitted field or a located source."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, LogNorm, Normalize, to_hex
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from simzo import units
from simzo.arrays import Matrix, Vector
from simzo.links.base import THIN_MARGIN_DB
from simzo.report.palette import FIELD_SHADES, INK, SOFT
from simzo.report.plots import fonts
from simzo.report.plots.canvas import FONT_SIZE, Canvas
from simzo.report.plots.scales import linear_axis, log_axis
from simzo.report.words import number
from simzo.units import counted

_MOST_SHAPES = 1500  # beyond this many nodes and links, they are stored as one image
_MOST_EDGES = 50_000  # more only blacken the map
_MOST_LABELS = 80
_MOST_TIPS = 2000
_GREY = "#c3cad3"  # of a link, and of a node that has no value
_THIN = "#d6236b"
_LABEL_SIZE = FONT_SIZE - 2
_WIDTH = 3.6  # inches that the axes get
_HEIGHT = 2.7  # inches that they get at most


@dataclass(frozen=True)
class NodeMap:
    """The nodes and what lies between them, as a map draws them. A node is a row of the node table."""

    places: Matrix
    names: Sequence[str]
    edges: Sequence[Sequence[int]]
    to_scale: bool  # False where the places are only a drawing of the graph
    tree: Sequence[Sequence[int]] = ()  # each node and its parent
    thin: Sequence[Sequence[int]] = ()  # the links in use that have little margin
    margins: Sequence[float | None] = ()  # in dB, of each node's link to its parent
    roles: Sequence[str] = ()
    walls: Sequence[Sequence[Sequence[float]]] = ()  # the two ends of each straight piece
    dead: Sequence[int] = ()
    sample: Sequence[int] = ()  # the nodes that a replay follows
    dead_by_frame: Sequence[Sequence[int]] = ()

    @property
    def dot_area(self) -> float:
        return float(np.clip(5000 / len(self.places), 1.5, 60))

    @property
    def crowded(self) -> bool:
        return len(self.places) + len(self.edges) > _MOST_SHAPES


@dataclass(frozen=True)
class Shading:
    """What the nodes' colours show. A node whose value is NaN is grey."""

    name: str
    unit: str
    colours: Sequence[str]  # from the least value to the greatest
    values: Vector
    describe: Callable[[int, float], str]  # a node's value, in words
    frames: Sequence[Vector] = ()  # the values at each step of a replay
    is_log: bool = False
    target: float | None = None


def draw_map(
    canvas: Canvas, node_map: NodeMap, shading: Shading, ringed: tuple[int, str] | None = None
) -> None:
    """`ringed` is a node to single out, and the reason."""
    _draw_links(canvas, node_map)
    ring = max(node_map.dot_area, 12) ** 0.5 + 4.5
    marks = _draw_walls(canvas, node_map)
    if node_map.tree:
        marks.append((_draw_edges(canvas, node_map, node_map.tree, SOFT, 1.8), "routing tree"))
    if node_map.thin:
        label = f"under {THIN_MARGIN_DB:g} dB of margin"
        marks.append((_draw_edges(canvas, node_map, node_map.thin, _THIN, 2.6), label))
    special = [ringed[0]] if ringed else []
    for role, shape in (("gateway", "s"), ("relay", "D")):
        nodes = [node for node, name in enumerate(node_map.roles) if name == role]
        if nodes:
            marks.append(
                (_mark(canvas, node_map.places[nodes], shape, ring - 1, INK, fillstyle="none"), role)
            )
        if role == "gateway":
            special += nodes
    if ringed:
        node, reason = ringed
        marks.append((_mark(canvas, node_map.places[[node]], "o", ring, INK, fillstyle="none"), reason))
        canvas.mark(marks[-1][0], "final")
    if node_map.dead:
        marks.append((_mark(canvas, node_map.places[list(node_map.dead)], "x", ring - 3, INK), "died"))
        canvas.mark(marks[-1][0], "final")
    points_per_metre = _frame(canvas, node_map, node_map.places)
    shades = _colour_bar(canvas, shading)
    _draw_nodes(canvas, node_map, _colours(shades, shading.values))
    _label_nodes(canvas, node_map, points_per_metre, special)
    _add_tips(canvas, node_map, shading, shades)
    canvas.legend(marks or [(Line2D([], [], color=_GREY, linewidth=0.8), "link")])


def _add_tips(canvas: Canvas, node_map: NodeMap, shading: Shading, shades: ScalarMappable) -> None:
    """A tip for each node, and the colour and text of each at every step of the replay."""

    def text(node: int, value: float, dead: Sequence[int]) -> str:
        if node not in dead:
            return shading.describe(node, value)
        return "dead" if np.isnan(value) else f"{shading.describe(node, value)}, dead"

    count = len(node_map.places)
    degrees = Counter(node for edge in node_map.edges for node in edge)
    nodes = list(range(0, count, math.ceil(count / _MOST_TIPS)))
    if shading.frames:
        nodes = list(node_map.sample)
    for node in nodes:
        role = "node"
        if node_map.roles and node_map.roles[node] != "sensor":
            role = node_map.roles[node]
        name = f"{role.capitalize()} {node_map.names[node]}, {counted(degrees[node], 'neighbour')}"
        if node_map.margins and node_map.margins[node] is not None:
            name += f", {node_map.margins[node]:.1f} dB of margin to its parent"
        x, y = node_map.places[node]
        canvas.tip(name, [(x, y, text(node, shading.values[node], node_map.dead))])
    if shading.frames:
        frames = [
            [
                [None if node in dead else colour, text(node, values[node], dead)]
                for node, colour in zip(nodes, _colours(shades, values[nodes]), strict=True)
            ]
            for values, dead in zip(shading.frames, node_map.dead_by_frame, strict=True)
        ]
        canvas.replay = {"radius": round(node_map.dot_area**0.5 / 2, 2), "frames": frames}


def _colours(shades: ScalarMappable, values: Vector) -> list[str]:
    shown = shades.to_rgba(np.clip(values, *shades.get_clim()))
    return [_GREY if np.isnan(value) else to_hex(rgba) for value, rgba in zip(values, shown, strict=True)]


def _label_nodes(canvas: Canvas, node_map: NodeMap, points_per_metre: float, special: Sequence[int]) -> None:
    """Write each name at a corner of its dot where it hides no other dot or name, if there is one."""
    count = len(node_map.places)
    spots = node_map.places * points_per_metre
    radius = node_map.dot_area**0.5 / 2
    labelled = list(special)
    boxes = []  # centres and half sizes
    if count <= _MOST_LABELS:
        labelled += range(count)
        boxes = [(x, y, radius, radius) for x, y in spots]
    middle = (spots[:, 0].min() + spots[:, 0].max()) / 2
    for node in dict.fromkeys(labelled):
        name = node_map.names[node]
        if len(name) > 8:
            name = f"…{name[-7:]}"
        name = canvas.text(name, 3)
        across = fonts.width(name, _LABEL_SIZE) * 36 + 0.3
        up = _LABEL_SIZE * 0.58
        gap = radius + (3.5 if node in special else 1)
        inward = 1 if spots[node, 0] < middle else -1
        offsets = [(inward * (gap + across), 0), (0, gap + up), (0, -gap - up), (-inward * (gap + across), 0)]
        if across > 12:  # a long name could stick out of the map
            offsets = offsets[:1]
        for dx, dy in offsets:
            x, y = spots[node] + (dx, dy)
            if not any(abs(x - a) < across + w and abs(y - b) < up + h for a, b, w, h in boxes):
                boxes.append((x, y, across, up))
                x, y = x / points_per_metre, y / points_per_metre
                canvas.axes.text(x, y, name, size=_LABEL_SIZE, ha="center", va="center_baseline", zorder=5)
                break


def draw_field(canvas: Canvas, node_map: NodeMap, picture: dict[str, Any]) -> None:
    fitted = np.array(picture["fitted"], float)
    readings = np.array(picture["readings"], float)
    x, y = picture["x"], picture["y"]
    # Far from the nodes a fit may swing widely; the readings' range keeps the colours for what was measured.
    values = readings if np.isfinite(readings).any() else fitted.ravel()
    _frame(canvas, node_map, np.vstack([node_map.places, [[x[0], y[0]], [x[-1], y[-1]]]]))
    shading = Shading(picture["label"], "", FIELD_SHADES, values, lambda _, value: f"reads {number(value)}")
    shades = _colour_bar(canvas, shading)
    canvas.axes.pcolormesh(
        x, y, fitted, norm=Normalize(*shades.get_clim()), cmap=shades.cmap, shading="gouraud", rasterized=True
    )
    _draw_nodes(canvas, node_map, _colours(shades, readings), outline="white")
    _add_tips(canvas, replace(node_map, dead=()), replace(shading, values=readings), shades)
    canvas.legend(
        [
            (Line2D([], [], marker="o", color=SOFT, fillstyle="none", linestyle=""), "node"),
            *_draw_walls(canvas, node_map),
        ]
    )


def draw_localization(canvas: Canvas, node_map: NodeMap, picture: dict[str, Any]) -> None:
    source = np.array([picture["source"][:2]], float)
    estimates = np.array([estimate[:2] for estimate in picture["estimates"]], float).reshape(-1, 2)
    estimates = estimates[np.isfinite(estimates).all(axis=1)]
    _draw_links(canvas, node_map)
    _draw_nodes(canvas, node_map, "#aab2bd")
    marks: list[tuple[Artist, str]] = [
        (Line2D([], [], marker="o", color="#aab2bd", linestyle=""), "node"),
        (_mark(canvas, source, "*", 15, INK, fillstyle="none", zorder=5), "source"),
        (_mark(canvas, estimates, ".", 4, INK, rasterized=node_map.crowded), "a node's estimate"),
        *_draw_walls(canvas, node_map),
    ]
    _frame(canvas, node_map, np.vstack([node_map.places, source, estimates]))
    canvas.legend(marks)


def _mark(canvas: Canvas, places: Matrix, marker: str, size: float, colour: str, **style: Any) -> Artist:
    style.update(marker=marker, markersize=size, color=colour, markeredgewidth=1.2)
    style.setdefault("zorder", 4)
    return canvas.axes.plot(places[:, 0], places[:, 1], linestyle="", **style)[0]


def _draw_links(canvas: Canvas, node_map: NodeMap) -> None:
    if 0 < len(node_map.edges) <= _MOST_EDGES:
        _draw_edges(canvas, node_map, node_map.edges, _GREY, 1.0)


def _draw_walls(canvas: Canvas, node_map: NodeMap) -> list[tuple[Artist, str]]:
    """Returns the legend's entry, if there are walls."""
    if not node_map.walls:
        return []
    path = _one_path(np.array(node_map.walls, float))
    crowded = len(node_map.walls) > _MOST_SHAPES
    width = 0.8 if crowded or node_map.crowded else 2.6
    (line,) = canvas.axes.plot(*path.T, color="black", linewidth=width, rasterized=crowded, zorder=2)
    return [(line, "wall")]


def _draw_edges(
    canvas: Canvas, node_map: NodeMap, edges: Sequence[Sequence[int]], colour: str, weight: float
) -> Artist:
    """Returns a handle for the legend."""
    path = _one_path(node_map.places[np.array(edges)])
    width = weight * (0.3 if node_map.crowded else 0.6)
    lines = LineCollection([path], colors=colour, linewidths=width, rasterized=node_map.crowded, zorder=1)
    canvas.axes.add_collection(lines)
    return Line2D([], [], color=colour, linewidth=width)


def _one_path(ends: Matrix) -> Matrix:
    """Straight pieces as one path with gaps, which takes a fraction of the space of a path for each."""
    return np.concatenate([ends, np.full((len(ends), 1, 2), np.nan)], axis=1).reshape(-1, 2)


def _draw_nodes(canvas: Canvas, node_map: NodeMap, colours: Any, outline: str = SOFT) -> None:
    canvas.axes.scatter(
        node_map.places[:, 0],
        node_map.places[:, 1],
        node_map.dot_area,
        colours,
        edgecolors=outline,
        linewidths=0.5 if node_map.dot_area > 8 else 0,
        rasterized=node_map.crowded,
        zorder=3 if node_map.crowded else 3.7,
    )


def _frame(canvas: Canvas, node_map: NodeMap, shown: Matrix) -> float:
    """Show all of `shown`, to the same scale in both directions. Returns the points that a metre takes."""
    low, high = shown.min(axis=0), shown.max(axis=0)
    if node_map.walls:
        # The walls round the nodes are shown too, but a long one does not shrink the nodes to a dot.
        room = 0.3 * (high - low).max()
        corners = np.reshape(node_map.walls, (-1, 2))
        corners = np.vstack((shown, np.clip(corners, low - room, high + room)))
        low, high = corners.min(axis=0), corners.max(axis=0)
    width, depth = high - low + 0.14 * (float((high - low).max()) or 10.0)
    canvas.height = float(np.clip(_WIDTH * depth / width, 0.9, _HEIGHT))
    metres_per_inch = float(max(width / _WIDTH, depth / canvas.height))
    half = metres_per_inch * np.array([_WIDTH, canvas.height]) / 2
    axes = canvas.axes
    (left, bottom) = (low + high) / 2 - half
    (right, top) = (low + high) / 2 + half
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    axes.set_axis_off()
    if node_map.to_scale:
        length = np.diff(MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(0, right - left))[0]
        axes.plot([right - length, right], [bottom] * 2, color=SOFT, linewidth=0.8, marker="|", clip_on=False)
        label = units.show(length, "m")
        end = right - length - 0.05 * metres_per_inch
        axes.text(end, bottom, label, color=SOFT, size=_LABEL_SIZE, ha="right", va="center_baseline")
    return 72 / metres_per_inch


def _colour_bar(canvas: Canvas, shading: Shading) -> ScalarMappable:
    bar = canvas.axes.inset_axes((0.02, -0.22 / canvas.height, 0.96, 0.09 / canvas.height))
    values = np.concatenate([shading.values, *shading.frames, [shading.target or np.nan]])
    values = values[np.isfinite(values) & ((values > 0) | (not shading.is_log))]
    low = float(values.min())
    high = float(values.max())
    name = canvas.text(shading.name)
    if shading.unit == "s":  # a few days in ten years must not look like a difference
        low = min(low, 0.8 * high)
    if shading.is_log:
        log_axis(bar.xaxis, name, shading.unit, max(low, (shading.target or low) / 10, high / 1e12), high)
    elif high - low <= 1e-4 * abs(high):  # all alike: rounding errors must not look like differences
        linear_axis(bar.xaxis, name, shading.unit, low - 0.1 * (abs(low) or 1), high + 0.1 * (abs(high) or 1))
    else:
        linear_axis(bar.xaxis, name, shading.unit, low, high)
    colours = LinearSegmentedColormap.from_list("", list(shading.colours))
    strip = bar.inset_axes((0, 0, 1, 1), xticks=[], yticks=[], frame_on=False)
    strip.imshow(np.linspace(0, 1, 64)[None], colours, aspect="auto")
    if shading.target:
        bar.plot(shading.target, 1.5, "v", color=INK, markersize=3.5, clip_on=False, scalex=False)
        bar.set_xlabel(f"{name}; ▾ marks the target")
    bar.set(yticks=[], ylim=(0, 1), frame_on=False)
    scale = LogNorm if shading.is_log else Normalize
    return ScalarMappable(scale(*bar.get_xlim()), colours)
