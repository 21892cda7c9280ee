"""The phrases that sentences of several topics share."""

from collections.abc import Callable

from simzo.report.words import factor, in_unit, times
from simzo.units import counted

Rows = dict[str, Callable[..., str]]

# How a recommendation opens, by the leader's standing.
CHOOSE = {"clear": "Choose", "likely": "The likely choice is"}


def _some_died(least: int, most: int, nodes: int | None) -> str:
    count = f"{least:,}" if least == most else f"{least:,} to {most:,}"
    if nodes is None:
        return f" ({count} of its nodes died)"
    return f" ({count} of its {nodes:,} nodes died)"


ROWS: Rows = {
    "nothing": lambda: "",
    "error": in_unit,
    "unit-of-column": lambda column: f"the unit of the column “{column}”",
    "unit-of-readings": lambda: "the unit of the readings",
    "rounds": lambda count: counted(count, "round"),
    "rounds-a-solve": lambda count: f"{counted(count, 'round')} a solve",
    "times": lambda ratios: times(*ratios),
    "more-than-times": lambda ratio: f"more than {factor(ratio)} times",
    # A death toll follows the clause that names a choice.
    "none-died": lambda: " (none of its nodes died)",
    "some-died": _some_died,
    # What ended a run, as a curve's label has it.
    "round-limit": lambda: "round limit",
    "time-limit": lambda: "time limit",
    "ended-early": lambda: "ended early",
}
