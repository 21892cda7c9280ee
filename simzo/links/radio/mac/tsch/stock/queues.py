"""The packets that wait for a stock stack's cells.

- A node has a queue for its broadcasts, and one for each neighbour. In a slot it sends one frame, from the
  first of those that has a cell there. Queues have no limit.
- A frame's first try goes out in the next cell. After a failure in a shared cell, its queue lets a random
  number of shared cells pass, from a window of 4 that doubles with each further failure up to 32.
- A unicast's frame is tried again until it is acknowledged, up to `max_retries` times.
"""

from bisect import insort
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from simzo.links.base import NetworkSpec
from simzo.links.radio.mac.fragments import Transfer
from simzo.links.radio.mac.slotted.queues import backoff_window
from simzo.links.radio.mac.tsch.stock.scheduler import Cell, Scheduler


@dataclass(slots=True)
class _Waiting:
    transfer: Transfer
    earliest: int  # the number of the first slot in which its next frame may go
    in_shared_cell: bool = False  # its latest try


class Queues:
    """The transfers of all nodes. `on_try` is called with each node whose unicast's slot is over."""

    def __init__(self, spec: NetworkSpec, scheduler: Scheduler, on_try: Callable[[int], None]) -> None:
        self._scheduler = scheduler
        self._on_try = on_try
        self._max_retries = spec.settings.max_retries
        self._uniforms = spec.streams.uniforms("shared slot")
        # By sender, and then by receiver, which is None for broadcasts. An empty queue is removed.
        self._queues: list[dict[int | None, deque[_Waiting]]] = [{} for _ in spec.topology.ids]

    def has_any(self, node: int) -> bool:
        return bool(self._queues[node])

    def put(self, transfer: Transfer, earliest: int) -> None:
        """Unicasts to one neighbour keep their order. Broadcasts go in the order of `earliest`."""
        queue = self._queues[transfer.packet.sender].setdefault(_receiver(transfer), deque())
        if transfer.is_unicast:
            queue.append(_Waiting(transfer, earliest))
        else:
            insort(queue, _Waiting(transfer, earliest), key=lambda waiting: waiting.earliest)

    def next_slot(self, node: int, first: int) -> int | None:
        """The number of the first slot from `first` on in which the node has a frame to send."""
        slots = (
            cell.next_from(max(first, queue[0].earliest))
            for receiver, queue in self._queues[node].items()
            for cell in self._cells(node, receiver)
        )
        return min(slots, default=None)

    def due(self, node: int, slot_number: int) -> tuple[Transfer, Cell] | None:
        """What the node has for this slot."""
        for receiver, queue in self._queues[node].items():
            if queue[0].earliest > slot_number:
                continue
            for cell in self._cells(node, receiver):
                if cell.is_in(slot_number):
                    return queue[0].transfer, cell
        return None

    def _cells(self, sender: int, receiver: int | None) -> Sequence[Cell]:
        if receiver is None:
            return (self._scheduler.common,)
        return self._scheduler.unicast_cells(sender, receiver)

    def trying(self, transfer: Transfer, cell: Cell, slot_number: int) -> None:
        """A unicast's frame goes out in this slot."""
        waiting = self._first(transfer)
        waiting.earliest = slot_number + 1
        waiting.in_shared_cell = cell.owner is None

    def after_try(self, transfer: Transfer, acknowledged: bool) -> None:
        """That slot is over: try the frame again, go on to the next one, or finish."""
        if not acknowledged and transfer.retries < self._max_retries:
            transfer.retries += 1
            self._back_off(self._first(transfer))
        elif not acknowledged or transfer.advance():
            self.finish(transfer, acknowledged)
        self._on_try(transfer.packet.sender)

    def _back_off(self, waiting: _Waiting) -> None:
        if not waiting.in_shared_cell:
            return
        transfer = waiting.transfer
        cells = self._scheduler.backoff_cells(transfer.packet.sender, transfer.receivers[0])
        for _ in range(int(next(self._uniforms) * backoff_window(transfer.retries))):
            waiting.earliest = min(cell.next_from(waiting.earliest) for cell in cells) + 1

    def finish(self, transfer: Transfer, succeeded: bool) -> None:
        """Take the first transfer out of its queue, which then waits behind the node's others."""
        queues = self._queues[transfer.packet.sender]
        queue = queues.pop(_receiver(transfer))
        queue.popleft()
        if queue:
            queues[_receiver(transfer)] = queue
        if transfer.done is not None:
            transfer.done(succeeded)

    def _first(self, transfer: Transfer) -> _Waiting:
        return self._queues[transfer.packet.sender][_receiver(transfer)][0]

    def discard(self, node: int) -> None:
        """Drop the node's broadcasts."""
        self._queues[node].pop(None, None)

    def clear(self, node: int) -> None:
        self._queues[node].clear()


def _receiver(transfer: Transfer) -> int | None:
    return transfer.receivers[0] if transfer.is_unicast else None
