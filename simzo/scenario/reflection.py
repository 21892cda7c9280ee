"""What the schema says of its own keys."""

from collections.abc import Iterator
from functools import cache
from typing import Any, TypeVar, get_args

from pydantic.fields import FieldInfo

from simzo.fields import Section

T = TypeVar("T")


def parts_of(annotation: Any) -> Iterator[Any]:
    """The annotation and all that is nested in it: members of unions, items of lists, and markers."""
    yield annotation
    nested = annotation.metadata if isinstance(annotation, FieldInfo) else get_args(annotation)
    for part in nested:
        yield from parts_of(part)


def section_of(annotation: Any) -> type[Section] | None:
    """The section that a field holds one or a list of, if any."""
    sections = (part for part in parts_of(annotation) if type(part) is type(Section))
    return next(sections, None)


def marker_of(field: FieldInfo, kind: type[T]) -> T | None:
    """The field's marker of this kind, such as `FileName`, if it has one."""
    parts = (*parts_of(field), *parts_of(field.annotation))
    return next((part for part in parts if isinstance(part, kind)), None)


@cache
def all_keys(section: type[Section]) -> dict[str, FieldInfo]:
    """Every key that holds a value, by its dotted name."""
    keys: dict[str, FieldInfo] = {}
    for name, field in section.model_fields.items():
        if inner := section_of(field.annotation):
            keys |= {f"{name}.{key}": leaf for key, leaf in all_keys(inner).items()}
        else:
            keys[name] = field
    return keys
