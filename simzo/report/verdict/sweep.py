"""What to choose as the conditions change, and where compression or optimising in the network pays."""

from collections.abc import Callable, Sequence
from itertools import groupby

from simzo.analysis.choices import Choice, Situation, ranked
from simzo.analysis.comparison import MethodSummary
from simzo.report.verdict.recommendation import BEHIND, death_toll, nothing_reached
from simzo.report.view import View
from simzo.report.words import COST_NAMES, is_number, key_words, listed, times

_Trait = Callable[[MethodSummary], bool | None]  # None for a method that the contrast leaves out
_MOST_STRETCHES = 3  # of the sweep that one clause lists; more are counted
_NEARLY = 1.1
_PLAIN_GOSSIP = ("com-dszo", "vr-com-dszo", "choco-sgd", "dszo", "dsgd")  # with and without compression


def across_conditions(view: View) -> list[str]:
    """The headline, and then the sentences that back it."""
    chosen = picks(view)
    if not any(chosen):
        first = view.situations[0]
        _, *rest = nothing_reached(view, first)
        return ["Nothing reached the target anywhere in the sweep.", f"At {view.place(first)}:", *rest]
    names = [choice.name if choice else "" for choice in chosen]
    clauses = [
        f"{name} {where(view, [own == name for own in names])}"
        + death_toll(view, [run for one in chosen if one and one.name == name for run in one.method.runs])
        for name in dict.fromkeys(filter(None, names))
    ]
    if len(view.styles) == 1:
        lead = clauses[0].replace(next(iter(view.styles)), f"{next(iter(view.styles))} reaches the target", 1)
        costs = ["lifetime"] if view.cost == "lifetime" else ["time", "energy"]
        return [f"{lead}.", *(_span(view, cost) for cost in costs)]
    lead = listed(clauses, most=4)
    is_clear = any(situation.ranking.winner for situation in view.situations)
    lead = f"Choose {lead}." if is_clear else f"The likely choice is {lead}."
    rivalry = _contrast(
        view, "Against sending the readings, optimising in the network", view.optimises_in_network
    )
    compression = _contrast(view, "Compression", _compression(view))
    methods = [rivalry] if rivalry else [_gain(view, chosen), compression]
    return [lead, _other_settings(view, chosen), *methods, _misses(view)]


def picks(view: View) -> list[Choice | None]:
    """The choice to recommend in each situation.

    Where the leader is level with others and hardly ahead, the one that serves most of the sweep is taken, so
    that luck does not make the advice change from point to point.
    """

    def as_good(situation: Situation) -> list[Choice]:
        if (leader := situation.leader) is None:
            return []
        level = (situation.choices[name] for name in situation.ranking.level_with)
        most = _NEARLY * leader.median(situation.cost).value
        return [leader, *(choice for choice in level if choice.median(situation.cost).value <= most)]

    each = [as_good(situation) for situation in view.situations]
    names = [choice.name for good in each for choice in good]
    return [max(good, key=lambda choice: names.count(choice.name), default=None) for good in each]


def _span(view: View, cost: str) -> str:
    """With nothing to choose, the sweep is the comparison: its cheapest and its dearest point."""
    leaders = [(situation.leader, situation) for situation in view.situations if situation.leader]
    ends = (end(leaders, key=lambda pair: pair[0].median(cost).value) for end in (min, max))
    (low, cheapest), (high, dearest) = ((one.show(cost), view.place(at)) for one, at in ends)
    return (
        f"Its {COST_NAMES[cost]} runs from {low} at {cheapest} to {high} at {dearest}." if low != high else ""
    )


def _other_settings(view: View, chosen: Sequence[Choice | None]) -> str:
    """How far each swept radio, range or option lags where it is not chosen, with its own best method."""
    factors: dict[str, list[float]] = {}
    for situation, choice in zip(view.situations, chosen, strict=True):
        if choice and (ours := choice.median(view.cost).value):
            for setting, other in {one.setting: one for one in reversed(situation.order)}.items():
                if setting != choice.setting and other.median(view.cost).known:
                    factors.setdefault(setting, []).append(other.median(view.cost).value / ours)
    nearest = sorted(factors, key=lambda setting: min(factors[setting]))[:_MOST_STRETCHES]
    clauses = [BEHIND[view.cost].format(name=name, factor=times(*factors[name])) for name in nearest]
    if len({choice.setting for choice in chosen if choice}) > 1 and clauses:
        return f"Where it is not the choice, {listed(clauses)}."
    return f"{listed(clauses)}." if clauses else ""


def _gain(view: View, chosen: Sequence[Choice | None]) -> str:
    """How the recommended choices compare with the baseline, where that reached the target too."""
    factors, baseline = [], view.results.baseline
    for choice in filter(None, chosen):
        ours, base = choice.median(view.cost), choice.point.methods.get(baseline)
        theirs = view.choice(choice.point, base).median(view.cost) if base else None
        if theirs and base is not choice.method and theirs.known and ours.value > 0:
            factors.append(theirs.value / ours.value)
    if not factors:
        return ""
    span = times(*factors)
    is_own = any(choice and choice.method.label == baseline for choice in chosen)
    if is_own:
        return f"Where it is not the choice, {BEHIND[view.cost].format(name=baseline, factor=span)}."
    if view.cost == "time" and not view.decisions:
        return f"That is {span} as fast as {baseline}."
    same = listed([key_words(key).name for key in view.decisions])
    opening = f"With the same {same}, " if view.decisions else ""
    return f"{opening}{BEHIND[view.cost].format(name=baseline, factor=span)}."


def _compression(view: View) -> _Trait:
    """Whether a method compresses. None if no method like it does otherwise, since then that is no cause."""

    def kind(method: MethodSummary) -> tuple[str | None, bool]:
        name = view.method_keys(method).get("algorithm")
        return "gossip" if name in _PLAIN_GOSSIP else name, view.compresses(method)

    kinds = {kind(method) for point in view.points for method in point.methods.values()}

    def compresses(method: MethodSummary) -> bool | None:
        family, does = kind(method)
        return does if family and (family, not does) in kinds else None

    return compresses


def _contrast(view: View, subject: str, has_it: _Trait) -> str:
    """It is empty unless methods with and without the trait ran in every situation."""
    clauses = [_contrast_at(situation, has_it) for situation in view.situations]
    if not all(clauses) or not view.repeated:
        return ""
    parts = [f"{one} {where(view, [own == one for own in clauses])}" for one in dict.fromkeys(clauses)]
    return f"{subject} {listed(parts)}."


def _contrast_at(situation: Situation, has_it: _Trait) -> str:
    """Compare the leader of the choices that have the trait or lack it with every one of the other kind."""
    kinds = {
        name: kind for name, one in situation.choices.items() if (kind := has_it(one.method)) is not None
    }
    if len(set(kinds.values())) < 2:
        return ""
    cost = situation.cost
    ranking = ranked(map(situation.choices.__getitem__, kinds), cost)
    if (leader := ranking.leader) is None:
        return "cannot be judged"
    if any(kinds[name] != kinds[leader] for name in ranking.level_with + ranking.not_ruled_out):
        return "makes no clear difference"
    return f"{'saves' if kinds[leader] else 'costs'} {COST_NAMES[cost]}"


def _misses(view: View) -> str:
    places: dict[str, list[str]] = {}
    for name in view.styles:
        choices = (situation.choices.get(name) for situation in view.situations)
        missed = [choice is not None and not choice.median(view.cost).known for choice in choices]
        if any(missed):
            places.setdefault(where(view, missed), []).append(name)
    labels = {name: one.method.label for own in view.situations for name, one in own.choices.items()}
    for place, names in places.items():  # a method that misses with every setting is named once
        others = {label for name, label in labels.items() if name not in names}
        places[place] = list(dict.fromkeys(one if labels[one] in others else labels[one] for one in names))
    parts = [
        f"{listed(names, 3)} {'misses' if len(names) == 1 else 'miss'} the target {place}"
        for place, names in places.items()
    ]
    return "; ".join(parts[:_MOST_STRETCHES]) + "." if parts else ""


def where(view: View, holds: Sequence[bool]) -> str:
    """The situations in which something holds, in the fewest words."""
    if all(holds):
        return "throughout the sweep"
    inside = [situation for situation, own in zip(view.situations, holds, strict=True) if own]
    for key in view.conditions:
        taken = [situation.conditions[key] for situation in inside]
        if list(holds) == [situation.conditions[key] in taken for situation in view.situations]:
            stretches = _stretches(view, key, [value in taken for value in view.swept[key]])
            if len(stretches) <= _MOST_STRETCHES:
                return listed(stretches)
    if len(inside) == 1:
        return f"at {view.place(inside[0])}"
    return f"at {len(inside)} of the {len(holds)} sweep points"


def _stretches(view: View, key: str, taken: list[bool]) -> list[str]:
    """The swept values that are `taken`, as text. Numbers in a row become a range."""
    values, found = view.swept[key], []
    for inside, run in groupby(zip(values, taken, strict=True), key=lambda pair: pair[1]):
        own = [value for value, _ in run if inside]
        shown = [view.phrase(key, value) for value in own]
        if len(own) < 2 or not all(map(is_number, values)):
            found += [f"at {text}" for text in shown]
        elif own[0] == values[0]:
            found.append(f"up to {shown[-1]}")
        else:
            found.append(f"from {shown[0]} " + ("up" if own[-1] == values[-1] else f"to {shown[-1]}"))
    return found
