"""From a scenario to its sweep points, each with the content of the files that it names."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from simzo.errors import InputError
from simzo.fields import FileName
from simzo.hardware.cells import BATTERY_TYPES
from simzo.limits import MAX_RUNS
from simzo.scenario.case import Case
from simzo.scenario.keys import changed, field_of, idle_key, is_method_key, value_of
from simzo.scenario.method import MethodSection
from simzo.scenario.node import MAINS
from simzo.scenario.node_settings import node_overrides, node_settings
from simzo.scenario.options import changes_of, is_of_the_study
from simzo.scenario.reflection import all_keys, marker_of
from simzo.scenario.schema import Scenario
from simzo.scenario.usercode import NEEDS_PERMISSION
from simzo.scenario.validation import validated
from simzo.source import Source

_UNIT = re.compile(r"\d.*[^\d\s.]\s*$")


class _Point(NamedTuple):
    scenario: Scenario  # with the swept keys set
    swept: dict[str, Any]  # their values in base units


def cases(
    scenario: Scenario,
    *,
    graph: Any = None,
    factory: Callable[..., Any] | None = None,
    allow_code: bool = False,
) -> list[Case]:
    """The cross product of the options and [sweep], the last key varying fastest. Raises InputError."""
    try:
        _check_size(scenario)
        files = _Files(graph is not None, factory is not None, allow_code or scenario.allows_code)
        found: dict[str, Case] = {}
        for point, swept in _relabelled(scenario, _crossed(scenario)):
            if repr(swept) in found:
                raise InputError(f"the point {swept} occurs twice; list each value once", "sweep")
            sources = files.named_by(point)
            if scenario.data:
                sources["problem.file"] = scenario.data
            found[repr(swept)] = Case(point, swept, sources, graph, factory)
    except InputError as error:
        raise error.within(scenario.origin) from None
    return list(found.values())


def as_written(sweep: Mapping[str, list[Any]], points: Sequence[Mapping[str, Any]]) -> dict[str, str]:
    """The user's own words for the swept quantities, such as "2400 mAh", by `repr((key, value))`.

    `points` are the swept values of all cases, in order. A value that was written in two ways is left out:
    at two voltages, two charges can be the same joules.
    """
    texts: dict[str, set[str]] = defaultdict(set)
    for point, combination in zip(points, itertools.cycle(itertools.product(*sweep.values()))):
        for key, written in zip(sweep, combination, strict=True):
            if isinstance(point[key], int | float) and isinstance(written, str) and _UNIT.search(written):
                texts[repr((key, point[key]))].add(written.strip())
    return {value: spellings.pop() for value, spellings in texts.items() if len(spellings) == 1}


def _check_size(scenario: Scenario) -> None:
    points = math.prod(len(values) for values in scenario.sweep.values()) * (len(scenario.option) or 1)
    runs = points * len(scenario.method) * scenario.repeats
    if runs > MAX_RUNS:
        raise InputError(
            f"{len(scenario.method)} method(s) × {points:,} sweep point(s) × {scenario.repeats:,} repeat(s) "
            f"make {runs:,} runs; the limit is {MAX_RUNS:,}",
            "sweep" if points > scenario.repeats else "repeats",
        )
    for key in scenario.sweep:
        if is_of_the_study(key):
            raise InputError("this key describes the whole study and cannot be swept", f'sweep."{key}"')


def resolved_options(scenario: Scenario) -> list[dict[str, Any]]:
    """The options, with their values in base units."""
    resolved = []
    for option in scenario.option:
        changes = changes_of(option)
        point = changed(scenario, changes)
        values = {key: value_of(point, key) for key, value in changes.items() if value is not None}
        resolved.append(option | values)
    return resolved


def _crossed(scenario: Scenario) -> list[_Point]:
    """Each point of the sweep, under each option."""
    base = changed(scenario, {"sweep": None, "option": None})
    if not scenario.option:
        return _points(base, scenario.sweep)
    points = []
    for number, option in enumerate(scenario.option, start=1):
        try:
            for point, swept in _points(changed(base, changes_of(option)), scenario.sweep):
                points.append(_Point(point, {"option": option["label"]} | swept))
        except InputError as error:
            raise _under(f"option[{number}]", error) from None
    return points


def _under(table: str, error: InputError) -> InputError:
    """The error, with the table that led to it before its place."""
    place = f"{table}: {error.place}" if error.place else table
    return InputError(error.cause, place, error.file)


def _points(base: Scenario, sweep: dict[str, list[Any]]) -> list[_Point]:
    """A "method.KEY" needs a method that has it at some point, but not at all: `k` beside `compressor`."""
    points = []
    never_used = [key for key in sweep if is_method_key(key)]
    try:
        for combination in itertools.product(*sweep.values()):
            values = dict(zip(sweep, combination, strict=True))
            idle = _idle_keys(base, values)
            points.append(_point(base, values, idle))
            never_used = [key for key in never_used if key in idle]
        if never_used:
            raise idle_key(never_used[0])
    except InputError as error:
        raise _under("sweep", error) from None
    return points


def _point(base: Scenario, values: dict[str, Any], idle: list[str]) -> _Point:
    used = {key: value for key, value in values.items() if key not in idle}
    point = changed(base, used) if used else base
    swept = {}
    for key, value in values.items():
        if key in idle:
            swept[key] = _idle_value(key, value)
        else:
            swept[key] = _swept_value(point, key)
    return _Point(point, swept)


def _idle_keys(base: Scenario, values: dict[str, Any]) -> list[str]:
    """Each "method.KEY" that no method has, once the algorithms and the compressors are set."""
    keys = [key for key in values if is_method_key(key)]
    if not keys:
        return []
    for suffix in (".algorithm", ".compressor"):
        deciding = [key for key in values if key.endswith(suffix) and not _is_idle(base, key)]
        if deciding:
            base = changed(base, {key: values[key] for key in deciding})
    return [key for key in keys if _is_idle(base, key)]


def _is_idle(point: Scenario, key: str) -> bool:
    return is_method_key(key) and not any(method.has(key.removeprefix("method.")) for method in point.method)


def _idle_value(key: str, value: Any) -> Any:
    """The value in base units, as a method that had the key would hold it."""
    if field_of(key) is None:
        return value
    name = key.removeprefix("method.")
    return validated({"method": [{name: value}]}).method[0].value(name)


def _swept_value(point: Scenario, key: str) -> Any:
    """What the key holds at this point, in base units. A battery's charge, such as mAh, becomes joules."""
    value = value_of(point, key)
    is_charge = key.endswith(".battery") and isinstance(value, str) and value not in (MAINS, *BATTERY_TYPES)
    if not is_charge:
        return value
    if key == "node.battery":
        return node_settings(point).battery_joules
    numbered = re.search(r"\[(\d+)\]", key)
    number = int(numbered[1]) if numbered else 1
    return node_settings(point, [node_overrides(point)[number - 1]]).battery_joules


def _relabelled(scenario: Scenario, points: list[_Point]) -> list[_Point]:
    """A made-up label keeps only the words that are true throughout the sweep."""
    varied = itertools.chain(scenario.sweep, *scenario.option)
    if not any(key.startswith("method") for key in varied):
        return points
    labels = [method.name for method in scenario.method]
    referred_to = {
        scenario.baseline,
        *(label for figure in scenario.figure for label in figure.methods or ()),
    }
    changes = {}
    for index, method in enumerate(scenario.method):
        if method.label is not None or method.name in referred_to:
            continue
        label = _common_words([point.scenario.method[index] for point in points])
        if label == method.name:
            continue
        if not label or label in labels:
            label = f"{label or 'method'} #{index + 1}"
        labels[index] = label
        changes[f"method[{index + 1}].label"] = label
    if not changes:
        return points
    return [_Point(changed(point, changes), swept) for point, swept in points]


def _common_words(variants: Sequence[MethodSection]) -> str:
    """The words that the made-up labels of all these methods share."""
    first, *others = (method.model_copy(update={"label": None}).name.split() for method in variants)
    return " ".join(word for word in first if all(word in other for other in others))


class _Files:
    """Reads the files that the points of one study name, each once."""

    def __init__(self, has_graph: bool, has_factory: bool, allow_code: bool) -> None:
        self._has_graph = has_graph
        self._has_factory = has_factory
        self._allow_code = allow_code
        self._by_path: dict[str, Source] = {}

    def named_by(self, point: Scenario) -> dict[str, Source]:
        """The content of each file, by the key that names it."""
        files = {}
        for key, marker in _file_keys(point).items():
            if self._is_replaced(key):
                continue
            path = value_of(point, key)
            if not marker.is_path(path):
                continue
            if marker.has_member:
                if point.problem.kind != "python":
                    continue
                if not self._allow_code:
                    raise InputError(NEEDS_PERMISSION, key)
                path = _without_member(path)
            files[key] = self._read(path, key)
        return files

    def _is_replaced(self, key: str) -> bool:
        """Whether an argument from Python takes the place of this key's file."""
        if key.startswith("network."):
            return self._has_graph and key not in ("network.weights", "network.walls")
        return self._has_factory and key.startswith("problem.")

    def _read(self, path: str, key: str) -> Source:
        if path not in self._by_path:
            try:
                self._by_path[path] = Source.read(path)
            except InputError as error:
                raise InputError(error.cause, key) from None
        return self._by_path[path]


def _file_keys(point: Scenario) -> dict[str, FileName]:
    """The keys that may name a file. Each override's harvest has a key of its own."""
    fields = dict(all_keys(Scenario))
    harvest = fields.pop("node.override.harvest")
    for override in node_overrides(point):
        fields[f"{override.place}.harvest"] = harvest
    markers = {key: marker_of(field, FileName) for key, field in fields.items()}
    return {key: marker for key, marker in markers.items() if marker is not None}


def _without_member(name: str) -> str:
    """The path in "mine.py:make"."""
    if name.endswith(".py"):
        return name
    return name.rpartition(":")[0] or name
