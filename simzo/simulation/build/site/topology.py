"""Builds the topology that the [network] section describes.

The readers of files are slow to import, so a plain generated network does without them.
"""

from dataclasses import replace
from functools import lru_cache

from simzo.randomness import Streams
from simzo.readers.text import InputFile
from simzo.scenario.case import Case
from simzo.scenario.network import NetworkSection
from simzo.simulation.build.site.gateways import wired
from simzo.site.generators import Shape, generate
from simzo.site.reach import Reach
from simzo.site.topology import Topology
from simzo.warning import CodedWarning

_ALWAYS_USED = {
    "topology",
    "nodes",
    "area",
    "disconnected",
    "file",
    "positions",
    "gateway",
    "walls",
    "weights",
}


def build_topology(case: Case, streams: Streams, reach: Reach | None) -> Topology:
    """The connected topology of one repeat. `reach` is the radios', if the link model has one."""
    network = case.scenario.network
    is_generated = case.graph is None and network.file is None and network.positions is None
    if is_generated:
        topology = wired(network, _on_site(_generated(network, streams), case))
    else:
        from simzo.simulation.build.site.deployment import deployed

        topology = deployed(case, reach)
    if network.weights == "metropolis":
        return topology

    from simzo.simulation.build.site.weights import weighted

    return weighted(topology, case.files.get("network.weights", network.weights))


def _generated(network: NetworkSection, streams: Streams) -> Topology:
    shape = Shape(network.nodes, network.area, network.degree, _generating_range(network))
    topology = _drawn(network.topology, shape, streams)

    used = set(_ALWAYS_USED)
    text = "Not used by a generated {kind} topology"
    if shape.range is not None:
        used |= {"range", "relays"}
        text += " that is joined by network.range"
    elif network.topology in ("geometric", "erdos-renyi"):
        used.add("degree")
    unused = ", ".join(f"network.{key}" for key in sorted(network.model_fields_set - used))
    if not unused:
        return topology
    warning = CodedWarning("unused-network-keys", text + ": {keys}.", kind=network.topology, keys=unused)
    return replace(topology, warnings=(*topology.warnings, warning))


@lru_cache(maxsize=2)
def _drawn(kind: str, shape: Shape, streams: Streams) -> Topology:
    return generate(kind, shape, streams.generator("topology"))


def _generating_range(network: NetworkSection) -> float | None:
    """Only a geometric graph can be joined by a range."""
    return network.range if network.topology == "geometric" else None


def _on_site(generated: Topology, case: Case) -> Topology:
    """A generated topology with the scenario's walls, relays and blocked links."""
    network = case.scenario.network
    link = case.scenario.link
    is_blocked = any(override.blocked for override in link.override)
    changes_edges = network.walls or network.relays == "auto" or is_blocked
    if not changes_edges and not link.replay:
        return generated

    from simzo.simulation.build.site import connectivity, layout

    keys = layout.SiteKeys.of(case)
    file = InputFile("the generated network", warnings=list(generated.warnings))
    if link.replay:
        layout.warn_of_unused_replay(file)
    site = layout.add_walls(file, generated, keys)

    # Only a range lets walls cut edges. The site is then joined afresh, without the generator's extra edges.
    metres = _generating_range(network)
    if metres is None or not changes_edges:
        return connectivity.joined_as_given(file, site, keys)
    file.warnings = [warning for warning in file.warnings if warning.code != "graph-joined"]
    return connectivity.joined_by_range(file, site, keys, metres)
