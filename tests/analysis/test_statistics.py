"""Intervals are judged on synthetic repeats whose true median is known."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from simzo.analysis.statistics import NEVER, UNKNOWN, Bounds, median_cost, median_ratio

TRIALS = 1500
# Three standard errors of a coverage near 95 %.
SLACK = 3 * math.sqrt(0.95 * 0.05 / TRIALS)

POPULATIONS = {
    "lognormal": (lambda rng, size: rng.lognormal(0, 0.5, size), 1.0),
    "exponential": (lambda rng, size: rng.exponential(1, size), math.log(2)),
    "pareto": (lambda rng, size: 1 + rng.pareto(1, size), 2.0),
    "uniform": (lambda rng, size: rng.uniform(1, 2, size), 1.5),
    "whole rounds": (lambda rng, size: 1.0 + rng.poisson(30, size), 31.0),
}


def exact(*values):
    return [Bounds(value, value) for value in values]


def cut(value, limit):
    return Bounds(value, value) if value <= limit else Bounds(limit, math.inf)


def assert_covered(estimates, truth, level=None):
    covered = np.mean([one.low <= truth <= one.high for one in estimates])
    assert covered >= (level or np.mean([one.confidence for one in estimates])) - SLACK


@pytest.mark.parametrize("repeats", [2, 3, 5, 6, 10, 30])
@pytest.mark.parametrize("population", POPULATIONS)
def test_the_interval_covers_the_median(population, repeats):
    draw, truth = POPULATIONS[population]
    samples = draw(np.random.default_rng(1), (TRIALS, repeats)).tolist()
    estimates = [median_cost(exact(*sample)) for sample in samples]
    assert {one.confidence for one in estimates} == {0.95}
    # Below six repeats the level rests on a log-normal model; the manual states what other shapes get.
    assert_covered(estimates, truth, 0.92 if repeats < 6 and population != "lognormal" else 0.95)


@pytest.mark.parametrize("repeats", [6, 9, 17, 30, 100, 2000])
def test_the_interval_is_the_narrowest_that_the_binomial_law_allows(repeats):
    estimate = median_cost(exact(*range(1, repeats + 1)))
    rank = int(estimate.low)
    assert estimate.high == repeats + 1 - rank
    misses = 2 * stats.binom.cdf([rank - 1, rank], repeats, 0.5)
    assert misses[0] <= 0.05 < misses[1]


@pytest.mark.parametrize("repeats", [3, 5, 10, 30])
@pytest.mark.parametrize("share", [0.2, 0.5, 0.8])
def test_it_covers_when_a_share_of_the_runs_is_cut_short(share, repeats):
    limit = math.exp(0.5 * stats.norm.isf(share))
    samples = np.random.default_rng(2).lognormal(0, 0.5, (TRIALS, repeats)).tolist()
    assert_covered([median_cost([cut(value, limit) for value in sample]) for sample in samples], 1.0)


def test_it_covers_when_slow_runs_are_cut_earlier_where_dropping_them_does_not():
    samples = np.random.default_rng(3).lognormal(0, 0.5, (TRIALS, 30)).tolist()
    seen = [[cut(value, 1.2 / value) for value in sample] for sample in samples]
    assert_covered([median_cost(sample) for sample in seen], 1.0)
    dropped = [median_cost([one for one in sample if one.high < math.inf]) for sample in seen]
    assert np.mean([one.low <= 1 <= one.high for one in dropped]) < 0.5


@pytest.mark.parametrize("repeats", [2, 3, 5, 10, 30])
@pytest.mark.parametrize("limit", [math.inf, 2.0, 0.7])
def test_the_paired_ratio_is_covered(limit, repeats):
    rng = np.random.default_rng(4)
    shared = rng.lognormal(0, 1, (TRIALS, repeats, 1))
    costs = shared * rng.lognormal(0, 0.2, (TRIALS, repeats, 2)) * [0.7, 1]
    pairs = [[(cut(top, limit), cut(bottom, limit)) for top, bottom in trial] for trial in costs.tolist()]
    assert_covered([median_ratio(trial) for trial in pairs], 0.7)


@pytest.mark.parametrize("repeats", [2, 3, 5, 10])
@pytest.mark.parametrize("limit", [math.inf, 1.5])
def test_equal_methods_are_seldom_told_apart(limit, repeats):
    costs = np.random.default_rng(5).lognormal(0, 0.5, (TRIALS, repeats, 2)).tolist()

    def is_ahead(trial):
        return median_ratio([(cut(a, limit), cut(b, limit)) for a, b in trial]).surely_below(1)

    told_apart = [is_ahead(trial) or is_ahead([pair[::-1] for pair in trial]) for trial in costs]
    assert np.mean(told_apart) <= 0.05 + SLACK


def test_pairing_finds_a_small_gain_under_a_large_spread():
    bottoms = [1, 3, 10, 30, 100, 300]
    estimate = median_ratio(list(zip(exact(*(0.9 * b for b in bottoms)), exact(*bottoms), strict=True)))
    assert estimate.value == pytest.approx(0.9)
    assert estimate.surely_below(1)


@pytest.mark.parametrize(
    ("costs", "shown"),
    [
        (exact(1, 2, 9), "2 s"),
        ([*exact(1, 2), Bounds(5, math.inf)], "2 s"),
        ([*exact(1, 2), Bounds(0.5, math.inf)], "2 s"),
        ([*exact(1, 2), *[Bounds(5, math.inf)] * 2], "more than 3.5 s"),
        ([*exact(1), *[Bounds(5, math.inf)] * 2], "more than 5 s"),
        ([*exact(1), NEVER, NEVER], "never"),
        ([*exact(1), UNKNOWN, UNKNOWN], "unknown"),
        ([], "unknown"),
    ],
)
def test_runs_that_did_not_reach_the_target_count(costs, shown):
    assert median_cost(costs).show("s") == shown


def test_a_ratio_with_a_censored_side_is_a_bound():
    late, early = Bounds(10, math.inf), Bounds(2, 2)
    assert median_ratio([(early, late)] * 6).show() == "less than 0.2"
    assert median_ratio([(late, early)] * 6).show() == "more than 5"
    assert median_ratio([(late, late)] * 6).show() == "unknown"


def test_one_repeat_has_no_interval():
    estimate = median_ratio([(Bounds(1, 1), Bounds(1000, 1000))])
    assert estimate.show_interval() == ""
    assert not estimate.surely_below(1)


def test_an_interval_below_95_percent_says_so():
    assert median_cost([*exact(1, 2), Bounds(5, math.inf)]).show_interval("s") == "1 s or more at 75 %"


amounts = st.sampled_from([0.0]) | st.floats(1e-9, 1e12)
bounds = st.one_of(
    amounts.map(lambda v: Bounds(v, v)), amounts.map(lambda v: Bounds(v, math.inf)), st.just(NEVER)
)


@given(st.lists(st.tuples(bounds, bounds), min_size=1, max_size=12))
def test_every_estimate_lies_in_its_interval(pairs):
    for estimate in (median_ratio(pairs), median_cost([top for top, _ in pairs])):
        assert estimate.low <= estimate.value <= estimate.high
        assert "nan" not in estimate.show("s") + estimate.show_interval("s")
