"""Builds the routing tree of a scenario, from what its link model expects of each link."""

from dataclasses import replace

from simpy import Environment

from simzo.hardware.ledger import Ledger
from simzo.links.base import NetworkSpec
from simzo.links.registry import LINK_MODELS
from simzo.randomness import Streams
from simzo.scenario.schema import Scenario
from simzo.simulation.build.hardware import build_hardware
from simzo.simulation.build.site.gateways import named_gateways
from simzo.simulation.build.site.links import link_overrides
from simzo.site.topology import Pair, Topology
from simzo.site.tree import RoutingTree, routing_tree


def expected_transmissions(
    scenario: Scenario, topology: Topology, streams: Streams, tx_power: float | None
) -> dict[Pair, float]:
    """By (sender, receiver), the mean tries until a frame and its acknowledgement both arrive."""
    link = scenario.link
    hardware = build_hardware(scenario, topology, tx_power).nodes
    overrides = link_overrides(link, topology)
    spec = NetworkSpec(Environment(), topology, hardware, Ledger(0), streams, 0, link, overrides)
    return LINK_MODELS[link.model].expected_transmissions(spec)


def build_tree(
    scenario: Scenario, topology: Topology, streams: Streams, tx_power: float | None = None
) -> RoutingTree:
    """The tree to the gateways, or else to the centre. `tx_power` replaces `node.tx_power`.

    The centre is found at the scenario's own power, since a gateway does not move with the method.
    """
    roots = named_gateways(scenario.network, topology) or None
    if roots is None and tx_power is not None:
        roots = build_tree(scenario, topology, streams).roots
    tree = routing_tree(topology, expected_transmissions(scenario, topology, streams, tx_power), roots)
    return replace(tree, has_gateway=scenario.network.gateway is not None or topology.gateway is not None)
