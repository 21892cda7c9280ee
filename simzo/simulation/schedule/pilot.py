"""Trial runs with other seeds, which find the fewest rounds that meet the target, and the time-out."""

import math
from dataclasses import replace

from simzo.limits import MAX_RUNS
from simzo.randomness import Streams
from simzo.scenario.schema import TargetSection
from simzo.simulation.build.setup import Setup, build_setup, on_quickest_links
from simzo.simulation.engine.simulation import Simulation
from simzo.simulation.schedule.deployment import Deployment
from simzo.simulation.schedule.deployment_advice import require_calls_for_a_pilot
from simzo.simulation.schedule.plan import SolvePlan, given_rounds, is_stock, plain_plan, section_of
from simzo.simulation.schedule.solve_log import allowed_misses
from simzo.simulation.schedule.timeout import TRIAL_SOLVES, derived_timeout, needs_deriving

# A trial must end this many times below a target on an error, or the square of that below one on a squared
# error. With the very fewest rounds, half of all runs would then miss the target by chance.
MARGIN = 1.15
_RESOLUTION = 1.1
_COARSE_RESOLUTION = 1.2  # on a stock stack, where the rounds are the lesser part of the energy
_TIMED_ROUNDS = 5
_TIME_TO_SPARE = 1.2  # some solves are slower than the one that was timed


def rounds_of_a_solve(setup: Setup) -> tuple[int, bool | None]:
    """The rounds, and whether a pilot met the target with them; None if the scenario gives them.

    If no rounds meet the target, they are the most that `rounds.limit` and the time for a solve allow.
    """
    given = given_rounds(setup)
    if given:
        return given, None
    require_calls_for_a_pilot(setup)
    on_real_links = _trial_setup(setup)
    trial = on_quickest_links(on_real_links)
    most = _most_rounds(setup)
    if is_stock(trial.links.section):
        rounds = _climb(trial, most)
    else:
        if is_stock(setup.links.section):  # the trial's quicker links cannot tell how long a round takes
            most = _rounds_that_fit(on_real_links, most)
        rounds = _bisect(trial, most)
    if rounds is None:
        return most, False
    return rounds, True


def _bisect(trial: Setup, most: int) -> int | None:
    """The fewest rounds that meet the target; None if not even `most` do."""
    too_few = 0
    enough = 1
    while not _meets_target(trial, enough):
        if enough == most:
            return None
        too_few = enough
        enough = min(2 * enough, most)
    while enough > max(too_few + 1, _RESOLUTION * too_few):
        middle = (too_few + enough) // 2
        if _meets_target(trial, middle):
            enough = middle
        else:
            too_few = middle
    return enough


def _climb(trial: Setup, most: int) -> int | None:
    """The same where rounds are costly to simulate. A trial that fails ends early, so only one may succeed.

    Rounds with which the start could not get to the target in the solves that may miss are not even tried.
    """
    to_settle = _rounds_to_settle(trial, most)
    if to_settle is None:
        return None
    rounds = 1
    while rounds < most and rounds * _solves_to_settle(trial, rounds) < to_settle:
        rounds += 1
    while not _meets_target(trial, rounds, ends_once_settled=True):
        if rounds == most:
            return None
        rounds = min(math.ceil(_COARSE_RESOLUTION * rounds), most)
    return rounds


def _solves_to_settle(setup: Setup, rounds: int) -> int:
    """Within so many, a trial must be on target for the first time."""
    if section_of(setup).start != "warm":
        return 1
    return 1 + allowed_misses(setup.scenario.target.share, _trial_plan(setup, rounds).sample.for_settling)


def _rounds_to_settle(setup: Setup, rounds: int) -> int | None:
    """The rounds from the start to the target, at least; None if solves of `rounds` never get there."""
    plan = _trial_plan(setup, rounds)
    deployment = Deployment(setup, plan)
    target = setup.scenario.target
    settled_in: list[int] = []

    def on_round(round_: int) -> None:
        gauge = trial.observer.gauge
        if gauge.last_row[target.metric] <= gauge.target.value / plan.margin:
            settled_in.append(round_)
        if settled_in or _is_lost(deployment, target, gauge.target.value):
            trial.observer.end("stalled")

    trial = Simulation(setup, deployment, on_round)
    trial.run()
    if not settled_in:
        return None
    if settled_in[0] <= rounds:
        return settled_in[0]
    return max(1, deployment.log.misses) * rounds  # after the first solve, only the answers are measured


def _rounds_that_fit(setup: Setup, most: int) -> int:
    """How many, up to `most`, fit into the time for a solve, at the pace of a few on the real links."""
    rounds = min(most, _TIMED_ROUNDS)
    deployment = Deployment(setup, plain_plan(setup, rounds))

    def on_round(round_: int) -> None:
        if deployment.log.count:
            trial.observer.end("stalled")

    trial = Simulation(setup, deployment, on_round)
    trial.run()
    if not deployment.log.longest:  # it took no time, or the run itself will say what is wrong
        return most
    solve = deployment.log.rows[0]
    fitting = solve["rounds"] * section_of(setup).longest_solve / (_TIME_TO_SPARE * solve["time_s"])
    return min(most, max(1, math.floor(fitting)))


def timeout_of_a_solve(setup: Setup, rounds: int) -> float:
    if not needs_deriving(setup):
        return section_of(setup).longest_solve
    trial_setup = _trial_setup(setup, solves=TRIAL_SOLVES)
    plan = plain_plan(trial_setup, rounds)
    deployment = Deployment(trial_setup, replace(plan, full_sample=replace(plan.sample, spans=1)))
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


def _trial_plan(setup: Setup, rounds: int) -> SolvePlan:
    margin = MARGIN if setup.scenario.target.metric == "worst_error" else MARGIN**2
    plan = plain_plan(setup, rounds)
    for_settling = max(plan.sample.wanted, plan.sample.for_settling // 2)  # the run's seed may settle slower
    return replace(plan, full_sample=replace(plan.sample, for_settling=for_settling, spans=1), margin=margin)


def _meets_target(setup: Setup, rounds: int, ends_once_settled: bool = False) -> bool:
    """The trial ends as soon as too many solves have missed, or if it `ends_once_settled`, is won.

    It is won by a whole sample after the settling, with half the misses that the share allows. Small samples
    would otherwise often pass by luck.
    """
    target = setup.scenario.target
    deployment = Deployment(setup, _trial_plan(setup, rounds))
    log = deployment.log

    def is_won() -> bool:
        settled = log.count - log.settling
        if not ends_once_settled or settled < deployment.plan.sample.wanted:
            return False
        return log.misses - log.settling <= allowed_misses(target.share, settled) // 2

    def on_round(round_: int) -> None:
        is_first_of_a_solve = (round_ - 1) % rounds == 0
        if not is_first_of_a_solve:
            return
        if is_won() or _is_lost(deployment, target, trial.observer.gauge.target.value):
            trial.observer.end("stalled")

    trial = Simulation(setup, deployment, on_round)
    trial.run()
    return is_won() or (trial.observer.status == "limit" and log.meets(target.share))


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
