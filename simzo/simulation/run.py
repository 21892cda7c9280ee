"""One run: a method on a sweep point, for one repeat."""

import gc
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import BinaryIO

import numpy as np
from threadpoolctl import threadpool_limits

from simzo.errors import InputError, ObjectiveError, PluginError
from simzo.scenario.case import Case
from simzo.simulation.build.instance import Instance
from simzo.simulation.build.setup import Setup
from simzo.simulation.engine.simulation import Simulation, UnforeseenDeathError
from simzo.simulation.result import RunResult, blank_record
from simzo.simulation.schedule.pilot import rounds_of_a_solve
from simzo.simulation.summary import summarise

_PROGRESS_SECONDS = 0.25
_OBJECTS_BETWEEN_SWEEPS = 500_000


def simulate(
    case: Case,
    method_index: int,
    repeat: int,
    *,
    capture: BinaryIO | None = None,
    progress: Callable[[float], None] | None = None,
) -> RunResult:
    """`capture` takes the radio's frames, and `progress` the share of the rounds done. Raises InputError."""
    limit, next_report = case.scenario.rounds.limit, time.monotonic() + _PROGRESS_SECONDS

    def run(setup: Setup) -> RunResult:
        def on_round(round_: int) -> None:
            nonlocal next_report
            for column, ceiling in () if solves else case.ceilings.items():
                if observer.last_row[column] >= ceiling and not observer.target.is_near:
                    observer.end("limit")
            if progress is not None and time.monotonic() >= next_report:
                next_report = time.monotonic() + _PROGRESS_SECONDS
                progress(solves.progress if solves else round_ / limit)

        simulation = Simulation(setup, on_round, solve_rounds)
        observer, solves = simulation.observer, simulation.solves
        if case.patience is not None and not solves:
            setup.env.timeout(case.patience).callbacks.append(lambda _: observer.end("limit"))
        simulation.run()
        return summarise(simulation, piloted)

    # One BLAS thread makes sums the same on every machine. Overflow is a result, which the observer reports.
    with threadpool_limits(1), np.errstate(all="ignore"), rare_garbage_collection():
        try:
            instance = Instance.of(case, repeat)
            setup = Setup(instance, method_index, capture)
            solve_rounds, piloted = rounds_of_a_solve(setup)
            try:
                return run(setup)
            except UnforeseenDeathError:
                return run(Setup(instance, method_index, capture, seen_death=True))
        except (ObjectiveError, PluginError) as error:
            return RunResult(blank_record("failed", f"before round 0: {error}"), {}, {}, None)
        except InputError as error:
            raise error.within(case.scenario.origin) from None


@contextmanager
def rare_garbage_collection() -> Iterator[None]:
    """Each round of a large network makes and drops enough objects to set off sweeps of the whole heap."""
    usual = gc.get_threshold()
    gc.set_threshold(max(usual[0], _OBJECTS_BETWEEN_SWEEPS), *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)
