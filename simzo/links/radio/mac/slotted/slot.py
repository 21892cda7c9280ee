"""One slot: its timing, and what the radios do in it.

    Instant             Sender                      Listener, if it is awake
    receiver_opens      must have its frame queued  listens
    frame_starts        transmits                   receives, if the frame is for it
    receiver_gives_up                               switches off, if no frame has begun
    the frame's end     switches off                switches off

A unicast frame is acknowledged in its own slot. These instants count from the frame's end:

    ack_opens           listens
    ack_starts          receives                    transmits, if the frame has arrived
    ack_gives_up        switches off, if none began

In the shared slot every node that does not send listens, and a node that two frames reach gets neither.
A driver that polls keeps its receiver on through the pauses of a slot.
"""

from collections import Counter
from collections.abc import Collection, Generator, Iterable, Sequence
from functools import partial
from typing import NamedTuple, Protocol

from simpy import Event, Timeout

from simzo.links.base import NetworkSpec
from simzo.links.radio.mac.fragments import Piece, Transfer, book
from simzo.links.radio.mac.slotted.cells import Cell
from simzo.links.radio.mac.slotted.queues import CellQueues
from simzo.links.radio.phy.base import PhysicalLayer
from simzo.links.radio.phy.collision_free import CollisionFreeTransceiver

Steps = Generator[Event, None, None]


class Timeslot(NamedTuple):
    """The timing of a slot in seconds, and the number of channels that share it."""

    # From the slot's start.
    receiver_opens: float
    frame_starts: float
    receiver_gives_up: float
    length: float
    # From the end of a unicast frame.
    ack_opens: float
    ack_starts: float
    ack_gives_up: float
    channels: int = 1

    @property
    def guard(self) -> float:
        """How long a receiver listens before a frame that is on time."""
        return self.frame_starts - self.receiver_opens

    def early_listening(self, errors: Iterable[float]) -> float:
        """The further seconds of listening that it takes to allow for these errors of neighbours' clocks."""
        guard = self.guard
        return sum(error - guard for error in errors if error > guard)


class SlottedMac(Protocol):
    """What a slot needs of its link model."""

    spec: NetworkSpec
    phy: PhysicalLayer
    radios: Sequence[CollisionFreeTransceiver]
    lives: list[int]
    timeslot: Timeslot

    def ack_frame(self, sender: int, sequence: int) -> bytes: ...

    def channel_number(self, slot_number: int, channel_offset: int) -> int | None: ...

    def deliver(self, piece: Piece, receiver: int, transfer: Transfer) -> None: ...


class SlotRunner:
    """Drives all the radios through a slot. The walker yields from `run` as each slot's receivers open.

    `polls` says of each node whether its driver polls.
    """

    def __init__(self, mac: SlottedMac, queues: CellQueues, polls: Sequence[bool]) -> None:
        self._mac = mac
        self._env = mac.spec.env
        self._radios = mac.radios
        self.timeslot = mac.timeslot
        self._queues = queues
        self._polls = polls
        self.on_air: dict[int, Event] = {}  # the end of each data frame, by its sender

    def run(self, cells: list[Cell] | None, slot_number: int) -> Steps:
        """A slot with these cells; None is the shared slot. Its frames go on by events of their own."""
        env, timeslot = self._env, self.timeslot
        opened = env.now
        # A frame queued from now on waits: a neighbour that wakes with it would not be listening.
        if cells is None:
            turns, listeners = self._roles_in_shared_slot()
        else:
            turns, listeners = self._roles_in(cells)
        for radio in listeners:
            radio.enter(radio.listen, opened)

        yield Timeout(env, timeslot.frame_starts - timeslot.receiver_opens)
        jammed = self._jammed_by(turns) if cells is None else ()
        for sender, cell in turns.items():
            transfer = self._queues.next_for(sender, cell)
            if transfer is None:  # it has been dropped since the slot opened
                continue
            channel = self._mac.channel_number(slot_number, 0 if cell is None else cell.offset)
            if self._polls[sender]:
                self._radios[sender].listened_since(opened, env.now)
            self._begin_frame(sender, transfer, channel, jammed)

        idle = [radio for radio in listeners if radio.state is radio.listen]
        if idle:
            yield Timeout(env, timeslot.receiver_gives_up - timeslot.frame_starts)
            now = env.now
            for radio in idle:
                radio.enter(radio.off, now)

    def _roles_in(self, cells: list[Cell]) -> tuple[dict[int, Cell | None], list[CollisionFreeTransceiver]]:
        """The nodes that have a frame to send, each with its cell, and the radios that listen."""
        queues, radios = self._queues, self._radios
        turns: dict[int, Cell | None] = {}
        listeners = []
        for cell in cells:
            if queues.by_node[cell.sender] and queues.next_for(cell.sender, cell) is not None:
                turns[cell.sender] = cell
            for node in cell.listeners:
                radio = radios[node]
                if radio.awake and radio.alive:
                    listeners.append(radio)
        return turns, listeners

    def _roles_in_shared_slot(self) -> tuple[dict[int, Cell | None], list[CollisionFreeTransceiver]]:
        turns: dict[int, Cell | None] = {}
        listeners = []
        for radio in self._radios:
            if self._queues.contends(radio.node):
                turns[radio.node] = None
            elif radio.awake and radio.alive:
                listeners.append(radio)
        return turns, listeners

    def _jammed_by(self, senders: Iterable[int]) -> Collection[int]:
        """The nodes that are in range of two or more of these senders."""
        signals = Counter(node for sender in senders for node in self._radios[sender].in_range())
        return {node for node, count in signals.items() if count > 1}

    def _begin_frame(
        self, sender: int, transfer: Transfer, channel: int | None, jammed: Collection[int]
    ) -> None:
        radio = self._radios[sender]
        piece = transfer.piece
        if not transfer.is_unicast:
            transfer.frame = radio.next_frame(piece.data)
            if transfer.advance():
                self._queues.finish(transfer, succeeded=True)
        elif not transfer.retries:
            transfer.frame = radio.next_frame(piece.data, transfer.receivers[0])
            transfer.sequence = radio.sequence
        airtime = self._mac.phy.airtime(len(transfer.frame))
        radio.handle(len(transfer.frame), sent=True)
        radio.begin_frame(self._env.now, airtime, channel, transfer.receivers, jammed)
        end = Timeout(self._env, airtime)
        end.callbacks.append(partial(self._end_frame, transfer, piece, channel))
        self.on_air[sender] = end

    def _end_frame(self, transfer: Transfer, piece: Piece, channel: int | None, _: Event) -> None:
        mac, now = self._mac, self._env.now
        sender = piece.packet.sender
        del self.on_air[sender]
        book(mac.spec.ledger, piece, mac.phy.sent(transfer.frame, now), repeated=transfer.retries > 0)
        reached = self._radios[sender].end_frame(now)
        is_unicast = transfer.is_unicast
        if is_unicast:
            peer_life = mac.lives[reached[0]] if reached else None
            self._env.process(self._acknowledge(transfer, channel, mac.lives[sender], peer_life))
        for receiver in reached:
            # After a unicast, a polling receiver's time on is charged with its acknowledgement.
            receiver_on = self._polls[receiver] and not is_unicast
            self._radios[receiver].handle(len(transfer.frame), sent=False, receiver_on=receiver_on)
            mac.deliver(piece, receiver, transfer)

    def _acknowledge(
        self, transfer: Transfer, channel: int | None, life: int, peer_life: int | None
    ) -> Steps:
        """The rest of a unicast's slot, in which either end may die.

        Each takes part while it is in the life given here. `peer_life` is None if the frame did not arrive.
        """
        mac, env, timeslot = self._mac, self._env, self.timeslot
        lives = mac.lives
        radio = self._radios[transfer.packet.sender]
        peer = self._radios[transfer.receivers[0]]
        frame = mac.ack_frame(radio.node, transfer.sequence)
        airtime = mac.phy.airtime(len(frame))
        data_ended = env.now

        yield Timeout(env, timeslot.ack_opens)
        if lives[radio.node] == life:
            if self._polls[radio.node]:
                radio.listened_since(data_ended, env.now)
            radio.enter(radio.listen, env.now)

        yield Timeout(env, timeslot.ack_starts - timeslot.ack_opens)
        if lives[peer.node] == peer_life:
            if self._polls[peer.node]:
                peer.listened_since(data_ended, env.now)
            peer.handle(len(frame), sent=True)
            peer.begin_frame(env.now, airtime, channel, (radio.node,))

        yield Timeout(env, timeslot.ack_gives_up - timeslot.ack_starts)
        if radio.state is radio.listen:
            radio.enter(radio.off, env.now)
        if lives[peer.node] == peer_life:
            yield Timeout(env, timeslot.ack_starts + airtime - timeslot.ack_gives_up)

        acknowledged = False
        if lives[peer.node] == peer_life:
            mac.spec.ledger.count(peer.node, "ack", mac.phy.sent(frame, env.now))
            acknowledged = bool(peer.end_frame(env.now))
        if lives[radio.node] == life:
            if acknowledged:
                radio.handle(len(frame), sent=False, receiver_on=self._polls[radio.node])
            self._queues.after_try(transfer, acknowledged)

    def cut(self, node: int) -> None:
        """The node has died, perhaps in the middle of a frame."""
        if node in self.on_air:
            self.on_air.pop(node).callbacks.clear()
        self._radios[node].cut(self._env.now)
