"""What a study's figures count and what they leave out, whichever way its network is operated."""

from simzo.analysis.comparison import Point
from simzo.analysis.evidence import Evidence
from simzo.analysis.findings import NOTHING, Finding, Weight
from simzo.analysis.records import median_of
from simzo.simulation.observe.target import FAR_ABOVE, LAST_SHARE


def target_level(evidence: Evidence, point: Point) -> Finding:
    if fraction := point.setting("target.fraction"):
        return Finding("share-of-start", fraction=fraction)
    return evidence.error(point, point.setting("target.value"))


def must_be_alive(evidence: Evidence, point: Point) -> Finding:
    share = point.setting("target.min_alive")
    if share and evidence.has_deaths:
        return Finding("while-alive", share=share)
    return NOTHING


def central_miss(evidence: Evidence, point: Point) -> list[Finding]:
    """An error in the user's unit is measured from one computer's answer, which is not perfect itself."""
    miss = median_of((run for method in point.methods.values() for run in method.runs), "central_error")
    if miss is None:
        return []
    error = Finding("error", value=miss, unit=evidence.unit(point, "worst_error"))
    return [Finding("central-miss", Weight.NOTE, problem=point.setting("problem.kind"), error=error)]


def staying_on_target(evidence: Evidence) -> Finding | None:
    """The rule for runs that go on after the hold. Stored runs from before the rule lack its key."""
    goes_on = any(point.setting("target.stop") is False for point in evidence.points)
    if not goes_on or not any("left_target_round" in run for run in evidence.study.runs):
        return None
    return Finding("must-stay", Weight.TERM, last_share=LAST_SHARE, times=FAR_ABOVE)


def tree_left_out(evidence: Evidence) -> Finding | None:
    runs = evidence.study.runs
    joules = median_of(runs, "tree_energy_j")
    if joules is None:
        return None
    return Finding("tree-left-out", Weight.TERM, seconds=median_of(runs, "tree_time_s") or 0.0, joules=joules)


def safeguards(evidence: Evidence) -> Finding | None:
    """Which are on and why, at the last sweep point that has any."""
    for point in reversed(evidence.points):
        labels: dict[str, list[str]] = {}
        for method in point.methods.values():
            details = evidence.first_details(method)
            stored = details.get("safeguards") if details else None
            if stored:
                labels.setdefault(stored, []).append(method.label)
        if labels:
            return Finding("safeguards", Weight.TERM, labels=labels, place=evidence.place(point.sweep))
    return None


def uncounted_calls(evidence: Evidence) -> Finding | None:
    runs = [run for run in evidence.study.runs if run.get("uncounted_calls") is not None]
    if not runs:
        return None
    return Finding(
        "uncounted-calls",
        Weight.TERM,
        runs=len(runs),
        paid=median_of(runs, "evaluations"),
        unpaid=median_of(runs, "uncounted_calls"),
        searching=median_of(runs, "search_calls"),
    )
