"""The random waits and the time-outs of a stock stack, estimated from its cells and the traffic.

A first try has no backoff, so nodes that are ready together would all send in one slot. The spread is the
longest random wait that keeps them apart. A rival is a node whose frames can spoil those of a link.
"""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from simzo.links.base import NetworkSpec
from simzo.links.radio.mac.slotted.queues import backoff_window
from simzo.links.radio.mac.tsch.stock.control import mean_tries
from simzo.links.radio.mac.tsch.stock.scheduler import Cell
from simzo.links.radio.mac.tsch.stock.slots import Stack
from simzo.site.topology import Pair

# A shared cell carries the most if one of its slots in e has a new frame (slotted ALOHA).
_SLOTS_A_FRAME = 3
_SLOTS_A_REPAIR = 2  # not all nodes need one at once
_SEGMENT_HEADER_BITS = 8


class Timing:
    """All times are in seconds.

    `frames` gives the frames of a packet of so many bits, and `delivery` the chance that one crosses a link
    before collisions. `given_spread` is the scenario's.
    """

    def __init__(
        self,
        spec: NetworkSpec,
        stack: Stack,
        frames: Callable[[int], int],
        delivery: Callable[[int, int], float],
        given_spread: float | None,
    ) -> None:
        self._spec = spec
        self._scheduler, self._interference, self._control = stack
        self._frames = frames
        self._delivery = delivery
        self._message_frames = frames(spec.message_bits)
        self._slot = self._scheduler.layout.slot

        common = self._scheduler.seconds(self._scheduler.common)
        # A slot of the common cell for each frame that the rivals of any one link have in a round.
        self.least_spread = self._interference.most_rivals * self._message_frames * common
        # Before a request or a retry. It is never the scenario's, with which those could collide for ever.
        self.repair_spread = _SLOTS_A_REPAIR * self.least_spread
        # One more cell, since a control frame may take one.
        self._sending = (self._message_frames + 1) * common + self._slot
        self.retry = self.repair_spread + self._sending
        if spec.tree is None:
            self._plan_gossip(given_spread)
        else:
            self._plan_tree(given_spread)

    def _plan_gossip(self, given_spread: float | None) -> None:
        self.spread = _SLOTS_A_FRAME * self.least_spread if given_spread is None else given_spread
        sending = self._sending
        if self._spec.unicasts:
            slotframe = self._scheduler.layout.slotframes["slotframe"] * self._slot
            sending = max(sending, (self._message_frames + 1) * slotframe + self._slot)
        self.exchange = self.spread + sending
        self.tree = math.inf

    def _plan_tree(self, given_spread: float | None) -> None:
        routes = self._scheduler.layout.routes
        links = [(node, parent) for node in routes.upwards if (parent := routes.parents[node]) is not None]
        up = _Traffic(self, dict.fromkeys(links, self._message_frames))
        down = _Traffic(self, {(parent, node): self._message_frames for node, parent in links})
        climbing = up
        if self._spec.gathered_bits:
            climbing = _Traffic(self, self._gathered_frames(links, self._spec.gathered_bits))

        crowded = max(map(climbing.rivals_time, links), default=0.0)
        self.spread = crowded if given_spread is None else given_spread
        hops = {(node, parent): up.time((node, parent)) + down.time((parent, node)) for node, parent in links}
        self.exchange = max(hops.values(), default=self._slot)
        from_root = [0.0] * len(routes.parents)
        for node, parent in reversed(links):
            from_root[node] = from_root[parent] + hops[node, parent]
        self.tree = self.spread + max(from_root)
        if climbing is not up:  # all links forward at once, so only the busiest adds to the time
            self.tree += max(map(climbing.time, links), default=0.0)

    def _gathered_frames(self, links: Sequence[Pair], bits: Sequence[int]) -> dict[Pair, int]:
        """`links` has each node's after those of its children."""
        frames = [self._frames(_SEGMENT_HEADER_BITS + own) for own in bits]
        for node, parent in links:
            frames[parent] += frames[node]
        return {(node, parent): frames[node] for node, parent in links}

    def cells(self, link: Pair) -> Sequence[Cell]:
        return self._scheduler.unicast_cells(*link)

    def rivals(self, link: Pair) -> list[int]:
        return self._interference.rivals(*link)

    def cell_time(self, link: Pair) -> float:
        """From one of the link's cells to the next, on average."""
        cells = self.cells(link)
        return self._scheduler.seconds(cells[0]) / len(cells)

    def frame_time(self, link: Pair) -> float:
        """For one frame to be acknowledged, on average, with only the control frames as rivals."""
        sender, receiver = link
        cell = self.cells(link)[0]
        success = self._delivery(sender, receiver) * self._delivery(receiver, sender)
        success *= 1 - self._control.collision(sender, receiver, cell)
        retries = mean_tries(success, self._spec.settings.max_retries) - 1
        cells_a_retry = _SLOTS_A_FRAME if cell.owner is None else 1
        free = 1 - self._control.load(sender, cell)
        return (1 + retries * cells_a_retry) * self.cell_time(link) / free

    def unicast(self, sender: int, receiver: int, bits: int) -> float:
        """With all retries, and the longest backoff before each."""
        link = sender, receiver
        cell = self.cells(link)[0]
        retries = self._spec.settings.max_retries
        slotframes = (retries + 1) / (1 - self._control.load(sender, cell))
        if cell.owner is None:
            counted = self._scheduler.backoff_cells(sender, receiver)
            a_slotframe = len({other.slot for other in counted if other.slotframe == cell.slotframe})
            for failures in range(1, retries + 1):
                slotframes += math.ceil((backoff_window(failures) - 1) / a_slotframe)
        return self.spread + self._frames(bits) * slotframes * self._scheduler.seconds(cell) + self._slot


class _Traffic:
    """Unicasts that are all under way at about one time, as the frames on each link."""

    def __init__(self, timing: Timing, frames: Mapping[Pair, int]) -> None:
        self._timing = timing
        self._sent: Counter[tuple[int, Cell]] = Counter()  # by sender and cell
        for link, count in frames.items():
            self._sent[link[0], timing.cells(link)[0]] += count

    def rivals_time(self, link: Pair) -> float:
        """For the link's cell to carry the frames of its rivals."""
        timing = self._timing
        cell = timing.cells(link)[0]
        frames = sum(self._sent[rival, cell] for rival in timing.rivals(link))
        return _SLOTS_A_FRAME * frames * timing.cell_time(link)

    def time(self, link: Pair) -> float:
        """For it to carry those, and all that its sender has for that cell."""
        own = self._sent[link[0], self._timing.cells(link)[0]]
        return own * self._timing.frame_time(link) + self.rivals_time(link)
