"""The folded tables of every cost with its interval, and why a method missed the target."""

from simzo.analysis.comparison import COSTS, MethodSummary, Point
from simzo.analysis.statistics import Estimate
from simzo.report.document import Block, Bullets, Cell, Fold, Table, with_note
from simzo.report.verdict.diagnosis import diagnose
from simzo.report.view import View
from simzo.report.words import interval

_COLUMNS = ["Method", *map(str.capitalize, COSTS)]


def comparison(view: View) -> Fold:
    blocks = with_note(_how_to_read(view), view.at_each(view.points, _tables))
    return Fold("Every cost, with its interval", blocks)


def misses(view: View) -> Fold:
    return Fold("Why some methods missed the target", view.at_each(view.shown, _causes))


def _how_to_read(view: View) -> str:
    sentences = ["Each figure comes from a single run, so it has no interval."]
    if view.repeated:
        sentences = ["Each figure is the median over the repeats, with its 95 % interval."]
        if len(view.styles) > 1:
            sentences.append("One in bold beats the table's other methods by more than luck.")
    if any(map(view.is_scheduled, view.points)):
        sentences.append("With a schedule, the costs are those of one solve.")
    if not all(run["reached"] for run in view.results.runs):
        sentences.append(
            "A run that missed the target counts as costing more than it had spent, "
            "and as never arriving if it diverged or stalled."
        )
    return " ".join(sentences)


def _tables(view: View, point: Point) -> list[Block]:
    methods = point.methods.values()
    costs = Table([*_COLUMNS, "Reached", "Error"], [_row(view, point, method) for method in methods])
    ratios: list[list[Cell | str]] = [
        [view.method_cell(point, method), *(interval(one) or one.show() for one in method.ratios.values())]
        for method in methods
        if view.repeated and any(one.finite for one in method.ratios.values())
    ]
    note = (
        f"The 95 % interval of each cost as a multiple of that of {view.results.baseline} in the same repeat:"
    )
    return [costs, *with_note(note, [Table(_COLUMNS, ratios)] if ratios else []), *_held(view, point)]


def _held(view: View, point: Point) -> list[Block]:
    rows: list[list[Cell | str]] = [
        [
            view.method_cell(point, method),
            *(_cell(method.held[name], cost.unit) for name, cost in COSTS.items()),
        ]
        for method in point.methods.values()
        if method.held and method.reached
    ]
    if not rows or view.is_scheduled(point) or (hold := view.setting(point, "target.hold")) == 1:
        return []
    return [Fold(f"The costs up to the end of all {hold:,} rounds on target", [Table(_COLUMNS, rows)])]


def _row(view: View, point: Point, method: MethodSummary) -> list[Cell | str]:
    error = view.last_error(point, method)
    return [
        view.method_cell(point, method),
        *(
            _cell(method.medians[name], cost.unit, point.rankings[name].winner == method.label)
            for name, cost in COSTS.items()
        ),
        f"{method.reached} of {len(method.runs)}",
        "–" if error is None else view.error(point, error),
    ]


def _cell(estimate: Estimate, unit: str, strong: bool = False) -> Cell:
    return Cell(estimate.show(unit), interval(estimate, unit) if estimate.known else "", strong)


def _causes(view: View, point: Point) -> list[Block]:
    """Explain each method that missed the target, unless it is alone and the verdict has done so."""
    items = [
        "{}: the likely cause is {}. Try {}.".format(method.label, *diagnose(view, point, method))
        for method in point.methods.values()
        if not method.medians["time"].known and len(point.methods) + len(view.points) > 2
    ]
    return [Bullets(items)] if items else []
