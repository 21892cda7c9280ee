"""Says which links a run can use, and how the mesh falls apart where those do not connect the site.

A link is dead if at most one try in a thousand succeeds, with the frames that the run sends. Where nodes wait
for each other, a try is a frame and the answer to it, and a node would take a neighbour that answers so
seldom for dead. Otherwise it is a frame in the worse direction, since both ends must weigh each other alike.
A link with less than `link.margin` counts as dead too.

The nodes are taken to know their dead links from a site survey, so neither their neighbours nor their routes
include one.
"""

from collections.abc import Collection, Sequence

import numpy as np

from simzo.arrays import Indices
from simzo.links.base import Network
from simzo.links.registry import LINK_MODELS
from simzo.quoting import some
from simzo.simulation.build.instance import Instance
from simzo.site import geometry
from simzo.site.topology import Pair
from simzo.warning import CodedWarning

_HOPELESS_CHANCE = 1.000001e-3  # so that a loss of 0.999 is hopeless, however it is rounded
_BLAMED_LOSS = 0.9
_MOST_NODES_NAMED = 100


def dead_links(network: Network, needs_answers: bool) -> list[Pair]:
    return [
        edge
        for edge in network.spec.topology.edges
        if network.lacks_margin(*edge) or _chance(network, edge, needs_answers) <= _HOPELESS_CHANCE
    ]


def silent_both_ways(network: Network, dead: Sequence[Pair]) -> list[Pair]:
    """The dead links that are of no use in either direction."""

    def is_silent(one: int, other: int) -> bool:
        return 1 - network.silence(one, other)[0] <= _HOPELESS_CHANCE

    return [
        (one, other)
        for one, other in dead
        if network.lacks_margin(one, other) or (is_silent(one, other) and is_silent(other, one))
    ]


def _chance(network: Network, edge: Pair, needs_answers: bool) -> float:
    there = 1 - network.silence(*edge)[0]
    back = 1 - network.silence(*edge[::-1])[0]
    if needs_answers:
        return there * back
    return min(there, back)


def doing_without(instance: Instance, dead: Sequence[Pair]) -> CodedWarning:
    """The warning for a mesh that holds together without its dead links."""
    text = "The nodes do without {count:#link} ({links}) on which nothing gets through."
    if _asks_for_margin(instance):
        text = "The nodes do without {count:#link} ({links}) with less than link.margin."
    return CodedWarning("dead-links-dropped", text, count=len(dead), links=_names(instance, dead))


def _asks_for_margin(instance: Instance) -> bool:
    link = instance.scenario.link
    return bool(link.margin) and LINK_MODELS[link.model].is_radio and instance.topology.delivery is None


def falling_apart(instance: Instance, dead: Sequence[Pair], gateways: Collection[int]) -> CodedWarning | None:
    """Which nodes the dead links cut off, and what to change. None if the mesh holds together."""
    topology = instance.topology
    kept = np.array(sorted(set(topology.edges).difference(dead)), dtype=np.intp).reshape(-1, 2)
    parts = geometry.components(len(topology), kept)
    is_cut_off = ~np.isin(parts, _main_parts(parts, gateways))
    if not is_cut_off.any():
        return None
    cut_off = [topology.ids[node] for node in np.flatnonzero(is_cut_off)]
    needed = [(one, other) for one, other in dead if is_cut_off[one] != is_cut_off[other]]
    loss_key, _ = _blamed_loss(instance, needed[0])
    cause = "Next to nothing gets through on the {count:#link} ({links}) between them; {remedy}."
    if _asks_for_margin(instance) and not loss_key:
        cause = "link.margin rules out the {count:#link} ({links}) between them; lower it, or {remedy}."
    return CodedWarning(
        "needed-dead-links",
        "The mesh falls apart, with {nodes:#node} ({cut_off}) cut off from {rest}. " + cause,
        nodes=len(cut_off),
        cut_off=some(cut_off, _MOST_NODES_NAMED),
        rest="the gateway" if gateways else "the rest",
        count=len(needed),
        links=_names(instance, needed),
        remedy=_joining_remedy(instance, needed[0]),
        loss_key=loss_key,
    )


def _joining_remedy(instance: Instance, pair: Pair) -> str:
    """A shorter range alone would only cut the same nodes off, unless relays are added."""
    advice = remedy(instance, pair)
    is_too_far = instance.topology.delivery is None and not _blamed_loss(instance, pair)[0]
    if is_too_far and instance.scenario.network.range is not None:
        advice += ' and let network.relays = "auto" fill the gaps'
    return advice


def _main_parts(parts: Indices, gateways: Collection[int]) -> list[int]:
    """Those with a gateway, or else the largest."""
    if gateways:
        return [int(parts[gateway]) for gateway in gateways]
    return [int(np.bincount(parts).argmax())]


def _names(instance: Instance, links: Sequence[Pair]) -> str:
    ids = instance.topology.ids
    return some((f"{ids[one]}–{ids[other]}" for one, other in links), 5)


def remedy(instance: Instance, pair: Pair) -> str:
    """What to change about a link that delivers too little, as a clause that names the key."""
    key, loss = _blamed_loss(instance, pair)
    if key:
        return f"lower {key}, which is a share: {loss:g} loses {loss:.1%} of the frames"
    if instance.topology.delivery is not None:
        return "raise network.min_delivery, or add a node between them"
    return LINK_MODELS[instance.scenario.link.model].weak_link_remedy


def _blamed_loss(instance: Instance, pair: Pair) -> tuple[str, float]:
    """The key and value of the link's highest loss. The key is empty unless that loss explains a silence."""
    link = instance.scenario.link
    ends = {str(instance.topology.ids[node]) for node in pair}
    losses = {"link.loss": link.loss}
    for number, override in enumerate(link.override, start=1):
        if set(map(str, override.between)) == ends:
            losses[f"link.override[{number}].loss"] = override.loss or 0
    key = max(losses, key=losses.__getitem__)
    if losses[key] <= _BLAMED_LOSS:
        return "", losses[key]
    return key, losses[key]
