"""Builds the problem of one run: it hands the chosen kind its keys, its nodes and the user's files."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from simzo.errors import InputError
from simzo.problems.base import Problem
from simzo.problems.kind import Inputs, ProblemKind, WithData
from simzo.problems.over_time import Timetable, first_solve, solved_once
from simzo.problems.records import ColumnChoice, Dataset, NodeReadings
from simzo.problems.registry import PROBLEMS
from simzo.problems.relays import WithRelays
from simzo.randomness import Streams
from simzo.readers.datasets.dataset import read_dataset
from simzo.readers.datasets.readings import read_readings
from simzo.scenario.case import Case
from simzo.scenario.usercode import load_member
from simzo.simulation.build.hardware import build_hardware
from simzo.simulation.build.unused_keys import Unread, given_keys, unused_keys
from simzo.site.topology import Topology
from simzo.warning import CodedWarning

_OF_OTHER_KINDS = "problem.{key} does not apply to this {kind} problem and is ignored"


def build_problem(case: Case, topology: Topology, streams: Streams) -> Problem:
    """Raises InputError, or ObjectiveError if the user's own code fails."""
    kind = chosen_kind(case)
    is_sensor = np.array([node.role != "relay" for node in build_hardware(case.scenario, topology).nodes])
    if not is_sensor.any():
        raise InputError("every node is a relay, so there is no data", "node.override")
    sensors = topology.only(is_sensor)
    problem = kind.build(Inputs(sensors, streams, _CaseFiles(case, sensors), case.factory, case.searches))
    problem = problem.noting(_unused_keys(case, kind, problem.dimension))
    problem = problem.noting(kind.start_warnings(problem))
    problem = _over_time(case, kind, problem, sensors)
    if is_sensor.all():
        return problem
    return WithRelays(problem, is_sensor)


def chosen_kind(case: Case) -> ProblemKind:
    """The kind of problem that the case asks for, holding its own keys of the [problem] section."""
    name = _kind_name(case)
    keys = {key: getattr(case.scenario.problem, key) for key in PROBLEMS[name].model_fields}
    if data := case.scenario.data:
        if case.factory is not None:
            raise InputError("cannot be given with problem=", data.name)
        if "file" not in keys:
            cause = f"the {name} problem takes none; they suit regression, logistic and field"
            raise InputError(cause, data.name)
        keys["file"] = data.name
    return PROBLEMS[name].model_construct(**keys)


def _kind_name(case: Case) -> str:
    if case.factory is not None:
        return "python"
    name: str = case.scenario.problem.kind
    return name


@dataclass(frozen=True)
class _CaseFiles:
    """The `UserFiles` of a case, which the readers turn into records."""

    case: Case
    sensors: Topology

    def dataset(self, choice: ColumnChoice) -> Dataset:
        # Without a column of ids the network is of no account, and one reading serves them all.
        ids = () if choice.owner is None else self.sensors.ids
        return read_dataset(self.case.files["problem.file"], choice, ids)

    def readings(self, choice: ColumnChoice) -> NodeReadings:
        files = self.case.files
        is_real_site = "network.file" in files or "network.positions" in files
        site = self.sensors if is_real_site else None
        return read_readings(files["problem.file"], choice, tuple(map(str, self.sensors.ids)), site)

    def code(self, name: str) -> Any:
        return load_member(self.case.files["problem.factory"], name, "problem.factory")


def _unused_keys(case: Case, kind: ProblemKind, dimension: int) -> Iterator[CodedWarning]:
    section = case.scenario.problem
    given = given_keys([section])
    read = {"kind", *kind.keys_read()}
    if section.dimension == dimension:
        read.add("dimension")
    reasons = {key: _OF_OTHER_KINDS for key in given if key not in read}
    if "radius" in reasons:
        reasons["radius"] = "problem.{key} is ignored, because lower and upper make Ω a box"
    if "change" in read and case.scenario.schedule is None:
        reasons["change"] = "problem.{key} is not used without a [schedule]"
    unread = [
        Unread([key], template, {"key": key, "kind": _kind_name(case)}, code="unused-problem-key")
        for key, template in reasons.items()
    ]
    return unused_keys(given, unread)


def _over_time(case: Case, kind: ProblemKind, problem: Problem, sensors: Topology) -> Problem:
    file = None
    if isinstance(kind, WithData) and "problem.file" in case.files:
        file = PureWindowsPath(case.files["problem.file"].name).name
    schedule = case.scenario.schedule
    if schedule is None:
        return solved_once(problem, file)
    timetable = Timetable(schedule.every, schedule.horizon, starts_warm=schedule.start == "warm")
    return first_solve(problem, kind, file, timetable, sensors.ids)
