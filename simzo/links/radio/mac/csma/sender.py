"""The sending half of a `csma` node, which takes each frame of each queued packet through these states.

    State        Lasts                     Then
    backing off  a random wait, and a CCA  clear: turning; busy: backing off for longer, or giving up
    turning      the radio's turnaround    sending
    sending      the frame's airtime       a broadcast: gap; a frame with an address: waiting
    waiting      `ACK_WAIT` at most        acknowledged: gap; else backing off, up to `max_retries` times
    gap          the space between frames  backing off for the next frame

While it turns and sends, the sender is *committed*: a packet that is discarded then stops after that frame.
A busy channel delays a try, and does not use one up. The sender gives up on one only with a packet of a
single frame that nobody will ask for again.
"""

from collections.abc import Generator, Sequence

from simpy import Event, Interrupt, Timeout

from simzo.links.packet import Packet
from simzo.links.radio.mac.contention.network import ContentionNetwork
from simzo.links.radio.mac.contention.queue import SendQueue
from simzo.links.radio.mac.contention.timing import ACK_WAIT, BACKOFF_PERIOD, CCA, LONG_GAP
from simzo.links.radio.mac.csma.backoff import TOUCHING, Backoffs
from simzo.links.radio.mac.csma.receiver import Receiver
from simzo.links.radio.mac.fragments import Piece, Transfer, book
from simzo.links.radio.phy import wpan
from simzo.links.radio.phy.sinr import INSTANT, SinrTransceiver

_SHORT_GAP = 12 * wpan.SYMBOL
_LONGEST_SHORT_FRAME = 18  # bytes; a longer frame is followed by the long gap
_ACK_DUE = wpan.TURNAROUND + wpan.ACK_AIRTIME + 2 * INSTANT
_BROADCAST = (None,)  # the destinations of a packet that is sent once for all

Steps = Generator[Event, None, bool]


class _ChannelAccess:
    """Finds one node a clear channel, by the standard's backoffs."""

    def __init__(self, network: ContentionNetwork, radio: SinrTransceiver, backoffs: Backoffs) -> None:
        self._env = network.spec.env
        self._radio = radio
        self._windows = backoffs.windows
        self.uniforms = network.spec.streams.uniforms("backoff", radio.node)
        self._gap_ends = 0.0

    def back_off(self) -> Steps:
        """Wait until the channel is clear. False if it stays busy through all the backoffs."""
        env = self._env
        gap = max(self._gap_ends - env.now, 0.0)
        for window in self._windows:
            periods = int(next(self.uniforms) * window)
            yield Timeout(env, gap + periods * BACKOFF_PERIOD + CCA)
            if not self._radio.was_busy(since=env.now - CCA + TOUCHING):
                return True
            gap = 0.0
        return False

    def leave_gap_after(self, frame: bytes) -> None:
        gap = LONG_GAP if len(frame) > _LONGEST_SHORT_FRAME else _SHORT_GAP
        self._gap_ends = self._env.now + gap


class Sender:
    """The process that sends one node's packets in turn, from its `queue`.

    `receivers` are those of all the nodes.
    """

    def __init__(
        self,
        network: ContentionNetwork,
        radio: SinrTransceiver,
        backoffs: Backoffs,
        receivers: Sequence[Receiver],
    ) -> None:
        self._network = network
        self._env = network.spec.env
        self._receivers = receivers
        self._receiver = receivers[radio.node]
        self._access = _ChannelAccess(network, radio, backoffs)
        self.queue = SendQueue(self._env, network.timing, self._access.uniforms)
        self._transfer: Transfer | None = None  # that is being sent
        self._is_committed = False
        self._is_abandoned = False  # the transfer was discarded while the sender was committed
        self._message: Packet | None = None  # the latest packet of `send` that had payload
        self._message_pieces_sent: set[int] = set()
        self._process = self._env.process(self._serve())

    def discard(self) -> None:
        """Drop all but the unicasts."""
        if self._transfer is not None and not self._transfer.is_unicast:
            if self._is_committed:
                self._is_abandoned = True
            else:
                self._transfer = None
                self._process.interrupt()
        self.queue.discard()

    def cut(self) -> None:
        """The node has died: forget its packets, and stop whatever it was doing."""
        self.queue.clear()
        self._is_committed = False
        self._transfer = None
        self._process.interrupt()

    def _serve(self) -> Generator[Event, None, None]:
        ready, receiver = self.queue.ready, self._receiver
        while True:
            try:
                if not ready:
                    yield self.queue.arrival()
                    continue
                transfer = ready[0]
                self._begin(transfer)
                if transfer.is_unicast:
                    succeeded = yield from self._unicast(transfer)
                else:
                    succeeded = yield from self._send(transfer)
                self._finish(transfer, succeeded)
            except Interrupt:
                pass
            if receiver.is_needed_by_sender:
                receiver.is_needed_by_sender = False
                receiver.switch()

    def _begin(self, transfer: Transfer) -> None:
        self._transfer = transfer
        self._is_abandoned = False
        self._receiver.is_needed_by_sender = True
        if not self._receiver.radio.awake:
            self._receiver.switch()

    def _finish(self, transfer: Transfer, succeeded: bool) -> None:
        self._transfer = None
        ready = self.queue.ready
        if ready and ready[0] is transfer:  # else it has been discarded
            ready.popleft()
            if transfer.done is not None:
                transfer.done(succeeded)

    def _unicast(self, transfer: Transfer) -> Steps:
        """Send a packet of `Network.unicast`. True once every piece is acknowledged."""
        sent: set[int] = set()
        for piece in transfer.pieces:
            if not (yield from self._send_piece(transfer, piece, transfer.receivers[0], sent)):
                return False
        return True

    def _send(self, transfer: Transfer) -> Steps:
        """Send a packet of `Network.send`. False if it is discarded on the way."""
        sent = self._pieces_sent(transfer.packet)
        destinations = _BROADCAST if self._network.shared_medium else transfer.receivers
        for destination in destinations:
            for piece in transfer.pieces:
                if not (yield from self._send_piece(transfer, piece, destination, sent)):
                    break
                if self._is_abandoned:
                    return False
        return True

    def _pieces_sent(self, packet: Packet) -> set[int]:
        """A message may be queued once for each neighbour, but its payload counts once."""
        if not packet.payload_bits:
            return set()
        if packet is not self._message:
            self._message = packet
            self._message_pieces_sent = set()
        return self._message_pieces_sent

    def _send_piece(self, transfer: Transfer, piece: Piece, destination: int | None, sent: set[int]) -> Steps:
        """True once the piece is sent, and acknowledged if it has a destination.

        `sent` has the numbers of the packet's pieces that have been on the air, and gains this one.
        """
        network, env, receiver = self._network, self._env, self._receiver
        radio = receiver.radio
        frame = radio.next_frame(piece.data, destination)
        airtime = network.phy.airtime(len(frame))
        radio.handle(len(frame), sent=True)
        for _ in range(network.settings.max_retries + 1):
            while not (yield from self._access.back_off()):
                if not self._persists(transfer):
                    return False

            self._is_committed = True
            radio.turn_to_transmit(env.now)
            yield Timeout(env, wpan.TURNAROUND + INSTANT)
            radio.begin_frame(env.now)
            yield Timeout(env, airtime)
            self._is_committed = False

            receiver.heard_ack = False
            book(network.spec.ledger, piece, receiver.resume_after(frame), repeated=piece.number in sent)
            sent.add(piece.number)
            for node in radio.reached(env.now, destination):
                if destination is not None:
                    self._receivers[node].acknowledge(receiver, airtime)
                network.radios[node].handle(len(frame), sent=False)
                network.deliver(piece, node, transfer)

            if destination is not None and not self._is_abandoned:
                yield Timeout(env, _ACK_DUE)
                if not receiver.heard_ack:
                    yield Timeout(env, ACK_WAIT - _ACK_DUE)
                    continue
            self._access.leave_gap_after(frame)
            return True
        return False

    def _persists(self, transfer: Transfer) -> bool:
        """Giving up on a busy channel would waste the other fragments, or bring a request for a retry."""
        return transfer.is_unicast or len(transfer.pieces) > 1 or self._network.spec.retransmits
