"""Provides the canvas that every figure is drawn on, and exports it as SVG, PNG or PDF.

A figure is as wide as a phone or a column of a paper, so its text is legible wherever it is shown.
"""

import io
import itertools
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

from simzo.report.palette import INK, RULE, SOFT, MethodStyle
from simzo.report.plots import fonts, png
from simzo.report.words import printable

FigureFormat = Literal["svg", "png", "pdf"]

WIDTH = 3.9  # inches
FONT_SIZE = 8.5  # points
LINE_HEIGHT = FONT_SIZE * 1.25 / 72  # inches
_MARGIN = 0.06
_DPI = 150
_STYLE: dict[str, Any] = {
    "font.family": [fonts.MAIN_FONT],
    "font.size": FONT_SIZE,
    "text.parse_math": False,
    "text.hinting": "none",  # so that text is as wide in every format
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": SOFT,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": RULE,
    "grid.linewidth": 0.5,
    "xtick.color": SOFT,
    "ytick.color": SOFT,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
}


class Canvas:
    """One pair of axes with a legend above it, whose margins grow to fit whatever is drawn.

    `drawn` makes one and passes it to a plotting function. That function draws on `axes`, passes users' words
    through `text`, and may set `height` and call `legend`. For a page's script, it draws each choice inside
    `series`, says with `tip` what a pointer finds, and may fill `replay`.
    """

    def __init__(self, format: FigureFormat) -> None:
        self.figure = Figure(figsize=(WIDTH, WIDTH), dpi=72)
        self.axes: Axes = self.figure.add_axes((0.15, 0.15, 0.8, 0.8))
        self.height = 2.15  # of the axes, in inches
        self.families = [fonts.MAIN_FONT]
        self._renderer = FigureCanvasAgg(self.figure).get_renderer()  # type: ignore[no-untyped-call]
        # In SVG, text stays text, and the reader's machine finds a font for it.
        self._needs_fonts = format != "svg"
        self.replay: dict[str, Any] = {}
        self._tips: list[tuple[int | None, str, Sequence[tuple[float, float, str]]]] = []
        self._series: int | None = None
        self._ids = itertools.count()

    @contextmanager
    def series(self, style: MethodStyle) -> Iterator[None]:
        """What is drawn inside belongs to one choice, and a click on its entry in the legend hides it."""
        before = set(self.axes.get_children())
        self._series = style.index
        yield
        for artist in self.axes.get_children():
            if artist not in before:
                self.mark(artist, f"series-{style.index}")
        self._series = None

    def mark(self, artist: Artist, role: str) -> None:
        """Give the artist an id in SVG, which a page turns into a class."""
        artist.set_gid(f"{role}.{next(self._ids)}")

    def tip(self, name: str, points: Sequence[tuple[float, float, str]]) -> None:
        """A pointer near one of these points of the data is shown the name, and that point's text."""
        self._tips.append((self._series, name, points))

    def interaction(self) -> dict[str, Any]:
        """What a page's script needs of the finished figure, with places in the SVG's own units."""
        self.axes.apply_aspect()
        place = self.axes.transData.transform
        top = self.figure.bbox.height
        tips = []
        for series, name, points in self._tips:
            with np.errstate(all="ignore"):
                spots = place(np.array([point[:2] for point in points], float).reshape(-1, 2)).tolist()
            found = [
                [round(x, 1), round(top - y, 1), text]
                for (x, y), (*_, text) in zip(spots, points, strict=True)
                if 0 <= y <= top and math.isfinite(x)
            ]
            tips.append({"series": series, "name": printable(name), "points": found})
        return {"tips": tips, **self.replay}

    def text(self, text: str, inches: float = WIDTH - 1) -> str:
        """A user's words, ready to draw: wrapped to `inches`, with a font found for every character."""
        return fonts.wrap("".join(map(self._drawable, printable(text))), inches, FONT_SIZE)

    def legend(self, entries: Sequence[tuple[Artist, str]]) -> None:
        if not entries:
            return
        handle = 2.2 if any(isinstance(artist, Line2D) for artist, _ in entries) else 1.0  # ems
        beside = (handle + 1.5) * FONT_SIZE / 72
        labels = [self.text(label, WIDTH - 0.25 - beside) for _, label in entries]
        widths = [fonts.width(label, FONT_SIZE) + beside for label in labels]
        rows = next(rows for rows in range(1, len(labels) + 1) if _fits(widths, rows))
        legend = self.figure.legend(
            [artist for artist, _ in entries],
            ["label"] * len(entries),
            loc="upper left",
            ncols=math.ceil(len(labels) / rows),
            frameon=False,
            borderpad=0,
            borderaxespad=0.6,
            handlelength=handle,
            handletextpad=0.5,
            columnspacing=1.0,
            labelspacing=0.3,
        )
        # Set afterwards, because some versions of matplotlib drop a label that starts with an underscore.
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(label)
        for (artist, _), *parts in zip(entries, legend.legend_handles, legend.get_texts(), strict=True):
            role = (artist.get_gid() or "").partition(".")[0]
            if role.startswith("series"):
                for part in filter(None, parts):
                    self.mark(part, role.replace("series", "legend"))

    def fit(self) -> None:
        """Sizes the figure, and places the axes so that nothing is cut off."""
        if len(self.families) > 1:
            for text in self.figure.findobj(Text):
                text.set_fontfamily(self.families)
        boxes = [legend.get_window_extent(self._renderer) for legend in self.figure.legends]
        legend = sum(box.height / 72 + 0.13 for box in boxes)
        self._place(0.55, 0.45, 0.15, legend)
        inner, outer = self.axes.get_window_extent(), self.axes.get_tightbbox(self._renderer)
        assert outer is not None
        overhang = (inner.x0 - outer.x0, inner.y0 - outer.y0, outer.x1 - inner.x1, outer.y1 - inner.y1)
        left, bottom, right, top = (max(points, 0) / 72 + _MARGIN for points in overhang)
        self._place(left, bottom, right + _MARGIN, top + legend)

    def _place(self, left: float, bottom: float, right: float, top: float) -> None:
        total = bottom + self.height + top
        self.figure.set_size_inches(WIDTH, total)
        self.axes.set_position(
            (left / WIDTH, bottom / total, 1 - (left + right) / WIDTH, self.height / total)
        )

    def _drawable(self, character: str) -> str:
        if character.isascii() or not self._needs_fonts:
            return character
        family = fonts.family_for(character)
        if family is None:
            return f"[U+{ord(character):04X}]"
        if family not in self.families:
            self.families.append(family)
        return character


def _fits(widths: Sequence[float], rows: int) -> bool:
    """Whether legend entries fit side by side. As in matplotlib, the longer columns come first."""
    columns = math.ceil(len(widths) / rows)
    short, longer = divmod(len(widths), columns)
    starts = [column * short + min(column, longer) for column in range(columns + 1)]
    return columns == 1 or sum(max(widths[starts[i] : starts[i + 1]]) for i in range(columns)) <= WIDTH - 0.12


def line_style(style: MethodStyle) -> dict[str, Any]:
    return {"color": style.colour, "linestyle": (0, style.dashes) if style.dashes else "-"}


@contextmanager
def drawn(name: str, draw: Callable[[Canvas], None], format: FigureFormat) -> Iterator[Canvas]:
    """The finished canvas, under simzo's own matplotlib settings whatever the user's are."""
    style = _STYLE | {"svg.hashsalt": name}
    with matplotlib.style.context(["default", style]), warnings.catch_warnings():
        if format == "svg":
            warnings.filterwarnings("ignore", message="Glyph .* missing from")
        canvas = Canvas(format)
        draw(canvas)
        canvas.fit()
        if len(canvas.families) > 1:
            matplotlib.rcParams["pdf.fonttype"] = 3  # TrueType embedding cannot take every installed font
        yield canvas


def export(canvas: Canvas, format: FigureFormat) -> bytes:
    """The file of a canvas that `drawn` has finished. The same drawing always gives the same bytes."""
    if format == "png":
        canvas.figure.set_dpi(_DPI)
        pixels, (width, height) = FigureCanvasAgg(canvas.figure).print_to_buffer()  # type: ignore[no-untyped-call]
        return png.encode(np.frombuffer(pixels, np.uint8).reshape(height, width, 4))
    file = io.BytesIO()
    undated = "Date" if format == "svg" else "CreationDate"
    canvas.figure.savefig(file, format=format, dpi=_DPI, metadata={undated: None})
    return file.getvalue()
