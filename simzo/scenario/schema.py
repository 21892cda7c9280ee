"""The scenario: every key, its default and its limits."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from simzo.errors import suggest
from simzo.fields import Count, Duration, Metric, Positive, Section, Share, Whole
from simzo.limits import MAX_ROUNDS, MAX_RUNS
from simzo.scenario.figure import FigureSection, check_figures
from simzo.scenario.link import LinkSection
from simzo.scenario.method import MethodSection
from simzo.scenario.network import NetworkSection
from simzo.scenario.node import NodeSection
from simzo.scenario.options import check_options
from simzo.scenario.problem import ProblemSection
from simzo.scenario.schedule import ScheduleSection
from simzo.source import Source
from simzo.warning import CodedWarning


class RoundsSection(Section):
    """The [rounds] section: how nodes keep in step, and when a run is cut off."""

    limit: Annotated[Count, Field(le=MAX_ROUNDS)] = 2000
    """The most rounds to run. With a schedule, the most that a pilot may choose for a solve."""
    time_limit: Duration | None = None
    """The most simulated time to run for."""
    sync: Literal["barrier", "clock"] = "barrier"
    """`barrier` waits for every live neighbour; `clock` starts round k at k × `period`."""
    period: Duration | None = None
    """For `clock`. Left out, it is derived from the link and the method's longest message."""


class TargetSection(Section):
    """The [target] section: the accuracy whose cost in time, bits and energy a study measures."""

    metric: Metric = "worst_gap"
    """The [measure of error](problems.md#measures-of-error) that the target is set on."""
    value: Annotated[float, Field(ge=0)] = 0.05
    """The value to get down to."""
    fraction: Annotated[Positive, Field(le=1)] | None = None
    """Instead of `value`: this share of the metric's starting value, such as 0.01 to close 99 % of a gap."""
    hold: Count = 20
    """The target is reached at the first of this many rounds in a row at or below it."""
    stop: bool = True
    """End a run once it has reached the target. One that goes on must not leave the target for good."""
    min_alive: Annotated[float, Field(ge=0, le=1)] = 0.5
    """The share of the nodes with data that must be alive for the target to count."""
    share: Annotated[Share, Field(gt=0)] = 0.95
    """With a schedule: the share of the solves that must end on target."""


class Scenario(Section):
    """A validated scenario, with quantities in base units and absolute paths. `simzo.load` makes one."""

    name: str = "Scenario"
    """The report's title."""
    description: str = ""
    """Shown at the top of the report."""
    seed: Annotated[Whole, Field(ge=0)] = 0
    """With the repeat, the node and the purpose, it fixes every random stream."""
    repeats: Annotated[Count, Field(le=MAX_RUNS)] = 1
    """Runs of each method at each sweep point, each with a new graph, data and noise."""
    baseline: str | None = None
    """The label that ratios are taken against. Left out: the first uncompressed method, else the first."""
    network: NetworkSection = Field(default_factory=NetworkSection)
    link: LinkSection = Field(default_factory=LinkSection)
    node: NodeSection = Field(default_factory=NodeSection)
    rounds: RoundsSection = Field(default_factory=RoundsSection)
    problem: ProblemSection = Field(default_factory=ProblemSection)
    target: TargetSection = Field(default_factory=TargetSection)
    schedule: ScheduleSection | None = None
    """Makes a run [a deployment](lifetime.md) that solves again and again. Left out, a run is one solve."""
    method: Annotated[list[MethodSection], Field(min_length=1)] = Field(
        default_factory=lambda: [MethodSection()]
    )
    """The methods to compare. Left out, Com-DSZO with norm-sign."""
    sweep: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(default_factory=dict)
    """Keys, each with a list of values. The study runs their cross product."""
    option: list[dict[str, Any]] = Field(default_factory=list)
    """`[[option]]` tables, each a `label` and dotted keys that change together. They cross with `sweep`."""
    figure: list[FigureSection] = Field(default_factory=list)
    """Figures to add to the report."""

    _origin: str | None = PrivateAttr(default=None)
    _allow_code: bool = PrivateAttr(default=False)
    _guesses: tuple[CodedWarning, ...] = PrivateAttr(default=())
    _data: Source | None = PrivateAttr(default=None)

    @property
    def origin(self) -> str | None:
        """The path or the bundled name that the scenario was loaded from; None for a dict."""
        return self._origin

    @property
    def allows_code(self) -> bool:
        return self._allow_code

    @property
    def guesses(self) -> tuple[CodedWarning, ...]:
        """Warnings about how its file was read."""
        return self._guesses

    @property
    def data(self) -> Source | None:
        """The data that were passed from Python, in the place of `problem.file`."""
        return self._data

    def holding(self, data: Source | None) -> Self:
        """A copy with these `data`."""
        copy = self.model_copy()
        copy._data = data
        return copy

    def coming_from(self, origin: str | None, allow_code: bool, guesses: tuple[CodedWarning, ...]) -> Self:
        """A copy that knows how it was loaded."""
        copy = self.model_copy()
        copy._origin = origin
        copy._allow_code = allow_code
        copy._guesses = guesses
        return copy

    @property
    def baseline_label(self) -> str:
        """The label of the method that ratios are taken against."""
        if self.baseline:
            return self.baseline
        for method in self.method:
            if method.codec == "none" and method.algorithm.part.communicates:
                return method.name
        return self.method[0].name

    def given(self) -> dict[str, Any]:
        """Only the keys that were set. Loading this gives the same scenario."""
        return self.model_dump(exclude_unset=True, exclude_none=True)

    @model_validator(mode="after")
    def _check_labels(self) -> Self:
        labels = [method.name for method in self.method]
        seen: dict[str, int] = {}
        for number, label in enumerate(labels, start=1):
            if seen.setdefault(label, number) != number:
                raise ValueError(
                    f"method[{number}].label: '{label}' is also the label of method[{seen[label]}]; "
                    "give each method its own"
                )
        if self.baseline is not None and self.baseline not in labels:
            raise ValueError(
                f"baseline: no method is labelled '{self.baseline}'; {suggest(self.baseline, labels)}"
            )
        check_figures(self.figure, labels)
        check_options(self.option, self.sweep)
        return self
