"""Measures a planned method on a tighter target than the one that it was tuned for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median

from simzo import units
from simzo.analysis.comparison import COSTS, Cost
from simzo.analysis.records import Record
from simzo.analysis.statistics import UNKNOWN, Bounds, median_cost
from simzo.planning.entry import Table
from simzo.planning.regime import regime_of
from simzo.scenario.case import Case
from simzo.scenario.keys import changed
from simzo.study.batch import Batch
from simzo.study.pool import Pool
from simzo.study.store import Store
from simzo.study.task import Task

_FACTOR = 10
_SEEDS = 5
# An error that falls as 1/k needs ten times the rounds. A run that needs twice that again is given up.
_ROUNDS_FACTOR = 2 * _FACTOR
_FEWEST_ROUNDS = 50


@dataclass(frozen=True)
class TighterTarget:
    """What a plan's method does, unchanged, when the target is ten times tighter.

    A plan fits its target, and its step often shrinks too fast to get much further. `Plan.tighter` holds one
    of these, and `str` gives it as a sentence.
    """

    minimize: str  # the kind of cost
    seeds: int
    reached: int  # the seeds on which it got to the tighter target
    rounds: int  # the most that it was given
    cost: float | None  # the median, in base units; None unless most seeds got there
    planned_cost: float  # the median on the same seeds, to the plan's own target

    def __str__(self) -> str:
        opening = "At a target ten times tighter, the planned method"
        seeds = f"{self.reached} of {self.seeds}"
        if self.cost is None:
            if self.reached:
                seeds = f"only {seeds}"
            return (
                f"{opening} gets there on {seeds} seeds, given up to "
                f"{units.counted(self.rounds, 'round')}; plan again if you need that target."
            )
        cost = units.show(self.cost, COSTS[self.minimize].unit)
        if self.planned_cost:
            cost += f", {units.show(self.cost / self.planned_cost, '')} times as much"
        return f"{opening} needs {cost}, and gets there on {seeds} seeds."


def measure_tighter(
    case: Case, method: Table, records: Sequence[Record], minimize: str, pool: Pool, store: Store | None
) -> TighterTarget | None:
    """`records` are the method's runs on the case.

    None if most missed even that target, if it is 0, or under a schedule, whose solves cannot run on.
    """
    cost = COSTS[minimize]
    tightened = regime_of(case.scenario).tightened(_FACTOR)
    reached = [run for run in records if run["reached"]]
    if len(reached) <= len(records) / 2 or not tightened:
        return None
    # Seeds on which it missed the plan's target count too, as long as they leave a median to compare with.
    seeds = records[:_SEEDS]
    if _median(seeds, cost) is None:
        seeds = records
    needed = median(run["rounds_to_target"] for run in reached)
    rounds = min(case.scenario.rounds.limit, max(_FEWEST_ROUNDS, round(_ROUNDS_FACTOR * needed)))
    changes = {"method": [method | {"label": "tighter"}], **tightened}
    tighter = replace(case, scenario=changed(case.scenario, changes), ceilings={"round": rounds})
    batch = Batch([Task(tighter, 0, run["repeat"]) for run in seeds], store)
    list(batch.run(pool))
    runs = [run.record for run in batch.ended.values()]
    count = sum(run["reached"] for run in runs)
    return TighterTarget(minimize, len(runs), count, rounds, _median(runs, cost), _median(seeds, cost) or 0.0)


def _median(runs: Sequence[Record], cost: Cost) -> float | None:
    """Runs that missed the target rank last, as in a study's table."""
    spent = [run[cost.of(run).key] if run["reached"] else None for run in runs]
    typical = median_cost([UNKNOWN if amount is None else Bounds(amount, amount) for amount in spent])
    return typical.value if typical.known else None
