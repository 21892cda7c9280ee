"""Builds the problem of one run from the [problem] section, and warns of the keys that it does not use."""

import numpy as np

from simzo.errors import InputError
from simzo.problems.base import Problem
from simzo.problems.relays import WithRelays
from simzo.randomness import Streams
from simzo.scenario.case import Case
from simzo.scenario.problem.dating import over_time
from simzo.scenario.problem.keys import Inputs
from simzo.scenario.problem.section import PROBLEMS
from simzo.simulation.build.hardware import build_hardware
from simzo.site.topology import Topology


def build_problem(case: Case, topology: Topology, streams: Streams) -> Problem:
    """Raises InputError, or ObjectiveError if the user's own code fails."""
    section = case.scenario.problem
    name = section.kind if case.factory is None else "python"
    own = {key: getattr(section, key) for key in PROBLEMS[name].model_fields}
    if data := case.scenario.data:
        if "file" not in own:
            cause = f"the {name} problem takes none; they suit regression, logistic and field"
            raise InputError(cause if case.factory is None else "cannot be given with problem=", data.name)
        own["file"] = data.name
    kind = PROBLEMS[name].model_construct(**own)
    sensors = np.array([own.role != "relay" for own in build_hardware(case.scenario, topology).nodes])
    if not sensors.any():
        raise InputError("every node is a relay, so there is no data", "node.override")
    problem = kind.build(Inputs(topology.only(sensors), streams, case.files, case.factory, case.searches))
    used = {"kind", *own} - kind.unused_keys()
    if section.dimension == problem.dimension:
        used.add("dimension")
    for key in section.model_dump(exclude_defaults=True, exclude=used):
        template = "problem.{key} does not apply to this {kind} problem and is ignored"
        problem.warn("unused-problem-key", template, key=key, kind=name)
    if section.radius is not None and section.lower is not None:
        template = "problem.{key} is ignored, because lower and upper make Ω a box"
        problem.warn("unused-problem-key", template, key="radius")
    if section.start is not None and not problem.constraint.shrunk(-1e-9).contains(problem.start()):
        template = "problem.start lies outside Ω, so the nodes start at the nearest point of it; "
        problem.warn("start-outside", template + "problem.radius, or lower and upper, make more room")
    source = case.files.get("problem.file") if "file" in vars(kind) else None
    problem = over_time(problem, kind, source, case.scenario.schedule, topology.only(sensors).ids)
    return problem if sensors.all() else WithRelays(problem, sensors)
