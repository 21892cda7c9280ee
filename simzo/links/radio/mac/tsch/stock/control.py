"""A stock stack's own frames, as mean rates: beacons, keep-alives, and those of its routing protocol, RPL.

They are never simulated one by one. Each is taken to fall in any slot of its cell alike, so it has a chance
of taking that slot from its sender's data, and of colliding with another node's frame. Collisions cause
retries, and those more collisions, so the rates are iterated until they settle.

All of a node's control unicasts go to its parent. Real probes also go to its other neighbours.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from simzo.links.radio.mac.tsch.stock.interference import Interference
from simzo.links.radio.mac.tsch.stock.scheduler import Cell, Scheduler
from simzo.links.radio.mac.tsch.upkeep import BEACON_BYTES
from simzo.links.radio.phy.wpan import LongAddressWpan

# The bytes of each frame. A DAO's 40 B are taken to come behind the headers of the MAC, IPv6 and RPL.
_DIO_BYTES = 96
_KEEP_ALIVE_BYTES = LongAddressWpan.overhead_bytes
_DAO_BYTES = LongAddressWpan.overhead_bytes + 34 + 40

_SETTLED = 1e-4  # the change in a chance of collision at which the iteration stops
_MOST_STEPS = 200


class Flow(NamedTuple):
    """Frames that one node sends at a steady rate."""

    sender: int
    receiver: int | None  # None for broadcasts
    cells: Sequence[Cell]
    rate: float  # a second, with the retries
    frame_bytes: float  # on average


def mean_tries(success: float, max_retries: int) -> float:
    """Of a unicast frame, each try of which is acknowledged with this chance."""
    return sum((1 - success) ** failures for failures in range(max_retries + 1))


class ControlTraffic:
    """The `flows` of all nodes, and how much they disturb the data.

    `keep_alives` has, for each node that is in the network, the seconds after which it sends one if nothing
    else has set its clock. `delivery` is the chance that a frame crosses a link, before collisions.
    """

    def __init__(
        self,
        scheduler: Scheduler,
        interference: Interference,
        keep_alives: dict[int, float],
        delivery: Callable[[int, int], float],
        max_retries: int,
    ) -> None:
        self._scheduler = scheduler
        self._interference = interference
        self._keep_alives = keep_alives
        self._delivery = delivery
        self._max_retries = max_retries
        parents = scheduler.layout.routes.parents
        self._uplinks = [(node, parent) for node in keep_alives if (parent := parents[node]) is not None]
        self._broadcasts = [flow for node in keep_alives for flow in self._broadcasts_of(node)]
        self._set_flows(self._broadcasts)
        self._settle()

    def load(self, node: int, cell: Cell) -> float:
        """The share of the cell's slots in which the node sends a control frame."""
        return self._loads[node].get(cell, 0.0)

    def collision(self, sender: int, receiver: int, cell: Cell) -> float:
        """The chance that control frames spoil a frame on this link and in this cell."""
        key = sender, receiver, cell
        if key not in self._collisions:
            load = sum(self.load(node, cell) for node in self._interference.rivals(sender, receiver))
            self._collisions[key] = -math.expm1(-load)
        return self._collisions[key]

    def uplink_collisions(self) -> dict[int, float]:
        """By node, the chance that its unicast to its parent collides with control frames."""
        return {node: self._unicast_collision(node, parent) for node, parent in self._uplinks}

    def broadcast_collisions(self) -> dict[int, float]:
        """By node, the chance that a broadcast from its parent collides with control frames."""
        return {node: self.collision(parent, node, self._scheduler.common) for node, parent in self._uplinks}

    def _unicast_collision(self, sender: int, receiver: int) -> float:
        return self.collision(sender, receiver, self._scheduler.unicast_cells(sender, receiver)[0])

    def _settle(self) -> None:
        before = self.uplink_collisions()
        for _ in range(_MOST_STEPS):
            self._set_flows([*self._broadcasts, *(self._unicasts(*link) for link in self._uplinks)])
            after = self.uplink_collisions()
            if all(abs(after[node] - before[node]) < _SETTLED for node in after):
                return
            before = after

    def _set_flows(self, flows: list[Flow]) -> None:
        self.flows = flows
        self._collisions: dict[tuple[int, int, Cell], float] = {}
        self._loads: list[dict[Cell, float]] = [{} for _ in self._scheduler.layout.neighbours]
        for flow in flows:
            loads = self._loads[flow.sender]
            for cell in flow.cells:
                share = flow.rate * self._scheduler.seconds(cell) / len(flow.cells)
                loads[cell] = loads.get(cell, 0.0) + share

    def _broadcasts_of(self, node: int) -> list[Flow]:
        scheduler = self._scheduler
        return [
            Flow(node, None, [scheduler.beacon_cell(node)], 1 / scheduler.beacon_period(node), BEACON_BYTES),
            Flow(node, None, [scheduler.common], 1 / scheduler.timers.dio, _DIO_BYTES),
        ]

    def _unicasts(self, node: int, parent: int) -> Flow:
        scheduler = self._scheduler
        keep_alives = self._keep_alive_rate(node, parent)
        probes = 1 / scheduler.timers.probe
        daos = scheduler.layout.routes.subtree_sizes[node] / scheduler.timers.dao
        rate = keep_alives + probes + daos
        size = (keep_alives * _KEEP_ALIVE_BYTES + probes * _DIO_BYTES + daos * _DAO_BYTES) / rate

        success = self._delivery(node, parent) * self._delivery(parent, node)
        success *= 1 - self._unicast_collision(node, parent)
        tries = mean_tries(success, self._max_retries)
        return Flow(node, parent, scheduler.unicast_cells(node, parent), rate * tries, size)

    def _keep_alive_rate(self, node: int, parent: int) -> float:
        """The timer runs out only if all the beacons that are sent meanwhile are missed."""
        scheduler = self._scheduler
        timer = self._keep_alives[node]
        if not scheduler.timers.beacons_synchronise or timer < scheduler.timers.keep_alive:
            return 1 / timer
        heard = self._delivery(parent, node) * (
            1 - self.collision(parent, node, scheduler.beacon_cell(parent))
        )
        return (1 - heard) ** math.floor(timer / scheduler.beacon_period(parent)) / timer
