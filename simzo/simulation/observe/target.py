"""The target rule. A run reaches the target at the first of `hold` rounds in a row at or below the value.

A round counts only while enough of the nodes with data are alive. A run that starts on target has reached
nothing, and nor has one that goes on after the hold and leaves the target for good.
"""

from collections.abc import Mapping, Sequence

from simzo.fields import DISAGREEMENTS
from simzo.scenario.schema import TargetSection
from simzo.simulation.build.instance import Instance
from simzo.simulation.observe.trace import Row
from simzo.warning import CodedWarning

# A run has left the target for good if it is above it for this last share of its rounds, or ends this many
# times above it. A noisy method that hovers about the target does neither.
LAST_SHARE = 0.25
FAR_ABOVE = 5


def target_value(target: TargetSection, start: Mapping[str, float]) -> float:
    if target.fraction is None:
        return target.value
    # A run that starts at the optimum can have a gap just below 0, by rounding.
    return target.fraction * max(0.0, start[target.metric])


def start_on_target(instance: Instance, start: Mapping[str, float]) -> CodedWarning | None:
    """Why the target is met before the first round, if it is. `start` has the metrics there."""
    target = instance.scenario.target
    error = start[target.metric]
    is_gap = target.metric not in DISAGREEMENTS
    is_rounding = is_gap and start["worst_gap"] <= 1e-12 * abs(instance.optimum.value) + 1e-24
    if error > target_value(target, start) and not is_rounding:
        return None
    if not is_gap:
        text = "{metric} is 0 before the first round, so the target counts only after it has risen above it"
        return CodedWarning("metric-starts-at-zero", text, metric=target.metric)
    if is_rounding:
        cause = _why_optimal(instance)
    elif target.fraction is not None:
        cause = "target.fraction = 1 asks for no progress"
    else:
        cause = (
            f"{target.metric} starts at {error:.3g}, and target.value is {target.value:g}; "
            "lower that, or set target.fraction"
        )
    text = "the run starts on target, which is no success: {cause}"
    return CodedWarning("starts-on-target", text, cause=cause)


def _why_optimal(instance: Instance) -> str:
    if instance.problem.why_solved:
        return instance.problem.why_solved
    if instance.optimum.estimated:
        return "the central search found no point at which f is lower than at the start"
    return "the starting point is already the optimum"


class Target:
    """Follows a run's rounds, and keeps the rows of the first and the last round of the hold.

    The gauge calls `follow` for each round that it measures, and `replay` when earlier gaps have changed.
    `start_warning` says why the run cannot reach the target, for as long as it has never been off it.
    """

    def __init__(self, instance: Instance, start: Row) -> None:
        self._instance = instance
        self._section = instance.scenario.target
        self._metric = self._section.metric
        self._uncounted: set[int] = set()  # the rounds in which too few nodes were alive
        self.replay([start])

    def replay(self, rows: Sequence[Row]) -> None:
        """Begin again from the start, which is the first of these rows."""
        self.value = target_value(self._section, rows[0])
        self.start_warning = start_on_target(self._instance, rows[0])
        self.reached: Row | None = None
        self.held: Row | None = None
        self.first: Row | None = None  # of the rounds in a row that are on target now
        self._last = self._last_on_target = rows[0]
        for row in rows[1:]:
            self.follow(row, row["round"] not in self._uncounted)

    @property
    def is_near(self) -> bool:
        """Whether the target is reached, or was met in the last round."""
        return self.reached is not None or self.first is not None

    @property
    def is_unreachable(self) -> bool:
        """Whether the run started on target, so that no later round can make it a success."""
        return self.start_warning is not None and self._metric not in DISAGREEMENTS

    @property
    def hold_ends(self) -> int | None:
        """The last round of a hold that is under way."""
        if self.reached or self.first is None:
            return None
        return int(self.first["round"]) + self._section.hold - 1

    def holds_for_ever(self) -> None:
        """No state will change again, so a target that was met in the last round is reached."""
        if self.reached is None and self.first is not None:
            self.reached = self.first
            self.held = self._last

    def follow(self, row: Row, counts: bool) -> None:
        """Take in the next measured round, which `counts` if enough nodes were alive in it."""
        if not counts:
            self._uncounted.add(row["round"])
            self.first = None
            return
        self._last = row
        if not row[self._metric] <= self.value:
            self.first = None
            if self.start_warning and not self.is_unreachable:
                self.start_warning = None
        elif not self.start_warning:
            self._last_on_target = row
            self.first = self.first or row
            if self.reached is None and row["round"] - self.first["round"] + 1 >= self._section.hold:
                self.reached = self.first
                self.held = row

    def left_after(self, diverged: bool) -> int | None:
        """The last round on target, if the run reached the target and then left it for good."""
        last: int = self._last_on_target["round"]
        is_long_ago = last < (1 - LAST_SHARE) * self._last["round"]
        is_far = not self._last[self._metric] <= FAR_ABOVE * self.value
        if self.reached and (diverged or is_long_ago or is_far):
            return last
        return None
