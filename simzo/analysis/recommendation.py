"""What to choose under one set of conditions, what that costs, and how far ahead of the rest it is."""

from collections.abc import Mapping

from simzo.analysis import lapses
from simzo.analysis.choices import Choice, Situation
from simzo.analysis.decision import operation_of
from simzo.analysis.diagnosis.diagnose import diagnose
from simzo.analysis.evidence import Evidence
from simzo.analysis.findings import Finding, Weight, present
from simzo.analysis.operation import Standing
from simzo.analysis.reasons import plain_reason
from simzo.analysis.records import is_disconnected, median_of

_MOST_NAMED = 3


def recommendation(evidence: Evidence, situation: Situation) -> list[Finding]:
    """The headline, and then the findings that back it."""
    leader = situation.leader
    if leader is None:
        return [_nothing_reached(situation), *why_nothing_reached(evidence, situation)]
    operation = operation_of(leader.point)
    return [
        operation.recommend(evidence, leader, _standing(situation)),
        *_leads(evidence, situation, leader),
        *operation.reasons(evidence, leader),
        *present([_misses(situation), lapses.too_slow(situation.order)]),
        *lapses.missed_solves(situation.order),
    ]


def _standing(situation: Situation) -> Standing:
    if len(situation.choices) == 1:
        return "alone"
    if situation.ranking.level_with or situation.ranking.not_ruled_out:
        return "likely"
    return "clear"


def _leads(evidence: Evidence, situation: Situation, leader: Choice) -> list[Finding]:
    """How far the leader is ahead of other settings, and of other methods with its own setting."""
    cost = situation.cost
    settings = dict(list(situation.best_by_setting.items())[1 : 1 + _MOST_NAMED])
    methods = _rival_methods(evidence, situation, leader)
    both_vary = bool(settings and methods)
    found = []
    if leads := _leads_over(leader, settings, cost):
        found.append(
            Finding(
                "ahead-of-settings",
                Weight.REASON,
                cost=cost,
                leads=leads,
                settings=len(settings),
                methods_vary=both_vary,
            )
        )
    if leads := _leads_over(leader, methods, cost):
        setting = leader.setting if both_vary else None
        found.append(Finding("ahead-of-methods", Weight.REASON, cost=cost, leads=leads, setting=setting))
    return found


def _rival_methods(evidence: Evidence, situation: Situation, leader: Choice) -> dict[str, Choice]:
    """By label. The runner-up is named, because a factor over the baseline alone would flatter the leader."""
    others = [choice for choice in situation.order[1:] if choice.setting == leader.setting]
    room = 1 if evidence.sweep.decisions else _MOST_NAMED - 1
    baseline = [choice for choice in others if choice.method.label == evidence.study.baseline]
    return {choice.method.label: choice for choice in others[:room] + baseline}


def _leads_over(leader: Choice, others: Mapping[str, Choice], cost: str) -> list[Finding]:
    leads = []
    for name, other in others.items():
        if factor := _factor(leader, other, cost):
            leads.append(Finding("lead-over", cost=cost, name=name, factor=factor))
    return leads


def _factor(leader: Choice, other: Choice, cost: str) -> Finding | None:
    """The ratio of the two medians, so that a reader can check it in the table."""
    ours, theirs = leader.median(cost), other.median(cost)
    if not (ours.known and theirs.finite and ours.value > 0):
        return None
    if cost == "lifetime" and other.lifetime and not other.lifetime.value:
        return None
    ratio = theirs.value / ours.value
    if theirs.known:
        return Finding("times", ratios=[ratio])
    if theirs.value > ours.value:
        return Finding("more-than-times", ratio=ratio)
    return None


def _misses(situation: Situation) -> Finding | None:
    missed = [choice for choice in situation.order if situation.has_missed(choice) and not choice.is_too_slow]
    if not missed:
        return None
    # A method that missed with every setting is named once.
    successful = {choice.method.label for choice in situation.order if choice not in missed}
    names = [choice.name if choice.method.label in successful else choice.method.label for choice in missed]
    rounds = {run.get("solve_rounds") for choice in missed for run in choice.runs}
    lack_rounds = all(choice.usually(choice.point.lacks_rounds) for choice in missed)
    common_rounds = rounds.pop() if len(rounds) == 1 and lack_rounds else None
    return Finding(
        "missed",
        Weight.REASON,
        names=list(dict.fromkeys(names)),
        rounds=common_rounds,
        sometimes_reached=any(choice.method.reached for choice in missed),
        capped=bool(common_rounds) and all(choice.is_capped for choice in missed),
    )


def _all_started_on_target(situation: Situation) -> bool:
    runs = (run for choice in situation.order for run in choice.runs)
    return all(run.get("started_on_target") and run["status"] == "stalled" for run in runs)


def _nothing_reached(situation: Situation) -> Finding:
    if _all_started_on_target(situation):
        return Finding("no-run-counts", Weight.DECISION)
    return Finding(
        "nothing-reached",
        Weight.DECISION,
        name=situation.nearest.name,
        is_alone=len(situation.choices) == 1,
        sometimes_reached=situation.nearest.method.reached > 0,
    )


def why_nothing_reached(evidence: Evidence, situation: Situation) -> list[Finding]:
    if _all_started_on_target(situation):
        return [Finding("runs-own-reason", Weight.REASON, reason=plain_reason(situation.order[0].runs[0]))]
    best = situation.nearest
    others = [choice for choice in situation.order if choice is not best]
    found = present([_how_near(evidence, situation, best), *lapses.missed_solves([best])])
    if not best.usually(is_disconnected):  # which has a finding of its own
        causes, advice = diagnose(evidence, best.point, best.method)
        name = best.name if others and not found else None
        found.append(Finding("likely-cause", Weight.REASON, name=name, causes=causes, advice=advice))
    found += present([lapses.too_slow(others)])
    if not best.most_missed:
        found += lapses.missed_solves(others)
    return found


def _how_near(evidence: Evidence, situation: Situation, best: Choice) -> Finding | None:
    target = median_of(best.runs, "target_value")
    if best.error is None or target is None or best.is_too_slow or best.usually(is_disconnected):
        return None
    if best.usually(best.point.lacks_answers):
        return Finding(
            "share-short",
            Weight.REASON,
            name=best.name,
            is_alone=len(situation.choices) == 1,
            share=median_of(best.runs, "solves_on_target") or 0.0,
            wanted=best.point.setting("target.share"),
        )
    operation = operation_of(best.point)
    toll = evidence.death_toll(best.runs)
    if best.error <= target and operation.broke_off(best):
        return Finding("broke-off", Weight.REASON, name=best.name, toll=toll)
    return Finding(
        "came-nearest",
        Weight.REASON,
        name=best.name,
        is_alone=len(situation.choices) == 1,
        error=evidence.error(best.point, best.error),
        rounds=operation.rounds_given(best),
        target=evidence.error(best.point, target),
        toll=toll,
    )
