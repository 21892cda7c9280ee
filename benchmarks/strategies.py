"""The planner's evolution strategy, which is that of `cmaes`, against Optuna, at equal simulation.

    pip install optuna
    python -m benchmarks.strategies [REPEATS]

Each tunes one family on the scenarios of `plan_gains`, shrunk to a few nodes. Both have the same starting
values, seeds and ceilings, and stop after the same number of simulated evaluations and messages.
"""

import math
import sys
from statistics import fmean, geometric_mean, mode, stdev

import numpy as np
import optuna

from benchmarks.plan_gains import CASES
from simzo.planning.families import Selection
from simzo.planning.goal import Goal
from simzo.planning.space import Space
from simzo.planning.space_search import SpaceSearch, pilot
from simzo.planning.strategy import GENERATION, Point, Strategy
from simzo.planning.trials import FIRST_REPEAT, Trials
from simzo.scenario.load import load
from simzo.scenario.sweep import cases
from simzo.simulation.build.instance import Instance
from simzo.study.pool import InProcess

GENERATIONS, FRESH, NODES = 8, range(1000, 1010), {"network.nodes": 8, "network.degree": 3}
FAMILY_BY_CASE = {
    "slow": "compressed",
    "fast": "tree-zo",
    "free": "uncompressed",
    "csma": "tree-zo",
    "logistic": "compressed",
}
WORST_SCORE = 1e3  # an infinite one would spoil a generation's mean


class Tpe(Strategy):
    """Optuna's default sampler. It takes no starting values, so our first generation is its first too."""

    def __init__(self, parameters, odds, rng):
        super().__init__(parameters, odds, rng)
        self.odds = odds
        self.ranges = {
            name: (max(low, start - 4 * spread), min(high, start + 4 * spread))
            for name, (start, spread, low, high) in parameters.items()
        }
        sampler = optuna.samplers.TPESampler(seed=int(rng.integers(2**31)), constant_liar=True)
        self.study, self.tried = optuna.create_study(sampler=sampler), []
        for point in super().draw():
            self.study.enqueue_trial(point.numbers | point.choices)

    def draw(self):
        self.asked = [self.study.ask() for _ in range(GENERATION)]
        self.drawn = [
            Point(
                {name: trial.suggest_float(name, *limits) for name, limits in self.ranges.items()},
                {name: trial.suggest_categorical(name, list(own)) for name, own in self.odds.items()},
            )
            for trial in self.asked
        ]
        return self.drawn

    def learn(self, scores):
        # Measured from their generation's best three, the scores lose the luck of its seed.
        scores = np.minimum(scores, WORST_SCORE) - fmean(np.sort(np.minimum(scores, WORST_SCORE))[:3])
        for trial, point, score in zip(self.asked, self.drawn, scores, strict=True):
            self.study.tell(trial, score)
            self.tried.append((score, point))

    def centre(self, generations=1):
        """The mean of the best quarter of the last generations' trials."""
        if not self.tried:
            return super().centre()
        recent = sorted(self.tried[-generations * GENERATION :], key=lambda pair: pair[0])
        best = [point for _, point in recent[: len(recent) // 4]]
        numbers = {name: fmean(point.numbers[name] for point in best) for name in self.ranges}
        return Point(numbers, {name: mode(point.choices[name] for point in best) for name in self.odds})


def tuned_cost(name, seed, strategy, work=None):
    """The geometric mean of the cost on fresh seeds, and the search's work. Without `work`, it sets that."""
    aim, scenario = CASES[name]
    case = cases(load(scenario, set=NODES | {"seed": seed}))[0]
    trials = Trials(case, Instance.of(case, FIRST_REPEAT), Goal(aim), InProcess(), None)
    space = Space(trials, Selection.of(FAMILY_BY_CASE[name], None).families()[0], {})
    searcher = SpaceSearch(space, trials.run([pilot(space)], [0])[0][0], strategy)
    while trials.work < work if work else searcher.generations < GENERATIONS:
        searcher.learn([own[0] for own in trials.run(searcher.draw(), [searcher.generations])])
    work, entry = trials.work, searcher.entry(space.table(searcher.finalists()[0]), allowance=5)
    return geometric_mean(result.costs[aim] for result in trials.run([entry], FRESH)[0]), work


def main(repeats):
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    ratios = []
    for seed in range(repeats):
        for name in FAMILY_BY_CASE:
            ours, work = tuned_cost(name, seed, Strategy)
            ratios.append(tuned_cost(name, seed, Tpe, work)[0] / ours)
            print(f"{name}: {ratios[-1]:.2f}", flush=True)
    mean, error = geometric_mean(ratios), math.exp(2 * stdev(np.log(ratios)) / math.sqrt(len(ratios)))
    print(f"Optuna's methods cost {mean:.2f} times as much ({mean / error:.2f} to {mean * error:.2f})")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 4)
