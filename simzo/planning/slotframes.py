"""Tunes the slotframes of a stock TSCH stack for the methods that the search has found.

Each slotframe in turn climbs a ladder of primes. A rung needs no run to be ruled out: the stack refuses it or
warns of it, the solves would be late, or resting alone would empty a battery too soon. The others are put in
order by an estimate of their cost, and short trials of the best few decide.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from statistics import fmean

from simzo.errors import InputError
from simzo.links.radio.mac.tsch.stock.settings import slotframes, valid_slotframes
from simzo.planning.entry import Slotframes
from simzo.planning.findings import keeps_limits
from simzo.planning.goal import MARGIN, TrialResult
from simzo.planning.pace import has_stock_stack
from simzo.planning.search import Shortlist, table_of
from simzo.planning.trials import Entry, Table, Trials
from simzo.scenario.schema import Scenario
from simzo.simulation.build.instance import Instance
from simzo.simulation.build.setup import Setup

_LADDER = (3, 5, 7, 11, 17, 23, 31, 47, 67, 101, 149, 199, 293, 401, 599, 997)
_WARNINGS = {"drift-outruns-guard", "crowded-cells", "short-spread"}
_SEEDS = range(3)
_METHODS = 2  # the runner-up may be quicker, and so allow longer slotframes
_MOST_TRIALS = 5  # of one slotframe
_WORTH_A_CHANGE = math.log(1.01)
# A trial has few solves, so the usual one may take only this share of its time. The rest is for unlucky ones.
_HEADROOM = 0.5
_ROUNDS_ALLOWANCE = 4


def tune_slotframes(trials: Trials, found: Shortlist) -> Shortlist:
    """The short list with tuned slotframes, led by the method that does best with its own."""
    if not _free_keys(trials.instance.scenario) or trials.goal.aim == "bits":
        return found
    others = [tuned.table for tuned in found.tuned if tuned.table is not found.chosen]
    tables = [found.chosen, *others][:_METHODS]
    fresh = _FreshRuns(
        trials.fresh_instances(), [found.chosen, *others, *found.alternatives, table_of(found.own)]
    )
    tried = [_Ladder(trials, table, fresh).climb() for table in tables]
    best = min(tried, key=lambda trial: (not trial.works, trial.score))
    if not best.works:
        return found
    winner = tables[tried.index(best)]

    def moved(table: Table) -> Table:
        return retimed(trials, table, {}, best.slotframes)

    chosen = moved(winner)
    ranked = [
        replace(tuned, table=chosen if tuned.table is winner else moved(tuned.table))
        for tuned in sorted(found.tuned, key=lambda tuned: tuned.table is not winner)
    ]
    alternatives = [moved(table) for table in found.alternatives]
    return replace(found, chosen=chosen, tuned=ranked, alternatives=alternatives, slotframes=best.slotframes)


def retimed(trials: Trials, table: Table, before: Slotframes, after: Slotframes) -> Table:
    """The method with its clock's period stretched as the change of slotframes stretches a round."""
    if not table.get("period") or before == after:
        return table
    old, new = (trials.setup(table, lengths).timing.round_seconds for lengths in (before, after))
    return table | {"period": float(f"{table['period'] * new / old:.3g}")}


def resting_watts(setup: Setup) -> dict[int, float]:
    """Each node's power between solves. Nodes on mains count only if there are no others."""
    network = setup.links.network()
    boards = setup.hardware.nodes
    nodes = [node for node, board in enumerate(boards) if not board.mains] or range(len(boards))
    return {node: boards[node].sleep + network.upkeep_power(node) for node in nodes}


def _free_keys(scenario: Scenario) -> list[str]:
    """A slotframe that the scenario gives stays, as all its other [link] keys do."""
    if not has_stock_stack(scenario):
        return []
    return [key for key in slotframes(scenario.link) if getattr(scenario.link, key) is None]


@dataclass(frozen=True)
class _Tried:
    slotframes: Slotframes  # those that differ from the scenario's
    setup: Setup
    results: list[TrialResult]
    score: float
    works: bool

    @property
    def seconds(self) -> float:
        """Of a solve, on the slowest seed that has one."""
        records = [result.record for result in self.results]
        return max(record["solve_time_s"] or record["time_to_target_s"] or 0.0 for record in records)


@dataclass(frozen=True)
class _FreshRuns:
    """The runs that will measure the plan. The stack must accept its slotframes in all of them."""

    sites: list[Instance]
    tables: list[Table]

    def refuse(self, trials: Trials, lengths: Slotframes) -> bool:
        places = [f"link.{key}" for key in slotframes(trials.instance.scenario.link)]
        for site, table in product(self.sites, self.tables):
            try:
                trials.setup(table, lengths, site)
            except InputError as error:
                if error.place in places:
                    return True
        return False


class _Ladder:
    """The search for one method's slotframes. Call `climb` once."""

    def __init__(self, trials: Trials, table: Table, fresh: _FreshRuns) -> None:
        self._trials = trials
        self._table = table
        self._fresh = fresh
        self._scenario = trials.instance.scenario
        self._keys = _free_keys(self._scenario)
        self._ceilings: dict[str, float] = {}
        self._longest = math.inf  # that a usual solve may take

    def climb(self) -> _Tried:
        best = self._try({})
        records = [result.record for result in best.results]
        is_late = any(record["solves_too_slow"] for record in records)
        if not is_late and not any(record["reached"] for record in records):
            return best  # no slotframe brings it to the target
        self._ceilings = {"round": _ROUNDS_ALLOWANCE * max(record["rounds"] or 1 for record in records)}
        self._longest = self._time_allowed(best)
        keys = self._keys
        if not best.works:  # the first key may have room only once the last is mended
            keys = [*keys, *keys[:-1]]
        for key in keys:
            best = self._best_rung(best, key)
        return best

    def _time_allowed(self, first: _Tried) -> float:
        seconds = (self._trials.goal.deadline or math.inf) / MARGIN
        if self._scenario.schedule:
            seconds = min(seconds, _HEADROOM * self._scenario.schedule.longest_solve)
        if first.works:
            return max(seconds, MARGIN * first.seconds)
        return seconds

    def _best_rung(self, start: _Tried, key: str) -> _Tried:
        best = start
        # The resting power is known exactly. A solve's time and energy are only estimated.
        wanted = 1 if self._trials.goal.lifetime else 3
        for count, lengths in enumerate(self._candidates(start, key), start=1):
            tried = self._try(lengths)
            if tried.works:
                wanted -= 1
                if not best.works or tried.score < best.score - _WORTH_A_CHANGE:
                    best = tried
            if not wanted or count == _MOST_TRIALS:
                break
        return best

    def _candidates(self, start: _Tried, key: str) -> Iterator[Slotframes]:
        """The rungs that may beat `start`, the most promising first."""
        bar = self._estimate(start.setup) if start.works else math.inf
        promising = []
        for lengths in self._rungs(start.slotframes, key):
            setup = self._sound_setup(lengths, self._trials.instance)
            if setup and self._may_keep_limits(setup, start) and (estimate := self._estimate(setup)) < bar:
                promising.append((estimate, lengths))
        for _, lengths in sorted(promising, key=lambda pair: pair[0]):
            if self._suits_all_sites(lengths):
                yield lengths

    def _rungs(self, others: Slotframes, key: str) -> list[Slotframes]:
        valid = valid_slotframes(self._scenario.link.model_copy(update=others), key)
        rungs = {min(valid, key=lambda slots: abs(slots - rung)) for rung in _LADDER}
        return [{**others, key: slots} for slots in sorted(rungs)]

    def _estimate(self, setup: Setup) -> float:
        """A figure that rises with the cost."""
        goal = self._trials.goal
        if goal.lifetime:
            return _fastest_drain(setup)
        if goal.minimize == "time":
            return setup.timing.round_seconds
        return setup.timing.round_seconds * sum(resting_watts(setup).values())

    def _may_keep_limits(self, setup: Setup, known: _Tried) -> bool:
        before = known.setup.timing.round_seconds
        if before and known.seconds * setup.timing.round_seconds / before > self._longest:
            return False
        schedule = self._scenario.schedule
        if self._trials.goal.lifetime or not (schedule and schedule.duration):
            return True
        return _fastest_drain(setup) * schedule.duration * MARGIN < 1

    def _suits_all_sites(self, lengths: Slotframes) -> bool:
        if not all(self._sound_setup(lengths, site) for site in self._fresh.sites):
            return False
        return not self._fresh.refuse(self._trials, lengths)

    def _sound_setup(self, lengths: Slotframes, site: Instance) -> Setup | None:
        """None if the stack refuses these slotframes, or warns of something that others avoid."""
        try:
            setup = self._trials.setup(self._table, lengths, site)
        except InputError:
            return None
        return None if _warnings(setup) - self._unavoidable else setup

    @cached_property
    def _unavoidable(self) -> set[str]:
        """The warnings that even the shortest slotframes earn, as from a narrow guard."""
        shortest: Slotframes = {}
        for key in self._keys:
            shortest = self._rungs(shortest, key)[0]
        codes: set[str] = set()
        for site in [self._trials.instance, *self._fresh.sites]:
            with suppress(InputError):
                codes |= _warnings(self._trials.setup(self._table, shortest, site))
        return codes

    def _try(self, lengths: Slotframes) -> _Tried:
        trials = self._trials
        table = retimed(trials, self._table, {}, lengths)
        entry = trials.regime.trial(Entry(table, self._ceilings))
        (results,) = trials.run([replace(entry, is_brief=True, slotframes=lengths)], _SEEDS)
        score = fmean(result.score(trials.goal.aim) for result in results)
        tried = _Tried(lengths, trials.setup(table, lengths), results, score, works=False)
        is_late = any(result.record["solves_too_slow"] for result in results) or tried.seconds > self._longest
        is_sound = not _warnings(tried.setup) - self._unavoidable
        return replace(tried, works=keeps_limits(results) and is_sound and not is_late)


def _warnings(setup: Setup) -> set[str]:
    return {warning.code for warning in setup.link_warnings} & _WARNINGS


def _fastest_drain(setup: Setup) -> float:
    """The largest share of a battery that a second of rest takes."""
    boards = setup.hardware.nodes
    drains = []
    for node, watts in resting_watts(setup).items():
        if battery := boards[node].battery:
            drains.append(watts / battery)
    return max(drains, default=0.0)
