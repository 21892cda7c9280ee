"""Turns a file's edges into a simple graph: each pair of nodes once, and no node paired with itself."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from simzo.arrays import Vector
from simzo.limits import MAX_EDGES
from simzo.readers.deployments.base import Deployment, DeploymentFile
from simzo.readers.deployments.values import first_outside
from simzo.site.topology import NodeId, Pair

PROPERTIES = ("bandwidth", "latency", "loss", "delivery")

_LIMITS = {
    "bandwidth": (1e-9, 1e30, "above 0"),
    "latency": (0, 1e9, "0 or more, and finite"),
    "loss": (0, 1, "from 0 to 1, or marked as %"),
    "delivery": (0, 1, "from 0 to 1, or marked as %"),
}


@dataclass(frozen=True, eq=False)
class EdgeRecords:
    """The edges of a file as it lists them, with any repeats and self-loops.

    A reader passes them to `from_edges`, or to `from_measurements` if they are measurements of delivery.
    """

    ids: tuple[NodeId, ...]
    pairs: Sequence[Pair]
    values: Mapping[str, Vector]  # by property, in base units, with NaN where a record has none
    place: Callable[[int], str]  # where in the file a record is

    def name(self, pair: Pair) -> str:
        return f"{self.ids[pair[0]]}–{self.ids[pair[1]]}"

    def check(self, file: DeploymentFile) -> None:
        for key, (low, high, rule) in _LIMITS.items():
            row = first_outside(self.values.get(key, ()), low, high)
            if row is not None:
                raise file.error(f"{key} is {self.values[key][row]:g}, but must be {rule}", self.place(row))


def from_edges(file: DeploymentFile, records: EdgeRecords, directed: bool) -> Deployment:
    """Each pair of nodes once. If `directed`, a record and its reverse are the two halves of one link."""
    records.check(file)
    kept: dict[Pair, dict[str, float]] = {}
    loops = []
    parallel = []
    for (one, other), properties in zip(records.pairs, _properties(file, records), strict=True):
        pair = (one, other) if directed or one < other else (other, one)
        if one == other:
            loops.append(records.ids[one])
        elif pair in kept:
            parallel.append(records.name(pair))
            kept[pair] = max(kept[pair], properties, key=_quality)
        else:
            kept[pair] = properties
    file.warn_of("self-loops", loops, "dropped {count:#self-loop} (node {names}).")
    template = "merged {count:#parallel edge} ({names})"
    if any(kept.values()):
        template += ", keeping the fastest of each"
    file.warn_of("parallel-edges", parallel, template + ".")
    if directed:
        kept = _undirected(file, records, kept)
    if len(kept) > MAX_EDGES:
        raise file.error(f"has {len(kept):,} edges, and the limit is {MAX_EDGES:,}")
    for key in PROPERTIES:
        count = sum(key in properties for properties in kept.values())
        if 0 < count < len(kept):
            template = "gives the {attribute} of {count:,} of {edges:,} edges; the rest have the scenario's."
            file.warn("attributes-incomplete", template, attribute=key, count=count, edges=len(kept))
    properties_of = {pair: properties for pair, properties in kept.items() if properties}
    return Deployment(records.ids, edges=tuple(sorted(kept)), edge_properties=properties_of)


def _properties(file: DeploymentFile, records: EdgeRecords) -> list[dict[str, float]]:
    columns = {key: values for key, values in records.values.items() if key in PROPERTIES}
    if "delivery" in columns:
        delivery = columns.pop("delivery")
        loss = columns.get("loss", np.full(len(delivery), np.nan))
        columns["loss"] = np.where(np.isnan(loss), 1 - delivery, loss)
    _warn_of_doubtful_units(file, records)
    if not columns:
        return [{}] * len(records.pairs)
    rows = np.column_stack(list(columns.values())).tolist()
    return [
        {key: value for key, value in zip(columns, row, strict=True) if not math.isnan(value)} for row in rows
    ]


def _warn_of_doubtful_units(file: DeploymentFile, records: EdgeRecords) -> None:
    latencies = records.values.get("latency", np.empty(0))
    row = first_outside(latencies, 0, 0.999)
    if row is not None:
        advice = "If milliseconds are meant, name it latency_ms."
        template = "read a latency of {value:g} seconds ({place}). " + advice
        file.warn("unit-doubtful", template, value=latencies[row], place=records.place(row))
    bandwidths = records.values.get("bandwidth", np.empty(0))
    row = first_outside(bandwidths, 100.001, math.inf)
    if row is not None:
        advice = "If a larger unit is meant, name it bandwidth_kbps or bandwidth_mbps."
        template = "read a bandwidth of {value:g} bit/s ({place}). " + advice
        file.warn("unit-doubtful", template, value=bandwidths[row], place=records.place(row))


def _quality(properties: Mapping[str, float]) -> tuple[float, ...]:
    return properties.get("bandwidth", 0), -properties.get("latency", math.inf), -properties.get("loss", 1)


def _undirected(
    file: DeploymentFile, records: EdgeRecords, halves: Mapping[Pair, dict[str, float]]
) -> dict[Pair, dict[str, float]]:
    kept: dict[Pair, dict[str, float]] = {}
    unequal = []
    for pair, properties in halves.items():
        edge = min(pair), max(pair)
        reverse = kept.setdefault(edge, properties)
        if reverse != properties:
            unequal.append(records.name(edge))
            kept[edge] = _worse(reverse, properties)
    if both := len(halves) - len(kept):
        file.warn("directions-merged", "merged the two directions of {count:#edge}.", count=both)
    template = "the two directions of {count:#edge} differ ({names}); both get the worse values."
    file.warn_of("directions-differ", unequal, template)
    return kept


def _worse(forward: dict[str, float], reverse: dict[str, float]) -> dict[str, float]:
    """The properties of both directions, with the worse value where both give one."""
    merged = forward | reverse
    for key in forward.keys() & reverse.keys():
        worse = min if key == "bandwidth" else max
        merged[key] = worse(forward[key], reverse[key])
    return merged
