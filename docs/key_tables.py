"""Writes the key tables of scenario.md from the schema: python -m docs.key_tables."""

import json
from pathlib import Path
from typing import Literal, get_args, get_origin

from simzo import units
from simzo.fields import Measured, OneOf
from simzo.scenario.reflection import marker_of, parts_of, section_of
from simzo.scenario.schema import Scenario

PAGE = Path(__file__).with_name("scenario.md")
MARKER = "<!-- The rest of this page is written by python -m docs.key_tables. -->\n"


def default(field):
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    measured = marker_of(field, Measured)
    if value in (None, "", [], {}):
        return ""
    if measured and measured.kind.base:
        value = units.show(value, measured.kind.base)
    return f"`{json.dumps(value, ensure_ascii=False)}`"


def choices_of(field):
    """The words that a key may hold: the names in its registry, or those of its `Literal`."""
    if marker := marker_of(field, OneOf):
        return marker.names
    literals = (get_args(part) for part in parts_of(field.annotation) if get_origin(part) is Literal)
    return next(literals, ())


def meaning(field):
    text = " ".join(field.description.split())
    choices = choices_of(field)
    if not all(f"`{choice}`" in text for choice in choices):
        text += " One of " + ", ".join(f"`{choice}`" for choice in choices) + "."
    return text.replace("|", "\\|")


def tables(section, name="", heading="Top level", about=None, seen=None):
    seen = {} if seen is None else seen
    yield f"\n### {heading}\n"
    if section in seen:
        yield f"{about} It has the keys of {seen[section]}."
        return
    seen[section] = heading
    if about:
        yield f"{about}\n"
    yield "| Key | Default | Meaning |\n|---|---|---|"
    inner = {key: field for key, field in section.model_fields.items() if section_of(field.annotation)}
    plain = {key: field for key, field in section.model_fields.items() if key not in inner}
    for key, field in plain.items():
        if field.description:
            yield f"| `{key}` | {default(field)} | {meaning(field)} |"
    if alike := [f"`{key}`" for key, field in plain.items() if not field.description]:
        yield f"| {', '.join(alike)} | | As in the table that this one belongs to. |"
    for key, field in inner.items():
        path = f"{name}.{key}".lstrip(".")
        brackets = f"`[[{path}]]`" if get_origin(field.annotation) is list else f"`[{path}]`"
        yield from tables(section_of(field.annotation), path, brackets, field.description, seen)


def updated(page):
    return page.partition(MARKER)[0] + MARKER + "\n".join(tables(Scenario)) + "\n"


if __name__ == "__main__":
    PAGE.write_text(updated(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
