"""Describes a document as plain values, in no format. Every string is plain text, which renderers escape."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from simzo.report.plots.canvas import Canvas


@dataclass(frozen=True)
class Heading:
    """A heading inside a section."""

    text: str


@dataclass(frozen=True)
class Paragraph:
    """A paragraph of text, whose `tone` says how strongly it is set."""

    text: str
    tone: Literal["plain", "lead", "note", "warning"] = "plain"


@dataclass(frozen=True)
class Caveats:
    """The few things that could change the decision."""

    items: Sequence[str]
    title = "What could change this"


@dataclass(frozen=True)
class Bullets:
    """A bulleted list."""

    items: Sequence[str]


@dataclass(frozen=True)
class Cell:
    """One cell of a table."""

    text: str
    note: str = ""  # in small print under the text, such as an interval
    strong: bool = False
    colour: str | None = None  # of a swatch before the text


Row = Sequence[Cell | str]


@dataclass(frozen=True)
class Table:
    """A table. A plain string in a row stands for a cell with that text."""

    columns: Sequence[str]
    rows: Sequence[Row]
    text_columns: int = 1  # this many columns hold words; the rest hold numbers and are set to the right

    @property
    def cells(self) -> list[list[Cell]]:
        return [[Cell(cell) if isinstance(cell, str) else cell for cell in row] for row in self.rows]


@dataclass(frozen=True)
class Figure:
    """A figure that is not drawn yet.

    A renderer calls `draw` on a fresh canvas for each format that it needs, so the terminal draws nothing.
    """

    name: str  # the stem of its file, unique in the document
    title: str
    caption: str  # may be empty
    draw: Callable[["Canvas"], None]


@dataclass(frozen=True)
class Figures:
    """Figures that stand side by side where there is room."""

    items: Sequence[Figure]
    steps: Sequence[str] = ()  # the moments of a replay, which a page gives a slider


@dataclass(frozen=True)
class Code:
    """Text that is shown exactly as it is, such as a command or a traceback."""

    text: str
    language: str = ""


@dataclass(frozen=True)
class Fold:
    """Reference material that stays collapsed until the reader opens it."""

    title: str
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Beside:
    """Two columns where there is room, and otherwise the second after the first."""

    first: Sequence["Block"]
    second: Sequence["Block"]

    @property
    def blocks(self) -> list["Block"]:
        return [*self.first, *self.second]


Block = Heading | Paragraph | Caveats | Bullets | Table | Figures | Code | Fold | Beside


@dataclass(frozen=True)
class Section:
    """A titled part of a document."""

    title: str
    blocks: Sequence[Block]

    @property
    def anchor(self) -> str:
        return re.sub(r"\W+", "-", self.title.lower()).strip("-")


@dataclass(frozen=True)
class Document:
    """A whole report.

    `study_document` builds one, and `render_html` or `render_markdown` turns it into a page.
    """

    title: str
    introduction: Sequence[Paragraph]
    sections: Sequence[Section]
    footer: str = ""

    @property
    def filled_sections(self) -> list[Section]:
        """The sections that have something to show. The renderers leave the others out."""
        return [section for section in self.sections if section.blocks]

    def figures(self) -> Iterator[Figure]:
        return _figures(self.sections)


def _figures(parts: Sequence[Block | Section]) -> Iterator[Figure]:
    for part in parts:
        if isinstance(part, Figures):
            yield from part.items
        elif isinstance(part, Fold | Beside | Section):
            yield from _figures(part.blocks)


def side_by_side(figures: Iterable[Figure | None]) -> list[Block]:
    """A block of the figures that are not None, or no block if there is no such figure."""
    present = list(filter(None, figures))
    return [Figures(present)] if present else []


def bullets(items: Sequence[str]) -> list[Block]:
    """A list of the items, or no block if there are none."""
    return [Bullets(items)] if items else []


def table_of(columns: Sequence[str], rows: Sequence[Row]) -> list[Block]:
    """A table of the rows, or no block if there are none."""
    return [Table(columns, rows)] if rows else []


def with_note(note: str, blocks: Sequence[Block]) -> list[Block]:
    """The blocks after a note on how to read them, or nothing if there are no blocks."""
    return [Paragraph(note, "note"), *blocks] if blocks else []
