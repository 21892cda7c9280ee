"""The link model `lpl`, which gives each node a sender, a transmitter of trains and a receiver."""

from collections.abc import Sequence
from typing import Annotated, cast

from pydantic import Field

from simzo.fields import Frequency
from simzo.hardware.node import Hardware
from simzo.links.base import LinkKeys, Network, NetworkSpec
from simzo.links.packet import Packet
from simzo.links.radio.channel.links import Link
from simzo.links.radio.channel.propagation import Levels
from simzo.links.radio.mac.contention.network import ContentionNetwork
from simzo.links.radio.mac.contention.timing import ContentionKeys, contention_timing
from simzo.links.radio.mac.fragments import Transfer, piece_lengths, split
from simzo.links.radio.mac.lpl.receiver import Receiver
from simzo.links.radio.mac.lpl.sender import SENSING_TIME, Sender
from simzo.links.radio.mac.lpl.train import SHORTEST_FRAME, Transmitter
from simzo.links.radio.phy.base import PhysicalLayer
from simzo.links.radio.phy.sinr import cca_level, cca_threshold


class LplKeys(ContentionKeys):
    """The [link] keys of `lpl`."""

    check_rate: Annotated[Frequency, Field(ge=0.1, le=64)] = 8.0
    """`lpl`: how often a sleeping node checks the channel. A broadcast lasts from one check to the next."""


class Lpl(ContentionNetwork):
    """The link model `lpl`: 802.15.4 radios that sleep between brief checks of one shared channel.

    A node wakes only for a signal that reaches its CCA threshold, so that threshold also limits its links.
    """

    keys = LplKeys
    settings: LplKeys
    weak_link_remedy = (
        f"lower link.cca_threshold, below which no signal wakes a node, {Network.weak_link_remedy}"
    )
    assumptions = (
        "Low-power listening on IEEE 802.15.4, with ContikiMAC's timing. A node checks the channel at its "
        "own phase, and a signal at its CCA threshold keeps it on for one whole frame. A broadcast is "
        "repeated from one check to the next, and a unicast until it is acknowledged. Frames can collide.",
        "Frames that wait for one neighbour follow each other at once. A sender with a phase lock aims at a "
        "neighbour's check only until the clocks may have drifted too far, and then forgets its phase at no "
        "cost.",
        "Left out: checks that noise or other networks prolong, slow fading and security headers.",
    )

    @classmethod
    def sensitivity(cls, settings: LinkKeys, receiver: Hardware) -> float:
        floor = cls.physical_layer(cast(LplKeys, settings)).floor(receiver)
        return max(super().sensitivity(settings, receiver), cca_threshold(settings, receiver, floor) + 1e-9)

    @classmethod
    def _frame_chance(cls, spec: NetworkSpec, phy: PhysicalLayer, link: Link, airtime: float) -> float:
        waking_snr = 10 ** (cca_level(spec, phy, spec.hardware[link.receiver]) / 10)
        if link.snr < waking_snr:
            return 0.0
        return super()._frame_chance(spec, phy, link, airtime)

    def _start(self, levels: Levels) -> None:
        spec = self.spec
        self._period = 1 / self.settings.check_rate
        # A node that finds the channel busy tries again within a period, so half of one may go unused.
        turns = [1.5 * self._period + 2 * airtime + SENSING_TIME for airtime in self._airtimes]
        self.timing = contention_timing(spec, self.phy, levels, turns, min_be=3, unicast=False)

        uniforms = [spec.streams.uniforms("backoff", radio.node) for radio in self.radios]
        receivers = [
            Receiver(self, radio, self._period, phase=self._period * next(uniforms[radio.node]))
            for radio in self.radios
        ]
        thresholds = [cca_level(spec, self.phy, hardware) for hardware in spec.hardware]
        self._senders: list[Sender] = []
        for node, heard in enumerate(levels):
            in_range = [receivers[other] for other in heard]
            sensed_by = [receivers[other] for other, level in heard.items() if level >= thresholds[other]]
            transmitter = Transmitter(self, receivers[node], in_range, sensed_by)
            self._senders.append(Sender(self, transmitter, receivers, uniforms[node]))
            if self._needs_upkeep(node):
                receivers[node].charge_checks(self.settings.check_rate)
        self.queues = [sender.queue for sender in self._senders]

    def _airtime(self, payload_bytes: int) -> float:
        return self.phy.airtime(max(self.phy.frame_bytes(payload_bytes), SHORTEST_FRAME))

    def send(self, packet: Packet, receivers: Sequence[int] | None = None) -> None:
        neighbours = self.spec.topology.neighbours[packet.sender]
        if neighbours and self.radios[packet.sender].alive:
            self._senders[packet.sender].broadcast(Transfer(split(packet, self.capacity), neighbours))

    def unicast_time(self, sender: int, receiver: int, bits: int) -> float:
        # A try waits up to a period and lasts one, and the first may wait for a train of every node in range.
        rivals = len(self._senders[sender].transmitter.sensed_by)
        turns = self.settings.max_retries + 1 + rivals
        trains = [self._period + 2 * self._airtime(size) for size in piece_lengths(bits, self.capacity)]
        return sum(turns * (self._period + SENSING_TIME + train) for train in trains)

    def is_sending(self, node: int, receiver: int) -> bool:
        return bool(self.queues[node]) or self._senders[node].transmitter.train is not None

    def discard(self, node: int) -> None:
        self.queues[node].discard()

    def switch_off(self, node: int) -> None:
        super().switch_off(node)
        self._senders[node].cut()

    def wake(self, node: int) -> None:
        """The checks go on whether a node rests or not, so it has nothing to open early."""
