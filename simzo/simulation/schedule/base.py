"""The interface that one solve and a deployment share. It owns when a run stops, and what it has cost."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from simpy import Event

from simzo.simulation.build.setup import Setup
from simzo.simulation.build.unused_keys import Unread
from simzo.simulation.engine.agent import Shift
from simzo.simulation.engine.simulation import Simulation
from simzo.simulation.observe.call_budget import CallBudget
from simzo.simulation.observe.trace import Row
from simzo.warning import CodedWarning


@dataclass(frozen=True)
class Outcome:
    """What a schedule adds to the results of a finished run."""

    record: dict[str, Any]  # whether the target was reached, at what cost, and the first lifetime
    mean_watts: list[float | None]  # by node
    lifetimes: list[float | None]  # by node
    solves: list[Row] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)
    method_keys: dict[str, Any] = field(default_factory=dict)  # those that the schedule has derived
    warnings: list[CodedWarning] = field(default_factory=list)  # about the method


class Schedule(ABC):
    """Says when the nodes of one run work, when the run ends, and what it has cost.

    `schedule_class` chooses the subclass for a scenario, whose class methods give advice before a run. An
    object is handed to one `Simulation`, which calls it as its `Director`, and then gives its `outcome`.
    """

    simulation: Simulation  # from `start` on

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.problem = setup.instance.problem  # of the present solve
        self.budget = CallBudget.of(setup)

    @abstractmethod
    def start(self, simulation: Simulation) -> None: ...

    @abstractmethod
    def shift(self) -> Shift: ...

    @abstractmethod
    def round_closed(self, round_: int) -> None: ...

    @abstractmethod
    def all_returned(self) -> None: ...

    def until_awake(self) -> Iterable[Event]:
        return ()

    def battery_flat(self) -> None:  # noqa: B027
        """By default the other nodes go on."""

    def review(self) -> None:  # noqa: B027
        """By default the run's ending stands."""

    @property
    @abstractmethod
    def progress(self) -> float:
        """Roughly the share of the run that is done."""

    @abstractmethod
    def outcome(self) -> Outcome: ...

    @classmethod
    @abstractmethod
    def unread_keys(cls) -> Unread:
        """The scenario's keys that mean nothing on this schedule."""

    @classmethod
    @abstractmethod
    def assumptions(cls, setup: Setup) -> Iterator[str]:
        """Sentences for the report."""

    @classmethod
    def warnings(cls, setup: Setup) -> Iterator[CodedWarning]:
        """What a user should know of this method on this schedule, before a run and after it."""
        yield from ()

    @classmethod
    @abstractmethod
    def preview(cls, setup: Setup, budget: CallBudget | None) -> Iterable[CodedWarning]:
        """Warnings that are of use only before the run. Raises InputError."""
