"""IEEE 802.15.4 unslotted CSMA/CA, with a SimPy process for each node, all on one channel.

A node waits a random backoff and then makes a clear channel assessment (CCA). It sends if the channel is
clear, and otherwise backs off for longer.
"""

import math
from collections import deque
from collections.abc import Generator, Sequence
from functools import partial
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator
from simpy import Event, Interrupt, Timeout

from simzo.fields import Whole
from simzo.links.base import Done
from simzo.links.packet import Packet
from simzo.links.radio.channel.propagation import Levels
from simzo.links.radio.mac.base import RadioNetwork
from simzo.links.radio.mac.contention import (
    ACK_WAIT,
    BACKOFF_PERIOD,
    CCA,
    LONG_GAP,
    ContentionKeys,
    contention_timing,
)
from simzo.links.radio.mac.fragments import Piece, Transfer, book, piece_lengths, split
from simzo.links.radio.phy import wpan
from simzo.links.radio.phy.sinr import INSTANT, SinrTransceiver

_TOUCHING = 1e-7  # a frame that overlaps the CCA by less has only touched it, but for rounding
_SHORT_GAP, _LONGEST_SHORT_FRAME = 12 * wpan.SYMBOL, 18
_ACK_AIRTIME = wpan.Wpan.airtime(len(wpan.ack_frame(0)))
_ACK_DUE = wpan.TURNAROUND + _ACK_AIRTIME + 2 * INSTANT

Steps = Generator[Event, None, bool]
Job = tuple[Packet, Sequence[int | None]]  # a packet and its destinations; None is the broadcast address


class CsmaKeys(ContentionKeys):
    """The [link] keys of `csma`."""

    min_be: Annotated[Whole, Field(ge=0, le=8)] = 3
    """`csma`: macMinBE, the first backoff exponent."""
    max_be: Annotated[Whole, Field(ge=3, le=8)] = 5
    """`csma`: macMaxBE, the largest backoff exponent."""
    max_backoffs: Annotated[Whole, Field(ge=0, le=5)] = 4
    """`csma`: macMaxCSMABackoffs, the further tries after a busy channel."""
    addressing: Literal["broadcast", "unicast"] = "broadcast"
    """`csma`: `unicast` sends each neighbour its own copy, which the MAC acknowledges and retries."""

    @model_validator(mode="after")
    def _check_exponents(self) -> Self:
        if self.min_be > self.max_be:
            raise ValueError(f"min_be is {self.min_be}, which is above max_be, {self.max_be}")
        return self


class _Mac:
    """Sends one node's packets in turn. The head of the queue is the one being sent."""

    def __init__(self, network: "Csma", radio: SinrTransceiver) -> None:
        spec, self._settings = network.spec, network.settings
        self._network, self._radio, self._env = network, radio, spec.env
        self._uniforms = spec.streams.uniforms("backoff", radio.node)
        self.queue: deque[Job | Transfer] = deque()
        self._job: Job | Transfer | None = None  # that is being sent
        self.held: dict[Event, Job] = {}  # jobs in their random wait, by the event that ends it
        self._last_release = 0.0  # when the latest round's message joins the queue
        self.needs_receiver = False
        self.acknowledged = False
        self._committed = False  # from a clear channel to the end of the frame
        self._abandoned = False
        self._message: tuple[Packet | None, set[int]] = None, set()  # the latest, and its pieces sent so far
        self._gap_ends = 0.0
        self._ack_timer: Event | None = None
        self._answered_at = -math.inf  # when the latest frame that it acknowledged ended
        self._repeat_windows = 0.0, 0.0  # how long that frame's retries can take
        self._repeat_timer: Event | None = None  # runs while it listens only for a repeat of that frame
        self._idle: Event | None = None
        self._process = spec.env.process(self._serve())

    def put(self, packet: Packet, destinations: Sequence[int | None]) -> None:
        """Queue a packet after a random wait. Messages keep their order, but a repair may overtake them."""
        timing, now = self._network.timing, self._env.now
        if packet.kind == "header":
            wait = max(timing.spread * next(self._uniforms), self._last_release + INSTANT - now)
            self._last_release = now + wait
        else:
            wait = timing.repair_spread * next(self._uniforms)
        timer = Timeout(self._env, wait)
        timer.callbacks.append(self._release)
        self.held[timer] = packet, destinations

    def _release(self, timer: Event) -> None:
        if timer in self.held:
            self.put_now(self.held.pop(timer))

    def put_now(self, job: Job | Transfer) -> None:
        self.queue.append(job)
        if self._idle is not None:
            self._idle.succeed()
            self._idle = None

    def _forget(self, kept: Sequence[Transfer] = ()) -> None:
        self.queue.clear()
        self.queue.extend(kept)
        self.held.clear()
        self._last_release = 0.0

    def discard(self) -> None:
        if isinstance(self._job, tuple):
            if self._committed:
                self._abandoned = True
            else:
                self._job = None
                self._process.interrupt()
        self._forget(kept=[job for job in self.queue if isinstance(job, Transfer)])

    def cut(self) -> None:
        """The node has died: forget its packets, and stop whatever it was doing."""
        self._forget()
        self.needs_receiver = self._committed = False
        self._job, self._answered_at = None, -math.inf
        if self._ack_timer is not None and self._ack_timer.callbacks:
            self._ack_timer.callbacks.clear()
        self._process.interrupt()

    def switch_receiver(self) -> None:
        self._radio.switch_receiver(self._receiver_wanted(), self._env.now)

    def _receiver_wanted(self) -> bool:
        radio = self._radio
        return radio.alive and (radio.awake or self.needs_receiver or self._repeat_timer is not None)

    def listen_for_repeats(self, timer: Event | None = None) -> None:
        """Keep a resting node's receiver on for a repeat, which comes if its acknowledgement was lost.

        The node cannot know whether it was lost. It waits until the channel has been quiet for as long as all
        the retries take, since a busy channel delays them, but no longer than the longest backoffs allow.
        """
        radio, now, (quiet, longest) = self._radio, self._env.now, self._repeat_windows
        if timer is self._repeat_timer:
            heard_at = (
                now if radio.locked or radio.was_busy(since=now) else max(radio.busy_at, self._answered_at)
            )
            wait = min(heard_at + quiet, self._answered_at + longest) - now
            self._repeat_timer = Timeout(self._env, wait) if wait > _TOUCHING and not radio.awake else None
            if self._repeat_timer is not None:
                self._repeat_timer.callbacks.append(self.listen_for_repeats)
        self.switch_receiver()

    def _serve(self) -> Generator[Event, None, None]:
        env, queue = self._env, self.queue
        while True:
            try:
                if not queue:
                    self._idle = Event(env)
                    yield self._idle
                    continue
                job = self._job = queue[0]
                self._abandoned, self.needs_receiver = False, True
                if not self._radio.awake:
                    self.switch_receiver()
                through = yield from (self._unicast(job) if isinstance(job, Transfer) else self._send(*job))
                self._job = None
                if queue and queue[0] is job:
                    queue.popleft()
                    if isinstance(job, Transfer) and job.done is not None:
                        job.done(through)
            except Interrupt:
                pass
            if self.needs_receiver:
                self.needs_receiver = False
                self.switch_receiver()

    def _unicast(self, transfer: Transfer) -> Steps:
        """True once every piece is acknowledged. A busy channel delays a try, and does not use one up."""
        for piece in transfer.pieces:
            if not (yield from self._send_piece(piece, transfer.receivers[0], True, set(), transfer)):
                return False
        return True

    def _send(self, packet: Packet, destinations: Sequence[int | None]) -> Steps:
        """False if the packet is discarded on the way."""
        pieces = split(packet, self._network.capacity)
        # Giving up on a busy channel would waste the other fragments, or only bring a request for a retry.
        persist = self._network.spec.retransmits or len(pieces) > 1
        sent: set[int] = set()
        if packet.payload_bits:
            # Under unicast a message may be queued once for each neighbour, but its payload counts once.
            if self._message[0] is not packet:
                self._message = packet, sent
            sent = self._message[1]
        for destination in destinations:
            for piece in pieces:
                if not (yield from self._send_piece(piece, destination, persist, sent)):
                    break
                if self._abandoned:
                    return False
        return True

    def _send_piece(
        self,
        piece: Piece,
        destination: int | None,
        persist: bool,
        sent: set[int],
        transfer: Transfer | None = None,
    ) -> Steps:
        """True once the piece is sent, and acknowledged if it has a destination."""
        network, radio, env = self._network, self._radio, self._env
        frame = radio.next_frame(piece.data, destination)
        radio.handle(len(frame), sent=True)
        for _ in range(self._settings.max_retries + 1):
            while not (yield from self._find_clear_channel()):
                if not persist:
                    return False
            self._committed = True
            radio.turn_to_transmit(env.now)
            yield Timeout(env, wpan.TURNAROUND + INSTANT)
            radio.begin_frame(env.now)
            yield Timeout(env, network.phy.airtime(len(frame)))
            self._committed = self.acknowledged = False
            book(network.spec.ledger, piece, self._end_frame(frame), repeated=piece.number in sent)
            sent.add(piece.number)
            for receiver in radio.reached(env.now, destination):
                if destination is not None:
                    network.macs[receiver].acknowledge(radio.node, radio.sequence, len(frame))
                network.radios[receiver].handle(len(frame), sent=False)
                network.deliver(piece, receiver, transfer)
            if destination is not None and not self._abandoned:
                yield Timeout(env, _ACK_DUE)
                if not self.acknowledged:
                    yield Timeout(env, ACK_WAIT - _ACK_DUE)
                    continue
            self._gap_ends = env.now + (LONG_GAP if len(frame) > _LONGEST_SHORT_FRAME else _SHORT_GAP)
            return True
        return False

    def _find_clear_channel(self) -> Steps:
        """Back off until the channel is clear, as the standard does. Returns False if it stays busy."""
        env, exponent = self._env, self._settings.min_be
        wait = max(self._gap_ends - env.now, 0.0)
        for _ in range(self._settings.max_backoffs + 1):
            yield Timeout(env, wait + int(next(self._uniforms) * (1 << exponent)) * BACKOFF_PERIOD + CCA)
            if not self._radio.was_busy(since=env.now - CCA + _TOUCHING):
                return True
            wait, exponent = 0.0, min(exponent + 1, self._settings.max_be)
        return False

    def acknowledge(self, sender: int, sequence: int, frame_bytes: int) -> None:
        """Answer the frame that has just arrived from `sender`. The standard allows no backoff before it."""
        self._radio.turn_to_transmit(self._env.now)
        self._answered_at, retries = self._env.now, self._settings.max_retries
        clear, busy = self._network.try_times(self._network.phy.airtime(frame_bytes))
        self._repeat_windows = retries * clear, retries * busy
        if not self._radio.awake:
            self.listen_for_repeats()
        self._ack_timer = Timeout(self._env, wpan.TURNAROUND + INSTANT)
        self._ack_timer.callbacks.append(partial(self._begin_ack, sender, wpan.ack_frame(sequence)))

    def _begin_ack(self, sender: int, frame: bytes, _: Event) -> None:
        self._radio.begin_frame(self._env.now)
        self._ack_timer = Timeout(self._env, _ACK_AIRTIME)
        self._ack_timer.callbacks.append(partial(self._end_ack, sender, frame))

    def _end_ack(self, sender: int, frame: bytes, _: Event) -> None:
        network, radio = self._network, self._radio
        network.spec.ledger.count(radio.node, "ack", self._end_frame(frame))
        if radio.reached(self._env.now, sender):
            network.macs[sender].acknowledged = True

    def _end_frame(self, frame: bytes) -> int:
        """Stop transmitting, and return the bits that the frame put on the air."""
        now = self._env.now
        self._radio.end_frame(now, self._receiver_wanted())
        return self._network.phy.sent(frame, now)


class Csma(RadioNetwork):
    """The link model `csma`: 802.15.4 radios that contend for one channel, on which their frames can collide.

    Each packet first waits a random time, so that the nodes of a round do not all start at once. `timing`
    holds the longest such wait, and the time-outs that follow from it.
    """

    keys = CsmaKeys
    settings: CsmaKeys
    physical_layer, transceiver = wpan.Wpan, SinrTransceiver
    radios: Sequence[SinrTransceiver]
    crowded_loss = 0.5  # far above the usual share of collisions, since requests come in crowds
    assumptions = (
        "IEEE 802.15.4 at 2.4 GHz with unslotted CSMA/CA on one channel. A receiver stays with the first "
        "frame that it notices, which survives by its SINR; all in range interfere, neighbours or not.",
        "The receiver is on whenever the node is not sending, except that under a clock it is off from when "
        "all neighbours have been heard until the next round. After it has acknowledged a frame, it stays on "
        "for as long as a repeat can come. It opens early by the clocks' drift since it last heard each.",
        "Left out: slow fading, other networks on the band and security headers.",
    )

    def _start(self, levels: Levels) -> None:
        self._unicast = self.settings.addressing == "unicast" and self.spec.tree is None
        self.shared_medium = not self._unicast
        min_be = self.settings.min_be
        self.timing = contention_timing(self.spec, self.phy, levels, self._airtimes, min_be, self._unicast)
        exponents = (
            min(min_be + more, self.settings.max_be) for more in range(self.settings.max_backoffs + 1)
        )
        self._backoffs = [(2**exponent - 1) * BACKOFF_PERIOD + CCA for exponent in exponents]
        self.macs = [_Mac(self, radio) for radio in self.radios]
        for mac in self.macs:
            mac.switch_receiver()

    def send(self, packet: Packet, receivers: Sequence[int] | None = None) -> None:
        neighbours = self.spec.topology.neighbours[packet.sender]
        if neighbours and self.radios[packet.sender].alive:
            self.macs[packet.sender].put(packet, (receivers or neighbours) if self._unicast else (None,))

    def unicast(self, packet: Packet, receiver: int, done: Done) -> None:
        if self.radios[packet.sender].alive:
            self.macs[packet.sender].put_now(Transfer(split(packet, self.capacity), (receiver,), done))

    def try_times(self, airtime: float) -> tuple[float, float]:
        """The longest that one try of a unicast frame takes on a clear channel, and with all its backoffs."""
        sending = wpan.TURNAROUND + airtime + ACK_WAIT + _TOUCHING
        return sending + self._backoffs[0], sending + sum(self._backoffs)

    def unicast_time(self, sender: int, receiver: int, bits: int) -> float:
        # Each frame may wait for one of every node in range, and half the channel's time goes to contention.
        rivals, tries = len(self.radios[sender].in_range()), self.settings.max_retries + 1
        times = [self.try_times(self._airtime(size)) for size in piece_lengths(bits, self.capacity)]
        return sum(LONG_GAP + (tries + 2 * rivals) * clear + busy - clear for clear, busy in times)

    def is_sending(self, node: int, receiver: int) -> bool:
        mac = self.macs[node]
        if self._unicast:
            jobs = *mac.queue, *mac.held.values()
            return any(receiver in (job.receivers if isinstance(job, Transfer) else job[1]) for job in jobs)
        return bool(mac.held or mac.queue) or self.radios[node].sending

    def discard(self, node: int) -> None:
        self.macs[node].discard()

    def switch_off(self, node: int) -> None:
        super().switch_off(node)
        self.radios[node].cut(self.spec.env.now)
        self.macs[node].cut()

    def wake(self, node: int) -> None:
        super().wake(node)
        self.macs[node].switch_receiver()

    def rest(self, node: int) -> None:
        super().rest(node)
        self.macs[node].listen_for_repeats()

    def exchange_time(self) -> float:
        return self.timing.exchange

    def retry_time(self, node: int, neighbour: int) -> float:
        # One status is a frame for each neighbour under unicast, and asking sooner would jam the channel.
        return self.timing.exchange if self._unicast else self.timing.retry

    def repeat_time(self, sender: int, receiver: int) -> float:
        return self.retry_time(receiver, sender)

    def derived(self) -> dict[str, float]:
        return super().derived() | {"spread": self.timing.spread}
