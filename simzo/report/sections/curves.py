"""The figures of the error: how it falls in one solve, and whether it stays on target in a deployment."""

from functools import partial
from itertools import groupby

import numpy as np

from simzo.analysis.choices import Choice, Situation
from simzo.analysis.comparison import COSTS, Point
from simzo.analysis.decision import operation_of
from simzo.analysis.records import BAD_ENDINGS, Columns, Record, as_rows, median_of
from simzo.report.document import Figure
from simzo.report.plots.curves import Curve, draw_curves
from simzo.report.sentences import say
from simzo.report.view import View
from simzo.report.words import METRICS, joined, listed
from simzo.scenario.figure import Cost, FigureSection

_FAR_BELOW = 100  # times the target
_AXES: dict[Cost, tuple[str, str]] = {
    "time": ("Time", "s"),
    "bits": ("Bits sent", "bit"),
    "energy": ("Energy spent", "J"),
    "rounds": ("Rounds", ""),
}


def falling_error(view: View, situation: Situation) -> Figure | None:
    spec = FigureSection(title="error", x="time", caption=_band(view))
    name = view.figure_name("error-time", situation)
    title = f"How fast does the error fall{view.at(situation)}?"
    return error_against_cost(view, view.decision.contenders(situation), name, title, spec)


def error_of_each_solve(view: View, situation: Situation) -> Figure | None:
    choices = view.decision.contenders(situation)
    point = choices[0].point
    curves = [_curve_of_solves(view, choice, point.metric) for choice in choices]
    absent = [curve.style.label for curve in curves if not curve.runs]
    curves = [curve for curve in curves if curve.runs]
    if not curves:
        return None
    target = _target(choices) or 0.0
    floor = target / _FAR_BELOW
    caption = joined("It is measured at the end of each simulated solve.", _band(view))
    if any(choice.point.has_skipped(run) for choice in choices for run in choice.runs):
        caption += " A line joins those solves across the quiet periods that were not simulated."
    if absent:
        caption += f" There is no line for {listed(absent)}, which ended no solve."
    if any(errors.min() < floor for curve in curves for _, errors in curve.runs):
        caption += f" An error below {view.error(point, floor)} is drawn at that level."
    draw = partial(
        draw_curves,
        curves=curves,
        cost=_AXES["time"],
        error=METRICS[point.metric].axis,
        target=target,
        unit=view.evidence.unit(point),
        floor=floor,
    )
    title = f"Does the error stay on target{view.at(situation)}?"
    return Figure(view.figure_name("error-time", situation), title, caption, draw)


def error_against_cost(
    view: View, choices: list[Choice], name: str, title: str, spec: FigureSection
) -> Figure | None:
    """A figure of each choice's error against a cost, or None if there is nothing to draw."""
    if not choices:  # a stopped study may have no run of some method yet
        return None
    point = choices[0].point
    metric = spec.metric or point.metric
    curves = []
    absent = []
    for choice in choices:
        curve = _curve_of_rounds(view, choice, metric, spec.x)
        if curve.runs and curve.end > 0 and any(np.isfinite(errors).any() for _, errors in curve.runs):
            curves.append(curve)
        else:
            absent.append(choice.name)
    if not curves:
        return None
    draw = partial(
        draw_curves,
        curves=curves,
        cost=_AXES[spec.x],
        error=METRICS[metric].axis,
        target=_target(choices) if metric == point.metric else None,
        unit=view.evidence.unit(point, metric),
    )
    caption = spec.caption
    if absent:
        caption += f" There is nothing to draw for {listed(absent)}."
    return Figure(name, title, caption.strip(), draw)


def _band(view: View) -> str:
    if view.evidence.repeated:
        return "A line is the median of the repeats, in a band from the best to the worst."
    return ""


def _target(choices: list[Choice]) -> float | None:
    return median_of((run for choice in choices for run in choice.runs), "target_value")


def _curve_of_solves(view: View, choice: Choice, metric: str) -> Curve:
    runs = []
    outages = []
    for record in choice.method.measured:
        solves = view.results.solves(record)
        if not solves:
            continue
        ends = np.add(solves["start_s"], solves["time_s"])
        errors = np.array(solves[metric], float)
        known = np.isfinite(errors) & (ends > 0)
        if known.any():
            runs.append((ends[known], errors[known]))
            outages += _outages(solves, choice.point.setting("schedule.every"))
    lacking = view.results.scenario["repeats"] - len(runs)
    return Curve(view.styles[choice.name], runs, lacking=lacking, outages=outages)


def _outages(solves: Columns, every: float) -> list[tuple[float, float]]:
    """The start and the end of each stretch of missed solves."""
    stretches = []
    for is_missed, group in groupby(as_rows(solves), key=lambda row: row.get("missed")):
        if is_missed:
            rows = list(group)
            stretches.append((rows[0]["start_s"], rows[-1]["start_s"] + every))
    return stretches


def _curve_of_rounds(view: View, choice: Choice, metric: str, cost: str) -> Curve:
    runs = []
    endings = {}
    for index, record in enumerate(choice.method.measured):
        trace = view.evidence.trace(record["run"])
        if metric in trace:
            runs.append((trace[COSTS[cost].of(record).column], trace[metric]))
        if ending := _ending(choice.point, record):
            endings[index] = ending
    return Curve(view.styles[choice.name], runs, endings, view.results.scenario["repeats"] - len(runs))


def _ending(point: Point, run: Record) -> str:
    """What ended the run. It is empty if the run got as far as it was asked to."""
    if run["status"] in BAD_ENDINGS:
        return str(run["status"])
    cut = operation_of(point).cut_short(point, run)
    return say(cut) if cut else ""
