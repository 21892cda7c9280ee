"""Why a deployment gave too few answers: solves that are too slow, failed nodes, or flat batteries.

No setting of a method's accuracy is to blame for a solve that did not end, so these causes come first.
"""

import math

from simzo import units
from simzo.analysis import failures
from simzo.analysis.diagnosis.advice import MEND, Cause, Diagnosis, assignments_of, blame, rounded_up
from simzo.analysis.diagnosis.missed import MissedRun
from simzo.analysis.findings import Finding
from simzo.analysis.lapses import deadline
from simzo.analysis.records import Record, as_rows, settling
from simzo.analysis.timekeeping import rows_of

_ROOM = 2  # on the estimated time of a solve, and on the charge that a deployment needs
_MOST_NAMED = 3


def unanswered(run: MissedRun) -> Diagnosis | None:
    """None without a schedule, and where it is the errors of the solves that miss the target."""
    if run.record.get("solves") is None:
        return None
    if run.point.is_too_slow(run.record):
        return _too_slow(run)
    diagnosis = _flat_at_once(run) or _flat_while_settling(run)
    if diagnosis:
        return diagnosis
    if run.point.lacks_answers(run.record) or _lacks_nodes(run):
        return _of_missed_solves(run)
    return None


def _lacks_nodes(run: MissedRun) -> bool:
    """A solve within the target's error is still off target while too few nodes are alive."""
    record = run.record
    if not record["deaths"] or record["solve_error"] is None or record["solve_error"] > run.target:
        return False
    ended = rows_of(run.solves, missed=False)
    return any(row["on_target"] is False and row[run.point.metric] <= run.target for row in ended)


def _of_missed_solves(run: MissedRun) -> Diagnosis | None:
    record = run.record
    dead = failures.dead_nodes(run.evidence, record)
    if not dead or record.get("solves_too_slow", 0) > record.get("solves_missed", 0) / 2:
        return _too_slow(run)
    flat = [node for node in dead if failures.went_flat(node)]
    failed = [node for node in dead if failures.outages_of(run.point, node) or node not in flat]
    if flat and run.point.setting("schedule.duration") and not _missed_most_before(run, record["lifetime_s"]):
        return _flat_before_the_end(run, flat)
    if record["status"] == "stalled" or not failed:  # the run's own reason says more
        return None
    return _outage(run, failed)


def _missed_most_before(run: MissedRun, seconds: float) -> bool:
    """Whether more solves were missed until then than were due afterwards."""
    every = run.point.setting("schedule.every")
    due_afterwards = (run.point.setting("schedule.duration") - seconds) / every
    return bool(run.record.get("solves_missed", 0) > 2 * math.ceil(due_afterwards))


def _too_slow(run: MissedRun) -> Diagnosis:
    record = run.record
    cause = Finding("slow-solves", deadline=deadline(run.point, record))
    every = run.point.setting("schedule.every")
    needed = _seconds_a_solve(run)
    changes = {}
    if needed is not None:
        allowed = rounded_up(_ROOM * needed)
        if allowed > every:
            changes["schedule.every"] = units.show(allowed, "s")
        if run.point.setting("schedule.timeout") or allowed <= every:
            changes["schedule.timeout"] = units.show(allowed, "s")
    elif record["timeout_s"] < every:
        changes["schedule.timeout"] = units.show(every, "s")
    advice = Finding(
        "try-more-time-a-solve", assignments=assignments_of(changes), rounds=record["solve_rounds"]
    )
    return Diagnosis([cause], advice)


def _seconds_a_solve(run: MissedRun) -> float | None:
    """From the slowest solve's pace until it was given up. None if no missed solve ended a round."""
    missed = rows_of(run.solves, missed=True)
    if not missed:
        return float(run.record["solve_time_s"])
    paces = [row["time_s"] / row["rounds"] for row in missed if row["rounds"]]
    if not paces:
        return None
    return float(max(paces) * run.record["solve_rounds"])


def _outage(run: MissedRun, failed: list[Record]) -> Diagnosis:
    """A gateway is named first, since every solve of a tree needs it."""
    failed = sorted(failed, key=lambda node: node["role"] != "gateway")
    events = [failures.failure(run.point, node) for node in failed[:_MOST_NAMED]]
    cause = Finding("nodes-failed", events=events, others=len(failed) - len(events))
    share = math.floor((run.record["solves_on_target"] or 0.0) * 100) / 100
    if not share:
        return Diagnosis([cause], MEND)
    is_gateway = failed[0]["role"] == "gateway"
    assignments = assignments_of({"target.share": share})
    return Diagnosis([cause], Finding("try-redundancy", is_gateway=is_gateway, assignments=assignments))


def _flat_before_the_end(run: MissedRun, flat: list[Record]) -> Diagnosis:
    duration = run.point.setting("schedule.duration")
    first = min(flat, key=failures.flat_at)
    finding = Finding(
        "flat-before-the-end",
        node=first["node"],
        seconds=failures.flat_at(first),
        others=len(flat) - 1,
        end=duration,
    )
    joules: dict[str, float] = {}
    for node in as_rows(run.evidence.nodes(run.record["run"])):
        lived = failures.flat_at(node if node in flat else first)
        needed = _ROOM * node["energy_j"] * duration / lived
        if node["battery_j"] and needed > node["battery_j"]:
            key = failures.battery_key(run.point, node)
            joules[key] = max(joules.get(key, 0.0), rounded_up(needed))
    return blame([Cause(finding, {key: units.show(amount, "J") for key, amount in joules.items()})])


def _flat_at_once(run: MissedRun) -> Diagnosis | None:
    """With a duration the others go on, and then a flat battery matters only if it costs solves."""
    flat = failures.flat_before_an_answer(run.evidence, run.record)
    has_answers = bool(rows_of(run.solves, missed=False))
    if not flat or (has_answers and not run.point.lacks_answers(run.record)):
        return None
    cause = Finding("flat-at-once", battery=failures.flat_battery(run.point, flat))
    return Diagnosis([cause], Finding("try-larger-battery", key=failures.battery_key(run.point, flat[0])))


def _flat_while_settling(run: MissedRun) -> Diagnosis | None:
    """The first flat battery ends a deployment, which may be before a warm start could meet the target."""
    deployment = run.details.get("deployment")
    flat = [node for node in failures.dead_nodes(run.evidence, run.record) if failures.went_flat(node)]
    if not deployment or not flat or run.record["status"] != "limit" or run.point.lacks_answers(run.record):
        return None
    on_target = [row["on_target"] for row in rows_of(run.solves, missed=False)]
    is_warm = run.point.setting("schedule.start") == "warm"
    missed_once_settled = False in on_target[settling(on_target) :]
    if not is_warm or not deployment.get("pilot_met_target") or missed_once_settled:
        return None
    first = min(flat, key=failures.flat_at)
    cause = Finding("flat-while-settling", node=first["node"], seconds=failures.flat_at(first))
    return Diagnosis([cause], Finding("try-larger-battery", key=failures.battery_key(run.point, first)))
