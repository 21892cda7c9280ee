"""Thins a network to each node's best few neighbours, for a method that sets `neighbours`."""

from dataclasses import replace

import numpy as np

from simzo.simulation.build.instance import Instance
from simzo.simulation.build.site.tree import expected_transmissions
from simzo.site import geometry
from simzo.site.topology import Pair


def with_neighbours(instance: Instance, count: int, tx_power: float | None) -> Instance:
    """Each node picks `count` links, and the best others that keep the network connected are added.

    A link stays if either end picks it. The best needs the fewest transmissions, and of equals is the
    shortest. Nodes are taken to know their links from a site survey.
    """
    scenario, topology = instance.scenario, instance.topology
    if count >= max(map(len, topology.neighbours)):
        return instance
    tries, pairs = (
        expected_transmissions(scenario, topology, instance.streams, tx_power),
        np.array(topology.edges),
    )
    places = (
        np.arange(len(topology), dtype=float)[:, None] if topology.positions is None else topology.positions
    )
    costs = [round(max(tries.get(edge, 0), tries.get(edge[::-1], 0)), 2) for edge in topology.edges]
    ranked = pairs[np.lexsort((geometry.lengths(places, pairs), np.array(costs)))]
    kept: set[Pair] = set()
    met = [0] * len(topology)
    for one, other in ranked.tolist():
        if min(met[one], met[other]) < count:
            kept.add((one, other))
        met[one] += 1
        met[other] += 1
    parts = geometry.components(len(topology), np.array(sorted(kept)))
    kept.update(map(tuple, geometry.joining_pairs(parts, ranked).tolist()))
    ends = {frozenset(str(topology.ids[node]) for node in edge) for edge in kept}
    overrides = [one for one in scenario.link.override if frozenset(map(str, one.between)) in ends]
    sections = {"link": scenario.link.model_copy(update={"override": overrides}), "network": scenario.network}
    if scenario.network.gateway is not None:  # a gateway at the centre does not move with the method
        root = topology.ids[instance.tree(None).root]
        sections["network"] = scenario.network.model_copy(update={"gateway": root})
    thinned = replace(topology, edges=tuple(sorted(kept)))
    return replace(instance, scenario=scenario.model_copy(update=sections), topology=thinned)
