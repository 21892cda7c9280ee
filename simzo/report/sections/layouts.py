"""What the report shows differently for one solve and for a deployment. `layout_of` gives the right one."""

from collections.abc import Callable
from dataclasses import dataclass

from simzo import units
from simzo.analysis.choices import Choice, Situation
from simzo.analysis.comparison import Point
from simzo.analysis.decision import DEPLOYMENT, ONE_SOLVE, operation_of
from simzo.analysis.operation import Operation
from simzo.analysis.records import median_of
from simzo.analysis.timekeeping import no_solve_ended
from simzo.report.document import Cell, Figure, Row
from simzo.report.sections import curves, schedule, spending
from simzo.report.view import View
from simzo.report.words import duration, in_unit, shown, whole_percent


@dataclass(frozen=True)
class Layout:
    """The report's side of an `Operation`."""

    columns: Callable[[View], list[str]]  # of the first screen's table, after the name
    cells: Callable[[View, Choice, bool], Row]  # a choice's, under those; the flag marks the winner
    error_curves: Callable[[View, Situation], Figure | None]
    energy: Callable[[View, Situation], Figure | None]
    energy_differs: Callable[[View, Situation, Situation], bool]  # enough for a second figure
    cost_of: str  # completes "Time …" on an axis
    costs_note: str  # on the folded table of costs
    shares_note: str  # on the folded tables of time and bits


def _has_other_unit(view: View) -> bool:
    return all(map(view.evidence.has_other_unit, view.points))


def _one_solve_columns(view: View) -> list[str]:
    return ["Time", "Energy", "Off by" if _has_other_unit(view) else "Final error"]


def _one_solve_cells(view: View, choice: Choice, is_winner: bool) -> Row:
    error = view.error(choice.point, choice.error)
    off_by = median_of(choice.runs, "worst_error")
    if off_by is not None and _has_other_unit(view):
        error = in_unit(off_by, view.evidence.unit(choice.point, "worst_error"))
    costs = [
        Cell(choice.method.show(cost), strong=is_winner and cost == view.decision.cost)
        for cost in ("time", "energy")
    ]
    return [*costs, error]


def _deployment_columns(view: View) -> list[str]:
    first = "Battery life" if view.decision.cost == "lifetime" else "Energy a solve"
    return [first, "A solve takes", "Solves on target", "Error"]


def _deployment_cells(view: View, choice: Choice, is_winner: bool) -> Row:
    error = view.error(choice.point, choice.error)
    joules = median_of(choice.runs, "battery_solve_energy_j")
    seconds = median_of(choice.runs, "solve_time_s")
    share = median_of(choice.runs, "solves_on_target")
    if joules is None or seconds is None or share is None:
        return ["–", "–", "–", error]
    if choice.is_too_slow:  # what it saves by giving up is no merit
        first = "–"
    elif view.decision.cost == "lifetime":
        first = shown(choice.lifetime, "lifetime")
    else:
        first = units.show(joules, "J")
    takes = duration(seconds)
    if choice.usually(no_solve_ended):
        takes = f"more than {takes}"
    on_target = Cell(whole_percent(share))
    if choice.most_missed:
        on_target = Cell(on_target.text, f"{schedule.missed_count(choice)} missed")
    return [Cell(first, strong=is_winner), takes, on_target, error]


_LAYOUTS: dict[Operation, Layout] = {
    ONE_SOLVE: Layout(
        columns=_one_solve_columns,
        cells=_one_solve_cells,
        error_curves=curves.falling_error,
        energy=spending.energy,
        energy_differs=spending.differ,
        cost_of="to the target",
        costs_note="",
        shares_note="These are shares of whole runs, so the rounds after the target was reached count too.",
    ),
    DEPLOYMENT: Layout(
        columns=_deployment_columns,
        cells=_deployment_cells,
        error_curves=curves.error_of_each_solve,
        energy=schedule.day,
        energy_differs=lambda view, first, last: True,  # it has the joules a day, and not only shares
        cost_of="of a solve",
        costs_note="With a schedule, the costs are those of one solve that ends in time.",
        shares_note=(
            "These are shares of all the simulated time, so waiting includes the sleep between solves."
        ),
    ),
}


def layout_of(*points: Point) -> Layout:
    return _LAYOUTS[operation_of(*points)]
