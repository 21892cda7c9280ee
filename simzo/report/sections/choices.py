"""The first screen's table and figure, which set the choices side by side."""

from functools import partial

from simzo import units
from simzo.analysis.choices import Choice, Situation
from simzo.analysis.comparison import COSTS
from simzo.report.document import Cell, Figure, Table
from simzo.report.plots.bars import Bar, draw_bars
from simzo.report.plots.sweep import DataPoint, SweptKey, draw_sweep
from simzo.report.verdict.recommendation import nearest
from simzo.report.verdict.sweep import picks
from simzo.report.view import View, median_of
from simzo.report.words import COST_NAMES, is_number, key_words, listed, number, whole_percent

_MOST_ROWS, _MOST_LINES = 8, 5
_QUESTIONS = {
    "time": "Which is fastest?",
    "energy": "Which needs the least energy?",
    "lifetime": "How long does the first battery last?",
}


def table(view: View) -> Table:
    """A row for each of the best choices; in a sweep of conditions, for the best one under each."""
    columns = _columns(view)
    if not view.conditions:
        situation = view.situations[0]
        rows = [_row(view, situation, choice) for choice in view.contenders(situation)]
        return Table(["Choice" if view.decisions else "Method", *columns], rows)
    pairs = list(zip(view.situations, picks(view), strict=True))
    count = min(len(pairs), _MOST_ROWS)
    rows = [
        [
            ", ".join(view.value(key, situation.conditions[key]) for key in view.conditions),
            *_row(view, situation, choice or nearest(view, situation)),
        ]
        for situation, choice in (pairs[i * (len(pairs) - 1) // max(count - 1, 1)] for i in range(count))
    ]
    heading = ", ".join(key_words(key).name for key in view.conditions)
    return Table([heading[0].upper() + heading[1:], "Recommended", *columns], rows, text_columns=2)


def left_out(view: View) -> str:
    """A sentence on the rows that the table has no room for."""
    shown = len(table(view).rows)
    rows = len(view.situations if view.conditions else view.styles)
    return f"These are {shown} of {rows:,} rows; the report's details have them all." if shown < rows else ""


def _columns(view: View) -> list[str]:
    if view.cost == "lifetime":
        return ["Battery life", "A solve takes", "Solves on target", "Error"]
    if all(map(view.is_scheduled, view.points)):
        return ["Energy a solve", "A solve takes", "Solves on target", "Error"]
    return ["Time", "Energy", "Off by" if _has_other_unit(view) else "Final error"]


def _has_other_unit(view: View) -> bool:
    """Whether the target is on a gap, although the error is known in the user's unit too."""
    return all(view.unit(point, "worst_error") and not view.unit(point) for point in view.points)


def _row(view: View, situation: Situation, choice: Choice) -> list[Cell | str]:
    method = choice.method
    is_best = choice.name == situation.ranking.winner
    note = f"on target in {method.reached} of {len(method.runs)}" if method.reached < len(method.runs) else ""
    name = Cell(
        choice.name, note if method.reached else "missed the target", is_best, view.styles[choice.name].colour
    )
    error = view.last_error(choice.point, method)
    shown = "–" if error is None else view.error(choice.point, error)
    if all(map(view.is_scheduled, view.points)):
        return [name, *_of_solves(view, choice, is_best), shown]
    if _has_other_unit(view) and (error := median_of(method.runs, "worst_error")) is not None:
        shown = f"{number(error)} {view.unit(choice.point, 'worst_error')}"
    costs = (
        Cell(method.show(cost), strong=is_best and cost == situation.cost) for cost in ("time", "energy")
    )
    return [name, *costs, shown]


def _of_solves(view: View, choice: Choice, is_best: bool) -> list[Cell | str]:
    keys = ("battery_solve_energy_j", "solve_time_s", "solves_on_target")
    joules, seconds, share = (median_of(choice.method.runs, key) for key in keys)
    if joules is None or seconds is None or share is None:
        return ["–"] * 3
    first = choice.show("lifetime") if view.cost == "lifetime" else units.show(joules, "J")
    return [Cell(first, strong=is_best), units.show(seconds, "s"), whole_percent(share)]


def figure(view: View) -> Figure | None:
    if view.conditions:
        return against_condition(view, view.conditions[0])
    choices, cost = view.contenders(view.situations[0]), view.cost
    if len(choices) < 2 or view.situations[0].leader is None:
        return None
    caption = _how_to_read(view, "Longer" if cost == "lifetime" else "Shorter")
    return bars(view, choices, cost, "choices", _QUESTIONS[cost], caption)


def bars(view: View, choices: list[Choice], cost: str, name: str, title: str, caption: str) -> Figure | None:
    """What reaching the target costs each choice. None if there is nothing to draw."""
    drawn = [Bar(view.styles[choice.name], datum) for choice in choices if (datum := _datum(choice, cost))]
    why = "lasts to the end of the deployment" if cost == "lifetime" else "missed the target"
    if any(bar.datum.at_least for bar in drawn):
        caption += f" A hatched bar {why}, and would be longer."
    if absent := [choice.name for choice in choices if not _datum(choice, cost)]:
        caption += f" There is no bar for {listed(absent)}, which missed the target."
    draw = partial(draw_bars, bars=drawn, name=_axis(view, cost), unit=_unit(cost))
    return Figure(name, title, caption.strip(), draw) if drawn else None


def against_condition(view: View, key: str) -> Figure | None:
    """The deciding cost against one swept condition, with the others as in the first situation."""
    held = {other: view.situations[0].conditions[other] for other in view.conditions if other != key}
    values, cost = view.swept[key], view.cost
    line = [
        next((one for one in view.situations if one.conditions == held | {key: value}), None)
        for value in values
    ]
    wanted = [choice.name for choice in picks(view) if choice]
    wanted += [
        name for name, one in view.situations[0].choices.items() if one.method.label == view.results.baseline
    ]
    wanted += [choice.name for choice in view.situations[0].order]
    names, series = list(dict.fromkeys(wanted))[:_MOST_LINES], {}
    for name in (name for name in view.styles if name in names):
        if any(data := [_datum(one.choices.get(name), cost) if one else None for one in line]):
            series[view.styles[name]] = data
    if not series or not any(situation.leader for situation in view.situations):
        return None
    caption = _how_to_read(view, "Higher" if cost == "lifetime" else "Lower")
    if len(names) < len(view.styles):
        caption += f" These are {len(names)} of the {len(view.styles)} choices."
    if held:
        caption += f" With {listed([view.phrase(*pair) for pair in held.items()])}."
    subject = key_words(key).name
    labels = [view.value(key, value) for value in values]
    swept = SweptKey(subject.capitalize(), labels, values if all(map(is_number, values)) else None)
    draw = partial(draw_sweep, swept=swept, series=series, cost=(_axis(view, cost), _unit(cost)))
    title = f"How does the {COST_NAMES[cost]} change with the {subject}?"
    return Figure(f"sweep-{view.conditions.index(key) + 1}-{cost}", title, caption, draw)


def _how_to_read(view: View, better: str) -> str:
    return f"{better} is better." + (" A thin line spans the 95 % interval." if view.repeated else "")


def _axis(view: View, cost: str) -> str:
    if cost == "lifetime":
        return "Battery life"
    return f"{cost.capitalize()} {'of a solve' if view.is_scheduled(view.points[0]) else 'to the target'}"


def _unit(cost: str) -> str:
    return "s" if cost == "lifetime" else COSTS[cost].unit.replace("rounds", "")


def _datum(choice: Choice | None, cost: str) -> DataPoint | None:
    if choice is None or not (median := choice.median(cost)).finite:
        return None
    if cost == "lifetime" and choice.lifetime:
        median = choice.lifetime
    ends = (median.low, median.high) if median.confidence else (median.value, median.value)
    return DataPoint(median.value, *ends, choice.show(cost), at_least=not median.known)
