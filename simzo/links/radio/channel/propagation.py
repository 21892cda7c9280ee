"""The mean level that each node gets from each other one.

A level is a received power in dB above the receiver's floor. It comes from measured delivery if the
deployment has that, else from the path loss between positions, else from the graph alone. A receiver is in
a sender's interference range if the level is at least −10 dB, or that less two deviations of the fading.
Only such pairs are ever listed.
"""

import math
from collections.abc import Mapping
from typing import Annotated

import numpy as np
from pydantic import Field

from simzo.arrays import Indices, Matrix, Vector
from simzo.errors import InputError
from simzo.fields import Gain, Level, Size
from simzo.links.base import LinkKeys, NetworkSpec
from simzo.site.geometry import lengths, pairs_within
from simzo.site.topology import Pair
from simzo.warning import CodedWarning

# A signal further below the floor than this is ignored; it would add under a tenth to the noise.
INTERFERENCE_DB = -10.0
_MAX_PAIRS = 2_000_000  # about 0.7 GB once their levels are listed
_SHADOWING_LIMIT = 3.0  # standard deviations
_LIGHT_SPEED = 299_792_458.0
_UNKNOWN_LEVEL_DB = 40.0  # for a link of unknown length: free of errors from noise, and always sensed

# Delivery at each dBm from −97 to −79, as the 6TiSCH simulator tabulates it from measurements.
_DELIVERY_BY_DB = (
    0, 0.1494, 0.2340, 0.4071, 0.6359, 0.6866, 0.7476, 0.8603, 0.8702, 0.9324,
    0.9427, 0.9562, 0.9611, 0.9739, 0.9745, 0.9844, 0.9854, 0.9903, 1,
)  # fmt: skip
_TABLE_SENSITIVITY = -95.0
# A measured delivery already counts the errors from noise, so the table starts where noise causes none.
_WEAKEST_MEASURED_DB = 6.1

Levels = list[dict[int, float]]  # by sender, then by receiver


class ChannelKeys(LinkKeys):
    """The [link] keys that every radio has, most of which describe the channel."""

    reference_loss: Gain | None = None
    """Radios: the path loss at 1 m and nearer. Left out, free space: 40.2 dB, or 31.2 dB for `lora`."""
    path_loss_exponent: Annotated[float, Field(ge=1, le=10)] = 3.0
    """Radios: the loss grows by 10 × this many dB with each tenfold distance. Free space has 2."""
    shadowing: Annotated[Gain, Field(le=30)] = 0.0
    """Radios: the standard deviation of a fixed extra loss, drawn for each pair of nodes."""
    fading: Annotated[Gain, Field(le=30)] = 0.0
    """Radios: the standard deviation of a normal extra loss, drawn for each frame and receiver."""
    noise: Level | None = None
    """Radios: the noise floor. Left out, it follows from the profile's sensitivity."""
    margin: Annotated[Gain, Field(le=60)] = 0.0
    """Radios: a link is used only if it is [this far above the sensitivity](sites.md#link-margin)."""
    headers: Size | None = None
    """Radios: what each frame of data carries above the MAC. Left out, a stock stack's 34 B, else none."""


class PathLoss:
    """The log-distance model of path loss, at one carrier frequency.

    `mean_levels` applies it to the nodes' positions, and `reach` gives the length of the longest good link.
    """

    def __init__(self, settings: ChannelKeys, frequency: float) -> None:
        self.settings = settings
        free_space = 20 * math.log10(4 * math.pi * frequency / _LIGHT_SPEED)
        self.reference_loss = free_space if settings.reference_loss is None else settings.reference_loss

    def distance(self, loss_db: float) -> float:
        """The distance in metres at which the mean path loss is `loss_db`."""
        decades = (loss_db - self.reference_loss) / (10 * self.settings.path_loss_exponent)
        return float(10 ** min(decades, 9))

    def reach(self, tx_power: float, sensitivity: float) -> float:
        """The distance at which the mean power still has its margin, and two deviations of the shadowing."""
        settings = self.settings
        return self.distance(tx_power - (sensitivity + settings.margin + 2 * settings.shadowing))


def delivery_at(dbm: Vector, sensitivity: float | None) -> Vector:
    """The delivery of links with these received levels. The table is for a sensitivity of −95 dBm."""
    if sensitivity is None:
        sensitivity = _TABLE_SENSITIVITY
    above = dbm - sensitivity
    delivery: Vector = np.interp(above + 2, range(len(_DELIVERY_BY_DB)), _DELIVERY_BY_DB)
    return delivery


def mean_levels(spec: NetworkSpec, path: PathLoss, floors: list[float]) -> tuple[Levels, list[CodedWarning]]:
    """The levels over the receivers' `floors`, which are in dBm, and warnings about what was assumed."""
    topology = spec.topology
    if topology.delivery is not None:
        return _levels_by_delivery(topology.delivery, len(topology)), _unused_keys(path.settings)

    levels: Levels = [{} for _ in topology.ids]
    is_placed = np.zeros(len(topology), dtype=bool)
    if topology.positions is not None:
        is_placed = ~np.isnan(topology.positions.sum(axis=1))
        if is_placed.any():
            placed = np.flatnonzero(is_placed)
            levels = _levels_by_distance(spec, path, np.array(floors), topology.positions, placed)

    unplaced = [(low, high) for low, high in topology.edges if not (is_placed[low] and is_placed[high])]
    if not unplaced:
        return levels, []
    for low, high in unplaced:
        levels[low][high] = levels[high][low] = _UNKNOWN_LEVEL_DB
    text = (
        "{unplaced} of {links} links have neither positions nor a measured delivery: they are taken as "
        "strong and equal, and a node of unknown place disturbs only its neighbours; add network.positions "
        "for real path losses"
    )
    return levels, [CodedWarning("unplaced-links", text, unplaced=len(unplaced), links=len(topology.edges))]


def _levels_by_delivery(delivery: Mapping[Pair, float], nodes: int) -> Levels:
    levels: Levels = [{} for _ in range(nodes)]
    decibels = np.interp(list(delivery.values()), _DELIVERY_BY_DB, range(len(_DELIVERY_BY_DB)))
    for (sender, receiver), level in zip(delivery, decibels.tolist(), strict=True):
        levels[sender][receiver] = _WEAKEST_MEASURED_DB + level
    return levels


def _unused_keys(settings: ChannelKeys) -> list[CodedWarning]:
    """A warning for each key that is set, although measured delivery takes its place."""
    keys = ("reference_loss", "noise", "shadowing", "fading", "cca_threshold", "margin")
    text = "link.{key} has no effect, since the links' delivery is measured"
    return [CodedWarning("unused-channel-key", text, key=key) for key in keys if getattr(settings, key, None)]


def _levels_by_distance(
    spec: NetworkSpec, path: PathLoss, floor: Vector, positions: Matrix, placed: Indices
) -> Levels:
    settings = path.settings
    power = np.array([hardware.tx_power for hardware in spec.hardware])
    weakest = INTERFERENCE_DB - 2 * settings.fading
    budget = power.max() - floor.min() - weakest + _SHADOWING_LIMIT * settings.shadowing
    try:
        pairs = placed[pairs_within(positions[placed], path.distance(budget), "link.model")]
    except InputError:
        raise _too_crowded() from None

    # Each pair has one loss, and a level in each direction.
    low, high = pairs.T
    senders = np.concatenate([low, high])
    receivers = np.concatenate([high, low])
    level = power[senders] - np.tile(_path_losses(spec, path, positions, pairs), 2) - floor[receivers]

    heard = np.flatnonzero(level >= weakest)
    if len(heard) > 2 * _MAX_PAIRS:
        raise _too_crowded()
    heard = heard[np.lexsort((receivers[heard], senders[heard]))]
    by_sender = np.split(heard, np.searchsorted(senders[heard], range(1, len(positions))))
    return [dict(zip(receivers[rows].tolist(), level[rows].tolist(), strict=True)) for rows in by_sender]


def _path_losses(spec: NetworkSpec, path: PathLoss, positions: Matrix, pairs: Indices) -> Vector:
    """The dB that each pair loses to distance, shadowing and walls."""
    settings = path.settings
    metres = np.maximum(lengths(positions, pairs), 1.0)
    loss: Vector = path.reference_loss + 10 * settings.path_loss_exponent * np.log10(metres)
    if settings.shadowing:
        low, high = pairs.T
        loss += settings.shadowing * _normal_by_pair(spec, low, high)
    if spec.topology.walls is not None:
        loss += spec.topology.walls.losses(positions, pairs)
    return loss


def _too_crowded() -> InputError:
    return InputError(
        f"over {_MAX_PAIRS:,} pairs of nodes may hear each other, which is more than can be simulated; "
        "spread the nodes out (network.area), or lower node.tx_power or link.shadowing",
        "link.model",
    )


def _normal_by_pair(spec: NetworkSpec, low: Indices, high: Indices) -> Vector:
    """A normal deviate that depends on the pair alone, so a sweep over power keeps the same shadowing."""
    from scipy.special import ndtri

    salt = spec.streams.generator("shadowing").integers(2**63, dtype=np.uint64)
    # Steele, Lea and Flood's SplitMix64, at the pair's place in its sequence.
    state = salt + (low * len(spec.topology) + high).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        state = (state ^ (state >> np.uint64(shift))) * np.uint64(factor)
    deviates: Vector = np.clip(ndtri(state / 2.0**64), -_SHADOWING_LIMIT, _SHADOWING_LIMIT)
    return deviates
