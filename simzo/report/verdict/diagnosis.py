"""Why a method did not reach the target, and what to try, read from its stored runs.

Advice that does not help is worse than none, so where the runs point to no cause, the diagnosis says that.
"""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from simzo import units
from simzo.analysis.comparison import MethodSummary, Point
from simzo.analysis.records import Record
from simzo.report.verdict.advice import Advice, Cause, Diagnosis, rounded_up
from simzo.report.verdict.causes import flat_batteries, mistunings, no_messages, obstacles, step_size
from simzo.report.verdict.missed import MissedRun
from simzo.report.verdict.schedule import settling
from simzo.report.view import View
from simzo.scenario.schema import RoundsSection

_MARGIN = 4  # on an extrapolated number of rounds; a run stops at its target, so too many cost nothing
_MOST_ROUNDS = 1e6
_USUAL_LIMIT = RoundsSection().limit
_MEND = Advice("again once that is mended")


def diagnose(view: View, point: Point, method: MethodSummary) -> Diagnosis:
    """Explain the run of median error, among those that ended as most of the misses did."""
    missed = [run for run in method.runs if not run["reached"]]
    status = Counter(run["status"] for run in missed).most_common(1)[0][0]
    metric = view.setting(point, "target.metric")
    runs = sorted((run for run in missed if run["status"] == status), key=lambda run: run[metric] or 0)
    record = runs[len(runs) // 2]
    reason = _reason(record)
    if status == "failed":
        return Diagnosis(f"an error in the runs ({reason})", _MEND)
    run = MissedRun(view, point, record)
    if status == "diverged":
        found = obstacles(run) or mistunings(run)
        return _diagnosis(found) if found else _not_known(reason or "the run diverged")
    if dead := run.details.get("dead_links"):
        return _dead_links(dead)
    if status == "limit" and run.target <= 0:
        words = "a target of 0, which noise keeps out of reach"
        words += ": target.fraction is a share of an error that starts at 0" * bool(
            view.setting(point, "target.fraction")
        )
        return Diagnosis(words, Advice("a target.value above 0"))
    if status == "limit" and (early := _flat_too_soon(run)):
        return early
    if status == "limit" and record.get("solve_error") is not None:
        return _of_solves(run)
    flat = flat_batteries(run)
    if flat and reason:
        return _diagnosis([flat._replace(words=f"{flat.words} ({reason})")])
    if reason:
        return Diagnosis(
            f"that the runs stalled ({reason})" if status == "stalled" else f"this: {reason}", _MEND
        )
    return _diagnosis([flat]) if flat else _at_limit(run)


def _reason(record: Record) -> str:
    """The last line of what the run itself says of its ending."""
    return str(record["reason"] or "").strip().rpartition("\n")[2].rstrip(".")


def _dead_links(dead: dict[str, Any]) -> Diagnosis:
    links = f"{units.counted(dead['count'], 'link')} ({dead['links']})"
    words = f"that nothing gets through on {links} that the network needs"
    if not dead["loss_key"]:
        return Diagnosis(words, Advice(f"to {dead['remedy']}"))
    words += ": a loss is a share, so 1 loses every frame, and 0.01 loses 1 %"
    return _diagnosis([Cause(words, {dead["loss_key"]: 0.01})])


def _flat_too_soon(run: MissedRun) -> Diagnosis | None:
    """The first flat battery ends a deployment, which may be before any solve could meet the target."""
    record, deployment = run.record, run.details.get("deployment")
    if not deployment or deployment["extrapolated"] or record["lifetime_s"] is None:
        return None
    hits = run.view.results.solves(record).get("on_target", [])
    is_settling = deployment.get("pilot_met_target") and False not in hits[settling(hits) :]
    if hits and not (is_settling and run.view.setting(run.point, "schedule.start") == "warm"):
        return None
    when = units.show(record["lifetime_s"], "s")
    before = "the warm start had settled" if hits else "the first solve had ended"
    words = f"that the battery of node {record['lifetime_node']} was flat after {when}, before {before}"
    return Diagnosis(words, Advice("a larger node.battery"))


def _of_solves(run: MissedRun) -> Diagnosis:
    """With a schedule, a solve has a fixed number of rounds, which the user gave or a pilot found."""
    rounds, deployment = run.record["solve_rounds"], run.details.get("deployment")
    if alone := list(no_messages(run)):
        return _diagnosis(alone)
    if deployment and deployment.get("pilot_met_target") is False:
        key = "rounds.limit" if rounds == run.view.setting(run.point, "rounds.limit") else "schedule.every"
        if key == "rounds.limit" and rounds < _USUAL_LIMIT:
            words = f"too few rounds in a solve, where rounds.limit allows {rounds:,}"
            return _diagnosis([Cause(words, {key: max(_MARGIN * rounds, _USUAL_LIMIT // 10)})])
        words = f"a target too tight for this method in the {rounds:,} rounds a solve that {key} allows"
        return _diagnosis([Cause(words, {"target.value": rounded_up(1.5 * run.record["solve_error"], 2)})])
    words = f"too few rounds in a solve, which has {rounds:,}"
    return _diagnosis([Cause(words, run.method_changes(rounds=_MARGIN * rounds))])


def _at_limit(run: MissedRun) -> Diagnosis:
    if not run.rounds:
        return Diagnosis("that no round ended within the time limit", Advice("a longer one, or faster links"))
    if run.record.get("partition_s") is not None:
        when = units.show(run.record["partition_s"], "s")
        return Diagnosis(f"that the network fell apart after {when}", Advice("a longer range or more nodes"))
    if run.late(run.metric) <= run.target:
        return _more_rounds(run, "it was at the target, but had not yet held it", run.rounds)
    if found := obstacles(run):
        return _diagnosis(found)
    needed = run.rounds_needed(run.rate)
    if not (run.is_falling and needed <= 3 * run.rounds) and (found := mistunings(run)):
        return _diagnosis(found)
    if run.is_falling:
        return _valley(run, needed) or _more_rounds(run, "the error was still falling", needed)
    if run.is_short and not run.is_unstable:
        return _more_rounds(run, "the run had hardly begun", run.rounds_needed(1.0))
    return _not_known("the error rose" if run.is_unstable else "the error had all but stopped falling")


def _valley(run: MissedRun, needed: float) -> Diagnosis | None:
    """The derived step_offset is 2(d + 1) in a round bowl, and grows with the ratio of the curvatures."""
    offset = run.usual.get("step_offset")
    is_narrow = offset and offset > 20 * (run.record["dimension"] + 1)
    is_timed = run.view.setting(run.point, "rounds.time_limit") is not None
    steps = run.settings.get("local_steps", 1) * _MARGIN * needed / run.rounds
    if not (is_narrow and run.is_noiseless) or is_timed or steps > 1000:
        return None
    words = (
        "an ill-conditioned objective, such as a narrow valley: its steep sides allow only short steps, "
        "and its floor takes many of them"
    )
    # Only noise calls for a step that shrinks.
    constant = {"step_scale": step_size(run.usual, 0), "step_power": 0}
    return _diagnosis([Cause(words, run.method_changes(local_steps=int(rounded_up(steps)), **constant))])


def _more_rounds(run: MissedRun, evidence: str, needed: float) -> Diagnosis:
    limit, time_limit, hold = (
        run.view.setting(run.point, key) for key in ("rounds.limit", "rounds.time_limit", "target.hold")
    )
    words = f"{'too little time' if time_limit and run.rounds < limit else 'too few rounds'}: {evidence}"
    if needed > _MOST_ROUNDS:
        return Diagnosis(f"{words}, but would need more than a million rounds", Advice("a looser target"))
    rounds = _MARGIN * needed + hold
    seconds = rounds * run.record["elapsed_s"] / run.rounds
    changes: dict[str, Any] = {"rounds.limit": math.ceil(rounded_up(rounds))} if rounds > limit else {}
    if time_limit and seconds > time_limit:
        changes["rounds.time_limit"] = units.show(rounded_up(seconds), "s")
    return _diagnosis([Cause(words, changes)])


def _diagnosis(causes: Sequence[Cause]) -> Diagnosis:
    changes = {key: value for cause in causes for key, value in cause.changes.items()}
    advice = Advice.setting(changes) if changes else _MEND
    return Diagnosis("; and ".join(cause.words for cause in causes), advice)


def _not_known(symptom: str) -> Diagnosis:
    return Diagnosis(
        f"not known: {symptom}, and no setting stands out",
        Advice("`simzo plan`, which searches the settings"),
    )
