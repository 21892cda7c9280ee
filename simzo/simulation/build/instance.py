"""What all methods of one repeat share: the deployment, the problem and the target."""

import math
from collections.abc import Collection, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from simzo.arrays import Vector
from simzo.errors import DisconnectedError, InputError, ObjectiveError
from simzo.hardware.harvest import Harvest
from simzo.problems.base import Objective, Optimum, Problem
from simzo.problems.calls import OutOfCallsError
from simzo.problems.constraints import Constraint
from simzo.randomness import Streams
from simzo.readers.harvest import read_harvest
from simzo.scenario.case import Case
from simzo.scenario.link import LinkSection
from simzo.scenario.network import NetworkSection
from simzo.scenario.schema import Scenario
from simzo.simulation.build.problem import build_problem
from simzo.simulation.build.site.reach import radio_reach
from simzo.simulation.build.site.topology import build_topology
from simzo.simulation.build.site.tree import build_tree
from simzo.site.topology import Pair, Topology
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
        scenario = case.scenario
        streams = Streams(scenario.seed, repeat)
        topology = _connected_topology(case, streams)
        instance = cls(scenario, streams, topology, build_problem(case, topology, streams), case.files)
        if scenario.target.metric == "worst_error" and instance.objective.worst_error is None:
            cause = "worst_error needs predictions or a position, and this problem has neither; use worst_gap"
            raise InputError(cause, "target.metric")
        return instance

    def without(self, links: Collection[Pair]) -> "Instance":
        """The same instance with fewer links. It keeps its optimum and its gateway, but not its routes."""
        edges = tuple(sorted(set(self.topology.edges).difference(links)))
        sections = {"link": self._blocking(links), "network": self._with_gateway_in_place()}
        instance = copy(self)
        vars(instance).update(
            scenario=self.scenario.model_copy(update=sections),
            topology=replace(self.topology, edges=edges),
            _trees={},
        )
        return instance

    def _blocking(self, links: Collection[Pair]) -> LinkSection:
        """The [link] section, in which the overrides of these links keep their numbers and have no effect."""
        gone = {frozenset(str(self.topology.ids[node]) for node in link) for link in links}
        overrides = []
        for table in self.scenario.link.override:
            if frozenset(map(str, table.between)) in gone:
                overrides.append(table.model_copy(update={"blocked": True}))
            else:
                overrides.append(table)
        section: LinkSection = self.scenario.link.model_copy(update={"override": overrides})
        return section

    def _with_gateway_in_place(self) -> NetworkSection:
        """The [network] section, in which a gateway at the centre is named, so that it cannot move."""
        network = self.scenario.network
        if not isinstance(network.gateway, str):
            return network
        return network.model_copy(update={"gateway": self.topology.ids[self.tree(None).roots[0]]})

    def harvest(self, source: float | str) -> Harvest:
        """What a value of `node.harvest` stands for."""
        if not isinstance(source, str):
            return Harvest.constant(source)
        return self._harvest_files[source][0]

    @cached_property
    def _harvest_files(self) -> dict[str, tuple[Harvest, tuple[CodedWarning, ...]]]:
        node = self.scenario.node
        paths = {"node.harvest": node.harvest}
        for number, override in enumerate(node.override, start=1):
            paths[f"node.override[{number}].harvest"] = override.harvest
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

    def share_of_target(self, shift: Vector) -> float:
        """The error of a state that is this far from the optimum, as a share of what the target allows.

        A gap grows with the square of the shift, so for a gap this is the root of the share.
        """
        target = self.scenario.target
        allowed = target.value
        if target.fraction is not None:
            start = self.problem.constraint.project(self.problem.start())
            allowed = target.fraction * self._error_at(start)
        if allowed <= 0:
            return math.inf
        share = self._error_at(self.optimum.point + shift) / allowed
        if self.scenario.target.metric == "worst_error":
            return share
        return math.sqrt(share)

    def _error_at(self, state: Vector) -> float:
        worst_error = self.objective.worst_error
        if worst_error is not None and self.scenario.target.metric == "worst_error":
            return worst_error(state[None])
        return abs(float(self.objective.values(state[None])[0]) - self.optimum.value)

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
        """Those that came of reading the scenario's files."""
        warnings = [*self.topology.warnings, *self.problem.warnings]
        for _, of_the_file in self._harvest_files.values():
            warnings += of_the_file
        return warnings


def _connected_topology(case: Case, streams: Streams) -> Topology:
    """Raises DisconnectedError if all that is wrong with the site is that it has several parts."""
    reach = radio_reach(case.scenario)
    try:
        return build_topology(case, streams, reach)
    except InputError as error:
        network = case.scenario.network.model_copy(update={"disconnected": "largest"})
        lenient = replace(case, scenario=case.scenario.model_copy(update={"network": network}))
        build_topology(lenient, streams, reach)  # which raises any other fault again
        raise DisconnectedError(error.cause, error.place, error.file) from None
