"""The parts on a schedule: where a day's energy goes, and the folded table of the solves."""

from functools import partial
from statistics import fmean

from simzo import units
from simzo.analysis.choices import Choice, Situation
from simzo.analysis.comparison import MethodSummary, Point
from simzo.analysis.records import median_of
from simzo.report.document import Block, Cell, Figure, Fold, Row, table_of, with_note
from simzo.report.plots.bars import draw_splits
from simzo.report.view import View
from simzo.report.words import duration, interval, listed, shown, whole_percent

_USES = {
    "radio": "radio in solves",
    "upkeep": "radio upkeep",
    "compute": "computing",
    "sensing": "sensing",
    "sleep": "sleep",
    "self_discharge": "self-discharge",
}


def day(view: View, situation: Situation) -> Figure | None:
    choices = view.decision.contenders(situation)
    splits = {}
    totals = {}
    for choice in choices:
        joules = _joules_a_day(view, choice.method)
        if total := sum(joules.values()):
            splits[choice.name] = {use: spent / total for use, spent in joules.items()}
            totals[choice.name] = f"{units.show(total, 'J')} a day"
    if not splits:
        return None
    name, parts = next(iter(splits.items()))
    largest = max(parts, key=parts.__getitem__)
    node = "whose battery is flat first" if choices[0].lifetime else "that spends the most"
    caption = (
        f"This is the node {node}. For {name}, the largest share is {largest}: {parts[largest] * 100:.0f} %."
    )
    if any(split["radio upkeep"] for split in splits.values()):
        caption += " Upkeep is what the radio spends on staying in touch between solves."
    title = f"Where does a day's energy go{view.at(situation)}?"
    draw = partial(draw_splits, splits=splits, totals=totals)
    return Figure(view.figure_name("day-split", situation), title, caption, draw)


def _joules_a_day(view: View, method: MethodSummary) -> dict[str, float]:
    """By use, as a mean over the repeats."""
    days = []
    for run in method.measured:
        details = view.evidence.details(run["run"])
        deployment = details.get("deployment") if details else None
        if deployment:
            days.append(deployment["day_j"])
    if not days:
        return {}
    return {name: fmean(joules[use] for joules in days) for use, name in _USES.items()}


def solves(view: View) -> Fold:
    """It is empty unless some runs have solves."""
    note = "Under each battery life is its 95 % interval, which covers luck, and not the models' errors."
    blocks = with_note(note, view.at_each(view.points, _table))
    return Fold("The solves and the battery life of every choice", blocks)


def _table(view: View, point: Point) -> list[Block]:
    rows: list[Row] = []
    for method in point.methods.values():
        runs = method.runs
        share = median_of(runs, "solves_on_target")
        if share is None:
            continue
        choice = view.decision.choice(point, method)
        first = dict.fromkeys(str(run["lifetime_node"]) for run in runs if run["lifetime_node"] is not None)
        rows.append(
            [
                view.method_cell(point, method),
                Cell(shown(choice.lifetime, "lifetime"), _lifetime_interval(choice)),
                listed(list(first), most=3) or "–",
                f"{median_of(runs, 'solve_rounds'):,g}",
                f"{median_of(runs, 'solves'):,g}",
                whole_percent(share),
            ]
        )
    columns = ["Method", "Battery life", "First node", "Rounds a solve", "Solves simulated", "On target"]
    return table_of(columns, rows)


def _lifetime_interval(choice: Choice) -> str:
    """Over the repeats, or where there is only one, over its solves."""
    low, high = choice.runs[0]["lifetime_low_s"], choice.runs[0]["lifetime_high_s"]
    if len(choice.runs) == 1 and low != high:
        end = f"to {duration(high)}" if high else "or more"
        return f"{duration(low)} {end}"
    if choice.lifetime and choice.lifetime.known:
        return interval(choice.lifetime, "s")
    return ""
