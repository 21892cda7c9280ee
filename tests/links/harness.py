"""A link model on its own, with no optimiser above it, for the radio benchmarks and tests."""

from itertools import combinations

import numpy as np
import simpy
from bitarray import bitarray

from simzo.hardware.ledger import Ledger
from simzo.links.base import NetworkSpec
from simzo.links.packet import Packet
from simzo.links.radio.channel.propagation import mean_levels
from simzo.links.registry import LINK_MODELS
from simzo.randomness import Streams
from simzo.scenario.schema import Scenario
from simzo.simulation.build.hardware import build_hardware
from simzo.simulation.build.site.links import link_overrides
from simzo.site.topology import Topology


def placed(points, edges=None):
    """Nodes at these points; unless `edges` says otherwise, all are neighbours."""
    nodes = tuple(range(len(points)))
    return Topology(nodes, tuple(edges or combinations(nodes, 2)), np.array(points, dtype=float))


class LinkHarness:
    """Builds a link model from a [link] and a [node] table, and records every packet that arrives.

    Queue messages with `send` or `unicast` and run `env`, or let `exchange` do both.
    """

    def __init__(self, topology, link, node=None, *, message_bits=136, seed=0, **spec):
        scenario = Scenario.model_validate({"link": link, "node": node or {}})
        self.env, self.ledger = simpy.Environment(), Ledger(len(topology))
        hardware, overrides = (
            build_hardware(scenario, topology).nodes,
            link_overrides(scenario.link, topology),
        )
        self.spec = NetworkSpec(
            self.env,
            topology,
            hardware,
            self.ledger,
            Streams(seed),
            message_bits,
            scenario.link,
            overrides,
            **spec,
        )
        self.network = LINK_MODELS[scenario.link.model](self.spec)
        self.arrivals = []  # time, receiver, packet
        self.outcomes = []  # of unicasts: time, packet, whether it was acknowledged
        for receiver in range(len(topology)):
            self.network.inboxes[receiver] = lambda packet, receiver=receiver: self.arrivals.append(
                (self.env.now, receiver, packet)
            )

    def levels(self):
        """A radio's mean levels in dB, by sender and then by receiver."""
        phy = self.network.phy
        return mean_levels(self.spec, phy.path_loss, [phy.floor(own) for own in self.spec.hardware])[0]

    def send(self, sender, bits=None, tag=0, to=None):
        """A message that is all payload."""
        packet = self._packet(sender, bits, tag)
        self.network.send(packet, to)
        return packet

    def unicast(self, sender, receiver, bits=None):
        """The same, acknowledged."""
        packet = self._packet(sender, bits, 0)
        self.network.unicast(packet, receiver, lambda ok: self.outcomes.append((self.env.now, packet, ok)))
        return packet

    def _packet(self, sender, bits, tag):
        bits = self.spec.message_bits if bits is None else bits
        return Packet(sender, bitarray(bits), bits, tag=tag)

    def exchange(self, senders, pause=0.01):
        """After a pause, all `senders` send at once. The seconds until all is quiet, and who heard whom."""
        if pause:
            self.env.run(self.env.now + pause)
        start = self.env.now
        self.arrivals.clear()
        for sender in senders:
            self.send(sender)
        self.env.run()
        return self.env.now - start, {(packet.sender, receiver) for _, receiver, packet in self.arrivals}
