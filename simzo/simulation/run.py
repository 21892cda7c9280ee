"""One run: a method on a sweep point, for one repeat."""

import gc
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import BinaryIO

import numpy as np
from threadpoolctl import threadpool_limits

from simzo.errors import DisconnectedError, InputError, ObjectiveError, PluginError
from simzo.scenario.case import Case
from simzo.simulation.build.instance import Instance
from simzo.simulation.build.setup import Setup, build_setup, hoping_for_no_sends
from simzo.simulation.engine.services import UnforeseenSendError
from simzo.simulation.engine.simulation import Simulation, UnforeseenDeathError
from simzo.simulation.result import RunResult, blank_record
from simzo.simulation.schedule.base import Schedule
from simzo.simulation.schedule.choice import plan_schedule
from simzo.simulation.summary import summarise

_PROGRESS_SECONDS = 0.25
_OBJECTS_BETWEEN_SWEEPS = 500_000

Progress = Callable[[float], None]  # takes the share of a run that is done


def simulate(
    case: Case,
    method_index: int,
    repeat: int,
    *,
    capture: BinaryIO | None = None,
    progress: Progress | None = None,
) -> RunResult:
    """`capture` takes the radio's frames. Raises InputError."""
    # One BLAS thread makes sums the same on every machine. Overflow is a result, which the observer reports.
    with threadpool_limits(1), np.errstate(all="ignore"), rare_garbage_collection():
        try:
            instance = Instance.of(case, repeat)
            setup = build_setup(instance, method_index)
            if setup.falls_apart is not None:
                return _stalled_from_the_start(case, setup, setup.falls_apart)
            run = partial(_run, plan_schedule(case, setup), capture, progress)
            return _until_foreseen(run, instance, setup)
        except (ObjectiveError, PluginError) as error:
            return RunResult(blank_record("failed", f"before round 0: {error}"), {}, {}, None)
        except InputError as error:
            if isinstance(error, DisconnectedError) and case.sweep:
                return RunResult(blank_record("stalled", error.reason), {}, {}, None)
            raise error.within(case.scenario.origin) from None


def _stalled_from_the_start(case: Case, setup: Setup, sentences: str) -> RunResult:
    """A run that ends at time 0. It has a node table and details, so that a report can show its site."""
    setup = _needing_no_trials(replace(setup, tree=None))
    schedule = plan_schedule(case, setup)(setup)
    simulation = Simulation(setup, schedule)
    simulation.observer.partition_s = 0.0
    simulation.observer.end("stalled", sentences[0].lower() + sentences[1:].removesuffix("."))
    return summarise(schedule)


def _needing_no_trials(setup: Setup) -> Setup:
    """The same run with the rounds and the time-out of a solve given, since no trial could find them."""
    section = setup.scenario.schedule
    if section is None:
        return setup
    given = {"rounds": section.rounds or 1, "timeout": section.longest_solve}
    scenario = setup.scenario.model_copy(update={"schedule": section.model_copy(update=given)})
    return replace(setup, instance=replace(setup.instance, scenario=scenario))


def _until_foreseen(run: Callable[[Setup], RunResult], instance: Instance, setup: Setup) -> RunResult:
    """Run in the hope of no unlikely event. If one comes, provide for it and run again."""
    attempt = hoping_for_no_sends(setup)
    while True:
        try:
            return run(attempt)
        except UnforeseenSendError:
            attempt = setup
        except UnforeseenDeathError:
            setup = attempt = build_setup(instance, setup.method_index, seen_death=True)


def _run(
    make_schedule: Callable[[Setup], Schedule],
    capture: BinaryIO | None,
    progress: Progress | None,
    setup: Setup,
) -> RunResult:
    schedule = make_schedule(setup)
    next_report = time.monotonic() + _PROGRESS_SECONDS

    def on_round(round_: int) -> None:
        nonlocal next_report
        if progress is not None and time.monotonic() >= next_report:
            next_report = time.monotonic() + _PROGRESS_SECONDS
            progress(schedule.progress)

    if capture is not None:  # it may hold the frames of a run that was given up
        capture.seek(0)
        capture.truncate()
    Simulation(setup, schedule, on_round, capture).run()
    return summarise(schedule)


@contextmanager
def rare_garbage_collection() -> Iterator[None]:
    """Each round of a large network makes and drops enough objects to set off sweeps of the whole heap."""
    usual = gc.get_threshold()
    gc.set_threshold(max(usual[0], _OBJECTS_BETWEEN_SWEEPS), *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)
