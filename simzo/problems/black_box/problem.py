"""Makes a problem of a user's own functions, whose optimum and scale only a search can find."""

import itertools
import math
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any

import numpy as np

from simzo.arrays import Mask, Matrix, Vector
from simzo.errors import InputError, ObjectiveError
from simzo.problems.base import Objective, Optimum, Oracle, Problem
from simzo.problems.black_box.estimate import SampleAverage
from simzo.problems.black_box.survey import Survey, Surveyor
from simzo.problems.calls import CAP_KEY, CallCount, OutOfCallsError
from simzo.problems.central.search import Function, search
from simzo.problems.constraints import Constraint, default_ball, fingerprint
from simzo.problems.user import UserObjective
from simzo.problems.user_calls import call, call_for_number, call_for_vector


class UserProblem(Problem):
    """The `python` problem, whose oracles call the user's own functions.

    f is the user's `objective`, or else a `SampleAverage`. The optimum and the scale come from a central
    `Survey` when the problem is made, which may use half of the cap on uncounted calls.
    """

    calls: CallCount

    def __init__(
        self,
        user: UserObjective,
        nodes: int,
        constraint: Constraint | None,
        metric_rng: Callable[[int], np.random.Generator],
        cap: int | None,
        surveys: dict[Hashable, Survey],
        start: Vector | None = None,
    ) -> None:
        """`metric_rng(node)` makes the stream of the fixed samples, which only the metrics see.

        `surveys` holds those that were made for other runs with the same f, and takes the new ones.
        """
        self._user = user
        self._metric_rng = metric_rng
        self._surveys = surveys
        self.dimension = user.dimension
        self.has_gradient = user.gradient is not None
        self.has_data = np.ones(nodes, dtype=bool)
        self.calls = CallCount(cap or math.inf)
        self.given_start = start
        self.constraint = constraint or default_ball(0.5 * math.sqrt(self.dimension))
        self._start = self.constraint.project(self.start())
        self._check_cap(nodes)

        function, survey = self._surveyed(self.has_data, self.calls.cap / 2)
        assert survey.scale is not None
        self.scale = survey.scale
        self.calls.searching = survey.calls
        self._describe(function, survey)
        optimum = self._checked_optimum(survey, chosen_set=constraint is not None)
        self._whole = self._objective(function, survey, optimum)
        self._of_survivors: dict[bytes, Objective] = {}

    def oracle(self, node: int, rng: np.random.Generator) -> Oracle:
        user, calls = self._user, self.calls

        def value(x: Vector, sample: Any) -> float:
            calls.by_nodes += 1
            return user.value_at(node, x, sample)

        def gradient(x: Vector, sample: Any) -> Vector:
            calls.by_nodes += 1
            return call_for_vector("gradient", user.gradient, x, node, x.copy(), sample)

        samples = itertools.starmap(call, itertools.repeat(("sample", user.sample, node, rng)))
        return Oracle(samples, value, gradient if self.has_gradient else None)

    def objective(self, live: Mask) -> Objective:
        if self._user.objective is not None or live.all():
            return self._whole
        key = live.tobytes()
        if key not in self._of_survivors:
            function, survey = self._surveyed(live, self.calls.spare / 3)
            self._of_survivors[key] = self._objective(function, survey, survey.optimum)
        return self._of_survivors[key]

    def _objective(self, function: Function, survey: Survey, optimum: Optimum) -> Objective:
        calls = self.calls
        cost = function.cost if isinstance(function, SampleAverage) else 1
        in_smaller_sets: dict[bytes, Optimum] = {}

        def values(points: Matrix) -> Vector:
            known = {self._start.tobytes(): survey.at_start}
            for x in points:
                if x.tobytes() not in known:
                    known[x.tobytes()] = function(x)
            return np.array([known[x.tobytes()] for x in points])

        def minimum(constraint: Constraint) -> Optimum:
            if constraint is self.constraint or constraint.contains(optimum.point):
                return optimum
            if calls.is_capped:
                raise OutOfCallsError  # this search only serves a warning
            key = fingerprint(constraint)
            if key not in in_smaller_sets:
                in_smaller_sets[key] = search(function, optimum.point, constraint)
            return in_smaller_sets[key]

        def descend(point: Vector) -> float:
            most = (calls.spare / cost - len(self.has_data) - 1) / 4
            with suppress(ObjectiveError, OutOfCallsError):
                if most > 4 * self.dimension:
                    return search(function, point, self.constraint, polish=False, most=most).value
            return math.inf

        return Objective(values, minimum, descend, cost)

    def _surveyed(self, live: Mask, allowance: float) -> tuple[Function, Survey]:
        """f over these nodes, and its survey. A reused one is charged too, so every run counts alike."""
        key = (live.tobytes(), allowance)
        function = self._function(live, allowance)
        survey = self._surveys.get(key)
        if survey is not None:
            if self._still_holds(survey, function):
                self.calls.spend(survey.calls)
                return function, survey
            function = self._function(live, allowance)
        surveyor = Surveyor(function, self._start, self.constraint, self.calls, allowance)
        if live.all():
            survey = surveyor.survey(self._user.optimum_value, with_scale=True)
        else:
            survey = surveyor.survey(None, with_scale=False)
        if self._still_holds(survey, function):
            self._surveys[key] = survey
        return function, survey

    def _still_holds(self, survey: Survey, function: Function) -> bool:
        """A factory may draw on more than its `rng`, and then makes another f each time."""
        if isinstance(function, SampleAverage) and survey.calibration is not None:
            if len(survey.calibration.tilt) != self.dimension:
                return False
            function.calibration = survey.calibration
        point, value = survey.optimum.point, survey.optimum.value
        slack = 1e-12 * (abs(value) + abs(survey.at_start))
        return len(point) == self.dimension and abs(function(point) - value) <= slack

    def _function(self, live: Mask, allowance: float) -> Function:
        user = self._user

        def objective(x: Vector) -> float:
            self.calls.spend(1)
            return call_for_number("objective", user.objective, x, x.copy())

        if user.objective is not None:
            return objective
        rngs = {node: self._metric_rng(node) for node in np.flatnonzero(live).tolist()}

        def sample(node: int) -> Any:
            try:
                return call("sample", user.sample, node, rngs[node])
            except ObjectiveError as error:
                raise _while_estimating(node, error) from None

        def value(node: int, x: Vector, sample: Any) -> float:
            try:
                return user.value_at(node, x, sample)
            except ObjectiveError as error:
                raise _while_estimating(node, error) from None

        return SampleAverage(sample, value, np.flatnonzero(live), self.dimension, self.calls, allowance)

    def _check_cap(self, nodes: int) -> None:
        """Each half of the cap must allow a few steps of a search, or a few measured rounds."""
        least = 2 * max(20 * self.dimension + 30, 8 * (nodes + 1))
        if self._user.objective is None and self.calls.cap < nodes * least:
            advice = f"or {least:,} if the factory gives an objective(x)"
            raise InputError(f"must be at least {nodes * least:,} for this problem, {advice}", CAP_KEY)
        if self.calls.cap < least:
            raise InputError(f"must be at least {least:,} for this problem", CAP_KEY)

    def _describe(self, function: Function, survey: Survey) -> None:
        if not isinstance(function, SampleAverage):
            self.assumptions = ("f is the user's objective(x). It stays the same when nodes die.",)
        elif self._user.plain and function.count == len(self.has_data):
            sentence = "f is the mean of one value at each node, so it is exact unless those are noisy."
            self.assumptions = (sentence,)
        else:
            self.assumptions = (f"f is estimated from {function.count:,} fixed samples, in uncounted calls.",)
            self._warn_of_estimate(function, survey)
        if survey.was_cut_short:
            template = "{key} cut the central search short, so the derived steps may be poor"
            if self._user.optimum_value is None:
                template += ", f* too high, and every gap too small"
            self.warn("search-cut-short", template, key=CAP_KEY)

    def _warn_of_estimate(self, average: SampleAverage, survey: Survey) -> None:
        gap = survey.slope_error / (2 * self.scale.curvature)
        template = "the function is noisy" if self._user.plain else "the factory gives no objective(x)"
        template += ", so gaps are estimates, and slow to compute"
        if gap > 0:
            template += "; the true optimum would show a gap of about {gap:.1g}"
        self.warn("gaps-estimated", template, gap=gap)
        if average.has_one_sample and self.calls.is_capped:
            template = "{key} allows one sample for each node, so gaps are right only if F has no noise"
            self.warn("one-sample-each", template, key=CAP_KEY)

    def _checked_optimum(self, survey: Survey, chosen_set: bool) -> Optimum:
        """The user's own f*, unless there is none or the search has beaten it."""
        found = survey.optimum
        given = self._user.optimum_value
        gap = abs(survey.at_start - found.value)
        if given is not None and given - found.value > 1e-6 * gap + 1e-12 * abs(given):
            template = (
                "optimum_value is {given:.6g}, but f gets down to {found:.6g} inside Ω, so that is used"
            )
            self.warn("optimum-value-too-high", template, given=given, found=found.value)
            given = None
        elif given is not None and found.value - given > 1e-3 * gap + 1e-12 * abs(given):
            template = "optimum_value is {given:.6g}, but a central search gets no lower than {found:.6g}"
            self.warn("optimum-value-not-reached", template, given=given, found=found.value)
        if not chosen_set and not self.constraint.shrunk(1e-3).contains(found.point):
            template = "the optimum lies on the edge of the default ball, of radius {radius:.4g}; "
            advice = "set problem.radius, or lower and upper"
            self.warn("optimum-on-edge", template + advice, radius=self.constraint.inner_radius)
        if given is not None:
            return Optimum(found.point, given)
        self.assumptions += ("f* is an estimate: the least value that a central search or any node found.",)
        return found


def _while_estimating(node: int, error: ObjectiveError) -> ObjectiveError:
    return ObjectiveError(f"estimating f for node {node} (counted from 0): {error}")
