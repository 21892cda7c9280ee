"""The one rule that finds unused keys: a key is unused if it was given, and the chosen part does not read it.

A section accepts the keys of all built-in parts, so that a sweep can change the part and keep the other keys.
Each part says what it leaves `Unread`.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from simzo.fields import Section
from simzo.warning import CodedWarning


@dataclass(frozen=True)
class Unread:
    """Keys that mean nothing in this run, and the sentence that says why. It lists them as `{keys}`."""

    keys: Collection[str]
    template: str
    fields: Mapping[str, Any] = field(default_factory=dict)  # the template's other fields
    harmless: Any = None  # a value that asks for nothing, and so earns no warning
    code: str = "unused-keys"


def given_keys(sections: Iterable[Section], prefix: str = "") -> dict[str, Any]:
    """The keys that these tables set, each after the prefix, with their values."""
    given = {}
    for section in sections:
        for key, value in section.model_dump(exclude_unset=True, exclude_none=True).items():
            given[prefix + key] = value
    return given


def unused_keys(given: Mapping[str, Any], unread: Iterable[Unread]) -> Iterator[CodedWarning]:
    for reason in unread:
        unused = [key for key in reason.keys if key in given and given[key] != reason.harmless]
        if unused:
            yield CodedWarning(reason.code, reason.template, **reason.fields, keys=", ".join(unused))
