"""Defines what every reader of a deployment is given, and what it returns."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from simzo.arrays import Matrix, Vector
from simzo.limits import MAX_NODES
from simzo.quoting import short
from simzo.readers import cells
from simzo.readers.text import InputFile
from simzo.site.projection import Projection
from simzo.site.topology import NodeId, Pair
from simzo.site.trace import LinkTrace
from simzo.warning import CodedWarning

Format: TypeAlias = Literal["positions", "edges", "delivery"]
Coordinates: TypeAlias = Literal["metres", "lat-lon", "lon-lat"]
DeliveryCurve: TypeAlias = Callable[[Vector], Vector]  # from received levels in dBm to delivery


@dataclass(frozen=True, eq=False)
class Deployment:
    """What a deployment file says, whatever its format, before any range or threshold is applied.

    The nodes have `edges`, or measured `delivery`, or both, or neither. The fields mean what they do in
    `Topology`, which `build_topology` makes from this and the [network] section.
    """

    ids: tuple[NodeId, ...]
    positions: Matrix | None = None
    edges: tuple[Pair, ...] | None = None
    edge_properties: Mapping[Pair, Mapping[str, float]] = field(default_factory=dict)
    delivery: Mapping[Pair, float] | None = None
    channel_delivery: Mapping[Pair, Mapping[int, float]] | None = None
    traces: Mapping[Pair, LinkTrace] | None = None
    range: float | None = None
    labels: tuple[str, ...] = ()  # a second name for each node, if the file has distinct ones
    projection: Projection | None = None
    roles: Mapping[NodeId, str] = field(default_factory=dict)
    batteries: Mapping[NodeId, str] = field(default_factory=dict)  # as text, not yet checked
    warnings: tuple[CodedWarning, ...] = ()

    @property
    def has_links(self) -> bool:
        return self.edges is not None or self.delivery is not None


@dataclass
class DeploymentFile(InputFile):
    """A deployment file while it is being read, with what the scenario says about it.

    Each reader takes one as its first argument, and reports its warnings and errors through it.
    """

    format: Format | None = None
    coordinates: Coordinates | None = None
    crs: str | None = None
    delivery_at: DeliveryCurve | None = None  # the scenario's radio's, for a file that has only levels
    replay: bool = False  # whether the times of measurements are read
    plain: bool = False  # whether a table's optional columns are left out
    holds_walls: bool = False

    def warn_of_repeated_ids(self, columns: Sequence[str], taken: str) -> None:
        """Warns that these columns, if there are any, were passed over as the nodes' ids."""
        if columns:
            template = "'{column}' repeats, so '{taken}' holds the nodes' ids."
            self.warn("ids-repeat", template, column=short(columns[0]), taken=short(taken))

    def numbered(self, ids: Iterable[NodeId]) -> dict[NodeId, int]:
        """Numbers the distinct ids from 0, in the order given. Refuses none at all, and too many."""
        distinct = dict.fromkeys(ids)
        if not distinct:
            raise self.error("holds no nodes")
        if len(distinct) > MAX_NODES:
            raise self.error(f"has {len(distinct):,} nodes, and the limit is {MAX_NODES:,}")
        alike = [
            f"{name} and {number:.0f}"
            for name in distinct
            if isinstance(name, str)
            for number in set(cells.interpretations(name).values())
            if number in distinct
        ]
        self.warn_of(
            "ids-alike", alike, "took {names} as different nodes; if they are one, spell it one way."
        )
        # A spreadsheet shows a number of twelve digits or more with only its first six.
        rounded = [name for name in distinct if isinstance(name, int) and name > 1e11 and not name % 10**6]
        template = "ids such as {names} look rounded by a spreadsheet, which can make several nodes one."
        self.warn_of("ids-alike", rounded, template, 2)
        return {name: number for number, name in enumerate(distinct)}
