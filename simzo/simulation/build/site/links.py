"""The settings that each direction of each edge has, where they differ from the [link] section's."""

from typing import Any, TypeAlias

from simzo.errors import InputError
from simzo.links.registry import LINK_MODELS
from simzo.scenario.link import LinkOverride, LinkSection
from simzo.site.topology import Pair, Topology

_KeysByLink: TypeAlias = dict[Pair, dict[str, Any]]  # by (sender, receiver)


def link_overrides(link: LinkSection, topology: Topology) -> _KeysByLink:
    """The keys that differ from [link], for each directed link that has any.

    A deployment file's value holds where the scenario does not set that key. An override replaces both.
    """
    layers = [_of_the_edges(link, topology), _of_measured_delivery(link, topology)]
    for number, table in enumerate(link.override, start=1):
        layers.append(_of_a_table(table, f"link.override[{number}].between", topology))
    overrides: _KeysByLink = {}
    for layer in layers:
        for pair, keys in layer.items():
            overrides.setdefault(pair, {}).update(keys)
    return overrides


def _of_the_edges(link: LinkSection, topology: Topology) -> _KeysByLink:
    left_to_the_file = LINK_MODELS[link.model].keys.model_fields.keys() - link.model_fields_set
    found: _KeysByLink = {}
    for (low, high), properties in topology.edge_properties.items():
        if used := {key: value for key, value in properties.items() if key in left_to_the_file}:
            found[low, high] = used
            found[high, low] = used
    return found


def _of_measured_delivery(link: LinkSection, topology: Topology) -> _KeysByLink:
    # A radio takes measured delivery as the quality of its medium, and adds `loss` on top.
    if topology.delivery is None or LINK_MODELS[link.model].is_radio:
        return {}
    found: _KeysByLink = {}
    for sender, receivers in enumerate(topology.neighbours):
        for receiver in receivers:
            delivery = topology.delivery.get((sender, receiver), 0.0)
            keys = {"loss": 1 - delivery * (1 - link.loss)}
            if topology.traces is not None:
                keys["loss_beside_trace"] = link.loss
            found[sender, receiver] = keys
    return found


def _of_a_table(table: LinkOverride, place: str, topology: Topology) -> _KeysByLink:
    only_about_blocking = table.blocked or table.model_fields_set == {"between", "blocked"}
    if only_about_blocking:
        return {}
    first, second = (topology.index(name, place) for name in table.between)
    if second not in topology.neighbours[first]:
        raise InputError("nodes {} and {} are not neighbours".format(*table.between), place)
    keys = table.model_dump(exclude_none=True, exclude={"between", "direction", "blocked"})
    if "loss" in keys and topology.traces:
        keys["loss_beside_trace"] = None  # the table's loss replaces the trace
    if table.direction == "forward":
        return {(first, second): keys}
    return {(first, second): keys, (second, first): keys}
