"""The parts on a schedule: where a day's energy goes, and the folded table of the solves."""

from functools import partial
from statistics import fmean

from simzo import units
from simzo.analysis.choices import Choice, Situation
from simzo.analysis.comparison import MethodSummary, Point
from simzo.analysis.records import median_of
from simzo.analysis.timekeeping import no_solve_ended
from simzo.report.document import Block, Cell, Figure, Fold, Row, table_of, with_note
from simzo.report.plots.bars import draw_splits
from simzo.report.view import View
from simzo.report.words import duration, interval, listed, rough_percent, shown, whole_percent

_USES = {
    "radio": "radio in solves",
    "upkeep": "radio upkeep",
    "compute": "computing",
    "sensing": "sensing",
    "sleep": "sleep",
    "self_discharge": "self-discharge",
}


def day(view: View, situation: Situation) -> Figure | None:
    contenders = view.decision.contenders(situation)
    choices = [choice for choice in contenders if not choice.is_too_slow] or contenders
    slow = [choice.name for choice in contenders if choice not in choices]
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
    lifetime = choices[0].lifetime
    node = "that spends the most"
    if lifetime is not None:
        node = "whose battery is flat first" if lifetime.known else "whose battery would be flat first"
    caption = (
        f"This is the node {node}, on an average day. For {name}, the largest share is {largest}: "
        f"{rough_percent(parts[largest])}."
    )
    if slow:
        caption += f" There is no bar for {listed(slow)}, which cannot keep the schedule."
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
    if any(run.get("timeout_s") for run in view.results.runs):
        note += (
            " A solve that has not ended by its time-out is given up, and is missed. The solves that are due,"
            " missed and on target are those of the whole deployment, simulated or not."
        )
    blocks = with_note(note, view.at_each(view.points, _table))
    return Fold("The solves and the battery life of every choice", blocks)


def _table(view: View, point: Point) -> list[Block]:
    methods = [method for method in point.methods.values() if median_of(method.runs, "solves")]
    if not methods:
        return []
    choices = [view.decision.choice(point, method) for method in methods]
    rows: list[Row] = [[view.method_cell(point, choice.method), *_life_cells(choice)] for choice in choices]
    columns = ["Method", "Battery life", "First node", "Rounds a solve", "Solves simulated", "On target"]
    timed: list[Row] = [
        [view.method_cell(point, choice.method), *_timekeeping_cells(choice)]
        for choice in choices
        if median_of(choice.runs, "solves_due")
    ]
    timed_columns = ["Method", "Time-out", "Solves due", "Missed", "Longest without a fresh answer"]
    return table_of(columns, rows) + table_of(timed_columns, timed)


def _life_cells(choice: Choice) -> Row:
    runs = choice.runs
    note = "with solves given up" if choice.is_too_slow else _lifetime_interval(choice)
    first = dict.fromkeys(str(run["lifetime_node"]) for run in runs if run["lifetime_node"] is not None)
    share = median_of(runs, "solves_on_target")
    return [
        Cell(shown(choice.lifetime, "lifetime"), note),
        listed(list(first), most=3) or "–",
        f"{median_of(runs, 'solve_rounds'):,g}",
        f"{median_of(runs, 'solves'):,.0f}",
        "–" if share is None else whole_percent(share),
    ]


def _timekeeping_cells(choice: Choice) -> Row:
    runs = choice.runs
    return [
        duration(median_of(runs, "timeout_s") or 0.0),
        f"{median_of(runs, 'solves_due'):,.0f}",
        missed_count(choice),
        duration(max(run["longest_without_answer_s"] or 0.0 for run in runs)),
    ]


def missed_count(choice: Choice) -> str:
    """That of the worst repeat, since a median would hide a rare loss."""
    if all(map(no_solve_ended, choice.runs)):
        return "all"
    if len({run["solves_missed"] for run in choice.runs}) > 1:
        return f"up to {choice.most_missed:,}"
    return f"{choice.most_missed:,}"


def _lifetime_interval(choice: Choice) -> str:
    """Over the repeats, or where there is only one, over its solves."""
    low, high = choice.runs[0]["lifetime_low_s"], choice.runs[0]["lifetime_high_s"]
    if len(choice.runs) == 1 and low != high:
        end = f"to {duration(high)}" if high else "or more"
        return f"{duration(low)} {end}"
    if choice.lifetime and choice.lifetime.known:
        return interval(choice.lifetime, "s")
    return ""
