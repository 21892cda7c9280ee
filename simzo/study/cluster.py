"""A pool on a Dask distributed cluster. Each task carries its files, so the workers need only simzo.

Each thread of a Dask worker hands its runs to a process of its own. Threads then do not share an interpreter
lock, and a run that brings its process down fails alone.
"""

import secrets
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from simzo.errors import InputError
from simzo.study.identity import simulator_digest
from simzo.study.task import Outcome, Progress, Request, Task, failure, request_for, submit_gradually
from simzo.study.worker import run_in_worker, stop_workers

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 120  # how long a cluster may be without workers
_POLL_SECONDS = 1


class Cluster:
    """A pool whose runs go to the Dask scheduler at `address`.

    Making one connects, and raises InputError unless there is a worker and all workers have this version of
    simzo. `run` raises ConnectionError if the cluster is lost. It reports no progress from inside a run.
    """

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("a cluster needs Dask: pip install 'simzo[cluster]'", "scheduler") from None
        # Given no address, Dask would start a cluster of its own.
        if not address.strip():
            raise InputError("the address is empty", "scheduler")
        self._dask: Any = distributed
        self._address = address
        self._name = secrets.token_hex(8)
        try:
            self._client = self._dask.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot connect to '{address}': {error}", "scheduler") from None
        try:
            self._check_workers()
        except BaseException:
            self.close()
            raise

    def run(self, tasks: Sequence[Task], progress: Progress | None = None) -> Iterator[tuple[Task, Outcome]]:
        try:
            for task, future in submit_gradually(tasks, self._submit, self._threads, self._next):
                yield task, self._outcome(future)
        except Exception as error:
            # A client that is shutting itself down raises whatever the race of its own time-outs gives.
            if self._client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            lost = "every worker of the scheduler" if isinstance(error, TimeoutError) else "the scheduler"
            cause = f"lost {lost} at '{self._address}'; finished runs are kept, so run this again"
            raise ConnectionError(cause) from None

    def close(self) -> None:
        """Never raises: a fault in letting go of a lost cluster would hide the error that explains it."""
        if self._client.status == "running":
            with suppress(Exception):
                self._client.run(stop_workers, self._name, on_error="ignore")
        with suppress(Exception):
            self._client.close()

    def _check_workers(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"'{self._address}' has no workers", "scheduler") from None
        for worker, digest in self._client.run(simulator_digest, on_error="return").items():
            if digest != simulator_digest():
                raise InputError(f"the worker at {worker} lacks this version of simzo", "scheduler")

    def _threads(self) -> int:
        return sum(self._client.nthreads().values())

    def _next(self, ended: SimpleQueue[Any]) -> Any:
        while True:
            try:
                return ended.get(timeout=_POLL_SECONDS)
            except Empty:
                # Left alone, Dask would wait for ever for new workers.
                self._client.wait_for_workers(1, timeout=_WORKER_SECONDS)

    def _submit(self, task: Task) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            arguments = (self._name, simulator_digest(), request_for(task))
            return self._client.submit(_execute_remotely, *arguments, pure=False)

    def _outcome(self, future: Any) -> Outcome:
        try:
            outcome: Outcome = future.result()
        except CancelledError:
            raise
        except self._dask.KilledWorker:
            return failure("the Dask worker died")
        except Exception as error:
            return failure(f"the cluster could not run it: {error!r}")
        return outcome


def _execute_remotely(pool: str, digest: str, request: Request) -> Outcome:
    # A worker may have joined since the check at the start.
    if digest != simulator_digest():
        return failure("the worker has another version of simzo")
    return run_in_worker(pool, request)
