"""Spares a search on a stock TSCH stack the solves that cannot keep its schedule.

Gossip shares one cell there, so a round takes several times as long as its setup expects, and is costly to
simulate. A trial with solves of one round shows how long. That bounds the rounds of a solve, and shows which
methods need more time for one round than another does for a whole solve.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from simzo.links.radio.mac.tsch.stock.settings import STACKS
from simzo.planning.goal import TrialResult
from simzo.planning.trials import Entry, Table, Trials
from simzo.scenario.schema import Scenario


def has_stock_stack(scenario: Scenario) -> bool:
    return scenario.link.model == "tsch" and scenario.link.stack in STACKS


@dataclass(frozen=True)
class Pace:
    """How long the rounds of one kind of method take. `paces` measures it."""

    trials: Trials
    round_seconds: float
    slowdown: float  # of a round that waits for lost messages, over the time that its setup expects
    longest_solve: float

    def most_rounds(self, table: Table) -> int:
        """Those that fit into the time for a solve, with this method's messages and clock."""
        timing = self.trials.setup(table).timing
        seconds = timing.period or self.slowdown * timing.round_seconds
        if not seconds:
            return self.trials.instance.scenario.rounds.limit
        return max(1, math.floor(self.longest_solve / seconds))


def paces(trials: Trials, tables: Sequence[Table]) -> list[Pace]:
    """One for each method. Empty without a stock stack or a schedule."""
    scenario = trials.instance.scenario
    if scenario.schedule is None or not has_stock_stack(scenario):
        return []
    probes = [Entry(table | {"rounds": 1}, is_brief=True) for table in tables]
    found = []
    for table, (result,) in zip(tables, trials.run(probes, [0]), strict=True):
        expected = trials.setup(table).timing.usual_round
        seconds = result.record["solve_time_s"] or expected
        slowdown = seconds / expected if expected else 1.0
        found.append(Pace(trials, seconds, slowdown, scenario.schedule.longest_solve))
    return found


def unless_outpaced(
    trials: Trials, entries: Sequence[Entry], their_paces: Sequence[Pace]
) -> dict[int, TrialResult]:
    """The results by place, of all entries but those whose round outlasts another's solve on target."""
    results = {}
    quickest_solve = math.inf
    for place in sorted(range(len(entries)), key=lambda place: their_paces[place].round_seconds):
        is_on_tree = trials.setup(entries[place].table).firmware.algorithm.uses_tree
        if their_paces[place].round_seconds > quickest_solve and not is_on_tree:
            continue
        results[place] = result = trials.run([entries[place]], [0])[0][0]
        if result.is_within_limits:
            quickest_solve = min(quickest_solve, result.costs["time"])
    return dict(sorted(results.items()))
