"""What a stock stack costs a node that has no data to send: its idle cells and its control frames.

Both are steady draws in the ledger, so an idle network needs no events. The idle cells have meters of their
own. When one of those cells carries data after all, its meter is wound back by the time that pays for one.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from simzo.hardware.ledger import Draw, Meter
from simzo.links.base import NetworkSpec
from simzo.links.radio.mac.slotted.slot import Timeslot
from simzo.links.radio.mac.tsch.prices import SlotBill
from simzo.links.radio.mac.tsch.stock.control import ControlTraffic, Flow
from simzo.links.radio.mac.tsch.stock.interference import Interference
from simzo.links.radio.mac.tsch.stock.scheduler import Cell, Scheduler
from simzo.links.radio.phy.base import Transceiver


class _IdleMeter(NamedTuple):
    draw: Draw
    rate: float  # idle cells a second


class Upkeep:
    """Makes the draws of the `nodes` that are in the network. Call `cell_used` for each cell with data.

    A node has one meter for the cells that it always listens in, and one for each neighbour that has cells
    of its own to it, or could get them in a repair. The key of a meter is the `owner` of its cells.
    """

    def __init__(
        self,
        spec: NetworkSpec,
        radios: Sequence[Transceiver],
        timeslot: Timeslot,
        scheduler: Scheduler,
        nodes: Collection[int],
    ) -> None:
        self._spec = spec
        self._radios = radios
        self._timeslot = timeslot
        self._scheduler = scheduler
        self._nodes = nodes
        self._meters: list[dict[int | None, _IdleMeter]] = [{} for _ in radios]

    def start(self, control: ControlTraffic, interference: Interference) -> None:
        sent: defaultdict[int, list[Flow]] = defaultdict(list)
        heard: defaultdict[int, defaultdict[Cell, list[Flow]]] = defaultdict(lambda: defaultdict(list))
        listening = [set(self._scheduler.listening(radio.node)) for radio in self._radios]
        for flow in control.flows:
            sent[flow.sender].append(flow)
            for node in interference.hearers[flow.sender]:
                for cell in listening[node].intersection(flow.cells):
                    heard[node][cell].append(flow)
        for node in self._nodes:
            in_use = self._charge_frames(node, sent[node], heard[node])
            self._charge_idle_cells(node, in_use)

    def _charge_frames(
        self, node: int, sent: Iterable[Flow], heard: dict[Cell, list[Flow]]
    ) -> dict[int | None, float]:
        """Returns how many of the node's listening cells a second they fill, by owner."""
        bill = SlotBill(self._radios[node].hardware, self._timeslot)
        in_use: defaultdict[int | None, float] = defaultdict(float)
        for flow in sent:
            bill.send(flow.rate, flow.frame_bytes, acknowledged=flow.receiver is not None)
            if flow.cells[0] in self._scheduler.listening(node):
                in_use[None] += flow.rate
        for cell, flows in heard.items():
            load = self._scheduler.seconds(cell) * sum(flow.rate / len(flow.cells) for flow in flows)
            # Frames that collide are heard as one. A node's own frames never collide.
            distinct = -math.expm1(-load) / load if len({flow.sender for flow in flows}) > 1 else 1.0
            for flow in flows:
                rate = distinct * flow.rate / len(flow.cells)
                bill.hear(rate, flow.frame_bytes, acknowledged=flow.receiver == node)
                in_use[cell.owner] += rate
        bill.charge(self._radios[node])
        return in_use

    def _charge_idle_cells(self, node: int, in_use: dict[int | None, float]) -> None:
        scheduler, now = self._scheduler, self._spec.env.now
        shared = [cell for cell in scheduler.listening(node) if cell.owner is None]
        rate = _share_of_slots(shared) / self._timeslot.length
        self._add_meter(node, None, rate - in_use[None]).start(now)
        for other in self._spec.topology.neighbours[node]:
            is_child = scheduler.layout.routes.parents[other] == node
            cells = scheduler.cells_of_child(other)
            if cells and (is_child or self._spec.repairs):
                rate = cells / (scheduler.layout.slotframes["slotframe"] * self._timeslot.length)
                meter = self._add_meter(node, other, rate - in_use[other])
                if is_child:
                    meter.start(now)

    def _add_meter(self, node: int, owner: int | None, rate: float) -> Meter:
        ledger, board = self._spec.ledger, self._radios[node].hardware
        rate = max(rate, 0.0)
        bill = SlotBill(board, self._timeslot)
        bill.idle(rate)
        share = bill.shares["listen"]
        meter = ledger.meter()
        ledger.draw(meter, node, "radio_off", 0.0, "upkeep", -share)
        ledger.draw(meter, node, "listen", share * board.listen + bill.watts["listen"], "upkeep", share)
        self._meters[node][owner] = _IdleMeter(ledger.draws[node][-1], rate)
        return meter

    def cell_used(self, node: int, cell: Cell) -> None:
        """A live node sends or receives in a slot in which it would have listened in this cell in vain."""
        idle = self._meters[node].get(cell.owner)
        if idle is not None and idle.rate:
            meter = idle.draw.meter
            paid_for = meter.read(self._spec.env.now) - idle.draw.offset
            meter.total -= min(1 / idle.rate, paid_for)

    def reparent(self, node: int, old: int | None, new: int | None) -> None:
        """The new parent pays for the node's cells from now on."""
        now = self._spec.env.now
        if old is not None and node in self._meters[old]:
            self._meters[old][node].draw.meter.stop(now)
        if new is not None and node in self._meters[new]:
            self._meters[new][node].draw.meter.start(now)

    def power(self, node: int) -> float:
        """The mean watts of a resting node."""
        watts = sum(draw.watts for draw in self._spec.ledger.draws[node] if draw.part == "upkeep")
        stopped = [idle.draw for idle in self._meters[node].values() if idle.draw.meter.since is None]
        return watts - sum(draw.watts for draw in stopped)


def _share_of_slots(cells: Iterable[Cell]) -> float:
    """That have at least one of these cells. Slotframes with no common factor overlap as if by chance."""
    slots_by_slotframe = Counter(cell.slotframe for cell in cells)
    return 1 - math.prod(1 - slots / slotframe for slotframe, slots in slots_by_slotframe.items())
