"""Joins a site's nodes, by a range or by the edges that it has, and sees to it that it is connected."""

from dataclasses import replace

import numpy as np

from simzo.errors import InputError
from simzo.readers.text import InputFile
from simzo.simulation.build.site.disconnected import Range, connected, shown_range
from simzo.simulation.build.site.layout import SiteKeys, add_relays
from simzo.site import geometry
from simzo.site.reach import Reach
from simzo.site.relays import relays_for
from simzo.site.topology import Topology


def joined_as_given(file: InputFile, site: Topology, keys: SiteKeys) -> Topology:
    """The connected site with its own edges, less those that are blocked."""
    blocked = keys.obstacles(site).blocked
    if blocked:
        absent = [site.name_of(edge) for edge in sorted(blocked - set(site.edges))]
        template = "link.override blocks {count:#link} that it does not have ({names})."
        file.warn_of("blocked-unused", absent, template)
        site = replace(site, edges=tuple(edge for edge in site.edges if edge not in blocked))
    return connected(file, site, keys)


def joined_by_range(file: InputFile, site: Topology, keys: SiteKeys, metres: float) -> Topology:
    """The connected site with edges up to a range that the user or the file gives."""
    return _joined(file, site, keys, Reach(metres), f"{metres:.6g} m")


def joined_by_assumed_range(
    file: InputFile, site: Topology, keys: SiteKeys, radios: Reach | None
) -> Topology:
    """The connected site with edges as far as the `radios` reach, or without any as far as is needed."""
    if radios is None:
        reach = Reach(_least_range(file, site, keys))
        why = "the least range that connects them"
    else:
        reach = radios
        why = "the radio's reach"
        if radios.own_radios:
            why += ", or as far as the radios of node.override reach"
    template = "network.range is not set, so nodes are joined up to {range}, {why}."
    file.warn("range-assumed", template, range=shown_range(reach.metres), why=why)
    return _joined(file, site, keys, reach, f"{reach.metres:.6g} m ({why})")


def _joined(file: InputFile, site: Topology, keys: SiteKeys, reach: Reach, in_words: str) -> Topology:
    site, weak = _in_reach(file, site, keys, reach)
    if keys.network.relays == "auto" and not site.is_connected:
        places = relays_for(site, reach.metres)
        if places is not None:
            site, weak = _in_reach(file, add_relays(file, site, places), keys, reach)
    template = (
        "keeps {count:#link} beyond the reach of a radio of node.override ({names}), since link.override "
        "names them or there is no better way; raise that node's tx_power."
    )
    file.warn_of("links-beyond-reach", weak, template)
    return connected(file, site, keys, Range(reach.metres, in_words))


def _in_reach(file: InputFile, site: Topology, keys: SiteKeys, reach: Reach) -> tuple[Topology, list[str]]:
    """The site with its edges, and the names of those that are weaker than they should be."""
    placed = _placed_nodes(site)
    assert placed.positions is not None
    obstacles = keys.obstacles(placed)
    try:
        good, weak = reach.pairs(placed.ids, placed.positions, obstacles)
    except InputError as error:
        cause = f"at {shown_range(reach.metres)} {error.cause}; set a shorter range"
        raise file.error(cause, "network.range") from None
    number_in_site = np.flatnonzero(site.is_placed)
    edges = geometry.as_edges(number_in_site[np.vstack((good, weak))])
    return replace(site, edges=edges), [placed.name_of(pair) for pair in weak.tolist()]


def _least_range(file: InputFile, site: Topology, keys: SiteKeys) -> float:
    placed = _placed_nodes(site)
    assert placed.positions is not None
    least = keys.obstacles(placed).least_range(placed.positions, np.arange(len(placed)))
    if least is None:
        raise file.error("no range connects its nodes past the walls and the blocked links", "network.range")
    return least


def _placed_nodes(site: Topology) -> Topology:
    """A graph may have nodes with no position, which no range can connect."""
    return replace(site.only(site.is_placed), walls=site.walls)
