"""The figure of the error that every report has, and the scenario's own figures."""

from simzo.analysis.choices import Situation
from simzo.report.document import Figure, Fold, Section, side_by_side, with_note
from simzo.report.sections.choices import bars
from simzo.report.sections.curves import error_against_cost
from simzo.report.sections.layouts import layout_of
from simzo.report.view import View
from simzo.scenario.figure import FigureSection
from simzo.units import counted

_MOST_UNFOLDED = 3  # of the scenario's own figures


def error_curves(view: View, situation: Situation) -> Figure | None:
    layout = layout_of(*(choice.point for choice in situation.order))
    return layout.error_curves(view, situation)


def chosen_figures(view: View) -> Section:
    """The scenario's [[figure]] tables, in the sweep's first situation."""
    situation = view.situations[0]
    figures = []
    for number, table in enumerate(view.results.scenario.get("figure") or (), start=1):
        if figure := _chosen(view, situation, FigureSection(**table), f"figure-{number}"):
            figures.append(figure)
    blocks = side_by_side(figures[:_MOST_UNFOLDED])
    if rest := figures[_MOST_UNFOLDED:]:
        blocks.append(Fold(counted(len(rest), "more figure"), side_by_side(rest)))
    if view.sweep.conditions:
        blocks = with_note(f"These are{view.at(situation)}.", blocks)
    return Section("The scenario's own figures", blocks)


def _chosen(view: View, situation: Situation, spec: FigureSection, name: str) -> Figure | None:
    labels = spec.methods or view.results.labels
    choices = [choice for choice in situation.choices.values() if choice.method.label in labels]
    if spec.kind == "bars":
        return bars(view, choices, spec.x, name, spec.title, spec.caption)
    return error_against_cost(view, choices, name, spec.title, spec)
