"""Makes a problem follow a schedule of solves, and warns where the two do not suit each other.

Synthetic data move a little between solves (`drift`), and dated rows are divided among them (`dated_rows`).
Any other problem is the same in every solve.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from simzo import units
from simzo.errors import InputError
from simzo.problems.base import Problem
from simzo.problems.dated_rows import Windows, dated
from simzo.problems.drift import drifting
from simzo.problems.kind import ProblemKind, WithChange, WithData
from simzo.quoting import short, some
from simzo.site.topology import NodeId
from simzo.warning import CodedWarning


@dataclass(frozen=True)
class Timetable:
    """What a problem needs to know of a schedule."""

    every: float  # seconds from one solve to the next
    horizon: float  # seconds that the deployment is to last
    starts_warm: bool  # whether a solve begins where the one before it ended


def solved_once(problem: Problem, file: str | None) -> Problem:
    """The problem of a run that has no schedule. `file` is the name of its data file, if it has one."""
    warnings = []
    if problem.times is not None or problem.time_column:
        template = "{file}: its rows are dated, and all are pooled into one fit. With a [schedule]"
        if problem.times is None:
            template += " and problem.time"
        template += ", each solve fits only the newest ones."
        column = short(problem.time_column or "")
        warnings.append(CodedWarning("pooled-readings", template, file=file, column=column))
    return problem.noting(warnings)


def first_solve(
    problem: Problem, kind: ProblemKind, file: str | None, timetable: Timetable, ids: Sequence[NodeId]
) -> Problem:
    """The problem of a schedule's first solve. `problem` has all the rows of its `file`, if it has one."""
    if file is None and isinstance(kind, WithChange):
        return drifting(problem, kind.change)
    if file is None or problem.times is None:
        return _unchanging(problem, file, timetable)
    windows = Windows(problem.times, timetable.every)
    if windows.count == 1:
        cause = (
            f"the rows of {file} span {units.show(windows.span, 's')}, so all would go into one solve; "
            f"they must cover more than schedule.every, which is {units.show(timetable.every, 's')}"
        )
        has_interval = isinstance(kind, WithData) and kind.interval is not None
        raise InputError(cause, "problem.interval" if has_interval else "problem.time")
    return dated(problem, windows).noting(_mismatches(windows, timetable, file, ids))


def _unchanging(problem: Problem, file: str | None, timetable: Timetable) -> Problem:
    column = short(problem.time_column or "")
    if not (timetable.starts_warm or column):
        return problem
    template = "Every solve has the same problem, so a warm start makes the later ones too easy. "
    if file is None:
        template += 'schedule.start = "cold" avoids that.'
    elif column:
        template += "Set problem.time = '{column}'."
    else:
        template += "problem.time or problem.interval dates the rows."
    return problem.noting([CodedWarning("unchanging-problem", template, column=column)])


def _mismatches(
    windows: Windows, timetable: Timetable, file: str, ids: Sequence[NodeId]
) -> Iterator[CodedWarning]:
    lasts = windows.count * timetable.every
    if lasts < timetable.horizon:
        template = "{file}: its rows last for {lasts:@s}, and are then played backwards and forwards."
        yield CodedWarning("short-readings", template, file=file, lasts=lasts)
    if windows.gaps:
        yield CodedWarning(
            "gaps-in-readings",
            "{file}: no node has a row in {count:#gap} of {total:@s} in all. The solves pass over that time.",
            file=file,
            count=windows.gaps,
            total=float(windows.skipped * timetable.every),
        )
    if windows.usual_step > 1.01 * timetable.every:
        template = "{file}: a row comes only every {usual:@s}, so some solves have nothing new to fit."
        yield CodedWarning("sparse-readings", template, file=file, usual=windows.usual_step)
    if shares := windows.shares_without_rows():
        worst_first = sorted(shares, key=shares.__getitem__, reverse=True)
        names = [ids[node] for node in worst_first]
        yield CodedWarning(
            "skipped-readings",
            "{file}: for some solves, {count:#node} ({names}) will have no new row, and use the latest one. "
            "Node {worst} does so in {percent:.2g} % of the solves.",
            file=file,
            count=len(names),
            names=some(names, 8),
            worst=names[0],
            percent=min(99, 100 * shares[worst_first[0]]),
        )
