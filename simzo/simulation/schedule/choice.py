"""Chooses the schedule of a run: one solve, or a deployment."""

from collections.abc import Callable
from functools import partial

from simzo.scenario.case import Case
from simzo.scenario.schema import Scenario
from simzo.simulation.build.setup import Setup
from simzo.simulation.schedule.base import Schedule
from simzo.simulation.schedule.deployment import Deployment
from simzo.simulation.schedule.one_solve import OneSolve
from simzo.simulation.schedule.pilot import rounds_of_a_solve, timeout_of_a_solve
from simzo.simulation.schedule.plan import SolvePlan, sample_size


def schedule_class(scenario: Scenario) -> type[Schedule]:
    if scenario.schedule is None:
        return OneSolve
    return Deployment


def plan_schedule(case: Case, setup: Setup) -> Callable[[Setup], Schedule]:
    """What makes the schedule for a run of this method. For a deployment, this runs the pilot."""
    if schedule_class(case.scenario) is OneSolve:
        return partial(OneSolve, ceilings=case.ceilings, patience=case.patience)
    rounds, met_target = rounds_of_a_solve(setup)
    return partial(_deployment, rounds, met_target)


def _deployment(rounds: int, pilot_met_target: bool | None, setup: Setup) -> Deployment:
    timeout = timeout_of_a_solve(setup, rounds)
    return Deployment(setup, SolvePlan(rounds, timeout, sample_size(setup, rounds), pilot_met_target))
