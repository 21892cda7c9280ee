"""Divides dated rows among the solves of a schedule, so that each fits those that came since the last."""

from collections.abc import Sequence

import numpy as np

from simzo.arrays import Indices, Vector
from simzo.problems.base import Problem, Scale
from simzo.units import DAY, counted

_MEASURED_WINDOWS = 24  # whose curvatures decide the step
_GAP = 3  # times the usual time between rows


class Windows:
    """Says which rows fall in which window. A window is the time from one solve to the next.

    `times` has the seconds of each node's rows, in any order. Gaps in which no node has a row are cut out. A
    node with no row in a window keeps its latest one, or at first its earliest.
    """

    def __init__(self, times: Sequence[Vector], every: float) -> None:
        moments = np.unique(np.concatenate(times))
        steps = np.diff(moments)
        self.every = every
        self.span = float(steps.sum())
        self.usual_step = float(np.median(steps)) if len(steps) else 0.0

        window_of_moment = np.floor((moments - moments[0]) / every + 1e-9).astype(int)
        is_gap = steps > _GAP * self.usual_step
        cut_out = np.where(is_gap, np.diff(window_of_moment) - 1, 0).clip(0)
        window_of_moment[1:] -= cut_out.cumsum()
        self.count = int(window_of_moment[-1]) + 1
        self.gaps = int(np.count_nonzero(cut_out))
        self.skipped = int(cut_out.sum())  # the windows in those gaps

        # For each node: its rows in the order of time, and the window of each of them.
        self._rows = [np.argsort(seconds, kind="stable") for seconds in times]
        self._windows = [window_of_moment[moments.searchsorted(np.sort(seconds))] for seconds in times]

    def rows(self, window: int) -> list[Indices]:
        """Each node's rows in this window."""
        return [self._rows_of(node, window) for node in range(len(self._rows))]

    def fullest(self) -> list[Indices]:
        """Each node's rows in the window in which it has the most."""
        rows = []
        for node, window_of_row in enumerate(self._windows):
            windows, counts = np.unique(window_of_row, return_counts=True)
            fullest = int(windows[counts.argmax()]) if len(windows) else 0
            rows.append(self._rows_of(node, fullest))
        return rows

    def shares_without_rows(self) -> dict[int, float]:
        """For each node that skips readings, the share of the windows in which it has no row."""
        filled = len(np.unique(np.concatenate(self._windows)))
        shares = (1 - len(np.unique(windows)) / filled for windows in self._windows)
        return {node: share for node, share in enumerate(shares) if 0 < share < 1}

    def _rows_of(self, node: int, window: int) -> Indices:
        first, end = self._windows[node].searchsorted([window, window + 1])
        if first < end:
            return self._rows[node][first:end]
        latest = max(0, end - 1)
        return self._rows[node][latest : latest + 1]


def dated(pooled: Problem, windows: Windows) -> Problem:
    """The first solve's part of a problem with dated rows. At their end, they are played backwards."""
    cycle = max(1, 2 * (windows.count - 1))

    def part(solve: int) -> Problem:
        window = min(solve % cycle, -solve % cycle)
        return pooled.with_rows(windows.rows(window))

    def of_solve(solve: int) -> Problem:
        return part(solve).followed_by(lambda rng: of_solve(solve + 1))

    first = part(0).followed_by(
        lambda rng: of_solve(1),
        hardest=_hardest(pooled, windows),
        solves_in_a_day=min(windows.count, round(DAY / windows.every)),
    )
    sentence = (
        "Each solve fits the rows that have come since the one before. They last for "
        f"{counted(windows.count, 'solve')}, and are then played backwards and forwards."
    )
    return first.noting(assumptions=[sentence])


def _hardest(pooled: Problem, windows: Windows) -> Problem:
    """Each node's fullest window, with the steepest curvatures and the typical length of all windows."""
    fullest = pooled.with_rows(windows.fullest())
    scales = [fullest.scale]
    for window in np.unique(np.linspace(0, windows.count - 1, _MEASURED_WINDOWS).astype(int)):
        scales.append(pooled.with_rows(windows.rows(int(window))).scale)
    return fullest.rescaled(
        Scale(
            smoothness=max(scale.smoothness for scale in scales),
            curvature=float(np.median([scale.curvature for scale in scales])),
            length=float(np.median([scale.length for scale in scales])),
            trace=max(scale.trace for scale in scales),
            pooled=max(scale.pooled or 0 for scale in scales),
        )
    )
