"""Thins a network to each node's best few neighbours, for a method that sets `neighbours`."""

from dataclasses import replace

import numpy as np

from simzo.arrays import Indices
from simzo.scenario.schema import Scenario
from simzo.simulation.build.instance import Instance
from simzo.simulation.build.site.tree import expected_transmissions
from simzo.site import geometry
from simzo.site.topology import Pair


def with_neighbours(instance: Instance, count: int, tx_power: float | None) -> Instance:
    """Each node picks `count` links, and the best others that keep the network connected are added.

    A link stays if either end picks it. The best needs the fewest transmissions, and of equals is the
    shortest. Nodes are taken to know their links from a site survey.
    """
    topology = instance.topology
    if count >= max(map(len, topology.neighbours)):
        return instance
    ranked = _best_first(instance, tx_power)
    kept: set[Pair] = set()
    met = [0] * len(topology)  # each node's links so far
    for one, other in ranked.tolist():
        if min(met[one], met[other]) < count:
            kept.add((one, other))
        met[one] += 1
        met[other] += 1
    parts = geometry.components(len(topology), np.array(sorted(kept)))
    kept.update(map(tuple, geometry.joining_pairs(parts, ranked).tolist()))
    thinned = replace(topology, edges=tuple(sorted(kept)))
    return replace(instance, scenario=_scenario_for(instance, kept), topology=thinned)


def _best_first(instance: Instance, tx_power: float | None) -> Indices:
    """The topology's edges, by their expected transmissions and then by their length."""
    topology = instance.topology
    tries = expected_transmissions(instance.scenario, topology, instance.streams, tx_power)
    costs = [round(max(tries.get(edge, 0), tries.get(edge[::-1], 0)), 2) for edge in topology.edges]
    places = topology.positions
    if places is None:
        places = np.arange(len(topology), dtype=float)[:, None]
    edges: Indices = np.array(topology.edges)
    return edges[np.lexsort((geometry.lengths(places, edges), np.array(costs)))]


def _scenario_for(instance: Instance, kept: set[Pair]) -> Scenario:
    """The scenario without the overrides of links that are gone, and with its gateway where it was."""
    scenario = instance.scenario
    ids = instance.topology.ids
    ends = {frozenset(str(ids[node]) for node in edge) for edge in kept}
    overrides = [table for table in scenario.link.override if frozenset(map(str, table.between)) in ends]
    sections = {"link": scenario.link.model_copy(update={"override": overrides})}
    is_one_gateway = isinstance(scenario.network.gateway, int | str)
    if is_one_gateway:  # which does not move with the method, even if it is the centre
        root = ids[instance.tree(None).root]
        sections["network"] = scenario.network.model_copy(update={"gateway": root})
    return scenario.model_copy(update=sections)
