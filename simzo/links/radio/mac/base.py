"""What all MACs share: they stack a physical layer on the channel, and hand up the packets that arrive."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import ClassVar, cast

from simzo.arrays import Mask
from simzo.fields import Time
from simzo.hardware.node import Hardware
from simzo.links.base import LinkKeys, Network, NetworkSpec
from simzo.links.radio.channel.links import Channel, Link, links_from
from simzo.links.radio.channel.propagation import INTERFERENCE_DB, ChannelKeys, Levels, mean_levels
from simzo.links.radio.mac.fragments import Piece, Reassembly, Transfer, piece_lengths
from simzo.links.radio.phy.base import PhysicalLayer, Transceiver
from simzo.site.topology import Pair
from simzo.units import first_few
from simzo.warning import CodedWarning

# A link that delivers less than this share of full messages' frames is reported as too weak.
_WEAK_DELIVERY = 0.1
_ACK_BYTES = 5  # for choosing routes; the MACs' own acknowledgements have from 3 to 19
_IDEAL_FIRMWARE = (
    "Waking and handling a frame cost energy but no time. Real firmware is slower, and may keep the MCU "
    "running for longer. Regulator losses and a routing protocol's own upkeep are left out."
)


class SpreadKeys(ChannelKeys):
    """The [link] keys of the MACs on which frames can collide."""

    spread: Time | None = None
    """`csma`, `lpl` and stock stacks: a message first waits a uniform time up to this. Left out, derived."""


class RadioNetwork(Network):
    """A link model made of a MAC, a physical layer and the channel.

    A subclass is the MAC. It names its `physical_layer` and its kind of `transceiver`, sets itself up in
    `_start`, drives `radios`, and passes each piece that arrives to `deliver`.
    """

    physical_layer: ClassVar[type[PhysicalLayer]]
    transceiver: ClassVar[type[Transceiver]]
    radios: Sequence[Transceiver]
    _resync_period = math.inf  # the longest that the MAC's own upkeep lets two clocks drift apart

    def __init__(self, spec: NetworkSpec) -> None:
        super().__init__(spec)
        self.phy = self.physical_layer(spec.settings, spec.capture)
        levels, self.warnings = _levels(spec, self.phy)
        self.channel = Channel(spec, levels)
        self.radios = [self.transceiver(spec, node, self.phy, self.channel) for node in range(len(levels))]
        for radio, in_range in zip(self.radios, levels, strict=True):
            radio.connect(self.radios, in_range)
        self._reassemblies = [Reassembly() for _ in levels]
        self._parents = None if spec.tree is None else list(spec.tree.parents)
        # When each node last heard each neighbour, and so set its clock by it.
        self._heard_at = [dict.fromkeys(others, 0.0) for others in spec.topology.neighbours]
        self.capacity = self._frame_capacity()
        self.frame_bits = 8 * (self.capacity - 1)  # the dispatch byte takes the rest
        # The airtime of each frame of a round's message. The first frame is the longest.
        self._airtimes = [self._airtime(size) for size in piece_lengths(spec.message_bits, self.capacity)]
        self._warn_of_weak_links()
        self._start(levels)
        self.assumptions += (_IDEAL_FIRMWARE,)

    @classmethod
    def reach(cls, settings: LinkKeys, sender: Hardware, receiver: Hardware) -> float | None:
        path_loss = cls.physical_layer(settings).path_loss
        return path_loss.reach(sender.tx_power, cls.sensitivity(settings, receiver))

    @classmethod
    def frequency(cls, settings: LinkKeys) -> float:
        return cls.physical_layer(settings).frequency

    @classmethod
    def sensitivity(cls, settings: LinkKeys, receiver: Hardware) -> float:
        phy = cls.physical_layer(settings)
        return phy.floor(receiver) + phy.sensitivity_level

    @classmethod
    def _round_trip_chances(cls, spec: NetworkSpec) -> dict[Pair, float]:
        """Routes are chosen for the longest frame, so that they do not depend on the method."""
        phy = cls.physical_layer(spec.settings)
        levels, _ = _levels(spec, phy)
        links = [links_from(spec, sender, heard) for sender, heard in enumerate(levels)]
        frame_airtime = phy.airtime(phy.frame_bytes(phy.capacity))
        ack_airtime = phy.airtime(_ACK_BYTES)
        chances = {}
        for sender, receiver in super()._round_trip_chances(spec):
            there = cls._frame_chance(spec, phy, links[sender][receiver], frame_airtime)
            back = cls._frame_chance(spec, phy, links[receiver][sender], ack_airtime)
            chances[sender, receiver] = there * back
        return chances

    @classmethod
    def _frame_chance(cls, spec: NetworkSpec, phy: PhysicalLayer, link: Link, airtime: float) -> float:
        """The chance that a frame crosses a link, before collisions and link.loss."""
        return link.mean_success(phy.frame_success, airtime)

    @abstractmethod
    def _start(self, levels: Levels) -> None:
        """Set the MAC up and start its processes. The levels take much memory, so do not keep them."""

    def _frame_capacity(self) -> int:
        """The most bytes of payload that this MAC puts in one frame."""
        return self.phy.capacity

    def _airtime(self, payload_bytes: int) -> float:
        return self.phy.airtime(self.phy.frame_bytes(payload_bytes))

    def _needs_upkeep(self, node: int) -> bool:
        """Only a node that is part of a network at all does."""
        return bool(self.spec.message_bits and self.spec.topology.neighbours[node])

    def deliver(self, piece: Piece, receiver: int, transfer: Transfer) -> None:
        """Give `receiver` a piece that has arrived, and its packet if that is now whole."""
        self._heard_at[receiver][piece.packet.sender] = self.spec.env.now
        if transfer.done is not None:
            whole = transfer.completes(piece, self.lives[receiver])
        else:
            whole = piece.total == 1 or self._reassemblies[receiver].completes(piece)
        if whole:
            self.inboxes[receiver](piece.packet)

    def switch_off(self, node: int) -> None:
        super().switch_off(node)
        self.radios[node].alive = False
        self._reassemblies[node] = Reassembly()

    def switch_on(self, node: int) -> None:
        self.radios[node].alive = True
        self._heard_at[node] = dict.fromkeys(self._heard_at[node], self.spec.env.now)
        self.wake(node)

    def reparent(self, node: int, parent: int | None) -> None:
        if self._parents is not None:
            self._parents[node] = parent

    def wake(self, node: int) -> None:
        """A node that has rested pays for opening early, since its neighbours' clocks may have run ahead."""
        radio = self.radios[node]
        if not radio.awake and radio.state is radio.off:
            off_for = self.spec.env.now - (radio.off.since or 0.0)
            early = min(self._early_listening(self._clock_errors(node)), off_for)
            if early:
                self.spec.ledger.listened(node, early, radio.hardware.listen, "upkeep")
        radio.awake = True

    def pass_over(self, seconds: float) -> None:
        """The nodes have gone on setting their clocks by each other."""
        for heard_at in self._heard_at:
            for neighbour in heard_at:
                heard_at[neighbour] += seconds

    def _clock_errors(self, node: int) -> list[float]:
        """For each live node that this one listens to, the seconds by which their clocks may differ."""
        now = self.spec.env.now
        drift = self.radios[node].hardware.drift
        errors = []
        for neighbour, heard_at in self._heard_at[node].items():
            radio = self.radios[neighbour]
            if radio.alive and self._listens_to(node, neighbour):
                errors.append((drift + radio.hardware.drift) * min(now - heard_at, self._resync_period))
        return errors

    def _listens_to(self, node: int, neighbour: int) -> bool:
        parents = self._parents
        if parents is None or parents[neighbour] == node:
            return True
        return self.spec.answers and parents[node] == neighbour

    def _early_listening(self, errors: Iterable[float]) -> float:
        """The seconds of listening that it takes to allow for these errors of the neighbours' clocks."""
        return max(errors, default=0.0)

    def rest(self, node: int) -> None:
        self.radios[node].awake = False

    def silence(self, sender: int, receiver: int) -> tuple[float, float]:
        survival = self._survival(sender, receiver)
        loss, after_loss = super().silence(sender, receiver)
        return 1 - survival * (1 - loss), 1 - survival * (1 - after_loss)

    def margin(self, one: int, other: int) -> float | None:
        """Of a link that is too weak even to interfere, the most that it can be."""
        topology = self.spec.topology
        if topology.delivery is not None or not self._is_placed[one] or not self._is_placed[other]:
            return None
        links = self.channel.mean_links
        snr = min(links[one][other].snr, links[other][one].snr)
        level = 10 * math.log10(snr) if snr else INTERFERENCE_DB
        return level - self.phy.sensitivity_level

    @cached_property
    def _is_placed(self) -> Mask:
        return self.spec.topology.is_placed

    def lacks_margin(self, one: int, other: int) -> bool:
        wanted = cast(ChannelKeys, self.settings).margin
        margin = self.margin(one, other) if wanted else None
        return margin is not None and margin < wanted - 1e-6  # a relay may stand exactly at the reach

    def sending_seconds(self, node: int) -> float:
        return self.radios[node].transmit.read(self.spec.env.now)

    def derived(self) -> dict[str, float]:
        if self.spec.topology.delivery is not None or self.spec.topology.positions is None:
            return {}
        return {"reference_loss": self.phy.path_loss.reference_loss}

    def _survival(self, sender: int, receiver: int) -> float:
        """The share of a message's frames that cross this link, before collisions and link.loss."""
        link = self.channel.mean_links[sender][receiver]
        return self._frame_chance(self.spec, self.phy, link, self._airtimes[0])

    def _warn_of_weak_links(self) -> None:
        ids, edges = self.spec.topology.ids, self.spec.topology.edges
        weak = [
            f"{ids[low]}–{ids[high]}"
            for low, high in edges
            if min(self._survival(low, high), self._survival(high, low)) < _WEAK_DELIVERY
        ]
        if not weak:
            return
        text = (
            "{weak} of {links} links are too weak for this radio, and lose over {loss:.0%} of their "
            f"frames ({{some}}); {self.weak_link_remedy}"
        )
        warning = CodedWarning(
            "weak-links",
            text,
            weak=len(weak),
            links=len(edges),
            loss=1 - _WEAK_DELIVERY,
            some=first_few(weak),
        )
        self.warnings.append(warning)


def _levels(spec: NetworkSpec, phy: PhysicalLayer) -> tuple[Levels, list[CodedWarning]]:
    return mean_levels(spec, phy.path_loss, [phy.floor(hardware) for hardware in spec.hardware])
