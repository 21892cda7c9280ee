"""The parts on a schedule: where a day's energy goes, and the folded table of the solves."""

from functools import partial
from statistics import fmean

from simzo import units
from simzo.analysis.choices import Situation
from simzo.analysis.comparison import MethodSummary, Point
from simzo.report.document import Block, Cell, Figure, Fold, Table, with_note
from simzo.report.plots.bars import draw_splits
from simzo.report.view import View, measured, median_of
from simzo.report.words import interval, listed, whole_percent

_USES = {
    "radio": "radio in solves",
    "upkeep": "radio upkeep",
    "compute": "computing",
    "sensing": "sensing",
    "sleep": "sleep",
    "self_discharge": "self-discharge",
}


def day(view: View, situation: Situation) -> Figure | None:
    choices = view.contenders(situation)
    days = {choice.name: joules for choice in choices if (joules := _joules_a_day(view, choice.method))}
    if not days:
        return None
    totals = {name: sum(joules.values()) for name, joules in days.items()}
    splits = {name: {use: own / totals[name] for use, own in days[name].items()} for name in days}
    name, parts = next(iter(splits.items()))
    largest = max(parts, key=parts.__getitem__)
    node = "whose battery is flat first" if choices[0].lifetime else "that spends the most"
    caption = (
        f"This is the node {node}. For {name}, the largest share is {largest}: {parts[largest] * 100:.0f} %."
    )
    if any(own["radio upkeep"] for own in splits.values()):
        caption += " Upkeep is what the radio spends on staying in touch between solves."
    shown = {name: f"{units.show(joules, 'J')} a day" for name, joules in totals.items()}
    title = f"Where does a day's energy go{view.at(situation)}?"
    draw = partial(draw_splits, splits=splits, totals=shown)
    return Figure(view.figure_name("day-split", situation), title, caption, draw)


def _joules_a_day(view: View, method: MethodSummary) -> dict[str, float]:
    """By use, as a mean over the repeats. Empty if nothing was spent."""
    every = (view.details(run["run"]) for run in measured(method))
    days = [own["day_j"] for details in every if details and (own := details.get("deployment"))]
    joules = {name: fmean(own[use] for own in days) for use, name in _USES.items()} if days else {}
    return joules if any(joules.values()) else {}


def solves(view: View) -> Fold:
    note = "Under each battery life is its 95 % interval, which covers luck, and not the models' errors."
    points = filter(view.is_scheduled, view.points)
    return Fold(
        "The solves and the battery life of every choice", with_note(note, view.at_each(points, _table))
    )


def _table(view: View, point: Point) -> list[Block]:
    rows: list[list[Cell | str]] = []
    for method in point.methods.values():
        runs, choice = method.runs, view.choice(point, method)
        share, rounds, count = (
            median_of(runs, key) for key in ("solves_on_target", "solve_rounds", "solves")
        )
        if share is None:
            continue
        span = interval(choice.lifetime, "s") if choice.lifetime and choice.lifetime.known else ""
        if len(runs) == 1 and runs[0]["lifetime_low_s"] != runs[0]["lifetime_high_s"]:
            low, high = (runs[0][f"lifetime_{end}_s"] for end in ("low", "high"))
            span = f"{units.show(low, 's')} " + (f"to {units.show(high, 's')}" if high else "or more")
        first = dict.fromkeys(str(run["lifetime_node"]) for run in runs if run["lifetime_node"] is not None)
        rows.append(
            [
                *(view.method_cell(point, method), Cell(choice.show("lifetime"), span)),
                *(listed(list(first), 3) or "–", f"{rounds:,g}", f"{count:,g}", whole_percent(share)),
            ]
        )
    columns = ["Method", "Battery life", "First node", "Rounds a solve", "Solves simulated", "On target"]
    return [Table(columns, rows)] if rows else []
