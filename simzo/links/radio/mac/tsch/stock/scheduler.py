"""The interface between a stock stack's schedule and the rest of the link model.

Slots are numbered from the start of the run. A slotframe is so many slots, after which its cells repeat. A
node follows several slotframes at once, and where their cells overlap, sending goes before listening.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from simzo.links.radio.mac.tsch.stock.routes import Routes
from simzo.links.radio.mac.tsch.upkeep import MEAN_BEACON_PERIOD
from simzo.randomness import Streams

_HOUR = 3600.0


class Cell(NamedTuple):
    """One slot of a slotframe, on one channel offset."""

    slotframe: int  # its length in slots
    slot: int
    offset: int
    owner: int | None = None  # the one node that may send in it; None if it is shared

    def is_in(self, slot_number: int) -> bool:
        return slot_number % self.slotframe == self.slot

    def next_from(self, slot_number: int) -> int:
        """The number of its first slot that is not before this one."""
        return slot_number + (self.slot - slot_number) % self.slotframe


class Timers(NamedTuple):
    """The mean seconds between a node's control frames. The defaults are Contiki-NG's.

    Those of RPL, the routing protocol, are the medians on Contiki-NG's testbed.
    """

    keep_alive: float = 60.0  # an empty unicast to the time source
    beacons_synchronise: bool = True  # whether the time source's beacon restarts that timer
    dio: float = _HOUR / 3.6  # a broadcast that advertises the node's route
    probe: float = _HOUR / 40  # the same as a unicast, which measures a link
    dao: float = _HOUR / 2.4  # tells the root of the node's parent, and so is passed up the tree


@dataclass(frozen=True)
class Layout:
    """What a scheduler is made from."""

    slotframes: Mapping[str, int]  # by their keys in [link]
    slot: float  # seconds
    channels: int
    neighbours: Sequence[Sequence[int]]
    hearers: Sequence[Sequence[int]]  # the neighbours, and the other nodes that are in earshot
    routes: Routes
    streams: Streams


class Scheduler(ABC):
    """Says in which cells each node sends and listens. A stock stack is a subclass, listed in `STACKS`."""

    description: ClassVar[str]  # for the report; the slotframes' keys are its fields
    default_slotframes: ClassVar[Mapping[str, int]]  # by their keys in [link]
    fixed_slotframes: ClassVar[tuple[int, ...]] = ()  # those that no key sets
    macros: ClassVar[Mapping[str, str]] = {}  # Contiki-NG's name for each key; empty if it lacks the stack
    broadcast_key: ClassVar[str] = "slotframe"  # the key for the slotframe of `common`
    timers: ClassVar[Timers] = Timers()

    common: Cell  # in which all nodes listen, and which carries the broadcasts

    def __init__(self, layout: Layout) -> None:
        self.layout = layout

    @abstractmethod
    def listening(self, node: int) -> Sequence[Cell]:
        """The cells in which the node listens. Of two that overlap, it takes the earlier in this list."""

    @abstractmethod
    def unicast_cells(self, sender: int, receiver: int) -> Sequence[Cell]:
        """The cells that carry unicasts over this link. They are all of one slotframe."""

    def backoff_cells(self, sender: int, receiver: int) -> Sequence[Cell]:
        """The cells that count a backoff down, after a failure in a shared cell."""
        return self.unicast_cells(sender, receiver)

    def beacon_cell(self, node: int) -> Cell:
        return self.common

    def beacon_period(self, node: int) -> float:
        """The mean seconds between the node's beacons."""
        return max(MEAN_BEACON_PERIOD, self.seconds(self.beacon_cell(node)))

    def cells_of_child(self, child: int) -> int:
        """How many cells of `link.slotframe` a parent listens in for this child alone."""
        return 0

    def reparent(self, node: int, parent: int | None) -> None:  # noqa: B027
        """Move the node's cells to a new parent."""

    def seconds(self, cell: Cell) -> float:
        """The time after which the cell repeats."""
        return cell.slotframe * self.layout.slot

    def listens_in(self, node: int, slot_number: int) -> Cell | None:
        """The cell in which the node listens in this slot, unless it sends."""
        for cell in self.listening(node):
            if cell.is_in(slot_number):
                return cell
        return None
