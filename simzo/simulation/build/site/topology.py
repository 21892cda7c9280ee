"""Builds the topology that the [network] section describes."""

from dataclasses import replace
from functools import lru_cache

from simzo.randomness import Streams
from simzo.scenario.case import Case
from simzo.scenario.network import NetworkSection
from simzo.simulation.build.site.reach import Reach
from simzo.simulation.build.site.weights import weighted
from simzo.site.generators import Shape, generate
from simzo.site.topology import Topology
from simzo.warning import CodedWarning


def build_topology(case: Case, streams: Streams, reach: Reach | None) -> Topology:
    """The connected topology of one repeat. `reach` is the radios', if the link model has one."""
    network = case.scenario.network
    if case.graph is None and network.file is None and network.positions is None:
        topology, link = _generated(network, streams), case.scenario.link
        is_blocked = any(override.blocked for override in link.override)
        if network.walls or network.relays == "auto" or link.replay or is_blocked:
            from simzo.simulation.build.site.deployment import on_site

            topology = on_site(topology, case)
    else:
        from simzo.simulation.build.site.deployment import deployed

        topology = deployed(case, reach)
    if network.weights == "metropolis":
        return topology
    return weighted(topology, case.files.get("network.weights", network.weights))


@lru_cache(maxsize=2)
def _drawn(kind: str, shape: Shape, streams: Streams) -> Topology:
    return generate(kind, shape, streams.generator("topology"))


def _generated(network: NetworkSection, streams: Streams) -> Topology:
    kind = network.topology
    by_range = kind == "geometric" and network.range is not None
    shape = Shape(network.nodes, network.area, network.degree, network.range if by_range else None)
    topology = _drawn(kind, shape, streams)
    used = {"topology", "nodes", "area", "disconnected", "file", "positions", "gateway", "walls", "weights"}
    used |= {"relays"} if by_range else set()
    if kind in ("geometric", "erdos-renyi"):
        used.add("range" if by_range else "degree")
    unused = [f"network.{key}" for key in sorted(network.model_fields_set - used)]
    if not unused:
        return topology
    text = "Not used by a generated {kind} topology" + " that is joined by network.range" * by_range
    warning = CodedWarning("unused-network-keys", text + ": {keys}.", kind=kind, keys=", ".join(unused))
    return replace(topology, warnings=(*topology.warnings, warning))
