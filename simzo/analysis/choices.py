"""What a reader can choose, and the situations in which they choose it.

A method is a choice, and so is a swept radio, range or option. A swept loss, bandwidth or problem size is a
condition, and each set of conditions is a situation.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from simzo.analysis.comparison import MethodSummary, Point, inverse_lifetime, inverse_lifetimes
from simzo.analysis.ranking import Ranking, rank
from simzo.analysis.records import Record, median_of
from simzo.analysis.statistics import Estimate, Sample, median_cost


@dataclass(frozen=True, eq=False)
class Choice:
    """One method with one value of each swept key that is no condition, and its runs at one sweep point."""

    name: str
    setting: str  # the swept part of the name, such as "spreading factor 7"; it may be empty
    point: Point
    method: MethodSummary
    error: float | None  # the median at the end of a run, or the one that most solves end within
    lifetime: Estimate | None  # of the first battery; None without a schedule or without batteries

    @property
    def runs(self) -> list[Record]:
        return self.method.runs

    @property
    def is_capped(self) -> bool:
        """Whether rounds.limit cut its solves short in half of the repeats or more."""
        return self.usually(self.point.has_capped)

    @property
    def is_too_slow(self) -> bool:
        """Whether it cannot keep the schedule. Its costs are then those of giving up, and no merit."""
        return self.usually(self.point.is_too_slow)

    @property
    def most_missed(self) -> int:
        """The solves that its worst repeat missed."""
        return max(run.get("solves_missed") or 0 for run in self.runs)

    def usually(self, holds: Callable[[Record], bool]) -> bool:
        """Whether something holds in half of the repeats or more."""
        return sum(map(holds, self.runs)) >= len(self.runs) / 2

    def sample(self, cost: str) -> Sample:
        """`cost` is one of the COSTS, or "lifetime". That costs its inverse, so that less is better."""
        if cost == "lifetime":
            return inverse_lifetimes(self.method)
        return self.method.samples[cost]

    def median(self, cost: str) -> Estimate:
        if cost != "lifetime":
            return self.method.medians[cost]
        rate = median_cost(list(self.sample(cost).values()))
        if rate.known and self.lifetime and self.lifetime.known:
            return replace(rate, value=inverse_lifetime(self.lifetime.value))
        return rate

    def figure(self, cost: str) -> Estimate | None:
        """The median as a reader knows it: a battery life, and not its inverse."""
        return self.lifetime if cost == "lifetime" else self.method.medians[cost]


@dataclass(frozen=True, eq=False)
class Situation:
    """The choices under one set of conditions, ranked by one `cost`. Only a sweep can have several."""

    conditions: dict[str, Any]
    choices: dict[str, Choice]  # by name
    cost: str

    @cached_property
    def ranking(self) -> Ranking:
        return ranked(self.choices.values(), self.cost)

    @property
    def leader(self) -> Choice | None:
        return None if self.ranking.leader is None else self.choices[self.ranking.leader]

    @cached_property
    def order(self) -> list[Choice]:
        """The best first. Those that missed follow by how often they reached it, the too slow last."""
        reached = [self.choices[name] for name in (self.ranking.leader, *self.ranking.rivals) if name]
        missed = (choice for choice in self.choices.values() if choice not in reached)
        return reached + sorted(missed, key=lambda choice: (choice.is_too_slow, -choice.method.reached))

    @property
    def best_by_setting(self) -> dict[str, Choice]:
        """Each swept radio, range or option with its best method, the best first."""
        best: dict[str, Choice] = {}
        for choice in self.order:
            best.setdefault(choice.setting, choice)
        return best

    @property
    def nearest(self) -> Choice:
        """The leader, or where there is none, the choice that came closest to the target."""
        return self.leader or min(self.order, key=_distance_from_target)

    def has_missed(self, choice: Choice) -> bool:
        """Whether it missed the target so often that its cost is unknown."""
        return not choice.median(self.cost).known


def _distance_from_target(choice: Choice) -> tuple[float, ...]:
    """The error is that of the solves that ended, so within the target their share decides."""
    error = math.inf if choice.error is None else choice.error
    target = median_of(choice.runs, "target_value") or 0.0
    share = median_of(choice.runs, "solves_on_target") or 0.0
    return choice.is_too_slow, -choice.method.reached, max(error, target), -share, error


def ranked(choices: Iterable[Choice], cost: str) -> Ranking:
    return rank({choice.name: choice.sample(cost) for choice in choices})
