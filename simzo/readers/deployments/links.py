"""Turns a file's edges into a simple graph, or its measurements into a delivery ratio for each direction."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simzo.arrays import Vector
from simzo.limits import MAX_EDGES
from simzo.readers.deployments.base import Deployment, DeploymentFile
from simzo.readers.deployments.values import first_outside
from simzo.site.topology import NodeId, Pair
from simzo.site.trace import LinkTrace

PROPERTIES = ("bandwidth", "latency", "loss", "delivery")
CHANNELS = range(11, 27)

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
            if key in self.values and (row := first_outside(self.values[key], low, high)) is not None:
                raise file.error(f"{key} is {self.values[key][row]:g}, but must be {rule}", self.place(row))


def from_edges(file: DeploymentFile, records: EdgeRecords, directed: bool) -> Deployment:
    """Each pair of nodes once. If `directed`, a record and its reverse are the two halves of one link."""
    records.check(file)
    kept: dict[Pair, dict[str, float]] = {}
    loops, parallel = [], []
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
    fastest = ", keeping the fastest of each" * any(kept.values())
    file.warn_of("parallel-edges", parallel, "merged {count:#parallel edge} ({names})" + fastest + ".")
    if directed:
        kept = _undirected(file, records, kept)
    if len(kept) > MAX_EDGES:
        raise file.error(f"has {len(kept):,} edges, and the limit is {MAX_EDGES:,}")
    for key in PROPERTIES:
        if 0 < (count := sum(key in properties for properties in kept.values())) < len(kept):
            template = "gives the {attribute} of {count:,} of {edges:,} edges; the rest have the scenario's."
            file.warn("attributes-incomplete", template, attribute=key, count=count, edges=len(kept))
    properties_of = {pair: properties for pair, properties in kept.items() if properties}
    return Deployment(records.ids, edges=tuple(sorted(kept)), edge_properties=properties_of)


def _properties(file: DeploymentFile, records: EdgeRecords) -> list[dict[str, float]]:
    columns = {key: values for key, values in records.values.items() if key in PROPERTIES}
    if (delivery := columns.pop("delivery", None)) is not None:
        loss = columns.get("loss", np.full(len(delivery), np.nan))
        columns["loss"] = np.where(np.isnan(loss), 1 - delivery, loss)
    if "latency" in columns and (row := first_outside(columns["latency"], 0, 0.999)) is not None:
        advice = "If milliseconds are meant, name it latency_ms."
        template = "read a latency of {value:g} seconds ({place}). " + advice
        file.warn("unit-doubtful", template, value=columns["latency"][row], place=records.place(row))
    if "bandwidth" in columns and (row := first_outside(columns["bandwidth"], 100.001, math.inf)) is not None:
        advice = "If a larger unit is meant, name it bandwidth_kbps or bandwidth_mbps."
        template = "read a bandwidth of {value:g} bit/s ({place}). " + advice
        file.warn("unit-doubtful", template, value=columns["bandwidth"][row], place=records.place(row))
    if not columns:
        return [{}] * len(records.pairs)
    rows = np.column_stack(list(columns.values())).tolist()
    return [{key: value for key, value in zip(columns, row, strict=True) if value == value} for row in rows]


def _quality(properties: Mapping[str, float]) -> tuple[float, ...]:
    return properties.get("bandwidth", 0), -properties.get("latency", math.inf), -properties.get("loss", 1)


def _undirected(
    file: DeploymentFile, records: EdgeRecords, halves: Mapping[Pair, dict[str, float]]
) -> dict[Pair, dict[str, float]]:
    kept: dict[Pair, dict[str, float]] = {}
    unequal = []
    for pair, properties in halves.items():
        edge = min(pair), max(pair)
        if (reverse := kept.setdefault(edge, properties)) != properties:
            unequal.append(records.name(edge))
            kept[edge] = reverse | properties
            for key in reverse.keys() & properties.keys():
                kept[edge][key] = (min if key == "bandwidth" else max)(reverse[key], properties[key])
    if both := len(halves) - len(kept):
        file.warn("directions-merged", "merged the two directions of {count:#edge}.", count=both)
    template = "the two directions of {count:#edge} differ ({names}); both get the worse values."
    file.warn_of("directions-differ", unequal, template)
    return kept


def from_levels(
    file: DeploymentFile, records: EdgeRecords, channels: Sequence[int] | None = None
) -> Deployment:
    """Links of which only the received level is known, as the "rssi" of `records`."""
    levels = records.values["rssi"]
    if (row := first_outside(levels, -math.inf, 0)) is not None:
        cause = f'an RSSI of {levels[row]:g} is no level in dBm; network.format = "edges" leaves it out'
        raise file.error(cause, records.place(row))
    if file.delivery_at is None:
        raise file.error("has only received levels, and no radio is given that would turn them into delivery")
    delivery = file.delivery_at(levels)
    template = "has no delivery, so it is estimated from each level in dBm and the radio's sensitivity"
    if silent := int((delivery == 0).sum()):
        template += ', and nothing arrives in {count:#row}. network.format = "edges" makes every row a link'
    file.warn("delivery-estimated", template + ".", count=silent)
    pairs = list(records.pairs)
    if set(pairs).isdisjoint(pair[::-1] for pair in pairs if pair[0] != pair[1]):
        file.warn("one-way-edges", "gives one direction of each link, and the other is taken to be the same.")
        pairs += [pair[::-1] for pair in pairs]
    copies = len(pairs) // len(levels)
    values = {
        key: np.tile(column, copies) for key, column in {**records.values, "delivery": delivery}.items()
    }
    both = replace(records, pairs=pairs, values=values)
    return from_measurements(file, both, None, channels and list(channels) * copies)


def from_measurements(
    file: DeploymentFile,
    records: EdgeRecords,
    weights: Vector | None = None,
    channels: Sequence[int] | None = None,
) -> Deployment:
    """The mean of each direction's records. A record that holds for every channel has the channel 0."""
    records.check(file)
    count = len(records.pairs)
    totals: dict[Pair, dict[int, list[float]]] = defaultdict(dict)
    loops = []
    for pair, value, weight, channel in zip(
        records.pairs,
        records.values["delivery"].tolist(),
        [1.0] * count if weights is None else weights.tolist(),
        channels or [0] * count,
        strict=True,
    ):
        if pair[0] == pair[1]:
            loops.append(records.ids[pair[0]])
            continue
        total = totals[pair].setdefault(channel, [0.0, 0.0])
        total[0] += weight * value
        total[1] += weight
    file.warn_of("self-loops", loops, "dropped {count:#row} from a node to itself (node {names}).")
    means = {pair: {key: got / sent for key, (got, sent) in row.items()} for pair, row in totals.items()}
    if (rows := count - len(loops)) > (merged := sum(map(len, means.values()))):
        if "time" not in records.values:
            template = (
                "averaged {rows:,} rows into {count:#value}; with times, link.replay = true follows them."
            )
            file.warn("measurements-averaged", template, rows=rows, count=merged)
        if records.values["delivery"].all():
            caveat = "if wholly lost bursts have none, the means are too high."
            file.warn("no-lost-bursts", "has no row with a delivery of 0; " + caveat)
    by_channel = _by_channel(file, means)
    delivery = {pair: math.fsum(row.values()) / len(row) for pair, row in sorted(by_channel.items())}
    delivery = {pair: value for pair, value in delivery.items() if value > 0}
    hopping = {pair: by_channel[pair] for pair in delivery if 0 not in by_channel[pair]}
    traces = _traces(records, channels or [0] * count, by_channel) if "time" in records.values else None
    return Deployment(records.ids, delivery=delivery, channel_delivery=hopping or None, traces=traces)


def _traces(
    records: EdgeRecords, channels: Sequence[int], by_channel: Mapping[Pair, Mapping[int, float]]
) -> dict[Pair, LinkTrace]:
    """The rows in the order of their times. A channel with no row is filled in as its mean was."""
    times = (records.values["time"] - records.values["time"].min()).tolist()
    delivery = records.values["delivery"].tolist()
    series: dict[tuple[Pair, int], tuple[list[float], list[float]]] = defaultdict(lambda: ([], []))
    for row in sorted(range(len(times)), key=times.__getitem__):
        own = series[records.pairs[row], channels[row]]
        own[0].append(times[row])
        own[1].append(delivery[row])
    # The last rows hold for as long as a row usually does, and then the trace starts again.
    steps = np.concatenate([np.diff(own) for own, _ in series.values()])
    period = max(times) + float(np.median(steps[steps > 0])) if steps.any() else math.inf
    return {
        pair: LinkTrace(
            {key: series.get((pair, key)) or series.get((pair, 0), ([0], [0])) for key in row}, period
        )
        for pair, row in by_channel.items()
    }


def _by_channel(file: DeploymentFile, means: Mapping[Pair, dict[int, float]]) -> dict[Pair, dict[int, float]]:
    """Fills in the channels on which others heard a link's sender. What never arrived has no row."""
    sent_on: dict[int, set[int]] = defaultdict(set)
    for (sender, _), row in means.items():
        sent_on[sender] |= row.keys() - {0}
    filled, silent = {}, 0
    for pair, row in means.items():
        filled[pair] = {
            channel: row.get(channel, row.get(0, 0.0)) for channel in sorted(sent_on[pair[0]])
        } or row
        silent += 0 not in row and len(filled[pair]) > len(row)
    if silent:
        template = "for {count:#directed link}, a channel on which others heard the sender has no row; "
        file.warn("silent-channels", template + "it counts as delivering nothing.", count=silent)
    return filled
