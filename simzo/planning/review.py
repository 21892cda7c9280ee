"""Checks the search's choice against the other methods in its table, once all have run on fresh seeds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median

from simzo.planning.findings import keeps_limits, misses
from simzo.planning.goal import TrialResult
from simzo.planning.search import Shortlist, table_of
from simzo.planning.trials import Entry, Table, Trials
from simzo.scenario.method import MethodSection, choice_of
from simzo.study.results import Results, compare
from simzo.warning import CodedWarning


@dataclass(frozen=True)
class Measured:
    """One row of a plan's table: a method, and how it did on the fresh seeds."""

    label: str
    table: Table
    runs: list[TrialResult]
    cost: float  # the median of what the plan minimises; infinite unless most seeds reached the target
    objection: str | None  # why a method of its kind cannot be the plan

    @property
    def qualifies(self) -> bool:
        return not self.objection and keeps_limits(self.runs)


def measured(methods: Sequence[MethodSection], results: Results, trials: Trials) -> list[Measured]:
    """The rows of `results`, which are those of `methods`."""
    (point,) = compare(results)
    rows = []
    for method, summary in zip(methods, point.methods.values(), strict=True):
        table = table_of(method)
        runs = trials.results_of(Entry(table), summary.runs)
        if trials.goal.lifetime:
            cost = median(run.costs["lifetime"] if run.record["reached"] else math.inf for run in runs)
        else:
            typical = summary.medians[trials.goal.minimize]
            cost = typical.value if typical.known else math.inf
        rows.append(Measured(summary.label, table, runs, cost, trials.goal.selection.objection(method)))
    return rows


def overruled(found: Shortlist, rows: Sequence[Measured]) -> Shortlist | None:
    """The short list led by the cheapest row that meets the constraints, or None if it is led so already."""
    best = min(rows, key=lambda row: (not row.qualifies, row.cost))
    if best is rows[0] or not best.qualifies:
        return None
    method = MethodSection.model_validate(best.table)
    home = next((tuned for tuned in found.tuned if tuned.family.holds(method)), None)
    if home is None:
        return replace(found, chosen=best.table)
    # It is now its family's best, and the one before it stays in the table as an alternative.
    chosen = without_defaults(best.table)
    tables = [table for table in (home.table, *found.alternatives) if without_defaults(table) != chosen]
    others = [tuned for tuned in found.tuned if tuned is not home]
    ranked = [replace(home, table=best.table), *others]
    return replace(found, chosen=best.table, tuned=ranked, alternatives=tables)


def ruled_out(rows: Sequence[Measured], deadline: float | None) -> list[CodedWarning]:
    """Why each row that costs less than the first is not the plan."""
    text = "{method} costs less, but cannot be the plan: {why}."
    return [
        CodedWarning(
            "plan-rules-out",
            text,
            method=row.label,
            why=row.objection or "; ".join(misses(row.runs, deadline)),
        )
        for row in rows
        if row.cost < rows[0].cost and not row.qualifies
    ]


def without_defaults(table: Table) -> Table:
    choice = choice_of(table)
    needed = ["algorithm", *choice.plugin_keys()]
    fields = MethodSection.model_fields | choice.algorithm.part.model_fields  # an algorithm may have its own
    return {key: value for key, value in table.items() if key in needed or value != fields[key].default}


def compresses(table: Table) -> bool:
    return choice_of(table).codec != "none"
