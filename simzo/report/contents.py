"""Assembles a study's or a plan's report: a first screen that decides, a short page and folded details."""

from simzo import units
from simzo.analysis.comparison import Point
from simzo.links.registry import LINK_MODELS
from simzo.planning.findings import Findings, stored_findings
from simzo.report import plan
from simzo.report.document import (
    MOST_CAVEATS,
    Beside,
    Block,
    Bullets,
    Caveats,
    Document,
    Fold,
    Paragraph,
    Section,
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
from simzo.report.verdict.summary import terms, verdict
from simzo.report.view import View
from simzo.report.words import LINKS, PROBLEMS, setting
from simzo.scenario.node import MAINS
from simzo.study.results import Results
from simzo.units import counted

_MOST_CONDITIONS = 3  # with figures of their own


def study_document(results: Results) -> Document:
    findings = stored_findings(results)
    view = View(results, findings.aim if findings else None)
    description = results.scenario["description"].strip()
    introduction = [Paragraph(" ".join(part.split())) for part in description.split("\n\n") if part]
    paragraphs = plan.plan_verdict(view, findings) if findings else verdict(view)
    sections = [Section("Verdict", _first_screen(view, paragraphs, findings))]
    if view.points:
        caveats = [paragraph.text for paragraph in paragraphs if paragraph.tone == "warning"]
        sections += _body(view, findings, caveats[MOST_CAVEATS:])
    return Document(
        results.scenario["name"] + (f": a plan for {findings.goal}" if findings else ""),
        [*introduction, Paragraph(_set_up(view), "note")],
        sections,
        footer=f"Simulated with simzo {results.version}.",
    )


def _first_screen(view: View, paragraphs: list[Paragraph], findings: Findings | None) -> list[Block]:
    blocks: list[Block] = [paragraph for paragraph in paragraphs if paragraph.tone in ("lead", "plain")]
    if not view.points:
        return blocks
    notes = [
        choices.left_out(view),
        *(paragraph.text for paragraph in paragraphs if paragraph.tone == "note"),
    ]
    caveats = [paragraph.text for paragraph in paragraphs if paragraph.tone == "warning"][:MOST_CAVEATS]
    figure = plan.front(view, findings) if findings else choices.figure(view)
    table: list[Block] = [choices.table(view), Paragraph(" ".join(filter(None, notes)), "note")]
    figures = side_by_side([figure or progress.error_curves(view, view.situations[0])])
    return [*blocks, Beside([*table, *([Caveats(caveats)] if caveats else [])], figures)]


def _body(view: View, findings: Findings | None, caveats: list[str]) -> list[Section]:
    run, first, last = site.shown_run(view), view.situations[0], view.situations[-1]
    # Where there is nothing to compare, the first screen has the error's curve already.
    has_curves = (plan.front(view, findings) if findings else choices.figure(view)) is None
    energy = schedule.day if all(map(view.is_scheduled, view.points)) else spending.energy
    figures = [None if has_curves else progress.error_curves(view, first), energy(view, first)]
    if last is not first:
        differs = energy is schedule.day or spending.differ(view, first, last)
        figures += [progress.error_curves(view, last), energy(view, last) if differs else None]
    others = [choices.against_condition(view, key) for key in view.conditions[1:_MOST_CONDITIONS]]
    folds = [
        *([plan.settings(view, findings)] if findings else []),
        Fold(f"{counted(len(caveats), 'more caveat')}", [Bullets(caveats)] if caveats else []),
        provenance.warnings(view),
        endurance.bad_endings(view),
        comparison.misses(view),
        schedule.solves(view),
        comparison.comparison(view),
        solution.coefficients(view),
        endurance.endurance(view),
        spending.time_and_bits(view),
        site.first_rounds(run),
        provenance.assumptions(view, terms(view)),
        plan.reproduction(view, findings) if findings else provenance.reproduction(view),
    ]
    return [
        *([plan.families(view, findings)] if findings else []),
        site.site(view, run),
        Section("Progress and energy", side_by_side(figures) + side_by_side(others)),
        progress.chosen_figures(view),
        Section("Details", [fold for fold in folds if fold.blocks]),
    ]


def _set_up(view: View) -> str:
    """Such as "50 nodes · TSCH · telosb board · fitting a field". What is swept is left out."""
    parts = []
    if nodes := sorted({run["nodes"] for run in view.results.runs if run["nodes"]}):
        most = counted(nodes[-1], "node")
        parts.append(f"{nodes[0]:,} to {most}" if len(nodes) > 1 else most)
    each = [_models(view, point) for point in view.points]
    parts += [own[0] for own in zip(*each, strict=True) if len(set(own)) == 1]
    dimensions = {run["dimension"] for run in view.results.runs if run["dimension"]}
    parts += [counted(dimensions.pop(), "unknown")] if len(dimensions) == 1 else []
    return " · ".join([*filter(None, parts), counted(view.results.scenario["repeats"], "repeat")])


def _models(view: View, point: Point) -> list[str]:
    model, bandwidth, kind = (
        view.setting(point, key) for key in ("link.model", "link.bandwidth", "problem.kind")
    )
    # A deployment file may give each link a bandwidth of its own.
    uniform = bandwidth and not view.has_radio(point) and not view.setting(point, "network.file")
    has_mains = any(run.get("mains_nodes") for method in point.methods.values() for run in method.runs)
    return [
        LINKS.get(model, model),
        units.show(bandwidth, "bit/s") if uniform else "",
        f"{view.setting(point, 'node.profile') or LINK_MODELS[model].default_profile} board",
        _battery(view, point),
        "gateway on mains" if view.setting(point, "network.gateway") is not None and has_mains else "",
        PROBLEMS.get(kind, kind),
    ]


def _battery(view: View, point: Point) -> str:
    """A battery life means nothing without it."""
    battery = view.setting(point, "node.battery")
    if battery in (None, MAINS):
        return ""
    differs = any(one.get("battery") for one in view.setting(point, "node.override") or ())
    return f"{setting(battery, 'J', 3)} battery{', with exceptions' if differs else ''}"
