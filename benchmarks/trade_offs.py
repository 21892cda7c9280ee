"""Which of the optional parts of a method pay: the cost to the target with each and without it.

    python -m benchmarks.trade_offs [PART ...]

A part changes what the other settings should be, so the planner's search tunes them anew on each side.
"""

import sys
from dataclasses import dataclass, field
from statistics import median

import numpy as np

from simzo import units
from simzo.analysis.comparison import COSTS
from simzo.planning.families import FAMILIES
from simzo.planning.goal import Goal
from simzo.planning.space import Space
from simzo.planning.space_search import SpaceSearch, pilot
from simzo.planning.trials import FIRST_REPEAT, Entry, Trials
from simzo.scenario.load import load
from simzo.scenario.sweep import cases
from simzo.simulation.build.instance import Instance
from simzo.study.pool import open_pool
from simzo.study.task import Task

GENERATIONS, FRESH = 12, range(1000, 1020)
SITE = {"network": {"nodes": 20, "degree": 5}}
SLOW = SITE | {"link": {"bandwidth": "1 kbit/s"}}
LOGISTIC = SLOW | {"problem": {"kind": "logistic"}, "target": {"fraction": 0.02}}
CLOCKED = SITE | {"rounds": {"sync": "clock"}}


class Measured:
    """‖x − m‖², with an m for each node, read from an instrument that adds its own noise to every value."""

    dimension = 10

    def __init__(self, nodes, rng):
        self.means, self.rng = rng.random((nodes, self.dimension)), rng
        self.optimum_value = self.objective(self.means.mean(axis=0))

    def sample(self, node, rng):
        return None

    def value(self, node, x, sample):
        error = x - self.means[node]
        return error.dot(error) + self.rng.normal()

    def objective(self, x):
        return float(np.square(x - self.means).sum(axis=1).mean())


@dataclass(frozen=True)
class Pinned(Space):
    pins: dict = field(default_factory=dict)

    def parameters(self, *guesses):
        return {key: own for key, own in super().parameters(*guesses).items() if key != "neighbours"}

    def odds(self):
        return {key: {self.pins[key]: 1} if key in self.pins else own for key, own in super().odds().items()}

    def table(self, point):
        table = super().table(point)
        if "local_steps" in self.pins:  # the same evaluations, as one larger batch
            table["samples"] *= table["local_steps"]
        return table | self.pins


@dataclass(frozen=True)
class Contest:
    where: str
    scenario: dict
    sides: dict  # name → pinned keys
    compressed: bool = False
    aim: str = "time"
    factory: type | None = None
    inherited: dict = field(default_factory=dict)


def codec(name):
    return {"compressor": name} | ({} if name == "byte-sign" else {"float_bits": 16})


CONTESTS = {
    "local_steps": Contest(
        "1 kbit/s, uncompressed, logistic", LOGISTIC, {"without": {"local_steps": 1}, "with": {}}
    ),
    "mean-sign": Contest(
        "1 kbit/s, logistic",
        LOGISTIC,
        {name: codec(name) for name in ("norm-sign", "mean-sign")},
        compressed=True,
    ),
    "byte-sign": Contest(
        "1 kbit/s", SLOW, {name: codec(name) for name in ("mean-sign", "byte-sign")}, compressed=True
    ),
    "orthogonal": Contest(
        "250 kbit/s, uncompressed", SITE, {"without": {"orthogonal": False}, "with": {"orthogonal": True}}
    ),
    "momentum": Contest(
        "1 kbit/s, uncompressed, a ring",
        SLOW | {"network": {"topology": "ring", "nodes": 20}},
        {"without": {"momentum": 0.0}, "with": {}},
    ),
    "central": Contest(
        "250 kbit/s, uncompressed, noise in every value",
        SITE,
        {name: {"difference": name} for name in ("forward", "central")},
        factory=Measured,
        inherited={"mu": 0.5},
    ),
    "trigger": Contest(
        "250 kbit/s, byte-sign, clock, energy",
        CLOCKED,
        {"without": codec("byte-sign") | {"trigger": 0.0}, "with": codec("byte-sign") | {"trigger": 1.0}},
        compressed=True,
        aim="energy",
    ),
}


def tuned_cost(contest, pins):
    """The median cost on fresh seeds, after a search of its own."""
    case = cases(load(contest.scenario), factory=contest.factory)[0]
    with open_pool([Task(case, 0, 0)] * 100) as pool:
        trials = Trials(case, Instance.of(case, FIRST_REPEAT), Goal(contest.aim), pool, None)
        space = Pinned(trials, FAMILIES[0 if contest.compressed else 1], contest.inherited, pins)
        searcher = SpaceSearch(space, trials.run([pilot(space)], [0])[0][0])
        for seed in range(GENERATIONS):
            searcher.learn([results[0] for results in trials.run(searcher.draw(), [seed])])
        best = Entry(searcher.space.table(searcher.finalists()[0]))
        results = trials.run([best], FRESH)[0]
    return median(result.costs[contest.aim] if result.record["reached"] else np.inf for result in results)


def main(names):
    for name in names or CONTESTS:
        contest, unit = CONTESTS[name], COSTS[CONTESTS[name].aim].unit
        costs = (
            f"{side} {units.show(tuned_cost(contest, pins), unit)}" for side, pins in contest.sides.items()
        )
        print(f"{name} ({contest.where}): {', '.join(costs)}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
