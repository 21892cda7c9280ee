"""Helpers that tests of several areas share."""

from pathlib import Path

import pytest

from simzo.scenario.load import load
from simzo.scenario.sweep import cases
from simzo.simulation import run
from simzo.simulation.build.instance import Instance
from simzo.simulation.build.setup import build_setup
from simzo.simulation.engine.simulation import Simulation
from simzo.simulation.schedule.one_solve import OneSolve

ROOT = Path(__file__).parents[1]


def shared(name):
    """A reference file that is kept beside the checkout, because its licence or size keeps it out."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"the reference file {name} is not beside the checkout")
    return path


def simulate(scenario, method=0, repeat=0, **options):
    """One run of a scenario given as a dict, a path or a bundled name."""
    return run.simulate(cases(load(scenario), **options)[0], method, repeat)


def watched(scenario, method=0, repeat=0):
    """A finished Simulation, and the live nodes' states after each round."""
    states = []
    setup = build_setup(Instance.of(cases(load(scenario))[0], repeat), method)
    simulation = Simulation(
        setup, OneSolve(setup), lambda _: states.append(simulation.observer.members.states)
    )
    simulation.run()
    return simulation, states
