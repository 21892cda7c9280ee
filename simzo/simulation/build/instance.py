"""What all methods of one repeat share: the deployment, the problem and the target."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from simzo.errors import InputError, ObjectiveError
from simzo.hardware.harvest import Harvest
from simzo.problems.base import Objective, Optimum, Problem
from simzo.problems.calls import OutOfCallsError
from simzo.problems.constraints import Constraint
from simzo.randomness import Streams
from simzo.readers.harvest import read_harvest
from simzo.scenario.case import Case
from simzo.scenario.link import unused_link_keys
from simzo.scenario.schema import Scenario
from simzo.simulation.build.problem import build_problem
from simzo.simulation.build.site.reach import radio_reach
from simzo.simulation.build.site.topology import build_topology
from simzo.simulation.build.site.tree import build_tree
from simzo.site.topology import Topology
from simzo.site.tree import RoutingTree
from simzo.source import Source
from simzo.warning import CodedWarning


@dataclass(frozen=True, eq=False)
class Instance:
    """One repeat of one sweep point: its topology, its problem and its random streams.

    `Instance.of` builds it. All methods of the repeat meet an equal one, so their comparison is paired.
    """

    scenario: Scenario
    streams: Streams
    topology: Topology
    problem: Problem
    files: Mapping[str, Source] = field(default_factory=dict)  # by scenario key
    _trees: dict[float | None, RoutingTree] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, case: Case, repeat: int) -> "Instance":
        """Raises InputError, or ObjectiveError if the user's own code fails."""
        scenario, streams = case.scenario, Streams(case.scenario.seed, repeat)
        topology = build_topology(case, streams, radio_reach(scenario))
        instance = cls(scenario, streams, topology, build_problem(case, topology, streams), case.files)
        if scenario.target.metric == "worst_error" and instance.objective.worst_error is None:
            cause = "worst_error needs predictions or a position, and this problem has neither; use worst_gap"
            raise InputError(cause, "target.metric")
        return instance

    def harvest(self, source: float | str) -> Harvest:
        """What a value of `node.harvest` stands for."""
        if not isinstance(source, str):
            return Harvest.constant(source)
        return self._harvest_files[source][0]

    @cached_property
    def _harvest_files(self) -> dict[str, tuple[Harvest, tuple[CodedWarning, ...]]]:
        node = self.scenario.node
        paths = {"node.harvest": node.harvest}
        paths |= {f"node.override[{n}].harvest": own.harvest for n, own in enumerate(node.override, 1)}
        return {path: read_harvest(self.files[key]) for key, path in paths.items() if isinstance(path, str)}

    def tree(self, tx_power: float | None) -> RoutingTree:
        """The routing tree for a method's transmit power. It is built when it is first needed."""
        if tx_power not in self._trees:
            self._trees[tx_power] = build_tree(self.scenario, self.topology, self.streams, tx_power)
        return self._trees[tx_power]

    @cached_property
    def objective(self) -> Objective:
        return self.problem.objective(np.ones(len(self.topology), dtype=bool))

    @cached_property
    def optimum(self) -> Optimum:
        return self.objective.minimum(self.problem.constraint)

    def least_gap(self, region: Constraint) -> float | None:
        """The gap of the best point in `region`; None if the user's objective fails, or its calls run out."""
        if region.contains(self.optimum.point):
            return 0.0
        try:
            return max(0.0, self.objective.minimum(region).value - self.optimum.value)
        except (ObjectiveError, OutOfCallsError):
            return None

    @property
    def warnings(self) -> list[CodedWarning]:
        scenario, warnings = self.scenario, [*self.topology.warnings, *self.problem.warnings]
        warnings += [warning for _, own in self._harvest_files.values() for warning in own]
        if unused := unused_link_keys(scenario.link):
            text = "Not used by the {model} link model: {keys}."
            keys = ", ".join(f"link.{key}" for key in unused)
            warnings.append(CodedWarning("unused-keys", text, model=scenario.link.model, keys=keys))
        if scenario.rounds.period and all(
            (m.sync or scenario.rounds.sync) != "clock" for m in scenario.method
        ):
            text = '{keys} is not used, because rounds.sync is not "clock".'
            warnings.append(CodedWarning("unused-keys", text, keys="rounds.period"))
        if scenario.target.hold > scenario.rounds.limit and scenario.schedule is None:
            text = (
                "The target cannot be reached: it must hold for {hold} rounds, and rounds.limit is {limit}."
            )
            warnings.append(
                CodedWarning("long-hold", text, hold=scenario.target.hold, limit=scenario.rounds.limit)
            )
        return warnings
