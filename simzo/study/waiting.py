"""Guesses how long a study takes on one core, from the speeds on the manual's page on performance."""

from collections.abc import Sequence

from simzo.algorithms.traits import traits_of
from simzo.links.registry import LINK_MODELS
from simzo.scenario.case import Case
from simzo.scenario.schema import Scenario
from simzo.simulation.schedule.plan import effort, is_stock

# Seconds for one round of one node.
_IDEAL = 50e-6
_RADIO = 110e-6
_PER_UNKNOWN = 0.09e-6
# Rounds that a run usually needs. A warm solve needs a third of them.
_ROUNDS = 300
_TREE_ROUNDS = 30
_SOLVES = 40
# On a stock stack, few rounds fit into a solve, and the more it has, the fewer solves are simulated.
_STOCK_ROUNDS = 300  # of all the solves of a run together, usually
_MOST_STOCK_ROUNDS = 2000
_PILOT = 2  # a pilot makes a run about this many times as long


def wait_seconds(points: Sequence[Case], nodes: int, dimension: int) -> list[float] | None:
    """The usual and the longest wait; None if the batteries decide it. The sizes are the first point's."""
    usual = most = 0.0
    first = points[0].scenario
    for scenario in (point.scenario for point in points):
        if scenario.schedule and scenario.schedule.exact and not scenario.schedule.duration:
            return None
        count = nodes * scenario.network.nodes / first.network.nodes * scenario.repeats
        seconds = _RADIO if LINK_MODELS[scenario.link.model].is_radio else _IDEAL
        seconds += _PER_UNKNOWN * dimension * scenario.problem.dimension / first.problem.dimension
        for index in range(len(scenario.method)):
            few, many = _rounds(scenario, index)
            sync = scenario.method[index].sync or scenario.rounds.sync
            per_round = count * seconds * effort(scenario.link, is_clocked=sync == "clock")
            usual += few * per_round
            most += many * per_round
    return [usual, most]


def _rounds(scenario: Scenario, index: int) -> tuple[float, float]:
    """Of one run of a method, usually and at most."""
    method = scenario.method[index]
    schedule = scenario.schedule
    limit = scenario.rounds.limit
    if traits_of(method.algorithm.part)["sends_readings"]:
        limit = 1
    usual = _TREE_ROUNDS if method.algorithm.part.uses_tree else _ROUNDS
    if schedule is None:
        if scenario.target.stop:
            return min(usual, limit), limit
        return limit, limit
    solves = schedule.horizon / schedule.every
    if not schedule.exact:
        solves = min(solves, schedule.solves or _SOLVES)
    if given := method.rounds or schedule.rounds:
        return given * solves, given * solves
    few = min(usual / 3, limit) * solves
    many = limit * solves
    if is_stock(scenario.link) and not schedule.exact:
        few = min(few, _STOCK_ROUNDS)
        many = min(many, _MOST_STOCK_ROUNDS)
    return few * _PILOT, many * _PILOT
