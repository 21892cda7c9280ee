"""Prints the report's first screen, without its figure, for a terminal of 80 columns."""

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from simzo.analysis.verdict import findings_of
from simzo.planning.findings import stored_findings
from simzo.report.document import Cell
from simzo.report.plan import families_in_brief, plan_findings
from simzo.report.sections import choices
from simzo.report.verdict import verdict
from simzo.report.view import View
from simzo.report.words import joined, printable
from simzo.study.results import Results


def print_comparison(results: Results, console: Console) -> None:
    planned = stored_findings(results)
    if planned:
        view = View(results, planned.aim)
        said = verdict(plan_findings(view, planned))
        families = families_in_brief(view, planned)
    else:
        view = View(results)
        said = verdict(findings_of(view.decision))
        families = ""
    console.print(Text(printable(said.headline), style="bold"))
    for text in said.reasons:
        console.print(Text(printable(text)))
    if not view.points:
        return
    console.print("", _table(view), "", sep="\n")
    console.print(Text(printable(joined(choices.left_out(view), said.note, families)), style="dim"))
    for text in said.first_caveats:
        console.print(Text.assemble(("Caveat: ", "yellow"), printable(text)))


def _table(view: View) -> Table:
    source = choices.table(view)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, name in enumerate(source.columns):
        is_text = index < source.text_columns
        table.add_column(Text(printable(name)), justify="left" if is_text else "right", overflow="fold")
    for row in source.cells:
        table.add_row(*map(_cell, row))
    return table


def _cell(cell: Cell) -> Text:
    text = Text.assemble((printable(cell.text), "bold" if cell.strong else ""))
    if cell.note:
        text.append(f" ({cell.note})", "dim")
    return text
