"""How a network is operated decides how its runs are judged. This is what the analysis asks of each way.

The nodes either solve once (`one_solve`), or again and again on a schedule (`deployment`).
"""

from collections.abc import Sequence
from typing import Literal, Protocol

from simzo.analysis.choices import Choice, Situation
from simzo.analysis.comparison import MethodSummary, Point
from simzo.analysis.evidence import Evidence
from simzo.analysis.findings import Finding
from simzo.analysis.records import Record
from simzo.analysis.statistics import Estimate

# How a leader stands: it has no rival, is not proven to be ahead, or is.
Standing = Literal["alone", "likely", "clear"]


class Operation(Protocol):
    """One way to operate a network. `decision.operation_of` gives that of a sweep point."""

    def deciding_cost(self, evidence: Evidence, by_lifetime: Sequence[Situation]) -> str:
        """The cost that ranks the choices. `by_lifetime` has them as their battery lives would rank them."""

    def error_key(self, point: Point) -> str:
        """Where a run's record has the error to report."""

    def lifetime(self, evidence: Evidence, point: Point, method: MethodSummary) -> Estimate | None:
        """How long the first battery lasts, if that means anything."""

    def hold(self, point: Point) -> int:
        """For how many rounds in a row a run must be on target."""

    def solves_per_battery(self, run: Record) -> float | None:
        """What stands in for a battery life where there is none."""

    def cut_short(self, point: Point, run: Record) -> Finding | None:
        """What ended a run that neither went wrong nor got as far as it was asked to."""

    def recommend(self, evidence: Evidence, leader: Choice, standing: Standing) -> Finding:
        """The headline of a study."""

    def recommend_plan(self, evidence: Evidence, planned: Choice, method: Finding, aim: str) -> Finding:
        """The headline of a plan. `method` says what the planned method is."""

    def reasons(self, evidence: Evidence, leader: Choice) -> list[Finding]:
        """What else a reader must know of the leader."""

    def broke_off(self, choice: Choice) -> bool:
        """Whether its runs count as misses only because they ended badly."""

    def rounds_given(self, choice: Choice) -> Finding:
        """How many rounds it had to reach the target."""

    def caveats(self, evidence: Evidence, choice: Choice) -> list[Finding]:
        """The caveats that only this way of operating has."""

    def target(self, evidence: Evidence, point: Point, level: Finding, alive: Finding) -> list[Finding]:
        """The notes on the target. `level` is the error allowed, and `alive` how many nodes must live."""

    def costs_note(self, evidence: Evidence) -> Finding:
        """The note on what the table's costs are those of."""
