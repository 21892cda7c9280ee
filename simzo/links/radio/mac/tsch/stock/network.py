"""The link model `tsch` under a stock stack."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from simzo.links.base import Done, NetworkSpec
from simzo.links.packet import Packet
from simzo.links.radio.channel.propagation import Levels
from simzo.links.radio.mac.base import RadioNetwork
from simzo.links.radio.mac.fragments import Transfer, piece_lengths, split
from simzo.links.radio.mac.tsch.hopping import hopping_order
from simzo.links.radio.mac.tsch.keys import TschKeys, unread_by_stack
from simzo.links.radio.mac.tsch.stock import synchronisation
from simzo.links.radio.mac.tsch.stock.control import ControlTraffic, mean_tries
from simzo.links.radio.mac.tsch.stock.interference import Interference
from simzo.links.radio.mac.tsch.stock.routes import stack_routes
from simzo.links.radio.mac.tsch.stock.scheduler import Layout, Scheduler
from simzo.links.radio.mac.tsch.stock.settings import STACKS, check_slotframes, slotframes
from simzo.links.radio.mac.tsch.stock.slots import BusySlots, Stack
from simzo.links.radio.mac.tsch.stock.timing import Timing
from simzo.links.radio.mac.tsch.stock.upkeep import Upkeep
from simzo.links.radio.mac.tsch.stock.waits import Waits
from simzo.links.radio.mac.tsch.timeslot import (
    guard_time,
    slot_warnings,
    tsch_timeslot,
    unicast_capacity,
    with_polling,
)
from simzo.links.radio.phy.collision_free import CollisionFreeTransceiver
from simzo.links.radio.phy.wpan import LongAddressWpan, enhanced_ack_frame
from simzo.warning import CodedWarning

_HEADER_BITS = 8 * 34  # IPv6, RPL's option and UDP, compressed; an estimate, and not a capture

_CELLS = (
    "IEEE 802.15.4 TSCH with {schedule}. A node listens in its cells between solves too, for {guard:.3g} ms "
    "if no frame comes. Frames in a shared cell collide unless one is 3 dB stronger, and a unicast then "
    "backs off. Each frame of data has long addresses and {headers} B of headers above the MAC."
)
_WITH_UPKEEP = (
    "Beacons, keep-alives and RPL's routing frames are charged as a mean power on the routes that the run "
    "begins with, and count as no bits. They take cells from the data and collide with it by chance."
)
_WITHOUT_UPKEEP = (
    "No beacons, keep-alives or routing frames are sent, and the clocks stay in step at no cost."
)
_OWN_ROUTES = (
    "The method does not use the routing tree, but the stack keeps one up: each node's time source is its "
    "parent on the cheapest route to a gateway, or to the centre if there is none."
)
_LEFT_OUT = (
    "A node that restarts pays for the scan that finds the network, but waits for nothing. Left out: forming "
    "the network, the scan of a node whose time source has died, full queues, slow fading, other networks on "
    "the band and security headers."
)


class StockTsch(RadioNetwork):
    """802.15.4 radios on the schedule of `link.stack`. The link model `tsch` makes one for a stock stack."""

    keys = TschKeys
    settings: TschKeys
    physical_layer = LongAddressWpan
    transceiver = CollisionFreeTransceiver
    radios: Sequence[CollisionFreeTransceiver]
    crowded_loss = 0.5  # far above the usual share of collisions, since requests come in crowds
    forwards_singly = True

    def __init__(self, spec: NetworkSpec) -> None:
        settings = cast(TschKeys, spec.settings)
        check_slotframes(settings)
        if settings.headers is None:
            settings = settings.model_copy(update={"headers": _HEADER_BITS})
        boards = [with_polling(board) for board in spec.hardware]
        self.timeslot = tsch_timeslot(settings, boards)
        self._hopping = hopping_order(settings.channels)
        # Siblings that passed an answer on by broadcast would collide in the common cell.
        super().__init__(replace(spec, settings=settings, hardware=boards, answers_by_broadcast=False))

    def _frame_capacity(self) -> int:
        return unicast_capacity(self.timeslot, self.phy)

    def _start(self, levels: Levels) -> None:
        spec = self.spec
        members = [node for node in range(len(levels)) if self._needs_upkeep(node)]
        self._stack = self._make_stack(levels, members)
        scheduler, interference, control = self._stack
        self._upkeep = Upkeep(spec, self.radios, self.timeslot, scheduler, members)
        self._upkeep.start(control, interference)
        self._slots = BusySlots(self, self.channel, self._stack, self._upkeep)
        self._timing = Timing(spec, self._stack, self._frames, self._delivery, self.settings.spread)
        self._waits = [Waits(spec, node, self._timing) for node in range(len(levels))]
        self._died_at: dict[int, float] = {}
        self.assumptions = self._assumptions()
        self.warnings += slot_warnings(self.timeslot, spec.hardware)
        self.warnings += unread_by_stack(
            self.settings, {"shared_slotframe"} - scheduler.default_slotframes.keys()
        )
        self._warn_of_short_spread()

    def _make_stack(self, levels: Levels, members: Sequence[int]) -> Stack:
        spec, settings = self.spec, self.settings
        interference = Interference(levels, spec.topology.neighbours, self.phy.sensitivity_level)
        scheduler = self._make_scheduler(interference)
        if not settings.upkeep:
            members = []
        timers, warnings = synchronisation.keep_alive_timers(spec, scheduler, self.timeslot, members)
        control = ControlTraffic(scheduler, interference, timers, self._delivery, settings.max_retries)
        self.warnings += warnings + synchronisation.check_crowding(spec, scheduler, control)
        return Stack(scheduler, interference, control)

    def _make_scheduler(self, interference: Interference) -> Scheduler:
        spec, settings = self.spec, self.settings

        def tries(sender: int, receiver: int) -> float:
            success = self._delivery(sender, receiver) * self._delivery(receiver, sender)
            return mean_tries(success, settings.max_retries)

        layout = Layout(
            slotframes=slotframes(settings),
            slot=self.timeslot.length,
            channels=settings.channels,
            neighbours=spec.topology.neighbours,
            hearers=interference.hearers,
            routes=stack_routes(spec, lambda: self.expected_transmissions(spec), tries),
            streams=spec.streams,
        )
        return STACKS[settings.stack](layout)

    def _frames(self, bits: int) -> int:
        return len(piece_lengths(bits, self.capacity))

    def _delivery(self, sender: int, receiver: int) -> float:
        """The chance that a frame crosses a link, before collisions."""
        return 1 - super().silence(sender, receiver)[0]

    def _assumptions(self) -> tuple[str, ...]:
        schedule = self._stack.scheduler.description.format(**slotframes(self.settings))
        guard = guard_time(self.settings, self.spec.hardware)
        sentences = [_CELLS.format(schedule=schedule, guard=1e3 * guard, headers=len(self.phy.headers))]
        sentences.append(_WITH_UPKEEP if self.settings.upkeep else _WITHOUT_UPKEEP)
        if self.spec.tree is None:
            sentences.append(_OWN_ROUTES)
        return (*sentences, _LEFT_OUT)

    def _warn_of_short_spread(self) -> None:
        scheduler, timing = self._stack.scheduler, self._timing
        needed = timing.least_spread
        if self.spec.tree is None and self.spec.message_bits and timing.spread < needed:
            text = (
                "The common cell cannot carry a round's broadcasts within link.spread ({spread:@s}), so most "
                "will collide; raise it to {needed:@s} or more, leave it out, or shorten link.{key}."
            )
            fields = {"spread": timing.spread, "needed": needed, "key": scheduler.broadcast_key}
            self.warnings.append(CodedWarning("short-spread", text, **fields))

    # What a slot needs

    def ack_frame(self, sender: int, sequence: int) -> bytes:
        return enhanced_ack_frame(sender, sequence)

    def channel_number(self, slot_number: int, channel_offset: int) -> int:
        return self._hopping[(slot_number + channel_offset) % len(self._hopping)]

    # Sending

    def send(self, packet: Packet, receivers: Sequence[int] | None = None) -> None:
        self.send_copies(packet, receivers, 1)

    def send_copies(self, packet: Packet, receivers: Sequence[int] | None, copies: int) -> None:
        if receivers is None:
            receivers = self.spec.topology.neighbours[packet.sender]
        waits = self._waits[packet.sender]
        wait = waits.before_message() if packet.kind == "header" else waits.before_repair()
        self._put(packet, receivers, wait)
        for _ in range(1, copies):  # two nodes' copies that followed each other at once would all collide
            wait += waits.before_repair()
            self._put(packet.repeated(), receivers, wait)

    def unicast(self, packet: Packet, receiver: int, done: Done) -> None:
        self._put(packet, (receiver,), self._waits[packet.sender].before_unicast(), done)

    def _put(self, packet: Packet, receivers: Sequence[int], wait: float, done: Done | None = None) -> None:
        if receivers and self.radios[packet.sender].alive:
            transfer = Transfer(split(packet, self.capacity), receivers, done)
            self._slots.queues.put(transfer, self._slots.first_slot_after(wait))
            self._slots.plan(packet.sender)

    def is_sending(self, node: int, receiver: int) -> bool:
        return self._slots.queues.has_any(node) or node in self._slots.on_air

    def discard(self, node: int) -> None:
        self._slots.queues.discard(node)
        self._waits[node].forget()

    # Changes

    def reparent(self, node: int, parent: int | None) -> None:
        if self._parents is not None and self._parents[node] != parent:
            self._upkeep.reparent(node, self._parents[node], parent)
            super().reparent(node, parent)
            self._stack.scheduler.reparent(node, parent)
            self._slots.plan(node)

    def switch_off(self, node: int) -> None:
        super().switch_off(node)
        self._slots.queues.clear(node)
        self._slots.cut(node)
        self._waits[node].forget()
        self._died_at[node] = self.spec.env.now

    def switch_on(self, node: int) -> None:
        super().switch_on(node)
        now = self.spec.env.now
        if self._died_at.pop(node, now) < now:
            self._pay_for_scan(node)

    def _pay_for_scan(self, node: int) -> None:
        """A node that has lost the time listens on one channel, until a neighbour's beacon falls on that."""
        scheduler = self._stack.scheduler
        is_root = scheduler.layout.routes.parents[node] is None
        if is_root or not self.settings.upkeep or not self._needs_upkeep(node):
            return
        beacon_rate = sum(1 / scheduler.beacon_period(other) for other in scheduler.layout.hearers[node])
        seconds = self.settings.channels / beacon_rate
        self.spec.ledger.spend(node, "listen", seconds * self.radios[node].hardware.listen, "upkeep")

    def wake(self, node: int) -> None:
        """The cells go on while a node rests, so it has nothing to open early."""
        radio = self.radios[node]
        if not radio.awake:
            self._waits[node].begin_solve()
        radio.awake = True

    # Estimates

    def exchange_time(self) -> float:
        return self._timing.exchange

    def tree_time(self) -> float:
        return self._timing.tree

    def retry_time(self, node: int, neighbour: int) -> float:
        return self._timing.retry

    def repeat_time(self, sender: int, receiver: int) -> float:
        return self._timing.retry

    def unicast_time(self, sender: int, receiver: int, bits: int) -> float:
        return self._timing.unicast(sender, receiver, bits)

    def silence(self, sender: int, receiver: int) -> tuple[float, float]:
        """With the collisions that never cease, which are those with control frames."""
        scheduler, _, control = self._stack
        clear = 1 - control.collision(sender, receiver, scheduler.common)
        loss, after_loss = super().silence(sender, receiver)
        return 1 - clear * (1 - loss), 1 - clear * (1 - after_loss)

    def upkeep_power(self, node: int) -> float:
        return self._upkeep.power(node)

    def derived(self) -> dict[str, float]:
        return {
            **super().derived(),
            **slotframes(self.settings),
            "slot": self.timeslot.length,
            "guard": guard_time(self.settings, self.spec.hardware),
            "spread": self._timing.spread,
        }
