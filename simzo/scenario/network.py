"""The [network] section: where the nodes are, and which of them are neighbours."""

from contextlib import suppress
from numbers import Integral
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from simzo.fields import Count, File, FileName, Length, OneOf, Positive, Section, Share
from simzo.limits import MAX_NODES
from simzo.site.generators import TOPOLOGIES
from simzo.site.topology import NodeId

Distance = Annotated[Length, Field(ge=1e-6, le=1e9)]

WEIGHT_RULES = ("metropolis", "max-degree")


def _weights(value: Any) -> str | tuple[tuple[float, ...], ...]:
    """A matrix becomes tuples, since a section must be hashable."""
    if isinstance(value, str) and value:
        return value.lower() if value.lower() in WEIGHT_RULES else value
    with suppress(TypeError, ValueError):
        matrix = np.array(value.toarray() if hasattr(value, "toarray") else value, dtype=float)
        if matrix.ndim == 2:
            return tuple(map(tuple, matrix.tolist()))
    raise ValueError('must be "metropolis", "max-degree", a file, or a matrix of numbers')


Weights = Annotated[
    str | tuple[tuple[float, ...], ...], BeforeValidator(_weights), FileName(words=WEIGHT_RULES)
]


def _gateways(value: Any) -> Any:
    """A list becomes a tuple, since a section must be hashable."""
    if not isinstance(value, list | tuple):
        return value
    if not value:
        raise ValueError("is an empty list; name at least one gateway, or leave the key out")
    seen = set()
    for name in value:
        if isinstance(name, bool) or not isinstance(name, Integral | str):
            raise ValueError(f"must list the ids of nodes, and {name!r} is none")
        if str(name) in seen:
            raise ValueError(f"names node {name} twice")
        seen.add(str(name))
    return tuple(value)


Gateways = Annotated[NodeId | tuple[NodeId, ...], BeforeValidator(_gateways)]


class NetworkSection(Section):
    """The [network] section: a graph to generate, or the files of a real deployment.

    `build_topology` turns it into a `Topology`.
    """

    topology: Annotated[str, OneOf(TOPOLOGIES)] = "geometric"
    """The kind of graph to generate."""
    nodes: Annotated[Count, Field(le=MAX_NODES)] = 50
    """The number of generated nodes. Their ids run from 0."""
    degree: Positive = 8.0
    """`erdos-renyi` and `geometric`: the mean number of neighbours."""
    area: Distance = 100.0
    """The side of the square that generated nodes stand in."""
    file: File | None = None
    """A deployment: positions, a graph, a table of measured links or a K7 trace. Replaces the keys above."""
    format: Literal["positions", "edges", "delivery"] | None = None
    """What `file` holds, where its content could be read in two ways. `delivery` is measured links."""
    positions: File | None = None
    """A file of positions for the nodes of `file`, matched by id."""
    coordinates: Literal["metres", "lat-lon", "lon-lat"] | None = None
    """What coordinates mean where a file does not name them latitude and longitude."""
    crs: Annotated[str, Field(min_length=1)] | None = None
    """The reference system of x and y where a file does not say, such as "EPSG:2263". Needs `simzo[gis]`."""
    range: Distance | None = None
    """Nodes at most this far apart are neighbours. Left out: a Cooja file's range, else the radio's reach,
    else the least range that connects the nodes. In a `geometric` graph it replaces `degree`."""
    min_delivery: Annotated[Share, Field(lt=1)] = 0.1
    """A measured link is used if both directions deliver more than this."""
    walls: File | None = None
    """Walls: a table of x1, y1, x2, y2 and a loss in dB or a material, or the lines of a map."""
    relays: Literal["none", "auto"] = "none"
    """`auto` adds relays to a site of positions until it is connected."""
    weights: Weights = "metropolis"
    """Mixing weights: `metropolis`, `max-degree`, or a symmetric, doubly stochastic matrix or its file."""
    disconnected: Literal["error", "largest"] = "error"
    """`largest` keeps the largest component of a disconnected deployment, and names the nodes left out."""
    gateway: Gateways | None = None
    """The root of the routing tree, which is on mains unless its override gives it a battery. An id, a list
    of ids that a wire joins, or `centre`: the node whose dearest route is cheapest. Left out, the gateways
    are those of `file`, or else the centre is the root, but no gateway."""
