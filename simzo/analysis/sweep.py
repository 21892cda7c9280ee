"""What to choose as the conditions change, and where compression or optimising in the network pays."""

from collections.abc import Callable, Sequence
from itertools import groupby

from simzo.analysis import lapses
from simzo.analysis.choices import Situation, ranked
from simzo.analysis.comparison import MethodSummary, unit_of
from simzo.analysis.decision import Decision
from simzo.analysis.evidence import Evidence, is_number
from simzo.analysis.findings import Finding, Weight, present
from simzo.analysis.recommendation import why_nothing_reached
from simzo.analysis.records import is_disconnected

_Trait = Callable[[MethodSummary], bool | None]  # None for a method that the contrast leaves out
_MOST_LISTED = 3  # stretches of the sweep, or settings, in one finding


def across_conditions(decision: Decision) -> list[Finding]:
    """The headline, and then the findings that back it."""
    if not any(decision.picks):
        connected = (
            situation for situation in decision.situations if not situation.nearest.usually(is_disconnected)
        )
        first = next(connected, decision.situations[0])
        return [
            Finding("nothing-reached-anywhere", Weight.DECISION),
            Finding("for-instance-at", Weight.REASON, place=decision.evidence.place(first.conditions)),
            *why_nothing_reached(decision.evidence, first),
        ]
    missed_solves = lapses.worst_missed_solves(decision.evidence, decision.situations, decision.picks)
    if len(decision.names) == 1:
        return present([*_of_the_only_choice(decision), _too_slow(decision), *missed_solves])
    found = [_headline(decision), _other_settings(decision)]
    if in_network := _contrast(decision, "in-network", _in_network(decision.evidence)):
        found.append(in_network)
    else:
        found.append(_gain_over_baseline(decision))
        found.append(_contrast(decision, "compression", _compression(decision.evidence)))
    return present([*found, _misses(decision), _too_slow(decision), *missed_solves])


def where(decision: Decision, holds: Sequence[bool]) -> Finding:
    """The simplest description of the situations in which something holds."""
    if all(holds):
        return Finding("throughout")
    evidence = decision.evidence
    inside = [situation for situation, is_in in zip(decision.situations, holds, strict=True) if is_in]
    for key in evidence.sweep.conditions:
        taken = [situation.conditions[key] for situation in inside]
        key_decides = list(holds) == [situation.conditions[key] in taken for situation in decision.situations]
        if key_decides:
            stretches = _stretches(evidence, key, taken)
            if len(stretches) <= _MOST_LISTED:
                return Finding("stretches", stretches=stretches)
    if len(inside) == 1:
        return Finding("at", place=evidence.place(inside[0].conditions))
    return Finding("at-some-points", count=len(inside), total=len(holds))


def _stretches(evidence: Evidence, key: str, taken: list[object]) -> list[Finding]:
    """The swept values that are `taken`. Numbers in a row become a range."""
    values = evidence.sweep.values[key]
    found = []
    for is_taken, group in groupby(values, key=lambda value: value in taken):
        if not is_taken:
            continue
        stretch = list(group)
        names = [evidence.name_of(key, value) for value in stretch]
        if len(stretch) < 2 or not all(map(is_number, values)):
            found += [Finding("at", place=name) for name in names]
        elif stretch[0] == values[0]:
            found.append(Finding("up-to", last=names[-1]))
        elif stretch[-1] == values[-1]:
            found.append(Finding("from-up", first=names[0]))
        else:
            found.append(Finding("from-to", first=names[0], last=names[-1]))
    return found


def _where_picked(decision: Decision, name: str) -> Finding:
    """Where a choice is recommended, and how many of its nodes die there."""
    holds = [pick is not None and pick.name == name for pick in decision.picks]
    runs = [run for pick in decision.picks if pick and pick.name == name for run in pick.runs]
    return Finding("picked", where=where(decision, holds), toll=decision.evidence.death_toll(runs))


def _headline(decision: Decision) -> Finding:
    names = list(dict.fromkeys(pick.name for pick in decision.picks if pick))
    is_clear = any(situation.ranking.winner for situation in decision.situations)
    return Finding(
        "choose-by-conditions",
        Weight.DECISION,
        names=names,
        places=[_where_picked(decision, name) for name in names],
        standing="clear" if is_clear else "likely",
    )


def _of_the_only_choice(decision: Decision) -> list[Finding]:
    """With nothing to choose, the sweep is the comparison."""
    (name,) = decision.names
    headline = Finding(
        "reaches-by-conditions", Weight.DECISION, name=name, place=_where_picked(decision, name)
    )
    costs = ["lifetime"] if decision.cost == "lifetime" else ["time", "energy"]
    return present([headline, *(_span(decision, cost) for cost in costs)])


def _span(decision: Decision, cost: str) -> Finding | None:
    """The sweep's cheapest and its dearest point."""
    reached = [situation for situation in decision.situations if situation.leader]
    cheapest = min(reached, key=lambda situation: situation.nearest.median(cost).value)
    dearest = max(reached, key=lambda situation: situation.nearest.median(cost).value)
    best, worst = cheapest.nearest.figure(cost), dearest.nearest.figure(cost)
    if best is None or worst is None:
        return None
    if best.show(unit_of(cost)) == worst.show(unit_of(cost)):  # in the digits that are known
        return None
    return Finding(
        "cost-span",
        Weight.REASON,
        cost=cost,
        best=best,
        best_at=decision.evidence.place(cheapest.conditions),
        worst=worst,
        worst_at=decision.evidence.place(dearest.conditions),
    )


def _lag(cost: str, name: str, ratios: list[float]) -> Finding:
    return Finding("lags", cost=cost, name=name, factor=Finding("times", ratios=ratios))


def _other_settings(decision: Decision) -> Finding | None:
    """How far each swept radio, range or option lags where it is not chosen, with its own best method."""
    cost = decision.cost
    ratios: dict[str, list[float]] = {}
    for situation, pick in zip(decision.situations, decision.picks, strict=True):
        if pick is None or not pick.median(cost).value:
            continue
        for setting, other in reversed(situation.best_by_setting.items()):
            if setting != pick.setting and not situation.has_missed(other):
                ratios.setdefault(setting, []).append(other.median(cost).value / pick.median(cost).value)
    if not ratios:
        return None
    nearest = sorted(ratios, key=lambda setting: min(ratios[setting]))[:_MOST_LISTED]
    lags = [_lag(cost, setting, ratios[setting]) for setting in nearest]
    if len({pick.setting for pick in decision.picks if pick}) > 1:
        return Finding("behind-elsewhere", Weight.REASON, lags=lags)
    return Finding("behind", Weight.REASON, lags=lags, same_keys=[])


def _gain_over_baseline(decision: Decision) -> Finding | None:
    """How the recommended choices compare with the baseline, where that reached the target too."""
    cost = decision.cost
    baseline = decision.evidence.study.baseline
    picks = [pick for pick in decision.picks if pick]
    ratios = []
    for pick in picks:
        if pick.method.label == baseline or baseline not in pick.point.methods:
            continue
        ours = pick.median(cost)
        theirs = decision.choice(pick.point, pick.point.methods[baseline]).median(cost)
        if theirs.known and ours.value > 0:
            ratios.append(theirs.value / ours.value)
    if not ratios:
        return None
    if any(pick.method.label == baseline for pick in picks):
        return Finding("behind-elsewhere", Weight.REASON, lags=[_lag(cost, baseline, ratios)])
    same_keys = decision.evidence.sweep.decisions
    if cost == "time" and not same_keys:
        return Finding("faster-than", Weight.REASON, name=baseline, factor=Finding("times", ratios=ratios))
    return Finding("behind", Weight.REASON, lags=[_lag(cost, baseline, ratios)], same_keys=same_keys)


def _in_network(evidence: Evidence) -> _Trait:
    """Whether a method optimises in the network, as against sending the readings."""

    def has_it(method: MethodSummary) -> bool | None:
        if evidence.sends_readings(method):
            return False
        if evidence.optimises_in_network(method):
            return True
        return None

    return has_it


def _compression(evidence: Evidence) -> _Trait:
    """Whether a method compresses. None if no method like it does otherwise, since then that is no cause."""
    kinds = set()
    for point in evidence.points:
        for method in point.methods.values():
            if traits := evidence.traits(method):
                kinds.add((traits["family"], evidence.compresses(method)))

    def has_it(method: MethodSummary) -> bool | None:
        traits = evidence.traits(method)
        compresses = evidence.compresses(method)
        if traits and (traits["family"], not compresses) in kinds:
            return compresses
        return None

    return has_it


def _contrast(decision: Decision, trait: str, has_it: _Trait) -> Finding | None:
    """What a trait does to the cost, if methods with and without it ran in every situation."""
    effects = [_effect(situation, has_it) for situation in decision.situations]
    if None in effects or not decision.evidence.repeated:
        return None
    distinct = list(dict.fromkeys(effects))
    places = [where(decision, [effect == wanted for effect in effects]) for wanted in distinct]
    return Finding(
        "contrast", Weight.REASON, trait=trait, cost=decision.cost, effects=distinct, places=places
    )


def _effect(situation: Situation, has_it: _Trait) -> str | None:
    """Compare the leader of the choices that have the trait or lack it with every one of the other kind."""
    kinds = {name: has_it(choice.method) for name, choice in situation.choices.items()}
    if not {True, False} <= set(kinds.values()):
        return None
    ranking = ranked((situation.choices[name] for name in kinds if kinds[name] is not None), situation.cost)
    if ranking.leader is None:
        return "unknown"
    if any(kinds[name] != kinds[ranking.leader] for name in ranking.level_with + ranking.not_ruled_out):
        return "level"
    return "saves" if kinds[ranking.leader] else "costs"


def _misses(decision: Decision) -> Finding | None:
    """Who misses the target where. Those that miss it in the same places are named together."""
    places: list[Finding] = []
    groups: list[list[str]] = []
    for name in decision.names:
        missed = [_misses_in(situation, name) for situation in decision.situations]
        if not any(missed):
            continue
        place = where(decision, missed)
        if place not in places:
            places.append(place)
            groups.append([])
        groups[places.index(place)].append(name)
    if not places:
        return None
    names = [_by_method_where_possible(decision, group) for group in groups[:_MOST_LISTED]]
    return Finding("missed-by-conditions", Weight.REASON, groups=names, places=places[:_MOST_LISTED])


def _misses_in(situation: Situation, name: str) -> bool:
    """A choice that is too slow has a finding of its own."""
    choice = situation.choices.get(name)
    return choice is not None and situation.has_missed(choice) and not choice.is_too_slow


def _too_slow(decision: Decision) -> Finding | None:
    slow = [
        [choice.name for choice in situation.order if choice.is_too_slow] for situation in decision.situations
    ]
    names = [name for name in decision.names if any(name in names_there for names_there in slow)]
    if not names:
        return None
    places = [where(decision, [name in names_there for names_there in slow]) for name in names]
    return Finding("too-slow-by-conditions", Weight.REASON, names=names, places=places)


def _by_method_where_possible(decision: Decision, names: list[str]) -> list[str]:
    """A method that is among them with every setting is named once."""
    labels = {
        name: choice.method.label
        for situation in decision.situations
        for name, choice in situation.choices.items()
    }
    others = {label for name, label in labels.items() if name not in names}
    return list(dict.fromkeys(name if labels[name] in others else labels[name] for name in names))
