"""What all physical layers share: the figures that each must give, and the four states of a radio."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, BinaryIO, ClassVar, Self

from simzo.errors import InputError
from simzo.hardware.ledger import Meter
from simzo.hardware.node import Hardware
from simzo.links.base import NetworkSpec
from simzo.links.radio.channel.links import Channel
from simzo.links.radio.channel.propagation import PathLoss

_LEAST_CAPACITY = 8  # bytes; a fragment's header takes half of them


class PhysicalLayer(ABC):
    """One kind of radio: its frames, how long they last and how often noise spoils them.

    A MAC names a subclass as its `physical_layer`. One instance then serves all the nodes of a run.
    """

    frequency: float  # Hz
    sensitivity_level: ClassVar[float]  # dB above the floor, of the weakest link that works
    capacity: int  # the most bytes of payload in one frame; an instance's is what `link.headers` leaves
    overhead_bytes: ClassVar[int]  # what `frame` adds to a payload

    def __init__(self, settings: Any, capture: BinaryIO | None = None) -> None:
        self.settings = settings
        self.capture = capture
        self.path_loss = PathLoss(settings, self.frequency)
        # They stand for those of IP and UDP, say, so only their length matters.
        self.headers = bytes(math.ceil((settings.headers or 0) / 8))
        most = self.capacity - _LEAST_CAPACITY
        if len(self.headers) > most:
            raise InputError(
                f"leaves no room for a message in a frame; give at most {most} B", "link.headers"
            )
        self.capacity -= len(self.headers)

    def frame_bytes(self, payload_bytes: int) -> int:
        """The length of the data frame that carries this payload behind `link.headers`."""
        return self.overhead_bytes + len(self.headers) + payload_bytes

    @abstractmethod
    def floor(self, hardware: Hardware) -> float:
        """The power in dBm from which the levels at a receiver with this hardware are counted."""

    @abstractmethod
    def frame(self, sender: int, sequence: int, destination: int | None, payload: bytes) -> bytes:
        """The frame that carries `payload`. Without a destination it is a broadcast."""

    @abstractmethod
    def airtime(self, frame_bytes: int) -> float:
        """The seconds for which a frame of this length is on the air."""

    @abstractmethod
    def frame_success(self, snr: float, seconds: float) -> float:
        """The chance that a frame of this airtime arrives whole if it meets no interference."""

    @abstractmethod
    def sent(self, frame: bytes, now: float) -> int:
        """Note that `frame` has just ended, and return the bits that it put on the air."""


class Transceiver:
    """One node's radio, which is always in one of four states: transmit, receive, listen or off.

    Each state is a meter in the ledger, on which the node pays that state's power. A MAC tells a subclass
    when to listen and when to send, and the subclass works out who receives each frame. Leaving the off state
    costs the crystal and the ramp. A real radio starts them ahead of time, so they delay nothing.
    """

    # Slots make the loops over a frame's receivers measurably faster.
    __slots__ = (
        "_channel", "_ledger", "_phy", "_radios", "_receivers", "_uniforms", "alive", "awake", "hardware",
        "listen", "locked", "node", "off", "receive", "sequence", "state", "transmit",
    )  # fmt: skip

    def __init__(self, spec: NetworkSpec, node: int, phy: PhysicalLayer, channel: Channel) -> None:
        ledger = spec.ledger
        hardware = spec.hardware[node]
        self.node = node
        self.hardware = hardware
        self._phy = phy
        self._channel = channel
        self._ledger = ledger
        self._uniforms = spec.streams.uniforms("reception", node)  # decide which of its frames arrive

        self.transmit = ledger.draw(ledger.meter(), node, "transmit", hardware.transmit)
        self.receive = ledger.draw(ledger.meter(), node, "receive", hardware.receive)
        self.listen = ledger.draw(ledger.meter(), node, "listen", hardware.listen)
        self.off = ledger.draw(ledger.meter(), node, "radio_off", 0.0)
        self.state = self.off
        self.state.start(spec.env.now)

        self.alive = True
        self.awake = True  # False while the node rests, and needs to hear nothing
        self.locked: Transceiver | None = None  # the radio whose frame it is receiving
        self.sequence = 0  # the sequence number of its latest frame

    def connect(self, radios: Sequence[Self], in_range: Iterable[int]) -> None:
        """Introduce all the network's radios, and the nodes that are in this one's interference range."""
        self._radios = radios
        self._receivers = [radios[other] for other in in_range]

    def in_range(self) -> list[int]:
        """The nodes in this radio's interference range."""
        return [radio.node for radio in self._receivers]

    def next_frame(self, payload: bytes, destination: int | None = None) -> bytes:
        """The frame that carries `payload`, with the next sequence number."""
        self.sequence = (self.sequence + 1) % 256
        return self._phy.frame(self.node, self.sequence, destination, self._phy.headers + payload)

    def enter(self, state: Meter, now: float) -> None:
        """Stop the meter of the present state, and start that of `state`."""
        old = self.state
        self.state = state
        if old is self.off and state is not old:
            self._pay_for_waking(state is self.transmit, now)
        if state.watchers or old.spans is not None or old.since is None:
            old.stop(now)
            state.start(now)
        else:
            # This does the same without three calls. Every receiver of every frame comes here twice.
            old.total += now - old.since
            old.since = None
            state.since = now

    def _pay_for_waking(self, to_send: bool, now: float) -> None:
        board = self.hardware
        off_for = now - (self.off.since or 0.0)
        if to_send:
            self._ledger.spend(self.node, "transmit", board.waking_joules(board.transmit, off_for), "wake")
        else:
            self._ledger.spend(self.node, "listen", board.waking_joules(board.listen, off_for), "wake")

    def listened_in_vain(self, windows: int, seconds: float) -> None:
        """A radio that is off has in truth woken for so many `windows`, each of `seconds`."""
        board = self.hardware
        self.listen.total += windows * seconds
        self.off.total -= windows * seconds
        self._ledger.spend(self.node, "listen", windows * board.waking_joules(board.listen), "wake")

    def listened_since(self, since: float, now: float) -> None:
        """A radio that is off has in truth been listening from `since`, though for no frame."""
        if self.state is self.off:
            since = max(since, self.off.since or 0.0)
            self._pay_for_waking(to_send=False, now=since)
            self._ledger.listened(self.node, now - since, self.hardware.listen)
            self.off.stop(now)
            self.off.start(now)

    def handle(self, frame_bytes: int, sent: bool, receiver_on: bool = False) -> None:
        """Pay for the MCU's work on a frame. With `receiver_on`, its driver polls the radio meanwhile."""
        board = self.hardware
        watts = board.listen if receiver_on else board.compute
        activity = "transmit" if sent else "receive"
        self._ledger.spend(self.node, activity, watts * board.handling_time(frame_bytes, sent))

    def add_upkeep(self, activity: str, share: float, more_watts: float) -> None:
        """While it is otherwise off, the radio spends this share of the time on upkeep in that state.

        `more_watts` is the mean power of the waking and the handling of frames that go with it.
        """
        watts = share * getattr(self.hardware, activity) + more_watts
        self._ledger.draw(self.off, self.node, activity, watts, "upkeep", share)
        self._ledger.draw(self.off, self.node, "radio_off", 0.0, "upkeep", -share)
