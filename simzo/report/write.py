"""Writes a report and its figures as files."""

from pathlib import Path
from typing import Any, Literal, get_args

from simzo.errors import choice
from simzo.report.contents import study_document
from simzo.report.document import Figure
from simzo.report.html import render_html
from simzo.report.markdown import render_markdown
from simzo.report.plots.canvas import FigureFormat, drawn, export
from simzo.study.files import require_ours, write_ours
from simzo.study.results import Results

ReportFormat = Literal["html", "md"]


def write_report(
    results: Results, format: ReportFormat = "html", figures: FigureFormat | None = None, *, folder: Path
) -> Path:
    """Do the work of `simzo.write_report`, in a folder that the caller has locked."""
    document = study_document(results)
    format = choice(format, get_args(ReportFormat), "format")
    if figures is not None:
        figures = choice(figures, get_args(FigureFormat), "figures")
    page = f"report.{format}"
    shown = list(document.figures())
    kinds: set[FigureFormat] = set()
    if format == "md":
        kinds.add("png")
    if figures:
        kinds.add(figures)
    files = {f"figures/{figure.name}.{kind}": (figure, kind) for figure in shown for kind in sorted(kinds)}
    # Refused before anything is written, so that a page never stands beside another study's figures.
    require_ours(folder, page, *files)
    for name, (figure, kind) in files.items():
        write_ours(folder, name, render(figure, kind))
    if format == "md":
        text = render_markdown(document, {figure.name: f"figures/{figure.name}.png" for figure in shown})
    else:
        text = render_html(document, {figure.name: _for_page(figure) for figure in shown})
    return write_ours(folder, page, text)


def _for_page(figure: Figure) -> tuple[bytes, dict[str, Any]]:
    with drawn(figure.name, figure.draw, "svg") as canvas:
        return export(canvas, "svg"), canvas.interaction()


def render(figure: Figure, format: FigureFormat) -> bytes:
    """Draw a figure, and return its file."""
    with drawn(figure.name, figure.draw, format) as canvas:
        return export(canvas, format)
