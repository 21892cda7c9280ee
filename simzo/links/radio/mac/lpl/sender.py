"""The sending half of an `lpl` node, which takes each frame of each queued packet through these states.

    State    Lasts                          Then
    aiming   until just before the peer's   sensing
             check, if its phase is known
    sensing  `_CCAS_TO_SEND` CCAs           all clear: train; else a random part of a period, and aiming
    train    a period, or `_AIMED_TRAIN`    the next frame; if a unicast is not acknowledged, a random part
             if it was aimed                of a period and aiming, up to `max_retries` times

An acknowledgement shows the peer's phase, if the board has a phase lock. The sender forgets it after 16
trains in a row without one, or if such trains span 30 s. A frame for which the peer has stayed on *follows
on*: it goes out at once, in a short train, without aiming or sensing.
"""

from collections.abc import Generator, Iterator, Sequence

from simpy import Environment, Event, Interrupt, Timeout

from simzo.hardware.node import Hardware
from simzo.links.radio.mac.contention.network import ContentionNetwork
from simzo.links.radio.mac.contention.queue import SendQueue
from simzo.links.radio.mac.contention.timing import CCA
from simzo.links.radio.mac.fragments import Transfer
from simzo.links.radio.mac.lpl.receiver import CCA_PAUSE, Receiver
from simzo.links.radio.mac.lpl.train import Steps, Transmitter
from simzo.links.radio.phy import wpan

_CCAS_TO_SEND = 6
SENSING_TIME = _CCAS_TO_SEND * CCA + (_CCAS_TO_SEND - 1) * CCA_PAUSE + wpan.TURNAROUND
_AIMED_TRAIN = 1 / 60  # the length of a train to a neighbour whose phase is known
# Such a train starts ten checks' time before the copy that was last acknowledged, which followed a check.
_LEAD = 11e-3
_MOST_MISSES = 16
_LONGEST_MISSING = 30.0  # seconds


class _PhaseLock:
    """What one node knows of when its neighbours check the channel."""

    def __init__(self, env: Environment, board: Hardware) -> None:
        self._env = env
        self._board = board
        self._learnt_at: dict[Receiver, float] = {}
        self._missed_at: dict[Receiver, list[float]] = {}  # the trains since then

    def knows(self, peer: Receiver) -> bool:
        """Whether the peer's check must still fall within an aimed train, however the clocks drift."""
        if peer not in self._learnt_at or peer.period <= _AIMED_TRAIN:
            return False
        age = self._env.now - self._learnt_at[peer]
        error = (self._board.drift + peer.radio.hardware.drift) * age
        return error < _AIMED_TRAIN - _LEAD

    def note_train(self, peer: Receiver, acknowledged: bool) -> None:
        now = self._env.now
        if acknowledged and self._board.phase_lock:
            self._learnt_at[peer] = now
            self._missed_at[peer] = []
        elif peer in self._learnt_at:
            misses = self._missed_at[peer]
            misses.append(now)
            if len(misses) >= _MOST_MISSES or now - misses[0] >= _LONGEST_MISSING:
                del self._learnt_at[peer]

    def clear(self) -> None:
        self._learnt_at.clear()


class Sender:
    """The process that sends one node's packets in turn, from its `queue`.

    `receivers` are those of all the nodes.
    """

    def __init__(
        self,
        network: ContentionNetwork,
        transmitter: Transmitter,
        receivers: Sequence[Receiver],
        uniforms: Iterator[float],
    ) -> None:
        self._network = network
        self._env = network.spec.env
        self.transmitter = transmitter
        self._receiver = transmitter.receiver
        self._receivers = receivers
        self._uniforms = uniforms
        self.queue = SendQueue(self._env, network.timing, uniforms)
        self._phases = _PhaseLock(self._env, self._receiver.radio.hardware)
        self._kept_on: tuple[Receiver, float] | None = None  # a peer that waits for more, and since when
        self._process = self._env.process(self._serve())

    def broadcast(self, transfer: Transfer) -> None:
        if transfer.packet.kind == "header":
            next(self._uniforms)  # unused, but without this draw a seed would give other results
        self.queue.hold(transfer)

    def cut(self) -> None:
        """The node has died: forget its packets and its neighbours' phases, and switch its radio off."""
        self.queue.clear()
        self._phases.clear()
        self._receiver.cut()
        self.transmitter.end_train()
        self._process.interrupt()

    def _serve(self) -> Generator[Event, None, None]:
        while True:
            try:
                if not self.queue.ready:
                    yield self.queue.arrival()
                    continue
                transfer = self.queue.ready[0]
                if transfer.is_unicast:
                    yield from self._unicast_piece(transfer)
                else:
                    yield from self._broadcast_piece(transfer)
            except Interrupt:
                pass

    def _broadcast_piece(self, transfer: Transfer) -> Generator[Event, None, None]:
        """Send the next piece of a broadcast, which may be discarded at any time."""
        ready = self.queue.ready
        yield from self._find_clear_channel(aim_at=None)
        if transfer not in ready:
            self._receiver.switch()
            return
        yield from self.transmitter.broadcast(transfer, self._receiver.period)
        if transfer in ready and transfer.advance():
            ready.popleft()

    def _unicast_piece(self, transfer: Transfer) -> Generator[Event, None, None]:
        """Try the next piece of a unicast once."""
        acknowledged = yield from self._try(transfer, self._receivers[transfer.receivers[0]])
        if not acknowledged and transfer.retries < self._network.settings.max_retries:
            transfer.retries += 1
            yield self._random_pause()
        elif not acknowledged or transfer.advance():
            self.queue.ready.popleft()
            assert transfer.done is not None
            transfer.done(acknowledged)

    def _try(self, transfer: Transfer, peer: Receiver) -> Steps:
        follows_on = self._kept_on == (peer, self._env.now)
        if follows_on:
            length = _AIMED_TRAIN
        elif self._phases.knows(peer):
            length = _AIMED_TRAIN
            yield from self._find_clear_channel(aim_at=peer)
        else:
            length = peer.period
            yield from self._find_clear_channel(aim_at=None)

        more_follows = self._has_more_for_peer(transfer)
        acknowledged = yield from self.transmitter.unicast(transfer, peer, length, more_follows)
        self._kept_on = None
        if acknowledged and more_follows:
            self._kept_on = peer, self._env.now
        if not follows_on:
            self._phases.note_train(peer, acknowledged)
        return acknowledged

    def _has_more_for_peer(self, transfer: Transfer) -> bool:
        """Whether the next frame after this one is a unicast to the same neighbour."""
        if transfer.number + 1 < len(transfer.pieces):
            return True
        ready = self.queue.ready
        if len(ready) > 1:
            return ready[1].is_unicast and ready[1].receivers == transfer.receivers
        backlog = self._network.backlogs.get((transfer.packet.sender, transfer.receivers[0]), ())
        return len(backlog) > 1

    def _find_clear_channel(self, aim_at: Receiver | None) -> Generator[Event, None, None]:
        while True:
            if aim_at is not None:
                yield Timeout(self._env, (aim_at.until_check() - _LEAD - SENSING_TIME) % aim_at.period)
            if (yield from self._sense()):
                return
            yield self._random_pause()

    def _sense(self) -> Steps:
        """Several CCAs, since one could fall between two copies. If all are clear, the receiver stays on."""
        env, receiver = self._env, self._receiver
        for remaining in reversed(range(_CCAS_TO_SEND)):
            receiver.is_sensing = True
            receiver.switch()
            yield Timeout(env, CCA)
            receiver.is_sensing = False
            if receiver.listening is not None or receiver.radio.was_busy(since=env.now - CCA):
                receiver.switch()
                return False
            if remaining:
                receiver.switch()
                yield Timeout(env, CCA_PAUSE)
        return True

    def _random_pause(self) -> Timeout:
        return Timeout(self._env, self._receiver.period * next(self._uniforms))
