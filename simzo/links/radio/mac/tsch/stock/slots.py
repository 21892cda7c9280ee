"""Runs the slots in which some node has a frame of data. No other slot has an event.

1. Each such node sends, unless a control frame of its own takes the slot.
2. A node that does not send, and that listens on the channel of some frames, follows the strongest.
3. The frame is lost if the others are not far enough below it, or if it meets a control frame.
4. A node for which the frame is not meant pays for overhearing it.

From there on, a frame and its acknowledgement go as on any schedule. Acknowledgements never collide.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple, cast

from simpy import Event, Timeout

from simzo.links.radio.channel.links import Channel
from simzo.links.radio.mac.fragments import Transfer
from simzo.links.radio.mac.slotted.queues import CellQueues
from simzo.links.radio.mac.slotted.slot import SlotRunner, SlottedMac
from simzo.links.radio.mac.tsch.stock.control import ControlTraffic
from simzo.links.radio.mac.tsch.stock.interference import CAPTURE_RATIO, Interference
from simzo.links.radio.mac.tsch.stock.queues import Queues
from simzo.links.radio.mac.tsch.stock.scheduler import Cell, Scheduler
from simzo.links.radio.mac.tsch.stock.upkeep import Upkeep


class Stack(NamedTuple):
    """The parts of a stock stack that are settled before the run."""

    scheduler: Scheduler
    interference: Interference
    control: ControlTraffic


class _Listener(NamedTuple):
    node: int
    cell: Cell
    is_jammed: bool


class BusySlots(SlotRunner):
    """Owns the `queues`. After adding to a node's queue, or moving its cells, call `plan` for it."""

    def __init__(self, mac: SlottedMac, channel: Channel, stack: Stack, upkeep: Upkeep) -> None:
        spec = mac.spec
        self.queues = Queues(spec, stack.scheduler, on_try=self.plan)
        # For its frames, the base class calls only `finish` and `after_try`.
        super().__init__(mac, cast(CellQueues, self.queues), [board.polling > 0 for board in spec.hardware])
        self._channel = channel
        self._scheduler, self._interference, self._control = stack
        self._upkeep = upkeep
        self._uniforms = spec.streams.uniforms("control frames")
        self._agenda: dict[int, set[int]] = {}  # by a slot's number, the nodes that may send in it
        self._latest = -1  # the number of the last slot that was run

    def first_slot_after(self, seconds: float) -> int:
        """The number of the first slot whose receivers open no sooner than so long from now."""
        timeslot = self.timeslot
        number = math.ceil((self._env.now + seconds - timeslot.receiver_opens) / timeslot.length)
        return max(number, self._latest + 1)

    def plan(self, node: int) -> None:
        """See to it that the node's next frame gets its slot."""
        number = self.queues.next_slot(node, self.first_slot_after(0.0))
        if number is None:
            return
        if number not in self._agenda:
            self._agenda[number] = set()
            wait = number * self.timeslot.length + self.timeslot.frame_starts - self._env.now
            Timeout(self._env, max(wait, 0.0)).callbacks.append(partial(self._begin_slot, number))
        self._agenda[number].add(node)

    def _begin_slot(self, number: int, _: Event) -> None:
        """This is the instant at which its frames start. What the radios did before it is booked now."""
        self._latest = number
        nodes = sorted(self._agenda.pop(number))
        turns: dict[int, tuple[Transfer, Cell]] = {}
        by_offset: defaultdict[int, list[int]] = defaultdict(list)
        for node in nodes:
            turn = self.queues.due(node, number)
            if turn is not None and not self._happens(self._control.load(node, turn[1])):
                turns[node] = turn
                by_offset[turn[1].offset].append(node)
        for offset, senders in by_offset.items():
            listeners = self._listeners(senders, number, offset, turns)
            for sender in senders:
                self._send(*turns[sender], number, listeners[sender])
        for node in nodes:
            awaits_ack = node in turns and turns[node][0].is_unicast
            if not awaits_ack:
                self.plan(node)

    def _happens(self, chance: float) -> bool:
        return chance > 0 and next(self._uniforms) < chance

    def _listeners(
        self, senders: Sequence[int], number: int, offset: int, turns: Mapping[int, object]
    ) -> dict[int, list[_Listener]]:
        """For each of the senders on one channel, the nodes that follow its frame."""
        cells = {}
        for sender in senders:
            for node in self._interference.hearers[sender]:
                if node not in cells and node not in turns and self._radios[node].alive:
                    cell = self._scheduler.listens_in(node, number)
                    if cell is not None and cell.offset == offset:
                        cells[node] = cell
        if len(senders) == 1:
            return {senders[0]: [_Listener(node, cell, False) for node, cell in cells.items()]}

        powers = [self._powers(sender) for sender in senders]
        listeners: dict[int, list[_Listener]] = {sender: [] for sender in senders}
        for node, cell in cells.items():
            signals = [by_node.get(node, 0.0) for by_node in powers]
            strongest = max(signals)
            is_jammed = strongest < CAPTURE_RATIO * (sum(signals) - strongest)
            listeners[senders[signals.index(strongest)]].append(_Listener(node, cell, is_jammed))
        return listeners

    def _powers(self, sender: int) -> dict[int, float]:
        powers = self._channel.powers(sender, self._env.now)
        return dict(zip(self._radios[sender].in_range(), powers, strict=True))

    def _send(self, transfer: Transfer, cell: Cell, number: int, listeners: Sequence[_Listener]) -> None:
        sender, now = transfer.packet.sender, self._env.now
        opened = now - self.timeslot.guard
        unheard = self._scheduler.listens_in(sender, number)
        if unheard is not None:
            self._upkeep.cell_used(sender, unheard)
        if self._polls[sender]:
            self._radios[sender].listened_since(opened, now)
        if transfer.is_unicast:
            self.queues.trying(transfer, cell, number)

        jammed = []
        for node, own_cell, is_jammed in listeners:
            if node in transfer.receivers:
                radio = self._radios[node]
                self._upkeep.cell_used(node, own_cell)
                radio.listened_since(opened, now)
                radio.enter(radio.listen, now)
                if is_jammed or self._happens(self._control.collision(sender, node, cell)):
                    jammed.append(node)
        self._begin_frame(sender, transfer, self._mac.channel_number(number, cell.offset), jammed)

        for node, _, _ in listeners:
            if node not in transfer.receivers:
                self._overhear(node, len(transfer.frame))
            elif self._radios[node].state is self._radios[node].listen:
                self._detect_nothing(node)

    def _overhear(self, node: int, frame_bytes: int) -> None:
        """The node has paid for an idle cell, and pays now for what the frame adds to that."""
        radio, timeslot = self._radios[node], self.timeslot
        longer = timeslot.frame_starts + self._mac.phy.airtime(frame_bytes) - timeslot.receiver_gives_up
        self._mac.spec.ledger.listened(node, max(longer, 0.0), radio.hardware.listen)
        radio.handle(frame_bytes, sent=False, receiver_on=self._polls[node])

    def _detect_nothing(self, node: int) -> None:
        """The frame is too weak to notice, so the node listens to the end of the guard."""
        radio, timeslot = self._radios[node], self.timeslot
        radio.enter(radio.off, self._env.now)
        rest = timeslot.receiver_gives_up - timeslot.frame_starts
        self._mac.spec.ledger.listened(node, rest, radio.hardware.listen)
