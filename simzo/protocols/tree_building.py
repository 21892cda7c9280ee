"""What it costs to build the routing tree. That is done once, so it is simulated apart from the run.

The root broadcasts a beacon with the cost of its route. A node that hears its parent's beacon sends that
parent a unicast to join it, and broadcasts a beacon of its own. A parent repeats its beacon until all its
children have joined. Measuring the links, by which a node knows its best parent, is not charged.
"""

from collections.abc import Generator

from bitarray.util import int2ba
from simpy import Event, Process, Timeout

from simzo.links.base import Network
from simzo.links.packet import Packet
from simzo.site.tree import RoutingTree

BEACON_BITS = 24  # a byte for the kind of frame, and the route's cost in 128ths of a transmission, as in RPL
_JOIN_BITS = 8
_MOST_TRIES = 200
_CHECKS = 8  # in a hop time, of whether a beacon has left
_PAUSE = 3  # hop times before a beacon is repeated, in which it and the answers can cross


def building_costs(network: Network, tree: RoutingTree) -> dict[str, float]:
    """The record's keys for the time, bits and joules. `network` is an unused one, with room for unicasts."""
    env = network.spec.env
    ledger = network.spec.ledger
    hop_seconds = network.exchange_time()
    processes: list[Process] = []
    for node in range(len(tree.parents)):
        builder = _Builder(network, tree, node, hop_seconds)
        network.inboxes[node] = builder.receive
        processes.append(env.process(builder.run(processes)))
    env.run(env.all_of(processes))
    sleep_watts = sum(board.sleep for board in network.spec.hardware)
    joules = ledger.total_joules(env.now) + env.now * sleep_watts
    return {"tree_time_s": float(env.now), "tree_bits": ledger.wire_bits, "tree_energy_j": joules}


class _Builder:
    """One node's part in building the tree."""

    def __init__(self, network: Network, tree: RoutingTree, node: int, hop_seconds: float) -> None:
        self._network = network
        self._env = network.spec.env
        self._node = node
        self._parent = tree.parents[node]
        self._cost = tree.costs[node]
        self._hop_seconds = hop_seconds
        self._absent = set(tree.children[node])  # those that have yet to join
        self._heard_parent = Event(self._env)
        self._all_joined = Event(self._env)

    def run(self, processes: list[Process]) -> Generator[Event, None, None]:
        """`processes` has every node's, so that one whose parent has given up is still counted."""
        if self._parent is not None:
            yield self._heard_parent | processes[self._parent]
        yield from self._announce()
        neighbours = self._network.spec.topology.neighbours[self._node]
        while any(self._network.is_sending(self._node, neighbour) for neighbour in neighbours):
            yield Timeout(self._env, self._hop_seconds / _CHECKS)

    def receive(self, packet: Packet) -> None:
        sender = packet.sender
        if packet.parsed == "beacon" and sender == self._parent and not self._heard_parent.triggered:
            self._heard_parent.succeed()
            self._join(sender, _MOST_TRIES)
        elif packet.parsed == "join" and sender in self._absent:
            self._absent.remove(sender)
            if not self._absent:
                self._all_joined.succeed()

    def _announce(self) -> Generator[Event, None, None]:
        beacon = int2ba(min(round(128 * self._cost), 0xFFFF), BEACON_BITS)
        for _ in range(_MOST_TRIES):
            self._network.send(Packet(self._node, beacon, 0, parsed="beacon"))
            if self._absent:
                yield self._all_joined | Timeout(self._env, _PAUSE * self._hop_seconds)
            if not self._absent:
                return

    def _join(self, parent: int, tries: int) -> None:
        def done(acknowledged: bool) -> None:
            if not acknowledged and tries > 1:
                self._join(parent, tries - 1)

        self._network.unicast(Packet(self._node, int2ba(1, _JOIN_BITS), 0, parsed="join"), parent, done)
