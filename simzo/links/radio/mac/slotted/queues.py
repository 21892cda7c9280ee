"""The packets that wait for their cells.

- In each of its cells a node sends one frame, of the first of its packets that the cell carries. A packet
  for another cell does not hold up those behind it.
- A frame's first try in the shared slot has no backoff. Before each retry, a node lets a random number of
  shared slots pass, in a window that doubles each time.
- A unicast's frame is tried again until it is acknowledged, up to `max_retries` times.
"""

from collections import deque

from simzo.links.base import NetworkSpec
from simzo.links.radio.mac.fragments import Transfer
from simzo.links.radio.mac.slotted.cells import Cell
from simzo.links.radio.mac.slotted.schedule import Schedule

# The backoff exponents of the shared slot, which are Contiki-NG's for TSCH.
_MIN_BE = 1
_MAX_BE = 5


class CellQueues:
    """The transfers of all nodes. The link model adds to `by_node`, and each slot asks `next_for`."""

    def __init__(self, spec: NetworkSpec, schedule: Schedule) -> None:
        self._schedule = schedule
        self._max_retries = spec.settings.max_retries
        self._uniforms = spec.streams.uniforms("shared slot")
        self.by_node: list[deque[Transfer]] = [deque() for _ in range(len(spec.topology))]

    def are_empty(self) -> bool:
        return not any(self.by_node)

    def next_for(self, sender: int, cell: Cell | None) -> Transfer | None:
        """The first of the sender's packets that goes in this cell; None is the shared slot."""
        for transfer in self.by_node[sender]:
            if self._schedule.carries(cell, sender, transfer.receivers):
                return transfer
        return None

    def contends(self, node: int) -> bool:
        """Count the node's backoff down by one shared slot. True if it sends in this one."""
        transfer = self.next_for(node, None)
        if transfer is None:
            return False
        if transfer.backoff < 0:
            transfer.backoff = int(next(self._uniforms) * backoff_window(transfer.retries))
        transfer.backoff -= 1
        return transfer.backoff < 0

    def after_try(self, transfer: Transfer, acknowledged: bool) -> None:
        """A unicast's slot is over: try its frame again, go on to the next one, or finish."""
        if not acknowledged and transfer.retries < self._max_retries:
            transfer.retries += 1
        elif not acknowledged or transfer.advance():
            self.finish(transfer, acknowledged)

    def finish(self, transfer: Transfer, succeeded: bool) -> None:
        self.by_node[transfer.packet.sender].remove(transfer)
        if transfer.done is not None:
            transfer.done(succeeded)

    def discard(self, node: int) -> None:
        """Drop all of the node's transfers but its unicasts."""
        queue = self.by_node[node]
        for transfer in list(queue):
            if not transfer.is_unicast:
                queue.remove(transfer)

    def drop_unreachable(self) -> None:
        """Give up the transfers for which a new schedule has no slot."""
        for sender, queue in enumerate(self.by_node):
            for transfer in list(queue):
                # An earlier transfer's `done` may have discarded this one.
                if not self._schedule.reaches(sender, transfer.receivers) and transfer in queue:
                    self.finish(transfer, succeeded=False)


def backoff_window(retries: int) -> int:
    """The shared slots among which a frame's try falls, after so many retries."""
    return 1 << min(_MIN_BE + retries, _MAX_BE)
