"""The ways in which a run can break down. Each function returns the reason, or None if it has not."""

import math
from collections.abc import Sequence

import numpy as np

from simzo import units
from simzo.simulation.build.dead_links import remedy
from simzo.simulation.build.instance import Instance
from simzo.simulation.observe.liveness import Liveness
from simzo.simulation.observe.members import Members
from simzo.simulation.observe.trace import Row

_DIVERGED = 1e12  # times the starting gap


def diverged(row: Row, start: Row, has_errors: bool) -> str | None:
    """`has_errors` says that the round was measured, and that some node in it had data."""
    errors = row["worst_gap"] + row["consensus_error"] + row["compression_error"]
    if has_errors and not math.isfinite(errors):
        return f"the error overflowed in round {row['round']}"
    if row["worst_gap"] > _DIVERGED * max(1.0, start["worst_gap"]):
        return f"the worst gap had grown to {row['worst_gap']:.3g} by round {row['round']}"
    return None


def all_dead(liveness: Liveness, now: float) -> str | None:
    if liveness.living or liveness.returning:
        return None
    return f"all nodes were dead after {units.show(now, 's')}"


def too_few_alive(instance: Instance, liveness: Liveness, members: Members) -> str | None:
    """Too few nodes with data are alive, or will return, for the target ever to count."""
    if members.are_enough:
        return None
    holders = np.flatnonzero(members.has_data).tolist()
    left = sum(liveness.alive[node] or node in liveness.returning for node in holders)
    if left >= members.holders_needed:
        return None
    when = units.show(liveness.deaths[-1].time, "s")
    if not left:
        return f"no live node has data: the last one was dead after {when}"
    return (
        f"after {when}, only {left:,} of the {len(holders):,} nodes with data could go on, and "
        f"target.min_alive = {instance.scenario.target.min_alive:g} needs {members.holders_needed:,}"
    )


def partitioned(instance: Instance, liveness: Liveness) -> str | None:
    """The live nodes have fallen into parts, and no node will return that could join them."""
    if liveness.returning or not liveness.is_split():
        return None
    cut_off = liveness.cut_off()
    names = units.first_few([instance.topology.ids[node] for node in cut_off], most=10)
    when = units.show(liveness.split_since or 0.0, "s")
    return f"the network is partitioned: since {when}, {len(cut_off)} live node(s) are cut off ({names})"


def no_gateway(instance: Instance, liveness: Liveness, gateways: Sequence[int]) -> str | None:
    """No gateway is alive or will return, and no other node can take a gateway's place."""
    if any(map(liveness.can_take_part, gateways)):
        return None
    last = max(gateways, key=liveness.last_death)
    if len(gateways) == 1:
        return _root_died(instance, liveness, last)
    when = units.show(liveness.last_death(last), "s")
    name = instance.topology.ids[last]
    return f"all {len(gateways)} gateways are dead: the last, node {name}, died after {when}"


def no_deputy(instance: Instance, liveness: Liveness, root: int) -> str | None:
    """Only the root's neighbours can tell that it is dead, so only they can replace it."""
    if any(map(liveness.can_take_part, (root, *instance.topology.neighbours[root]))):
        return None
    return f"{_root_died(instance, liveness, root)}, and none of its neighbours is left to take over"


def _root_died(instance: Instance, liveness: Liveness, root: int) -> str:
    when = units.show(liveness.last_death(root), "s")
    return f"the root of the routing tree, node {instance.topology.ids[root]}, died after {when}"


def unheard(instance: Instance, liveness: Liveness, node: int, neighbour: int, requests: int) -> str | None:
    """A node has given up on a neighbour. A barrier cannot go on past a live one that it cannot hear."""
    if liveness.has_died(neighbour):
        return None
    ids = instance.topology.ids
    return (
        f"node {ids[node]} cannot hear its live neighbour {ids[neighbour]}: {requests} requests in a "
        f"row went unanswered; {remedy(instance, (node, neighbour))}"
    )
