"""Builds the routing tree of a scenario, from what its link model expects of each link."""

from simpy import Environment

from simzo.hardware.ledger import Ledger
from simzo.links.base import NetworkSpec
from simzo.links.registry import LINK_MODELS
from simzo.randomness import Streams
from simzo.scenario.schema import Scenario
from simzo.simulation.build.hardware import build_hardware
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
    """The tree to `network.gateway`, or else to the centre. `tx_power` replaces `node.tx_power`.

    The centre is found at the scenario's own power, since a gateway does not move with the method.
    """
    root = _named_root(scenario, topology)
    if root is None and tx_power is not None:
        root = build_tree(scenario, topology, streams).root
    return routing_tree(topology, expected_transmissions(scenario, topology, streams, tx_power), root)


def _named_root(scenario: Scenario, topology: Topology) -> int | None:
    """The gateway that the scenario or the deployment's file names. None stands for the centre."""
    gateway = scenario.network.gateway
    if gateway is None:
        gateway = topology.gateway
    means_centre = str(gateway).lower() in ("centre", "center") and gateway not in topology.ids
    if gateway is None or means_centre:
        return None
    return topology.index(gateway, "network.gateway")
