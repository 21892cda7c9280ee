"""One run: a method on a sweep point, for one repeat."""

import gc
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import BinaryIO

import numpy as np
from threadpoolctl import threadpool_limits

from simzo.errors import InputError, ObjectiveError, PluginError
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
            run = partial(_run, plan_schedule(case, setup), capture, progress)
            return _until_foreseen(run, instance, setup)
        except (ObjectiveError, PluginError) as error:
            return RunResult(blank_record("failed", f"before round 0: {error}"), {}, {}, None)
        except InputError as error:
            raise error.within(case.scenario.origin) from None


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
