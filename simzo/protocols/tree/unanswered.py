"""Rounds whose answer stays at the root, so that nothing is sent down.

1. The nodes learn at no cost that the root has ended a round, as they do that a solve is over. That stands
   for the timetable on which real nodes would report.
2. A node switches its receiver off once its parent has acknowledged all that it had to send, and its
   children have their acknowledgements too.
3. Where a node can die, all stay awake, since an orphan may need any neighbour as its parent.
"""

from collections.abc import Sequence
from functools import partial

from bitarray import bitarray
from simpy import Event, Timeout

from simzo.links.base import Network
from simzo.links.packet import Packet
from simzo.protocols.tree.routes import Routes
from simzo.protocols.tree.segments import MODULUS, Kind, Segment, framed
from simzo.protocols.tree.wire import RootsAnswer


class Unanswered:
    """Ends the rounds of all nodes, and lets them rest. They share one."""

    def __init__(self, network: Network, routes: Routes) -> None:
        self._network = network
        self._routes = routes
        self._waiting: set[int] = set()  # the nodes that have handed all of this round to their transport

    def has_sent(self, node: int) -> None:
        if not self._network.spec.repairs:
            self._waiting.add(node)
            self._rest_if_done(node)

    def was_acknowledged(self, node: int, parent: int) -> None:
        """The node has nothing left for its parent."""
        self._rest_if_done(node)
        self._rest_if_done(parent)

    def _rest_if_done(self, node: int) -> None:
        row = self._routes.rows[node]
        if node not in self._waiting or row.parent is None:
            return
        links = [(node, row.parent), *((child, node) for child in row.children)]
        if not any(self._network.backlogs.get(link) for link in links):
            self._network.rest(node)

    def end_round(self, node: int, round_: int) -> None:
        """The node has learnt that the round is over. It wakes if the solve has another."""
        if node in self._waiting and round_ + 1 < self._routes.solve.stop:
            self._network.wake(node)
        self.stop_waiting(node)

    def stop_waiting(self, node: int) -> None:
        self._waiting.discard(node)

    def release(self, node: int, children: Sequence[int], round_: int, answer: RootsAnswer) -> None:
        """Tell the children. They get the root's fit too, which is how the observer comes to measure that."""
        segment = Segment(Kind.DOWN, True, answer.is_complete, round_ % MODULUS, [answer.part])
        packet = framed(node, 0, 0, bitarray(), 0, segment)
        for child in children:
            Timeout(self._network.spec.env, 0).callbacks.append(partial(self._deliver, child, packet))

    def _deliver(self, child: int, packet: Packet, _: Event) -> None:
        self._network.inboxes[child](packet)
