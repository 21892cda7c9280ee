"""The part of a link model that is the same for every MAC on a schedule."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Sequence

from simzo.hardware.node import Hardware
from simzo.links.base import Done
from simzo.links.packet import Packet
from simzo.links.radio.channel.propagation import Levels
from simzo.links.radio.mac.base import RadioNetwork
from simzo.links.radio.mac.fragments import Transfer, piece_lengths, split
from simzo.links.radio.mac.slotted.cells import Cell
from simzo.links.radio.mac.slotted.queues import CellQueues, backoff_window
from simzo.links.radio.mac.slotted.schedule import GossipSchedule, Schedule, TreeSchedule
from simzo.links.radio.mac.slotted.slot import SlotRunner, Timeslot
from simzo.links.radio.mac.slotted.slotframe import Cycle, Slotframe
from simzo.links.radio.mac.slotted.walker import SlotWalker
from simzo.links.radio.phy.collision_free import CollisionFreeTransceiver

_ON_A_TREE = (
    "The schedule follows the routing tree instead: a node listens only in the cells of its parent and its "
    "children, in an order that takes a sum up the tree and the answer down in one cycle. Agreeing on the "
    "schedule costs nothing, also when a node changes its parent."
)
_UP_A_TREE = (
    "The schedule follows the routing tree instead: a node has cells only to its parent, and listens only in "
    "those of its children. Agreeing on the schedule costs nothing, also when a node changes its parent."
)


class SlottedNetwork(RadioNetwork):
    """A MAC that gives each node cells in each cycle, in each of which it can send one frame.

    A subclass gives the timing of a slot, the layout of the cycle, the acknowledgement, and the channel of
    each frame if it hops.
    """

    transceiver = CollisionFreeTransceiver
    radios: Sequence[CollisionFreeTransceiver]

    @abstractmethod
    def _make_timeslot(self) -> Timeslot:
        """The timing that all slots have."""

    @abstractmethod
    def _lay_out(self, cells: Sequence[Cell], repeats: int, shared: bool) -> Cycle:
        """A cycle of these cells, with at most `repeats` slots for each, and perhaps a shared slot."""

    @abstractmethod
    def ack_frame(self, sender: int, sequence: int) -> bytes:
        """The acknowledgement of this sender's frame."""

    def channel_number(self, slot_number: int, channel_offset: int) -> int | None:
        """The frequency channel of a cell in this slot since the start; None if the MAC does not hop."""
        return None

    def _polls(self, hardware: Hardware) -> bool:
        """Whether this board's driver keeps the receiver on through a slot."""
        return False

    def _start(self, levels: Levels) -> None:
        spec = self.spec
        if spec.tree is not None:
            on_a_tree = _ON_A_TREE if spec.answers else _UP_A_TREE
            self.assumptions = (self.assumptions[0], on_a_tree, *self.assumptions[1:])
        self.timeslot = self._make_timeslot()
        self.schedule = self._make_schedule()
        self._queues = CellQueues(spec, self.schedule)
        self._runner = SlotRunner(self, self._queues, [self._polls(hardware) for hardware in spec.hardware])
        self._walker = SlotWalker(spec, self.radios, self.schedule, self._queues, self._runner)

    def _make_schedule(self) -> Schedule:
        def in_range(node: int) -> list[int]:
            return self.radios[node].in_range()

        if self._parents is None:
            return GossipSchedule(self.spec, in_range, self.timeslot.channels, self._lay_out)
        return TreeSchedule(
            self.spec,
            in_range,
            self.timeslot.channels,
            self._lay_out,
            parents=self._parents,
            message_frames=len(self._airtimes),
            capacity=self.capacity,
        )

    @property
    def slotframe(self) -> Slotframe:
        return self.schedule.cycle.slotframe

    def send(self, packet: Packet, receivers: Sequence[int] | None = None) -> None:
        if receivers is None:
            receivers = self.spec.topology.neighbours[packet.sender]
        for audience in self.schedule.audiences(packet.sender, receivers):
            self._put(packet, audience)

    def unicast(self, packet: Packet, receiver: int, done: Done) -> None:
        assert self.spec.unicasts, "the slots have no room for acknowledgements"
        self._put(packet, (receiver,), done)

    def _put(self, packet: Packet, receivers: Sequence[int], done: Done | None = None) -> None:
        sender = packet.sender
        if not receivers or not self.radios[sender].alive:
            return
        self._queues.by_node[sender].append(Transfer(split(packet, self.capacity), receivers, done))
        if not self.schedule.reaches(sender, receivers):
            self.schedule.is_outdated = True  # the next one has a cell for the packet, or drops it
        self._walker.resume()

    def reparent(self, node: int, parent: int | None) -> None:
        if self._parents is not None and self._parents[node] != parent:
            super().reparent(node, parent)
            self.schedule.is_outdated = True
            self._walker.resume()

    def is_sending(self, node: int, receiver: int) -> bool:
        return bool(self._queues.by_node[node]) or node in self._runner.on_air

    def discard(self, node: int) -> None:
        self._queues.discard(node)

    def switch_off(self, node: int) -> None:
        super().switch_off(node)
        self._queues.by_node[node].clear()
        self._runner.cut(node)

    def wake(self, node: int) -> None:
        super().wake(node)
        self._walker.resume()

    def _early_listening(self, errors: Iterable[float]) -> float:
        return self.timeslot.early_listening(errors)

    def exchange_time(self) -> float:
        return self._time_in_cells(len(self._airtimes))

    def tree_time(self) -> float:
        return 2 * self.exchange_time()  # one cycle takes it up and down, but it may just have missed that

    def unicast_time(self, sender: int, receiver: int, bits: int) -> float:
        frames = len(piece_lengths(bits, self.capacity))
        tries = self.settings.max_retries + 1
        if self.slotframe.cell_for(sender, (receiver,)) is not None:
            return self._time_in_cells(frames * tries)
        shared_slots = frames * sum(backoff_window(retries) for retries in range(tries))
        return shared_slots * self.schedule.cycle.seconds + self.timeslot.length

    def _time_in_cells(self, frames: int) -> float:
        # A packet that has just missed its cell waits a whole cycle for its first frame.
        cycle = self.schedule.cycle
        return math.ceil(frames / cycle.slotframe.repeats) * cycle.seconds + self.timeslot.length

    def derived(self) -> dict[str, float]:
        cycle = self.schedule.cycle
        return super().derived() | {"slots_used": len(cycle.slotframe.slots), "cycle_s": cycle.seconds}
