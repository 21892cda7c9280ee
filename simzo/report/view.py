"""Arranges a study's analysis for the report: names for swept values, colours, and which points to show."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import PureWindowsPath
from typing import Any

from simzo.analysis.choices import Situation
from simzo.analysis.comparison import MethodSummary, Point
from simzo.analysis.decision import Decision
from simzo.analysis.evidence import Evidence, is_number
from simzo.report import words
from simzo.report.document import Block, Cell, Heading
from simzo.report.palette import method_style
from simzo.scenario.sweep import as_written
from simzo.study.results import Results

_MOST_SHOWN = 4


class View:
    """What the report's sections share. Every section takes one.

    `evidence` looks things up in the runs, and `decision` has them as ranked choices: by `cost`, if that is
    given. `styles` has the colour and marker of each choice, by its name.
    """

    def __init__(self, results: Results, cost: str | None = None) -> None:
        self.results = results
        self.evidence = Evidence(results, self.phrase)
        self.points = self.evidence.points
        self.sweep = self.evidence.sweep
        self.decision = Decision(self.evidence, cost)
        self.situations = self.decision.situations
        self.styles = {name: method_style(index, name) for index, name in enumerate(self.decision.names)}

    @property
    def shown(self) -> list[Point]:
        """The points that are shown in full: all of a few, else the sweep's first and last."""
        if len(self.points) <= _MOST_SHOWN:
            return self.points
        return [self.points[0], self.points[-1]]

    @cached_property
    def _written(self) -> dict[str, str]:
        """Points are matched to the scenario's lists by their order, so none may be missing."""
        sweep = self.results.scenario.get("sweep") or {}
        options = self.results.scenario.get("option") or [None]
        if len(self.points) != math.prod(map(len, sweep.values())) * len(options):
            return {}
        return as_written(sweep, [point.sweep for point in self.points])

    def value(self, key: str, value: Any) -> str:
        """A swept value as the user wrote it, or with enough digits to tell it from the key's others."""
        if written := self._written.get(repr((key, value))):
            return written
        values = self.sweep.values.get(key, [])
        if isinstance(value, dict) and all(isinstance(other, dict) for other in values):
            return _table_among(value, values)
        if isinstance(value, str) and PureWindowsPath(value).root:  # a file, whose path was made absolute
            return _file_among(value, values)
        if key == "link.model":
            return words.LINKS.get(value, str(value))
        if key == "link.loss" and is_number(value):
            return f"{value * 100:.10g} %"
        return _value_among(value, values, self.results.sweep_units.get(key, ""))

    def phrase(self, key: str, value: Any) -> str:
        """A swept value with what it is a value of, such as "10 % loss"."""
        return words.key_words(key).phrase.format(self.value(key, value))

    def at(self, situation: Situation) -> str:
        """Such as " at 10 % loss". It is empty if no condition varies."""
        if not self.sweep.conditions:
            return ""
        return f" at {self.evidence.place(situation.conditions)}"

    def at_each(self, points: Iterable[Point], make: Callable[["View", Point], list[Block]]) -> list[Block]:
        """The blocks that `make` gives for each point, under a heading if the point is one of a sweep."""
        blocks: list[Block] = []
        for point in points:
            made = make(self, point)
            if made and self.sweep.values:
                blocks.append(Heading(f"With {self.evidence.place(point.sweep)}"))
            blocks += made
        return blocks

    def figure_name(self, stem: str, situation: Situation) -> str:
        if not self.sweep.conditions:
            return stem
        return f"{stem}-{self.situations.index(situation) + 1}"

    def error(self, point: Point, value: float | None) -> str:
        """A value of the target's metric, as text."""
        if value is None:
            return "–"
        return words.in_unit(value, self.evidence.unit(point))

    def method_cell(self, point: Point, method: MethodSummary) -> Cell:
        name = self.decision.choice(point, method).name
        return Cell(method.label, colour=self.styles[name].colour)


def _table_among(table: dict[str, Any], tables: list[dict[str, Any]]) -> str:
    """Only the keys in which the tables differ."""
    differing = [key for key in table if any(other.get(key) != table[key] for other in tables)]
    pairs = (f"{key} = {words.setting(table[key])}" for key in differing or table)
    return "{" + ", ".join(pairs) + "}"


def _file_among(path: str, paths: list[Any]) -> str:
    """Without its folder, unless another has the same name."""
    name = PureWindowsPath(path).name
    namesakes = sum(PureWindowsPath(str(other)).name == name for other in paths)
    return name if namesakes < 2 else path


def _value_among(value: Any, values: list[Any], unit: str) -> str:
    short = words.setting(value, unit, 3)
    if any(other != value and words.setting(other, unit, 3) == short for other in values):
        return words.setting(value, unit)
    return short
