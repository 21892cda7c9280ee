"""Scenario files, bundled names and dicts in; a validated Scenario out."""

import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simzo.errors import InputError, suggest
from simzo.readers.arrays import Arrays
from simzo.readers.text import decode
from simzo.scenario.keys import anchored, assign_all, parse_assignment, with_first_point
from simzo.scenario.node import unitless_batteries
from simzo.scenario.options import after_setting, chosen_label
from simzo.scenario.schema import Scenario
from simzo.scenario.validation import validated
from simzo.source import Source
from simzo.warning import CodedWarning

_MAX_SCENARIO_CHARACTERS = 20_000_000


def bundled() -> dict[str, Path]:
    """The scenarios that ship with simzo, by name."""
    package = Path(__file__).parents[1]
    # A wheel has them inside the package, and a checkout beside it.
    folder = package / "scenarios"
    if not folder.is_dir():
        folder = package.parent / "scenarios"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def load(
    scenario: str | os.PathLike[str] | Mapping[str, Any] | Scenario,
    *,
    set: Iterable[str] | Mapping[str, Any] = (),
    allow_code: bool = False,
) -> Scenario:
    """Read and validate a scenario: a path, the name of a bundled one, or a dict.

    `set` changes keys, given as "KEY=VALUE" strings or as a mapping; a key that it sets is no longer swept.
    Raises InputError.
    """
    origin = None
    if isinstance(scenario, Scenario):
        origin = scenario.origin
        allow_code = allow_code or scenario.allows_code
    elif not isinstance(scenario, Mapping):
        origin = os.fspath(scenario)
    try:
        draft = _draft(scenario, allow_code)
        if isinstance(draft.data.get("sweep"), dict):
            draft.data["sweep"] = _flattened(draft.data["sweep"])
        _apply(draft.data, _changes(set), allow_code)
        loaded = _validated(draft.data)
        unitless = [warning for warning in unitless_batteries(draft.data) if warning not in draft.had_units]
    except RecursionError:
        raise InputError("tables or lists are nested too deeply", file=origin) from None
    except InputError as error:
        raise error.within(origin) from None
    loaded = loaded.coming_from(origin, allow_code, (*draft.guesses, *unitless))
    return loaded.holding(None if loaded.problem.file else draft.held)


@dataclass(frozen=True)
class _Draft:
    """A scenario's tables before they are validated, with absolute paths, and what is known beside them."""

    data: dict[str, Any]
    guesses: tuple[CodedWarning, ...] = ()  # about how its file was read
    held: Source | None = None  # data from Python
    # A loaded scenario holds bare joules, whatever its author wrote, so these warnings would be false.
    had_units: tuple[CodedWarning, ...] = ()


def _draft(scenario: str | os.PathLike[str] | Mapping[str, Any] | Scenario, allow_code: bool) -> _Draft:
    if isinstance(scenario, Scenario):
        given = scenario.given()
        return _Draft(
            anchored("", given, Path.cwd(), allow_code),
            guesses=tuple(guess for guess in scenario.guesses if guess.code != "battery-without-unit"),
            held=scenario.data,
            had_units=tuple(found for found in unitless_batteries(given) if found not in scenario.guesses),
        )
    if isinstance(scenario, Mapping):
        return _Draft(anchored("", scenario, Path.cwd(), allow_code))
    path = _located(os.fspath(scenario))
    file = decode(Source.read(path))
    return _Draft(anchored("", _parsed(file.text), path.absolute().parent, allow_code), file.warnings)


def with_data(scenario: Scenario, data: Source, has_graph: bool) -> Scenario:
    """A copy with data from Python in the place of `problem.file`. They decide keys that were left out."""
    network = scenario.network
    changes: dict[str, Any] = {"problem.file": None}
    if "kind" not in scenario.problem.model_fields_set and "problem.kind" not in scenario.sweep:
        changes["problem.kind"] = "regression"
    counts = data.unpack().counts if isinstance(data, Arrays) else None
    is_sized = "nodes" in network.model_fields_set or "network.nodes" in scenario.sweep
    is_deployed = network.file or network.positions or has_graph
    if counts and not is_sized and not is_deployed:
        changes["network.nodes"] = len(counts)
    return load(scenario, set=changes).holding(data)


def _validated(data: dict[str, Any]) -> Scenario:
    try:
        return validated(data)
    except InputError:
        # A key may need another that only the sweep gives, as `upper` needs `lower`.
        with suppress(InputError):
            return validated(with_first_point(data))
        raise


def _located(name: str) -> Path:
    known = bundled()
    if name.lower() in known and not os.path.isfile(name):  # noqa: PTH113
        return known[name.lower()]
    if not os.path.lexists(name):
        raise InputError(f"no such file or bundled scenario; {suggest(Path(name).stem, known)}")
    return Path(name)


def _parsed(text: str) -> dict[str, Any]:
    if len(text) > _MAX_SCENARIO_CHARACTERS:
        raise InputError(f"a scenario may have at most {_MAX_SCENARIO_CHARACTERS:,} characters")
    if not text.strip():
        raise InputError("the file is empty; `simzo new FILE` writes a starting point")
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise _syntax_error(str(error), text) from None


def _syntax_error(message: str, text: str) -> InputError:
    found = re.search(r" \(at (line (\d+), column \d+)\)", message)
    if found is None:
        return InputError(f"not valid TOML: {message}")
    line = text.split("\n")[int(found[2]) - 1].strip()
    if re.search("[“”„‘’]", line):
        hint = '; use straight quotes (")'
    elif "\N{NO-BREAK SPACE}" in line:
        hint = "; the line has a no-break space, so type its spaces again"
    elif "\\" in line:
        hint = "; write a Windows path in single quotes or with forward slashes"
    elif re.search(r"=\s*-?\d+,\d", line):
        hint = "; write decimals with a point"
    elif re.search(r"=\s*(-?[\d.]+\s*)?[^\W\d]", line) and "overwrite" not in message:
        hint = '; text and quantities with units go in quotes, as in "250 kbit/s"'
    else:
        hint = ""
    return InputError(f"not valid TOML: {message[: found.start()]} in `{line[:80]}`{hint}", found[1])


def _flattened(sweep: dict[str, Any]) -> dict[str, Any]:
    """TOML reads an unquoted link.bandwidth as a table within a table."""
    flat: dict[str, Any] = {}
    for key, value in sweep.items():
        if isinstance(value, dict):
            flat |= {f"{key}.{inner}": values for inner, values in _flattened(value).items()}
        else:
            flat[key] = value
    return flat


def _changes(given: Iterable[str] | Mapping[str, Any]) -> Mapping[str, Any]:
    if isinstance(given, Mapping):
        return given
    if isinstance(given, str):
        given = [given]
    return dict(map(parse_assignment, given))


def _apply(data: dict[str, Any], changes: Mapping[str, Any], allow_code: bool) -> None:
    """Sets these keys, which the options and the sweep then no longer vary."""
    options = data.get("option", [])
    if isinstance(options, list) and all(isinstance(option, dict) for option in options):
        try:
            options = after_setting(list(map(_flattened, options)), changes)
        except ValueError as error:
            raise InputError(str(error), "option") from None
        if options:
            data["option"] = options
        if chosen_label(changes) is not None:
            changes = {key: value for key, value in changes.items() if key != "option"}

    if isinstance(data.get("sweep"), dict):
        fixed = list(changes)
        if "target.value" in changes:
            fixed.append("target.fraction")
        data["sweep"] = {key: values for key, values in data["sweep"].items() if key not in fixed}
    assign_all(data, {key: anchored(key, value, Path.cwd(), allow_code) for key, value in changes.items()})
