"""Turns plain data into a Scenario, or into one message that names the key and the cause."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from simzo.errors import InputError, suggest
from simzo.scenario.reflection import all_keys, section_of
from simzo.scenario.schema import Scenario

_CAUSES = {
    "greater_than": "must be greater than {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be less than {lt:g}",
    "less_than_equal": "must be at most {le:,.15g}",
    "finite_number": "must be a finite number",
    "int_type": "must be a whole number",
    "float_type": "must be a number",
    "string_type": "must be text in quotes",
    "bool_type": "must be true or false",
    "list_type": "must be a list",
    "dict_type": "must be a table",
    "model_type": "must be a table",
    "literal_error": "must be {expected}",
    "too_short": "must have at least {min_length} item(s)",
    "too_long": "must have at most {max_length} items",
    "string_too_short": "must not be empty",
}


def validated(data: Mapping[str, Any], like: Scenario | None = None) -> Scenario:
    """`like` hands on where the scenario came from, its data, and whether it may run code."""
    try:
        scenario = Scenario.model_validate(data)
    except ValidationError as error:
        # A misspelt key often causes the other errors, so it goes first.
        first = min(error.errors(), key=lambda details: details["type"] != "extra_forbidden")
        raise _explained(first).within(like.origin if like else None) from None
    if like is None:
        return scenario
    return scenario.coming_from(like.origin, like.allows_code, like.guesses).holding(like.data)


def unknown_key(key: str, siblings: Sequence[str]) -> str:
    """The cause for a key that its table lacks. It may belong to another table, or be misspelt."""
    elsewhere = [known for known in all_keys(Scenario) if known.rsplit(".", 1)[-1] == key]
    hint = f"did you mean '{elsewhere[0]}'?" if elsewhere else suggest(key, siblings)
    return f"unknown key; {hint}"


def _explained(details: ErrorDetails) -> InputError:
    place, siblings = _located(details["loc"])
    kind = details["type"]
    context = details.get("ctx", {})
    value = details["input"]
    if kind == "extra_forbidden":
        return InputError(unknown_key(str(details["loc"][-1]), siblings), place)
    if kind == "missing":
        return InputError("this key is required", place)
    if kind == "value_error":
        return _of_a_validator(context["error"], place)
    if kind == "list_type" and isinstance(value, dict):
        return InputError(f"must be a list of tables; write [[{place}]] with double brackets", place)
    cause = _CAUSES[kind].format(**context) if kind in _CAUSES else details["msg"]
    shown = repr(value)
    if len(shown) >= 60:
        shown = shown[:57] + "..."
    return InputError(f"{cause}, not {shown}", place)


def _of_a_validator(error: Exception, place: str) -> InputError:
    """What one of the schema's own checks raised, at the place of the key or the table that it checks."""
    if not isinstance(error, InputError):
        return InputError(str(error), place or None)
    if error.file:
        return error  # it is about another file, such as a plug-in's
    return InputError(error.cause, ".".join(filter(None, (place, error.place))))


def _located(location: Sequence[int | str]) -> tuple[str, list[str]]:
    """The place as a user would write it, counting tables from 1, and the keys known at that place."""
    place = ""
    siblings = list(Scenario.model_fields)
    section = section_of(Scenario)
    for part in location:
        if isinstance(part, int):
            place += f"[{part + 1}]"
        elif section is not None:
            place += f".{part}"
            siblings = list(section.model_fields)
            field = section.model_fields.get(part)
            section = section_of(field.annotation) if field else None
        elif place == ".sweep":
            place += f'."{part}"'
    return place.removeprefix("."), siblings
