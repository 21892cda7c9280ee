"""A finding is what the analysis concludes, as data: a code, its figures and its weight.

`simzo.report.sentences` has a row for each code, whose arguments are the finding's figures. Write the code as
a literal and the figures as keywords, so that a test can check each finding against its row.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum, auto
from typing import Any

from simzo import units


class Weight(IntEnum):
    """How far a finding could change the decision, the weightiest first. A verdict keeps this order."""

    DECISION = auto()  # what to choose, or that nothing will do
    REASON = auto()  # what backs that
    OUTLOOK = auto()  # what would happen if the task were another

    # The caveats. The first screen has room for only a few.
    UNUSABLE = auto()  # the choice may break a limit that the user has
    BROKEN_RUNS = auto()  # the study itself went wrong
    CONTRADICTION = auto()  # the table seems to say otherwise
    BATTERY_LIFE = auto()  # the battery life is likely to be another
    DOUBT = auto()  # another choice may be better
    MODEL = auto()  # the figures rest on models

    NOTE = auto()  # how to read the figures
    TERM = auto()  # what is counted, for the reader who asks
    PART = auto()  # no statement by itself, but a figure of another finding

    @property
    def is_caveat(self) -> bool:
        return Weight.UNUSABLE <= self <= Weight.MODEL


@dataclass(init=False)
class Finding:
    """One conclusion, such as `Finding("own-misses", Weight.DOUBT, name="collect", reached=3, repeats=5)`.

    A figure is a number, a name, an estimate, another finding, or a list of those. Two findings are equal
    if they say the same.
    """

    code: str
    weight: Weight
    figures: dict[str, Any]

    def __init__(self, code: str, weight: Weight = Weight.PART, /, **figures: Any) -> None:
        self.code = code
        self.weight = weight
        self.figures = figures

    def includes(self, other: "Finding") -> bool:
        """Whether it is that finding, or has it among its figures at any depth."""
        for figure in self.figures.values():
            parts = figure if isinstance(figure, list) else [figure]
            if any(isinstance(part, Finding) and part.includes(other) for part in parts):
                return True
        return self == other


NOTHING = Finding("nothing")  # for a part that does not apply


@dataclass(frozen=True, eq=False)
class Quantity:
    """A figure that is worth three digits. Two are equal if they agree in those."""

    value: float
    unit: str

    def __str__(self) -> str:
        return units.show(self.value, self.unit)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Quantity) and str(self) == str(other)


def present(findings: Iterable[Finding | None]) -> list[Finding]:
    return [finding for finding in findings if finding is not None]
