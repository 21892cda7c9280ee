"""Assembles the verdict, and says what its terms mean."""

from collections.abc import Iterable
from typing import Literal

from simzo import units
from simzo.analysis.comparison import COSTS
from simzo.report.document import Paragraph
from simzo.report.verdict import caveats
from simzo.report.verdict.recommendation import nearest, recommendation
from simzo.report.verdict.schedule import lifetime_caveats
from simzo.report.verdict.sweep import across_conditions
from simzo.report.view import View, median_of
from simzo.report.words import METRICS, capitalised, listed, number, percent
from simzo.simulation.observe.target import FAR_ABOVE, LAST_SHARE


def verdict(view: View) -> list[Paragraph]:
    """The recommendation, its reasons, a "warning" for each caveat, and a "note" on how to read the table."""
    if not view.points:
        return [Paragraph("No run has finished yet.", "lead")]
    sentences = across_conditions(view) if view.conditions else recommendation(view, view.situations[0])
    lead, *rest = map(capitalised, sentences)
    return [
        Paragraph(lead, "lead"),
        *_paragraphs([" ".join(filter(None, rest))], "plain"),
        *qualifications(view, caveats.of_the_choice(view), caveats.of_the_rivals(view)),
    ]


def qualifications(view: View, doubts: Iterable[str] = (), first: Iterable[str] = ()) -> list[Paragraph]:
    """The caveats and the note that any verdict needs, with its own among them: `first`, and `doubts`."""
    batteries = lifetime_caveats(view, nearest(view, view.situations[0]))
    found = [*caveats.of_the_runs(view), *map(capitalised, first), *batteries, *map(capitalised, doubts)]
    found += caveats.of_the_models(view)
    note = " ".join(filter(None, [_target(view), _totals(view)]))
    return [*_paragraphs(found, "warning"), Paragraph(note, "note")]


def terms(view: View) -> list[str]:
    """What is counted and what is not, for the reader who asks."""
    found = [_staying(view), _hold(view), _tree(view), _safeguards(view), _uncounted_calls(view)]
    if view.repeated:
        found.append(
            "Each repeat draws new random numbers, and all choices meet the same ones. A lead is called "
            "clear only if it holds repeat by repeat with 95 % confidence. That covers luck, and not the "
            "models' errors."
        )
    return list(filter(None, found))


def _paragraphs(texts: Iterable[str], tone: Literal["plain", "warning", "note"]) -> list[Paragraph]:
    return [Paragraph(text, tone) for text in texts if text]


def _target(view: View) -> str:
    if view.target_varies:
        return "The target changes with the sweep."
    point = view.points[0]
    metric, value, fraction, hold, share = (
        view.setting(point, f"target.{key}") for key in ("metric", "value", "fraction", "hold", "min_alive")
    )
    level = f"{fraction * 100:g} % of its starting value" if fraction else view.error(point, value)
    held = f" for {hold:,} rounds in a row" if hold > 1 else ""
    if view.is_scheduled(point):
        held = f" in {percent(view.setting(point, 'target.share'))} of the solves"
    if share and any(run.get("deaths") for run in view.results.runs):
        held += f", while at least {percent(share)} of the nodes with data are alive"
    table = ", and the table has the error that this share stays within" if view.is_scheduled(point) else ""
    sentences = [f"The error is {METRICS[metric].meaning}.", f"The target is at most {level}{held}{table}."]
    sentences.insert(1 if metric == "worst_error" else 2, _own_unit(view))
    if unit := view.unnamed_unit(point):
        sentences.append(f'Errors are in {unit}. To name it, set problem.unit, for instance to "°C".')
    return " ".join(filter(None, sentences))


def _own_unit(view: View) -> str:
    """What an error in the user's unit is measured from, and how good that is itself."""
    point, text = view.points[0], ""
    if view.unit(point, "worst_error") and not view.unit(point) and not view.is_scheduled(point):
        text = f"“Off by” is {METRICS['worst_error'].meaning}. "
    miss = median_of((run for method in point.methods.values() for run in method.runs), "central_error")
    if miss is None or not (text or view.setting(point, "target.metric") == "worst_error"):
        return text.strip()
    truth = "the source" if view.setting(point, "problem.kind") == "localization" else "the readings"
    amount = f"{number(miss)} {view.unit(point, 'worst_error')}".strip()
    return f"{text}That computer itself misses {truth} by {amount}."


def _totals(view: View) -> str:
    on_mains = any(COSTS["energy"].of(run) != COSTS["energy"] for run in view.results.runs)
    whose = "all nodes on batteries" if on_mains else "all nodes"
    text = f"Time and energy count up to the target, and energy is that of {whose}."
    if all(map(view.is_scheduled, view.points)):
        every = {view.setting(point, "schedule.every") for point in view.points}
        text = "Each time that the nodes wake and work out the answer is called a solve."
        text += f" One starts every {units.show(every.pop(), 's')}." if len(every) == 1 else ""
    repeats = f"{'up to ' if view.results.partial else ''}{view.results.scenario['repeats']} repeats"
    return f"{text} Figures are medians of {repeats}.".strip() if view.repeated else text


def _hold(view: View) -> str:
    leader = view.situations[0].leader
    if leader is None or view.is_scheduled(leader.point):
        return ""
    if not leader.method.held or view.setting(leader.point, "target.hold") == 1:
        return ""
    costs = listed([leader.method.held[cost].show(COSTS[cost].unit) for cost in ("time", "bits", "energy")])
    place = f" at {view.place(view.situations[0])}" if view.conditions else ""
    return (
        "Costs end at the first round on target, which a real node cannot recognise. The rounds in a row "
        f"that prove it are called the hold. Up to the end of the hold, {leader.name}{place} takes {costs}."
    )


def _uncounted_calls(view: View) -> str:
    runs = [run for run in view.results.runs if run.get("uncounted_calls") is not None]
    if not runs:
        return ""
    paid, unpaid, shared = (
        median_of(runs, key) for key in ("evaluations", "uncounted_calls", "search_calls")
    )
    return (
        f"Beside its {paid:,.0f} evaluations, {'a typical' if len(runs) > 1 else 'the'} run took "
        f"{unpaid:,.0f} calls of your code that cost the nodes nothing, {shared:,.0f} of them for the "
        f"central search{', which runs with the same f share' if len(runs) > 1 else ''}; "
        "problem.max_uncounted_calls caps them."
    )


def _tree(view: View) -> str:
    if (joules := median_of(view.results.runs, "tree_energy_j")) is None:
        return ""
    time = units.show(median_of(view.results.runs, "tree_time_s") or 0.0, "s")
    return f"Building the routing tree is not included: it takes {time} and {units.show(joules, 'J')}, once."


def _safeguards(view: View) -> str:
    """Which are on and why, at the last sweep point that has any."""
    for point in reversed(view.points):
        labels: dict[str, list[str]] = {}
        for method in point.methods.values():
            details = view.first_details(method)
            if details and (sentence := details.get("safeguards")):
                labels.setdefault(sentence, []).append(method.label)
        if labels:
            where = f" with {view.place(point)}" if view.swept else ""
            return " ".join(
                f"For {listed(own)}{where}, {text[0].lower()}{text[1:]}" for text, own in labels.items()
            )
    return ""


def _staying(view: View) -> str:
    """The rule for runs that go on after the hold. Stored runs from before the rule lack its key."""
    goes_on = any(view.setting(point, "target.stop") is False for point in view.points)
    if not goes_on or not any("left_target_round" in run for run in view.results.runs):
        return ""
    return (
        f"A run that goes on counts only if it is on target again in the last {percent(LAST_SHARE)} of its "
        f"rounds, and ends at no more than {FAR_ABOVE} times the target."
    )
