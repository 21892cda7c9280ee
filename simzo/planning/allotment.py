"""Shares the trials among the families, so that those which could win get most of them.

The order of the trials never depends on the budget, which only ends it. So a longer search begins as a
shorter one did, and reuses its runs.
"""

import math
from collections.abc import Sequence

from simzo.planning.space_search import SpaceSearch

# Every family gets so many generations, however far behind it is, so that its row means something.
_FEWEST = 3
_GENERATIONS_A_SETTING = 1.5
# A family within the first factor of the leader gets its full share, and one beyond the second the fewest.
# Full tuning has been seen to gain over 3 times on the first few generations.
_CLOSE = math.log(1.25)
_FAR = math.log(5)


def next_turns(searchers: Sequence[SpaceSearch], count: int) -> list[SpaceSearch]:
    """The searches that get the next generations: each in turn at first, then the furthest from its due."""
    dues = _dues(searchers)
    had = [searcher.generations for searcher in searchers]

    def priority(place: int) -> tuple[float, float]:
        share = had[place] / dues[place]
        if had[place] < min(_FEWEST, dues[place]):
            return had[place], share
        return math.inf, share

    turns = []
    for _ in range(count):
        place = min(range(len(searchers)), key=priority)
        had[place] += 1
        turns.append(searchers[place])
    return turns


def share_done(searchers: Sequence[SpaceSearch]) -> float:
    """How much the families have had of the generations that they are due. At 1, all are tuned."""
    dues = _dues(searchers)
    had = [min(searcher.generations, due) for searcher, due in zip(searchers, dues, strict=True)]
    return sum(had) / sum(dues)


def _dues(searchers: Sequence[SpaceSearch]) -> list[float]:
    """The generations that each family should get, by its number of settings and its lag."""
    best = min(searcher.score for searcher in searchers)
    dues = []
    for searcher in searchers:
        full = _GENERATIONS_A_SETTING * max(1, searcher.settings)
        lag = searcher.score - best if searcher.score > best else 0.0
        dues.append(min(full, max(_FEWEST, full * (_FAR - lag) / (_FAR - _CLOSE))))
    return dues
