"""Searches one family of methods, and decides at what cost a trial in it is given up."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean, median

from simzo.analysis.comparison import COSTS
from simzo.planning.goal import TrialResult, solve_costs
from simzo.planning.space import Space
from simzo.planning.strategy import Point, Strategy
from simzo.planning.trials import Entry, Table

_PILOT_ROUNDS, _FIRST_ROUNDS = 10, 40
_MOST_FIRST_SOLVE_ROUNDS = 32
_LEADERS = 3
# A trial may spend this multiple of what the leaders have lately needed. Beyond it, its error ranks it.
_ALLOWANCE = 1.25
_FASTEST_GROWTH, _INERTIA = 3.0, 0.6
# A round may never end, as over too weak a link, so a trial gets this multiple of the leaders' time.
_PATIENCE = 20
_RECENT = 3  # generations, whose mean evens out the luck of their seeds


def pilot(space: Space) -> Entry:
    """A trial of a few rounds at the derived defaults, which shows what a message costs.

    Under a schedule it also shows about how many rounds a solve needs.
    """
    if space.trials.is_scheduled:
        return Entry(space.plain(), is_brief=True, most_rounds=_MOST_FIRST_SOLVE_ROUNDS)
    return Entry(space.plain(), {"round": _PILOT_ROUNDS}, is_brief=True)


class SpaceSearch:
    """The search within one family.

    For each generation, run the entries from `draw` and pass their results to `learn`, in the same order.
    `finalists` then gives the points that are worth more seeds.
    """

    def __init__(self, space: Space, pilot_result: TrialResult, strategy: type[Strategy] = Strategy) -> None:
        """`pilot_result` is the result of this space's `pilot`."""
        self.space, trials = space, space.trials
        self.aim, minimize = trials.goal.aim, trials.goal.minimize
        prices = {aim: _prices(space, pilot_result, aim) for aim in (minimize, "time")}
        sending, evaluating = prices[minimize]
        guess = 3 * math.sqrt(sending / evaluating) if evaluating else math.inf
        parameters, odds = space.parameters(guess, pilot_result.record["solve_rounds"] or 1), space.odds()
        self.settings = len(parameters) + sum(len(options) > 1 for options in odds.values())  # to be tuned
        # All families draw from the same numbers, so none has the better luck.
        self._strategy = strategy(parameters, odds, trials.instance.streams.generator("planner"))
        evaluations = trials.setup(space.table(self._strategy.centre())).workload.evaluations
        first = {aim: _FIRST_ROUNDS * (send + evaluations * each) for aim, (send, each) in prices.items()}
        self.cost, self._seconds = first[minimize], first["time"]  # what the leaders have lately needed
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
        if self.space.trials.is_scheduled:  # its rounds end it
            return Entry(table)
        ceilings = {COSTS[self.aim].column: allowance * self.cost} if self.cost else {}
        return Entry(table, ceilings, allowance * _PATIENCE * self._seconds or None)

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
        if self.space.trials.is_scheduled:
            self.cost = cost
        elif self.cost and cost:
            self.cost *= min(cost / self.cost, _FASTEST_GROWTH) ** (1 - _INERTIA * self.has_reached)
        self.has_reached |= leaders[0].record["reached"]
        self._seconds = max(result.record["elapsed_s"] for result in leaders)

    def finalists(self) -> list[Point]:
        """The likeliest to be the best comes first."""
        spans = sorted({min(span, 1 + self.generations // 3) for span in (3, 8)})
        return [*map(self._strategy.centre, spans), *self._leaders[-2:]]


def _prices(space: Space, pilot_result: TrialResult, aim: str) -> tuple[float, float]:
    """What a round's messages cost, and what one more evaluation at every node does."""
    setup, record = space.trials.setup(space.plain()), pilot_result.record
    nodes = list(zip(setup.arithmetic.nodes, setup.hardware.nodes, strict=True))
    counted = [(work, own) for work, own in nodes if not own.mains] or nodes
    evaluating = {
        "time": max(work.evaluation for work, _ in nodes),
        "energy": sum(work.evaluation * (own.compute + own.sleep) for work, own in counted),
        "bits": 0.0,
    }[aim]
    if record["solves"]:
        a_round = solve_costs(record)[aim] / record["solve_rounds"]
    elif record["rounds"]:
        a_round = record[COSTS[aim].of(record).column] / record["rounds"]
    else:
        return 0.0, evaluating
    return max(0.0, a_round - setup.workload.evaluations * evaluating), evaluating
