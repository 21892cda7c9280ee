"""The folded parts on what the figures rest on: warnings, assumptions, the scenario and the command."""

from typing import Any

import tomli_w

from simzo.analysis.comparison import Point
from simzo.analysis.evidence import is_number
from simzo.report.document import Block, Code, Fold, Paragraph, Row, Table, bullets
from simzo.report.view import View
from simzo.report.words import number, setting
from simzo.units import counted


def warnings(view: View) -> Fold:
    found = view.results.warnings
    return Fold(counted(len(found), "warning"), bullets(found))


def assumptions(view: View, terms: list[str]) -> Fold:
    every = list(filter(None, (view.evidence.details(run["run"]) for run in view.results.runs)))
    items = [*terms, *(item for details in every for item in details["assumptions"])]
    if any(details["optimum_estimated"] for details in every):
        items.append("The optimum's value is an estimate, so every error is one too.")
    blocks = bullets(list(dict.fromkeys(items)))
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
            where = f" with {view.evidence.place(point.sweep)}" if view.sweep.values else ""
            blocks.append(Fold(f"Each method's settings{where}, as derived in the first repeat", [table]))
    scenario = Code(tomli_w.dumps(_given(results.scenario)), "toml")
    blocks.append(Fold("The scenario, with defaults filled in and quantities in base units", [scenario]))
    return Fold("The settings, and how to run this again", blocks)


def _settings(view: View, point: Point) -> Table | None:
    rows: list[Row] = []
    for method in point.methods.values():
        details = view.evidence.first_details(method)
        if details is None:
            continue
        keys = details["method"] | {f"link.{key}": value for key, value in details["link"].items()}
        pairs = [_pair(key, value) for key, value in keys.items() if key != "label" and value is not None]
        rows.append([view.method_cell(point, method), ", ".join(pairs)])
    return Table(["Method", "Settings"], rows, text_columns=2) if rows else None


def _pair(key: str, value: Any) -> str:
    text = number(value) if is_number(value) else setting(value)
    return f"{key} = {text}"


def _given(value: Any) -> Any:
    """Drop what is None, because TOML has no null. In a list, which only Python can give, it is "unset"."""
    if isinstance(value, dict):
        return {key: _given(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return ["unset" if item is None else _given(item) for item in value]
    return value
