"""Why the recommended choice might not be the best.

A doubt is a function of one situation and the choice that is recommended in it. A new one joins the list in
`about_the_choice`, where those that matter more come first.
"""

from collections.abc import Callable
from statistics import median

from simzo.analysis import failures
from simzo.analysis.choices import Choice, Situation, ranked
from simzo.analysis.comparison import unit_of
from simzo.analysis.decision import NEARLY, Decision
from simzo.analysis.evidence import Evidence
from simzo.analysis.findings import NOTHING, Finding, Quantity, Weight, present
from simzo.analysis.margins import margins_in_use
from simzo.analysis.records import median_of
from simzo.analysis.sweep import where

_Doubt = Callable[[Evidence, Situation, Choice], Finding | None]
_THIN_LINKS_NAMED = 3
_HARDLY = 0.05  # a lead of less than this share does not matter


def about_the_choice(decision: Decision) -> list[Finding]:
    evidence = decision.evidence
    return present(
        [
            _once(decision, _lasted_longer),
            _once(decision, _thin_links),
            _once(decision, _own_misses),
            _once(decision, _deaths),
            _single_repeat(evidence),
            _once(decision, _needs_gradients),
            _once(decision, _sends_readings),
            _once(decision, _level),
            _once(decision, _hardly_ahead),
            _once(decision, _not_ruled_out),
            _once(decision, _other_cost),
            _false_success(evidence, "started_on_target"),
            _false_success(evidence, "left_target_round"),
        ]
    )


def _once(decision: Decision, doubt: _Doubt) -> Finding | None:
    """A sweep has each kind of doubt once: the first of them, where it holds, and how many others differ."""
    found: list[Finding | None] = []
    for situation, pick in zip(decision.situations, decision.picks, strict=True):
        found.append(doubt(decision.evidence, situation, pick) if pick else None)
    raised = present(found)
    if not raised:
        return None
    first = raised[0]
    place = NOTHING
    if decision.evidence.sweep.conditions:
        place = where(decision, [finding == first for finding in found])
    others = sum(finding != first for finding in raised)
    return Finding("doubt", first.weight, doubt=first, where=place, others=others)


def _thin_links(evidence: Evidence, situation: Situation, choice: Choice) -> Finding | None:
    """Those of the repeat that the map shows. A scenario that sets a margin has said what is enough."""
    details = evidence.first_details(choice.method)
    if not details or choice.point.setting("link.margin"):
        return None
    run = choice.method.measured[0]
    links = margins_in_use(run, evidence.nodes(run["run"]), details)
    thin = sorted((link for link in links if link.is_thin), key=lambda link: link.decibels)
    if not thin:
        return None
    return Finding(
        "thin-links",
        Weight.UNUSABLE,
        name=choice.name,
        links=[link.name for link in thin],
        least=round(thin[0].decibels, 1),
        most=round(thin[:_THIN_LINKS_NAMED][-1].decibels, 1),
        usual=round(median(link.decibels for link in links), 1),
        named=_THIN_LINKS_NAMED,
    )


def _lasted_longer(evidence: Evidence, situation: Situation, choice: Choice) -> Finding | None:
    """More rounds only cost more, so they can change the order only for one that is still the cheaper."""
    if situation.cost != "lifetime" or not choice.lifetime:  # on other costs, the ranking has found these
        return None
    longer = []
    for rival in situation.order:
        lasts_longer = rival.lifetime is not None and rival.lifetime.value > choice.lifetime.value
        lacked_rounds = situation.has_missed(rival) and rival.usually(rival.point.lacks_rounds)
        if lasts_longer and lacked_rounds and evidence.optimises_in_network(rival.method):
            longer.append(rival)
    if not longer:
        return None
    return Finding(
        "lasted-longer",
        Weight.CONTRADICTION,
        name=choice.name,
        rivals=[rival.name for rival in longer],
        capped=any(rival.is_capped for rival in longer),
    )


def _own_misses(evidence: Evidence, situation: Situation, choice: Choice) -> Finding | None:
    reached = choice.method.reached
    if reached == len(choice.runs):
        return None
    return Finding("own-misses", Weight.DOUBT, name=choice.name, reached=reached, repeats=len(choice.runs))


def _deaths(evidence: Evidence, situation: Situation, choice: Choice) -> Finding | None:
    events = []
    for key in ("first_death_s", "partition_s"):
        seconds = median_of(choice.runs, key)
        is_in_headline = choice.lifetime is not None and seconds == choice.lifetime.value
        if seconds is None or is_in_headline:
            continue
        if key == "first_death_s" and (outage := _first_outage(evidence, choice)):
            events.append(outage)
            continue
        count = sum(run.get(key) is not None for run in choice.runs)
        after = Quantity(seconds, "s")
        events.append(Finding("event", key=key, after=after, count=count, repeats=len(choice.runs)))
    if not events:
        return None
    return Finding("deaths", Weight.DOUBT, name=choice.name, events=events)


def _first_outage(evidence: Evidence, choice: Choice) -> Finding | None:
    """The first death, if its node comes back."""
    for node in failures.dead_nodes(evidence, choice.runs[0])[:1]:
        if any(start == node["death_s"] for start, _ in failures.outages_of(choice.point, node)):
            return failures.failure(choice.point, node)
    return None


def _single_repeat(evidence: Evidence) -> Finding | None:
    if evidence.repeated or not any(run["reached"] for run in evidence.study.runs):
        return None
    return Finding("single-repeat", Weight.DOUBT)


def _needs_gradients(evidence: Evidence, situation: Situation, choice: Choice) -> Finding | None:
    """A reader whose objective is a black box has no gradients."""
    others = [other for other in situation.order if not evidence.needs_gradients(other.method)]
    if not evidence.needs_gradients(choice.method) or not others:
        return None
    instead = _instead(evidence, situation, others[0])
    return Finding("needs-gradients", Weight.DOUBT, name=choice.name, instead=instead)


def _sends_readings(evidence: Evidence, situation: Situation, choice: Choice) -> Finding | None:
    others = [other for other in situation.order if evidence.optimises_in_network(other.method)]
    if not evidence.sends_readings(choice.method) or not others:
        return None
    return Finding("sends-readings", Weight.DOUBT, instead=_instead(evidence, situation, others[0]))


def _instead(evidence: Evidence, situation: Situation, other: Choice) -> Finding:
    if situation.has_missed(other):
        return Finding("no-other-method", capped=other.is_capped)
    return Finding("choose-instead", name=other.name, toll=evidence.death_toll(other.runs))


def _level(evidence: Evidence, situation: Situation, choice: Choice) -> Finding | None:
    ranking = situation.ranking
    if not (evidence.repeated and ranking.level_with):
        return None
    rivals = [name for name in (ranking.leader, *ranking.level_with) if name != choice.name]
    return Finding("level", Weight.DOUBT, name=choice.name, rivals=rivals, repeats=len(choice.runs))


def _hardly_ahead(evidence: Evidence, situation: Situation, choice: Choice) -> Finding | None:
    """Many repeats can prove a lead that is too small to matter."""
    if choice is not situation.leader:
        return None
    ranking = situation.ranking
    most = (1 + _HARDLY) * choice.median(situation.cost).value
    beaten = [situation.choices[name] for name in ranking.rivals if name not in ranking.level_with]
    close = [rival.name for rival in beaten if rival.median(situation.cost).value < most]
    if not close:
        return None
    return Finding("hardly-ahead", Weight.DOUBT, name=choice.name, rivals=close, share=_HARDLY)


def _not_ruled_out(evidence: Evidence, situation: Situation, choice: Choice) -> Finding | None:
    if not situation.ranking.not_ruled_out:
        return None
    return Finding("not-ruled-out", Weight.DOUBT, rivals=situation.ranking.not_ruled_out)


def _other_cost(evidence: Evidence, situation: Situation, choice: Choice) -> Finding | None:
    """The fastest need not be the most frugal, and the other way round."""
    if situation.cost == "lifetime":
        return None
    cost = "energy" if situation.cost == "time" else "time"
    ranking = ranked(situation.order, cost)
    ratio = ranking.ratios.get(choice.name)
    if ranking.leader is None or ratio is None:
        return None
    is_ahead = ratio.surely_below(1) or not evidence.repeated
    if not (is_ahead and ratio.value * NEARLY < 1):
        return None
    other = situation.choices[ranking.leader]
    return Finding(
        "other-cost",
        Weight.DOUBT,
        cost=cost,
        deciding=situation.cost,
        rival=other.name,
        theirs=Quantity(other.median(cost).value, unit_of(cost)),
        ours=Quantity(choice.median(cost).value, unit_of(cost)),
        toll=evidence.death_toll(other.runs),
    )


def _false_success(evidence: Evidence, key: str) -> Finding | None:
    """The methods that were on target at some time, and still do not count, as a record's `key` shows."""
    runs = evidence.study.runs
    flagged = [run["method"] for run in runs if run.get(key)]
    if not flagged:
        return None
    return Finding(
        "false-success",
        Weight.DOUBT,
        key=key,
        labels=list(dict.fromkeys(flagged)),
        count=len(flagged),
        runs=sum(run["method"] in flagged for run in runs),
    )
