"""Applies what a scenario says of its site: walls, blocked links and relays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count, islice

import numpy as np

from simzo.arrays import Indices, Matrix, Vector
from simzo.links.registry import LINK_MODELS
from simzo.readers.deployments.base import DeploymentFile
from simzo.readers.deployments.walls import read_walls
from simzo.readers.text import InputFile
from simzo.scenario.case import Case
from simzo.scenario.network import NetworkSection
from simzo.simulation.build.site.reach import Receiver
from simzo.site import geometry
from simzo.site.relays import relay_places
from simzo.site.topology import NodeId, Topology
from simzo.site.walls import Walls
from simzo.source import Source

_MOST_PLACES = 10  # that a message lists
_MOST_PAIRS = 1_000_000  # that the search for the least range looks at


@dataclass(frozen=True)
class SiteKeys:
    """The keys outside [network] that shape a topology, and the file of walls. It is hashable, for caches."""

    walls: Source | None = None
    blocked: tuple[tuple[str, NodeId, NodeId], ...] = ()  # the place in the scenario, and the link's two ids
    exponent: float = 0.0  # these two matter only with walls
    frequency: float = 0.0
    replay: bool = False

    @classmethod
    def of(cls, case: Case) -> "SiteKeys":
        link, walls = case.scenario.link, case.files.get("network.walls")
        blocked = tuple(
            (f"link.override[{number}].between", override.between[0], override.between[1])
            for number, override in enumerate(link.override, start=1)
            if override.blocked
        )
        if walls is None:
            return cls(blocked=blocked, replay=link.replay)
        return cls(
            walls, blocked, link.path_loss_exponent, LINK_MODELS[link.model].frequency(link), link.replay
        )


def with_walls(file: InputFile, site: Topology, keys: SiteKeys, network: NetworkSection) -> Topology:
    if keys.walls is None:
        return site
    crs = site.projection.crs if site.projection else None
    own = DeploymentFile(
        keys.walls.name, None, network.coordinates, crs, Receiver(), holds_walls=True, warnings=file.warnings
    )
    if site.positions is None:
        raise own.error("walls need the nodes' positions, and there are none; see network.positions")
    ends, decibels = read_walls(own, keys.walls, site.projection, keys.frequency)
    low, high = np.nanmin(site.positions[:, :2], axis=0), np.nanmax(site.positions[:, :2], axis=0)
    if ((ends.max(axis=1) < low) | (ends.min(axis=1) > high)).any(axis=1).all():
        own.warn("walls-unused", "no wall lies among the nodes; check that both have the same coordinates.")
    elif site.delivery is not None:
        own.warn(
            "walls-unused", "the walls are only drawn, since the links' delivery already allows for them."
        )
    return replace(site, walls=Walls(ends, decibels, keys.exponent))


class Obstacles:
    """The walls and the blocked links of a site, as what they do to the distances between its nodes."""

    def __init__(self, site: Topology, keys: SiteKeys) -> None:
        self._walls = site.walls
        self.blocked = {
            (min(ends), max(ends))
            for place, *names in keys.blocked
            for ends in [[site.index(name, place) for name in names]]
        }

    def __bool__(self) -> bool:
        return self._walls is not None or bool(self.blocked)

    def lengths(self, positions: Matrix, pairs: Indices) -> Vector:
        """The distance in the open that is as hard to bridge as each pair. Infinite if it is blocked."""
        metres = (geometry.lengths if self._walls is None else self._walls.lengths)(positions, pairs)
        if self.blocked:
            codes = [low * len(positions) + high for low, high in self.blocked]
            metres[np.isin(pairs.min(axis=1) * len(positions) + pairs.max(axis=1), codes)] = np.inf
        return metres

    def least_range(self, positions: Matrix, labels: Indices) -> float | None:
        """The least range that connects the components in `labels`; None if none is found."""
        least = float(geometry.lengths(positions, geometry.shortest_joins(positions, labels)).max(initial=0))
        if not self:
            return least
        radius, parts = max(least, 1.0), len(set(labels.tolist()))
        while True:
            near = geometry.pairs_within(positions, radius)
            pairs = near[labels[near[:, 0]] != labels[near[:, 1]]]
            metres = self.lengths(positions, pairs)
            order = np.argsort(metres, kind="stable")[: np.isfinite(metres).sum()]
            joins = geometry.joining_pairs(labels, pairs[order])
            found = float(self.lengths(positions, joins).max(initial=0)) if len(joins) + 1 == parts else None
            # A pair that is further apart than the radius cannot be easier to bridge than that.
            is_least = found is not None and found <= radius
            if is_least or len(near) > _MOST_PAIRS or 2 * len(near) == len(positions) * (len(positions) - 1):
                return found
            radius = min(1.5 * radius, found or np.inf)


def relays_for(site: Topology, labels: Indices, reach: float) -> Matrix | None:
    if site.positions is None or np.isnan(site.positions).any() or reach <= 0:
        return None
    return relay_places(site.positions, labels, reach, site.walls)


def with_relays(file: InputFile, site: Topology, places: Matrix) -> Topology:
    """The site with a relay at each place. Its edges are still the old ones."""
    assert site.positions is not None
    taken = set(site.ids)
    names = tuple(
        islice((name for number in count(1) if (name := f"relay-{number}") not in taken), len(places))
    )
    template = "added {count:#relay} to connect the site: {places}."
    file.warn("relays-added", template, count=len(places), places=shown_places(site, places, names))
    roles = dict(site.roles) | dict.fromkeys(names, "relay")
    return replace(site, ids=site.ids + names, positions=np.vstack((site.positions, places)), roles=roles)


def shown_places(site: Topology, places: Matrix, names: Sequence[str] = ()) -> str:
    """The places in words, in degrees if the site has them."""
    some = places[:_MOST_PLACES]
    if site.projection is None:
        texts = ["({}) m".format(", ".join(f"{metres:z.1f}" for metres in place)) for place in some.tolist()]
    else:
        texts = [
            f"{abs(north):.6f}° {'S' if north < 0 else 'N'} {abs(east):.6f}° {'W' if east < 0 else 'E'}"
            for east, north in site.projection.degrees(some[:, :2]).tolist()
        ]
    texts = [f"{name} at {text}" for name, text in zip(names, texts, strict=False)] or texts
    return ", ".join(texts) + f" and {len(places) - len(some):,} more" * (len(places) > len(some))
