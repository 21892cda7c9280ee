"""Low-power listening (LPL) on 802.15.4, with the timing of ContikiMAC. It needs no shared clock.

Every node sleeps, and checks the channel briefly several times a second, each at a phase of its own. A sender
repeats its frame in a train of copies until every check has had its turn, or until a unicast is acknowledged.
A node whose check meets a train stays on for one whole copy. Checks that meet nothing are too many to have
events, and are charged as a mean power.
"""

import math
from collections import deque
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, cast

from pydantic import Field
from simpy import Event, Interrupt, Timeout

from simzo.fields import Frequency
from simzo.hardware.node import Hardware
from simzo.links.base import Done, LinkKeys, NetworkSpec
from simzo.links.packet import Packet
from simzo.links.radio.channel.links import Link
from simzo.links.radio.channel.propagation import Levels
from simzo.links.radio.mac.base import RadioNetwork
from simzo.links.radio.mac.contention import CCA, ContentionKeys, contention_timing
from simzo.links.radio.mac.fragments import Transfer, book, piece_lengths, split
from simzo.links.radio.phy import wpan
from simzo.links.radio.phy.base import PhysicalLayer
from simzo.links.radio.phy.sinr import INSTANT, SinrTransceiver, cca_level, cca_threshold

_CCA_PAUSE, _CCAS_TO_CHECK, _CCAS_TO_SEND = 0.5e-3, 2, 6
_SENSING = _CCAS_TO_SEND * CCA + (_CCAS_TO_SEND - 1) * _CCA_PAUSE + wpan.TURNAROUND
_COPY_GAP = 0.4e-3
_SHORTEST_FRAME = 43  # bytes; a shorter one could fall between the two CCAs of a check
_LONGEST_LISTEN = 12.5e-3
_LOCKED_TRAIN = 1 / 60  # the length of a train to a neighbour whose phase is known
# Such a train starts ten checks' time before the copy that was last acknowledged, which followed a check.
_LEAD = 11e-3
_ACK_ENDS = wpan.TURNAROUND + wpan.Wpan.airtime(len(wpan.ack_frame(0))) + 2 * INSTANT

Steps = Generator[Event, None, bool]


class LplKeys(ContentionKeys):
    """The [link] keys of `lpl`."""

    check_rate: Annotated[Frequency, Field(ge=0.1, le=64)] = 8.0
    """`lpl`: how often a sleeping node checks the channel. A broadcast lasts from one check to the next."""


@dataclass(slots=True, eq=False)
class _Train:
    """The copies of one frame, while they are being sent."""

    pending: bool  # the frame says that another follows at once, for which its receiver should stay on
    woken: list["_Mac"] = field(default_factory=list)
    is_over: bool = False


class _Mac:
    """One node's end: a process that sends its packets in turn, and its receiver's waking and sleeping."""

    def __init__(self, network: "Lpl", radio: SinrTransceiver) -> None:
        self._network, self.radio, self._env = network, radio, network.spec.env
        self._uniforms = network.spec.streams.uniforms("backoff", radio.node)
        self._phase = network.period * next(self._uniforms)
        self.queue: deque[Transfer] = deque()
        self.held: dict[Event, Transfer] = {}  # broadcasts in their random wait, by the event that ends it
        self._last_release = 0.0
        self._learnt_at: dict[_Mac, float] = {}  # when each neighbour's phase last showed
        self._kept_on: tuple[_Mac, float] | None = None  # a receiver that waits for more, and since when
        self.train: _Train | None = None
        self.listening: Event | None = None  # the time-out of a receiver that waits for a copy
        self.expects: _Mac | None = None  # whose next frame it has stayed on for
        self._sensing = self.acknowledged = False
        self._idle: Event | None = None
        self._process = self._env.process(self._serve())

    def hold(self, transfer: Transfer) -> None:
        """Queue a broadcast after a random wait. Messages keep their order, but a repair may overtake."""
        timing, now = self._network.timing, self._env.now
        wait = timing.repair_spread * next(self._uniforms)
        if transfer.piece.packet.kind == "header":
            wait = max(timing.spread * next(self._uniforms), self._last_release + INSTANT - now)
            self._last_release = now + wait
        self.held[timer := Timeout(self._env, wait)] = transfer
        timer.callbacks.append(lambda _: self.put(self.held.pop(timer)) if timer in self.held else None)

    def put(self, transfer: Transfer) -> None:
        self.queue.append(transfer)
        if self._idle is not None:
            self._idle.succeed()
            self._idle = None

    def discard(self) -> None:
        self.held.clear()
        self._last_release = 0.0
        self.queue = deque(job for job in self.queue if job.done is not None)

    def cut(self) -> None:
        """The node has died."""
        self.discard()
        self.queue.clear()
        self._learnt_at.clear()
        self.listening, self.expects, self._sensing = None, None, False
        self.radio.cut(self._env.now)
        self._end_train()
        self._process.interrupt()

    def _switch(self) -> None:
        self.radio.switch_receiver(self._sensing or self.listening is not None, self._env.now)

    def until_check(self) -> float:
        return (self._phase - self._env.now) % self._network.period

    def _check(self, train: _Train, _: Event) -> None:
        if self.radio.alive and not train.is_over and self.train is None and not self.radio.sending:
            train.woken.append(self)
            self.listen()

    def listen(self) -> None:
        self.listening = timer = Timeout(self._env, _LONGEST_LISTEN)
        timer.callbacks.append(lambda _: self.sleep() if self.listening is timer else None)
        self._switch()

    def sleep(self) -> None:
        self.listening = self.expects = None
        self._switch()

    def _serve(self) -> Generator[Event, None, None]:
        while True:
            try:
                if not self.queue:
                    self._idle = Event(self._env)
                    yield self._idle
                    continue
                transfer = self.queue[0]
                through = yield from self._try_piece(transfer)
                if transfer not in self.queue:
                    continue
                if not through and transfer.retries < self._network.settings.max_retries:
                    transfer.retries += 1
                    yield Timeout(self._env, self._network.period * next(self._uniforms))
                elif not through or transfer.advance():
                    self.queue.popleft()
                    if transfer.done is not None:
                        transfer.done(through)
            except Interrupt:
                pass

    def _try_piece(self, transfer: Transfer) -> Steps:
        """Wait for a clear channel, and send one train. False if a unicast's is not acknowledged."""
        network, env = self._network, self._env
        peer = None if transfer.done is None else network.macs[transfer.receivers[0]]
        follows_on = self._kept_on == (peer, env.now)
        locked = follows_on or (peer is not None and self._knows_phase(peer))
        while not follows_on:
            if peer is not None and locked:
                yield Timeout(env, (peer.until_check() - _LEAD - _SENSING) % network.period)
            if (yield from self._is_clear()):
                break
            yield Timeout(env, network.period * next(self._uniforms))
        if transfer not in self.queue:
            self._switch()
            return False
        through = yield from self._send_train(transfer, peer, _LOCKED_TRAIN if locked else network.period)
        if peer is not None and not follows_on:
            self._learnt_at[peer] = env.now if through else -math.inf
        return through

    def _knows_phase(self, peer: "_Mac") -> bool:
        """Whether the neighbour's check must still fall within a short train, however the clocks drift."""
        age = self._env.now - self._learnt_at.get(peer, -math.inf)
        error = (self.radio.hardware.drift + peer.radio.hardware.drift) * age
        return age < math.inf and error < _LOCKED_TRAIN - _LEAD and self._network.period > _LOCKED_TRAIN

    def _has_more(self, transfer: Transfer) -> bool:
        """Whether the next frame after this one is a unicast to the same neighbour."""
        if transfer.number + 1 < len(transfer.pieces):
            return True
        if len(self.queue) > 1:
            return self.queue[1].done is not None and self.queue[1].receivers == transfer.receivers
        return len(self._network.backlogs.get((self.radio.node, transfer.receivers[0]), ())) > 1

    def _is_clear(self) -> Steps:
        """Several CCAs, since one could fall between two copies. The receiver stays on if all are clear."""
        env = self._env
        for left in reversed(range(_CCAS_TO_SEND)):
            self._sensing = True
            self._switch()
            yield Timeout(env, CCA)
            self._sensing = False
            if self.listening is not None or self.radio.was_busy(since=env.now - CCA):
                self._switch()
                return False
            if left:
                self._switch()
                yield Timeout(env, _CCA_PAUSE)
        return True

    def _send_train(self, transfer: Transfer, peer: "_Mac | None", length: float) -> Steps:
        network, radio, env, piece = self._network, self.radio, self._env, transfer.piece
        address = None if peer is None else peer.radio.node
        if not transfer.retries:
            transfer.frame = radio.next_frame(network.padded(piece.data), address)
        radio.handle(len(transfer.frame), sent=True)
        train = self.train = _Train(pending=peer is not None and self._has_more(transfer))
        self.acknowledged = False
        repeated = transfer.retries > 0
        radio.turn_to_transmit(env.now)
        yield Timeout(env, wpan.TURNAROUND + INSTANT)
        for other in network.sensed_by[radio.node]:
            Timeout(env, other.until_check()).callbacks.append(partial(other._check, train))
        ends = env.now + length
        while True:
            is_last = env.now >= ends  # a check at the very end still gets a whole copy
            radio.begin_frame(env.now)
            yield Timeout(env, network.phy.airtime(len(transfer.frame)))
            radio.end_frame(env.now, listen=peer is not None)
            book(network.spec.ledger, piece, network.phy.sent(transfer.frame, env.now), repeated)
            repeated = True
            self._hand_over(transfer, peer, train.pending)
            if peer is not None:
                yield Timeout(env, _COPY_GAP - wpan.TURNAROUND)
                if radio.locked is not None:
                    yield Timeout(env, _ACK_ENDS - _COPY_GAP + wpan.TURNAROUND)
            if is_last or self.acknowledged:
                self._kept_on = (peer, env.now) if peer and train.pending and self.acknowledged else None
                self._end_train()
                return peer is None or self.acknowledged
            if peer is not None:
                radio.turn_to_transmit(env.now)
            radio.sending = True
            yield Timeout(env, _COPY_GAP if peer is None else wpan.TURNAROUND)

    def _hand_over(self, transfer: Transfer, peer: "_Mac | None", more: bool) -> None:
        """Each waiting node that has followed this copy goes back to sleep, unless it expects more."""
        network, radio, piece = self._network, self.radio, transfer.piece
        for other in network.in_range[radio.node]:
            if other.listening is not None and other.radio.followed is radio:
                node = other.radio.node
                is_for_it = other is peer or (peer is None and node in network.channel.mean_links[radio.node])
                if arrived := is_for_it and radio.reached(self._env.now, node):
                    other.radio.handle(len(transfer.frame), sent=False)
                if arrived and peer is not None:
                    other._acknowledge(self, more)
                elif other.expects is None:
                    other.sleep()
                if arrived:
                    network.deliver(piece, node, transfer)

    def _end_train(self) -> None:
        if self.train is not None:
            self.train.is_over = True
            for other in self.train.woken:
                if other.radio.locked is None and not other.radio.sending and other.expects is not self:
                    other.sleep()
        self.train = None
        self._switch()

    def _acknowledge(self, sender: "_Mac", more: bool) -> None:
        """Answer the copy that has just ended. If `more` frames follow, the receiver stays on for them."""
        network, radio, env = self._network, self.radio, self._env
        frame, life = wpan.ack_frame(sender.radio.sequence), network.lives[radio.node]
        radio.turn_to_transmit(env.now)
        if more:
            self.listen()
            self.expects = sender
        else:
            self.sleep()

        def steps() -> Generator[Event, None, None]:
            yield Timeout(env, wpan.TURNAROUND + INSTANT)
            if network.lives[radio.node] == life:
                radio.begin_frame(env.now)
                yield Timeout(env, network.phy.airtime(len(frame)))
            if network.lives[radio.node] == life:
                radio.end_frame(env.now, listen=self._sensing or self.listening is not None)
                network.spec.ledger.count(radio.node, "ack", network.phy.sent(frame, env.now))
                sender.acknowledged |= bool(radio.reached(env.now, sender.radio.node))

        env.process(steps())


class Lpl(RadioNetwork):
    """The link model `lpl`: 802.15.4 radios that sleep between brief checks of one shared channel.

    A node wakes only for a signal that reaches its CCA threshold, so that threshold also limits its links.
    """

    keys = LplKeys
    settings: LplKeys
    physical_layer, transceiver = wpan.Wpan, SinrTransceiver
    radios: Sequence[SinrTransceiver]
    crowded_loss = 0.5
    weak_link_remedy = (
        f"lower link.cca_threshold, below which no signal wakes a node, {RadioNetwork.weak_link_remedy}"
    )
    assumptions = (
        "Low-power listening on IEEE 802.15.4, with ContikiMAC's timing. A node checks the channel at its "
        "own phase, and a signal at its CCA threshold keeps it on for one whole frame. A broadcast is "
        "repeated from one check to the next, and a unicast until it is acknowledged. Frames can collide.",
        "Frames that wait for one neighbour follow each other at once. A sender aims at a neighbour's check "
        "only until the clocks may have drifted too far, and then forgets its phase at no cost.",
        "Left out: checks that noise or other networks prolong, slow fading and security headers.",
    )

    @classmethod
    def sensitivity(cls, settings: LinkKeys, receiver: Hardware) -> float:
        floor = cls.physical_layer(cast(LplKeys, settings)).floor(receiver)
        return max(super().sensitivity(settings, receiver), cca_threshold(settings, receiver, floor) + 1e-9)

    @classmethod
    def _frame_chance(cls, spec: NetworkSpec, phy: PhysicalLayer, link: Link, airtime: float) -> float:
        wakes = link.snr >= 10 ** (cca_level(spec, phy, spec.hardware[link.receiver]) / 10)
        return wakes * super()._frame_chance(spec, phy, link, airtime)

    def _start(self, levels: Levels) -> None:
        spec, self.period = self.spec, 1 / self.settings.check_rate
        # A node that finds the channel busy tries again within a period, so half of one may go unused.
        turns = [1.5 * self.period + 2 * airtime + _SENSING for airtime in self._airtimes]
        self.timing = contention_timing(spec, self.phy, levels, turns, min_be=3, unicast=False)
        self.macs = [_Mac(self, radio) for radio in self.radios]
        thresholds = [cca_level(spec, self.phy, own) for own in spec.hardware]
        self.in_range = [[self.macs[other] for other in heard] for heard in levels]
        self.sensed_by = [
            [self.macs[other] for other, level in heard.items() if level >= thresholds[other]]
            for heard in levels
        ]
        for radio in self.radios:
            if self._needs_upkeep(radio.node):
                own, rate = radio.hardware, self.settings.check_rate
                waking = own.waking_joules(own.listen) + own.waking_joules(own.listen, _CCA_PAUSE)
                radio.add_upkeep("listen", rate * _CCAS_TO_CHECK * CCA, rate * waking)

    def padded(self, payload: bytes) -> bytes:
        return payload.ljust(_SHORTEST_FRAME - self.phy.overhead_bytes, b"\0")

    def _airtime(self, payload_bytes: int) -> float:
        return self.phy.airtime(max(payload_bytes + self.phy.overhead_bytes, _SHORTEST_FRAME))

    def send(self, packet: Packet, receivers: Sequence[int] | None = None) -> None:
        neighbours = self.spec.topology.neighbours[packet.sender]
        if neighbours and self.radios[packet.sender].alive:
            self.macs[packet.sender].hold(Transfer(split(packet, self.capacity), neighbours, None))

    def unicast(self, packet: Packet, receiver: int, done: Done) -> None:
        if self.radios[packet.sender].alive:
            self.macs[packet.sender].put(Transfer(split(packet, self.capacity), (receiver,), done))

    def unicast_time(self, sender: int, receiver: int, bits: int) -> float:
        # A try waits up to a period and lasts one, and the first may wait for a train of every node in range.
        tries, rivals = self.settings.max_retries + 1, len(self.sensed_by[sender])
        trains = (self.period + 2 * self._airtime(size) for size in piece_lengths(bits, self.capacity))
        return sum((tries + rivals) * (self.period + _SENSING + train) for train in trains)

    def is_sending(self, node: int, receiver: int) -> bool:
        mac = self.macs[node]
        return bool(mac.held or mac.queue) or mac.train is not None

    def discard(self, node: int) -> None:
        self.macs[node].discard()

    def switch_off(self, node: int) -> None:
        super().switch_off(node)
        self.macs[node].cut()

    def wake(self, node: int) -> None:
        """The checks go on whether a node rests or not, so it has nothing to open early."""

    def exchange_time(self) -> float:
        return self.timing.exchange

    def retry_time(self, node: int, neighbour: int) -> float:
        return self.timing.retry

    def repeat_time(self, sender: int, receiver: int) -> float:
        return self.timing.retry

    def derived(self) -> dict[str, float]:
        return super().derived() | {"spread": self.timing.spread}
