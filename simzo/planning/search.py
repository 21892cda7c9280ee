"""Searches for a short list of methods. Every run here is on seeds that only the search uses.

Each family of methods has a search of its own, and they all meet the same seeds. The finalists of each then
meet on further seeds, in a play-off, and the best of them all is chosen.

This choice cannot go through `analysis.ranking.rank`, which names no winner where the evidence is weak or
nothing reaches the target, and knows no limits. The search must always choose, so it scores extrapolated
costs with penalties for broken limits. What a plan then claims about its choice comes from `rank`, on fresh
seeds.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from simzo import units
from simzo.analysis.comparison import COSTS
from simzo.planning.allotment import next_turns, share_done
from simzo.planning.budget import Budget
from simzo.planning.families import Family
from simzo.planning.findings import keeps_limits
from simzo.planning.goal import TrialResult, is_on_front
from simzo.planning.space import Space
from simzo.planning.space_search import SpaceSearch, pilot
from simzo.planning.strategy import GENERATION, Point
from simzo.planning.trials import Entry, Table, Trials
from simzo.scenario.method import MethodSection

# Seeds that the generations do not use.
_PLAY_OFF, _TIE_BREAK = range(5), range(10**9, 10**9 + 10)
_CLOSE = math.log(1.3)  # about what five seeds can be wrong by
_HOPELESS = math.log(2)  # a method this far behind needs no more seeds
_GENERATIONS_A_STEP = 2
_PLAY_OFF_ALLOWANCE, _FRONT_ALLOWANCE = 3.0, 4.0
_FRONT_SEEDS, _FITTING_SEEDS = _PLAY_OFF[:2], _PLAY_OFF[:3]
_ROUNDS_ALLOWANCE, _FEWEST_ALLOWED = 8, 64
_FRONT_FACTORS = (1 / 3, 4)
# How far to probe is a property of the objective, which the user knows better.
_INHERITED = ("mu", "epsilon")


@dataclass(frozen=True)
class Tuned:
    """The best method that was found in a family, and the trials that the family had."""

    family: Family
    table: Table
    trials: int


@dataclass(frozen=True)
class Shortlist:
    """The methods that the search hands on, to be measured on fresh seeds."""

    chosen: Table  # one of `tuned`, unless it is the user's own and of no family
    tuned: list[Tuned]  # the best comes first
    own: MethodSection  # the best of the user's
    alternatives: list[Table]  # quicker or more frugal than the chosen one, at the price of the other

    @property
    def trials(self) -> int:
        return sum(one.trials for one in self.tuned)

    @property
    def rivals(self) -> list[Tuned]:
        """The families whose best is not the chosen method. If there is only one family, that one."""
        return [one for one in self.tuned if one.table is not self.chosen] or self.tuned


@dataclass(frozen=True)
class _Finalist:
    searcher: SpaceSearch | None  # None for the user's own method, if it is of no family
    point: Point | None  # None for the user's own method, and where the rounds were fitted
    entry: Entry
    results: list[TrialResult]
    aim: str

    @property
    def score(self) -> float:
        return _mean_score(self.results, self.aim) if self.results else math.inf


def search(
    trials: Trials,
    families: Sequence[Family],
    methods: Sequence[MethodSection],
    budget: Budget,
    report: Callable[[str, float], None],
) -> Shortlist:
    """Search from the user's `methods`. `report` takes a line of progress and the budget's share."""
    report("Trying your own settings", 0.0)
    own = _best_own(trials, methods)
    inherited = {
        key: value
        for key in _INHERITED
        if own.has(key) and key not in own.plugin_keys() and (value := own.value(key)) is not None
    }
    spaces = [Space(trials, family, inherited) for family in families]
    pilots = trials.run([pilot(space) for space in spaces], _PLAY_OFF[:1])
    searchers = [SpaceSearch(space, results[0]) for space, results in zip(spaces, pilots, strict=True)]
    report("First trials", 0.0)
    _evolve(trials, searchers, budget, report)
    report("Play-off", 1.0)
    best = _fit_rounds(trials, searchers) if trials.is_scheduled else _play_off(trials, searchers, own)
    tuned = [
        Tuned(one.searcher.space.family, one.entry.table, one.searcher.generations * GENERATION)
        for one in best
        if one.searcher
    ]
    return Shortlist(best[0].entry.table, tuned, own, _alternatives(trials, best))


def table_of(method: MethodSection) -> Table:
    return dict(method.model_dump(exclude_unset=True, exclude_none=True, exclude={"label"}))


def _mean_score(results: Sequence[TrialResult], aim: str) -> float:
    return fmean(result.score(aim) for result in results)


def _best_own(trials: Trials, methods: Sequence[MethodSection]) -> MethodSection:
    methods = [method for method in methods if not trials.goal.selection.objection(method)] or methods
    if len(methods) == 1:
        return methods[0]
    results = trials.run(
        [Entry(table_of(method)) for method in methods], _PLAY_OFF[: max(1, 8 // len(methods))]
    )
    scores = [_mean_score(own, trials.goal.aim) for own in results]
    return methods[scores.index(min(scores))]


def _evolve(
    trials: Trials, searchers: Sequence[SpaceSearch], budget: Budget, report: Callable[[str, float], None]
) -> None:
    """Run generations until the budget is spent."""
    unit, spent = COSTS[trials.goal.minimize].unit, 0.0
    while spent < 1:
        turns = next_turns(searchers, _GENERATIONS_A_STEP)
        # Different families run at once, to keep more workers busy.
        for together in [turns] if len(set(turns)) == len(turns) else [[turn] for turn in turns]:
            entries = [entry for searcher in together for entry in searcher.draw()]
            seeds = [len(_PLAY_OFF) + 1 + one.generations for one in together for _ in range(GENERATION)]
            results = trials.run_each(entries, seeds)
            for place, searcher in enumerate(together):
                searcher.learn(results[place * GENERATION : (place + 1) * GENERATION])
        tried = GENERATION * sum(searcher.generations for searcher in searchers)
        spent = budget.spent(tried, trials.work, share_done(searchers))
        costs = [searcher.cost for searcher in searchers if searcher.has_reached]
        least = min(costs, default=0.0)
        best = units.show(1 / least, "s") if trials.goal.lifetime and least else units.show(least, unit)
        report(f"{tried:,} trials" + f", about {best}" * bool(costs), spent)


def _play_off(trials: Trials, searchers: Sequence[SpaceSearch], own: MethodSection) -> list[_Finalist]:
    """Each family's best, in order. The user's own method takes part, so that a short search does no harm."""
    candidates: list[tuple[SpaceSearch | None, Point | None, Entry]] = []
    leader = min(searchers, key=lambda searcher: searcher.score)
    for searcher in searchers:
        points = searcher.finalists()[: 1 if searcher.score > leader.score + _HOPELESS else None]
        entries = [searcher.entry(searcher.space.table(point), _PLAY_OFF_ALLOWANCE) for point in points]
        candidates += [(searcher, *pair) for pair in zip(points, entries, strict=True)]
    if not trials.goal.selection.objection(own):
        home = next((searcher for searcher in searchers if searcher.space.family.holds(own)), None)
        judge, table = home or leader, table_of(own)
        # Where the search has not seen the target, it cannot know what a fair allowance is.
        entry = judge.entry(table, _PLAY_OFF_ALLOWANCE) if judge.has_reached else Entry(table)
        candidates.append((home, None, entry))
    finalists = [_Finalist(*candidate, [], trials.goal.aim) for candidate in candidates]
    finalists = _race(trials, finalists, math.inf, _PLAY_OFF[:1])
    finalists = _race(trials, finalists, _HOPELESS, _PLAY_OFF[1:])
    best: dict[SpaceSearch | None, _Finalist] = {}
    for finalist in finalists:
        best.setdefault(finalist.searcher, finalist)
    first, *others = best.values()
    if not (others and keeps_limits(first.results) and others[0].score <= first.score + _CLOSE):
        return [first, *others]
    return [*_race(trials, [first, others[0]], math.inf, _TIE_BREAK), *others[1:]]


def _fit_rounds(trials: Trials, searchers: Sequence[SpaceSearch]) -> list[_Finalist]:
    """Under a schedule, each family's best, in order.

    A trial has too few solves to be sure of its rounds. So a pilot finds them anew on each of a few seeds,
    with all the solves, and the method gets the most that any seed needed.
    """
    finalists = []
    for searcher in searchers:
        table = searcher.space.table(searcher.finalists()[0])
        most = max(_FEWEST_ALLOWED, _ROUNDS_ALLOWANCE * table.pop("rounds"))
        finalists.append(_Finalist(searcher, None, Entry(table, most_rounds=most), [], trials.goal.aim))
    fitted = []
    for one in _race(trials, finalists, math.inf, _FITTING_SEEDS):
        runs = [result.record for result in one.results]
        needed = [run for run in runs if run["reached"]] or runs
        rounds = max(run["solve_rounds"] or 1 for run in needed)
        fitted.append(replace(one, entry=Entry(one.entry.table | {"rounds": rounds})))
    return fitted


def _race(trials: Trials, finalists: list[_Finalist], lag: float, seeds: range) -> list[_Finalist]:
    """Sort those that are within `lag` of the best by further seeds. The others follow them."""
    least = min(finalist.score for finalist in finalists)
    close = [one for one in finalists if not one.score > least + lag]
    more = trials.run([finalist.entry for finalist in close], seeds)
    raced = [replace(one, results=one.results + results) for one, results in zip(close, more, strict=True)]
    # Keeping the limits on most seeds counts before the score.
    raced.sort(key=lambda one: (not keeps_limits(one.results), one.score))
    return [*raced, *(one for one in finalists if one.score > least + lag)]


def _alternatives(trials: Trials, best: Sequence[_Finalist]) -> list[Table]:
    """The chosen method with more or less computing per message, where that extends the time-energy front."""
    searcher, point = best[0].searcher, best[0].point
    if not (searcher and point and "evaluations" in point.numbers and keeps_limits(best[0].results)):
        return []
    entries = []
    for factor in _FRONT_FACTORS:
        numbers = point.numbers | {"evaluations": point.numbers["evaluations"] + math.log(factor)}
        table = searcher.space.table(replace(point, numbers=numbers))
        if table != best[0].entry.table:
            entries.append(searcher.entry(table, _FRONT_ALLOWANCE))
    if not entries:
        return []
    known = [_time_and_energy(finalist.results[: len(_FRONT_SEEDS)]) for finalist in best]
    tried = [
        (_time_and_energy(results), entry.table)
        for entry, results in zip(entries, trials.run(entries, _FRONT_SEEDS), strict=True)
        if all(result.record["reached"] and result.shares.get("ram", 0) <= 1 for result in results)
    ]
    others = [*known, *(costs for costs, _ in tried)]
    return [table for costs, table in tried if is_on_front(costs, others)]


def _time_and_energy(runs: Sequence[TrialResult]) -> tuple[float, float]:
    return fmean(run.costs["time"] for run in runs), fmean(run.costs["energy"] for run in runs)
