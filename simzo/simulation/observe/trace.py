"""The rows of a run's trace: every round up to 2000, then 250 rows for each doubling."""

import math
from typing import Any, TypeAlias

Row: TypeAlias = dict[str, Any]

_FULL_ROUNDS = 2000
_ROWS_PER_DOUBLING = 250


def is_kept(round_: int) -> bool:
    if round_ <= _FULL_ROUNDS:
        return True
    interval = 1 << (((round_ - 1) // _ROWS_PER_DOUBLING).bit_length() - 1)
    return round_ % interval == 0


def finite(value: Any) -> Any:
    """None in the place of NaN and infinity, which strict JSON lacks."""
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def columns(rows: list[Row], number: str = "round") -> dict[str, list[Any]]:
    """A row for each value of the key `number`, in order."""
    if not rows:
        return {}
    ordered = sorted({row[number]: row for row in rows}.items())
    return {key: [finite(row[key]) for _, row in ordered] for key in rows[0]}
