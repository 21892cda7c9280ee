"""Joins a site's nodes. If it is disconnected, says what would connect it, or keeps its largest component."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from simzo.arrays import Indices, Mask
from simzo.errors import InputError
from simzo.readers.deployments.base import DeploymentFile
from simzo.readers.text import some
from simzo.scenario.network import NetworkSection
from simzo.simulation.build.site.layout import Obstacles, SiteKeys, relays_for, shown_places, with_relays
from simzo.simulation.build.site.reach import Reach
from simzo.site import geometry
from simzo.site.relays import MAX_RELAYS
from simzo.site.topology import Pair, Topology
from simzo.units import counted

T = TypeVar("T")

_MOST_NAMED = 100
_ABOUT_THE_FORMAT = {"format-ambiguous", "format-ignored", "coordinates-ambiguous", "coordinates-ignored"}


def shown_range(metres: float) -> str:
    """A range to four digits, rounded up so that it still reaches when it is copied into a scenario."""
    if metres <= 0:
        return "0 m"
    step = 10.0 ** (math.floor(math.log10(metres)) - 3)
    rounded = math.ceil(metres / step * (1 - 5e-13)) * step
    return f"{rounded:.4g} m" if rounded < 1e4 else f"{rounded / 1e3:.10g} km"


def joined_by_distance(
    file: DeploymentFile,
    site: Topology,
    network: NetworkSection,
    keys: SiteKeys,
    reach: Reach | None,
    assumed: bool,
) -> Topology:
    """The site with edges between the nodes that are in reach. `assumed` says that no range was given."""
    assert site.positions is not None
    why = ""
    if reach is None:
        # Unplaced nodes come only from graphs, which cannot be connected by any range.
        placed = site.only(~np.isnan(site.positions[:, 0]))
        assert placed.positions is not None
        least = Obstacles(replace(placed, walls=site.walls), keys).least_range(
            placed.positions, np.arange(len(placed))
        )
        if least is None:
            raise file.error(
                "no range connects its nodes past the walls and the blocked links", "network.range"
            )
        reach, why = Reach(least), "the least range that connects them"
    elif assumed:
        why = "the radio's reach" + ", or as far as the radios of node.override reach" * bool(reach.factors)
    if why:
        template = "network.range is not set, so nodes are joined up to {range}, {why}."
        file.warn("range-assumed", template, range=shown_range(reach.metres), why=why)
    site, weak = _in_reach(file, site, keys, reach)
    labels = _components(site)
    if (
        network.relays == "auto"
        and labels.any()
        and (places := relays_for(site, labels, reach.metres)) is not None
    ):
        site, weak = _in_reach(file, with_relays(file, site, places), keys, reach)
    template = (
        "keeps {count:#link} beyond the reach of a radio of node.override ({names}), since link.override "
        "names them or there is no better way; raise that node's tx_power."
    )
    file.warn_of("links-beyond-reach", weak, template)
    return finished(
        file, site, network, keys, (reach.metres, f"{reach.metres:.6g} m" + f" ({why})" * bool(why))
    )


def _in_reach(
    file: DeploymentFile, site: Topology, keys: SiteKeys, reach: Reach
) -> tuple[Topology, list[str]]:
    """The site with its edges, and the names of those that are weaker than they should be."""
    assert site.positions is not None
    known = ~np.isnan(site.positions[:, 0])
    placed, rows = replace(site.only(known), walls=site.walls), np.flatnonzero(known)
    obstacles = Obstacles(placed, keys)
    try:
        good, weak = reach.pairs(placed.ids, site.positions[known], obstacles.lengths if obstacles else None)
    except InputError as error:
        cause = f"at {shown_range(reach.metres)} {error.cause}; set a shorter range"
        raise file.error(cause, "network.range") from None
    edges = geometry.as_edges(rows[np.vstack((good, weak))])
    return replace(site, edges=edges), [f"{placed.ids[one]}–{placed.ids[other]}" for one, other in weak]


def finished(
    file: DeploymentFile,
    site: Topology,
    network: NetworkSection,
    keys: SiteKeys,
    reach: tuple[float, str] | None = None,
) -> Topology:
    """The site without its blocked links, connected, and with its warnings.

    `reach` is its range in metres and in words, if its edges follow from one.
    """
    obstacles = Obstacles(site, keys)
    if obstacles.blocked and reach is None:
        absent = [
            f"{site.ids[one]}–{site.ids[other]}" for one, other in sorted(obstacles.blocked - set(site.edges))
        ]
        file.warn_of(
            "blocked-unused", absent, "link.override blocks {count:#link} that it does not have ({names})."
        )
        site = replace(site, edges=tuple(edge for edge in site.edges if edge not in obstacles.blocked))
    return replace(_connected(file, site, network, obstacles, reach), warnings=tuple(file.warnings))


def _components(site: Topology) -> Indices:
    return geometry.components(len(site), np.array(site.edges, dtype=np.intp).reshape(-1, 2))


def _connected(
    file: DeploymentFile,
    whole: Topology,
    network: NetworkSection,
    obstacles: Obstacles,
    reach: tuple[float, str] | None,
) -> Topology:
    """`whole`, or its largest component if the scenario allows."""
    labels, joined_at = _components(whole), reach[1] if reach else None
    if not labels.any():
        return whole
    if whole.delivery is not None and not whole.edges and not obstacles.blocked:
        raise file.error(_no_links(whole.delivery, network.min_delivery), "network.file")
    kept = labels == np.bincount(labels).argmax()
    others = [whole.ids[node] for node in np.flatnonzero(~kept)]
    cut_off = f"{counted(len(others), 'node')} cut off from the largest ({some(others, _MOST_NAMED)})"
    if whole.delivery is not None:
        setting = f" at network.min_delivery = {network.min_delivery:g}"
        unblocked = {pair: value for pair, value in whole.delivery.items() if pair not in obstacles.blocked}
        remedy = _delivery_remedy(whole, unblocked, labels, kept)
    else:
        setting = "" if joined_at is None else f" at a range of {joined_at}"
        remedy = _distance_remedy(whole, labels, obstacles, reach is not None)
        # Places for relays take a search, which a warning about the largest part is not worth.
        remedy += _relay_remedy(whole, labels, reach[0]) if reach and network.disconnected == "error" else ""
    setting += " without its blocked links" * bool(obstacles.blocked)
    state = f"disconnected{setting}: it has {len(set(labels.tolist())):,} components, with {cut_off}.{remedy}"
    if network.disconnected == "error":
        keep = f'network.disconnected = "largest" keeps the {counted(int(kept.sum()), "node")} of the largest'
        # A wrong guess at what the file holds is a likely cause, and an error shows no warnings.
        guesses = [
            warning
            for warning in file.warnings
            if warning.code in _ABOUT_THE_FORMAT or "network.coordinates" in warning.fields.get("keys", ())
        ]
        cause = " ".join([f"the network is {state} {keep}.", *guesses])
        key = "network.range" if joined_at else "link.override" if obstacles.blocked else "network.file"
        raise file.error(cause, key)
    template = "kept {kept:,} of {nodes:,} nodes and left out the rest, as it is {state}"
    file.warn("largest-component-kept", template, kept=int(kept.sum()), nodes=len(whole), state=state)
    return _part(whole, kept)


def _distance_remedy(whole: Topology, labels: Indices, obstacles: Obstacles, by_range: bool) -> str:
    if whole.positions is None or np.isnan(whole.positions).any():
        return ""
    if (least := obstacles.least_range(whole.positions, labels)) is None:
        return ""
    longest = shown_range(least)
    if by_range:
        return f' The least range that connects them is network.range = "{longest}".'
    return f" New links with a range of {longest} would connect them."


def _relay_remedy(whole: Topology, labels: Indices, reach: float) -> str:
    if (places := relays_for(whole, labels, reach)) is None:
        return f" No way was found to join them with up to {MAX_RELAYS:,} relays."
    relays, them = counted(len(places), "relay"), "it" if len(places) == 1 else "them"
    return (
        f' {relays} would join them, at {shown_places(whole, places)}; network.relays = "auto" adds {them}.'
    )


def _one_way(delivery: Mapping[Pair, float]) -> str:
    count = sum(pair[::-1] not in delivery for pair in delivery)
    if 2 * count <= len(delivery):
        return ""
    return (
        f" {count:,} of its {len(delivery):,} directed links are one-way, and a link needs both directions."
    )


def _delivery_remedy(whole: Topology, delivery: Mapping[Pair, float], labels: Indices, kept: Mask) -> str:
    weaker = {pair: min(value, delivery.get(pair[::-1], 0)) for pair, value in delivery.items()}
    best_first = sorted((pair for pair in weaker if weaker[pair]), key=weaker.__getitem__, reverse=True)
    joins = geometry.joining_pairs(labels, np.array(best_first))
    if len(joins) + 1 == len(set(labels.tolist())):
        weakest = weaker[joins[-1, 0], joins[-1, 1]]
        step = 10.0 ** (math.floor(math.log10(max(weakest, 1e-300))) - 2)
        return f" network.min_delivery = {(math.ceil(weakest / step - 1e-9) - 1) * step:.3g} connects them."
    heard = {sender for sender, _ in delivery}
    silent = [whole.ids[node] for node in np.flatnonzero(~kept) if node not in heard]
    unheard = f" Nothing was ever received from node {some(silent, 8)}." if silent else ""
    return f"{_one_way(delivery)}{unheard} No lower network.min_delivery connects them all."


def _no_links(delivery: Mapping[Pair, float], least: float) -> str:
    best = max(delivery.values(), default=0)
    cause = f"no link delivers more than network.min_delivery = {least:g} in both directions."
    if best <= least:
        scaled = " Its values may have been divided by 100 once too often." * (0.005 < best < 0.011)
        return f"{cause} The highest mean delivery (pdr) of any link is {best:.3g}.{scaled}"
    if all(pair[::-1] not in delivery for pair in delivery):
        return f'{cause}{_one_way(delivery)} If each row stands for both, set network.format = "edges".'
    return cause + _one_way(delivery)


def _part(whole: Topology, kept: Mask) -> Topology:
    number = {node: index for index, node in enumerate(np.flatnonzero(kept).tolist())}

    def within(values: Mapping[Pair, T]) -> dict[Pair, T]:
        return {
            (number[a], number[b]): value for (a, b), value in values.items() if a in number and b in number
        }

    positions = None if whole.positions is None else whole.positions[kept]
    return replace(
        whole,
        ids=tuple(whole.ids[node] for node in number),
        edges=tuple(within(dict.fromkeys(whole.edges))),
        positions=None if positions is None or np.isnan(positions).all() else positions,
        edge_properties=within(whole.edge_properties),
        delivery=None if whole.delivery is None else within(whole.delivery),
        channel_delivery=None if whole.channel_delivery is None else within(whole.channel_delivery),
        traces=None if whole.traces is None else within(whole.traces),
    )
