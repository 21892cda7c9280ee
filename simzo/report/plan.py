"""Writes the parts of a plan's report: what to run, what it gains, and how time trades against energy."""

from functools import partial

from simzo import units
from simzo.analysis.findings import Finding
from simzo.analysis.plan import Search, findings_of_plan, what_it_is
from simzo.planning.findings import PLANNED, Findings
from simzo.planning.goal import is_on_front
from simzo.report.document import Code, Figure, Fold, Paragraph, Row, Section, Table
from simzo.report.sentences import say
from simzo.report.view import View
from simzo.report.words import setting, shown
from simzo.scenario.keys import base_unit


def plan_findings(view: View, planned: Findings) -> list[Finding]:
    labels = [family["label"] for family in planned.families]
    search = Search(
        minimize=planned.minimize,
        lifetime=planned.lifetime,
        trials=planned.trials,
        families=[family["name"] for family in planned.families],
        is_alone=labels == view.results.labels[:1],
        winner_compresses=planned.winner_compresses,
        within_limits=planned.within_limits,
        chosen_on_fresh_seeds=planned.chosen_on_fresh_seeds,
        computing_s=planned.computing_s,
        misses=planned.misses,
        notes=planned.notes,
        tighter=planned.tighter,
        left_out=planned.left_out,
        stack=planned.stack,
    )
    return findings_of_plan(view.decision, search)


def families(view: View, planned: Findings) -> Section:
    title = "The best of each family"
    if not planned.families:
        return Section(title, [])
    point = view.points[0]
    costs = ["time", "energy", "bits"]
    if planned.lifetime:
        costs.insert(0, "lifetime")
    rows: list[Row] = []
    for family in planned.families:
        method = point.methods[family["label"]]
        choice = view.decision.choice(point, method)
        rows.append(
            [
                view.method_cell(point, method),
                say(what_it_is(view.evidence, method)),
                f"{family['trials']:,}",
                f"{method.reached} of {len(method.runs)}",
                *(shown(choice.figure(cost), cost) for cost in costs),
            ]
        )
    columns = ["Method", "What it is", "Trials", "Reached", *(cost.capitalize() for cost in costs)]
    note = (
        f"A family is a kind of method, and a trial is one setting of it. Each was tuned for {planned.goal}."
        " A family that fell far behind got fewer trials, and with more it might cost as little as a third "
        "of what its row says; --only gives one family all the trials."
    )
    return Section(title, [Table(columns, rows, text_columns=2), Paragraph(note, "note")])


def families_in_brief(view: View, planned: Findings) -> str:
    """For the terminal, which has no table of the families."""
    if not planned.families:
        return ""
    point = view.points[0]
    parts = []
    for family in planned.families:
        method = point.methods[family["label"]]
        cost = "short of the target"
        if method.reached:
            cost = shown(view.decision.choice(point, method).figure(planned.aim), planned.aim)
        parts.append(f"{family['title']}, {cost} after {units.counted(family['trials'], 'trial')}")
    return f"The best of each family: {'; '.join(parts)}."


def settings(view: View, planned: Findings) -> Fold:
    labels = dict.fromkeys([*view.results.labels[:3], *(family["label"] for family in planned.families)])
    tables = [view.evidence.method_keys(view.points[0].methods[label]) for label in labels]
    keys = dict.fromkeys(key for table in tables for key in table)
    rows = [[key, *(_setting(table, key) for table in tables)] for key in keys]
    note = "A value that your own method leaves out is shown as derived for the first seed."
    file = Fold(PLANNED, [Code(planned.planned, "toml")])
    table = Table(["Key", *labels], rows)
    return Fold("The plan's settings", [*_project_conf(planned), table, Paragraph(note, "note"), file])


def _project_conf(planned: Findings) -> list[Paragraph | Code]:
    if not planned.stack or not planned.stack["project_conf"]:
        return []
    return [
        Paragraph("These lines in Contiki-NG's project-conf.h give the firmware the plan's link:"),
        Code("\n".join(planned.stack["project_conf"]), "c"),
    ]


def _setting(table: dict[str, object], key: str) -> str:
    if key not in table:
        return "–"
    value = table[key]
    if isinstance(value, float):
        value = float(f"{value:.3g}")
    return setting(value, base_unit(f"method.{key}"))


def front(view: View, planned: Findings) -> Figure | None:
    from simzo.report.plots.front import draw_front

    costs = {}
    for label, method in view.points[0].methods.items():
        time, energy = method.medians["time"], method.medians["energy"]
        if all(median.known and median.value > 0 for median in (time, energy)):
            costs[view.styles[label]] = time, energy
    if not costs:
        return None
    pairs = {style.label: (time.value, energy.value) for style, (time, energy) in costs.items()}
    best = {label: pair for label, pair in pairs.items() if is_on_front(pair, list(pairs.values()))}
    if len(best) == 1:
        found = f"Of these methods, {next(iter(best))} is both the fastest and the most frugal."
    else:
        found = "The front joins the methods that no other beats in both time and energy."
    other = "time" if planned.minimize == "energy" else "energy"
    caption = (
        f"{found} Bars are 95 % intervals. The search was for {planned.goal}, "
        f"so a plan for the least {other} may get further that way."
    )
    draw = partial(draw_front, costs=costs, front=list(best.values()), deadline=planned.deadline)
    return Figure("front", "How does time trade against energy?", caption, draw)


def reproduction(view: View, planned: Findings) -> Fold:
    return Fold(
        "How to make this plan again",
        [
            Paragraph(f"With simzo {view.results.version}, this finds the same plan:"),
            Code(planned.command, "sh"),
            Paragraph(
                f"Running {PLANNED} gives the figures of the first three methods again, "
                "and the folder's scenario.toml those of all."
            ),
        ],
    )
