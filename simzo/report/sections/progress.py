"""The figure of how the error falls, and the scenario's own figures."""

from functools import partial

import numpy as np

from simzo.analysis.choices import Choice, Situation
from simzo.analysis.comparison import COSTS, Point
from simzo.analysis.records import Record
from simzo.report.document import Figure, Fold, Section, side_by_side, with_note
from simzo.report.plots.curves import Curve, draw_curves
from simzo.report.sections.choices import bars
from simzo.report.view import BAD_ENDINGS, View, measured, median_of
from simzo.report.words import METRICS, listed
from simzo.scenario.figure import Cost, FigureSection
from simzo.units import counted

_MOST_UNFOLDED = 3  # of the scenario's own figures
_FAR_BELOW = 100  # times the target
_BAND = "A line is the median of the repeats, in a band from the best to the worst."
_AXES: dict[Cost, tuple[str, str]] = {
    "time": ("Time", "s"),
    "bits": ("Bits sent", "bit"),
    "energy": ("Energy spent", "J"),
    "rounds": ("Rounds", ""),
}


def error_curves(view: View, situation: Situation) -> Figure | None:
    caption = _BAND if view.repeated else ""
    if all(view.is_scheduled(choice.point) for choice in situation.order):
        return _of_solves(view, situation, caption)
    spec = FigureSection(title="error", x="time", caption=caption)
    name = view.figure_name("error-time", situation)
    title = f"How fast does the error fall{view.at(situation)}?"
    return _curves(view, view.contenders(situation), name, title, spec)


def _of_solves(view: View, situation: Situation, caption: str) -> Figure | None:
    """The error at the end of each solve."""
    choices, curves = view.contenders(situation), []
    point, metric = choices[0].point, view.setting(choices[0].point, "target.metric")
    for choice in choices:
        runs = []
        for solves in filter(None, map(view.results.solves, measured(choice.method))):
            ends, errors = np.add(solves["start_s"], solves["time_s"]), np.array(solves[metric], float)
            if (known := np.isfinite(errors) & (ends > 0)).any():
                runs.append((ends[known], errors[known]))
        if runs:
            curves.append(
                Curve(view.styles[choice.name], runs, lacking=view.results.scenario["repeats"] - len(runs))
            )
    if not curves:
        return None
    target = median_of((run for choice in choices for run in choice.method.runs), "target_value") or 0.0
    floor = target / _FAR_BELOW
    caption = f"It is measured at the end of each simulated solve. {caption}".strip()
    if any(errors.min() < floor for curve in curves for _, errors in curve.runs):
        caption += f" An error below {view.error(point, floor)} is drawn at that level."
    axis, unit = METRICS[metric].axis, view.unit(point)
    draw = partial(
        draw_curves, curves=curves, cost=_AXES["time"], error=axis, target=target, unit=unit, floor=floor
    )
    title = f"Does the error stay on target{view.at(situation)}?"
    return Figure(view.figure_name("error-time", situation), title, caption, draw)


def chosen_figures(view: View) -> Section:
    """The scenario's [[figure]] tables, in the sweep's first situation."""
    situation, figures = view.situations[0], []
    for index, table in enumerate(view.results.scenario.get("figure") or (), start=1):
        spec, name = FigureSection(**table), f"figure-{index}"
        own = [
            one
            for one in situation.choices.values()
            if one.method.label in (spec.methods or view.results.labels)
        ]
        if spec.kind == "bars":
            figures.append(bars(view, own, spec.x, name, spec.title, spec.caption))
        else:
            figures.append(_curves(view, own, name, spec.title, spec))
    present = list(filter(None, figures))
    blocks = side_by_side(present[:_MOST_UNFOLDED])
    if rest := present[_MOST_UNFOLDED:]:
        blocks.append(Fold(counted(len(rest), "more figure"), side_by_side(rest)))
    note = f"These are at {view.place(situation)}."
    return Section("The scenario's own figures", with_note(note, blocks) if view.conditions else blocks)


def _curves(view: View, choices: list[Choice], name: str, title: str, spec: FigureSection) -> Figure | None:
    """A figure of each choice's error against a cost, or None if there is nothing to draw."""
    if not choices:  # a stopped study may have no run of some method yet
        return None
    target_metric = view.setting(choices[0].point, "target.metric")
    metric = spec.metric or target_metric
    cost = spec.x
    curves = []
    absent = []
    for choice in choices:
        records = measured(choice.method)
        traces = {place: view.trace(run["run"]) for place, run in enumerate(records)}
        runs = [
            (own[COSTS[cost].of(records[at]).column], own[metric])
            for at, own in traces.items()
            if metric in own
        ]
        endings = {at: why for at, run in enumerate(records) if (why := _cut_short(view, choice.point, run))}
        curve = Curve(view.styles[choice.name], runs, endings, view.results.scenario["repeats"] - len(runs))
        if runs and curve.end > 0 and any(np.isfinite(error).any() for _, error in runs):
            curves.append(curve)
        else:
            absent.append(choice.name)
    if not curves:
        return None
    every = (run for choice in choices for run in choice.method.runs)
    target = median_of(every, "target_value") if metric == target_metric else None
    draw = partial(
        draw_curves,
        curves=curves,
        cost=_AXES[cost],
        error=METRICS[metric].axis,
        target=target,
        unit=view.unit(choices[0].point, metric),
    )
    missing = f" There is nothing to draw for {listed(absent)}." if absent else ""
    return Figure(name, title, (spec.caption + missing).strip(), draw)


def _cut_short(view: View, point: Point, run: Record) -> str:
    """What ended the run, unless it got as far as asked: the target, or without `stop` the last round."""
    if run["status"] in BAD_ENDINGS:
        return str(run["status"])
    if view.is_scheduled(point):
        return ""
    stops, time_limit = view.setting(point, "target.stop"), view.setting(point, "rounds.time_limit")
    if stops and run["reached"]:
        return ""
    if run["rounds"] >= view.setting(point, "rounds.limit"):
        return "round limit" if stops else ""
    return "time limit" if time_limit and run["elapsed_s"] >= time_limit else "ended early"
