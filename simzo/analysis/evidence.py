"""Looks things up in a study's stored runs: what was swept, what each method is, and each run's tables."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from simzo.algorithms.traits import Traits
from simzo.analysis.comparison import MethodSummary, Point, compare_runs
from simzo.analysis.findings import NOTHING, Finding
from simzo.analysis.records import Record, StoredStudy
from simzo.arrays import Vector
from simzo.simulation.result import Details

# Nobody needs to be told to prefer a link that loses nothing, so a sweep of these offers no choice.
_CONDITIONS = (
    *("seed", "problem", "target"),
    *("rounds.limit", "rounds.time_limit", "schedule.every", "schedule.duration"),
    *(f"network.{key}" for key in ("nodes", "area", "file", "positions", "walls")),
    *(f"link.{key}" for key in ("loss", "burst", "bandwidth", "latency", "fading", "shadowing", "override")),
    *(f"link.{key}" for key in ("path_loss_exponent", "reference_loss")),
    *(f"node.{key}" for key in ("evaluation_time", "evaluation_spread", "harvest", "sensing", "override")),
)
_UNNAMED_COLUMN = "Reading"  # the label of a field whose column has no name


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


class Sweep:
    """What varies in a study.

    `values` has the keys that take more than one value, each with its values; numbers in rising order. Each
    is one of the `decisions`, which a reader can choose, such as a radio, a range or an option, or one of
    the `conditions`, which they must live with, such as a loss, a bandwidth or a problem's size.
    """

    def __init__(self, points: Sequence[Point], scenario: Record) -> None:
        self._option_keys = [key for option in scenario.get("option") or () for key in option]
        self.values = _swept_values(points)
        self.conditions = [key for key in self.values if self._is_condition(key)]
        self.decisions = [key for key in self.values if key not in self.conditions]

    @property
    def target_varies(self) -> bool:
        return any(key.split(".")[0] == "target" for key in (*self.values, *self._option_keys))

    def _is_condition(self, key: str) -> bool:
        if key == "option":  # options that differ in the task or the target are no rivals
            return any(changed.startswith(("problem.", "target.")) for changed in self._option_keys)
        return any(key == known or key.startswith((f"{known}.", f"{known}[")) for known in _CONDITIONS)


def _swept_values(points: Sequence[Point]) -> dict[str, list[Any]]:
    seen: dict[str, dict[str, Any]] = {}
    for point in points:
        for key, value in point.sweep.items():
            seen.setdefault(key, {})[repr(value)] = value
    swept = {key: list(values.values()) for key, values in seen.items() if len(values) > 1}
    for values in swept.values():
        if all(map(is_number, values)):
            values.sort()
    return swept


class Evidence:
    """A study's runs, as the analysis and the report look them up.

    `points` has the comparison at each sweep point. `trace`, `nodes` and `details` take a run's id, and read
    each file once. `name_of` gives what the reader calls a swept key's value, such as "10 % loss".
    """

    def __init__(self, study: StoredStudy, name_of: Callable[[str, Any], str] = "{} = {}".format) -> None:
        self.study = study
        self.name_of = name_of
        self.points = compare_runs(study.runs, study.baseline, study.scenario, study.trace)
        self.sweep = Sweep(self.points, study.scenario)
        self.repeated = any(run["repeat"] for run in study.runs)
        self.trace = cache(self._trace)
        self.nodes = cache(study.nodes)
        self.details = cache(study.details)

    def _trace(self, run: str) -> dict[str, Vector]:
        """A run's trace as arrays, in which inf stands for every value that was not finite."""
        return {
            name: np.nan_to_num(np.array(column, dtype=float), nan=np.inf)
            for name, column in self.study.trace(run).items()
        }

    def place(self, values: Mapping[str, Any]) -> str:
        """The name of a sweep point, or of some of its keys' values. It is empty if nothing varies."""
        return ", ".join(self.name_of(key, values[key]) for key in values if key in self.sweep.values)

    def first_details(self, *methods: MethodSummary) -> Details | None:
        """Those of the first run that began."""
        for method in methods:
            for run in method.measured:
                if details := self.details(run["run"]):
                    return details
        return None

    def method_keys(self, method: MethodSummary) -> dict[str, Any]:
        """The [[method]] keys as its first repeat ran with them; empty if none began."""
        details = self.first_details(method)
        return details["method"] if details else {}

    def traits(self, method: MethodSummary) -> Traits | None:
        """None if no run began."""
        details = self.first_details(method)
        return details["traits"] if details else None

    def needs_gradients(self, method: MethodSummary) -> bool:
        traits = self.traits(method)
        return traits is not None and traits["needs_gradients"]

    def sends_readings(self, method: MethodSummary) -> bool:
        traits = self.traits(method)
        return traits is not None and traits["sends_readings"]

    def optimises_in_network(self, method: MethodSummary) -> bool:
        traits = self.traits(method)
        return traits is not None and traits["communicates"] and not traits["sends_readings"]

    def compresses(self, method: MethodSummary) -> bool:
        return bool(self.method_keys(method).get("compressor", "none") != "none")

    def unit(self, point: Point, metric: str | None = None) -> str:
        """The user's own unit, if the metric, by default the target's, is in one."""
        if (metric or point.metric) != "worst_error":
            return ""
        details = self.first_details(*point.methods.values())
        return details.get("unit", "") if details else ""

    def has_other_unit(self, point: Point) -> bool:
        """Whether the target is on a gap, although the error is known in the user's unit too."""
        return bool(self.unit(point, "worst_error")) and not self.unit(point)

    def unnamed_unit(self, point: Point) -> Finding:
        """Where the unit comes from, if the target is in that of a file which names none."""
        has_readings = point.setting("problem.file") and point.setting("problem.kind") != "logistic"
        if not has_readings or point.metric != "worst_error" or self.unit(point):
            return NOTHING
        column = point.setting("problem.label")
        details = self.first_details(*point.methods.values())
        if details and details["picture"]:
            column = details["picture"].get("label", column)
        if isinstance(column, str) and column != _UNNAMED_COLUMN:
            return Finding("unit-of-column", column=column)
        return Finding("unit-of-readings")

    def error(self, point: Point, value: float) -> Finding:
        """A value of the target's metric, with its unit."""
        return Finding("error", value=value, unit=self.unit(point))

    @property
    def has_deaths(self) -> bool:
        return any(run.get("deaths") for run in self.study.runs)

    def death_toll(self, runs: Sequence[Record]) -> Finding:
        """How many nodes died in these runs. It goes without saying if none died in the whole study."""
        if not self.has_deaths:
            return NOTHING
        begun = [run for run in runs if run.get("nodes")]
        died = [min(run.get("nodes_died") or run.get("deaths") or 0, run["nodes"]) for run in begun]
        if not any(died):
            return Finding("none-died")
        sizes = {run["nodes"] for run in begun}
        nodes = sizes.pop() if len(sizes) == 1 else None
        return Finding("some-died", least=min(died), most=max(died), nodes=nodes)
