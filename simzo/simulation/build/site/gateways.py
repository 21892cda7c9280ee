"""Finds the gateways that a scenario or its deployment's file names."""

from dataclasses import replace
from itertools import combinations

from simzo.scenario.network import NetworkSection
from simzo.site.topology import Topology


def named_gateways(network: NetworkSection, topology: Topology) -> tuple[int, ...]:
    """Their numbers. There are none if the root is the centre. Raises InputError."""
    gateway = network.gateway
    if gateway is None:
        names = topology.with_role("gateway")
    elif isinstance(gateway, tuple):
        names = list(gateway)
    elif str(gateway).lower() in ("centre", "center") and gateway not in topology.ids:
        names = []
    else:
        names = [gateway]
    return tuple(topology.index(name, "network.gateway") for name in names)


def wired(network: NetworkSection, topology: Topology) -> Topology:
    """The topology with the wire that joins its gateways, if it has several."""
    if network.gateway is not None and not isinstance(network.gateway, tuple):
        return topology
    gateways = named_gateways(network, topology)
    wire = tuple(combinations(sorted(gateways), 2))
    if wire == topology.wire:
        return topology
    return replace(topology, wire=wire)
