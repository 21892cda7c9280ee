"""All in which a search for one solve differs from a search for a schedule of them.

One solve runs until it reaches the target, so a trial that costs too much is given up. On a schedule the
rounds of a solve are one more setting to tune, and they end each trial.
"""

import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar, Protocol, TypeVar

from simzo.analysis.comparison import COSTS
from simzo.analysis.records import Record
from simzo.planning.entry import Entry, Table
from simzo.planning.goal import Goal, TrialResult
from simzo.planning.judging import judge_one_solve, judge_solves, solve_costs
from simzo.planning.strategy import Parameter
from simzo.scenario.schedule import ScheduleSection
from simzo.scenario.schema import Scenario
from simzo.simulation.build.setup import Setup
from simzo.simulation.schedule.solve_log import allowed_misses

Ranking = TypeVar("Ranking", covariant=True)

_PILOT_ROUNDS = 10
_MOST_FIRST_SOLVE_ROUNDS = 32
# A tuned method may need fewer rounds than the hold has, so a brief trial does not sit all of it out.
_BRIEF_HOLD = 4
# A brief trial on a schedule has so many solves on target, after those that a warm start may miss.
_BRIEF_SOLVES = 4
_USUAL_SOLVES = 40
_FASTEST_GROWTH = 3.0  # of the leaders' cost, from one generation to the next
_INERTIA = 0.6


class Final(Protocol[Ranking]):
    """The two ways in which a search can rank the best of its families."""

    def play_off(self) -> Ranking: ...

    def fit_rounds(self) -> Ranking: ...


class Regime(ABC):
    """How the trials of one scenario are run and judged. `regime_of` chooses it."""

    fresh_seeds: ClassVar[int]  # on which a plan is measured

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario

    @abstractmethod
    def pilot(self, table: Table) -> Entry:
        """A short trial that shows what a round costs."""

    @abstractmethod
    def round_cost(self, record: Record, aim: str) -> float | None:
        """What a round of this run cost on average. None if it finished none."""

    @abstractmethod
    def parameters(self, rounds: int) -> dict[str, Parameter]:
        """What is tuned beside the method. `rounds` is a first guess at those of a solve."""

    @abstractmethod
    def trial(self, limited: Entry) -> Entry:
        """The entry, with those of its limits that apply."""

    @abstractmethod
    def changes(self, entry: Entry) -> dict[str, Any]:
        """The scenario's keys that differ in a trial of this entry."""

    @abstractmethod
    def judge(self, record: Record, entry: Entry, setup: Setup, goal: Goal) -> TrialResult:
        """`setup` is the entry's method on any repeat."""

    @abstractmethod
    def leaders_cost(self, before: float, latest: float, has_reached: bool) -> float:
        """What the leaders are taken to need, once those of a generation have cost `latest`."""

    @abstractmethod
    def rank(self, final: Final[Ranking]) -> Ranking:
        """Holds the final in the way that suits."""

    @abstractmethod
    def tightened(self, factor: float) -> dict[str, float]:
        """The key that makes the target so many times tighter. Empty if a plan cannot be run on to one."""


def regime_of(scenario: Scenario) -> Regime:
    if scenario.schedule is None:
        return _OneSolve(scenario)
    return _Scheduled(scenario, scenario.schedule)


class _OneSolve(Regime):
    fresh_seeds = 10

    def pilot(self, table: Table) -> Entry:
        return Entry(table, {"round": _PILOT_ROUNDS}, is_brief=True)

    def round_cost(self, record: Record, aim: str) -> float | None:
        if not record["rounds"]:
            return None
        return float(record[COSTS[aim].of(record).column] / record["rounds"])

    def parameters(self, rounds: int) -> dict[str, Parameter]:
        return {}

    def trial(self, limited: Entry) -> Entry:
        return limited

    def changes(self, entry: Entry) -> dict[str, Any]:
        if not entry.is_brief:
            return {}
        return {"target.hold": min(_BRIEF_HOLD, self._scenario.target.hold)}

    def judge(self, record: Record, entry: Entry, setup: Setup, goal: Goal) -> TrialResult:
        return judge_one_solve(record, setup, goal, cut_short=bool(entry.ceilings))

    def leaders_cost(self, before: float, latest: float, has_reached: bool) -> float:
        """It sets the next trials' ceilings, so it moves by degrees."""
        if not (before and latest):
            return before
        growth = min(latest / before, _FASTEST_GROWTH)
        if has_reached:
            growth **= 1 - _INERTIA
        return before * growth

    def rank(self, final: Final[Ranking]) -> Ranking:
        return final.play_off()

    def tightened(self, factor: float) -> dict[str, float]:
        target = self._scenario.target
        if target.fraction is not None:
            return {"target.fraction": target.fraction / factor}
        if target.value:
            return {"target.value": target.value / factor}
        return {}


class _Scheduled(Regime):
    fresh_seeds = 6  # each run has many solves

    def __init__(self, scenario: Scenario, schedule: ScheduleSection) -> None:
        super().__init__(scenario)
        self._schedule = schedule

    def pilot(self, table: Table) -> Entry:
        """It also shows about how many rounds a solve needs."""
        return Entry(table, is_brief=True, most_rounds=_MOST_FIRST_SOLVE_ROUNDS)

    def round_cost(self, record: Record, aim: str) -> float | None:
        if record["solve_time_s"] is None:
            return None
        return float(solve_costs(record)[aim] / record["solve_rounds"])

    def parameters(self, rounds: int) -> dict[str, Parameter]:
        most = math.log(self._scenario.rounds.limit) + 0.01
        return {"rounds": Parameter(math.log(rounds), 0.5, -0.6, most)}

    def trial(self, limited: Entry) -> Entry:
        return Entry(limited.table)

    def changes(self, entry: Entry) -> dict[str, Any]:
        changes: dict[str, Any] = {"schedule.exact": False}
        if entry.is_brief:
            solves = _BRIEF_SOLVES
            if self._schedule.start == "warm":
                allowed = allowed_misses(self._scenario.target.share, self._schedule.solves or _USUAL_SOLVES)
                solves += min(allowed, _BRIEF_SOLVES)
            changes["schedule.solves"] = solves
            changes["target.share"] = _BRIEF_SOLVES / solves
        if entry.most_rounds:
            changes["schedule.rounds"] = None
        return changes

    def judge(self, record: Record, entry: Entry, setup: Setup, goal: Goal) -> TrialResult:
        return judge_solves(record, setup, goal, self._schedule)

    def leaders_cost(self, before: float, latest: float, has_reached: bool) -> float:
        return latest

    def rank(self, final: Final[Ranking]) -> Ranking:
        return final.fit_rounds()

    def tightened(self, factor: float) -> dict[str, float]:
        return {}
