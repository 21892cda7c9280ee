"""The routes that a stock stack keeps up. A node's parent on them is also its time source.

A method that uses the routing tree has that tree. Under any other method the stack still routes: each node
takes the fewest expected transmissions to a gateway, or to the network's centre if there is none.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from simzo.links.base import NetworkSpec
from simzo.site.topology import Pair
from simzo.site.tree import routing_tree


class Routes(NamedTuple):
    """By node, as the run begins."""

    parents: Sequence[int | None]
    subtree_sizes: Sequence[int]  # the node and all that route through it
    tries: Sequence[float]  # of a unicast to the parent, on average and before collisions
    upwards: Sequence[int]  # all nodes, each before its parent


def stack_routes(
    spec: NetworkSpec, etx: Callable[[], Mapping[Pair, float]], tries: Callable[[int, int], float]
) -> Routes:
    """`etx` gives the costs by which routes are chosen, and `tries` the mean tries over one link."""
    parents = _cheapest_parents(spec, etx()) if spec.tree is None else spec.tree.parents
    children: list[list[int]] = [[] for _ in parents]
    for node, parent in enumerate(parents):
        if parent is not None:
            children[parent].append(node)
    downwards = [node for node, parent in enumerate(parents) if parent is None]
    for node in downwards:  # which grows on the way
        downwards += children[node]

    upwards = downwards[::-1]
    sizes = [1] * len(parents)
    mean_tries = [1.0] * len(parents)
    for node in upwards:
        parent = parents[node]
        if parent is not None:
            sizes[parent] += sizes[node]
            mean_tries[node] = tries(node, parent)
    return Routes(parents, sizes, mean_tries, upwards)


def _cheapest_parents(spec: NetworkSpec, etx: Mapping[Pair, float]) -> Sequence[int | None]:
    gateways = [node for node, board in enumerate(spec.hardware) if board.role == "gateway"]
    return routing_tree(spec.topology, etx, gateways or None).parents
