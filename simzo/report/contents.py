"""Assembles a study's or a plan's report: a first screen that decides, a short page and folded details."""

from simzo import units
from simzo.analysis.comparison import Point
from simzo.analysis.verdict import findings_of
from simzo.links.registry import LINK_MODELS
from simzo.planning.findings import Findings, stored_findings
from simzo.report import plan
from simzo.report.document import (
    Beside,
    Block,
    Caveats,
    Document,
    Figure,
    Fold,
    Paragraph,
    Section,
    bullets,
    side_by_side,
)
from simzo.report.sections import (
    choices,
    comparison,
    endurance,
    progress,
    provenance,
    schedule,
    site,
    solution,
    spending,
)
from simzo.report.sections.layouts import layout_of
from simzo.report.verdict import Verdict, verdict
from simzo.report.view import View
from simzo.report.words import LINKS, PROBLEMS, joined, setting
from simzo.scenario.node import MAINS
from simzo.study.results import Results
from simzo.units import counted

_MOST_CONDITIONS = 3  # with figures of their own


def study_document(results: Results) -> Document:
    planned = stored_findings(results)
    title = results.scenario["name"]
    if planned:
        view = View(results, planned.aim)
        title += f": a plan for {planned.goal}"
        sections = _of_plan(view, planned)
    else:
        view = View(results)
        sections = _of_study(view)
    description = results.scenario["description"].strip()
    introduction = [Paragraph(" ".join(part.split())) for part in description.split("\n\n") if part]
    introduction.append(Paragraph(_set_up(view), "note"))
    return Document(title, introduction, sections, footer=f"Simulated with simzo {results.version}.")


def _of_study(view: View) -> list[Section]:
    said = verdict(findings_of(view.decision))
    if not view.points:
        return [Section("Verdict", said.opening)]
    figure = choices.figure(view)
    run = site.shown_run(view)
    return [
        _first_screen(view, said, figure),
        *_body(view, run, with_curves=figure is not None),
        _details([*_folds(view, said, run), provenance.reproduction(view)]),
    ]


def _of_plan(view: View, planned: Findings) -> list[Section]:
    said = verdict(plan.plan_findings(view, planned))
    figure = plan.front(view, planned)
    run = site.shown_run(view)
    return [
        _first_screen(view, said, figure),
        plan.families(view, planned),
        *_body(view, run, with_curves=figure is not None),
        _details([plan.settings(view, planned), *_folds(view, said, run), plan.reproduction(view, planned)]),
    ]


def _first_screen(view: View, said: Verdict, figure: Figure | None) -> Section:
    """Where there is no figure that compares the choices, the error's curve takes its place."""
    table: list[Block] = [choices.table(view), Paragraph(joined(choices.left_out(view), said.note), "note")]
    if said.caveats:
        table.append(Caveats(said.first_caveats))
    figure = figure or progress.error_curves(view, view.situations[0])
    return Section("Verdict", [*said.opening, Beside(table, side_by_side([figure]))])


def _body(view: View, run: site.ShownRun | None, *, with_curves: bool) -> list[Section]:
    layout = layout_of(*view.points)
    first, last = view.situations[0], view.situations[-1]
    figures = []
    if with_curves:
        figures.append(progress.error_curves(view, first))
    figures.append(layout.energy(view, first))
    if last is not first:
        figures.append(progress.error_curves(view, last))
        if layout.energy_differs(view, first, last):
            figures.append(layout.energy(view, last))
    others = [choices.against_condition(view, key) for key in view.sweep.conditions[1:_MOST_CONDITIONS]]
    return [
        site.site(view, run),
        Section("Progress and energy", side_by_side(figures) + side_by_side(others)),
        progress.chosen_figures(view),
    ]


def _folds(view: View, said: Verdict, run: site.ShownRun | None) -> list[Fold]:
    # Where only some options have a schedule, its notes are still needed.
    layouts = [layout_of(point) for point in view.points]
    layout = max(layouts, key=lambda layout: bool(layout.costs_note))
    return [
        Fold(counted(len(said.folded_caveats), "more caveat"), bullets(said.folded_caveats)),
        provenance.warnings(view),
        endurance.bad_endings(view),
        comparison.misses(view),
        schedule.solves(view),
        comparison.comparison(view, layout.costs_note),
        solution.coefficients(view),
        endurance.endurance(view),
        spending.time_and_bits(view, layout.shares_note),
        site.first_rounds(run),
        provenance.assumptions(view, said.terms),
    ]


def _details(folds: list[Fold]) -> Section:
    return Section("Details", [fold for fold in folds if fold.blocks])


def _set_up(view: View) -> str:
    """Such as "50 nodes · TSCH · telosb board · fitting a field". What is swept is left out."""
    runs = view.results.runs
    parts = []
    sizes = sorted({run["nodes"] for run in runs if run["nodes"]})
    if len(sizes) == 1:
        parts.append(counted(sizes[0], "node"))
    elif sizes:
        parts.append(f"{sizes[0]:,} to {counted(sizes[-1], 'node')}")
    for at_each_point in zip(*map(_models, view.points), strict=True):
        if len(set(at_each_point)) == 1:
            parts.append(at_each_point[0])
    dimensions = {run["dimension"] for run in runs if run["dimension"]}
    if len(dimensions) == 1:
        parts.append(counted(dimensions.pop(), "unknown"))
    parts.append(counted(view.results.scenario["repeats"], "repeat"))
    return " · ".join(filter(None, parts))


def _models(point: Point) -> list[str]:
    model = point.setting("link.model")
    board = point.setting("node.profile") or LINK_MODELS[model].default_profile
    problem = point.setting("problem.kind")
    return [
        LINKS.get(model, model),
        _bandwidth(point),
        f"{board} board",
        _battery(point),
        _gateway(point),
        PROBLEMS.get(problem, problem),
    ]


def _bandwidth(point: Point) -> str:
    """A radio has its own, and a deployment file may give one to each link."""
    bandwidth = point.setting("link.bandwidth")
    if not bandwidth or point.has_radio or point.setting("network.file"):
        return ""
    return units.show(bandwidth, "bit/s")


def _battery(point: Point) -> str:
    """A battery life means nothing without it."""
    battery = point.setting("node.battery")
    if battery in (None, MAINS):
        return ""
    text = f"{setting(battery, 'J', 3)} battery"
    if any(override.get("battery") for override in point.setting("node.override") or ()):
        text += ", with exceptions"
    return text


def _gateway(point: Point) -> str:
    has_mains = any(run.get("mains_nodes") for method in point.methods.values() for run in method.runs)
    if has_mains and point.setting("network.gateway") is not None:
        return "gateway on mains"
    return ""
