"""A candidate method, as the search hands it to the trials."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

Table: TypeAlias = dict[str, Any]  # a [[method]] table
Slotframes: TypeAlias = Mapping[str, int]  # by their keys in [link]


@dataclass(frozen=True)
class Entry:
    """A method to try, and when to give up on it: see `Case`. A ceiling on energy spares nodes on mains."""

    table: Table
    ceilings: Mapping[str, float] = field(default_factory=dict)
    patience: float | None = None
    is_brief: bool = False  # it has a short hold, or only a few solves
    most_rounds: int | None = None  # lowers `rounds.limit`, and so bounds a pilot's rounds of a solve
    slotframes: Slotframes = field(default_factory=dict)  # in the place of the scenario's
