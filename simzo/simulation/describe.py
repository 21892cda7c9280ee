"""A sweep point checked and described without simulating it. Both use the first repeat's graph and data."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from simzo.errors import InputError, ObjectiveError, PluginError
from simzo.links.base import Network
from simzo.scenario.case import Case
from simzo.simulation import advice
from simzo.simulation.build.instance import Instance
from simzo.simulation.build.setup import Setup, build_setup
from simzo.simulation.observe.call_budget import CallBudget
from simzo.simulation.observe.metrics import errors_at_start
from simzo.simulation.observe.target import start_on_target
from simzo.simulation.schedule.choice import schedule_class
from simzo.site.spectrum import Spectrum, spectrum
from simzo.site.topology import Topology
from simzo.site.tree import cut_nodes
from simzo.warning import CodedWarning


def validate(case: Case) -> list[CodedWarning]:
    """The warnings. Raises InputError. A user's code that fails is left for the run to report."""
    warnings = []
    try:
        with _blamed_on(case):
            for setup in _setups(Instance.of(case, 0)):
                warnings += _warnings(setup, setup.links.network())
    except (ObjectiveError, PluginError):
        return []
    return list(dict.fromkeys(warnings))


def describe(case: Case) -> dict[str, Any]:
    """What `simzo check` shows. Raises InputError."""
    methods = []
    warnings = []
    with _blamed_on(case):
        try:
            instance = Instance.of(case, 0)
            graph = spectrum(instance.topology)
            for setup in _setups(instance):
                network = setup.links.network()
                methods.append(_method(setup, network, graph))
                warnings += _warnings(setup, network)
        except ObjectiveError as error:
            raise InputError(str(error), "problem.factory") from None
        except PluginError as error:
            raise InputError(str(error), f"method[{len(methods) + 1}]") from None
    calls = instance.problem.calls
    return {
        "nodes": len(instance.topology),
        "edges": len(instance.topology.edges),
        "cut_nodes": [
            instance.topology.ids[node] for node in cut_nodes(instance.topology.with_wire_as_edges())
        ],
        "spectral_gap": graph.gap,
        "dimension": instance.problem.dimension,
        "unit": instance.problem.unit,
        "extent_m": _extent(instance.topology),
        **_supply(setup),
        "uncounted_calls": calls.central if calls else None,
        "methods": methods,
        "warnings": list(dict.fromkeys(warnings)),
    }


@contextmanager
def _blamed_on(case: Case) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError as error:
        raise error.within(case.scenario.origin) from None


def _setups(instance: Instance) -> Iterator[Setup]:
    return (build_setup(instance, index) for index in range(len(instance.scenario.method)))


def _warnings(setup: Setup, network: Network) -> list[CodedWarning]:
    instance = setup.instance
    budget = CallBudget.of(setup)
    starts_on_target = start_on_target(instance, errors_at_start(setup))
    warnings = advice.warnings(setup, network, instance.least_gap(setup.firmware.region))
    if starts_on_target:
        warnings.append(starts_on_target)
    warnings += schedule_class(setup.scenario).preview(setup, budget)
    return warnings


def _extent(topology: Topology) -> list[float] | None:
    """The width and the depth in metres of the nodes whose positions are known."""
    if topology.positions is None:
        return None
    places = topology.positions[:, :2]
    places = places[np.isfinite(places).all(axis=1)]
    if not len(places):
        return None
    extent: list[float] = np.ptp(places, axis=0).tolist()
    return extent


def _supply(setup: Setup) -> dict[str, Any]:
    """Which nodes have mains power, and what the others run on."""
    boards = setup.hardware.nodes
    ids = setup.instance.topology.ids
    gateways = [name for name, board in zip(ids, boards, strict=True) if board.role == "gateway"]
    joules = [board.battery for board in boards if board.battery]
    cells = {board.battery_type.name if board.battery_type else None for board in boards if board.battery}
    return {
        "gateway": gateways[0] if gateways else None,
        "gateways": gateways,
        "mains_nodes": sum(board.mains for board in boards),
        "battery_j": [min(joules), max(joules)] if joules else None,
        "battery_type": cells.pop() if len(cells) == 1 else None,
    }


def _method(setup: Setup, network: Network, graph: Spectrum) -> dict[str, Any]:
    firmware = setup.firmware
    return {
        "label": setup.section.name,
        "payload_bits": firmware.payload_bits,
        "ram_bytes": max(setup.memory.needed),
        "settings": setup.resolved,
        "link": network.derived(),
        "theory": firmware.algorithm.limits(firmware.conditions, graph.gap, graph.beta),
    }
