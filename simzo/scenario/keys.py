"""Dotted keys, as `--set` and [sweep] use them.

link.bandwidth              a key of a section
method.gamma                that key of every method that has it
method[2].gamma             that key of the second table in a list; so too link.override[1].loss
method.top-6.gamma          that key of the method with this label
"""

import re
import tomllib
from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any, TypeVar, get_origin

from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from simzo.algorithms.registry import ALGORITHMS
from simzo.errors import InputError, suggest
from simzo.fields import FileName, Measured, Section
from simzo.scenario.method import MethodSection, choice_of
from simzo.scenario.plugins import PartName
from simzo.scenario.reflection import all_keys, marker_of, section_of
from simzo.scenario.schema import Scenario
from simzo.scenario.validation import unknown_key, validated

T = TypeVar("T")

# A name, perhaps a number in brackets, and perhaps the rest of the key.
_STEP = re.compile(r"([^.\[\]]+)(?:\[(\d+)\])?(?:\.(.+))?", re.DOTALL)


def field_of(key: str) -> FieldInfo | None:
    """The schema's entry for a key that holds a value; None for a whole table or an unknown key."""
    plain = re.sub(r"\[\d+\]", "", key)
    if plain.startswith("method."):
        plain = "method." + plain.rsplit(".", 1)[-1]
    return all_keys(Scenario).get(plain)


def base_unit(key: str) -> str:
    """The unit that a key's numbers are in; "" if it has none."""
    if key.endswith(".battery"):
        return "J"
    measured = _marker(key, Measured)
    return measured.kind.base if measured else ""


def _marker(key: str, kind: type[T]) -> T | None:
    field = field_of(key)
    return marker_of(field, kind) if field else None


def parse_assignment(text: str) -> tuple[str, Any]:
    """KEY=VALUE, with the value read as TOML where it is TOML, and as bare text otherwise."""
    key, equals, written = (part.strip() for part in text.partition("="))
    if not equals or not key:
        raise InputError(f"expected KEY=VALUE, such as rounds.limit=500, not '{text}'", "--set")
    field = field_of(key)
    if field and field.annotation is bool:
        written = written.lower()  # a Python script writes True
    try:
        value = tomllib.loads(f"value = {written}")["value"]
    except (ValueError, RecursionError):
        return key, written
    holds_words = key.rsplit(".", 1)[-1] in ("name", "description", "label", "baseline")
    holds_a_path = _marker(key, FileName) is not None
    if (holds_words or holds_a_path) and not isinstance(value, str):
        return key, written
    return key, value


def anchored(key: str, value: Any, folder: Path, allow_code: bool) -> Any:
    """`value` with the paths in it made absolute, as seen from `folder`. It may be a table or a list."""
    if isinstance(value, Mapping):
        inner = "" if key in ("", "sweep", "option") else f"{key}."
        return {name: anchored(f"{inner}{name}", item, folder, allow_code) for name, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [anchored(key, item, folder, allow_code) for item in value]
    if key.rstrip('"').endswith((".algorithm", ".compressor")):
        value = PartName.of(value, folder, allow_code)
    if hasattr(value, "tolist"):  # NumPy's arrays and scalars, from the Python API
        return anchored(key, value.tolist(), folder, allow_code)
    if not isinstance(value, str | Path):
        return value
    marker = _marker(_swept_key(key), FileName)
    if not value or not marker or not marker.is_path(str(value)):
        return value
    if str(value).startswith("~/"):
        value = Path(value).expanduser()
    return str(folder / value)


def _swept_key(key: str) -> str:
    """link.loss, from sweep."link.loss"."""
    return key.removeprefix("sweep.").replace('"', "")


def changed(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    """A copy with these keys set, or left out where the value is None. Labels stay as they are."""
    data = scenario.given()
    data["method"] = [
        method.model_dump(exclude_unset=True) | {"label": method.name} for method in scenario.method
    ]
    try:
        assign_all(data, values)
    except InputError as error:
        raise error.within(scenario.origin) from None
    return validated(data, like=scenario)


def assign_all(data: dict[str, Any], values: Mapping[str, Any]) -> None:
    """Sets these keys in a scenario that is not validated yet. A value of None removes its key."""
    if values.get("target.value") is not None:
        values = {"target.fraction": None, **values}  # which would win over the value
    for key in sorted(values, key=_turn):
        if key.startswith("sweep."):
            _store(_table(data, "sweep", key), _swept_key(key), values[key])
        elif key.startswith("method."):
            _assign_to_methods(data, key, values[key])
        else:
            _assign(data, Scenario, key, values[key], key)


def _turn(key: str) -> int:
    """Which keys a method has depends on its algorithm and then its compressor, so these are set first."""
    if key.endswith(".algorithm"):
        return 0
    if key.endswith(".compressor"):
        return 1
    return 2


def _assign_to_methods(data: dict[str, Any], key: str, value: Any) -> None:
    label, _, name = key.removeprefix("method.").rpartition(".")
    methods = _tables(data, "method", key)
    if label:
        labels = [str(method.get("label")) for method in methods]
        if label.strip('"') not in labels:
            raise InputError(f"no method is labelled '{label}'; {suggest(label, labels)}", key)
        methods = [methods[labels.index(label.strip('"'))]]
    else:
        methods = [method for method in methods if _has_key(method, name)]
        holds_anyway = name == "compressor" and value == "none"
        if not methods and not holds_anyway:
            raise idle_key(key)
    for method in methods:
        _assign(method, _inner(Scenario, "method", key), name, value, key)


def _has_key(table: Mapping[str, Any], key: str) -> bool:
    """A table that names no valid parts has every key, and its validation says what is wrong."""
    try:
        return choice_of(table).has(key)
    except ValueError:
        return True


def is_method_key(key: str) -> bool:
    """Whether this is a "method.KEY", which is for all the methods that have it."""
    return key.startswith("method.") and key.count(".") == 1


def idle_key(key: str) -> InputError:
    """The error for a "method.KEY" that no method has."""
    name = key.removeprefix("method.")
    if field_of(key) is None:
        return InputError(unknown_key(name, list(MethodSection.model_fields)), key)
    return InputError(f"no method of this scenario has the key '{name}'", key)


def _assign(table: dict[str, Any], section: type[Section], path: str, value: Any, key: str) -> None:
    """Sets what `path` names within a table of this section. Errors name the whole `key`."""
    step = _STEP.fullmatch(path)
    if step is None:
        raise InputError(unknown_key(path, list(section.model_fields)), key)
    name, number, rest = step.groups()
    may_be_a_plugins = section is MethodSection and path.isidentifier() and _has_key(table, path)
    if name not in section.model_fields and not may_be_a_plugins:
        raise InputError(unknown_key(name, list(section.model_fields)), key)

    if rest is None and number is None:
        _store(table, name, value)
        if name == "algorithm" and _takes_no_compressor(value):
            table.pop("compressor", None)  # it belonged to the algorithm that was replaced
        return
    inner = _inner(section, name, key)
    if get_origin(section.model_fields[name].annotation) is list:
        children = _numbered(_tables(table, name, key), name, number, key)
    else:
        children = [_table(table, name, key)]
    for child in children:
        _assign(child, inner, rest or "", value, key)


def _takes_no_compressor(name: Any) -> bool:
    algorithm = ALGORITHMS.built_in.get(str(name).lower())
    return algorithm is not None and algorithm.default_compressor is None


def _numbered(tables: list[dict[str, Any]], name: str, number: str | None, key: str) -> list[dict[str, Any]]:
    """The table with this number, or without one all of them."""
    if tables and number is None:
        return tables
    if number is not None and 1 <= int(number) <= len(tables):
        return [tables[int(number) - 1]]
    raise InputError(f"the scenario has {len(tables)} '{name}' table(s), counted from 1", key)


def _inner(section: type[Section], name: str, key: str) -> type[Section]:
    inner = section_of(section.model_fields[name].annotation)
    if inner is None:
        raise InputError(f"'{name}' is a value and has no keys of its own", key)
    return inner


def _store(table: dict[str, Any], name: str, value: Any) -> None:
    if value is None:
        table.pop(name, None)
    else:
        table[name] = value


def _table(parent: dict[str, Any], name: str, key: str) -> dict[str, Any]:
    table = parent.setdefault(name, {})
    if not isinstance(table, dict):
        raise InputError(f"'{name}' must be a table", key)
    return table


def _tables(parent: dict[str, Any], name: str, key: str) -> list[dict[str, Any]]:
    tables = parent.setdefault(name, [{}] if name == "method" else [])
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"'{name}' must be a list of tables, written with double brackets", key)
    return tables


def with_first_point(data: dict[str, Any]) -> dict[str, Any]:
    """A copy of an unvalidated scenario in which each swept key outside the methods has its first value."""
    copy = deepcopy(data)
    sweep = data.get("sweep")
    options = data.get("option")
    varied = dict(sweep) if isinstance(sweep, dict) else {}
    if isinstance(options, list) and options and isinstance(options[0], dict):
        varied |= {key: [value] for key, value in options[0].items() if key != "label"}
    for key, values in varied.items():
        if isinstance(values, list) and values and not key.startswith(("method", "sweep")):
            assign_all(copy, {key: values[0]})
    return copy


def value_of(scenario: Scenario, key: str) -> Any:
    """What a key that has just been set holds, in base units."""
    if key.startswith("method."):
        label, _, name = key.removeprefix("method.").rpartition(".")
        if label:
            methods = [method for method in scenario.method if method.name == label.strip('"')]
        else:
            methods = [method for method in scenario.method if method.has(name)]
        return methods[0].value(name)
    found: Any = scenario
    rest: str | None = key
    while rest and (step := _STEP.fullmatch(rest)):
        name, number, rest = step.groups()
        found = found.value(name) if isinstance(found, MethodSection) else getattr(found, name)
        if rest and isinstance(found, list):
            found = found[int(number or 1) - 1]
    return to_jsonable_python(found, exclude_none=True)
