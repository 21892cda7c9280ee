"""Why a method did not reach the target, and what to try, read from its stored runs.

Advice that does not help is worse than none, so where the runs point to no cause, the diagnosis says that.
"""

import math
from collections import Counter
from typing import Any

from simzo import units
from simzo.analysis.comparison import MethodSummary, Point
from simzo.analysis.diagnosis.advice import MEND, Cause, Diagnosis, blame, rounded_up
from simzo.analysis.diagnosis.causes import flat_batteries, mistunings, no_messages, obstacles, step_size
from simzo.analysis.diagnosis.missed import MissedRun
from simzo.analysis.diagnosis.unanswered import unanswered
from simzo.analysis.evidence import Evidence
from simzo.analysis.findings import Finding, Weight
from simzo.analysis.reasons import plain_reason
from simzo.analysis.records import Record
from simzo.scenario.schema import RoundsSection

_MARGIN = 4  # on an extrapolated number of rounds; a run stops at its target, so too many cost nothing
_MOST_ROUNDS = 1e6
_USUAL_LIMIT = RoundsSection().limit


def misses_at(evidence: Evidence, point: Point) -> list[Finding]:
    """Explain each method that missed the target, unless it is alone and the verdict has done so."""
    if len(point.methods) == len(evidence.points) == 1:
        return []
    found = []
    for label, method in point.methods.items():
        if not method.medians["time"].known:
            causes, advice = diagnose(evidence, point, method)
            found.append(Finding("method-missed", Weight.TERM, label=label, causes=causes, advice=advice))
    return found


def diagnose(evidence: Evidence, point: Point, method: MethodSummary) -> Diagnosis:
    record = _typical_miss(point, method)
    reason = plain_reason(record)
    if record["status"] == "failed":
        return Diagnosis([Finding("runs-failed", reason=reason)], MEND)
    if record["rounds"] is None:  # it stalled before it began
        return Diagnosis([Finding("runs-stalled", reason=reason)], MEND)
    run = MissedRun(evidence, point, record)
    if record["status"] == "diverged":
        causes = obstacles(run) or mistunings(run)
        return blame(causes) if causes else _not_known(Finding("diverged", reason=reason))
    if dead := run.details.get("dead_links"):
        return _dead_links(dead)
    if diagnosis := unanswered(run):
        return _with_inaccuracy(run, diagnosis)
    if record["status"] == "limit":
        diagnosis = _target_of_zero(run) or _of_solves(run)
        if diagnosis:
            return diagnosis
    if flat := flat_batteries(run, reason):
        return blame([flat])
    if not reason:
        return _at_limit(run)
    if record["status"] == "stalled":
        return Diagnosis([Finding("runs-stalled", reason=reason)], MEND)
    return Diagnosis([Finding("runs-say", reason=reason)], MEND)


def _typical_miss(point: Point, method: MethodSummary) -> Record:
    """The run of median error, among those that ended as most of the misses did."""
    missed = [run for run in method.runs if not run["reached"]]
    status = Counter(run["status"] for run in missed).most_common(1)[0][0]
    alike = [run for run in missed if run["status"] == status]
    alike.sort(key=lambda run: run.get(point.metric) or 0)
    return alike[len(alike) // 2]


def _dead_links(dead: dict[str, Any]) -> Diagnosis:
    loss_key = dead["loss_key"]
    finding = Finding(
        "dead-links",
        count=dead["count"],
        links=dead["links"],
        cut_off=dead.get("cut_off"),
        by_loss=bool(loss_key),
    )
    if loss_key:
        return blame([Cause(finding, {loss_key: 0.01})])
    return Diagnosis([finding], Finding("try-remedy", remedy=dead["remedy"]))


def _target_of_zero(run: MissedRun) -> Diagnosis | None:
    if run.target > 0:
        return None
    cause = Finding("target-of-zero", is_fraction=bool(run.point.setting("target.fraction")))
    return Diagnosis([cause], Finding("try-positive-target"))


def _with_inaccuracy(run: MissedRun, diagnosis: Diagnosis) -> Diagnosis:
    """Where the solves that did end are off target too, to end them all would not be enough."""
    error = run.record["solve_error"]
    has_failures = run.point.lacks_answers(run.record) and not run.point.is_too_slow(run.record)
    if not has_failures or error is None or error <= run.target:
        return diagnosis
    inaccuracy = _of_solves(run)
    if inaccuracy is None:
        return diagnosis
    assignments = list(inaccuracy.assignments)
    if diagnosis.advice.code == "try-setting":
        assignments += diagnosis.assignments
    return Diagnosis(diagnosis.causes + inaccuracy.causes, Finding("try-setting", assignments=assignments))


def _of_solves(run: MissedRun) -> Diagnosis | None:
    """With a schedule, a solve has a fixed number of rounds, which the user gave or a pilot found."""
    if run.record.get("solve_error") is None:
        return None
    if silent := no_messages(run):
        return blame([silent])
    rounds = run.record["solve_rounds"]
    deployment = run.details.get("deployment")
    pilot_missed = deployment is not None and deployment.get("pilot_met_target") is False
    if not pilot_missed:
        return blame(
            [Cause(Finding("short-solves", rounds=rounds), run.method_changes(rounds=_MARGIN * rounds))]
        )
    is_capped = run.point.has_capped(run.record)
    if is_capped and rounds < _USUAL_LIMIT:
        limit = max(_MARGIN * rounds, _USUAL_LIMIT // 10)
        return blame([Cause(Finding("capped-solves", rounds=rounds), {"rounds.limit": limit})])
    key = "rounds.limit" if is_capped else "schedule.every"
    looser = rounded_up(1.5 * run.record["solve_error"], 2)
    return blame([Cause(Finding("target-too-tight", rounds=rounds, key=key), {"target.value": looser})])


def _at_limit(run: MissedRun) -> Diagnosis:
    if not run.rounds:
        return Diagnosis([Finding("no-round-ended")], Finding("try-more-time"))
    if run.record.get("partition_s") is not None:
        cause = Finding("fell-apart", seconds=run.record["partition_s"])
        return Diagnosis([cause], Finding("try-denser-network"))
    if run.late(run.point.metric) <= run.target:
        return _more_rounds(run, Finding("not-yet-held"), run.rounds)
    if causes := obstacles(run):
        return blame(causes)
    needed = run.rounds_needed(run.rate)
    is_nearly_there = run.is_falling and needed <= 3 * run.rounds
    causes = [] if is_nearly_there else mistunings(run)
    if causes:
        return blame(causes)
    if run.is_falling:
        return _valley(run, needed) or _more_rounds(run, Finding("still-falling"), needed)
    if run.is_unstable:
        return _not_known(Finding("error-rose"))
    if run.is_short:
        return _more_rounds(run, Finding("hardly-begun"), run.rounds_needed(1.0))
    return _not_known(Finding("stopped-falling"))


def _valley(run: MissedRun, needed: float) -> Diagnosis | None:
    """The derived step_offset is 2(d + 1) in a round bowl, and grows with the ratio of the curvatures."""
    offset = run.usual.get("step_offset")
    is_narrow = offset is not None and offset > 20 * (run.record["dimension"] + 1)
    is_timed = run.point.setting("rounds.time_limit") is not None
    steps = run.settings.get("local_steps", 1) * _MARGIN * needed / run.rounds
    if not (is_narrow and run.is_noiseless) or is_timed or steps > 1000:
        return None
    # Only noise calls for a step that shrinks.
    changes = run.method_changes(
        local_steps=int(rounded_up(steps)), step_scale=step_size(run.usual, 0), step_power=0
    )
    return blame([Cause(Finding("narrow-valley"), changes)])


def _more_rounds(run: MissedRun, symptom: Finding, needed: float) -> Diagnosis:
    limit = run.point.setting("rounds.limit")
    time_limit = run.point.setting("rounds.time_limit")
    if time_limit and run.rounds < limit:
        cause = Finding("too-little-time", symptom=symptom)
    else:
        cause = Finding("too-few-rounds", symptom=symptom)
    if needed > _MOST_ROUNDS:
        return Diagnosis([Finding("out-of-reach", cause=cause)], Finding("try-looser-target"))
    rounds = _MARGIN * needed + run.point.setting("target.hold")
    seconds = rounds * run.record["elapsed_s"] / run.rounds
    changes: dict[str, Any] = {}
    if rounds > limit:
        changes["rounds.limit"] = math.ceil(rounded_up(rounds))
    if time_limit and seconds > time_limit:
        changes["rounds.time_limit"] = units.show(rounded_up(seconds), "s")
    return blame([Cause(cause, changes)])


def _not_known(symptom: Finding) -> Diagnosis:
    return Diagnosis([Finding("not-known", symptom=symptom)], Finding("try-planning"))
