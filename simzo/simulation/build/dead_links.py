"""Takes out the links that deliver next to nothing, or says what to change where the network needs one."""

from dataclasses import replace

import numpy as np

from simzo.links.base import Network
from simzo.links.registry import LINK_MODELS
from simzo.quoting import some
from simzo.simulation.build.instance import Instance
from simzo.site import geometry
from simzo.site.topology import Pair
from simzo.warning import CodedWarning

_HOPELESS_LOSS = 0.999
_BLAMED_LOSS = 0.9


def without_dead_links(instance: Instance, network: Network) -> tuple[Instance, list[CodedWarning]]:
    """The instance itself if it has no dead link, or if it would fall apart without them.

    Nodes are taken to know their links from a site survey. A link that works one way is dead too, since a
    barrier needs both ways, and so do equal weights at its two ends.
    """
    topology = instance.topology
    dead = [edge for edge in topology.edges if _is_dead(network, edge)]
    if not dead:
        return instance, []
    kept = tuple(sorted(set(topology.edges).difference(dead)))
    names = (f"{topology.ids[one]}–{topology.ids[other]}" for one, other in dead)
    fields = {"count": len(dead), "links": some(names, 5)}
    parts = geometry.components(len(topology), np.array(kept, dtype=np.intp).reshape(-1, 2))
    if parts.any():
        text = "The network needs {count:#link} ({links}) on which nothing gets through; {remedy}."
        fields["remedy"] = remedy(instance, dead[0])
        fields["loss_key"], _ = _blamed_loss(instance, dead[0])
        return instance, [CodedWarning("needed-dead-links", text, **fields)]
    text = "The nodes do without {count:#link} ({links}) on which nothing gets through."
    return instance.on(replace(topology, edges=kept)), [CodedWarning("dead-links-dropped", text, **fields)]


def _is_dead(network: Network, edge: Pair) -> bool:
    one, other = edge
    return max(network.silence(one, other)[0], network.silence(other, one)[0]) >= _HOPELESS_LOSS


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
