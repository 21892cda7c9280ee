"""Runs a study: checks every sweep point, reuses stored runs, simulates the rest and saves the summary."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from simzo.errors import InputError
from simzo.scenario.keys import base_unit
from simzo.scenario.schema import Scenario
from simzo.scenario.sweep import cases
from simzo.study import resolved
from simzo.study.batch import Batch
from simzo.study.checking import warnings_of
from simzo.study.pool import Pool
from simzo.study.progress import progress_bar
from simzo.study.results import Results
from simzo.study.store import Store
from simzo.study.task import Task

# The summary is rewritten as the study goes, so that a killed one is readable; but at little cost.
_SAVE_SECONDS = 1.0
_SAVE_SHARE = 0.02


class Study:
    """Every method of a scenario, at every sweep point and repeat.

    Making a study validates every sweep point, fills `warnings` and `tasks`, and writes nothing. Pass `run` a
    pool and a store, or None as the store to keep the results in memory.
    """

    def __init__(
        self, scenario: Scenario, *, graph: Any = None, factory: Callable[..., Any] | None = None
    ) -> None:
        self.scenario = scenario
        self.cases = cases(scenario, graph=graph, factory=factory)
        self._foreseen = warnings_of(self.cases)
        self.warnings = list(self._foreseen.values())
        self.tasks = [
            Task(case, method, repeat)
            for case in self.cases
            for method in range(len(case.scenario.method))
            for repeat in range(scenario.repeats)
        ]
        self.reused = 0  # runs that the last `run` found in the store

    def run(
        self, pool: Pool, store: Store | None, *, progress: bool = False, command: str | None = None
    ) -> Results:
        """Run the study. `command` is what the user typed; by default, it runs the folder's scenario."""
        batch = Batch(self.tasks, store)
        first = self.cases[0]
        self.reused = len(batch.ended)
        missing = batch.missing
        copy = None
        if store:
            copy = store.save_scenario(resolved.as_toml(self.scenario, first), self.scenario.origin)

        def save() -> Results:
            results = self._results(batch, store, command or resolved.command(self.scenario, first, copy))
            if store:
                store.save_summary(results)
            return results

        try:
            with progress_bar(missing, progress) as bar:
                due = _timed(save) if store and missing else None
                for task in batch.run(pool, bar.move):
                    bar.end(task)
                    if due and time.monotonic() >= due:
                        due = _timed(save)
            results = save()
        except BaseException:
            # On a full disk this fails too, and the first error is the one to show.
            with suppress(OSError):
                save()
            raise
        # Some input, such as a user's code, only shows itself to be bad in a run.
        if len(batch.refusals) == missing and not self.reused:
            raise batch.refusals[0].within(self.scenario.origin)
        return results

    def _results(self, batch: Batch, store: Store | None, command: str) -> Results:
        ended = {task: batch.ended[task] for task in self.tasks if task in batch.ended}
        settings = [(task.method, run.settings) for task, run in ended.items() if run.settings]
        of_runs = dict.fromkeys(warning for run in ended.values() for warning in run.warnings)
        first = self.cases[0].scenario
        return Results(
            runs=[run.record for run in ended.values()],
            scenario=resolved.with_defaults(self.scenario, first, settings),
            labels=[method.name for method in first.method],
            baseline=first.baseline_label,
            sweep_units={key: base_unit(key) for key in self.cases[0].sweep},
            warnings=[*self.warnings, *(warning for warning in of_runs if warning not in self._foreseen)],
            warning_codes=[warning.code for warning in self.warnings],
            command=command,
            planned_runs=len(self.tasks),
            folder=store.folder.absolute() if store else None,
            _unstored=batch.unstored,
        )


def _timed(save: Callable[[], object]) -> float:
    """Call `save`, and return the time at which the next save is due."""
    start = time.monotonic()
    # A table that is open in a spreadsheet is no reason to stop simulating. The last save will tell.
    with suppress(OSError, InputError):
        save()
    return start + max(_SAVE_SECONDS, (time.monotonic() - start) / _SAVE_SHARE)
