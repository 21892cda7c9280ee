"""Validates and describes a study before it runs, and gathers the warnings of its sweep points."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from simzo.errors import DisconnectedError, InputError
from simzo.scenario.case import Case
from simzo.scenario.keys import base_unit
from simzo.scenario.schema import Scenario
from simzo.scenario.sweep import cases
from simzo.scenario.warnings import scenario_warnings
from simzo.simulation.describe import describe, validate
from simzo.study.waiting import wait_seconds
from simzo.warning import CodedWarning

_MOST_VALUES = 4  # that a warning's place lists
_DISCONNECTED = "disconnected-point"


def describe_study(
    scenario: Scenario, *, graph: Any = None, factory: Callable[..., Any] | None = None
) -> dict[str, Any]:
    """The first connected sweep point's description, with the study's size and every point's warnings."""
    points = cases(scenario, graph=graph, factory=factory)
    first, description = _first_connected(points)
    warnings = [description["warnings"] if point is first else _validated(point) for point in points]
    return {
        "name": scenario.name,
        "runs": len(points) * len(scenario.method) * scenario.repeats,
        "repeats": scenario.repeats,
        "sweep": [dict(point.sweep) for point in points],
        **description,
        "wait_s": wait_seconds(points, description["nodes"], description["dimension"]),
        "warnings": list(_merged(points, warnings).values()),
    }


def warnings_of(points: Sequence[Case]) -> dict[CodedWarning, CodedWarning]:
    """Map each warning of the sweep points to the form in which it is shown, which may say where it holds.

    Raises InputError for the first point that cannot run. A disconnected one can, unless all of them are.
    """
    warnings = list(map(_validated, points))
    if all(any(warning.code == _DISCONNECTED for warning in found) for found in warnings):
        _first_connected(points[:1])
    return _merged(points, warnings)


def _first_connected(points: Sequence[Case]) -> tuple[Case, dict[str, Any]]:
    """That point and its description. If there is none, this raises the first point's error."""
    errors = []
    for point in points:
        try:
            with _naming_point(point):
                return point, describe(point)
        except DisconnectedError as error:
            errors.append(error)
    raise errors[0]


def _validated(case: Case) -> list[CodedWarning]:
    with _naming_point(case):
        try:
            return validate(case)
        except DisconnectedError as error:
            return [CodedWarning(_DISCONNECTED, "The runs stall: {reason}", reason=error.reason)]


def _merged(points: Sequence[Case], warnings: list[list[CodedWarning]]) -> dict[CodedWarning, CodedWarning]:
    """List each warning once. A warning that holds for only a part of the sweep says for which part."""
    holders: dict[CodedWarning, set[int]] = defaultdict(set)
    for index, (case, found) in enumerate(zip(points, warnings, strict=True)):
        for warning in (*found, *scenario_warnings(case.scenario)):
            holders[warning].add(index)
    places = [{key: _shown(key, value) for key, value in case.sweep.items()} for case in points]
    shown = {}
    for warning, inside in holders.items():
        if len(inside) == len(points):
            shown[warning] = warning
        else:
            shown[warning] = _only_at(warning, _where(places, inside))
    return shown


def _only_at(warning: CodedWarning, place: str) -> CodedWarning:
    return warning.framed("", " (Only at {sweep_points}.)", sweep_points=place)


def _where(places: list[dict[str, str]], inside: set[int]) -> str:
    for key in places[0]:
        values = dict.fromkeys(places[index][key] for index in sorted(inside))
        if len(values) <= _MOST_VALUES and sum(place[key] in values for place in places) == len(inside):
            return f"{key} = {' or '.join(values)}"
    return f"{len(inside):,} of the {len(places):,} sweep points"


def _shown(key: str, value: Any) -> str:
    unit = base_unit(key)
    if value is None:
        return "unset"
    return f"{value:.10g} {unit}".strip() if isinstance(value, float) else str(value)


@contextmanager
def _naming_point(case: Case) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        point = ", ".join(f"{key} = {_shown(key, value)}" for key, value in case.sweep.items())
        cause = f"{error.cause} (at the sweep point {point})" if point else error.cause
        raise type(error)(cause, error.place, error.file) from None
