"""The graph of the network: where the nodes are, and which of them are neighbours."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import TypeAlias, TypeVar

import numpy as np

from simzo.arrays import Indices, Mask, Matrix
from simzo.errors import InputError
from simzo.site import geometry
from simzo.site.geometry import Pair as Pair
from simzo.site.projection import Projection
from simzo.site.trace import LinkTrace
from simzo.site.walls import Walls
from simzo.units import first_few
from simzo.warning import CodedWarning

NodeId: TypeAlias = int | str
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Topology:
    """The nodes and edges of a deployment, with whatever is known of their positions and links.

    `build_topology` generates one or reads it from a file. The simulator numbers the nodes from 0; `ids`
    holds the user's names for them, and `index` finds the number for a name.
    """

    ids: tuple[NodeId, ...]
    edges: tuple[Pair, ...]  # each once, as (low, high), sorted
    # Metres, n × 2 or n × 3, with a row of NaN for a node of unknown place. None if no place is known.
    positions: Matrix | None = None
    # The file's own "bandwidth", "latency" and "loss" of an edge, in base units.
    edge_properties: Mapping[Pair, Mapping[str, float]] = field(default_factory=dict)
    # Measured delivery by (sender, receiver), for every pair above 0, neighbours or not.
    delivery: Mapping[Pair, float] | None = None
    channel_delivery: Mapping[Pair, Mapping[int, float]] | None = None  # the same by channel, 11 to 26
    weights: Mapping[Pair, float] | None = field(default=None, kw_only=True)  # by edge; None for Metropolis's
    warnings: tuple[CodedWarning, ...] = ()
    projection: Projection | None = None  # where the site is on the Earth, if that is known
    roles: Mapping[NodeId, str] = field(default_factory=dict)  # as the file gives them, and of added relays
    batteries: Mapping[NodeId, str] = field(default_factory=dict)  # as `node.battery` spells them
    walls: Walls | None = None
    traces: Mapping[Pair, LinkTrace] | None = None  # `delivery` through time, if it is to be replayed
    # Each pair of gateways, if there are several. These are no edges, and only the routing tree uses them.
    wire: tuple[Pair, ...] = field(default=(), kw_only=True)

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def neighbours(self) -> tuple[tuple[int, ...], ...]:
        """Each node's neighbours in rising order."""
        lists: list[list[int]] = [[] for _ in self.ids]
        for low, high in self.edges:
            lists[low].append(high)
            lists[high].append(low)
        return tuple(tuple(sorted(others)) for others in lists)

    @cached_property
    def _index_by_name(self) -> dict[str, int]:
        return {str(name): index for index, name in enumerate(self.ids)}

    def index(self, node: NodeId, place: str) -> int:
        """The number of the node that the scenario names at `place`; 7 and "7" are one id."""
        if str(node) not in self._index_by_name:
            raise InputError(f"there is no node {node}; the ids are {first_few(self.ids)}", place)
        return self._index_by_name[str(node)]

    def name_of(self, pair: Pair) -> str:
        """A link as messages show it."""
        return f"{self.ids[pair[0]]}–{self.ids[pair[1]]}"

    def with_role(self, role: str) -> list[NodeId]:
        """The ids of the nodes that `roles` gives this role."""
        return [name for name in self.ids if self.roles.get(name) == role]

    @cached_property
    def gateway(self) -> NodeId | None:
        """The first node that the file calls a gateway."""
        return next(iter(self.with_role("gateway")), None)

    @cached_property
    def components(self) -> Indices:
        """For each node, the lowest node that it is connected to."""
        return geometry.components(len(self), geometry.as_pairs(self.edges))

    @property
    def is_connected(self) -> bool:
        return not self.components.any()

    def with_wire_as_edges(self) -> "Topology":
        """The graph that says which nodes the routing tree can join."""
        if not self.wire:
            return self
        return replace(self, edges=tuple(sorted({*self.edges, *self.wire})), wire=())

    @property
    def is_placed(self) -> Mask:
        """Whether each node's position is known."""
        if self.positions is None:
            return np.zeros(len(self), dtype=bool)
        return ~np.isnan(self.positions[:, 0])

    def only(self, kept: Mask) -> "Topology":
        """The ids and the positions of the marked nodes. Unless that is all of them, it has no edges."""
        if kept.all():
            return self
        positions = None if self.positions is None else self.positions[kept]
        return Topology(tuple(compress(self.ids, kept)), (), positions, projection=self.projection)

    def part(self, kept: Mask) -> "Topology":
        """The marked nodes, numbered afresh, with the links among them and all that is known of those."""
        number = {node: index for index, node in enumerate(np.flatnonzero(kept).tolist())}

        def among(links: Mapping[Pair, T]) -> dict[Pair, T]:
            return {
                (number[first], number[second]): value
                for (first, second), value in links.items()
                if first in number and second in number
            }

        def if_known(links: Mapping[Pair, T] | None) -> dict[Pair, T] | None:
            return None if links is None else among(links)

        positions = None
        if self.positions is not None and not np.isnan(self.positions[kept]).all():
            positions = self.positions[kept]
        return replace(
            self,
            ids=tuple(compress(self.ids, kept)),
            edges=tuple(among(dict.fromkeys(self.edges))),
            wire=tuple(among(dict.fromkeys(self.wire))),
            positions=positions,
            edge_properties=among(self.edge_properties),
            delivery=if_known(self.delivery),
            channel_delivery=if_known(self.channel_delivery),
            weights=if_known(self.weights),
            traces=if_known(self.traces),
        )

    def mixing_weights(self, node: int) -> list[float]:
        """The mixing weight w_ij of each neighbour j of `node`. The node keeps the rest of 1 for itself."""
        neighbours = self.neighbours
        if self.weights is not None:
            return [self.weights[min(node, other), max(node, other)] for other in neighbours[node]]
        degree = len(neighbours[node])
        return [1 / (1 + max(degree, len(neighbours[other]))) for other in neighbours[node]]
