"""What it costs to build the routing tree. That is done once, so it is simulated apart from the run.

The root broadcasts a beacon with the cost of its route. A node that hears its parent's beacon sends that
parent a unicast to join it, and broadcasts a beacon of its own. A parent repeats its beacon until all its
children have joined. Measuring the links, by which a node knows its best parent, is not charged.
"""

from collections.abc import Generator
from functools import partial

from bitarray.util import int2ba
from simpy import Event, Timeout

from simzo.links.base import Network
from simzo.links.packet import Packet
from simzo.site.tree import RoutingTree

BEACON_BITS = 24  # a byte for the kind of frame, and the route's cost in 128ths of a transmission, as in RPL
_MOST_TRIES = 200
_CHECKS = 8  # in a hop time, of whether a beacon has left
_PAUSE = 3  # hop times before a beacon is repeated, in which it and the answers can cross


def building_costs(network: Network, tree: RoutingTree) -> dict[str, float]:
    """The record's keys for the time, bits and joules. `network` is an unused one, with room for unicasts."""
    env, ledger = network.spec.env, network.spec.ledger
    absent = [set(children) for children in tree.children]
    heard, all_joined = [Event(env) for _ in absent], [Event(env) for _ in absent]
    one_hop = network.exchange_time()

    def receive(node: int, packet: Packet) -> None:
        if packet.parsed == "beacon" and packet.sender == tree.parents[node] and not heard[node].triggered:
            heard[node].succeed()
            _join(network, node, packet.sender, _MOST_TRIES)
        elif packet.parsed == "join" and packet.sender in absent[node]:
            absent[node].remove(packet.sender)
            if not absent[node]:
                all_joined[node].succeed()

    def announce(node: int) -> Generator[Event, None, None]:
        if (parent := tree.parents[node]) is not None:
            yield heard[node] | processes[parent]
        beacon = int2ba(min(round(128 * tree.costs[node]), 0xFFFF), BEACON_BITS)
        for _ in range(_MOST_TRIES):
            network.send(Packet(node, beacon, 0, parsed="beacon"))
            if absent[node]:
                yield all_joined[node] | Timeout(env, _PAUSE * one_hop)
            if not absent[node]:
                break
        while any(network.is_sending(node, other) for other in network.spec.topology.neighbours[node]):
            yield Timeout(env, one_hop / _CHECKS)

    for node in range(len(absent)):
        network.inboxes[node] = partial(receive, node)
    processes = [env.process(announce(node)) for node in range(len(absent))]
    env.run(env.all_of(processes))
    joules = ledger.total_joules(env.now) + env.now * sum(own.sleep for own in network.spec.hardware)
    return {"tree_time_s": float(env.now), "tree_bits": ledger.wire_bits, "tree_energy_j": joules}


def _join(network: Network, node: int, parent: int, tries: int, acknowledged: bool = False) -> None:
    if tries and not acknowledged:
        packet = Packet(node, int2ba(1, 8), 0, parsed="join")
        network.unicast(packet, parent, partial(_join, network, node, parent, tries - 1))
