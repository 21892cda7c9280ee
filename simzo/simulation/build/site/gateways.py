"""Finds the gateways that a scenario or its deployment's file names."""

from simzo.scenario.network import NetworkSection
from simzo.site.topology import Topology


def named_gateways(network: NetworkSection, topology: Topology) -> tuple[int, ...]:
    """Their numbers. There are none if the root is the centre. Raises InputError."""
    gateway = network.gateway
    if gateway is None:
        gateway = topology.gateway
    means_centre = str(gateway).lower() in ("centre", "center") and gateway not in topology.ids
    if gateway is None or means_centre:
        return ()
    return (topology.index(gateway, "network.gateway"),)
