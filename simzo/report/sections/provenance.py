"""The folded parts on what the figures rest on: warnings, assumptions, the scenario and the command."""

from typing import Any

import tomli_w

from simzo.analysis.comparison import Point
from simzo.report.document import Block, Bullets, Cell, Code, Fold, Paragraph, Table
from simzo.report.view import View, measured
from simzo.report.words import is_number, number, setting
from simzo.units import counted


def warnings(view: View) -> Fold:
    found = view.results.warnings
    return Fold(counted(len(found), "warning"), [Bullets(found)] if found else [])


def assumptions(view: View, terms: list[str]) -> Fold:
    every = list(filter(None, (view.details(run["run"]) for run in view.results.runs)))
    items = [*terms, *(item for details in every for item in details["assumptions"])]
    if any(details["optimum_estimated"] for details in every):
        items.append("The optimum's value is an estimate, so every error is one too.")
    blocks = [Bullets(list(dict.fromkeys(items)))] if items else []
    return Fold("What the models assume and leave out, and their sources", blocks)


def reproduction(view: View) -> Fold:
    results = view.results
    blocks: list[Block] = []
    if results.command:
        blocks += [
            Paragraph(f"With simzo {results.version}, this gives the same figures:"),
            Code(results.command, "sh"),
        ]
    else:
        blocks.append(
            Paragraph(f"Save the scenario below as a file, and run it with simzo {results.version}.")
        )
    for point in view.shown:
        if table := _settings(view, point):
            where = f" with {view.place(point)}" if view.swept else ""
            blocks.append(Fold(f"Each method's settings{where}, as derived in the first repeat", [table]))
    scenario = Code(tomli_w.dumps(_given(results.scenario)), "toml")
    blocks.append(Fold("The scenario, with defaults filled in and quantities in base units", [scenario]))
    return Fold("The settings, and how to run this again", blocks)


def _settings(view: View, point: Point) -> Table | None:
    rows: list[list[Cell | str]] = []
    for method in point.methods.values():
        for run in measured(method)[:1]:
            if details := view.details(run["run"]):
                link = {f"link.{key}": value for key, value in details["link"].items()}
                pairs = (
                    f"{key} = {number(value) if is_number(value) else setting(value)}"
                    for key, value in (details["method"] | link).items()
                    if key != "label" and value is not None
                )
                rows.append([view.method_cell(point, method), ", ".join(pairs)])
    return Table(["Method", "Settings"], rows, text_columns=2) if rows else None


def _given(value: Any) -> Any:
    """Drop what is None, because TOML has no null. In a list, which only Python can give, it is "unset"."""
    if isinstance(value, dict):
        return {key: _given(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return ["unset" if item is None else _given(item) for item in value]
    return value
