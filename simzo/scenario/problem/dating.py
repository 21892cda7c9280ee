"""Makes a problem follow a schedule, and warns where its rows and the schedule do not suit each other."""

from collections.abc import Sequence
from pathlib import PureWindowsPath

from simzo import units
from simzo.errors import InputError
from simzo.problems.base import Problem
from simzo.problems.changes import Windows, dated, moving
from simzo.readers.text import short, some
from simzo.scenario.problem.keys import ProblemKind, WithChange
from simzo.scenario.schedule import ScheduleSection
from simzo.site.topology import NodeId
from simzo.source import Source


def over_time(
    problem: Problem,
    kind: ProblemKind,
    source: Source | None,
    schedule: ScheduleSection | None,
    ids: Sequence[NodeId],
) -> Problem:
    """The problem of the first solve. `problem` has all the rows of its file, if it has one."""
    file, column = PureWindowsPath(source.name).name if source else "", short(problem.time_column or "")
    if schedule is None:
        if problem.times is not None or column:
            text = "{file}: its rows are dated, and all are pooled into one fit. With a [schedule]"
            text += " and problem.time" * (problem.times is None) + ", each solve fits only the newest ones."
            problem.warn("pooled-readings", text, file=file, column=column)
        if isinstance(kind, WithChange) and kind.change != WithChange().change:
            problem.warn("unused-problem-key", "problem.{key} is not used without a [schedule]", key="change")
        return problem
    if source is None and isinstance(kind, WithChange):
        return moving(problem, kind.change)
    if problem.times is None:
        text = "Every solve has the same problem, so a warm start makes the later ones too easy. "
        remedy = (
            "Set problem.time = '{column}'." if column else "problem.time or problem.interval dates the rows."
        )
        if schedule.start == "warm" or column:
            text += remedy if source else 'schedule.start = "cold" avoids that.'
            problem.warn("unchanging-problem", text, column=column)
        return problem
    windows = Windows(problem.times, schedule.every)
    if windows.count == 1:
        cause = (
            f"the rows of {file} span {units.show(windows.span, 's')}, so all would go into one solve; "
            f"they must cover more than schedule.every, which is {units.show(schedule.every, 's')}"
        )
        raise InputError(cause, "problem.interval" if getattr(kind, "interval", None) else "problem.time")
    first = dated(problem, windows)
    first.solves_in_a_day = min(windows.count, round(units.DAY / schedule.every))
    _warn(first, windows, schedule, ids, file)
    return first


def _warn(
    problem: Problem, windows: Windows, schedule: ScheduleSection, ids: Sequence[NodeId], file: str
) -> None:
    if (lasts := windows.count * schedule.every) < schedule.horizon:
        text = "{file}: its rows last for {lasts:@s}, and are then played backwards and forwards."
        problem.warn("short-readings", text, file=file, lasts=lasts)
    if windows.gaps:
        text = (
            "{file}: no node has a row in {count:#gap} of {total:@s} in all. The solves pass over that time."
        )
        total = float(windows.skipped * schedule.every)
        problem.warn("gaps-in-readings", text, file=file, count=windows.gaps, total=total)
    if windows.usual > 1.01 * schedule.every:
        text = "{file}: a row comes only every {usual:@s}, so some solves have nothing new to fit."
        problem.warn("sparse-readings", text, file=file, usual=windows.usual)
    if skipping := sorted(windows.skipping, key=windows.skipping.__getitem__, reverse=True):
        text = (
            "{file}: for some solves, {count:#node} ({names}) will have no new row, and use the latest one. "
            "Node {worst} does so in {percent:.2g} % of the solves."
        )
        names = [ids[node] for node in skipping]
        worst = {"worst": names[0], "percent": min(99, 100 * windows.skipping[skipping[0]])}
        problem.warn("skipped-readings", text, file=file, count=len(names), names=some(names, 8), **worst)
