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
from dataclasses import dataclass, field, replace
from statistics import fmean

from simzo import units
from simzo.analysis.comparison import COSTS
from simzo.planning.allotment import next_turns, share_done
from simzo.planning.budget import Budget
from simzo.planning.entry import Slotframes
from simzo.planning.families import Family
from simzo.planning.findings import keeps_limits
from simzo.planning.goal import Goal, TrialResult, is_on_front
from simzo.planning.pace import paces, unless_outpaced
from simzo.planning.space import Space
from simzo.planning.space_search import SpaceSearch, pilot
from simzo.planning.strategy import GENERATION, Point
from simzo.planning.trials import Entry, Table, Trials
from simzo.scenario.method import MethodSection

# Seeds that the generations do not use.
_PLAY_OFF = range(5)
_TIE_BREAK = range(10**9, 10**9 + 10)
_CLOSE = math.log(1.3)  # about what five seeds can be wrong by
_HOPELESS = math.log(2)  # a method this far behind needs no more seeds
_GENERATIONS_A_STEP = 2
_PLAY_OFF_ALLOWANCE = 3.0
_FRONT_ALLOWANCE = 4.0
_FRONT_SEEDS = _PLAY_OFF[:2]
_FITTING_SEEDS = _PLAY_OFF[:3]
_ROUNDS_ALLOWANCE = 8
_FEWEST_ALLOWED = 64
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
    outpaced: list[Family] = field(default_factory=list)  # too slow on a stock stack to be worth trials
    slotframes: Slotframes = field(default_factory=dict)  # tuned ones, on which all these methods run

    @property
    def trials(self) -> int:
        return sum(tuned.trials for tuned in self.tuned)

    @property
    def rivals(self) -> list[Tuned]:
        """The families whose best is not the chosen method. If there is only one family, that one."""
        return [tuned for tuned in self.tuned if tuned.table is not self.chosen] or self.tuned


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
    spaces = [Space(trials, family, _inherited(own)) for family in families]
    searchers = _searchers(trials, spaces)
    report("First trials", 0.0)
    _evolve(trials, searchers, budget, report)
    report("Play-off", 1.0)
    best = trials.regime.rank(_Final(trials, searchers, own))
    tuned = []
    for finalist in best:
        if searcher := finalist.searcher:
            tuned.append(
                Tuned(searcher.space.family, finalist.entry.table, searcher.generations * GENERATION)
            )
    searched = [searcher.space.family for searcher in searchers]
    outpaced = [family for family in families if family not in searched]
    return Shortlist(best[0].entry.table, tuned, own, _alternatives(trials, best), outpaced)


def _searchers(trials: Trials, spaces: Sequence[Space]) -> list[SpaceSearch]:
    """One for each space that is worth searching."""
    their_paces = paces(trials, [space.plain() for space in spaces])
    if their_paces:
        spaces = [replace(space, pace=pace) for space, pace in zip(spaces, their_paces, strict=True)]
    entries = [pilot(space) for space in spaces]
    if their_paces and trials.goal.aim != "bits" and not trials.goal.selection.only:
        pilots = unless_outpaced(trials, entries, their_paces)
    else:
        pilots = {place: results[0] for place, results in enumerate(trials.run(entries, _PLAY_OFF[:1]))}
    return [SpaceSearch(spaces[place], result) for place, result in pilots.items()]


def table_of(method: MethodSection) -> Table:
    return dict(method.model_dump(exclude_unset=True, exclude_none=True, exclude={"label"}))


def _inherited(method: MethodSection) -> Table:
    keys = [key for key in _INHERITED if method.has(key) and key not in method.plugin_keys()]
    return {key: method.value(key) for key in keys if method.value(key) is not None}


def _mean_score(results: Sequence[TrialResult], aim: str) -> float:
    return fmean(result.score(aim) for result in results)


def _best_own(trials: Trials, methods: Sequence[MethodSection]) -> MethodSection:
    methods = [method for method in methods if not trials.goal.selection.objection(method)] or methods
    if len(methods) == 1:
        return methods[0]
    entries = [Entry(table_of(method)) for method in methods]
    if their_paces := paces(trials, [entry.table for entry in entries]):
        brief = unless_outpaced(trials, [replace(entry, is_brief=True) for entry in entries], their_paces)
        return methods[min(brief, key=lambda place: brief[place].score(trials.goal.aim))]
    seeds = _PLAY_OFF[: max(1, 8 // len(methods))]
    scores = [_mean_score(results, trials.goal.aim) for results in trials.run(entries, seeds)]
    return methods[scores.index(min(scores))]


def _evolve(
    trials: Trials, searchers: Sequence[SpaceSearch], budget: Budget, report: Callable[[str, float], None]
) -> None:
    """Run generations until the budget is spent."""
    spent = 0.0
    while spent < 1:
        turns = next_turns(searchers, _GENERATIONS_A_STEP)
        if len(set(turns)) == len(turns):  # different families run at once, to keep more workers busy
            _run_generation(trials, turns)
        else:
            for searcher in turns:
                _run_generation(trials, [searcher])
        tried = GENERATION * sum(searcher.generations for searcher in searchers)
        spent = budget.spent(tried, trials.work, share_done(searchers))
        report(_progress(tried, searchers, trials.goal), spent)


def _run_generation(trials: Trials, searchers: Sequence[SpaceSearch]) -> None:
    entries = []
    seeds = []
    for searcher in searchers:
        entries += searcher.draw()
        seeds += [len(_PLAY_OFF) + 1 + searcher.generations] * GENERATION
    results = trials.run_each(entries, seeds)
    for place, searcher in enumerate(searchers):
        searcher.learn(results[place * GENERATION : (place + 1) * GENERATION])


def _progress(tried: int, searchers: Sequence[SpaceSearch], goal: Goal) -> str:
    costs = [searcher.cost for searcher in searchers if searcher.has_reached]
    if not costs:
        return f"{tried:,} trials"
    least = min(costs)
    if goal.lifetime and least:
        return f"{tried:,} trials, about {units.show(1 / least, 's')}"
    return f"{tried:,} trials, about {units.show(least, COSTS[goal.minimize].unit)}"


@dataclass(frozen=True)
class _Final:
    """Finds each family's best method, and puts those in order. The regime says in which of the two ways."""

    trials: Trials
    searchers: Sequence[SpaceSearch]
    own: MethodSection

    def play_off(self) -> list[_Finalist]:
        """The user's own method takes part, so that a short search does no harm."""
        finalists = self._race(self._candidates(), math.inf, _PLAY_OFF[:1])
        finalists = self._race(finalists, _HOPELESS, _PLAY_OFF[1:])
        best: dict[SpaceSearch | None, _Finalist] = {}
        for finalist in finalists:
            best.setdefault(finalist.searcher, finalist)
        first, *others = best.values()
        is_close = bool(others) and others[0].score <= first.score + _CLOSE
        if is_close and keeps_limits(first.results):
            return [*self._race([first, others[0]], math.inf, _TIE_BREAK), *others[1:]]
        return [first, *others]

    def _candidates(self) -> list[_Finalist]:
        goal = self.trials.goal
        leader = min(self.searchers, key=lambda searcher: searcher.score)
        candidates = []
        for searcher in self.searchers:
            points = searcher.finalists()
            if searcher.score > leader.score + _HOPELESS:
                points = points[:1]
            for point in points:
                entry = searcher.entry(searcher.space.table(point), _PLAY_OFF_ALLOWANCE)
                candidates.append(_Finalist(searcher, point, entry, [], goal.aim))
        if not goal.selection.objection(self.own):
            candidates.append(self._own_candidate(leader))
        return candidates

    def _own_candidate(self, leader: SpaceSearch) -> _Finalist:
        home = next((searcher for searcher in self.searchers if searcher.space.family.holds(self.own)), None)
        judge = home or leader
        entry = Entry(table_of(self.own))
        if judge.has_reached:  # a search that has not seen the target cannot know what a fair allowance is
            entry = judge.entry(entry.table, _PLAY_OFF_ALLOWANCE)
        return _Finalist(home, None, entry, [], self.trials.goal.aim)

    def fit_rounds(self) -> list[_Finalist]:
        """A trial has too few solves to be sure of its rounds.

        So a pilot finds them anew on each of a few seeds, with all the solves, and the method gets the most
        that any seed needed.
        """
        finalists = []
        for searcher in self.searchers:
            table = searcher.space.table(searcher.finalists()[0])
            most = max(_FEWEST_ALLOWED, _ROUNDS_ALLOWANCE * table.pop("rounds"))
            entry = Entry(table, most_rounds=searcher.space.fitting(most, table))
            finalists.append(_Finalist(searcher, None, entry, [], self.trials.goal.aim))
        fitted = []
        for finalist in self._race(finalists, math.inf, _FITTING_SEEDS):
            runs = [result.record for result in finalist.results]
            needed = [run for run in runs if run["reached"]] or runs
            rounds = max(run["solve_rounds"] or 1 for run in needed)
            fitted.append(replace(finalist, entry=Entry(finalist.entry.table | {"rounds": rounds})))
        return fitted

    def _race(self, finalists: list[_Finalist], lag: float, seeds: range) -> list[_Finalist]:
        """Sort those that are within `lag` of the best by further seeds. The others follow them."""
        bar = min(finalist.score for finalist in finalists) + lag
        close = [finalist for finalist in finalists if finalist.score <= bar]
        behind = [finalist for finalist in finalists if finalist.score > bar]
        further = self.trials.run([finalist.entry for finalist in close], seeds)
        raced = [
            replace(finalist, results=finalist.results + results)
            for finalist, results in zip(close, further, strict=True)
        ]
        # Keeping the limits on most seeds counts before the score.
        raced.sort(key=lambda finalist: (not keeps_limits(finalist.results), finalist.score))
        return raced + behind


def _alternatives(trials: Trials, best: Sequence[_Finalist]) -> list[Table]:
    """The chosen method with more or less computing per message, where that extends the time-energy front."""
    searcher = best[0].searcher
    point = best[0].point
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
