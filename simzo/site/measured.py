"""The graph that measured delivery gives. A link needs both directions, so the weaker one counts."""

from collections.abc import Mapping

from simzo.arrays import Indices
from simzo.site import geometry
from simzo.site.geometry import Pair


def edges_above(delivery: Mapping[Pair, float], threshold: float) -> tuple[Pair, ...]:
    """The edges that deliver more than `threshold` in both directions."""
    good = {pair for pair, value in delivery.items() if value > threshold}
    return tuple(sorted((low, high) for low, high in good if low < high and (high, low) in good))


def count_one_way(delivery: Mapping[Pair, float]) -> int:
    """The directed links whose reverse delivers nothing."""
    return sum((receiver, sender) not in delivery for sender, receiver in delivery)


def weakest_needed(delivery: Mapping[Pair, float], labels: Indices) -> float | None:
    """The delivery of the worst link that it takes to join the components in `labels`. None if none do."""
    weaker = {pair: min(value, delivery.get(pair[::-1], 0)) for pair, value in delivery.items()}
    best_first = sorted((pair for pair in weaker if weaker[pair]), key=weaker.__getitem__, reverse=True)
    joins = geometry.joining_pairs(labels, geometry.as_pairs(best_first))
    if len(joins) + 1 < geometry.count_components(labels):
        return None
    sender, receiver = joins[-1].tolist()
    return weaker[sender, receiver]
