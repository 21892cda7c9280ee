"""The plain shapes in which results are stored, and what can be read straight from them."""

from collections.abc import Iterable, Sequence
from statistics import median
from typing import Any, Protocol, TypeAlias

import numpy as np

from simzo.arrays import Mask
from simzo.simulation.result import Details

Columns: TypeAlias = dict[str, list[Any]]
Record: TypeAlias = dict[str, Any]  # one row of a table, such as a run's results

BAD_ENDINGS = ("failed", "diverged", "stalled")


class StoredStudy(Protocol):
    """What the analysis reads of a study. `simzo.Results` is one, and says what each member holds."""

    @property
    def runs(self) -> list[Record]: ...
    @property
    def scenario(self) -> Record: ...
    @property
    def labels(self) -> list[str]: ...
    @property
    def baseline(self) -> str: ...
    @property
    def warnings(self) -> list[str]: ...
    @property
    def warning_codes(self) -> list[str]: ...
    @property
    def planned_runs(self) -> int: ...
    @property
    def partial(self) -> bool: ...
    def trace(self, run: str | Record) -> Columns: ...
    def nodes(self, run: str | Record) -> Columns: ...
    def solves(self, run: str | Record) -> Columns: ...
    def details(self, run: str | Record) -> Details | None: ...


def changes_at(scenario: Record, sweep: Record) -> Record:
    """The keys that a sweep point sets, with those of its option."""
    for option in scenario.get("option") or ():
        if option["label"] == sweep.get("option"):
            return {**option, **sweep}
    return sweep


def setting_at(scenario: Record, sweep: Record, key: str) -> Any:
    """A key such as "target.metric", as it stands at a sweep point."""
    changes = changes_at(scenario, sweep)
    if key in changes:
        return changes[key]
    section, name = key.split(".")
    table = changes.get(section) or scenario.get(section) or {}
    return table.get(name)


def median_of(runs: Iterable[Record], key: str) -> float | None:
    """The median of `key` over the runs that have a value for it, or None if none has."""
    values = [run[key] for run in runs if run.get(key) is not None]
    return median(values) if values else None


def on_mains(nodes: Columns) -> Mask:
    """The nodes whose energy is left out as mains power. If that would be all of them, it is none."""
    mains = np.array(nodes.get("mains") or (), bool)
    if mains.all():
        return np.zeros(len(nodes["node"]), bool)
    return mains


def settling(on_target: Sequence[bool | None]) -> int:
    """How many solves came before the first that ended on target."""
    return on_target.index(True) if True in on_target else len(on_target)


def as_rows(table: Columns) -> list[Record]:
    return [dict(zip(table, values, strict=True)) for values in zip(*table.values(), strict=True)]


def is_disconnected(run: Record) -> bool:
    """Whether the mesh was in parts from the start, so that the run stalled before round 0."""
    return run["status"] == "stalled" and (run.get("rounds") is None or run.get("partition_s") == 0)
