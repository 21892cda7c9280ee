"""A sweep point checked and described without simulating it. Both use the first repeat's graph and data."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from simzo.errors import InputError, ObjectiveError, PluginError
from simzo.scenario.case import Case
from simzo.simulation import advice, schedule_advice
from simzo.simulation.build.instance import Instance
from simzo.simulation.build.setup import Setup
from simzo.simulation.observe.call_budget import CallBudget
from simzo.simulation.observe.metrics import ErrorMetrics
from simzo.simulation.observe.target import start_on_target
from simzo.site.spectrum import Spectrum, spectrum
from simzo.site.tree import cut_nodes
from simzo.warning import CodedWarning


def validate(case: Case) -> list[CodedWarning]:
    """The warnings. Raises InputError. A user's code that fails is left for the run to report."""
    try:
        with _blamed_on(case):
            return list(
                dict.fromkeys(text for setup in _setups(Instance.of(case, 0)) for text in _warnings(setup))
            )
    except (ObjectiveError, PluginError):
        return []


def describe(case: Case) -> dict[str, Any]:
    """What `simzo check` shows. Raises InputError."""
    methods, warnings = [], []
    with _blamed_on(case):
        try:
            instance = Instance.of(case, 0)
            graph = spectrum(instance.topology)
            for setup in _setups(instance):
                methods.append(_method(setup, graph))
                warnings += _warnings(setup)
        except ObjectiveError as error:
            raise InputError(str(error), "problem.factory") from None
        except PluginError as error:
            raise InputError(str(error), f"method[{len(methods) + 1}]") from None
    return {
        "nodes": len(instance.topology),
        "edges": len(instance.topology.edges),
        "cut_nodes": [instance.topology.ids[node] for node in cut_nodes(instance.topology)],
        "spectral_gap": graph.gap,
        "dimension": instance.problem.dimension,
        "unit": instance.problem.unit,
        **_site(setup),
        "uncounted_calls": instance.problem.calls and instance.problem.calls.central,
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
    return (Setup(instance, index) for index in range(len(instance.scenario.method)))


def _warnings(setup: Setup) -> list[CodedWarning]:
    instance, budget = setup.instance, CallBudget.of(setup)
    start = ErrorMetrics(instance.objective, instance.optimum.value).measure(setup.method.start[None], 0.0)
    return [
        *advice.warnings(setup, instance.least_gap(setup.method.region)),
        *filter(None, [start_on_target(instance, start)]),
        *(budget.warnings() if budget else ()),
        *schedule_advice.long_run(setup),
    ]


def _site(setup: Setup) -> dict[str, Any]:
    topology, nodes = setup.instance.topology, setup.hardware.nodes
    places = np.empty((0, 2)) if topology.positions is None else topology.positions[:, :2]
    places = places[np.isfinite(places).all(axis=1)]
    batteries = [own for own in nodes if own.battery]
    cells = {own.battery_type.name if own.battery_type else None for own in batteries}
    return {
        "extent_m": np.ptp(places, axis=0).tolist() if len(places) else None,
        "gateway": next(
            (name for name, own in zip(topology.ids, nodes, strict=True) if own.role == "gateway"), None
        ),
        "mains_nodes": sum(own.mains for own in nodes),
        "battery_j": [end(own.battery or 0.0 for own in batteries) for end in (min, max)]
        if batteries
        else None,
        "battery_type": cells.pop() if len(cells) == 1 else None,
    }


def _method(setup: Setup, graph: Spectrum) -> dict[str, Any]:
    return {
        "label": setup.section.name,
        "payload_bits": setup.method.payload_bits,
        "ram_bytes": setup.largest_ram_bytes,
        "settings": setup.resolved,
        "link": setup.network.derived(),
        "theory": setup.method.algorithm.limits(setup.method.conditions, graph.gap, graph.beta),
    }
