"""Trial runs with other seeds, which find the fewest rounds that meet the target, and the time-out."""

import math
from dataclasses import replace

from simzo.limits import MAX_RUNS
from simzo.randomness import Streams
from simzo.scenario.schema import TargetSection
from simzo.simulation.build.setup import Setup, build_setup, without_mishaps
from simzo.simulation.engine.simulation import Simulation
from simzo.simulation.schedule.deployment import Deployment
from simzo.simulation.schedule.deployment_advice import require_calls_for_a_pilot
from simzo.simulation.schedule.plan import given_rounds, plain_plan, section_of
from simzo.simulation.schedule.solve_log import allowed_misses
from simzo.simulation.schedule.timeout import TRIAL_SOLVES, derived_timeout, needs_deriving

# A trial must end this many times below a target on an error, or the square of that below one on a squared
# error. With the very fewest rounds, half of all runs would then miss the target by chance.
MARGIN = 1.15
_RESOLUTION = 1.1


def rounds_of_a_solve(setup: Setup) -> tuple[int, bool | None]:
    """The rounds, and whether a pilot met the target with them; None if the scenario gives them.

    If no rounds meet the target, they are the most that `rounds.limit` and the time for a solve allow.
    """
    given = given_rounds(setup)
    if given:
        return given, None
    require_calls_for_a_pilot(setup)
    trial = without_mishaps(_trial_setup(setup))
    most = _most_rounds(setup)
    too_few = 0
    enough = 1
    while not _meets_target(trial, enough):
        if enough == most:
            return most, False
        too_few = enough
        enough = min(2 * enough, most)
    while enough > max(too_few + 1, _RESOLUTION * too_few):
        middle = (too_few + enough) // 2
        if _meets_target(trial, middle):
            enough = middle
        else:
            too_few = middle
    return enough, True


def timeout_of_a_solve(setup: Setup, rounds: int) -> float:
    if not needs_deriving(setup):
        return section_of(setup).longest_solve
    trial_setup = _trial_setup(setup, solves=TRIAL_SOLVES)
    plan = plain_plan(trial_setup, rounds)
    deployment = Deployment(trial_setup, replace(plan, sample=replace(plan.sample, spans=1)))
    trial = Simulation(trial_setup, deployment)
    trial.run()
    if trial.observer.status != "limit":  # the run itself will say what is wrong
        return plan.timeout
    return derived_timeout(setup, setup.links.network(), deployment.log.longest)


def _most_rounds(setup: Setup) -> int:
    most = setup.scenario.rounds.limit
    if setup.timing.usual_round:
        most = min(most, math.floor(section_of(setup).longest_solve / setup.timing.usual_round))
    return max(1, most)


def _trial_setup(setup: Setup, **schedule_keys: int) -> Setup:
    """The same site and first problem, with other random numbers, and with nodes that never die."""
    instance = setup.instance
    section = section_of(setup).model_copy(update={"exact": False, **schedule_keys})
    scenario = instance.scenario.model_copy(update={"schedule": section})
    streams = Streams(instance.streams.seed, instance.streams.repeat + MAX_RUNS)
    other = replace(instance, scenario=scenario, streams=streams)
    trial = build_setup(other, setup.method_index, seen_death=setup.risks.flat_batteries)
    boards = [replace(board, battery=None, outages=()) for board in trial.hardware.nodes]
    return replace(trial, hardware=replace(trial.hardware, nodes=boards))


def _meets_target(setup: Setup, rounds: int) -> bool:
    """The trial ends as soon as too many solves have missed."""
    target = setup.scenario.target
    margin = MARGIN if target.metric == "worst_error" else MARGIN**2
    plan = plain_plan(setup, rounds)
    for_settling = max(plan.sample.wanted, plan.sample.for_settling // 2)  # the run's seed may settle slower
    sample = replace(plan.sample, for_settling=for_settling, spans=1)
    deployment = Deployment(setup, replace(plan, sample=sample, margin=margin))

    def on_round(round_: int) -> None:
        is_first_of_a_solve = (round_ - 1) % rounds == 0
        if is_first_of_a_solve and _is_lost(deployment, target, trial.observer.gauge.target.value):
            trial.observer.end("stalled")

    trial = Simulation(setup, deployment, on_round)
    trial.run()
    return trial.observer.status == "limit" and deployment.log.meets(target.share)


def _is_lost(deployment: Deployment, target: TargetSection, value: float) -> bool:
    log = deployment.log
    usual = allowed_misses(target.share, max(deployment.plan.sample.wanted, log.count))
    left = allowed_misses(target.share, deployment.plan.sample.for_settling) - log.misses
    if left < 0 or log.misses - log.settling > usual:
        return True
    if log.hits or log.misses <= max(1, usual):
        return False
    # An error seldom falls faster than it has, so a start that settles too slowly need not be sat out.
    span = len(log.rows) // 2
    earlier = log.rows[-1 - span][target.metric]
    last = log.rows[-1][target.metric]
    if last is None or earlier is None or not 0 < last < earlier:
        return True
    return bool(last * (last / earlier) ** ((left + 1) / span) > value)
