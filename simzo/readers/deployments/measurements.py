"""Turns a file's measurements of links into a delivery ratio for each direction, by channel and by time."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from simzo.arrays import Vector
from simzo.readers.deployments.base import Deployment, DeploymentFile
from simzo.readers.deployments.links import EdgeRecords
from simzo.readers.deployments.values import first_outside
from simzo.site.topology import Pair
from simzo.site.trace import LinkTrace, Series

CHANNELS = range(11, 27)
ANY_CHANNEL = 0  # of a record that holds for every channel

_ByChannel: TypeAlias = dict[Pair, dict[int, float]]  # delivery, by (sender, receiver) and then by channel
_SILENCE: Series = ([0], [0])


def from_levels(
    file: DeploymentFile, records: EdgeRecords, channels: Sequence[int] | None = None
) -> Deployment:
    """Links of which only the received level is known, as the "rssi" of `records`."""
    levels = records.values["rssi"]
    row = first_outside(levels, -math.inf, 0)
    if row is not None:
        cause = f'an RSSI of {levels[row]:g} is no level in dBm; network.format = "edges" leaves it out'
        raise file.error(cause, records.place(row))
    if file.delivery_at is None:
        raise file.error("has only received levels, and no radio is given that would turn them into delivery")
    delivery = file.delivery_at(levels)
    silent = int((delivery == 0).sum())
    template = "has no delivery, so it is estimated from each level in dBm and the radio's sensitivity"
    if silent:
        template += ', and nothing arrives in {count:#row}. network.format = "edges" makes every row a link'
    file.warn("delivery-estimated", template + ".", count=silent)
    records = replace(records, values={**records.values, "delivery": delivery})

    reverses = [(receiver, sender) for sender, receiver in records.pairs]
    if set(records.pairs).isdisjoint(pair for pair in reverses if pair[0] != pair[1]):
        file.warn("one-way-edges", "gives one direction of each link, and the other is taken to be the same.")
        twice = {key: np.tile(column, 2) for key, column in records.values.items()}
        records = replace(records, pairs=[*records.pairs, *reverses], values=twice)
        if channels:
            channels = [*channels, *channels]
    return from_measurements(file, records, None, channels)


def from_measurements(
    file: DeploymentFile,
    records: EdgeRecords,
    weights: Vector | None = None,
    channels: Sequence[int] | None = None,
) -> Deployment:
    """The mean of each direction's records. `weights` are the packets that each of them is based on."""
    records.check(file)
    if weights is None:
        weights = np.ones(len(records.pairs))
    if not channels:
        channels = [ANY_CHANNEL] * len(records.pairs)
    loops = [records.ids[sender] for sender, receiver in records.pairs if sender == receiver]
    file.warn_of("self-loops", loops, "dropped {count:#row} from a node to itself (node {names}).")

    means = _means(records, weights, channels)
    _warn_of_averaging(file, records, len(records.pairs) - len(loops), sum(map(len, means.values())))
    by_channel = _filled_in(file, means)
    delivery = {pair: math.fsum(link.values()) / len(link) for pair, link in sorted(by_channel.items())}
    delivery = {pair: value for pair, value in delivery.items() if value > 0}
    hopping = {pair: by_channel[pair] for pair in delivery if ANY_CHANNEL not in by_channel[pair]}
    traces = _traces(records, channels, by_channel) if "time" in records.values else None
    return Deployment(records.ids, delivery=delivery, channel_delivery=hopping or None, traces=traces)


def _means(records: EdgeRecords, weights: Vector, channels: Sequence[int]) -> _ByChannel:
    sums: dict[Pair, dict[int, tuple[float, float]]] = defaultdict(dict)
    rows = zip(records.pairs, records.values["delivery"].tolist(), weights.tolist(), channels, strict=True)
    for pair, delivery, weight, channel in rows:
        if pair[0] != pair[1]:
            received, sent = sums[pair].get(channel, (0.0, 0.0))
            sums[pair][channel] = (received + weight * delivery, sent + weight)
    return {
        pair: {channel: received / sent for channel, (received, sent) in link.items()}
        for pair, link in sums.items()
    }


def _warn_of_averaging(file: DeploymentFile, records: EdgeRecords, rows: int, means: int) -> None:
    if rows <= means:
        return
    if "time" not in records.values:
        template = "averaged {rows:,} rows into {count:#value}; with times, link.replay = true follows them."
        file.warn("measurements-averaged", template, rows=rows, count=means)
    if records.values["delivery"].all():
        caveat = "if wholly lost bursts have none, the means are too high."
        file.warn("no-lost-bursts", "has no row with a delivery of 0; " + caveat)


def _filled_in(file: DeploymentFile, means: _ByChannel) -> _ByChannel:
    """Fills in the channels on which others heard a link's sender. What never arrived has no row."""
    sent_on: dict[int, set[int]] = defaultdict(set)
    for (sender, _), link in means.items():
        sent_on[sender] |= link.keys() - {ANY_CHANNEL}
    filled = dict(means)
    silent = 0
    for pair, link in means.items():
        channels = sorted(sent_on[pair[0]])
        if not channels:
            continue
        otherwise = link.get(ANY_CHANNEL, 0.0)
        filled[pair] = {channel: link.get(channel, otherwise) for channel in channels}
        if ANY_CHANNEL not in link and len(channels) > len(link):
            silent += 1
    if silent:
        template = "for {count:#directed link}, a channel on which others heard the sender has no row; "
        file.warn("silent-channels", template + "it counts as delivering nothing.", count=silent)
    return filled


def _traces(
    records: EdgeRecords, channels: Sequence[int], by_channel: Mapping[Pair, Mapping[int, float]]
) -> dict[Pair, LinkTrace]:
    """The rows in the order of their times. A channel with no row is filled in as its mean was."""
    seconds = (records.values["time"] - records.values["time"].min()).tolist()
    delivery = records.values["delivery"].tolist()
    series: dict[tuple[Pair, int], tuple[list[float], list[float]]] = defaultdict(lambda: ([], []))
    for row in sorted(range(len(seconds)), key=seconds.__getitem__):
        times, values = series[records.pairs[row], channels[row]]
        times.append(seconds[row])
        values.append(delivery[row])

    # The last rows hold for as long as a row usually does, and then the trace starts again.
    steps = np.concatenate([np.diff(times) for times, _ in series.values()])
    period = math.inf
    if steps.any():
        period = max(seconds) + float(np.median(steps[steps > 0]))

    traces = {}
    for pair, link in by_channel.items():
        otherwise = series.get((pair, ANY_CHANNEL), _SILENCE)
        traces[pair] = LinkTrace(
            {channel: series.get((pair, channel), otherwise) for channel in link}, period
        )
    return traces
