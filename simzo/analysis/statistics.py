"""Medians with intervals, from repeats of which some are only known to lie between two bounds.

A run that was cut short says "more than X". Its cut-off depends on the same graph and noise as its
outcome, so Kaplan-Meier's assumption of independent censoring does not hold. Nothing is assumed here instead:
each lower limit comes from the repeats' lower bounds, and each upper limit from their upper bounds.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, median, stdev
from typing import Literal, NamedTuple

from simzo import units

CONFIDENCE = 0.95
# What five repeats give without any assumption. No difference is called real on less.
LEAST_CONFIDENCE = 0.9375
# Student's t at 97.5 %, by the number of repeats. From six on, order statistics reach 95 % by themselves.
_STUDENT = {2: 12.706205, 3: 4.302653, 4: 3.182446, 5: 2.776445}


class Bounds(NamedTuple):
    """The range in which one repeat's cost, or a ratio of two costs, is known to lie."""

    low: float
    high: float


Sample = dict[int, Bounds]  # one method's costs, by repeat
UNKNOWN = Bounds(0.0, math.inf)
NEVER = Bounds(math.inf, math.inf)


@dataclass(frozen=True)
class Estimate:
    """A median over repeats, with its confidence interval.

    `median_cost` and `median_ratio` make one. Where runs missed the target, `value` may be only a bound, so
    check `known` before computing with it. `value`, `low` and `high` may be infinite.
    """

    value: float
    relation: Literal["=", ">", "<", "?"]  # the median is `value`, more than it, less than it, or unknown
    low: float
    high: float
    confidence: float  # of [low, high]: 0.95, less where there are too few repeats, 0 from a single one
    count: int

    @property
    def known(self) -> bool:
        """Whether `value` is a finite median, and no mere bound."""
        return self.relation == "=" and math.isfinite(self.value)

    @property
    def finite(self) -> bool:
        """Whether `value` is a finite median or a finite bound on it, and so can be drawn."""
        return self.relation != "?" and math.isfinite(self.value)

    def surely_below(self, value: float) -> bool:
        return self.confidence >= LEAST_CONFIDENCE and self.high < value

    def show(self, unit: str = "") -> str:
        """Such as "1.2 s", "more than 3 min", "never" or "unknown"."""
        if self.relation == "?":
            return "unknown"
        if self.value == math.inf:
            return "never" if unit else "∞"
        return {"=": "", ">": "more than ", "<": "less than "}[self.relation] + _show(self.value, unit)

    def show_interval(self, unit: str = "") -> str:
        """Such as "1.1 s to 1.4 s", with the level where it is below 95 %. Empty if there is no interval."""
        if not self.confidence or (self.low, self.high) in (UNKNOWN, NEVER):
            return ""
        end = "or more" if self.high == math.inf else f"to {_show(self.high, unit)}"
        level = f" at {math.floor(self.confidence * 100)} %" if self.confidence < CONFIDENCE else ""
        return f"{_show(self.low, unit)} {end}{level}"


def _show(value: float, unit: str) -> str:
    return f"{value:,.0f}" if unit == "rounds" else units.show(value, unit)


def median_cost(costs: Sequence[Bounds]) -> Estimate:
    """Runs that did not reach the target rank last; if they are half or more, the median is a lower bound."""
    low, high = _median_bounds(costs)
    return _estimate(costs, high) if math.isfinite(high) else _at_least(costs, low)


def median_ratio(pairs: Sequence[tuple[Bounds, Bounds]]) -> Estimate:
    """The median of first / second. Where censoring leaves it open within a range, the value nearest to 1."""
    ratios = [ratio(*pair) for pair in pairs]
    low, high = _median_bounds(ratios)
    if high == math.inf:
        return _at_least(ratios, low)
    if low == 0 < high:
        return _estimate(ratios, high, "<")
    return _estimate(ratios, min(max(1.0, low), high))


def paired_ratio(top: Sample, bottom: Sample) -> Estimate:
    """The median of top / bottom over the repeats that both methods have."""
    return median_ratio([(top[repeat], bottom[repeat]) for repeat in top if repeat in bottom])


def ratio(top: Bounds, bottom: Bounds) -> Bounds:
    if top == bottom == (0, 0):
        return Bounds(1.0, 1.0)
    return Bounds(_divide(top.low, bottom.high, 0.0), _divide(top.high, bottom.low, math.inf))


def _divide(top: float, bottom: float, undefined: float) -> float:
    if top == bottom and top in (0, math.inf):
        return undefined
    return top / bottom if bottom else math.inf


def _median_bounds(sample: Sequence[Bounds]) -> Bounds:
    if not sample:
        return UNKNOWN
    return Bounds(median(bounds.low for bounds in sample), median(bounds.high for bounds in sample))


def _at_least(sample: Sequence[Bounds], value: float) -> Estimate:
    if value == 0:
        return _estimate(sample, value, "?")
    if value == math.inf:
        return _estimate(sample, value)
    return _estimate(sample, value, ">")


def _estimate(
    sample: Sequence[Bounds], value: float, relation: Literal["=", ">", "<", "?"] = "="
) -> Estimate:
    return Estimate(value, relation, *_interval(sample), count=len(sample))


def _interval(sample: Sequence[Bounds]) -> tuple[float, float, float]:
    """The ends of an interval for the population's median, and its confidence."""
    count = len(sample)
    if count < 2:
        return (*UNKNOWN, 0.0)
    lows = sorted(bounds.low for bounds in sample)
    highs = sorted(bounds.high for bounds in sample)
    is_exact = lows == highs and lows[0] > 0 and highs[-1] < math.inf
    if count in _STUDENT and is_exact:
        logs = [math.log(value) for value in lows]
        centre = fmean(logs)
        half = _STUDENT[count] * stdev(logs) / math.sqrt(count)
        # Never narrower than the range, whose coverage holds however skewed the data are.
        low = math.exp(centre - half)
        high = math.exp(min(centre + half, 700))
        return min(low, lows[0]), max(high, highs[-1]), CONFIDENCE
    trimmed = _ranks_to_trim(count)
    return lows[trimmed], highs[-1 - trimmed], min(CONFIDENCE, 1 - 2.0 ** (1 - count))


def _ranks_to_trim(count: int) -> int:
    """How many values can go from each end while the rest still span the median 95 % of the time."""
    # Of the 2^count ways to fall on the median's two sides, `tail` have at most `trimmed` + 1 on the left.
    trimmed = 0
    ways = count
    tail = 1 + count
    allowed = 2**count // round(2 / (1 - CONFIDENCE))
    while tail <= allowed:
        trimmed += 1
        ways = ways * (count - trimmed) // (trimmed + 1)
        tail += ways
    return trimmed
