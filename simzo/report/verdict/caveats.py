"""What could change the decision, the weightiest first. The first screen shows three, and folds the rest."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import zip_longest

from simzo import units
from simzo.analysis.choices import Choice, Situation, ranked
from simzo.hardware.profiles import bundled_profiles
from simzo.report.verdict.recommendation import death_toll, nearest
from simzo.report.verdict.sweep import picks, where
from simzo.report.view import BAD_ENDINGS, View, median_of
from simzo.report.words import listed
from simzo.units import counted

_Doubt = Callable[[View, Situation, Choice], str]
_HARDLY, _NEARLY = 1.05, 1.1
# Warnings about how the input was read, which the details list but which would not change a decision.
_ROUTINE = (
    *("unused-keys", "unused-channel-key", "unused-network-keys", "unused-problem-key", "attributes-unused"),
    *("title-skipped", "totals-skipped", "encoding-guessed", "header-guessed", "columns-guessed"),
    *("ids-assigned", "ids-guessed", "ids-repeat", "missing-values", "kind-guessed", "graph-joined"),
    "short-readings",
)
# The first screen has room for one warning. These go first. One that arose in a run has no code.
_GRAVE = ("no-battery", "long-solve", None, "skipped-readings")


def of_the_runs(view: View) -> list[str]:
    """What went wrong in the study as a whole."""
    results, found = view.results, []
    if results.partial:
        ended = f"{len(results.runs):,} of its {results.planned_runs:,} runs have ended"
        found.append(f"The study is unfinished: {ended}.")
    endings = Counter(run["status"] for run in results.runs)
    if bad := [f"{endings[status]:,} {status}" for status in BAD_ENDINGS if endings[status]]:
        found.append(f"Of {counted(len(results.runs), 'run')}, {listed(bad)}.")
    coded = sorted(
        zip_longest(results.warnings, results.warning_codes),
        key=lambda pair: _GRAVE.index(pair[1]) if pair[1] in _GRAVE else len(_GRAVE),
    )
    if weighty := [warning for warning, code in coded if code not in _ROUTINE]:
        others = len(results.warnings) - 1
        text = weighty[0] if weighty[0].endswith((".", ")")) else f"{weighty[0]}."
        more = f" (The report's details list {counted(others, 'more warning')}.)" if others else ""
        found.append(text + more)
    return found


def of_the_rivals(view: View) -> list[str]:
    """Where the table seems to contradict the verdict, which the first screen must explain."""
    return _said_once(view, (_lasted_longer,))


def of_the_choice(view: View) -> list[str]:
    """Why the recommended choice might not be the best. A sweep says each kind of doubt once."""
    found = _said_once(view, (_own_misses, _deaths))
    if not view.repeated and any(run["reached"] for run in view.results.runs):
        found.append("These figures come from a single repeat, which may be luck. Raise repeats to know.")
    return [*found, *_said_once(view, _DOUBTS), *_false_successes(view)]


def _said_once(view: View, doubts: tuple[_Doubt, ...]) -> list[str]:
    found, chosen = [], list(zip(view.situations, picks(view), strict=True))
    for doubt in doubts:
        texts = [doubt(view, situation, choice) if choice else "" for situation, choice in chosen]
        if first := next(filter(None, texts), ""):
            place = where(view, [text == first for text in texts])
            opening = f"{place[0].upper()}{place[1:]}: " if view.conditions else ""
            others = sum(text not in ("", first) for text in texts)
            more = f" There is a similar doubt at {counted(others, 'other point')}." if others else ""
            found.append(opening + first + more)
    return found


def of_the_models(view: View) -> list[str]:
    """How far the figures themselves can be trusted."""
    best = nearest(view, view.situations[0])
    found = [_estimated_optimum(best), _unmeasured_rounds(view)]
    if not all(map(view.has_radio, view.points)):
        found.append(
            "The links are ideal. A real radio also spends time and energy on listening and on collisions, "
            "which can change the order."
        )
    return [*filter(None, found), *_checked(view)]


def _own_misses(view: View, situation: Situation, choice: Choice) -> str:
    reached, runs = choice.method.reached, len(choice.method.runs)
    return f"{choice.name} reached the target in only {reached} of {runs} repeats." if reached < runs else ""


def _deaths(view: View, situation: Situation, choice: Choice) -> str:
    found, runs = [], choice.method.runs
    for key, event in (("first_death_s", "the first node died"), ("partition_s", "the network fell apart")):
        # The verdict has said when the first battery is flat.
        if (time := median_of(runs, key)) is not None and not (
            choice.lifetime and time == choice.lifetime.value
        ):
            count = sum(run.get(key) is not None for run in runs)
            often = f" in {count} of {len(runs)} repeats" if count < len(runs) else ""
            found.append(f"{event} after {units.show(time, 's')}{often}")
    return f"For {choice.name}, {listed(found)}." if found else ""


def _level(view: View, situation: Situation, choice: Choice) -> str:
    ranking = situation.ranking
    if not (view.repeated and ranking.level_with and ranking.leader):
        return ""
    close = listed([name for name in (ranking.leader, *ranking.level_with) if name != choice.name], most=3)
    return f"{len(choice.method.runs)} repeats are too few to tell {choice.name} from {close}."


def _hardly_ahead(view: View, situation: Situation, choice: Choice) -> str:
    """Many repeats can prove a lead that is too small to matter."""
    most, level = _HARDLY * choice.median(situation.cost).value, situation.ranking.level_with
    rivals = (name for name in situation.ranking.rivals if name not in level and name != choice.name)
    close = [name for name in rivals if situation.choices[name].median(situation.cost).value < most]
    text = f"{choice.name} is less than 5 % ahead of {listed(close, most=3)}, so other merits can decide."
    return text if close and choice is situation.leader else ""


def _not_ruled_out(view: View, situation: Situation, choice: Choice) -> str:
    early = situation.ranking.not_ruled_out
    return f"{listed(early, most=3)} stopped too soon to be ruled out." if early else ""


def _is_capped(view: View, choice: Choice) -> bool:
    """Whether its solves missed the target with all the rounds that rounds.limit allows."""
    runs, limit = choice.method.runs, view.setting(choice.point, "rounds.limit")
    return sum(run["status"] == "limit" and run.get("solve_rounds") == limit for run in runs) >= len(runs) / 2


def _lasted_longer(view: View, situation: Situation, choice: Choice) -> str:
    """More rounds only cost more, so they can change the order only for one that is still the cheaper."""
    if situation.cost != "lifetime" or not choice.lifetime:  # on other costs, the ranking has found these
        return ""
    longer = [
        one
        for one in situation.order
        if one.lifetime and one.lifetime.value > choice.lifetime.value and not one.median("lifetime").known
        if view.optimises_in_network(one.method) and any(run["status"] == "limit" for run in one.method.runs)
    ]
    key = "rounds.limit" if any(_is_capped(view, one) for one in longer) else "the method's rounds"
    names = listed([one.name for one in longer], most=3)
    return names and (
        f"{names} missed the target, but lasted longer than {choice.name}. More rounds a solve may "
        f"change the choice; raise {key} to see."
    )


def _other_cost(view: View, situation: Situation, choice: Choice) -> str:
    if situation.cost == "lifetime":
        return ""
    cost = "energy" if situation.cost == "time" else "time"
    ranking = ranked(situation.order, cost)
    if ranking.leader is None or (ratio := ranking.ratios.get(choice.name)) is None:
        return ""
    other = situation.choices[ranking.leader].method
    is_ahead = ratio.surely_below(1) or not view.repeated
    if not (is_ahead and ratio.value * _NEARLY < 1):
        return ""
    figures = f"{other.show(cost)} against {choice.method.show(cost)}{death_toll(view, other.runs)}"
    return f"If {cost} matters more than {situation.cost}, choose {ranking.leader}: it needs {figures}."


def _gradients(view: View, situation: Situation, choice: Choice) -> str:
    """A reader whose objective is a black box has no gradients."""
    others = [other for other in situation.order if not view.needs_gradients(other.method)]
    if not view.needs_gradients(choice.method) or not others:
        return ""
    opening = f"{choice.name} needs the objective's gradient. If you can only measure its values"
    return f"{opening}, {_instead(view, situation, others[0])}."


def _sends_data(view: View, situation: Situation, choice: Choice) -> str:
    others = [other for other in situation.order if view.optimises_in_network(other.method)]
    if view.optimises_in_network(choice.method) is not False or not others:
        return ""
    return f"If the readings must not leave the nodes, {_instead(view, situation, others[0])}."


def _instead(view: View, situation: Situation, other: Choice) -> str:
    if not other.median(situation.cost).known:
        capped = " within rounds.limit; a higher limit may change that" if _is_capped(view, other) else ""
        return f"no method here reaches the target{capped}"
    return f"choose {other.name}{death_toll(view, other.method.runs)}"


_DOUBTS: tuple[_Doubt, ...] = (
    _gradients,
    _sends_data,
    _level,
    _hardly_ahead,
    _not_ruled_out,
    _other_cost,
)


def _false_successes(view: View) -> Iterator[str]:
    """Name the methods that were on target at some time, and still do not count."""
    for key, what in (
        ("started_on_target", "started on target"),
        ("left_target_round", "reached the target and then left it for good"),
    ):
        if flagged := [run["method"] for run in view.results.runs if run.get(key)]:
            runs = sum(run["method"] in flagged for run in view.results.runs)
            often = f" in {len(flagged)} of {runs} runs" if len(flagged) < runs else ""
            yield f"{listed(list(dict.fromkeys(flagged)))} {what}{often}, which does not count."


def _estimated_optimum(choice: Choice) -> str:
    runs = choice.method.runs
    optimum, value = (median_of(runs, key) for key in ("optimum_value", "worst_value"))
    if optimum is None or value is None or not any(run.get("optimum_estimated") for run in runs):
        return ""
    # With enough digits to tell the two apart, where f is large beside the gap.
    digits = next((count for count in range(3, 10) if f"{value:.{count}g}" != f"{optimum:.{count}g}"), 3)
    return (
        f"An answer's score is called f, and lower is better. At its worst node, {choice.name} ended with "
        f"f = {value:.{digits}g}. The optimum f* = {optimum:.{digits}g} is an estimate, and a lower value "
        "may exist."
    )


def _unmeasured_rounds(view: View) -> str:
    """What a cap on the calls of the user's code has cost in certainty."""
    runs = [run for run in view.results.runs if run.get("measured_rounds") is not None]
    runs = [run for run in runs if run.get("solves") is None]  # of a solve, only the end matters
    runs = [run for run in runs if run["measured_rounds"] < run["rounds"] and run["status"] != "failed"]
    if not runs:
        return ""
    measured, rounds = (sum(run[key] for run in runs) for key in ("measured_rounds", "rounds"))
    text = f"problem.max_uncounted_calls let the observer measure only {measured:,} of {rounds:,} rounds"
    unseen = []
    for run in (run for run in runs if run["reached"]):
        seen = view.trace(run["run"])["round"]
        unseen.append(int(run["rounds_to_target"] - seen[seen < run["rounds_to_target"]].max()) - 1)
    if not unseen:
        return f"{text}, so a run may have met the target unseen."
    earlier = f", and may have begun up to {counted(max(unseen), 'round')} earlier" if any(unseen) else ""
    return f"{text}. The hold was checked in those alone{earlier}."


def _checked(view: View) -> list[str]:
    """How far the recommended board's energy was checked against hardware, if its runs say so."""
    choices = list(filter(None, picks(view))) or view.situations[0].order[:1]
    details = (view.first_details(choice.method) for choice in choices if view.has_radio(choice.point))
    assumptions = [item for own in details if own for item in own["assumptions"]]
    return [
        f"The energies come from a model of the {name} board, which {profile.checked}."
        for name, profile in bundled_profiles().items()
        if any(profile.checked in item for item in assumptions)
    ]
