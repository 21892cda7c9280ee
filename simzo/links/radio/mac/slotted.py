"""Medium access by a repeating collision-free schedule, which one SimPy process walks through.

In each cell of the schedule one node may send, and the cell's listeners that are awake listen. If there is a
frame for them they receive it; if not, they give up after a short wait. A unicast frame is acknowledged in
its own slot. At all other times the radio is off.
"""

import math
from abc import abstractmethod
from collections import Counter, deque
from collections.abc import Collection, Generator, Iterable, Sequence
from functools import partial
from typing import ClassVar, NamedTuple

from simpy import Event, Timeout

from simzo.links.base import Done
from simzo.links.packet import Packet
from simzo.links.radio.channel.propagation import Levels
from simzo.links.radio.mac.base import RadioNetwork
from simzo.links.radio.mac.fragments import Piece, Transfer, book, piece_lengths, split
from simzo.links.radio.mac.schedule import Cell, gossip_cells, tree_cells
from simzo.links.radio.mac.slotframe import Slotframe
from simzo.links.radio.phy.collision_free import CollisionFreeTransceiver

_ROUNDING = 1e-7  # seconds
_HEADER_BYTES = 2  # the dispatch byte, and the header of a message's segment
_MIN_BE, _MAX_BE = 1, 5  # the backoff exponents of the shared slot, which are Contiki-NG's for TSCH

_ON_A_TREE = (
    "The schedule follows the routing tree instead: a node listens only in the cells of its parent and its "
    "children, in an order that takes a sum up the tree and the answer down in one cycle. Agreeing on the "
    "schedule costs nothing, also when a node changes its parent."
)

Steps = Generator[Event, None, None]


class Timeslot(NamedTuple):
    """The timing of a slot, in seconds from its start, and the number of channels that share it."""

    receiver_opens: float
    frame_starts: float
    receiver_gives_up: float
    length: float
    # From the end of a unicast frame: its sender listens, the acknowledgement starts, the sender gives up.
    ack_times: tuple[float, float, float]
    channels: int = 1


class SlottedNetwork(RadioNetwork):
    """A MAC that gives each node cells in each cycle, in each of which it can send one frame.

    A subclass gives the timing of a slot, the layout of the cycle, the acknowledgement, and the channel of
    each frame if it hops.
    """

    transceiver = CollisionFreeTransceiver
    radios: Sequence[CollisionFreeTransceiver]
    slotframe: Slotframe
    _polls: ClassVar[bool] = False  # whether a profile's `polling` applies

    @abstractmethod
    def _make_timeslot(self) -> Timeslot:
        """The timing that all slots have."""

    @abstractmethod
    def _lay_out(self, cells: Sequence[Cell], repeats: int, shared: bool) -> tuple[Slotframe, float, float]:
        """The slotframe, with at most `repeats` slots a cell, and the seconds between slots and cycles."""

    @abstractmethod
    def _ack_frame(self, sender: int, sequence: int) -> bytes:
        """The acknowledgement of this sender's frame."""

    def _channel_number(self, slot_number: int, channel_offset: int) -> int | None:
        """The frequency channel of a cell in this slot since the start; None if the MAC does not hop."""
        return None

    def _start(self, levels: Levels) -> None:
        spec, self._timeslot = self.spec, self._make_timeslot()
        if spec.tree is not None:
            self.assumptions = (self.assumptions[0], _ON_A_TREE, *self.assumptions[1:])
        self._queues: list[deque[Transfer]] = [deque() for _ in levels]
        self._on_air: dict[int, Event] = {}  # the end of each frame, by its sender
        self._backoffs = spec.streams.uniforms("shared slot")
        self._batteries = any(hardware.battery is not None for hardware in spec.hardware)
        self._stays_on = [self._polls and hardware.polling > 0 for hardware in spec.hardware]
        self._halted: Event | None = None
        self._origin = 0.0  # when the first cycle of the present schedule began
        self._plan()
        spec.env.process(self._run())

    def _plan(self) -> None:
        spec, channels = self.spec, self._timeslot.channels

        def in_range(node: int) -> list[int]:
            return self.radios[node].in_range()

        if self._parents is None:
            layout = self._lay_out(
                gossip_cells(spec.topology.neighbours, in_range, channels, spec.unicasts), 1, False
            )
        else:
            frames = [bits / (8 * (self.capacity - _HEADER_BYTES)) for bits in spec.gathered_bits or ()]
            cells = tree_cells(self._parents, in_range, channels, spec.answers_by_broadcast, frames)
            layout = self._lay_out(cells, len(self._airtimes), spec.repairs)
        self.slotframe, self._pitch, self._cycle = layout
        self._outdated = False

    def _run(self) -> Steps:
        env, opens = self.spec.env, self._timeslot.receiver_opens
        cycle = 0
        while True:
            if env.peek() == math.inf and not any(self._queues):
                # Nothing else will ever happen, and walking on would keep the run from ending.
                self._halted = Event(env)
                yield self._halted
                cycle = max(cycle, math.floor((env.now - self._origin) / self._cycle))
            else:
                cycle = yield from self._pass_idle_cycles(cycle)
            if self._parents is not None:
                begins = self._origin + cycle * self._cycle
                yield Timeout(env, max(begins - env.now, 0.0))
                if self._outdated:
                    self._origin, cycle = begins, 0
                    self._plan()
                    self._drop_unreachable()
            for slot, cells in enumerate(self.slotframe.slots):
                start = self._origin + cycle * self._cycle + slot * self._pitch
                if (wait := start + opens - env.now) > -_ROUNDING:
                    yield Timeout(env, max(wait, 0.0))
                    yield from self._run_slot(cells, round(start / self._pitch))
            cycle += 1

    def _run_slot(self, cells: list[Cell] | None, slot_number: int) -> Steps:
        env, timeslot, radios, opened = self.spec.env, self._timeslot, self.radios, self.spec.env.now
        # A frame queued from now on waits: a neighbour that wakes with it would not be listening.
        turns: dict[int, Cell | None]
        if cells is None:
            turns = dict.fromkeys(filter(self._contends, range(len(radios))))
            listeners = [radio for radio in radios if radio.node not in turns]
        else:
            turns = {cell.sender: cell for cell in cells if self._queues[cell.sender]}
            turns = {sender: cell for sender, cell in turns.items() if self._next_for(sender, cell)}
            listeners = [radios[node] for cell in cells for node in cell.listeners]
        listeners = [radio for radio in listeners if radio.awake and radio.alive]
        for radio in listeners:
            radio.enter(radio.listen, env.now)
        yield Timeout(env, timeslot.frame_starts - timeslot.receiver_opens)
        signals = Counter(node for sender in turns for node in radios[sender].in_range()) if not cells else {}
        jammed = {node for node, count in signals.items() if count > 1}
        for sender, cell in turns.items():
            if transfer := self._next_for(sender, cell):
                channel = self._channel_number(slot_number, cell.offset if cell else 0)
                if self._stays_on[sender]:
                    radios[sender].listened_since(opened, env.now)
                self._begin_frame(sender, transfer, channel, jammed)
        if idle := [radio for radio in listeners if radio.state is radio.listen]:
            yield Timeout(env, timeslot.receiver_gives_up - timeslot.frame_starts)
            for radio in idle:
                radio.enter(radio.off, env.now)

    def _next_for(self, sender: int, cell: Cell | None) -> Transfer | None:
        """The first of the sender's packets that goes in this cell; None is the shared slot."""
        for transfer in self._queues[sender]:
            if self._parents is None or self.slotframe.carries(cell, sender, transfer.receivers):
                return transfer
        return None

    def _contends(self, node: int) -> bool:
        """Whether the node sends in this shared slot. Before each try it lets a random number pass."""
        transfer = self._next_for(node, None)
        if transfer is None:
            return False
        if transfer.backoff < 0:
            transfer.backoff = int(next(self._backoffs) * _backoff_window(transfer.retries))
        transfer.backoff -= 1
        return transfer.backoff < 0

    def _pass_idle_cycles(self, cycle: int) -> Generator[Event, None, int]:
        """Skip the whole cycles before the next event, and book their listening. Returns the next cycle."""
        env, until = self.spec.env, self.spec.env.peek()
        cycles = 0 if until == math.inf else math.ceil((until - self._origin) / self._cycle) - 1 - cycle
        if cycles < 2 or self._outdated or any(self._queues):
            return cycle
        listeners = [radio for radio in self.radios if radio.awake and radio.alive]
        if listeners and self._batteries:  # a battery could run out within the skipped time
            return cycle
        yield Timeout(env, self._origin + (cycle + cycles) * self._cycle - env.now)
        window = self._timeslot.receiver_gives_up - self._timeslot.receiver_opens
        for radio in listeners:
            windows, own = cycles * self.slotframe.slots_heard(radio.node), radio.hardware
            radio.listen.total += windows * window
            radio.off.total -= windows * window
            self.spec.ledger.spend(radio.node, "listen", windows * own.waking_joules(own.listen), "wake")
        return cycle + cycles

    def _begin_frame(
        self, sender: int, transfer: Transfer, channel: int | None, jammed: Collection[int]
    ) -> None:
        env, radio, piece = self.spec.env, self.radios[sender], transfer.piece
        if transfer.done is None:
            transfer.frame = radio.next_frame(piece.data)
            if transfer.advance():
                self._queues[sender].remove(transfer)
        elif not transfer.retries:
            transfer.frame = radio.next_frame(piece.data, transfer.receivers[0])
            transfer.sequence = radio.sequence
        airtime = self.phy.airtime(len(transfer.frame))
        radio.handle(len(transfer.frame), sent=True)
        radio.begin_frame(env.now, airtime, channel, transfer.receivers, jammed)
        self._on_air[sender] = Timeout(env, airtime)
        self._on_air[sender].callbacks.append(partial(self._end_frame, transfer, piece, channel))

    def _end_frame(self, transfer: Transfer, piece: Piece, channel: int | None, _: Event) -> None:
        env, sender = self.spec.env, piece.packet.sender
        del self._on_air[sender]
        book(self.spec.ledger, piece, self.phy.sent(transfer.frame, env.now), repeated=transfer.retries > 0)
        reached = self.radios[sender].end_frame(env.now)
        if transfer.done is not None:
            lives = self.lives[sender], self.lives[reached[0]] if reached else None
            env.process(self._acknowledge(transfer, channel, *lives))
        for receiver in reached:
            ends_its_slot = self._stays_on[receiver] and transfer.done is None
            self.radios[receiver].handle(len(transfer.frame), sent=False, receiver_on=ends_its_slot)
            self.deliver(piece, receiver, transfer)

    def _acknowledge(
        self, transfer: Transfer, channel: int | None, life: int, peer_life: int | None
    ) -> Steps:
        """The rest of a unicast's slot. `peer_life` is None unless the frame arrived. Either end may die."""
        env, lives, (opens, starts, gives_up) = self.spec.env, self.lives, self._timeslot.ack_times
        radio, peer = self.radios[transfer.piece.packet.sender], self.radios[transfer.receivers[0]]
        frame = self._ack_frame(radio.node, transfer.sequence)
        airtime = self.phy.airtime(len(frame))
        acknowledged = False
        ended = env.now
        yield Timeout(env, opens)
        if lives[radio.node] == life:
            if self._stays_on[radio.node]:
                radio.listened_since(ended, env.now)
            radio.enter(radio.listen, env.now)
        yield Timeout(env, starts - opens)
        if lives[peer.node] == peer_life:
            if self._stays_on[peer.node]:
                peer.listened_since(ended, env.now)
            peer.handle(len(frame), sent=True)
            peer.begin_frame(env.now, airtime, channel, (radio.node,))
        yield Timeout(env, gives_up - starts)
        if radio.state is radio.listen:
            radio.enter(radio.off, env.now)
        if lives[peer.node] == peer_life:
            yield Timeout(env, starts + airtime - gives_up)
        if lives[peer.node] == peer_life:
            self.spec.ledger.count(peer.node, "ack", self.phy.sent(frame, env.now))
            acknowledged = bool(peer.end_frame(env.now))
        if lives[radio.node] != life:
            return
        if acknowledged:
            radio.handle(len(frame), sent=False, receiver_on=self._stays_on[radio.node])
        if not acknowledged and transfer.retries < self.settings.max_retries:
            transfer.retries += 1
        elif not acknowledged or transfer.advance():
            self._finish(radio.node, transfer, acknowledged)

    def _finish(self, sender: int, transfer: Transfer, acknowledged: bool) -> None:
        self._queues[sender].remove(transfer)
        if transfer.done is not None:
            transfer.done(acknowledged)

    def _drop_unreachable(self) -> None:
        for sender, queue in enumerate(self._queues):
            for transfer in [transfer for transfer in queue if self._is_unreachable(sender, transfer)]:
                if transfer in queue:  # an earlier one's `done` may have discarded it
                    self._finish(sender, transfer, False)

    def _is_unreachable(self, sender: int, transfer: Transfer) -> bool:
        """Without a shared slot, a packet for a node outside the sender's part of the tree has no cell."""
        has_all = self._parents is None or self.slotframe.shared
        return not has_all and self.slotframe.cell_for(sender, transfer.receivers) is None

    def _resume(self) -> None:
        if self._halted is not None:
            self._halted.succeed()
            self._halted = None

    def _put(self, packet: Packet, receivers: Sequence[int], done: Done | None = None) -> None:
        if self.radios[packet.sender].alive and receivers:
            transfer = Transfer(split(packet, self.capacity), receivers, done)
            self._queues[packet.sender].append(transfer)
            self._outdated |= self._is_unreachable(packet.sender, transfer)
            self._resume()

    def send(self, packet: Packet, receivers: Sequence[int] | None = None) -> None:
        sender, parents = packet.sender, self._parents
        if parents is None or receivers is None:
            receivers = self.spec.topology.neighbours[sender]
        if parents is None:
            self._put(packet, receivers)
            return
        down = [node for node in receivers if parents[node] == sender]
        up = [node for node in receivers if node == parents[sender] and node not in down]
        strangers = len(up) + len(down) < len(receivers)
        for group in [tuple(receivers)] if strangers and self.slotframe.shared else [up, down]:
            self._put(packet, group)

    def unicast(self, packet: Packet, receiver: int, done: Done) -> None:
        assert self.spec.unicasts, "the slots have no room for acknowledgements"
        self._put(packet, (receiver,), done)

    def reparent(self, node: int, parent: int | None) -> None:
        if self._parents is not None and self._parents[node] != parent:
            self._parents[node], self._outdated = parent, True
            self._resume()

    def is_sending(self, node: int, receiver: int) -> bool:
        return bool(self._queues[node]) or node in self._on_air

    def discard(self, node: int) -> None:
        queue = self._queues[node]
        for transfer in [transfer for transfer in queue if transfer.done is None]:
            queue.remove(transfer)

    def switch_off(self, node: int) -> None:
        super().switch_off(node)
        self._queues[node].clear()
        if node in self._on_air:
            self._on_air.pop(node).callbacks.clear()
        self.radios[node].cut(self.spec.env.now)

    def wake(self, node: int) -> None:
        super().wake(node)
        self._resume()

    def _early_listening(self, errors: Iterable[float]) -> float:
        guard = self._timeslot.frame_starts - self._timeslot.receiver_opens  # which every slot has anyway
        return sum(error - guard for error in errors if error > guard)

    def exchange_time(self) -> float:
        return self._time_for(len(self._airtimes))

    def tree_time(self) -> float:
        return 2 * self.exchange_time()  # one cycle takes it up and down, but it may just have missed that

    def unicast_time(self, sender: int, receiver: int, bits: int) -> float:
        frames, tries = len(piece_lengths(bits, self.capacity)), self.settings.max_retries + 1
        if self.slotframe.cell_for(sender, (receiver,)) is not None:
            return self._time_for(frames * tries)
        return frames * sum(map(_backoff_window, range(tries))) * self._cycle + self._timeslot.length

    def _time_for(self, frames: int) -> float:
        # A packet that has just missed its cell waits a whole cycle for its first frame.
        return math.ceil(frames / self.slotframe.repeats) * self._cycle + self._timeslot.length

    def derived(self) -> dict[str, float]:
        return super().derived() | {"slots_used": len(self.slotframe.slots), "cycle_s": self._cycle}


def _backoff_window(retries: int) -> int:
    return 1 << min(_MIN_BE + retries, _MAX_BE)
