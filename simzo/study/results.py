"""Gives access to a study's results, in memory or in a folder, and defines that folder's format."""

import json
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from simzo import units
from simzo.analysis.comparison import COSTS, Point, compare_runs, comparison_records
from simzo.analysis.records import Columns, Record
from simzo.arrays import Matrix
from simzo.errors import InputError, choice
from simzo.fields import METRICS
from simzo.simulation.result import Details, RunResult
from simzo.study.curves import plot_curves
from simzo.study.notebook import comparison_table, data_frame
from simzo.study.older import completed
from simzo.study.tables import from_csv, states_from_csv
from simzo.version import __version__

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

FORMAT = 1
SUMMARY = "summary.json"
RUN_FILE = "runs/{}.json"
TRACE_FILE = "traces/{}.csv"
NODES_FILE = "nodes/{}.csv"
SOLUTION_FILE = "solutions/{}.csv"
SOLVES_FILE = "solves/{}.csv"

T = TypeVar("T")

_SUBFOLDERS = ("runs", "traces", "nodes", "solutions", "solves", "figures", "trials")
_RUN_ID = re.compile(r"[0-9a-f]+(-\d+)?")
_SUMMARY_TYPES = {
    **{"version": str, "command": str, "planned_runs": int, "labels": list, "baseline": str},
    **{"sweep_units": dict, "warnings": list, "scenario": dict, "runs": list},
}
_RECORD_TYPES = {"run": str, "method": str, "repeat": int, "sweep": dict, "status": str, "reached": bool}


@dataclass(frozen=True, repr=False)
class Results:
    """The results of a study.

    `simzo.run` and `simzo.load_results` return one. `runs` has a flat record for each run, and `comparison()`
    has the statistics over the repeats. Pass a record or its id to `solution`, `trace`, `nodes`, `solves` or
    `details` for more about that run. `to_frame` and `plot` hand the results to pandas and matplotlib.
    """

    runs: list[Record]  # flat records, ordered by sweep point, method and repeat
    scenario: dict[str, Any]  # with every default filled in, in base units
    labels: list[str]
    baseline: str
    sweep_units: dict[str, str] = field(default_factory=dict)  # each swept key's base unit, or ""
    warnings: list[str] = field(default_factory=list)
    command: str = ""  # runs the study again
    planned_runs: int = 0
    version: str = __version__  # of the simzo that ran it
    folder: Path | None = None
    _unstored: Mapping[str, RunResult] = field(default_factory=dict, compare=False)  # if there is no folder
    warning_codes: list[str] = field(default_factory=list)  # of the first warnings, known before the runs

    @property
    def partial(self) -> bool:
        """Whether the study was stopped before all its runs had ended."""
        return len(self.runs) < self.planned_runs

    def solution(self, run: str | Record) -> Matrix:
        """The nodes' last states, a row per node. A dead node keeps the last state that it had.

        It is empty if the run failed before it began.
        """
        if self.folder is None:
            states = self._unstored[self._id(run)].solution
            return np.empty((0, 0)) if states is None else states.copy()
        path = self.folder / SOLUTION_FILE.format(self._id(run))
        if not path.parent.exists():
            cause = "this folder has no solutions, as format 1 of simzo 0.1.0 kept none; run the study again"
            raise InputError(cause, file=str(self.folder))
        return _read_stored(path, states_from_csv)

    def trace(self, run: str | Record) -> Columns:
        """A run's error and costs, a row per recorded round. Empty if it failed before it began."""
        if self.folder is None:
            return self._unstored[self._id(run)].trace
        return _read_stored(self.folder / TRACE_FILE.format(self._id(run)), from_csv)

    def nodes(self, run: str | Record) -> Columns:
        """A run's time, energy and bits, a row per node. Empty if it failed before it began."""
        if self.folder is None:
            return self._unstored[self._id(run)].nodes
        return _read_stored(self.folder / NODES_FILE.format(self._id(run)), from_csv)

    def solves(self, run: str | Record) -> Columns:
        """A row for each solve of a schedule that was simulated. Empty for a run without a schedule."""
        if self.folder is None:
            return self._unstored[self._id(run)].solves
        if not self._records[self._id(run)].get("solves"):
            return {}
        return _read_stored(self.folder / SOLVES_FILE.format(self._id(run)), from_csv)

    def details(self, run: str | Record) -> Details | None:
        """A run's derived settings, edges, timeline and assumptions. None if it failed before it began."""
        if self.folder is None:
            return self._unstored[self._id(run)].details
        record = self._records[self._id(run)]
        details = _read_stored(self.folder / RUN_FILE.format(record["run"]), _parse_details)
        if details is None:
            return None
        return completed(details, self.scenario, record["sweep"], self.version)

    def comparison(self) -> list[Record]:
        """Flat records of medians, intervals and ratios, one for each sweep point, method and cost."""
        return comparison_records(compare(self))

    def to_frame(self) -> "pd.DataFrame":
        """The runs as a pandas DataFrame, with a column for each swept key, named as that key."""
        return data_frame(self.runs)

    def plot(self, metric: str | None = None, x: str = "time", ax: "Axes | None" = None) -> "Axes":
        """Draw each method's error at each sweep point, on `ax` or a new figure, and return the Axes.

        `metric` is by default the target's. `x` is "time", "bits", "energy" or "rounds".
        """
        metric = choice(metric or self.scenario["target"]["metric"], METRICS, "metric")
        return plot_curves(self._places(), self.trace, metric, choice(x, COSTS, "x"), ax)

    def _places(self) -> dict[str, Point]:
        """The sweep points, each under a description with as many digits as it takes to tell them apart."""

        def pair(key: str, value: Any, rounded: bool) -> str:
            unit = self.sweep_units.get(key)
            if rounded and unit and type(value) is float:
                value = units.show(value, unit)
            return f"{key} = {value}"

        def place(point: Point, rounded: bool) -> str:
            return ", ".join(pair(key, value, rounded) for key, value in point.sweep.items())

        points = compare(self)
        rounded = len({place(point, True) for point in points}) == len(points)
        return {place(point, rounded): point for point in points}

    def _repr_html_(self) -> str:
        return comparison_table(repr(self)[1:-1], self._places())

    def _id(self, run: str | Record) -> str:
        given: Any = run
        name: str = given["run"] if hasattr(given, "keys") else given  # a row of `to_frame` is a record too
        if not isinstance(name, str) or name not in self._records:
            raise InputError(f"these results have no run {name!r}; give one of `runs`, or its id")
        return name

    @cached_property
    def _records(self) -> dict[str, Record]:
        return {run["run"]: run for run in self.runs}

    def __repr__(self) -> str:
        count = f"{len(self.runs)} of {self.planned_runs}" if self.partial else len(self.runs)
        return f"<Results of {self.scenario.get('name')!r}: {count} runs>"


def compare(results: Results) -> list[Point]:
    """The statistics and rankings of each sweep point that has runs, in the sweep's order."""
    return compare_runs(results.runs, results.baseline, results.scenario, results.trace)


def summary_of(results: Results) -> dict[str, Any]:
    """What summary.json holds."""
    return {"format": FORMAT} | {key: getattr(results, key) for key in (*_SUMMARY_TYPES, "warning_codes")}


def result_folder(path: Path) -> Path | None:
    """The result folder that `path` is, or is a part of. A report counts even before it is written."""
    if os.path.isfile(path) or (path.stem == "report" and path.suffix and not os.path.lexists(path)):  # noqa: PTH113
        path = path.parent
    while not os.path.isfile(path / SUMMARY):  # noqa: PTH113 (it takes any text for a path)
        if path.name not in _SUBFOLDERS:
            return None
        path = path.parent
    return path


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Open the folder that a study wrote. Any of its files or subfolders names it as well."""
    given = Path(folder)
    path = result_folder(given)
    if path is None:
        if given.is_dir():
            cause = f"it holds no {SUMMARY}"
        elif given.exists():
            cause = "it is a file, and not in such a folder"
        else:
            cause = "there is no such folder"
        raise InputError(f"not a folder of simzo's results: {cause}", file=str(given))
    summary = _read_stored(path / SUMMARY, _parse_summary)
    stored = {key: summary[key] for key in _SUMMARY_TYPES}
    return Results(**stored, folder=path.absolute(), warning_codes=summary.get("warning_codes", []))


def _read_stored(path: Path, parse: Callable[[bytes], T]) -> T:
    try:
        return parse(path.read_bytes())
    except InputError as error:
        raise error.within(str(path)) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=str(path)) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"damaged ({error}); move it away and run the study again", file=str(path)) from None


def _parse_summary(data: bytes) -> dict[str, Any]:
    summary = json.loads(data)
    if not isinstance(summary, dict) or not isinstance(summary.get("format"), int):
        raise InputError("not a summary that simzo wrote: it names no format")
    if summary["format"] > FORMAT:
        raise InputError(
            f"these results have format {summary['format']}, and simzo {__version__} reads "
            f"up to format {FORMAT}; install a newer simzo"
        )
    _require(summary, _SUMMARY_TYPES)
    for run in summary["runs"]:
        _require(run, _RECORD_TYPES)
        if not _RUN_ID.fullmatch(run["run"]):
            raise ValueError(f"{run['run']!r} is not a run's id")
    return summary


def _parse_details(data: bytes) -> Details | None:
    stored = json.loads(data)
    _require(stored, {"record": dict})
    details: Details | None = stored.get("details")
    if details is not None:
        _require(details, {"method": dict})
    return details


def _require(table: object, types: Mapping[str, type]) -> None:
    for key, kind in types.items():
        if not isinstance(table, dict) or not isinstance(table.get(key), kind):
            raise ValueError(f"'{key}' is missing or of the wrong type")
