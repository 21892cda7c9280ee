"""How far above the receivers' sensitivity the links of a run are, and which have too little to spare."""

from collections.abc import Iterator, Sequence

from simzo.links.base import THIN_MARGIN_DB, Network
from simzo.quoting import some
from simzo.simulation.build.setup import Setup
from simzo.site.topology import Pair
from simzo.warning import CodedWarning


def used_margins(
    setup: Setup, network: Network, parents: Sequence[int | None] | None = None
) -> dict[Pair, float]:
    """In dB, of the links that the method uses and whose level is known. `parents` has any repairs."""
    if not setup.firmware.algorithm.communicates:
        return {}
    links: Sequence[Pair] = setup.instance.topology.edges
    if setup.tree is not None and setup.rounds.needs_tree:
        hops = enumerate(parents or setup.tree.parents)
        links = [(node, parent) for node, parent in hops if parent is not None]
    margins = {link: network.margin(*link) for link in links}
    return {link: margin for link, margin in margins.items() if margin is not None}


def thin_links(setup: Setup, network: Network) -> Iterator[CodedWarning]:
    """A scenario that sets `link.margin` has said what is enough."""
    if "margin" in setup.scenario.link.model_fields_set:
        return
    margins = used_margins(setup, network)
    thin = sorted((link for link in margins if margins[link] < THIN_MARGIN_DB), key=margins.__getitem__)
    if not thin:
        return
    ids = setup.instance.topology.ids
    text = (
        "{count} of the {used:#link} that it uses are less than {thin:g} dB above the sensitivity ({links}), "
        'so rain or a parked van could cut them. link.margin = "10 dB" leaves such links out.'
    )
    names = (f"{ids[one]}–{ids[other]} has {margins[one, other]:.1f} dB" for one, other in thin)
    yield CodedWarning(
        "thin-links", text, count=len(thin), used=len(margins), thin=THIN_MARGIN_DB, links=some(names, 3)
    )
