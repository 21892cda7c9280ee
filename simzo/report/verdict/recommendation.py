"""What to choose under one set of conditions, what that costs, and how far ahead of the rest it is."""

import math
from collections.abc import Mapping

from simzo.analysis.choices import Choice, Situation
from simzo.analysis.records import Record
from simzo.report.verdict import schedule
from simzo.report.verdict.diagnosis import diagnose
from simzo.report.view import BAD_ENDINGS, View, median_of
from simzo.report.words import factor, listed, times
from simzo.units import counted

_MOST_NAMED = 3
BEHIND = {
    "time": "{name} takes {factor} as long",
    "energy": "{name} needs {factor} as much energy",
    "lifetime": "the first battery drains {factor} as fast with {name}",
}
# How the leader compares with another choice: the sentence's opening, and a clause for each.
_AHEAD = {
    "time": ("It is ", "{factor} as fast as {name}"),
    "energy": ("", BEHIND["energy"]),
    "lifetime": ("Its first battery lasts ", "{factor} as long as with {name}"),
}


def recommendation(view: View, situation: Situation) -> list[str]:
    """The headline, and then the sentences that back it."""
    if (leader := situation.leader) is None:
        return nothing_reached(view, situation)
    at_setting = [other for other in situation.order[1:] if other.setting == leader.setting]
    # The runner-up is named, because a factor over the baseline alone would flatter the leader.
    methods = [
        *at_setting[: 1 if view.decisions else _MOST_NAMED - 1],
        *(one for one in at_setting if one.method.label == view.results.baseline),
    ]
    settings: dict[str, Choice] = {}
    for other in situation.order:
        settings.setdefault(other.setting, other)
    del settings[leader.setting]
    by_setting = _ahead(leader, dict(list(settings.items())[:_MOST_NAMED]), situation.cost)
    by_method = _ahead(leader, {other.method.label: other for other in methods}, situation.cost)
    if settings and methods:
        each = "each " if len(settings) > 1 else ""
        by_setting = by_setting and f"{by_setting}, {each}with its best method"
        opening = _AHEAD[situation.cost][0]
        by_method = by_method and f"With {leader.setting}, {by_method.replace(opening, opening.lower(), 1)}"
    rest = [f"{clause}." for clause in (by_setting, by_method) if clause]
    rest += [schedule.first_node(leader), schedule.shelf_life(view, leader)]
    return [_headline(view, situation, leader), *rest, _misses(view, situation)]


def death_toll(view: View, runs: list[Record]) -> str:
    """For the sentence that names a leader: how many nodes died in these runs of it, in brackets.

    It is empty if no node died in the whole study.
    """
    if not any(run.get("deaths") for run in view.results.runs):
        return ""
    begun = [run for run in runs if run.get("nodes")]
    counts = [min(run.get("nodes_died") or run.get("deaths") or 0, run["nodes"]) for run in begun]
    if not any(counts):
        return " (none of its nodes died)"
    span = " to ".join(dict.fromkeys(f"{count:,}" for count in (min(counts), max(counts))))
    sizes = {run["nodes"] for run in begun}
    nodes = f"{max(sizes):,} nodes" if len(sizes) == 1 else "nodes"
    return f" ({span} of its {nodes} died)"


def times_ahead(leader: Choice, other: Choice, cost: str) -> str:
    """The ratio of the two medians, so that a reader can check it in the table. Empty if it is unknown."""
    ours, theirs = leader.median(cost), other.median(cost)
    if not (ours.known and theirs.finite and ours.value > 0):
        return ""
    if theirs.known:
        return times(theirs.value / ours.value)
    return f"more than {factor(theirs.value / ours.value)} times" if theirs.value > ours.value else ""


def _headline(view: View, situation: Situation, leader: Choice) -> str:
    is_open = situation.ranking.level_with or situation.ranking.not_ruled_out
    if view.is_scheduled(leader.point):
        name, outcome = schedule.over_radio(view, leader), schedule.outcome(view, leader)
        if len(situation.choices) == 1:
            return f"With {name}, {outcome}."
        return f"{'The likely choice is' if is_open else 'Choose'} {name}: {outcome}."
    method, does = leader.method, "reaches the target"
    if view.setting(leader.point, "target.metric") == "worst_gap":
        node = "live node" if any(run.get("deaths") for run in method.runs) else "node"
        does = f"gets every {node} to the target"
    does += f" in {method.show('time')}, with {method.show('energy')} spent{death_toll(view, method.runs)}."
    if len(situation.choices) == 1:
        return f"{leader.name} {does}"
    return f"{'The likely choice is' if is_open else 'Choose'} {leader.name}: it {does}"


def _ahead(leader: Choice, others: Mapping[str, Choice], cost: str) -> str:
    opening, clause = _AHEAD[cost]
    factors = {name: times_ahead(leader, other, cost) for name, other in others.items()}
    clauses = [clause.format(name=name, factor=text) for name, text in factors.items() if text]
    return opening + listed(clauses) if clauses else ""


def _misses(view: View, situation: Situation) -> str:
    missed = [choice for choice in situation.order if not choice.median(situation.cost).known]
    often = " in half of the repeats or more" if any(choice.method.reached for choice in missed) else ""
    # A method that missed with every setting is named once.
    elsewhere = {choice.method.label for choice in situation.order if choice not in missed}
    named = (one.name if one.method.label in elsewhere else one.method.label for one in missed)
    names = listed(list(dict.fromkeys(named)), _MOST_NAMED)
    rounds = {run.get("solve_rounds") for choice in missed for run in choice.method.runs}
    given = f" with {counted(count, 'round')} a solve" if len(rounds) == 1 and (count := rounds.pop()) else ""
    is_capped = given and all(count == view.setting(one.point, "rounds.limit") for one in missed)
    why = " That is the most that rounds.limit allows." if is_capped else ""
    return f"{names} did not reach the target{given}{often}.{why}" if missed else ""


def nearest(view: View, situation: Situation) -> Choice:
    """The leader, or where there is none, the choice that came closest to the target."""

    def distance(choice: Choice) -> tuple[int, float]:
        error = view.last_error(choice.point, choice.method)
        return -choice.method.reached, math.inf if error is None else error

    return situation.leader or min(situation.order, key=distance)


def nothing_reached(view: View, situation: Situation) -> list[str]:
    runs = [run for choice in situation.order for run in choice.method.runs]
    if all(run.get("started_on_target") and run["status"] == "stalled" for run in runs):
        reason = runs[0]["reason"]
        return ["No run counts as reaching the target.", f"{reason[0].upper()}{reason[1:]}."]
    best = nearest(view, situation)
    is_alone = len(situation.choices) == 1
    method = best.method
    who = f"{best.name} did not reach" if is_alone else "No method reached"
    found = [f"{who} the target{' in more than half of the repeats' if method.reached else ''}."]
    error, target = view.last_error(best.point, method), median_of(method.runs, "target_value")
    has_broken_off = view.is_scheduled(best.point) and all(
        run["status"] in BAD_ENDINGS for run in method.runs
    )
    if error is not None and target is not None and error <= target and has_broken_off:
        found.append(f"{best.name} was on target until it broke off{death_toll(view, method.runs)}.")
    elif error is not None and target is not None:
        came = "It" if is_alone else f"{best.name} came nearest: it"
        is_scheduled = view.is_scheduled(best.point)
        rounds = counted(
            round(median_of(method.runs, "solve_rounds" if is_scheduled else "rounds") or 0), "round"
        )
        if is_scheduled:
            rounds += " a solve"
        ended, wanted = (view.error(best.point, value) for value in (error, target))
        toll = death_toll(view, method.runs)
        found.append(f"{came} ended at {ended} after {rounds}, against a target of {wanted}{toll}.")
    cause, advice = diagnose(view, best.point, method)
    return [*found, f"The likely cause is {cause}.", f"Try {advice}."]
