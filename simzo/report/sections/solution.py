"""The folded table of a linear model's coefficients, as the nodes and as the central fit found them."""

from typing import Any

from simzo.analysis.comparison import Point
from simzo.report.document import Block, Cell, Fold, Row, Table, with_note
from simzo.report.view import View

_MOST_ROWS = 50


def coefficients(view: View) -> Fold:
    return Fold("The fitted coefficients", view.at_each(view.shown, _table))


def _table(view: View, point: Point) -> list[Block]:
    fits = {}
    for label, method in point.methods.items():
        details = view.evidence.first_details(method)
        fit = details.get("coefficients") if details else None
        if fit:
            fits[label] = fit
    if not fits:
        return []
    first = next(iter(fits.values()))
    names = first["names"]
    rows: list[Row] = [
        [name, _number(first["central"][row]), *(_cell(fit, row) for fit in fits.values())]
        for row, name in enumerate(names[:_MOST_ROWS])
    ]
    run = "the first repeat" if view.evidence.repeated else "the run"
    note = (
        f"These predict {first['predicted']}, in the data's own units. The central fit is that of one "
        "computer with all the rows. A method's figure is the mean over its live nodes at the end of "
        f"{run}, above their lowest and highest."
    )
    if len(names) > _MOST_ROWS:
        note += f" These are the first {_MOST_ROWS} of {len(names):,}."
    return with_note(note, [Table(["Feature", "Central fit", *fits], rows)])


def _cell(fit: dict[str, Any], row: int) -> Cell:
    low, high = _number(fit["lowest"][row]), _number(fit["highest"][row])
    return Cell(_number(fit["mean"][row]), f"{low} to {high}" if low != high else "")


def _number(value: float | None) -> str:
    return "–" if value is None else f"{value + 0.0:.4g}"
