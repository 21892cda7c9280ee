"""Where the network gives no answer: solves that are missed, a mesh that falls apart, a battery too small."""

from collections.abc import Sequence

from simzo.analysis.choices import Choice, Situation
from simzo.analysis.comparison import Point
from simzo.analysis.evidence import Evidence
from simzo.analysis.failures import flat_battery, flat_before_an_answer
from simzo.analysis.findings import Finding, Weight
from simzo.analysis.reasons import plain_reason
from simzo.analysis.records import Record, is_disconnected

_MOST_TOLD = 2  # different counts of missed solves; the table has the others


def deadline(point: Point, run: Record) -> Finding:
    """The key that limits how long this run's solves may take, and its value."""
    every = point.setting("schedule.every")
    timeout = run.get("timeout_s") or every
    key = "schedule.timeout" if timeout < every else "schedule.every"
    return Finding("deadline", key=key, seconds=timeout)


def too_slow(choices: Sequence[Choice]) -> Finding | None:
    slow = [choice for choice in choices if choice.is_too_slow]
    if not slow:
        return None
    first, *others = (deadline(choice.point, choice.runs[0]) for choice in slow)
    common = first if all(other == first for other in others) else None
    return Finding("too-slow", Weight.REASON, names=[choice.name for choice in slow], deadline=common)


def missed_solves(choices: Sequence[Choice], place: str = "") -> list[Finding]:
    """Those of the first choices that missed any. One that misses as many as an earlier one is left out."""
    firsts: dict[int, Choice] = {}
    for choice in choices:
        if choice.most_missed:
            firsts.setdefault(choice.most_missed, choice)
    return [_missed_solves(choice, place) for choice in list(firsts.values())[:_MOST_TOLD]]


def _missed_solves(choice: Choice, place: str) -> Finding:
    """The worst repeat counts, since a median would hide a rare loss."""
    runs = [run for run in choice.runs if run.get("solves_due")]
    worst = max(runs, key=lambda run: run["solves_missed"])
    return Finding(
        "missed-solves",
        Weight.REASON,
        name=choice.name,
        place=place,
        missed=worst["solves_missed"],
        due=worst["solves_due"],
        longest=max(run["longest_without_answer_s"] for run in runs),
        varies=any(run["solves_missed"] != worst["solves_missed"] for run in runs),
    )


def worst_missed_solves(
    evidence: Evidence, situations: Sequence[Situation], picks: Sequence[Choice | None]
) -> list[Finding]:
    """In a sweep, those of the recommended choice that misses the most; if none misses any, of another."""
    picked = [(situation, pick) for situation, pick in zip(situations, picks, strict=True) if pick]
    if not any(pick.most_missed for _, pick in picked):
        picked = [(situation, choice) for situation in situations for choice in situation.order]
    situation, choice = max(picked, key=lambda pair: pair[1].most_missed)
    return missed_solves([choice], evidence.place(situation.conditions))


def falls_apart(evidence: Evidence) -> Finding | None:
    """The first sweep point at which the mesh is in parts from the start. A run's reason names the nodes."""
    broken = [point for point in evidence.points if any(map(is_disconnected, _runs_at(point)))]
    if not broken:
        return None
    point = broken[0]
    runs = _runs_at(point)
    disconnected = list(filter(is_disconnected, runs))
    return Finding(
        "falls-apart",
        Weight.REASON,
        reason=plain_reason(disconnected[0]),
        place=evidence.place(point.sweep),
        count=len(disconnected),
        runs=len(runs),
        elsewhere=[evidence.place(other.sweep) for other in broken[1:]],
    )


def _runs_at(point: Point) -> list[Record]:
    return [run for method in point.methods.values() for run in method.runs]


def flat_too_soon(evidence: Evidence, situations: Sequence[Situation], said: list[Finding]) -> Finding | None:
    """The first battery that is flat before any solve has ended, of a choice that `said` has none for."""
    for situation in situations:
        for choice in situation.order:
            flat = filter(None, (flat_before_an_answer(evidence, run) for run in choice.runs))
            batteries = [flat_battery(choice.point, nodes) for nodes in flat]
            is_said = any(finding.includes(battery) for finding in said for battery in batteries)
            if batteries and not is_said:
                place = evidence.place(situation.conditions)
                return Finding(
                    "flat-early", Weight.UNUSABLE, name=choice.name, place=place, battery=batteries[0]
                )
    return None
