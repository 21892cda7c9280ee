"""Applies what a scenario says of its site: walls, blocked links and relays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from simzo.arrays import Matrix
from simzo.links.registry import LINK_MODELS
from simzo.readers.deployments.base import DeploymentFile
from simzo.readers.deployments.walls import read_walls
from simzo.readers.text import InputFile
from simzo.scenario.case import Case
from simzo.scenario.network import NetworkSection
from simzo.simulation.build.site.reach import Receiver
from simzo.site.obstacles import Obstacles
from simzo.site.relays import with_relays
from simzo.site.topology import NodeId, Topology
from simzo.site.walls import Walls
from simzo.source import Source

_MOST_PLACES = 10  # that a message lists


class BlockedLink(NamedTuple):
    place: str  # in the scenario
    ends: tuple[NodeId, ...]


class WallsFile(NamedTuple):
    """The file of walls, with the two keys of [link] that turn a wall into a loss, and a loss into metres."""

    source: Source
    frequency: float
    path_loss_exponent: float


@dataclass(frozen=True)
class SiteKeys:
    """The keys that shape a topology, and no others, so that the points of a sweep can share a site."""

    network: NetworkSection
    walls: WallsFile | None
    blocked: tuple[BlockedLink, ...]
    replay: bool

    @classmethod
    def of(cls, case: Case) -> Self:
        link = case.scenario.link
        walls = None
        if source := case.files.get("network.walls"):
            walls = WallsFile(source, LINK_MODELS[link.model].frequency(link), link.path_loss_exponent)
        blocked = tuple(
            BlockedLink(f"link.override[{number}].between", tuple(override.between))
            for number, override in enumerate(link.override, start=1)
            if override.blocked
        )
        return cls(case.scenario.network, walls, blocked, link.replay)

    def obstacles(self, site: Topology) -> Obstacles:
        """The site's walls and its blocked links. Raises InputError for an id that it does not have."""
        blocked = set()
        for link in self.blocked:
            nodes = [site.index(name, link.place) for name in link.ends]
            blocked.add((min(nodes), max(nodes)))
        return Obstacles(site.walls, blocked)


def warn_of_unused_replay(file: InputFile) -> None:
    file.warn("replay-unused", "has no measured links with times, so link.replay is not used.")


def add_walls(file: InputFile, site: Topology, keys: SiteKeys) -> Topology:
    """The site with the scenario's walls, if it has any. Their warnings join those of `file`."""
    if keys.walls is None:
        return site
    walls_file = DeploymentFile(
        keys.walls.source.name,
        coordinates=keys.network.coordinates,
        crs=site.projection.crs if site.projection else None,
        delivery_at=Receiver(),
        holds_walls=True,
        warnings=file.warnings,
    )
    if site.positions is None:
        raise walls_file.error("walls need the nodes' positions, and there are none; see network.positions")
    ends, decibels = read_walls(walls_file, keys.walls.source, site.projection, keys.walls.frequency)
    walls = Walls(ends, decibels, keys.walls.path_loss_exponent)
    if not walls.lie_among(site.positions):
        text = "no wall lies among the nodes; check that both have the same coordinates."
        walls_file.warn("walls-unused", text)
    elif site.delivery is not None:
        text = "the walls are only drawn, since the links' delivery already allows for them."
        walls_file.warn("walls-unused", text)
    return replace(site, walls=walls)


def add_relays(file: InputFile, site: Topology, places: Matrix) -> Topology:
    """The site with a relay at each place, and a warning that says where."""
    larger = with_relays(site, places)
    shown = shown_places(site, places, names=larger.ids[len(site) :])
    template = "added {count:#relay} to connect the site: {places}."
    file.warn("relays-added", template, count=len(places), places=shown)
    return larger


def shown_places(site: Topology, places: Matrix, names: Sequence[NodeId] = ()) -> str:
    """The places in words, in degrees if the site has them."""
    listed = places[:_MOST_PLACES]
    if site.projection is None:
        texts = [_in_metres(place) for place in listed.tolist()]
    else:
        texts = [_in_degrees(east, north) for east, north in site.projection.degrees(listed[:, :2]).tolist()]
    if names:
        texts = [f"{name} at {text}" for name, text in zip(names, texts, strict=False)]
    shown = ", ".join(texts)
    if len(places) > len(listed):
        shown += f" and {len(places) - len(listed):,} more"
    return shown


def _in_metres(place: Sequence[float]) -> str:
    coordinates = ", ".join(f"{metres:z.1f}" for metres in place)
    return f"({coordinates}) m"


def _in_degrees(east: float, north: float) -> str:
    north_or_south = "S" if north < 0 else "N"
    east_or_west = "W" if east < 0 else "E"
    return f"{abs(north):.6f}° {north_or_south} {abs(east):.6f}° {east_or_west}"
