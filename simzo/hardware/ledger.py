"""The one account of time, joules and bits, by node and activity.

A `Meter` is a stopwatch, and a `Draw` makes a node pay a power while a meter runs. Several nodes may draw on
one meter, as the sender and all the receivers of a line do, so a transmission costs the simulator one start
and one stop whatever the node's degree. Readings are exact at any instant, also during an activity.
What is too brief to have events of its own, such as a radio's waking, is booked at once with `spend`.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

# "sleep" is the floor that a live node always pays. "radio_off" costs nothing; it completes a radio's times.
ACTIVITIES = ("sleep", "compute", "transmit", "receive", "listen", "radio_off")
# Costs that lie within those activities, and are also shown apart.
PARTS = ("wake", "upkeep", "sensing")
Item: TypeAlias = tuple[str, str | None]  # an activity, and the part of it, if any
ITEMS: tuple[Item, ...] = tuple((activity, part) for activity in ACTIVITIES for part in (None, *PARTS))
BIT_KINDS = ("payload", "header", "ack", "retry")
_MOST_SPANS = 100


class Meter:
    """A stopwatch for one activity, such as a node's computing or a line's sending.

    `Ledger.meter` makes one. Its owner calls `start`, and then `stop` or `complete`.
    """

    __slots__ = ("since", "spans", "total", "watchers", "watts")

    def __init__(self) -> None:
        self.total = 0.0
        self.since: float | None = None
        self.watts = 0.0  # the sum of live nodes' draws
        self.watchers: list[Callable[[], None]] = []  # called each time the meter starts
        self.spans: list[tuple[float, float]] | None = None  # kept only while a timeline is recorded

    def start(self, now: float) -> None:
        self.since = now
        for watcher in self.watchers:
            watcher()

    def stop(self, now: float) -> None:
        """Stop the meter, if it is running."""
        if self.since is not None:
            self.complete(now - self.since)

    def complete(self, duration: float) -> None:
        """Stop after a known duration, which unlike a difference of clock readings loses no digits."""
        if self.spans is not None and self.since is not None and len(self.spans) < _MOST_SPANS:
            self.spans.append((self.since, self.since + duration))
        self.total += duration
        self.since = None

    def read(self, now: float) -> float:
        """The seconds for which the meter has run."""
        if self.since is None:
            return self.total
        return self.total + (now - self.since)


@dataclass(slots=True)
class Draw:
    """The power that one node pays for one activity while a meter runs."""

    meter: Meter
    activity: str
    watts: float
    part: str | None = None  # one of PARTS
    share: float = 1.0  # of the meter's time that counts as time in this activity; `watts` is then a mean
    # While the node lives, the meter's seconds that it missed; while it is dead, the seconds that it had.
    offset: float = 0.0


class Ledger:
    """Keeps the time, the energy and the bits that each node of a run has spent.

    Before the run, each part that uses power makes its meters and its draws. During the run, the links
    `count` their bits. `seconds` and `joules` can be read at any instant.
    """

    def __init__(self, nodes: int) -> None:
        self.draws: list[list[Draw]] = [[] for _ in range(nodes)]
        self.alive = [True] * nodes
        self.bits = {kind: [0] * nodes for kind in BIT_KINDS}
        self.payload_bits = 0
        self.wire_bits = 0
        self._meters: list[Meter] = []
        self._settled_joules = 0.0  # what `total_joules` must add to the meters' readings
        # A node's battery, which is told of each `spend` and answers with the joules that it did not have.
        self.batteries: list[Callable[[float], float] | None] = [None] * nodes
        # By node: the joules of `spend`, by activity and part, and the seconds of `listened`.
        self._spent: defaultdict[int, dict[tuple[str, str | None], float]] = defaultdict(dict)
        self._listened: defaultdict[int, float] = defaultdict(float)

    def meter(self) -> Meter:
        """A new meter, on which nobody draws yet."""
        meter = Meter()
        self._meters.append(meter)
        return meter

    def draw(
        self, meter: Meter, node: int, activity: str, watts: float, part: str | None = None, share: float = 1
    ) -> Meter:
        """From now on `node` pays `watts` while `meter` runs. Draws are made before the run starts."""
        self.draws[node].append(Draw(meter, activity, watts, part, share))
        meter.watts += watts
        return meter

    def spend(self, node: int, activity: str, joules: float, part: str | None = None) -> None:
        """`node` pays `joules` now, or what its battery has left. No time passes, and none is counted."""
        if not joules or not self.alive[node]:
            return
        spent = self._spent[node]
        key = activity, part
        spent[key] = spent.get(key, 0.0) + joules
        battery = self.batteries[node]
        if battery is not None:
            lacking = battery(joules)  # it reads the ledger, so the joules are booked first
            spent[key] -= lacking
            joules -= lacking
        self._settled_joules += joules

    def listened(self, node: int, seconds: float, watts: float, part: str | None = None) -> None:
        """`node` was listening for `seconds` in which its meters had the radio off."""
        self._listened[node] += seconds
        self.spend(node, "listen", seconds * watts, part)

    def count(self, node: int, kind: str, bits: int) -> None:
        """`node` has put `bits` of one of BIT_KINDS on the medium."""
        self.bits[kind][node] += bits
        self.wire_bits += bits
        if kind == "payload":
            self.payload_bits += bits

    def set_alive(self, node: int, alive: bool, now: float) -> None:
        """Record a death or a recovery. A dead node pays for no meter, even one that others keep running."""
        if alive == self.alive[node]:
            return
        self.alive[node] = alive
        for draw in self.draws[node]:
            reading = draw.meter.read(now)
            draw.offset = reading - draw.offset
            change = draw.watts if alive else -draw.watts
            draw.meter.watts += change
            self._settled_joules -= change * reading

    def seconds(self, node: int, now: float) -> dict[str, float]:
        """A node's time by activity. Parallel lines each count, so a sum can exceed the elapsed time."""
        totals = dict.fromkeys(ACTIVITIES, 0.0)
        for draw in self.draws[node]:
            totals[draw.activity] += draw.share * self._paid_seconds(node, draw, now)
        if node in self._listened:
            totals["listen"] += self._listened[node]
            totals["radio_off"] -= self._listened[node]
        return totals

    def joules(self, node: int, now: float) -> dict[str, float]:
        """A node's energy by activity."""
        totals = dict.fromkeys(ACTIVITIES, 0.0)
        for draw in self.draws[node]:
            totals[draw.activity] += draw.watts * self._paid_seconds(node, draw, now)
        for (activity, _), joules in self._spent.get(node, {}).items():
            totals[activity] += joules
        return totals

    def itemised(self, node: int, now: float) -> dict[Item, float]:
        """A node's energy by activity and part."""
        totals = dict(self._spent.get(node, {}))
        for draw in self.draws[node]:
            item = draw.activity, draw.part
            totals[item] = totals.get(item, 0.0) + draw.watts * self._paid_seconds(node, draw, now)
        return totals

    def node_joules(self, node: int, now: float) -> float:
        """All the energy that a node has spent."""
        return sum(self.joules(node, now).values())

    def parts(self, node: int, now: float) -> dict[str, float]:
        """How much of a node's energy went on each of PARTS."""
        totals = dict.fromkeys(PARTS, 0.0)
        for draw in self.draws[node]:
            if draw.part is not None:
                totals[draw.part] += draw.watts * self._paid_seconds(node, draw, now)
        for (_, part), joules in self._spent.get(node, {}).items():
            if part is not None:
                totals[part] += joules
        return totals

    def total_joules(self, now: float) -> float:
        """The energy that the whole network has spent, found without visiting each node's draws."""
        joules = self._settled_joules
        for meter in self._meters:
            # This is `Meter.read` without the call. Every round comes here for every meter.
            if meter.since is None:
                joules += meter.watts * meter.total
            else:
                joules += meter.watts * (meter.total + (now - meter.since))
        return joules

    def _paid_seconds(self, node: int, draw: Draw, now: float) -> float:
        if self.alive[node]:
            return draw.meter.read(now) - draw.offset
        return draw.offset
