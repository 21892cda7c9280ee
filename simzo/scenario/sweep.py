"""From a scenario to its sweep points, each with the content of the files that it names."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from simzo.errors import InputError
from simzo.fields import FileName
from simzo.hardware.cells import BATTERY_TYPES
from simzo.limits import MAX_RUNS
from simzo.scenario.case import Case
from simzo.scenario.keys import changed, field_of, idle_key, is_method_key, value_of
from simzo.scenario.node import MAINS
from simzo.scenario.node_settings import node_overrides, node_settings
from simzo.scenario.options import changes_of, is_of_the_study
from simzo.scenario.reflection import all_keys, marker_of
from simzo.scenario.schema import Scenario
from simzo.scenario.usercode import NEEDS_PERMISSION
from simzo.scenario.validation import validated
from simzo.source import Source

_Point = tuple[Scenario, dict[str, Any]]  # with the swept values in base units
_UNIT = re.compile(r"\d.*[^\d\s.]\s*$")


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
        base = changed(scenario, {"sweep": None, "option": None})
        sources: dict[str, Source] = {}
        points: dict[str, Case] = {}
        for point, swept in _relabelled(scenario, _crossed(base, scenario)):
            if repr(swept) in points:
                raise InputError(f"the point {swept} occurs twice; list each value once", "sweep")
            skipped = ("network.",) * (graph is not None) + ("problem.",) * (factory is not None)
            files = _files(point, sources, skipped, allow_code or scenario.allows_code)
            files |= {"problem.file": scenario.data} if scenario.data else {}
            points[repr(swept)] = Case(point, swept, files, graph, factory)
    except InputError as error:
        raise error.within(scenario.origin) from None
    return list(points.values())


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
    return {value: own.pop() for value, own in texts.items() if len(own) == 1}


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


def _crossed(base: Scenario, scenario: Scenario) -> list[_Point]:
    points = []
    for number, option in enumerate(scenario.option, start=1):
        try:
            own = _points(changed(base, changes_of(option)), scenario.sweep)
        except InputError as error:
            place = ": ".join(filter(None, [f"option[{number}]", error.place]))
            raise InputError(error.cause, place, error.file) from None
        points += [(point, {"option": option["label"]} | swept) for point, swept in own]
    return points or _points(base, scenario.sweep)


def resolved_options(scenario: Scenario) -> list[dict[str, Any]]:
    """The options, with their values in base units."""
    points = (changed(scenario, changes_of(option)) for option in scenario.option)
    return [
        option | {key: value_of(point, key) for key, value in changes_of(option).items() if value is not None}
        for option, point in zip(scenario.option, points, strict=True)
    ]


def _points(base: Scenario, sweep: dict[str, list[Any]]) -> list[_Point]:
    """A "method.KEY" needs a method that has it at some point, but not at all: `k` beside `compressor`."""
    points, never_used = [], [key for key in sweep if is_method_key(key)]
    try:
        for combination in itertools.product(*sweep.values()):
            values = dict(zip(sweep, combination, strict=True))
            idle = _idle_keys(base, values)
            used = {key: value for key, value in values.items() if key not in idle}
            point = changed(base, used) if used else base
            swept = {
                key: _idle_value(key, value) if key in idle else _swept_value(point, key)
                for key, value in values.items()
            }
            points.append((point, swept))
            never_used = [key for key in never_used if key in idle]
        if never_used:
            raise idle_key(never_used[0])
    except InputError as error:
        place = f"sweep: {error.place}" if error.place else "sweep"
        raise InputError(error.cause, place, error.file) from None
    return points


def _idle_keys(base: Scenario, values: dict[str, Any]) -> list[str]:
    """Each "method.KEY" that no method has, once the algorithms and the compressors are set."""
    if not (keys := list(filter(is_method_key, values))):
        return []
    for suffix in (".algorithm", ".compressor"):
        deciding = {key: value for key, value in values.items() if key.endswith(suffix)}
        if deciding := {key: value for key, value in deciding.items() if not _is_idle(base, key)}:
            base = changed(base, deciding)
    return [key for key in keys if _is_idle(base, key)]


def _is_idle(point: Scenario, key: str) -> bool:
    return is_method_key(key) and not any(method.has(key.removeprefix("method.")) for method in point.method)


def _idle_value(key: str, value: Any) -> Any:
    name = key.removeprefix("method.")
    return validated({"method": [{name: value}]}).method[0].value(name) if field_of(key) else value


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
    if not any(key.startswith("method") for keys in (scenario.sweep, *scenario.option) for key in keys):
        return points
    labels = [method.name for method in scenario.method]
    named = {scenario.baseline, *(label for figure in scenario.figure for label in figure.methods or ())}
    changes = {}
    for index, method in enumerate(scenario.method):
        if method.label is not None or method.name in named:
            continue
        first, *others = (p.method[index].model_copy(update={"label": None}).name.split() for p, _ in points)
        label = " ".join(word for word in first if all(word in other for other in others))
        if label != method.name:
            if not label or label in labels:
                label = f"{label or 'method'} #{index + 1}"
            labels[index] = changes[f"method[{index + 1}].label"] = label
    return [(changed(point, changes) if changes else point, swept) for point, swept in points]


def _files(
    point: Scenario, sources: dict[str, Source], skipped: tuple[str, ...], allow_code: bool
) -> dict[str, Source]:
    files = {}
    keys = dict(all_keys(Scenario))
    harvest = keys.pop("node.override.harvest")
    keys |= {f"node.override[{number + 1}].harvest": harvest for number in range(len(point.node.override))}
    for key, field in keys.items():
        marker = marker_of(field, FileName)
        if marker is None or (key.startswith(skipped) and key not in ("network.weights", "network.walls")):
            continue
        if not marker.is_path(path := value_of(point, key)):
            continue
        if marker.has_member:
            if point.problem.kind != "python":
                continue
            if not allow_code:
                raise InputError(NEEDS_PERMISSION, key)
            path = path if path.endswith(".py") else path.rpartition(":")[0] or path
        try:
            files[key] = sources[path] = sources.get(path) or Source.read(path)
        except InputError as error:
            raise InputError(error.cause, key) from None
    return files
