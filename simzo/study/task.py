"""Defines one run as a unit of work: what is sent to a worker, and what comes back."""

import importlib
import json
import sys
import sysconfig
import traceback
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path
from queue import SimpleQueue
from typing import Any, TypeAlias

import cloudpickle

from simzo.errors import InputError
from simzo.problems.user import PlainObjective
from simzo.scenario.case import Case
from simzo.simulation.result import RunResult, blank_record
from simzo.simulation.run import simulate
from simzo.source import Source
from simzo.study.identity import file_digest

_IMPORTED_AT_FIRST = frozenset(sys.modules)


@dataclass(frozen=True, eq=False)
class Task:
    """One run to simulate: a method and a repeat at one sweep point."""

    case: Case
    method: int  # an index into the case's methods
    repeat: int


# Called now and then with a running task and the share of it that is done.
Progress: TypeAlias = Callable[[Task, float], None]


@dataclass(frozen=True)
class Request:
    """A task for another process. The case stays packed until a failure to load it can be caught."""

    case: bytes
    method: int
    repeat: int


@dataclass(frozen=True)
class Outcome:
    """The result of a task, whether the run succeeded or failed."""

    result: RunResult
    bad_input: InputError | None = None  # why the run failed, if the input was at fault
    modules: frozenset[str] = frozenset()  # digests of the user's modules that its process had imported


def failure(reason: str, bad_input: InputError | None = None) -> Outcome:
    return Outcome(RunResult(blank_record("failed", reason), {}, {}, None), bad_input)


def execute(task: Task, progress: Callable[[float], None] | None = None) -> Outcome:
    """Simulate one run. Whatever it raises, short of an interrupt, makes it a failed run."""
    # SciPy brings a BLAS of its own, which a run can only hold to one thread if it is already loaded.
    importlib.import_module("scipy.linalg")
    try:
        result = simulate(task.case, task.method, task.repeat, progress=progress)
        # Through JSON and back, so that a fresh result and a stored one are equal.
        plain = json.loads(json.dumps(vars(result) | {"solution": None}), parse_constant=lambda _: None)
        result = replace(RunResult(**plain), solution=result.solution)
        return Outcome(result, modules=_users_modules() if task.case.runs_files else frozenset())
    except InputError as error:
        return failure(str(error), error)
    except (Exception, SystemExit) as error:
        return _crash(error)


def _crash(error: BaseException) -> Outcome:
    """The reason is for the user, and the traceback for whoever mends the fault."""
    what = " ".join(f"{type(error).__name__}: {error}".split())
    reason = f"an unexpected error ended the run ({what}); for a bug report, see `traceback` in its record"
    record = blank_record("failed", reason) | {"traceback": "".join(traceback.format_exception(error))}
    return Outcome(RunResult(record, {}, {}, None))


def _users_modules() -> frozenset[str]:
    later = (module for name, module in list(sys.modules.items()) if name not in _IMPORTED_AT_FIRST)
    files = (getattr(module, "__file__", None) for module in later if getattr(module, "__spec__", None))
    return frozenset(file_digest(Source.read(file)) for file in files if file and _is_users_file(file))


def request_for(task: Task) -> Request:
    """Raises InputError if the user's factory, graph or class cannot be pickled."""
    try:
        packed = _with_users_modules(task.case) or cloudpickle.dumps(task.case)
    except Exception as error:
        cause = f"the problem, the graph or a class cannot be sent to workers ({error}); use jobs=1"
        raise InputError(cause) from None
    return Request(packed, task.method, task.repeat)


def _with_users_modules(case: Case) -> bytes | None:
    """A cluster has no copy of the modules of a user's factory and classes, so they go along if they can."""
    factory = case.factory
    if isinstance(factory, partial):
        factory = factory.func
    if isinstance(factory, PlainObjective):
        factory = factory.function
    names = {
        getattr(thing, "__module__", "") for thing in (factory, *(n.part for n in case.parts if n.is_given))
    }
    found = (sys.modules.get(name) for name in names - cloudpickle.list_registry_pickle_by_value())
    modules = [module for module in found if _is_users_file(getattr(module, "__file__", None))]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(case))
    except Exception:
        return None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def execute_request(request: Request, progress: Callable[[float], None]) -> Outcome:
    try:
        task = Task(cloudpickle.loads(request.case), request.method, request.repeat)
    except Exception as error:
        return failure(f"the worker could not load the problem, the graph or a plug-in: {error!r}")
    return execute(task, progress)


def submit_gradually(
    tasks: Iterable[Task],
    submit: Callable[[Task], Any],
    workers: Callable[[], int],
    take: Callable[[SimpleQueue[Any]], Any] = SimpleQueue.get,
) -> Iterator[tuple[Task, Any]]:
    """Submit the tasks in order, and yield each with its future as it ends.

    A submitted task holds a copy of its files, so only enough are submitted to keep the workers busy.
    `workers` says how many there are just now, and `take` waits for a future in the queue of ended ones.
    """
    waiting = iter(tasks)
    running = dict[Any, Task]()
    ended = SimpleQueue[Any]()
    while True:
        for task in islice(waiting, max(0, 2 * workers() + 2 - len(running))):
            future = submit(task)
            running[future] = task
            future.add_done_callback(ended.put)
        if not running:
            return
        future = take(ended)
        yield running.pop(future), future


def _is_users_file(file: str | None) -> bool:
    if file is None or {"site-packages", "dist-packages"}.intersection(Path(file).parts):
        return False
    libraries = Path(__file__).parents[1], Path(sysconfig.get_path("stdlib"))
    return not any(map(Path(file).is_relative_to, libraries))
