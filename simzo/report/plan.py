"""Writes the parts of a plan's report: what to run, what it gains, and how time trades against energy."""

from functools import partial

from simzo import units
from simzo.analysis.choices import Choice
from simzo.analysis.comparison import MethodSummary, rank_lifetimes, rank_methods
from simzo.planning.findings import CHOSEN_ON_FRESH_SEEDS, PLANNED, Findings
from simzo.planning.goal import is_on_front
from simzo.report.document import Cell, Code, Figure, Fold, Paragraph, Section, Table
from simzo.report.verdict.schedule import outcome
from simzo.report.verdict.summary import qualifications
from simzo.report.view import View
from simzo.report.words import number, setting
from simzo.scenario.keys import base_unit

_BETTER = {
    "time": "is {} times as fast as",
    "energy": "needs {} times less energy than",
    "bits": "sends {} times fewer bits than",
}
_SENDS_DATA = (
    "The plan sends the nodes' data to one place. If that is ruled out, as by privacy, plan again with "
    "--without collect."
)


def plan_verdict(view: View, findings: Findings) -> list[Paragraph]:
    planned, rival, own = _main_methods(view)
    aim, seeds = findings.minimize, len(planned.runs)
    name, cost = _in_words(view, planned), planned.show(aim)
    if findings.misses:
        how = "; ".join(findings.misses)
        lead = f"Nothing that was tried meets the constraints. The nearest miss is {name}: {how}."
    elif view.is_scheduled(view.points[0]):
        lead = f"With the plan, {name}, {outcome(view, _choice(view, planned))}."
    else:
        lead = f"The plan, {name}, reaches the target {'in' if aim == 'time' else 'with'} {cost}."
    beats_rival = rank_methods([planned, rival], aim).winner == planned.label
    # The first release's plans name no families, and have only these two.
    two = [row["name"] for row in findings.families[:2]] or ["uncompressed", "compressed"]
    floats_win = beats_rival and not findings.winner_compresses and two == ["uncompressed", "compressed"]
    is_alone = len(findings.families) == 1 and findings.families[0]["label"] == planned.label
    gain = partial(_longer_life, view) if findings.lifetime else partial(_gain, aim)
    gains = [gain(planned, own, "your own method")]
    if not is_alone:
        gains.append(gain(planned, rival, f"the {rival.label} rival"))
    is_level = view.compresses(own) and rank_methods([planned, own], aim).winner != planned.label
    if floats_win and not (findings.misses or is_level):
        gains.append("Compression does not pay here.")
    doubts = list(findings.notes)
    if not findings.misses and findings.within_limits < seeds:
        doubts.insert(
            0, f"In {seeds - findings.within_limits} of {seeds} repeats it misses the target or a limit."
        )
    fresh = f"The search tried {findings.trials:,} settings, and these repeats have seeds that it never saw."
    if findings.chosen_on_fresh_seeds:
        fresh += f" {CHOSEN_ON_FRESH_SEEDS}"
    if findings.computing_s is not None and planned.medians["time"].known:
        fresh += f" Of the plan's time, {units.show(findings.computing_s, 's')} is computing."
    paragraphs = [
        Paragraph(lead, "lead"),
        Paragraph(" ".join(filter(None, gains))),
        Paragraph(findings.tighter),
        Paragraph(" ".join(doubts), "warning"),
        Paragraph(_SENDS_DATA if view.method_keys(planned).get("algorithm") == "collect" else "", "warning"),
        *qualifications(view),
        Paragraph(" ".join([fresh, *findings.left_out]), "note"),
    ]
    return [paragraph for paragraph in paragraphs if paragraph.text]


def families(view: View, findings: Findings) -> Section:
    rows: list[list[Cell | str]] = []
    shown = ["lifetime", *_BETTER] if findings.lifetime else list(_BETTER)
    for row in findings.families:
        method = view.points[0].methods[row["label"]]
        costs = [_choice(view, method).show(cost) for cost in shown]
        reached, trials = f"{method.reached} of {len(method.runs)}", f"{row['trials']:,}"
        rows.append(
            [view.method_cell(view.points[0], method), _in_words(view, method), trials, reached, *costs]
        )
    heads = ["Method", "What it is", "Trials", "Reached", *(cost.capitalize() for cost in shown)]
    note = (
        f"A family is a kind of method, and a trial is one setting of it. Each was tuned for {findings.goal}."
        " A family that fell far behind got fewer trials, and with more it might cost as little as a third "
        "of what its row says; --only gives one family all the trials."
    )
    return Section(
        "The best of each family",
        [Table(heads, rows, text_columns=2), Paragraph(note, "note")] if rows else [],
    )


def settings(view: View, findings: Findings) -> Fold:
    labels = dict.fromkeys([*view.results.labels[:3], *(row["label"] for row in findings.families)])
    methods = [view.points[0].methods[label] for label in labels]
    tables = [view.method_keys(method) for method in methods]
    rows: list[list[Cell | str]] = [
        [key, *(_shown(key, table[key]) if key in table else "–" for table in tables)]
        for key in dict.fromkeys(key for table in tables for key in table)
    ]
    note = "A value that your own method leaves out is shown as derived for the first seed."
    table = Table(["Key", *(method.label for method in methods)], rows)
    return Fold(
        "The plan's settings",
        [table, Paragraph(note, "note"), Fold(PLANNED, [Code(findings.planned, "toml")])],
    )


def front(view: View, findings: Findings) -> Figure | None:
    from simzo.report.plots.front import draw_front

    costs = {
        view.styles[label]: (method.medians["time"], method.medians["energy"])
        for label, method in view.points[0].methods.items()
        if all(method.medians[cost].known and method.medians[cost].value > 0 for cost in ("time", "energy"))
    }
    pairs = {style.label: (time.value, energy.value) for style, (time, energy) in costs.items()}
    best = {label: pair for label, pair in pairs.items() if is_on_front(pair, list(pairs.values()))}
    if len(best) == 1:
        found = f"Of these methods, {next(iter(best))} is both the fastest and the most frugal."
    else:
        found = "The front joins the methods that no other beats in both time and energy."
    other = "time" if findings.minimize == "energy" else "energy"
    caption = (
        f"{found} Bars are 95 % intervals. The search was for {findings.goal}, "
        f"so a plan for the least {other} may get further that way."
    )
    draw = partial(draw_front, costs=costs, front=list(best.values()), deadline=findings.deadline)
    return Figure("front", "How does time trade against energy?", caption, draw) if costs else None


def reproduction(view: View, findings: Findings) -> Fold:
    return Fold(
        "How to make this plan again",
        [
            Paragraph(f"With simzo {view.results.version}, this finds the same plan:"),
            Code(findings.command, "sh"),
            Paragraph(
                f"Running {PLANNED} gives the figures of the first three methods again, "
                "and the folder's scenario.toml those of all."
            ),
        ],
    )


def _main_methods(view: View) -> list[MethodSummary]:
    """The planned method, its tuned rival and the user's own method."""
    return [view.points[0].methods[label] for label in view.results.labels[:3]]


def _choice(view: View, method: MethodSummary) -> Choice:
    return view.choice(view.points[0], method)


def families_in_brief(view: View, findings: Findings) -> str:
    """For the terminal, which has no table of the families."""
    parts = []
    for row in findings.families:
        method = view.points[0].methods[row["label"]]
        cost = _choice(view, method).show(findings.aim) if method.reached else "short of the target"
        parts.append(f"{row['title']}, {cost} after {units.counted(row['trials'], 'trial')}")
    return f"The best of each family: {'; '.join(parts)}." if parts else ""


def _in_words(view: View, method: MethodSummary) -> str:
    keys = view.method_keys(method)
    if not keys:
        return method.label
    codec = keys["compressor"] if view.compresses(method) else f"{keys['float_bits']}-bit floats"
    gloss = " (sending the readings)" if keys["algorithm"] == "collect" else ""
    return f"{keys['algorithm']}{gloss} with {codec}"


def _gain(aim: str, planned: MethodSummary, other: MethodSummary, name: str) -> str:
    """A sentence that compares the planned method with another one, which it calls `name`."""
    ours, theirs = planned.medians[aim], other.medians[aim]
    figure = other.show(aim)
    if not (ours.known and theirs.known):
        spent = f", and needs {figure}" if theirs.relation == ">" or theirs.known else ""
        return f"{name.capitalize()} is on target in {other.reached} of {len(other.runs)} repeats{spent}."
    ahead = rank_methods([planned, other], aim).winner
    if ahead == planned.label:
        return f"It {_BETTER[aim].format(_ratio(theirs.value, ours.value))} {name} ({figure})."
    if ahead == other.label:
        return f"It needs {_ratio(ours.value, theirs.value)} times the {aim} of {name} ({figure})."
    return f"These repeats cannot tell it from {name} ({figure})."


def _longer_life(view: View, planned: MethodSummary, other: MethodSummary, name: str) -> str:
    """The same for the life of the first battery."""
    if not (planned.medians["energy"].known and other.medians["energy"].known):
        return _gain("energy", planned, other, name)
    ours, theirs = _choice(view, planned), _choice(view, other)
    figure = theirs.show("lifetime")
    if not all(one.lifetime and one.lifetime.known for one in (ours, theirs)):
        return f"With {name}, the first battery lasts {figure}."
    if rank_lifetimes([planned, other]).winner is None:
        return f"These repeats cannot tell it from {name} ({figure})."
    ratio = _ratio(theirs.median("lifetime").value, ours.median("lifetime").value)  # of the inverses
    return f"The first battery lasts {ratio} times as long as with {name} ({figure})."


def _ratio(more: float, less: float) -> str:
    """Of two medians, so that a reader can check it in the table."""
    return number(more / less) if less else "infinitely many"


def _shown(key: str, value: object) -> str:
    return setting(float(f"{value:.3g}") if isinstance(value, float) else value, base_unit(f"method.{key}"))
