"""The channel during a run: what each receiver gets from a sender at a given time.

A physical layer asks once for each frame. The answers change with `link.fading`, which is drawn anew for
each frame and receiver, and with `link.replay`, which follows a measured trace.
"""

import math
from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from simzo.links.base import NetworkSpec
from simzo.links.loss import losses
from simzo.links.radio.channel.propagation import ChannelKeys, Levels

# The normal distribution at steps of a twentieth of its deviation.
_DEVIATES = np.arange(-89.5, 90) / 20
_WEIGHTS = np.exp(-(_DEVIATES**2) / 2) / np.exp(-(_DEVIATES**2) / 2).sum()


@dataclass(slots=True)
class Link:
    """The quality of one direction between two neighbours."""

    receiver: int
    snr: float  # as a multiple of the receiver's floor; 0 beyond the interference range
    delivery: float  # the measured share of frames that arrive, or else 1
    losses: Iterator[bool] | None  # for each frame in turn, whether link.loss takes it
    fading: float = 0.0  # dB

    def mean_success(self, frame_success: Callable[[float, float], float], airtime: float) -> float:
        """The share of frames that cross this link, before collisions and link.loss."""
        if not self.fading:
            return self.delivery * frame_success(self.snr, airtime)
        ratios = (self.snr * 10 ** (self.fading * _DEVIATES / 10)).tolist()
        if frame_success(ratios[0], airtime) == 1:
            return self.delivery
        return self.delivery * float(_WEIGHTS @ [frame_success(snr, airtime) for snr in ratios])


class Channel:
    """Gives the links to a sender's neighbours, and its power at every node in its interference range.

    It is built from the mean levels. Physical layers call `links` and `powers` for each frame, and a MAC
    reads `mean_links` to choose its time-outs.
    """

    def __init__(self, spec: NetworkSpec, levels: Levels) -> None:
        self.mean_links = [links_from(spec, sender, heard) for sender, heard in enumerate(levels)]
        self._powers = [_exact_powers(heard.values()) for heard in levels]
        self._delivery_by_number = spec.topology.channel_delivery
        self._traces = spec.topology.traces
        self._fading = _fading(spec)
        if self._fading:
            self._levels = [np.fromiter(heard.values(), float) for heard in levels]
            self._fades = [spec.streams.generator("fading", sender) for sender in range(len(levels))]

    def links(self, sender: int, now: float, number: int | None = None) -> Mapping[int, Link]:
        """The sender's links by neighbour. A radio that hops gives the `number` of its frequency channel."""
        links = self.mean_links[sender]
        if self._fading:
            return self._faded(sender)
        traces = self._traces
        if traces is not None:
            return {
                other: Link(other, link.snr, traces[sender, other].at(now, number), link.losses)
                for other, link in links.items()
            }
        measured = self._delivery_by_number
        if measured is not None and number is not None:
            return {
                other: replace(link, delivery=measured.get((sender, other), {}).get(number, link.delivery))
                for other, link in links.items()
            }
        return links

    def _faded(self, sender: int) -> dict[int, Link]:
        links = self.mean_links[sender]
        decibels = self._fades[sender].normal(0, self._fading, len(links))
        gains = (10 ** (decibels / 10)).tolist()
        return {
            link.receiver: Link(link.receiver, link.snr * gain, 1.0, link.losses)
            for link, gain in zip(links.values(), gains, strict=True)
        }

    def powers(self, sender: int, now: float) -> "array[float]":
        """The sender's power over each receiver's floor, for the receivers of its levels in their order."""
        if self._fading:
            return _exact_powers(self._fades[sender].normal(self._levels[sender], self._fading))
        return self._powers[sender]


def _fading(spec: NetworkSpec) -> float:
    """A measured delivery already includes the fading."""
    if spec.topology.delivery is not None:
        return 0.0
    return cast(ChannelKeys, spec.settings).fading


def links_from(spec: NetworkSpec, sender: int, levels: Mapping[int, float]) -> dict[int, Link]:
    """The sender's mean links, by neighbour."""
    measured = spec.topology.delivery
    uniforms = spec.streams.uniforms("loss", sender)
    links: dict[int, Link] = {}
    fading = _fading(spec)
    for other in spec.topology.neighbours[sender]:
        snr = 10 ** (levels.get(other, -math.inf) / 10)
        delivery = 1.0 if measured is None else measured.get((sender, other), 0.0)
        link = Link(other, snr, delivery, losses=None, fading=fading)
        loss = spec.setting("loss", sender, other)
        if loss:
            link.losses = losses(loss, spec.setting("burst", sender, other), uniforms)
        links[other] = link
    return links


def _exact_powers(levels_db: Iterable[float]) -> "array[float]":
    """Powers are rounded to a grid on which sums are exact, so that a frame that ends leaves no residue."""
    powers = np.minimum(10 ** (np.fromiter(levels_db, float) / 10), 2.0**34)
    return array("d", (np.rint(powers * 4096) / 4096).tobytes())
