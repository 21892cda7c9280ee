"""Tunes named numbers and choices with CatCMA (Hamano et al., 2024), an evolution strategy of `cmaes`.

Each generation is drawn around the current centre, and only its ranking moves the centre. So every generation
can meet a new seed: the search cannot fit the luck of one, and no candidate is ever run twice.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, mode
from typing import Any, NamedTuple

import numpy as np

GENERATION = 10
_BEST = 3  # of a generation, whose choices count towards the best guess


class Parameter(NamedTuple):
    """A number to be tuned: its first value, the standard deviation of the first draws, and its limits."""

    start: float
    spread: float
    low: float = -math.inf
    high: float = math.inf


@dataclass(frozen=True)
class Point:
    """One candidate of the search, with a value for each number and each choice."""

    numbers: dict[str, float]
    choices: dict[str, Any]


class Strategy:
    """The search for the best of numeric `parameters` and of choices among options.

    `odds` gives each choice's options with their first weights. Call `draw` for a generation, and then
    `learn` with its scores. `centre` is then the best guess so far.
    """

    def __init__(
        self,
        parameters: Mapping[str, Parameter],
        odds: Mapping[str, Mapping[Any, float]],
        rng: np.random.Generator,
    ) -> None:
        from cmaes import CatCMA  # only a search should wait for it to load

        self._names = list(parameters)
        self._likeliest = {name: max(odds[name], key=odds[name].__getitem__) for name in odds}
        self._options = {name: list(options) for name, options in odds.items() if len(options) > 1}
        # CatCMA needs two numbers and a choice, so idle ones make up for those that are missing.
        numbers = [*parameters.values(), *[Parameter(0, 1)] * (2 - len(parameters))]
        weights = [list(odds[name].values()) for name in self._options] or [[1.0, 1.0]]
        start, self._spread, low, high = np.array(numbers, dtype=float).T
        width = max(map(len, weights))
        self._cma = CatCMA(
            start / self._spread,  # it sees each number in units of its first spread
            1.0,
            np.array([len(row) for row in weights]),
            bounds=(np.array([low, high]) / self._spread).T,
            seed=int(rng.integers(2**31)),
            population_size=GENERATION,
            cat_param=np.array([np.pad(row, (0, width - len(row))) / sum(row) for row in weights]),
        )
        self._asked: list[tuple[Any, Any]] = []
        self._centres = [start]
        self._best: list[list[Point]] = []

    def draw(self) -> list[Point]:
        self._asked = [self._cma.ask() for _ in range(GENERATION)]
        return [self._point(*asked) for asked in self._asked]

    def learn(self, scores: Sequence[float]) -> None:
        """Move towards the points of the last draw that have the lowest scores."""
        order = np.argsort(scores, kind="stable")
        self._cma.tell([(self._asked[place], rank) for rank, place in enumerate(order)])
        self._centres.append(self._cma.mean * self._spread)
        self._best.append([self._point(*self._asked[place]) for place in order[:_BEST]])

    def centre(self, generations: int = 1) -> Point:
        """The mean of the last few centres, which evens out their seeds, and the choices that led most."""
        columns = zip(*self._centres[-generations:], strict=True)
        leaders = [point for best in reversed(self._best[-generations:]) for point in best]
        choices = {name: mode(point.choices[name] for point in leaders) for name in self._options if leaders}
        return Point(dict(zip(self._names, map(fmean, columns), strict=False)), self._likeliest | choices)

    def _point(self, row: Any, picks: Any) -> Point:
        pairs = zip(self._options.items(), picks.argmax(axis=1), strict=False)
        choices = self._likeliest | {name: options[pick] for (name, options), pick in pairs}
        return Point(dict(zip(self._names, (row * self._spread).tolist(), strict=False)), choices)
