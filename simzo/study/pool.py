"""Pools, which simulate runs in this process, on local worker processes or on a cluster."""

import secrets
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, closing
from functools import partial
from numbers import Integral
from typing import Protocol

from simzo.errors import InputError
from simzo.study.task import Outcome, Progress, Task, execute, request_for, submit_gradually
from simzo.study.worker import run_in_worker, stop_workers

# Node-rounds that take about as long as a worker takes to start.
_SMALL_STUDY = 30_000


class Pool(Protocol):
    """Something that simulates runs.

    `open_pool` chooses one and closes it afterwards. A pool can serve many batches, one after the other.
    """

    def run(self, tasks: Sequence[Task], progress: Progress | None = None) -> Iterator[tuple[Task, Outcome]]:
        """Start the tasks in order, and yield each as it ends. Read one batch to its end before the next."""

    def close(self) -> None:
        """Stop whatever is still running."""


class InProcess:
    """A pool that simulates one run after the other in the calling process.

    It suits a study that takes less time than starting a worker, and code that cannot be pickled.
    """

    def run(self, tasks: Sequence[Task], progress: Progress | None = None) -> Iterator[tuple[Task, Outcome]]:
        for task in tasks:
            yield task, execute(task, partial(progress, task) if progress else None)

    def close(self) -> None:
        pass


class LocalWorkers:
    """A pool of `size` worker processes on this machine.

    A worker starts when it is first needed and holds one run at a time, so a worker that dies fails only that
    run. Each has a thread of the caller that waits for it, and `progress` is called from those threads.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._name = secrets.token_hex(8)
        self._threads = ThreadPoolExecutor(size)

    def run(self, tasks: Sequence[Task], progress: Progress | None = None) -> Iterator[tuple[Task, Outcome]]:
        def submit(task: Task) -> Future[Outcome]:
            on_progress = partial(progress, task) if progress else None
            return self._threads.submit(run_in_worker, self._name, request_for(task), on_progress)

        for task, future in submit_gradually(tasks, submit, lambda: self._size):
            yield task, future.result()

    def close(self) -> None:
        stop_workers(self._name)
        self._threads.shutdown(cancel_futures=True)


def open_pool(
    tasks: Sequence[Task], jobs: int | None = None, scheduler: str | None = None
) -> AbstractContextManager[Pool]:
    """The pool that suits `tasks`, or batches like them. Raises InputError before anything runs."""
    return closing(_choose(tasks, jobs, scheduler))


def _choose(tasks: Sequence[Task], jobs: int | None, scheduler: str | None) -> Pool:
    if jobs is not None and (not isinstance(jobs, Integral) or jobs < 1):
        raise InputError(f"must be a whole number of at least 1, not {jobs!r}", place="jobs")
    try:
        if scheduler is not None or jobs != 1:
            of_cases = {task.case: task for task in tasks}.values()
            for task in {tuple(name.part for name in task.case.parts): task for task in of_cases}.values():
                request_for(task)  # one for each choice of classes
    except InputError:
        if jobs is None and scheduler is None:
            return InProcess()
        raise
    if scheduler is not None:
        from simzo.study.cluster import Cluster

        return Cluster(scheduler)
    from loky import cpu_count  # unlike os.cpu_count, it knows a container's share

    size = jobs or cpu_count()
    # Code from a scenario might bring down its process, so it gets a worker even when there is only one.
    has_code = any(task.case.runs_files for task in tasks)
    if not has_code and (size == 1 or (jobs is None and _is_small(tasks))):
        return InProcess()
    return LocalWorkers(size)


def _is_small(tasks: Sequence[Task]) -> bool:
    if len(tasks) == 1:
        return True
    work = 0
    for task in tasks:
        case = task.case
        if case.files or case.scenario.schedule or case.graph is not None or case.factory is not None:
            return False
        work += case.scenario.network.nodes * case.scenario.rounds.limit
    return work <= _SMALL_STUDY
