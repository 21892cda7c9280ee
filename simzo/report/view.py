"""Arranges a study's stored results for the report."""

import math
from collections.abc import Callable, Iterable
from functools import cache, cached_property
from itertools import groupby
from pathlib import PureWindowsPath
from statistics import median
from typing import Any

import numpy as np

from simzo.algorithms.registry import ALGORITHMS
from simzo.analysis.choices import Choice, Situation, is_condition
from simzo.analysis.comparison import MethodSummary, Point
from simzo.analysis.records import Columns, Record
from simzo.analysis.statistics import UNKNOWN, Bounds, Estimate, median_cost
from simzo.arrays import Mask, Vector
from simzo.links.registry import LINK_MODELS
from simzo.report import words
from simzo.report.document import Block, Cell, Heading
from simzo.report.palette import method_style
from simzo.scenario.schedule import LONGEST_DEPLOYMENT
from simzo.scenario.sweep import as_written
from simzo.simulation.result import Details
from simzo.study.results import Results, compare

BAD_ENDINGS = ("failed", "diverged", "stalled")
_MOST_SHOWN, _MOST_CONTENDERS = 4, 6


class View:
    """A study's results, with the statistics and look-ups that the report's sections share.

    Every section takes one. `points` has the comparison at each sweep point, and `situations` the same runs
    as choices under each set of conditions. `trace`, `nodes` and `details` take a run's id, and read each
    file once. Choices are ranked by `cost`: left out, by "lifetime" under a schedule with batteries, else by
    energy on real radios, and by time on ideal links, whose joules leave out listening.
    """

    def __init__(self, results: Results, cost: str | None = None) -> None:
        self.results = results
        self.points = compare(results)
        self.repeated = any(run["repeat"] for run in results.runs)
        self.trace = cache(self._trace)
        self.nodes = cache(results.nodes)
        self.details = cache(results.details)
        self.conditions = [key for key in self.swept if self._is_condition(key)]
        self.decisions = [key for key in self.swept if key not in self.conditions]
        self.cost = cost or self._deciding_cost()
        self.situations = self._situations(self.cost)
        names = [name for situation in self.situations for name in situation.choices]
        if not self.decisions:
            names = [label for label in results.labels if label in names]
        elif len(set(names)) > _MOST_CONTENDERS:  # colours come round again, so those on show get the first
            names = [choice.name for one in self.situations for choice in self.contenders(one)] + names
        self.styles = {name: method_style(index, name) for index, name in enumerate(dict.fromkeys(names))}

    def _is_condition(self, key: str) -> bool:
        """Options that differ in the task or the target are no rivals."""
        if key != "option":
            return is_condition(key)
        keys = (name for option in self.results.scenario["option"] for name in option)
        return any(name.startswith(("problem.", "target.")) for name in keys)

    def _deciding_cost(self) -> str:
        if self.points and all(map(self.is_scheduled, self.points)):
            # Lifetimes cannot part the choices whose batteries all outlast the deployment.
            each = [situation.choices.values() for situation in self._situations("lifetime")]
            lasting = [sum(one.median("lifetime").value == 0 for one in choices) for choices in each]
            if max(lasting) < 2 and any(one.lifetime for choices in each for one in choices):
                return "lifetime"
            return "energy"
        return "energy" if all(map(self.has_radio, self.points)) else "time"

    def _situations(self, cost: str) -> list[Situation]:
        def order(point: Point) -> tuple[int, ...]:
            return tuple(self.swept[key].index(point.sweep[key]) for key in self.conditions)

        found = []
        for _, group in groupby(sorted(self.points, key=order), key=order):
            points = list(group)
            choices = (self.choice(point, method) for point in points for method in point.methods.values())
            conditions = {key: points[0].sweep[key] for key in self.conditions}
            found.append(Situation(conditions, {choice.name: choice for choice in choices}, cost))
        return found

    def choice(self, point: Point, method: MethodSummary) -> Choice:
        setting = ", ".join(self.phrase(key, point.sweep[key]) for key in self.decisions)
        label = method.label if len(self.results.labels) > 1 or not setting else ""
        name = " with ".join(filter(None, (label, setting)))
        return Choice(name, setting, point, method, self._lifetime(point, method))

    def _lifetime(self, point: Point, method: MethodSummary) -> Estimate | None:
        runs = measured(method) if self.is_scheduled(point) else []
        if not runs or not any(self.nodes(runs[0]["run"])["battery_j"]):
            return None
        outlasts = Bounds(self.setting(point, "schedule.duration") or LONGEST_DEPLOYMENT, math.inf)

        def bounds(run: Record) -> Bounds:
            if seconds := run["lifetime_s"]:
                return Bounds(seconds, seconds)
            return UNKNOWN if run["status"] in BAD_ENDINGS else outlasts

        return median_cost(list(map(bounds, runs)))

    def contenders(self, situation: Situation) -> list[Choice]:
        """The choices that fit the page, the best first. Each setting and the baseline get a place."""
        order = situation.order
        settings = {choice.setting: choice for choice in reversed(order)}
        baseline = [choice for choice in order if choice.method.label == self.results.baseline][:1]
        wanted = dict.fromkeys([order[0], *baseline, *sorted(settings.values(), key=order.index), *order])
        return sorted(list(wanted)[:_MOST_CONTENDERS], key=order.index)

    @cached_property
    def swept(self) -> dict[str, list[Any]]:
        """The keys that take more than one value, each with its values; numbers in rising order."""
        values: dict[str, dict[str, Any]] = {}
        for point in self.points:
            for key, value in point.sweep.items():
                values.setdefault(key, {})[repr(value)] = value
        return {
            key: sorted(own.values()) if all(map(words.is_number, own.values())) else list(own.values())
            for key, own in values.items()
            if len(own) > 1
        }

    @cached_property
    def _written(self) -> dict[str, str]:
        """Points are matched to the scenario's lists by their order, so none may be missing."""
        sweep, options = self.results.scenario.get("sweep") or {}, self.results.scenario.get("option")
        is_whole = len(self.points) == math.prod(map(len, sweep.values())) * len(options or [None])
        return as_written(sweep, [point.sweep for point in self.points]) if is_whole else {}

    @property
    def shown(self) -> list[Point]:
        """The points that are shown in full: all of a few, else the sweep's first and last."""
        return self.points if len(self.points) <= _MOST_SHOWN else [self.points[0], self.points[-1]]

    def value(self, key: str, value: Any) -> str:
        """A swept value as the user wrote it, or with enough digits to tell it from the key's others."""
        if written := self._written.get(repr((key, value))):
            return written
        unit, values = self.results.sweep_units.get(key, ""), self.swept.get(key, ())
        if isinstance(value, dict) and all(isinstance(other, dict) for other in values):
            differing = [name for name in value if any(other.get(name) != value[name] for other in values)]
            return (
                "{" + ", ".join(f"{name} = {words.setting(value[name])}" for name in differing or value) + "}"
            )
        if isinstance(value, str) and PureWindowsPath(value).root:  # a file, whose path was made absolute
            name = PureWindowsPath(value).name
            return name if sum(PureWindowsPath(str(one)).name == name for one in values) < 2 else value
        if key == "link.model":
            return words.LINKS.get(value, str(value))
        if key == "link.loss" and words.is_number(value):
            return f"{value * 100:.10g} %"
        short = words.setting(value, unit, 3)
        shared = any(other != value and words.setting(other, unit, 3) == short for other in values)
        return words.setting(value, unit) if shared else short

    def phrase(self, key: str, value: Any) -> str:
        """A swept value with what it is a value of, such as "10 % loss"."""
        return words.key_words(key).phrase.format(self.value(key, value))

    def place(self, where: Point | Situation) -> str:
        """A sweep point or a situation in words. It is empty if nothing varies."""
        values = where.sweep if isinstance(where, Point) else where.conditions
        return ", ".join(self.phrase(key, value) for key, value in values.items() if key in self.swept)

    def at(self, situation: Situation) -> str:
        return f" at {self.place(situation)}" if self.conditions else ""

    def at_each(self, points: Iterable[Point], make: Callable[["View", Point], list[Block]]) -> list[Block]:
        """The blocks that `make` gives for each point, under a heading if the point is one of a sweep."""
        blocks: list[Block] = []
        for point in points:
            if own := make(self, point):
                blocks += [Heading(f"With {self.place(point)}"), *own] if self.swept else own
        return blocks

    def figure_name(self, stem: str, situation: Situation) -> str:
        return f"{stem}-{self.situations.index(situation) + 1}" if self.conditions else stem

    def setting(self, point: Point, key: str) -> Any:
        """A key such as "target.metric", as it stands at this point."""
        options = self.results.scenario.get("option") or ()
        changed = (
            next((one for one in options if one["label"] == point.sweep.get("option")), {}) | point.sweep
        )
        section, name = key.split(".")
        return changed.get(key, (changed.get(section) or self.results.scenario.get(section) or {}).get(name))

    def error(self, point: Point, value: float) -> str:
        """A value of the target's metric, as text."""
        return f"{words.number(value)} {self.unit(point)}".strip()

    def unit(self, point: Point, metric: str | None = None) -> str:
        """The user's own unit, if the metric, by default the target's, is in one."""
        if (metric or self.setting(point, "target.metric")) != "worst_error":
            return ""
        details = next(filter(None, map(self.first_details, point.methods.values())), None)
        return details.get("unit", "") if details else ""

    def unnamed_unit(self, point: Point) -> str:
        """Such as "the unit of the column temp", if the target is in the unit of a file that names none."""
        has_file = self.setting(point, "problem.file") and self.setting(point, "problem.kind") != "logistic"
        if not has_file or self.setting(point, "target.metric") != "worst_error" or self.unit(point):
            return ""
        details = next(filter(None, map(self.first_details, point.methods.values())), None)
        label = ((details and details["picture"]) or {}).get("label", self.setting(point, "problem.label"))
        is_named = isinstance(label, str) and label != "Reading"  # which stands in where no column has a name
        return f"the unit of the column “{label}”" if is_named else "the unit of the readings"

    def is_scheduled(self, point: Point) -> bool:
        return self.setting(point, "schedule.every") is not None

    def has_radio(self, point: Point) -> bool:
        return LINK_MODELS[self.setting(point, "link.model")].is_radio

    @property
    def target_varies(self) -> bool:
        keys = (key for table in (self.swept, *self.results.scenario.get("option", ())) for key in table)
        return any(key.split(".")[0] == "target" for key in keys)

    def first_details(self, method: MethodSummary) -> Details | None:
        """Those of the first repeat that began."""
        return next(filter(None, (self.details(run["run"]) for run in measured(method))), None)

    def method_keys(self, method: MethodSummary) -> dict[str, Any]:
        """The [[method]] keys as its first repeat ran with them; empty if none began."""
        return details["method"] if (details := self.first_details(method)) else {}

    def needs_gradients(self, method: MethodSummary) -> bool:
        name = self.method_keys(method).get("algorithm", "")
        return name in ALGORITHMS.built_in and not ALGORITHMS[name].zeroth_order and name != "collect"

    def compresses(self, method: MethodSummary) -> bool:
        return bool(self.method_keys(method).get("compressor", "none") != "none")

    def optimises_in_network(self, method: MethodSummary) -> bool | None:
        """False if the method sends the readings to one place instead, and None if it sends nothing."""
        name = self.method_keys(method).get("algorithm")
        return None if name in (None, "local") else name != "collect"

    def method_cell(self, point: Point, method: MethodSummary) -> Cell:
        return Cell(method.label, colour=self.styles[self.choice(point, method).name].colour)

    def last_error(self, point: Point, method: MethodSummary) -> float | None:
        """The median last value of the target's metric, or the one that most solves end within."""
        key = "solve_error" if self.is_scheduled(point) else self.setting(point, "target.metric")
        return median_of(method.runs, key)

    def _trace(self, run: str) -> dict[str, Vector]:
        """A run's trace as arrays, in which inf stands for every value that was not finite."""
        return {
            name: np.nan_to_num(np.array(column, dtype=float), nan=np.inf)
            for name, column in self.results.trace(run).items()
        }


def measured(method: MethodSummary) -> list[Record]:
    """The runs that began, and so have a trace, a node table and details."""
    return [run for run in method.runs if run.get("rounds") is not None]


def on_mains(nodes: Columns) -> Mask:
    """The nodes whose energy is left out as mains power. If that would be all of them, it is none."""
    mains = np.array(nodes.get("mains") or [False] * len(nodes["node"]), bool)
    return np.zeros_like(mains) if mains.all() else mains


def median_of(runs: Iterable[Record], key: str) -> float | None:
    """The median of `key` over the runs that have a value for it, or None if none has."""
    values = [run[key] for run in runs if run.get(key) is not None]
    return median(values) if values else None
