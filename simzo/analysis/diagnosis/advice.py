"""The cause of a missed target and the advice on it, in a form that a program can apply."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from simzo.analysis.findings import Finding

MEND = Finding("try-mending")  # where no key would help


class Cause(NamedTuple):
    """One cause that a run shows evidence of, and the scenario's keys that would remove it."""

    finding: Finding
    changes: dict[str, Any]


class Diagnosis(NamedTuple):
    """The likely causes of a missed target, and what to try next."""

    causes: list[Finding]
    advice: Finding

    @property
    def assignments(self) -> tuple[str, ...]:
        """Each is a KEY=VALUE as `--set` and `simzo.load` take it. Some advice names no keys."""
        return tuple(self.advice.figures.get("assignments", ()))


def blame(causes: Sequence[Cause]) -> Diagnosis:
    """The diagnosis that names these causes, and advises all their changes."""
    findings = [cause.finding for cause in causes]
    changes = {key: value for cause in causes for key, value in cause.changes.items()}
    if not changes:
        return Diagnosis(findings, MEND)
    return Diagnosis(findings, Finding("try-setting", assignments=assignments_of(changes)))


def assignments_of(changes: dict[str, Any]) -> list[str]:
    return [_assignment(key, value) for key, value in changes.items()]


def _assignment(key: str, value: Any) -> str:
    if isinstance(value, float):
        return f"{key}={value:.3g}"
    return f"{key}={value}"


def rounded_up(value: float, digits: int = 1) -> float:
    """A positive estimate, raised to a round figure."""
    size = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
    return math.ceil(value / size) * size
