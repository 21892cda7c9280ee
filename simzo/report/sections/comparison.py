"""The folded tables of every cost with its interval, and why a method missed the target."""

from simzo.analysis.comparison import COSTS, MethodSummary, Point
from simzo.analysis.decision import operation_of
from simzo.analysis.diagnosis.diagnose import misses_at
from simzo.analysis.statistics import Estimate
from simzo.report.document import Block, Cell, Fold, Row, Table, bullets, table_of, with_note
from simzo.report.sentences import say
from simzo.report.view import View
from simzo.report.words import interval, joined

_COLUMNS = ["Method", *map(str.capitalize, COSTS)]


def comparison(view: View, costs_note: str) -> Fold:
    blocks = with_note(_how_to_read(view, costs_note), view.at_each(view.points, _tables))
    return Fold("Every cost, with its interval", blocks)


def misses(view: View) -> Fold:
    return Fold("Why some methods missed the target", view.at_each(view.shown, _causes))


def _causes(view: View, point: Point) -> list[Block]:
    return bullets([say(finding) for finding in misses_at(view.evidence, point)])


def _how_to_read(view: View, costs_note: str) -> str:
    sentences = ["Each figure comes from a single run, so it has no interval."]
    if view.evidence.repeated:
        sentences = ["Each figure is the median over the repeats, with its 95 % interval."]
        if len(view.styles) > 1:
            sentences.append("One in bold beats the table's other methods by more than luck.")
    sentences.append(costs_note)
    if not all(run["reached"] for run in view.results.runs):
        sentences.append(
            "A run that missed the target counts as costing more than it had spent, "
            "and as never arriving if it diverged, stalled or could not keep its schedule."
        )
    return joined(*sentences)


def _tables(view: View, point: Point) -> list[Block]:
    rows = [_row(view, point, method) for method in point.methods.values()]
    return [Table([*_COLUMNS, "Reached", "Error"], rows), *_ratios(view, point), *_held(view, point)]


def _row(view: View, point: Point, method: MethodSummary) -> Row:
    costs = [
        _cell(method.medians[name], cost.unit, strong=point.rankings[name].winner == method.label)
        for name, cost in COSTS.items()
    ]
    error = view.error(point, view.decision.choice(point, method).error)
    return [view.method_cell(point, method), *costs, f"{method.reached} of {len(method.runs)}", error]


def _ratios(view: View, point: Point) -> list[Block]:
    if not view.evidence.repeated:
        return []
    rows: list[Row] = []
    for method in point.methods.values():
        ratios = method.ratios.values()
        if any(ratio.finite for ratio in ratios):
            rows.append([view.method_cell(point, method), *(interval(r) or r.show() for r in ratios)])
    note = (
        f"The 95 % interval of each cost as a multiple of that of {view.results.baseline} in the same repeat:"
    )
    return with_note(note, table_of(_COLUMNS, rows))


def _held(view: View, point: Point) -> list[Block]:
    rows: list[Row] = []
    for method in point.methods.values():
        if method.held and method.reached:
            costs = [_cell(method.held[name], cost.unit) for name, cost in COSTS.items()]
            rows.append([view.method_cell(point, method), *costs])
    hold = operation_of(point).hold(point)
    if not rows or hold == 1:
        return []
    return [Fold(f"The costs up to the end of all {hold:,} rounds on target", [Table(_COLUMNS, rows)])]


def _cell(estimate: Estimate, unit: str, strong: bool = False) -> Cell:
    note = interval(estimate, unit) if estimate.known else ""
    return Cell(estimate.show(unit), note, strong)
