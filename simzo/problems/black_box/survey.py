"""The central survey of a user's f before a run: its minimum and its scale, within an allowance of calls."""

import math
from dataclasses import dataclass, replace

from simzo.arrays import Vector
from simzo.problems.base import Optimum, Scale
from simzo.problems.black_box.estimate import Calibration, SampleAverage
from simzo.problems.black_box.global_search import search_globally, usual_effort
from simzo.problems.calls import CallCount
from simzo.problems.central.search import Function, measure_scale, scale_effort, search
from simzo.problems.constraints import Constraint


@dataclass(frozen=True)
class Survey:
    """What a `Surveyor` found. It is plain data, so that the runs of a study can share it."""

    optimum: Optimum
    at_start: float
    scale: Scale | None
    calibration: Calibration | None  # of a SampleAverage
    slope_error: float  # likewise
    calls: int  # that the survey took
    was_cut_short: bool  # by its allowance


class Surveyor:
    """Surveys f, which is the user's `objective` or a `SampleAverage`, in at most `allowance` calls.

    Call `survey` once. A local search from the start comes first, a global one second. The scale always comes
    from the local minimum, because that is where the nodes' own steps lead.
    """

    def __init__(
        self, function: Function, start: Vector, constraint: Constraint, calls: CallCount, allowance: float
    ) -> None:
        self._function = function
        self._average = function if isinstance(function, SampleAverage) else None
        self._start = start
        self._constraint = constraint
        self._calls = calls
        self._calls_before = calls.central
        self._allowance = allowance
        self._was_cut_short = False

    def survey(self, given: float | None, with_scale: bool) -> Survey:
        """`given` is the user's own f*. No global search is made if the local one gets down to it."""
        function, average = self._function, self._average
        start, constraint = self._start, self._constraint
        if average is not None:
            average.drop_needless_samples(start, constraint)
        values_for_scale = self._set_aside(with_scale)

        local = self._descend(start, 0.75, polish=average is None or average.is_whole)
        found = local
        if given is None or local.value - given > 1e-3 * (function(start) - local.value):
            found = self._look_further(local)
        is_local = found is local
        calibration = None
        if average is not None:
            found = average.calibrate(
                found, constraint, lambda x, polish: self._descend(x, 0.5, polish), given
            )
            calibration = average.calibration

        scale = None
        slope_error = 0.0
        if with_scale:
            nearest = found if is_local else replace(local, value=function(local.point))
            scale = measure_scale(function, start, nearest, constraint, values_for_scale)
            if average is not None:
                slope_error = average.slope_error(found.point, constraint)
        at_start = function(start)
        calls = self._calls.central - self._calls_before
        return Survey(found, at_start, scale, calibration, slope_error, calls, self._was_cut_short)

    def _set_aside(self, with_scale: bool) -> float:
        """Keeps from the searches the calls that come after them. Returns the values of f for the scale."""
        values_for_scale = 0.0
        if with_scale:
            values_for_scale = min(scale_effort(len(self._start)), self._allowance / 4 / self._cost)
        overhead = self._average.overhead if self._average else 0
        self._allowance -= (values_for_scale + 2) * self._cost + overhead
        return values_for_scale

    @property
    def _cost(self) -> int:
        return self._average.cost if self._average else 1

    @property
    def _values_left(self) -> float:
        return (self._allowance - self._calls.central + self._calls_before) / self._cost

    def _descend(self, x: Vector, share: float, polish: bool) -> Optimum:
        """A local search that may take this share of what is left of the allowance."""
        most = max(1.0, share * self._values_left)
        before = self._calls.central
        found = search(self._function, x, self._constraint, polish, most)
        if self._values_since(before) + 1 > most:
            self._was_cut_short = True
        return found

    def _values_since(self, calls: int) -> float:
        return (self._calls.central - calls) / self._cost

    def _look_further(self, local: Optimum) -> Optimum:
        usual = usual_effort(len(self._start), self._cost)
        share = 0.5 if self._average else 1.0  # an average has still to be calibrated
        most = math.floor(min(usual, self._values_left * share))
        before = self._calls.central
        found = search_globally(self._function, self._start, local, self._constraint, most)
        # A search that ends early, as for a convex f, has lost nothing by the allowance.
        if most < usual and self._values_since(before) > most / 2:
            self._was_cut_short = True
        if found is not local and self._average and not self._average.confirms(found.point, local.point):
            return local
        return found
