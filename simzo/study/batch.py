"""Gets the results of a list of runs, by reusing those that are stored and simulating the rest."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from simzo.analysis.records import Record
from simzo.errors import InputError
from simzo.simulation.result import Details, RunResult
from simzo.study.identity import Identity, id_with_result
from simzo.study.pool import Pool
from simzo.study.store import Store
from simzo.study.task import Progress, Task


@dataclass(frozen=True)
class EndedRun:
    """The small part of a run's result that a batch keeps in memory."""

    record: Record
    settings: dict[str, Any] | None  # the method's, with derived values; None if the run never began
    warnings: list[str]


class Batch:
    """A list of runs whose results are wanted.

    Making a batch looks its tasks up in the store, and puts those that it finds in `ended`. `run` then
    simulates the others. One pool and one store can serve any number of batches.
    """

    def __init__(self, tasks: Sequence[Task], store: Store | None) -> None:
        self.ended: dict[Task, EndedRun] = {}
        self.unstored: dict[str, RunResult] = {}  # by run id, if there is no store
        self.refusals: list[InputError] = []  # of the runs that failed on bad input
        self._store = store
        self._identity = cache(Identity)
        # A swept key may not concern a method. Identical runs are simulated once, and stored under each id.
        identical: dict[str, list[Task]] = defaultdict(list)
        for task in tasks:
            identical[self._identity(task.case).of(task.method, task.repeat)].append(task)
        self._missing: dict[Task, tuple[str, list[Task]]] = {}
        for digest, same in identical.items():
            if not self._reuse(digest, same):
                self._missing[same[0]] = digest, same

    @property
    def missing(self) -> int:
        """How many simulations `run` has left to do."""
        return len(self._missing)

    def run(self, pool: Pool, progress: Progress | None = None) -> Iterator[Task]:
        """Simulate what is missing, and yield each task once it is stored and in `ended`."""
        # Repeat by repeat, so that a study cut short covers every method and point alike.
        for task, outcome in pool.run(sorted(self._missing, key=lambda task: task.repeat), progress):
            digest, same = self._missing.pop(task)
            identity = self._identity(task.case)
            if not identity.reusable[task.method] or not outcome.modules <= identity.modules:
                digest = id_with_result(digest, outcome.result)
            for run, duplicate in _named(digest, same).items():
                self._keep(run, duplicate, outcome.result)
            if outcome.bad_input:
                self.refusals.append(outcome.bad_input)
            yield task

    def _reuse(self, digest: str, same: list[Task]) -> bool:
        if self._store is None or not self._identity(same[0].case).reusable[same[0].method]:
            return False
        named = _named(digest, same)
        stored = {}
        for run in named:
            if found := self._store.finished(run):
                stored[run] = found
        if not stored:
            return False
        for run, task in named.items():
            if run in stored:
                self.ended[task] = _ended(run, task, *stored[run])
            else:
                self._keep(run, task, self._store.load_run(next(iter(stored))))
        return True

    def _keep(self, run: str, task: Task, result: RunResult) -> None:
        ended = _ended(run, task, result.record, result.details)
        if self._store:
            self._store.save_run(ended.record, result)
        else:
            self.unstored[run] = result
        self.ended[task] = ended


def _named(digest: str, same: list[Task]) -> dict[str, Task]:
    first, *others = same
    return {digest: first} | {f"{digest}-{number}": task for number, task in enumerate(others, start=2)}


def _ended(run: str, task: Task, record: Record, details: Details | None) -> EndedRun:
    label = task.case.scenario.method[task.method].name
    heading = {"run": run, "method": label, "repeat": task.repeat, "sweep": dict(task.case.sweep)}
    # The heading comes first, and replaces that of the study which stored the run.
    record = heading | record | heading
    if not details:
        return EndedRun(record, None, [])
    return EndedRun(record, details["method"], details["warnings"])
