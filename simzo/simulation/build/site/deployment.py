"""Builds the topology of a user's own deployment, from a file or a networkx graph, as [network] says."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from pydantic import ValidationError

from simzo.errors import InputError
from simzo.links.registry import LINK_MODELS
from simzo.readers.deployments.base import Deployment, DeploymentFile, Format
from simzo.readers.deployments.positions_file import with_positions
from simzo.readers.deployments.recognise import read_deployment, read_graph
from simzo.readers.text import InputFile
from simzo.scenario.case import Case
from simzo.scenario.network import NetworkSection
from simzo.scenario.node import NodeOverride
from simzo.simulation.build.site.connectivity import joined_as_given, joined_by_assumed_range, joined_by_range
from simzo.simulation.build.site.layout import SiteKeys, add_walls, warn_of_unused_replay
from simzo.simulation.build.site.reach import Receiver
from simzo.site import measured
from simzo.site.reach import Reach
from simzo.site.topology import NodeId, Pair, Topology
from simzo.source import Source
from simzo.warning import CodedWarning


def deployed(case: Case, reach: Reach | None) -> Topology:
    """The connected topology of a case. `reach` is the radios', if the link model has one.

    Runs that ask for the same topology get the same object, so that what is derived from it is cached too.
    """
    if case.graph is not None:
        topology = _from_graph(case, reach)
    else:
        source = case.files.get("network.file")
        positions = case.files.get("network.positions")
        topology = _from_files(source, positions, SiteKeys.of(case), reach)
    link = case.scenario.link
    return _warning_of_unused_properties(topology, link.model, frozenset(link.model_fields_set))


@lru_cache(maxsize=2)
def _from_graph(case: Case, reach: Reach | None) -> Topology:
    network = case.scenario.network
    deployment = read_graph(case.graph, network.format, network.coordinates, network.crs)
    return _topology(InputFile("graph"), deployment, SiteKeys.of(case), reach, replaced=("file", "positions"))


@lru_cache(maxsize=4)
def _from_files(
    source: Source | None, positions: Source | None, keys: SiteKeys, reach: Reach | None
) -> Topology:
    """A table that fails only through its optional columns is read without them, as 0.1.0 read it."""
    name = keys.network.file or keys.network.positions or ""
    try:
        return _topology(InputFile(name), _read(source, positions, keys, reach, plain=False), keys, reach)
    except InputError as error:
        template = (
            "is read without its optional columns, such as levels or a second kind of coordinates, so the "
            "results may be too good. With them, this goes wrong: {cause}"
        )
        file = InputFile(name)
        file.warn("optional-columns-unused", template, cause=str(InputError(error.cause, error.place)))
        with suppress(InputError):
            return _topology(file, _read(source, positions, keys, reach, plain=True), keys, reach)
        raise


def _read(
    source: Source | None, positions: Source | None, keys: SiteKeys, reach: Reach | None, plain: bool
) -> Deployment:
    """What `network.file` and `network.positions` say together. At least one of them is given."""
    network = keys.network
    receiver = Receiver(reach.sensitivity if reach else None)

    def read(file: Source, format: Format | None) -> Deployment:
        return read_deployment(file, format, network.coordinates, network.crs, receiver, keys.replay, plain)

    if source is None:
        assert positions is not None
        return read(positions, "positions")
    deployment = read(source, network.format)
    if positions is None:
        return deployment
    return with_positions(DeploymentFile(positions.name), deployment, read(positions, "positions"))


def _topology(
    file: InputFile, deployment: Deployment, keys: SiteKeys, reach: Reach | None, replaced: Sequence[str] = ()
) -> Topology:
    """The recipe for a deployment of any origin. It makes the `replaced` keys of [network] needless."""
    network = keys.network
    file.warnings += deployment.warnings
    deployment = _without_overruled_losses(file, deployment, network)
    _warn_of_unused_keys(file, deployment, network, replaced)
    if keys.replay and deployment.traces is None:
        warn_of_unused_replay(file)

    edges = _edges(deployment, network)
    site = Topology(
        deployment.ids,
        edges or (),
        deployment.positions,
        deployment.edge_properties,
        deployment.delivery,
        deployment.channel_delivery,
        projection=deployment.projection,
        roles=_usable_roles(file, deployment),
        batteries=_usable_batteries(file, deployment),
        traces=deployment.traces,
    )
    site = add_walls(file, site, keys)

    if edges is not None:
        return joined_as_given(file, site, keys)
    if network.range is not None:
        return joined_by_range(file, site, keys, network.range)
    if deployment.range is not None:
        return joined_by_range(file, site, keys, deployment.range)
    return joined_by_assumed_range(file, site, keys, reach)


def _without_overruled_losses(file: InputFile, deployment: Deployment, network: NetworkSection) -> Deployment:
    """The losses of a simulator's radio medium hold only at that medium's own range."""
    if network.range is None or deployment.range is None or deployment.delivery is None:
        return deployment
    file.warn("attributes-unused", "the losses of its radio medium are not used, since network.range is set.")
    return replace(deployment, edges=None, delivery=None)


def _edges(deployment: Deployment, network: NetworkSection) -> tuple[Pair, ...] | None:
    """None if the file gives no links, so that they must follow from a range."""
    if deployment.delivery is None:
        return deployment.edges
    if deployment.edges is not None and "min_delivery" not in network.model_fields_set:
        return deployment.edges
    return measured.edges_above(deployment.delivery, network.min_delivery)


def _usable_roles(file: InputFile, deployment: Deployment) -> dict[NodeId, str]:
    roles = dict(deployment.roles)
    if all(roles.get(name) == "relay" for name in deployment.ids):
        file.warn("columns-unused", "did not use its roles, since relays alone would have no data.")
        return {}
    return roles


def _usable_batteries(file: InputFile, deployment: Deployment) -> dict[NodeId, str]:
    is_usable = {text: _is_battery(text) for text in dict.fromkeys(deployment.batteries.values())}
    unknown = [text for text, usable in is_usable.items() if not usable]
    template = "did not use {names} in its column of batteries, which holds what node.battery takes."
    file.warn_of("columns-unused", unknown, template)
    return {node: text for node, text in deployment.batteries.items() if is_usable[text]}


def _is_battery(text: str) -> bool:
    try:
        NodeOverride.model_validate({"id": 0, "battery": text})
    except ValidationError:
        return False
    return True


def _warn_of_unused_keys(
    file: InputFile, deployment: Deployment, network: NetworkSection, replaced: Sequence[str]
) -> None:
    unused = list(replaced)
    if deployment.projection is None or deployment.projection.crs != network.crs:
        unused.append("crs")
    unused += ["topology", "nodes", "degree", "area"]
    if deployment.has_links:
        unused += ["range", "relays"]
    if deployment.delivery is None:
        unused.append("min_delivery")
    if deployment.positions is None:
        unused.append("coordinates")

    fields = NetworkSection.model_fields
    changed = [f"network.{key}" for key in unused if getattr(network, key) != fields[key].default]
    if not changed:
        return
    if deployment.delivery is not None:
        holds = "measured links"
    elif deployment.edges is not None:
        holds = "edges"
    else:
        holds = "positions"
    template = "gives the nodes and their {holds}. Not used: {names}."
    file.warn("unused-network-keys", template, holds=holds, names=", ".join(changed), keys=changed)


@lru_cache(maxsize=4)
def _warning_of_unused_properties(topology: Topology, model: str, given: frozenset[str]) -> Topology:
    """`given` are the keys of [link] that the scenario sets."""
    warnings = []
    for key in sorted({key for properties in topology.edge_properties.values() for key in properties}):
        if key not in LINK_MODELS[model].keys.model_fields:
            template = "The edges' own {key} is not used: the {model} radio decides it."
            warnings.append(CodedWarning("edge-property-unused", template, key=key, model=model))
        elif key in given:
            template = "The edges' own {key} is not used: the scenario sets link.{key}."
            warnings.append(CodedWarning("edge-property-unused", template, key=key))
    if not warnings:
        return topology
    return replace(topology, warnings=(*topology.warnings, *warnings))
