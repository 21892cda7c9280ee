"""The first screen's table and figure, which set the choices side by side."""

from functools import partial

from simzo.analysis.choices import Choice, Situation
from simzo.analysis.comparison import unit_of
from simzo.analysis.evidence import is_number
from simzo.analysis.records import is_disconnected
from simzo.report.document import Cell, Figure, Row, Table
from simzo.report.plots.bars import Bar, draw_bars
from simzo.report.plots.sweep import DataPoint, SweptKey, draw_sweep
from simzo.report.sections.layouts import layout_of
from simzo.report.view import View
from simzo.report.words import COST_NAMES, key_words, listed, shown, upper_first

_MOST_ROWS = 8
_MOST_LINES = 5
_QUESTIONS = {
    "time": "Which is fastest?",
    "energy": "Which needs the least energy?",
    "lifetime": "How long does the first battery last?",
}


def table(view: View) -> Table:
    """A row for each of the best choices; in a sweep of conditions, for the best one under each."""
    columns = layout_of(*view.points).columns(view)
    conditions = view.sweep.conditions
    if not conditions:
        situation = view.situations[0]
        rows = [_row(view, situation, choice) for choice in view.decision.contenders(situation)]
        return Table(["Choice" if view.sweep.decisions else "Method", *columns], rows)
    rows = []
    for index in _spread(len(view.situations)):
        situation = view.situations[index]
        choice = view.decision.picks[index] or situation.nearest
        place = ", ".join(view.value(key, situation.conditions[key]) for key in conditions)
        name, *cells = _row(view, situation, choice)
        if choice.is_too_slow or choice.usually(is_disconnected):  # the heading must not recommend it
            name = Cell("none", _note(choice))
        rows.append([place, name, *cells])
    heading = ", ".join(key_words(key).name for key in conditions)
    return Table([upper_first(heading), "Recommended", *columns], rows, text_columns=2)


def _spread(total: int) -> list[int]:
    """As many indices as the table has room for, evenly spaced from the first to the last."""
    if total <= _MOST_ROWS:
        return list(range(total))
    return [row * (total - 1) // (_MOST_ROWS - 1) for row in range(_MOST_ROWS)]


def left_out(view: View) -> str:
    """A sentence on the rows that the table has no room for."""
    rows = len(table(view).rows)
    total = len(view.situations) if view.sweep.conditions else len(view.styles)
    if rows >= total:
        return ""
    return f"These are {rows} of {total:,} rows; the report's details have them all."


def _note(choice: Choice) -> str:
    reached = choice.method.reached
    if choice.is_too_slow:
        return "too slow"
    if choice.usually(is_disconnected):
        return "the mesh falls apart"
    if not reached:
        return "missed the target"
    if reached < len(choice.runs):
        return f"on target in {reached} of {len(choice.runs)}"
    return ""


def _row(view: View, situation: Situation, choice: Choice) -> Row:
    is_winner = choice.name == situation.ranking.winner
    name = Cell(choice.name, _note(choice), is_winner, view.styles[choice.name].colour)
    return [name, *layout_of(*view.points).cells(view, choice, is_winner)]


def figure(view: View) -> Figure | None:
    if view.sweep.conditions:
        return against_condition(view, view.sweep.conditions[0])
    cost = view.decision.cost
    choices = view.decision.contenders(view.situations[0])
    if len(choices) < 2 or view.situations[0].leader is None:
        return None
    caption = _how_to_read(view, "Longer" if cost == "lifetime" else "Shorter")
    return bars(view, choices, cost, "choices", _QUESTIONS[cost], caption)


def bars(view: View, choices: list[Choice], cost: str, name: str, title: str, caption: str) -> Figure | None:
    """What reaching the target costs each choice. None if there is nothing to draw."""
    drawn = []
    absent = []
    for choice in choices:
        if datum := _datum(choice, cost):
            drawn.append(Bar(view.styles[choice.name], datum))
        else:
            absent.append(choice.name)
    if not drawn:
        return None
    if any(bar.datum.at_least for bar in drawn):
        why = "lasts to the end of the deployment" if cost == "lifetime" else "missed the target"
        caption += f" A hatched bar {why}, and would be longer."
    if absent:
        caption += f" There is no bar for {listed(absent)}, which missed the target."
    draw = partial(draw_bars, bars=drawn, name=_axis(view, cost), unit=_unit(cost))
    return Figure(name, title, caption.strip(), draw)


def against_condition(view: View, key: str) -> Figure | None:
    """The deciding cost against one swept condition, with the others as in the first situation."""
    cost = view.decision.cost
    values = view.sweep.values[key]
    held = {other: value for other, value in view.situations[0].conditions.items() if other != key}
    line = [_choices_under(view, held | {key: value}) for value in values]
    names = _lines_to_draw(view)
    series = {}
    for name in names:
        data = [_datum(choices.get(name), cost) for choices in line]
        if any(data):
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
    numbers = values if all(map(is_number, values)) else None
    swept = SweptKey(subject.capitalize(), labels, numbers)
    draw = partial(draw_sweep, swept=swept, series=series, cost=(_axis(view, cost), _unit(cost)))
    title = f"How does the {COST_NAMES[cost]} change with the {subject}?"
    return Figure(f"sweep-{view.sweep.conditions.index(key) + 1}-{cost}", title, caption, draw)


def _choices_under(view: View, conditions: dict[str, object]) -> dict[str, Choice]:
    """A stopped study may have none yet."""
    for situation in view.situations:
        if situation.conditions == conditions:
            return situation.choices
    return {}


def _lines_to_draw(view: View) -> list[str]:
    """The recommended choices, the baseline and the best of the rest, in the order of their colours."""
    first = view.situations[0]
    wanted = [pick.name for pick in view.decision.picks if pick]
    wanted += [name for name, choice in first.choices.items() if choice.method.label == view.results.baseline]
    wanted += [choice.name for choice in first.order]
    kept = list(dict.fromkeys(wanted))[:_MOST_LINES]
    return [name for name in view.styles if name in kept]


def _how_to_read(view: View, better: str) -> str:
    if view.evidence.repeated:
        return f"{better} is better. A thin line spans the 95 % interval."
    return f"{better} is better."


def _axis(view: View, cost: str) -> str:
    if cost == "lifetime":
        return "Battery life"
    return f"{cost.capitalize()} {layout_of(view.points[0]).cost_of}"


def _unit(cost: str) -> str:
    return "" if cost == "rounds" else unit_of(cost)


def _datum(choice: Choice | None, cost: str) -> DataPoint | None:
    if choice is None or not choice.median(cost).finite:
        return None
    median = choice.figure(cost) or choice.median(cost)
    text = shown(choice.figure(cost), cost)
    if median.confidence:
        return DataPoint(median.value, median.low, median.high, text, at_least=not median.known)
    return DataPoint(median.value, median.value, median.value, text, at_least=not median.known)
