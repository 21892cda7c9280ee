"""The findings of a plan: what to run, and what it gains over its tuned rival and the user's own method."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypedDict

from simzo.analysis import lapses
from simzo.analysis.choices import Choice
from simzo.analysis.comparison import MethodSummary, rank_lifetimes, rank_methods
from simzo.analysis.decision import Decision
from simzo.analysis.evidence import Evidence
from simzo.analysis.findings import Finding, Weight, present
from simzo.analysis.verdict import qualifications


class Cost(TypedDict):
    """The median of what a plan is for: a lifetime, a time or an energy."""

    value: float
    is_exceeded: bool  # the batteries outlast the deployment, whose length is the value


class StackGain(TypedDict):
    """The costs before and after the slotframes were tuned. None stands for a method that is off target."""

    before: dict[str, int]  # the scenario's slotframes
    own_before: Cost | None  # the user's method with those
    planned_before: Cost | None  # the planned method with those
    planned: Cost | None
    resting_before_w: float  # of the hungriest node, between solves
    resting_w: float


class StackPlan(TypedDict):
    """What a plan says of a stock TSCH stack."""

    stack: str
    slotframes: dict[str, int]
    project_conf: list[str]
    gain: StackGain | None  # None if the slotframes are the scenario's


@dataclass(frozen=True)
class Search:
    """What the planner knows beyond the runs. `simzo.planning.findings.Findings` explains the fields."""

    minimize: str
    lifetime: bool
    trials: int
    families: Sequence[str]  # the names of those that were searched, the best first
    is_alone: bool  # only the planned method's own family was searched
    winner_compresses: bool
    within_limits: int
    chosen_on_fresh_seeds: bool
    computing_s: float | None
    # The planner stores these as text.
    misses: Sequence[str]
    notes: Sequence[str]
    tighter: str
    left_out: Sequence[str]
    stack: StackPlan | None = None


def findings_of_plan(decision: Decision, search: Search) -> list[Finding]:
    """The study's first three methods are the planned one, its tuned rival and the user's own."""
    evidence = decision.evidence
    point = evidence.points[0]
    planned, rival, own = (
        decision.choice(point, point.methods[label]) for label in evidence.study.labels[:3]
    )
    names = [Finding("own-method"), Finding("rival-method", label=rival.method.label)]
    if search.stack and search.stack["gain"]:
        names = [Finding("on-planned-slotframes", name=name) for name in names]
    found = [
        _headline(decision, search, planned),
        *_slotframes(search),
        _gain(search, planned, own, names[0]),
    ]
    if not search.is_alone:
        found.append(_gain(search, planned, rival, names[1]))
    if _floats_win(evidence, search, planned.method, rival.method, own.method):
        found.append(Finding("compression-does-not-pay", Weight.REASON))
    found += present([lapses.too_slow([planned, own]), *lapses.missed_solves([planned])])
    if search.tighter:
        found.append(Finding("tighter-target", Weight.OUTLOOK, stored=search.tighter))
    found += present(
        [_limits(search, planned), lapses.flat_too_soon(evidence, decision.situations, said=found)]
    )
    if evidence.sends_readings(planned.method):
        found.append(Finding("plan-sends-readings", Weight.UNUSABLE))
    return [*found, *qualifications(decision), _how_searched(search, planned)]


def what_it_is(evidence: Evidence, method: MethodSummary) -> Finding:
    """A method's algorithm, and the form of its messages."""
    keys = evidence.method_keys(method)
    if not keys:
        return Finding("method-label", label=method.label)
    if evidence.compresses(method):
        messages = Finding("codec", name=keys["compressor"])
    elif keys.get("reading_bits"):
        messages = Finding("whole-readings", bits=keys["reading_bits"])
    else:
        messages = Finding("floats", bits=keys["float_bits"])
    sends_readings = evidence.sends_readings(method)
    return Finding("method", algorithm=keys["algorithm"], sends_readings=sends_readings, messages=messages)


def _headline(decision: Decision, search: Search, planned: Choice) -> Finding:
    method = what_it_is(decision.evidence, planned.method)
    if search.misses:
        return Finding("nearest-miss", Weight.DECISION, method=method, misses=list(search.misses))
    return decision.operation.recommend_plan(decision.evidence, planned, method, search.minimize)


def _slotframes(search: Search) -> list[Finding]:
    """The plan's slotframes, and how its gain over the user's own set-up divides."""
    if search.stack is None:
        return []
    slotframes, gain = search.stack["slotframes"], search.stack["gain"]
    if gain is None:
        return [Finding("slotframes-kept", Weight.REASON, slotframes=slotframes)]
    aim = "lifetime" if search.lifetime else search.minimize
    own, method, plan = gain["own_before"], gain["planned_before"], gain["planned"]
    found = [
        Finding("slotframes-tuned", Weight.DECISION, slotframes=slotframes),
        Finding("before-tuning", Weight.REASON, slotframes=gain["before"], cost=aim, own=own, planned=method),
    ]
    if (
        own
        and method
        and plan
        and all(cost["value"] and not cost["is_exceeded"] for cost in (own, method, plan))
    ):
        power = 1 if search.lifetime else -1
        of_slotframes = (plan["value"] / method["value"]) ** power
        of_method = (method["value"] / own["value"]) ** power
        found.append(Finding("gain-divides", Weight.REASON, slotframes=of_slotframes, method=of_method))
    before, after = gain["resting_before_w"], gain["resting_w"]
    if after > before:
        found.append(Finding("rest-costs-more", Weight.BATTERY_LIFE, before=before, after=after))
    if any(slots > gain["before"][key] for key, slots in slotframes.items()):
        found.append(Finding("slow-to-form", Weight.BATTERY_LIFE))
    return found


def _gain(search: Search, planned: Choice, other: Choice, name: Finding) -> Finding:
    if not search.lifetime:
        return gain(search.minimize, planned.method, other.method, name)
    if planned.median("energy").known and other.median("energy").known:
        return _longer_life(planned, other, name)
    return gain("energy", planned.method, other.method, name)


def gain(cost: str, planned: MethodSummary, other: MethodSummary, name: Finding) -> Finding:
    """How the planned method compares with another one. Ratios are of the medians that the table shows."""
    ours, theirs = planned.medians[cost], other.medians[cost]
    if not (ours.known and theirs.known):
        spent = theirs if theirs.known or theirs.relation == ">" else None
        return Finding(
            "other-on-target",
            Weight.REASON,
            name=name,
            reached=other.reached,
            repeats=len(other.runs),
            cost=cost,
            theirs=spent,
        )
    winner = rank_methods([planned, other], cost).winner
    if winner == planned.label:
        ratio = Finding("ratio", more=theirs.value, less=ours.value)
        return Finding("plan-ahead", Weight.REASON, name=name, cost=cost, theirs=theirs, ratio=ratio)
    if winner == other.label:
        ratio = Finding("ratio", more=ours.value, less=theirs.value)
        return Finding("plan-behind", Weight.REASON, name=name, cost=cost, theirs=theirs, ratio=ratio)
    return Finding("plan-level", Weight.REASON, name=name, cost=cost, theirs=theirs)


def _longer_life(planned: Choice, other: Choice, name: Finding) -> Finding:
    ours, theirs = planned.lifetime, other.lifetime
    if not (ours and theirs and ours.known and theirs.known):
        return Finding("other-lasts", Weight.REASON, name=name, theirs=theirs)
    if rank_lifetimes([planned.method, other.method]).winner is None:
        return Finding("plan-level", Weight.REASON, name=name, cost="lifetime", theirs=theirs)
    ratio = Finding("ratio", more=ours.value, less=theirs.value)
    return Finding("plan-lasts-longer", Weight.REASON, name=name, theirs=theirs, ratio=ratio)


def _floats_win(
    evidence: Evidence, search: Search, planned: MethodSummary, rival: MethodSummary, own: MethodSummary
) -> bool:
    """Whether plain floats beat both the tuned compressed method and any that the user had."""

    def beats(other: MethodSummary) -> bool:
        return rank_methods([planned, other], search.minimize).winner == planned.label

    if search.misses or search.winner_compresses:
        return False
    # The first release's plans name no families, and have only these two.
    if search.families and list(search.families[:2]) != ["uncompressed", "compressed"]:
        return False
    return beats(rival) and (beats(own) or not evidence.compresses(own))


def _limits(search: Search, planned: Choice) -> Finding | None:
    """How often the plan breaks a limit, unless the headline says that it does, and the planner's notes."""
    repeats = len(planned.runs)
    missed = 0 if search.misses else repeats - search.within_limits
    if missed <= 0 and not search.notes:
        return None
    return Finding("plan-limits", Weight.UNUSABLE, missed=missed, repeats=repeats, notes=list(search.notes))


def _how_searched(search: Search, planned: Choice) -> Finding:
    return Finding(
        "how-searched",
        Weight.NOTE,
        trials=search.trials,
        chosen_on_fresh_seeds=search.chosen_on_fresh_seeds,
        computing_s=search.computing_s if planned.median("time").known else None,
        left_out=list(search.left_out),
    )
