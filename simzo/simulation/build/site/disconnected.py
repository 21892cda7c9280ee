"""Refuses a disconnected site and says what would connect it, or keeps its largest component."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simzo.errors import InputError
from simzo.quoting import some
from simzo.readers.text import InputFile
from simzo.simulation.build.site.gateways import wired
from simzo.simulation.build.site.layout import SiteKeys, shown_places
from simzo.site import geometry, measured
from simzo.site.relays import MAX_RELAYS, relays_for
from simzo.site.topology import Pair, Topology
from simzo.units import counted

_MOST_NAMED = 100
_ABOUT_THE_FORMAT = {"format-ambiguous", "format-ignored", "coordinates-ambiguous", "coordinates-ignored"}


class Range(NamedTuple):
    """The range from which a site's edges follow."""

    metres: float
    in_words: str


def connected(file: InputFile, site: Topology, keys: SiteKeys, joined_at: Range | None = None) -> Topology:
    """The site, or its largest component if the scenario allows, with the file's warnings."""
    graph = site
    if not site.is_connected and _wire_counts(keys):
        graph = wired(keys.network, site).with_wire_as_edges()
    if not graph.is_connected:
        split = _Split(graph, keys, joined_at)
        if site.delivery is not None and not site.edges and not keys.blocked:
            raise file.error(_no_links(site.delivery, keys.network.min_delivery), "network.file")
        if keys.network.disconnected == "error":
            raise split.error(file)
        largest = site.part(split.in_largest)
        template = "kept {kept:,} of {nodes:,} nodes and left out the rest, as it is {state}"
        file.warn("largest-component-kept", template, kept=len(largest), nodes=len(site), state=split.state())
        site = largest
    return wired(keys.network, replace(site, warnings=tuple(file.warnings)))


def _wire_counts(keys: SiteKeys) -> bool:
    """Whoever asks for the largest component, and lists no gateways, gets one on which gossip runs too."""
    return keys.network.disconnected == "error" or isinstance(keys.network.gateway, tuple)


def shown_range(metres: float) -> str:
    """A range to four digits, rounded up so that it still reaches when it is copied into a scenario."""
    if metres <= 0:
        return "0 m"
    step = 10.0 ** (math.floor(math.log10(metres)) - 3)
    rounded = math.ceil(metres / step * (1 - 5e-13)) * step
    if rounded < 1e4:
        return f"{rounded:.4g} m"
    return f"{rounded / 1e3:.10g} km"


class _Split:
    """Puts into words how a site falls apart, and what would join it. Each remedy begins with a space."""

    def __init__(self, site: Topology, keys: SiteKeys, joined_at: Range | None) -> None:
        self._site = site
        self._network = keys.network
        self._obstacles = keys.obstacles(site)
        self._joined_at = joined_at
        self.in_largest = site.components == np.bincount(site.components).argmax()
        self._cut_off: list[int] = np.flatnonzero(~self.in_largest).tolist()

    def error(self, file: InputFile) -> InputError:
        largest = counted(int(self.in_largest.sum()), "node")
        keep = f'network.disconnected = "largest" keeps the {largest} of the largest'
        # A wrong guess at what the file holds is a likely cause, and an error shows no warnings.
        guesses = [
            warning
            for warning in file.warnings
            if warning.code in _ABOUT_THE_FORMAT or "network.coordinates" in warning.fields.get("keys", ())
        ]
        cause = " ".join([f"the network is {self.state()} {keep}.", *guesses])
        return file.error(cause, self._key_to_blame())

    def state(self) -> str:
        """The rest of a sentence that begins "it is", and then the remedies."""
        components = geometry.count_components(self._site.components)
        names = some((self._site.ids[node] for node in self._cut_off), _MOST_NAMED)
        cut_off = f"{counted(len(self._cut_off), 'node')} cut off from the largest ({names})"
        if self._site.delivery is None:
            remedy = self._range_remedy() + self._relay_remedy()
        else:
            remedy = self._delivery_remedy(self._site.delivery)
        return f"disconnected{self._setting()}: it has {components:,} components, with {cut_off}.{remedy}"

    def _key_to_blame(self) -> str:
        if self._joined_at:
            return "network.range"
        if self._obstacles.blocked:
            return "link.override"
        return "network.file"

    def _setting(self) -> str:
        setting = ""
        if self._site.delivery is not None:
            setting = f" at network.min_delivery = {self._network.min_delivery:g}"
        elif self._joined_at:
            setting = f" at a range of {self._joined_at.in_words}"
        if self._obstacles.blocked:
            setting += " without its blocked links"
        return setting

    def _range_remedy(self) -> str:
        positions = self._site.positions
        if positions is None or np.isnan(positions).any():
            return ""
        least = self._obstacles.least_range(positions, self._site.components)
        if least is None:
            return ""
        if self._joined_at:
            return f' The least range that connects them is network.range = "{shown_range(least)}".'
        return f" New links with a range of {shown_range(least)} would connect them."

    def _relay_remedy(self) -> str:
        # Places for relays take a search, which a warning about the largest part is not worth.
        if self._joined_at is None or self._network.disconnected != "error":
            return ""
        places = relays_for(self._site, self._joined_at.metres)
        if places is None:
            return f" No way was found to join them with up to {MAX_RELAYS:,} relays."
        relays = counted(len(places), "relay")
        where = shown_places(self._site, places)
        them = "it" if len(places) == 1 else "them"
        return f' {relays} would join them, at {where}; network.relays = "auto" adds {them}.'

    def _delivery_remedy(self, delivery: Mapping[Pair, float]) -> str:
        delivery = {pair: value for pair, value in delivery.items() if pair not in self._obstacles.blocked}
        weakest = measured.weakest_needed(delivery, self._site.components)
        if weakest is not None:
            return f" network.min_delivery = {_just_below(weakest):.3g} connects them."
        remedy = _one_way(delivery)
        heard = {sender for sender, _ in delivery}
        if silent := [self._site.ids[node] for node in self._cut_off if node not in heard]:
            remedy += f" Nothing was ever received from node {some(silent, 8)}."
        return remedy + " No lower network.min_delivery connects them all."


def _just_below(value: float) -> float:
    """The highest number of three digits that is less than `value`."""
    step = 10.0 ** (math.floor(math.log10(max(value, 1e-300))) - 2)
    return (math.ceil(value / step - 1e-9) - 1) * step


def _one_way(delivery: Mapping[Pair, float]) -> str:
    """A sentence if most of the measured links are one-way."""
    count = measured.count_one_way(delivery)
    if 2 * count <= len(delivery):
        return ""
    return (
        f" {count:,} of its {len(delivery):,} directed links are one-way, and a link needs both directions."
    )


def _no_links(delivery: Mapping[Pair, float], threshold: float) -> str:
    cause = f"no link delivers more than network.min_delivery = {threshold:g} in both directions."
    best = max(delivery.values(), default=0)
    if best <= threshold:
        cause += f" The highest mean delivery (pdr) of any link is {best:.3g}."
        if 0.005 < best < 0.011:
            cause += " Its values may have been divided by 100 once too often."
        return cause
    cause += _one_way(delivery)
    if measured.count_one_way(delivery) == len(delivery):
        cause += ' If each row stands for both, set network.format = "edges".'
    return cause
