"""Whether the nodes of a stock stack can stay in the network, which is decided before the run.

A node sets its clock by each beacon or acknowledgement from its time source. It drops out if the two clocks
drift apart by more than half the guard in between, or if it has had neither for 120 s. It then scans with its
receiver on, and no figure of a run would hold. So these settings are refused:

- slotframes so long that not even a keep-alive in every cell would come in time;
- cells so crowded with the stack's own frames that most of those collide, or that they do not fit.
"""

import math
from collections.abc import Collection, Sequence

from simzo import units
from simzo.errors import InputError
from simzo.links.base import NetworkSpec
from simzo.links.radio.mac.slotted.slot import Timeslot
from simzo.links.radio.mac.tsch.stock.control import ControlTraffic
from simzo.links.radio.mac.tsch.stock.scheduler import Scheduler
from simzo.links.radio.mac.tsch.upkeep import LONGEST_BEACON_PERIOD
from simzo.site.topology import NodeId
from simzo.warning import CodedWarning

_LEAVES_AFTER = 120.0
_HOPELESS = 0.75  # the chance of a collision at which one unicast in ten fails all its 8 tries
_CROWDED = 1 / 3


def keep_alive_timers(
    spec: NetworkSpec, scheduler: Scheduler, timeslot: Timeslot, nodes: Collection[int]
) -> tuple[dict[int, float], list[CodedWarning]]:
    """The timer of each of these nodes: the stack's own, or a shorter one if the drift needs that."""
    usual = scheduler.timers.keep_alive
    timers = dict.fromkeys(nodes, usual)
    for node in nodes:
        parent = scheduler.layout.routes.parents[node]
        if parent is None:
            continue
        drift = spec.hardware[node].drift + spec.hardware[parent].drift
        in_step_for = timeslot.guard / drift if drift else math.inf
        if _usual_gap(scheduler, node, parent) > min(in_step_for, _LEAVES_AFTER):
            _require_a_cell_within(in_step_for, scheduler, node, parent)
            timers[node] = min(usual, in_step_for)

    shortest = min(timers.values(), default=usual)
    if shortest == usual:
        return timers, []
    text = (
        "Clocks can drift out of the guard in {seconds:@s}, sooner than the stack sets them. A keep-alive is "
        "charged that often, which your firmware must send too unless it learns the drift; to do without, "
        "raise link.guard or lower node.drift."
    )
    return timers, [CodedWarning("drift-outruns-guard", text, seconds=shortest)]


def _usual_gap(scheduler: Scheduler, node: int, parent: int) -> float:
    """The longest time in which the stack's own timers leave a clock unset, if no frame is lost."""
    gap = max(scheduler.timers.keep_alive, scheduler.seconds(scheduler.unicast_cells(node, parent)[0]))
    if scheduler.timers.beacons_synchronise:
        return min(gap, max(LONGEST_BEACON_PERIOD, scheduler.beacon_period(parent)))
    return gap


def _require_a_cell_within(in_step_for: float, scheduler: Scheduler, node: int, parent: int) -> None:
    seconds = scheduler.seconds(scheduler.unicast_cells(node, parent)[0])
    cause = f"the nodes would lose synchronisation: a keep-alive has a cell every {units.show(seconds, 's')}"
    if seconds > _LEAVES_AFTER:
        limit = f"a node leaves the network after {units.show(_LEAVES_AFTER, 's')}; shorten it"
    elif seconds > in_step_for:
        limit = (
            f"clocks drift out of the guard in {units.show(in_step_for, 's')}; shorten it, raise link.guard, "
            "or lower node.drift"
        )
    else:
        return
    raise InputError(f"{cause}, but {limit}", "link.slotframe")


def check_crowding(spec: NetworkSpec, scheduler: Scheduler, control: ControlTraffic) -> list[CodedWarning]:
    """Raise InputError if the cells cannot carry the stack's own frames, and warn if they barely can."""
    ids = spec.topology.ids
    collisions = [(share, node, "slotframe") for node, share in control.uplink_collisions().items()]
    for node, share in control.broadcast_collisions().items():
        collisions.append((share, node, scheduler.broadcast_key))
    if not collisions:
        return []
    share, node, key = max(collisions)
    if share > _HOPELESS:
        raise InputError(
            "the nodes would lose synchronisation: the cells are so crowded with beacons and routing that "
            f"{share:.0%} of the frames between node {ids[node]} and its time source would collide; "
            "shorten it",
            f"link.{key}",
        )
    _require_room(ids, scheduler, control)
    if share <= _CROWDED:
        return []
    text = (
        "The cells are crowded: beacons and routing alone spoil {share:.0%} of the frames between node "
        "{node} and its parent, and a real network may take long to form; shorten link.{key}."
    )
    return [CodedWarning("crowded-cells", text, share=share, node=ids[node], key=key)]


def _require_room(ids: Sequence[NodeId], scheduler: Scheduler, control: ControlTraffic) -> None:
    for flow in control.flows:
        cell = flow.cells[0]
        is_for_beacons_alone = cell.slotframe in scheduler.fixed_slotframes
        if control.load(flow.sender, cell) >= 1 and not is_for_beacons_alone:
            key = scheduler.broadcast_key if flow.receiver is None else "slotframe"
            cause = f"node {ids[flow.sender]} has more frames of beacons and routing than cells for them"
            raise InputError(f"{cause}; shorten it", f"link.{key}")
