"""Searches one family of methods, and decides at what cost a trial in it is given up."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean, median
from typing import NamedTuple

from simzo.analysis.comparison import COSTS
from simzo.planning.goal import TrialResult
from simzo.planning.space import Space
from simzo.planning.strategy import Point, Strategy
from simzo.planning.trials import Entry, Table

_FIRST_ROUNDS = 40
_LEADERS = 3
# A trial may spend this multiple of what the leaders have lately needed. Beyond it, its error ranks it.
_ALLOWANCE = 1.25
# A round may never end, as over too weak a link, so a trial gets this multiple of the leaders' time.
_PATIENCE = 20
_RECENT = 3  # generations, whose mean evens out the luck of their seeds


def pilot(space: Space) -> Entry:
    """A trial of a few rounds at the derived defaults, which shows what a message costs."""
    entry = space.trials.regime.pilot(space.plain())
    if entry.most_rounds:
        return replace(entry, most_rounds=space.fitting(entry.most_rounds, entry.table))
    return entry


class SpaceSearch:
    """The search within one family.

    For each generation, run the entries from `draw` and pass their results to `learn`, in the same order.
    `finalists` then gives the points that are worth more seeds.
    """

    def __init__(self, space: Space, pilot_result: TrialResult, strategy: type[Strategy] = Strategy) -> None:
        """`pilot_result` is the result of this space's `pilot`."""
        trials = space.trials
        self.space = space
        self.aim = trials.goal.aim
        prices = _prices(space, pilot_result, trials.goal.minimize)
        parameters = space.parameters(prices.balanced_evaluations, pilot_result.record["solve_rounds"] or 1)
        odds = space.odds()
        self.settings = len(parameters) + sum(len(options) > 1 for options in odds.values())  # to be tuned
        # All families draw from the same numbers, so none has the better luck.
        self._strategy = strategy(parameters, odds, trials.instance.streams.generator("planner"))
        evaluations = trials.setup(space.table(self._strategy.centre())).workload.evaluations
        # What the leaders have lately needed.
        self.cost = _FIRST_ROUNDS * prices.of_a_round(evaluations)
        self._seconds = _FIRST_ROUNDS * _prices(space, pilot_result, "time").of_a_round(evaluations)
        self.has_reached = False
        self.generations = 0
        self._drawn: list[Point] = []
        self._leaders: list[Point] = []
        self._scores: list[float] = []

    @property
    def score(self) -> float:
        """How the best trials have scored in the last few generations but the first. Less is better."""
        return fmean(self._scores[1:][-_RECENT:] or self._scores or [math.inf])

    def entry(self, table: Table, allowance: float = _ALLOWANCE) -> Entry:
        """A trial that is given up once it has spent `allowance` times what the leaders need."""
        ceilings = {}
        if self.cost:
            ceilings[COSTS[self.space.trials.goal.minimize].column] = allowance * self.cost
        patience = allowance * _PATIENCE * self._seconds
        return self.space.trials.regime.trial(Entry(table, ceilings, patience or None))

    def draw(self) -> list[Entry]:
        self._drawn = self._strategy.draw()
        return [replace(self.entry(self.space.table(point)), is_brief=True) for point in self._drawn]

    def learn(self, results: Sequence[TrialResult]) -> None:
        """Learn from the results of the last draw, and update the cost that the next trials are allowed."""
        self.generations += 1
        scores = [result.score(self.aim) for result in results]
        order = sorted(range(len(results)), key=scores.__getitem__)
        leaders = [results[place] for place in order[:_LEADERS] if results[place].costs[self.aim] < math.inf]
        if not leaders:
            return
        self._strategy.learn(scores)
        self._leaders.append(self._drawn[order[0]])
        self._scores.append(scores[order[0]])
        cost = median(result.costs[self.aim] for result in leaders)
        # Runs that the scenario's own limits ended could not have spent more.
        if all("target" in result.shares for result in leaders):
            cost = min(cost, self.cost)
        self.cost = self.space.trials.regime.leaders_cost(self.cost, cost, self.has_reached)
        self.has_reached |= leaders[0].record["reached"]
        self._seconds = max(result.record["elapsed_s"] for result in leaders)

    def finalists(self) -> list[Point]:
        """The likeliest to be the best comes first."""
        spans = sorted({min(span, 1 + self.generations // 3) for span in (3, 8)})
        return [*map(self._strategy.centre, spans), *self._leaders[-2:]]


class _Prices(NamedTuple):
    """What a round's messages cost, and what one more evaluation at every node does."""

    sending: float
    evaluating: float

    def of_a_round(self, evaluations: int) -> float:
        return self.sending + evaluations * self.evaluating

    @property
    def balanced_evaluations(self) -> float:
        """A first guess at how many evaluations a message is worth."""
        if not self.evaluating:
            return math.inf
        return 3 * math.sqrt(self.sending / self.evaluating)


def _prices(space: Space, pilot_result: TrialResult, aim: str) -> _Prices:
    setup = space.trials.setup(space.plain())
    nodes = list(zip(setup.arithmetic.nodes, setup.hardware.nodes, strict=True))
    counted = [(work, board) for work, board in nodes if not board.mains] or nodes
    evaluating = {
        "time": max(work.evaluation for work, _ in nodes),
        "energy": sum(work.evaluation * (board.compute + board.sleep) for work, board in counted),
        "bits": 0.0,
    }[aim]
    a_round = space.trials.regime.round_cost(pilot_result.record, aim) or 0.0
    return _Prices(max(0.0, a_round - setup.workload.evaluations * evaluating), evaluating)
