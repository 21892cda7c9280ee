"""What becomes of a packet once an ideal line has sent it: latency, jitter and loss."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from simpy import Event

from simzo.links.base import Done, NetworkSpec
from simzo.links.loss import losses, replayed
from simzo.links.packet import Packet
from simzo.links.timers import SharedTimer


@dataclass(slots=True, eq=False)
class Burst:
    """A packet's copies, which go out in a row. The packet arrives if any of them does."""

    packet: Packet
    copies: int
    receivers: Sequence[int]  # whom it is for; if empty, all who hear the line
    # A unicast has one receiver. This is told whether it arrived there, and no inbox gets it.
    on_arrival: Done | None = None


@dataclass
class Medium:
    """What all lines of one network share."""

    spec: NetworkSpec
    inboxes: list[Callable[[Packet], None]]
    is_shared: bool  # a node has one line, which all its neighbours hear
    ends: SharedTimer  # of transmissions
    arrivals: SharedTimer


class Path:
    """Delays a line's bursts, and delivers them to a group of receivers that get them at one instant."""

    def __init__(self, medium: Medium, sender: int, receivers: Sequence[int]) -> None:
        spec = medium.spec
        first = receivers[0]
        self._timer = medium.arrivals
        self._inboxes = medium.inboxes
        self._receivers = receivers
        self._latency: float = spec.setting("latency", sender, first)
        self._jitter: float = spec.setting("jitter", sender, first)
        self._delays = spec.streams.uniforms("jitter", sender, first)
        self._last_arrival = 0.0
        self._in_flight: list[Burst] = []  # an empty deque would take 600 bytes
        self._losses = None
        if any(spec.setting("loss", sender, receiver) for receiver in receivers):
            uniforms = spec.streams.uniforms("loss", sender, first)
            self._losses = [(receiver, _losses(spec, sender, receiver, uniforms)) for receiver in receivers]

    def launch(self, burst: Burst, now: float) -> None:
        delay = self._latency
        if self._jitter:
            # A line is FIFO: jitter never lets a packet overtake the one before it.
            delay = max(delay + self._jitter * next(self._delays), self._last_arrival - now)
            self._last_arrival = now + delay
        self._in_flight.append(burst)
        self._timer.after(now, delay).callbacks.append(self._arrive)

    def _arrive(self, _: Event) -> None:
        burst = self._in_flight.pop(0)
        reached = self._receivers
        if self._losses is not None:
            copies = burst.copies
            reached = [node for node, lost in self._losses if sum(islice(lost, copies)) < copies]
        if burst.on_arrival is None:
            for receiver in reached:
                self._inboxes[receiver](burst.packet)
        elif burst.receivers[0] in self._receivers:
            burst.on_arrival(burst.receivers[0] in reached)


def _losses(spec: NetworkSpec, sender: int, receiver: int, uniforms: Iterator[float]) -> Iterator[bool]:
    """The `loss` of a measured link includes its mean delivery, which a replay replaces."""
    run_length = spec.setting("burst", sender, receiver)
    other_loss = spec.overrides.get((sender, receiver), {}).get("loss_beside_trace")
    if other_loss is None or spec.topology.traces is None:
        return losses(spec.setting("loss", sender, receiver), run_length, uniforms)
    trace = spec.topology.traces[sender, receiver]
    return replayed(lambda: trace.at(spec.env.now), losses(other_loss, run_length, uniforms), uniforms)
