"""Builds one method's network on an instance, from the protocol that it needs. `simzo check` stops here."""

import math
from dataclasses import replace
from functools import cached_property
from statistics import harmonic_mean
from typing import Any, BinaryIO

from simpy import Environment

from simzo.algorithms.node import Node
from simzo.errors import InputError
from simzo.hardware.ledger import Ledger
from simzo.links.base import Network, NetworkSpec
from simzo.links.registry import LINK_MODELS
from simzo.protocols.frames import DIRECT_HEADER_BITS, HEADER_BITS
from simzo.scenario.link import LinkSection, link_overrides
from simzo.simulation.build.arithmetic import Arithmetic, slow_factor
from simzo.simulation.build.dead_links import without_dead_links
from simzo.simulation.build.firmware import Method
from simzo.simulation.build.hardware import build_hardware, keeping_ram
from simzo.simulation.build.instance import Instance
from simzo.simulation.build.neighbours import with_neighbours
from simzo.simulation.build.safeguards import BareRound, Protocol, decide_protocol

_PERIOD_MARGIN = 1.01
_IDLE_PERIOD = 1e-3  # for rounds that would otherwise take no time at all
_FLOAT_BYTES = 8
_POOR_LOSS = 0.5
_SELDOM = 0.05  # missed answers a round, below which a parent's one broadcast beats a unicast to each child


class Setup:
    """One method on one instance, ready to run: its hardware, protocol, firmware and links.

    A `Simulation` brings it to life, and uses it up. `simzo check` and the planner read its timing and its
    memory without simulating. `capture` takes a radio's frames. `seen_death` is for `decide_protocol`.
    """

    def __init__(
        self, instance: Instance, method_index: int, capture: BinaryIO | None = None, seen_death: bool = False
    ) -> None:
        self.section, self._place = instance.scenario.method[method_index], f"method[{method_index + 1}]"
        if self.section.neighbours:
            instance = with_neighbours(instance, self.section.neighbours, self.section.tx_power)
        self.instance, scenario = instance, instance.scenario
        self._method_index, self.is_pilot = method_index, False
        self.uses_tree: bool = self.section.algorithm.part.uses_tree
        self.shares_rounds: bool = self.section.algorithm.part.shares_rounds or self.uses_tree
        # A sum cannot leave before its children's have come, whatever a clock says.
        sync = "barrier" if self.uses_tree else self.section.sync or scenario.rounds.sync
        self.sync = sync if self.shares_rounds else None
        has_gateway = scenario.network.gateway is not None or instance.topology.gateway is not None
        tx_power = self.section.tx_power
        self.tree = instance.tree(tx_power) if self.uses_tree or has_gateway else None
        gateway = self.tree.root if self.tree and has_gateway else None
        self.hardware = build_hardware(scenario, instance.topology, tx_power, gateway=gateway)
        self._overrides = link_overrides(scenario.link, instance.topology)
        clocked = self.sync == "clock"
        self._given_period = (self.section.period or scenario.rounds.period) if clocked else None
        self._plain = self._method(clocked=clocked)
        self.given_rounds: int | None = None  # of a solve
        if schedule := scenario.schedule:
            self.given_rounds = 1 if self._plain.workload.is_last else self.section.rounds or schedule.rounds
        self.arithmetic = self._arithmetic(self._plain)
        self.protocol = self._decide(seen_death)
        self._build(capture)
        if self.protocol.lossy and self.method.algorithm.communicates:
            self.instance, warnings = without_dead_links(instance, self.network)
            pairs = (pair for edge in self.instance.topology.edges for pair in (edge, edge[::-1]))
            poor_links = clocked and any(self.network.silence(*pair)[0] > _POOR_LOSS for pair in pairs)
            if self.instance is not instance or poor_links:
                self._build(capture, poor_links)
            self.network.warnings += warnings

    def node(self, index: int, life: int) -> Node:
        """What a node's program begins with.

        Under a clock, of two nodes the one that is heard better would pull harder, and bias the answer. So
        its weight is cut until both pull alike on average.
        """
        node, network = self.method.node(index, life), self.network
        if self.protocol.clocked and self.protocol.lossy and node.neighbours:
            frames = math.ceil(network.spec.message_bits / (network.frame_bits or math.inf)) or 1
            losses = [
                (network.silence(one, index)[0], network.silence(index, one)[0]) for one in node.neighbours
            ]
            node.discount([((1 - out) / (1 - in_)) ** frames if in_ < out else 1.0 for in_, out in losses])
        if not self.shares_rounds:
            node.round_trip = self._round_trip
        return node

    def for_pilot(self, instance: Instance) -> "Setup":
        """The same firmware on `instance`, for a run in which no node dies.

        What nodes compute under a barrier does not depend on the links, so there it gets the quickest ones.
        """
        pilot = Setup(instance, self._method_index)
        pilot.is_pilot = True
        if pilot.protocol.lossy and pilot.sync == "barrier" and not pilot._plain.workload.sends:
            scenario = instance.scenario.model_copy(update={"link": LinkSection(bandwidth=1e9, latency=0)})
            pilot.instance, pilot._overrides = replace(pilot.instance, scenario=scenario), {}
            pilot.header_bits, pilot.network = 0, pilot._network(pilot.method.sized_bits)
            pilot.env, pilot.ledger = pilot.network.spec.env, pilot.network.spec.ledger
        return pilot

    @cached_property
    def _round_trip(self) -> float:
        return 2 * _PERIOD_MARGIN * self.network.exchange_time() if self.instance.topology.edges else 0.0

    def _build(self, capture: BinaryIO | None, poor_links: bool = False) -> None:
        protocol = self.protocol
        flags = {key: getattr(protocol, key) for key in ("clocked", "lossy", "misses_messages", "restarts")}
        flags["poor_links"] = poor_links
        self.method = self._method(**flags)
        self.arithmetic = self._arithmetic(self.method)
        if self._given_period is not None and self.evaluation_seconds > self._given_period:
            self.method = self._method(**flags, sits_out=True)
        numbered = self.shares_rounds and (protocol.needs_header or self.method.cycle)
        self.header_bits = HEADER_BITS if numbered and self.method.algorithm.communicates else 0
        retransmits = bool(self.header_bits) and not protocol.clocked
        sends = self.sync != "barrier" and self._plain.workload.sends
        message_bits = self.method.sized_bits + (DIRECT_HEADER_BITS if sends else self.header_bits)
        if capture is not None:
            capture.truncate(capture.seek(0))
        self.network = self._network(message_bits, retransmits, capture, protocol.can_fail)
        self.env, self.ledger = self.network.spec.env, self.network.spec.ledger
        self.period: float | None = None
        if protocol.clocked:
            self.period = self._given_period or _PERIOD_MARGIN * self.round_seconds or _IDLE_PERIOD
        if self.period and self.header_bits and self.instance.topology.edges:
            # Wide enough that a late message cannot pass for a current one.
            ticks = math.ceil(self.network.exchange_time() * self.exchanges / self.period)
            self.header_bits = max(HEADER_BITS, 2 + ticks.bit_length())
        self.hardware = keeping_ram(self.hardware, self.instance.topology, self.ram_bytes)

    def _arithmetic(self, method: Method) -> Arithmetic:
        heard = self.tree.children if self.uses_tree and self.tree else self.instance.topology.neighbours
        degrees = [len(others) * method.algorithm.communicates for others in heard]
        return Arithmetic(method, self.hardware.nodes, degrees)

    def _method(self, **flags: bool) -> Method:
        try:
            return Method(self.section, self.instance, **flags)
        except InputError as error:
            raise InputError(error.cause, f"{self._place}.{error.place}") from None

    def _network(
        self,
        message_bits: int,
        retransmits: bool = False,
        capture: BinaryIO | None = None,
        repairs: bool = False,
    ) -> Network:
        declared, model = self._plain.algorithm.workload(), LINK_MODELS[self.instance.scenario.link.model]
        traffic: dict[str, Any] = {"unicasts": declared is None or declared.sends > 0}
        if self.uses_tree and (tree := self.tree):
            costs = zip(tree.costs, tree.parents, strict=True)
            repeats = sum(cost - tree.costs[parent] - 1 for cost, parent in costs if parent is not None)
            traffic = {"tree": tree, "repairs": repairs, "gathered_bits": self._plain.gathered_bits}
            traffic["answers_by_broadcast"] = model.shared_medium and repeats + model.crowded_loss < _SELDOM
        return self.links(message_bits, retransmits=retransmits, capture=capture, **traffic)

    def links(self, message_bits: int, **traffic: Any) -> Network:
        """A new network with a clock and a ledger of its own. `traffic` has fields of `NetworkSpec`."""
        instance, nodes, link = self.instance, self.hardware.nodes, self.instance.scenario.link
        shared = Environment(), instance.topology, nodes, Ledger(len(nodes)), instance.streams
        return LINK_MODELS[link.model](NetworkSpec(*shared, message_bits, link, self._overrides, **traffic))

    def _decide(self, seen_death: bool) -> Protocol:
        link, rounds, nodes = self.instance.scenario.link, self.instance.scenario.rounds, self.hardware.nodes
        if self.instance.scenario.schedule and not seen_death:  # most runs end with the first flat battery
            nodes = [replace(node, battery=None) for node in nodes]
        losses = (link.loss, *(keys.get("loss") for keys in self._overrides.values()))
        lossy = LINK_MODELS[link.model].is_radio or any(losses)
        bare = None
        if not lossy and (
            self._given_period or any(node.battery or node.fails_at is not None for node in nodes)
        ):
            trial = self._network(self._plain.sized_bits)
            draws = zip(nodes, trial.spec.ledger.draws, strict=True)
            watts = [node.sleep + node.compute + sum(draw.watts for draw in own) for node, own in draws]
            bare = BareRound(self._round_seconds(trial), watts)
        return decide_protocol(
            nodes,
            clocked=self.sync == "clock",
            lossy=lossy,
            period=self._given_period,
            time_limit=None if self.instance.scenario.schedule else rounds.time_limit,
            bare=bare,
            seen_death=seen_death,
        )

    def _round_seconds(self, network: Network) -> float:
        load = self._plain.workload
        talks = self._plain.algorithm.communicates and self.instance.topology.edges
        one = network.tree_time if self.uses_tree else network.exchange_time
        sending = max(1, bool(load.exchanges) + load.sends) * one() if talks else 0.0
        return self.exchanges * (self.evaluation_seconds + load.sleep + sending)

    @property
    def round_seconds(self) -> float:
        """How long a round takes if nothing is lost."""
        return self._round_seconds(self.network)

    @property
    def exchanges(self) -> int:
        """How many a round has room for."""
        return max(1, self._plain.workload.exchanges)

    @property
    def evaluations(self) -> int:
        """How many a node makes before an exchange."""
        return self._plain.workload.evaluations

    @property
    def evaluation_seconds(self) -> float:
        """How long those, and its other arithmetic, take the slowest node.

        That is on average, or under a clock in nearly every round.
        """
        return max(
            self.computing_seconds(node) * slow_factor(own.evaluation_spread * (self.sync == "clock"))
            for node, own in enumerate(self.hardware.nodes)
        )

    @property
    def sample_seconds(self) -> float:
        """Without shared rounds, the observer's interval: the nodes should average one round each in it."""
        talking = self.round_seconds - self.evaluation_seconds
        own = (talking + self.computing_seconds(node) for node in range(len(self.hardware.nodes)))
        return harmonic_mean([seconds or _IDLE_PERIOD for seconds in own])

    def computing_seconds(self, node: int) -> float:
        return self.arithmetic.nodes[node].before_sending(self._plain.workload)

    @property
    def period_is_short(self) -> bool:
        return self.period is not None and self.period < self.round_seconds * (1 - 1e-9)

    @property
    def safeguards(self) -> str | None:
        """A sentence that says which safeguards are on, why, and what they add to a message."""
        if not self.header_bits:
            return None
        added = [f"a header of {self.header_bits} bits on each message"]
        if self.uses_tree:
            added.append("acknowledgements")
            if self.protocol.can_fail:
                added.append("polls for dead neighbours")
        elif not self.protocol.clocked:
            added.append("requests for lost messages")
        if extra := self.method.payload_bits - self._plain.payload_bits:
            added.append(f"a repair that adds {extra:,} bits to the payload of {self._plain.payload_bits:,}")
        elif self.method.settings.get("repair") == "resync":
            added.append("resync")
        why = " and ".join(self.protocol.reasons) or 'the method sets repair = "resync"'
        return f"Safeguards are on because {why}: {'; '.join(added)}."

    def ram_bytes(self, degree: int) -> int:
        """The method's state and the messages that a node of this degree must hold at once."""
        # Under a barrier the neighbours' next messages may come early, and a retry needs the last one sent.
        held = 2 * (degree + 1) if self.sync == "barrier" else degree + 1
        held = 3 if self.uses_tree else held  # one coming in, one going up, and the last answer
        message_bytes = math.ceil((self.method.sized_bits + self.header_bits) / 8)
        return _FLOAT_BYTES * self.method.stored_numbers(degree) + held * message_bytes

    @property
    def largest_ram_bytes(self) -> int:
        return self.ram_bytes(max(map(len, self.instance.topology.neighbours)))

    @property
    def resolved(self) -> dict[str, Any]:
        """Each [[method]] key that applies, with derived values filled in."""
        section = self.section
        values = {
            "algorithm": section.algorithm.shown,
            "compressor": section.codec.shown,
        } | self.method.settings
        values |= {"sync": self.sync, "period": self.period, "tx_power": section.tx_power}
        values |= {"neighbours": section.neighbours, "rounds": section.rounds}
        return {key: value for key, value in values.items() if value is not None and section.has(key)}
