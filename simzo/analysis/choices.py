"""Sorts a study's runs into what a reader can choose, and the conditions under which they choose it.

A method is a choice, and so is a swept radio, range or option. A swept loss, bandwidth or problem size is a
condition: nobody needs to be told to prefer a link that loses nothing.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from simzo.analysis.comparison import MethodSummary, Point, inverse_lifetimes
from simzo.analysis.ranking import Ranking, rank
from simzo.analysis.statistics import Estimate, Sample, median_cost

_CONDITIONS = (
    *("seed", "problem", "target"),
    *("rounds.limit", "rounds.time_limit", "schedule.every", "schedule.duration"),
    *(f"network.{key}" for key in ("nodes", "area", "file", "positions", "walls")),
    *(f"link.{key}" for key in ("loss", "burst", "bandwidth", "latency", "fading", "shadowing", "override")),
    *(f"link.{key}" for key in ("path_loss_exponent", "reference_loss")),
    *(f"node.{key}" for key in ("evaluation_time", "evaluation_spread", "harvest", "sensing", "override")),
)


def is_condition(key: str) -> bool:
    return any(key == known or key.startswith((f"{known}.", f"{known}[")) for known in _CONDITIONS)


@dataclass(frozen=True, eq=False)
class Choice:
    """One method with one value of each swept key that is no condition, and its runs at one sweep point."""

    name: str
    setting: str  # the swept part of the name, such as "spreading factor 7"; it may be empty
    point: Point
    method: MethodSummary
    lifetime: Estimate | None = None  # of the first battery; None without a schedule or without batteries

    def sample(self, cost: str) -> Sample:
        """`cost` is one of the COSTS, or "lifetime". That costs its inverse, so that less is better."""
        return inverse_lifetimes(self.method) if cost == "lifetime" else self.method.samples[cost]

    def median(self, cost: str) -> Estimate:
        if cost != "lifetime":
            return self.method.medians[cost]
        rate = median_cost(list(self.sample(cost).values()))
        life = self.lifetime
        return replace(rate, value=1 / life.value) if rate.known and life and life.known else rate

    def show(self, cost: str) -> str:
        if cost != "lifetime":
            return self.method.show(cost)
        return self.lifetime.show("s") if self.lifetime else "–"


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
        """The best first. Those that missed the target come last, by how often they reached it."""
        reached = [self.choices[name] for name in (self.ranking.leader, *self.ranking.rivals) if name]
        missed = (choice for choice in self.choices.values() if choice not in reached)
        return reached + sorted(missed, key=lambda choice: -choice.method.reached)


def ranked(choices: Iterable[Choice], cost: str) -> Ranking:
    return rank({choice.name: choice.sample(cost) for choice in choices})
