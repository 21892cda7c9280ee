"""Chooses the rounds of a solve: the fewest that meet the target in trial runs with other seeds."""

import math
from dataclasses import replace

from simzo.limits import MAX_RUNS
from simzo.randomness import Streams
from simzo.scenario.schema import TargetSection
from simzo.simulation.build.setup import Setup
from simzo.simulation.engine.simulation import Simulation
from simzo.simulation.schedule.solve_log import allowed_misses
from simzo.simulation.schedule.solves import Solves

# A trial must end this many times below a target on an error, or the square of that below one on a squared
# error. With the very fewest rounds, half of all runs would then miss the target by chance.
MARGIN = 1.15
_RESOLUTION = 1.1


def rounds_of_a_solve(setup: Setup) -> tuple[int | None, bool | None]:
    """The rounds, and whether a pilot met the target with them. Each is None where there is no such thing.

    If no rounds meet the target, they are the most that `rounds.limit` and `schedule.every` allow.
    """
    scenario = setup.instance.scenario
    if scenario.schedule is None or setup.given_rounds:
        return setup.given_rounds, None
    fitting = scenario.schedule.every / (setup.period or setup.round_seconds or scenario.schedule.every / 1e9)
    most = max(1, min(scenario.rounds.limit, math.floor(fitting)))
    too_few, enough = 0, 1
    while not _meets_target(setup, enough):
        if enough == most:
            return most, False
        too_few, enough = enough, min(2 * enough, most)
    while enough > max(too_few + 1, _RESOLUTION * too_few):
        middle = (too_few + enough) // 2
        too_few, enough = (too_few, middle) if _meets_target(setup, middle) else (middle, enough)
    return enough, True


def _meets_target(setup: Setup, rounds: int) -> bool:
    """The trial has the same site and first problem, and ends as soon as too many solves have missed."""
    instance, target = setup.instance, setup.instance.scenario.target
    assert instance.scenario.schedule is not None
    schedule = instance.scenario.schedule.model_copy(update={"exact": False})
    streams = Streams(instance.streams.seed, instance.streams.repeat + MAX_RUNS)
    other = replace(
        instance, scenario=instance.scenario.model_copy(update={"schedule": schedule}), streams=streams
    )

    def on_round(round_: int) -> None:
        if round_ % rounds == 1 % rounds and _is_lost(solves, target, trial.observer.target.value):
            trial.observer.end("stalled")

    trial = Simulation(setup.for_pilot(other), on_round, rounds)
    assert trial.solves is not None
    solves = trial.solves
    solves.margin = MARGIN if target.metric == "worst_error" else MARGIN**2
    solves.furthest = max(solves.wanted, solves.furthest // 2)  # the run's own seed may settle more slowly
    trial.run()
    return trial.observer.status == "limit" and solves.meets_share


def _is_lost(solves: Solves, target: TargetSection, value: float) -> bool:
    log, usual = solves.log, allowed_misses(target.share, max(solves.wanted, solves.log.count))
    left = allowed_misses(target.share, solves.furthest) - log.misses
    if left < 0 or log.misses - log.settling > usual:
        return True
    if log.hits or log.misses <= max(1, usual):
        return False
    # An error seldom falls faster than it has, so a start that settles too slowly need not be sat out.
    span = len(log.rows) // 2
    earlier, last = (log.rows[place][target.metric] for place in (-1 - span, -1))
    return not (0 < last < earlier and last * (last / earlier) ** ((left + 1) / span) <= value)
