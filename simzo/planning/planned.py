"""Writes planned.toml, which is the user's scenario with the planner's methods and a comment on each key."""

import textwrap
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any

import tomli_w
from pydantic.fields import FieldInfo

from simzo import units
from simzo.analysis.plan import StackPlan
from simzo.fields import Measured, Section
from simzo.links.registry import LINK_MODELS
from simzo.scenario.reflection import marker_of
from simzo.scenario.schema import Scenario

_WIDTH = 110
_COMMENT_COLUMN = 28


def planned_text(
    scenario: Scenario, heading: Sequence[str], comments: Sequence[str], stack: StackPlan | None = None
) -> str:
    """`heading` has the opening comment's paragraphs, and `comments` a sentence for each method."""
    parts = ["\n#\n".join(map(_comment, heading))]
    plain = [
        key for key in ("name", "description", "seed", "repeats", "baseline") if getattr(scenario, key) != ""
    ]
    parts.append("\n".join(_line(scenario, key) for key in plain))
    for name, defaults in _shown_defaults(scenario).items():
        table = _table(f"[{name}]", getattr(scenario, name), defaults)
        if name == "link" and stack:
            table = "\n".join([*_about_stack(stack), table])
        parts.append(table)
    for method, comment in zip(scenario.method, comments, strict=True):
        of_plugins = {key: value for key, value in method.plugin_values.items() if value is not None}
        table = f"{_table('[[method]]', method, ())}\n{tomli_w.dumps(of_plugins)}".rstrip()
        parts.append(f"{_comment(comment)}\n{table}")
    return "\n\n".join(parts) + "\n"


def _about_stack(stack: StackPlan) -> list[str]:
    lines = []
    if gain := stack["gain"]:
        before = gain["before"]
        tuned = [f"{key} (from {before[key]})" for key in before if before[key] != stack["slotframes"][key]]
        text = (
            f"The planner tuned {' and '.join(tuned)} for the first method, and all three run with that. "
            "Another plan keeps a slotframe that is given here, so delete it to have it tuned again."
        )
        lines.append(_comment(text))
    if stack["project_conf"]:
        lines.append(_comment("For Contiki-NG's project-conf.h:"))
        lines += [f"#   {line}" for line in stack["project_conf"]]
    return lines


def _shown_defaults(scenario: Scenario) -> dict[str, Collection[str]]:
    """Keys that are shown even if the user left them out."""
    sections: dict[str, Collection[str]] = {
        "network": (),
        "link": {"model", *LINK_MODELS[scenario.link.model].keys.model_fields},
        "node": ("evaluation_time",),
        "rounds": ("limit", "sync"),
        "problem": ("kind",),
        "target": ("metric", "hold"),
    }
    if scenario.network.file is None:
        sections["network"] = ("topology", "nodes")
    if scenario.target.fraction is None:
        sections["target"] = ("metric", "hold", "value")
    if scenario.schedule:
        sections["schedule"] = ("start",)
    return sections


def _table(header: str, section: Section, defaults: Collection[str]) -> str:
    # A default stays a comment: once set, it would overrule what a deployment file says.
    lines = [header]
    for key, value in section:
        if value is None:
            continue
        if key in section.model_fields_set:
            lines.append(_line(section, key))
        elif key in defaults:
            lines.append(_line(section, key, prefix="# "))
    return "\n".join(lines)


def _line(section: Section, key: str, prefix: str = "") -> str:
    field = type(section).model_fields[key]
    line = f"{prefix}{key} = {_value(getattr(section, key), field)}"
    meaning = " ".join((field.description or "").replace("`", "").split()).split(". ")[0].rstrip(".")
    commented = f"{line:{_COMMENT_COLUMN - 2}}  # {meaning}"
    if meaning and len(commented) <= _WIDTH and "\n" not in line:
        return commented
    return line


def _value(value: Any, field: FieldInfo) -> str:
    if isinstance(value, Section):
        fields = type(value).model_fields
        given = [(key, item) for key, item in value if item is not None and key in value.model_fields_set]
        return "{ " + ", ".join(f"{key} = {_value(item, fields[key])}" for key, item in given) + " }"
    if isinstance(value, list):
        items = [_value(item, field) for item in value]
        if any(isinstance(item, Section) for item in value):
            return "[\n" + "".join(f"  {item},\n" for item in items) + "]"
        return f"[{', '.join(items)}]"
    measured = marker_of(field, Measured)
    if measured and measured.kind.base and isinstance(value, int | float):
        value = _with_unit(value, measured.kind)
    return tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")


def _with_unit(value: float, kind: units.Kind) -> str | float:
    """The value as text with its unit, or as a bare number if no such text reads back exactly."""
    for text in (units.show(value, kind.base), f"{value!r} {kind.base}"):
        with suppress(ValueError):
            if units.parse(text, kind) == value:
                return text
    return value


def _comment(text: str) -> str:
    # TOML allows no control character in a comment.
    text = "".join(character if character.isprintable() else " " for character in text)
    return "\n".join(f"# {line}" for line in textwrap.wrap(text, _WIDTH - 2))
