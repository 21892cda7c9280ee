"""Builds the topology of a user's own deployment, from a file or a networkx graph, as [network] says."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np
from pydantic import ValidationError

from simzo.errors import InputError
from simzo.links.registry import LINK_MODELS
from simzo.readers.deployments.base import Deployment, DeploymentFile
from simzo.readers.deployments.recognise import read_deployment, read_graph
from simzo.readers.text import some
from simzo.scenario.case import Case
from simzo.scenario.network import NetworkSection
from simzo.scenario.node import NodeOverride
from simzo.simulation.build.site.connectivity import finished, joined_by_distance
from simzo.simulation.build.site.layout import SiteKeys, with_walls
from simzo.simulation.build.site.reach import Reach, Receiver
from simzo.site.topology import NodeId, Topology
from simzo.source import Source
from simzo.warning import CodedWarning


def deployed(case: Case, reach: Reach | None) -> Topology:
    """The connected topology of a case. `reach` is the radios', if the link model has one.

    Runs that ask for the same topology get the same object, so that what is derived from it is cached too.
    """
    link = case.scenario.link
    if case.graph is not None:
        topology = _from_graph(case, reach)
    else:
        files = case.files.get("network.file"), case.files.get("network.positions")
        topology = _from_files(*files, case.scenario.network, reach, SiteKeys.of(case))
    return _warning_of_unused_properties(topology, link.model, frozenset(link.model_fields_set))


def on_site(generated: Topology, case: Case) -> Topology:
    """A generated topology with the scenario's walls and blocked links. Only a range lets walls cut edges."""
    network, keys = case.scenario.network, SiteKeys.of(case)
    file = DeploymentFile("the generated network", warnings=list(generated.warnings))
    if keys.replay:
        file.warn("replay-unused", "has no measured links with times, so link.replay is not used.")
    site = with_walls(file, generated, keys, network)
    changes_edges = keys.walls or keys.blocked or network.relays == "auto"
    if network.topology == "geometric" and network.range is not None and changes_edges:
        file.warnings = [warning for warning in file.warnings if warning.code != "graph-joined"]
        return joined_by_distance(file, site, network, keys, Reach(network.range), assumed=False)
    return finished(file, site, network, keys)


@lru_cache(maxsize=4)
def _warning_of_unused_properties(topology: Topology, model: str, given: frozenset[str]) -> Topology:
    warnings = []
    for key in sorted({key for properties in topology.edge_properties.values() for key in properties}):
        if key not in LINK_MODELS[model].keys.model_fields:
            template = "The edges' own {key} is not used: the {model} radio decides it."
            warnings.append(CodedWarning("edge-property-unused", template, key=key, model=model))
        elif key in given:
            template = "The edges' own {key} is not used: the scenario sets link.{key}."
            warnings.append(CodedWarning("edge-property-unused", template, key=key))
    return replace(topology, warnings=(*topology.warnings, *warnings)) if warnings else topology


@lru_cache(maxsize=2)
def _from_graph(case: Case, reach: Reach | None) -> Topology:
    network = case.scenario.network
    deployment = read_graph(case.graph, network.format, network.coordinates, network.crs)
    return _topology(
        DeploymentFile("graph"), deployment, network, reach, SiteKeys.of(case), unused=("file", "positions")
    )


@lru_cache(maxsize=4)
def _from_files(
    source: Source | None,
    positions: Source | None,
    network: NetworkSection,
    reach: Reach | None,
    keys: SiteKeys,
) -> Topology:
    """A table that fails only through its optional columns is read without them, as 0.1.0 read it."""

    def read(file: DeploymentFile, plain: bool) -> Topology:
        settings = (
            network.coordinates,
            network.crs,
            Receiver(reach.sensitivity if reach else None),
            keys.replay,
        )
        deployments = [
            read_deployment(each, kind, *settings, plain)
            for each, kind in ((source, network.format), (positions, "positions"))
            if each is not None
        ]
        if source and positions:
            deployments = [_placed(DeploymentFile(positions.name), *deployments)]
        return _topology(file, deployments[0], network, reach, keys)

    name = network.file or network.positions or ""
    try:
        return read(DeploymentFile(name), plain=False)
    except InputError as error:
        template = (
            "is read without its optional columns, such as levels or a second kind of coordinates, so the "
            "results may be too good. With them, this goes wrong: {cause}"
        )
        file = DeploymentFile(name)
        file.warn("optional-columns-unused", template, cause=str(InputError(error.cause, error.place)))
        with suppress(InputError):
            return read(file, plain=True)
        raise


def _placed(file: DeploymentFile, deployment: Deployment, points: Deployment) -> Deployment:
    """`deployment` with the positions of `points`, matched by id, or by label where that matches more."""
    assert points.positions is not None
    row_of = {str(name): row for row, name in enumerate(points.ids)}
    labels = deployment.labels if len(deployment.labels) == len(deployment.ids) else ()
    names = max(
        [str(name) for name in deployment.ids], labels, key=lambda names: len(row_of.keys() & set(names))
    )
    if row_of.keys().isdisjoint(names):
        cause = (
            f"none of its ids ({some(points.ids, 3)}) is an id in network.file ({some(deployment.ids, 3)})"
        )
        raise file.error(cause, "network.positions")
    if deployment.positions is not None:
        file.warn("positions-replaced", "replaces the coordinates in network.file.")
    unplaced = [name for name in names if name not in row_of]
    file.warn_of("unplaced-nodes", unplaced, "has no position for {count:#node} ({names}).")
    known = set(names)
    unknown = [name for name in row_of if name not in known]
    template = "left out {count:#node} that network.file does not have ({names})."
    file.warn_of("unknown-nodes", unknown, template)
    padded = np.vstack((points.positions, np.full(points.positions.shape[1], np.nan)))
    positions = padded[[row_of.get(name, -1) for name in names]]
    warnings = (*deployment.warnings, *points.warnings, *file.warnings)
    id_of = dict(zip(names, deployment.ids, strict=True))
    roles, batteries = (
        {**own, **{id_of[str(name)]: value for name, value in given.items() if str(name) in id_of}}
        for own, given in ((deployment.roles, points.roles), (deployment.batteries, points.batteries))
    )
    return replace(
        deployment,
        positions=positions,
        projection=points.projection,
        roles=roles,
        batteries=batteries,
        warnings=warnings,
    )


def _topology(
    file: DeploymentFile,
    deployment: Deployment,
    network: NetworkSection,
    reach: Reach | None,
    keys: SiteKeys,
    unused: tuple[str, ...] = (),
) -> Topology:
    file.warnings += deployment.warnings
    if deployment.range is not None and network.range is not None and deployment.delivery is not None:
        file.warn(
            "attributes-unused", "the losses of its radio medium are not used, since network.range is set."
        )
        deployment = replace(deployment, edges=None, delivery=None)
    unused += ("crs",) * (deployment.projection is None or deployment.projection.crs != network.crs)
    unused += ("topology", "nodes", "degree", "area")
    unused += ("range", "relays") * deployment.has_links + ("min_delivery",) * (deployment.delivery is None)
    unused += ("coordinates",) * (deployment.positions is None)
    defaults = NetworkSection.model_fields
    if changed := [f"network.{key}" for key in unused if getattr(network, key) != defaults[key].default]:
        links = "edges" if deployment.delivery is None else "measured links"
        holds = links if deployment.has_links else "positions"
        template = "gives the nodes and their {holds}. Not used: {names}."
        file.warn("unused-network-keys", template, holds=holds, names=", ".join(changed), keys=changed)
    edges = deployment.edges
    if deployment.delivery is not None and (edges is None or "min_delivery" in network.model_fields_set):
        good = {pair for pair, value in deployment.delivery.items() if value > network.min_delivery}
        edges = tuple(sorted(pair for pair in good if pair[0] < pair[1] and pair[::-1] in good))
    if keys.replay and deployment.traces is None:
        file.warn("replay-unused", "has no measured links with times, so link.replay is not used.")
    if all(deployment.roles.get(name) == "relay" for name in deployment.ids):
        file.warn("columns-unused", "did not use its roles, since relays alone would have no data.")
        deployment = replace(deployment, roles={})
    if network.gateway is None:
        gateways = [name for name in deployment.ids if deployment.roles.get(name) == "gateway"]
        template = "a network has one gateway, the first that the file names; {names} count as sensors."
        file.warn_of("several-gateways", gateways[1:], template)
    whole = Topology(
        deployment.ids,
        edges or (),
        deployment.positions,
        deployment.edge_properties,
        deployment.delivery,
        deployment.channel_delivery,
        projection=deployment.projection,
        roles=deployment.roles,
        batteries=_usable_batteries(file, deployment),
        traces=deployment.traces,
    )
    whole = with_walls(file, whole, keys, network)
    if edges is not None:
        return finished(file, whole, network, keys)
    given = deployment.range if network.range is None else network.range
    return joined_by_distance(
        file, whole, network, keys, reach if given is None else Reach(given), given is None
    )


def _usable_batteries(file: DeploymentFile, deployment: Deployment) -> dict[NodeId, str]:
    unknown = []
    for text in dict.fromkeys(deployment.batteries.values()):
        try:
            NodeOverride.model_validate({"id": 0, "battery": text})
        except ValidationError:
            unknown.append(text)
    template = "did not use {names} in its column of batteries, which holds what node.battery takes."
    file.warn_of("columns-unused", unknown, template)
    refused = set(unknown)
    return {node: text for node, text in deployment.batteries.items() if text not in refused}
