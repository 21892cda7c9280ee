"""A train: the copies of one frame, sent close enough together that no check can fall between them.

- Each node that senses the sender wakes at its next check, and listens for one whole copy.
- A broadcast's train runs for its full length, and the sender's receiver is off between the copies.
- After each copy of a unicast the sender listens, and the train ends as soon as it is acknowledged.
- The last copy begins at or after the end of that length, so that even the last check gets a whole one.
"""

from collections.abc import Generator, Sequence
from functools import partial

from simpy import Event, Timeout

from simzo.links.radio.mac.base import RadioNetwork
from simzo.links.radio.mac.fragments import Transfer, book
from simzo.links.radio.mac.lpl.receiver import Receiver, Train
from simzo.links.radio.phy import wpan
from simzo.links.radio.phy.sinr import INSTANT

SHORTEST_FRAME = 43  # bytes; a shorter one could fall between the two CCAs of a check
_COPY_GAP = 0.4e-3
_ACK_ENDS = wpan.TURNAROUND + wpan.ACK_AIRTIME + 2 * INSTANT

Steps = Generator[Event, None, bool]


class Transmitter:
    """Sends one node's trains, once its sender has found the channel clear.

    `receiver` is the node's own. `in_range` are those that its frames reach, and `sensed_by` those of them
    that its frames are strong enough to wake.
    """

    def __init__(
        self,
        network: RadioNetwork,
        receiver: Receiver,
        in_range: Sequence[Receiver],
        sensed_by: Sequence[Receiver],
    ) -> None:
        self._network = network
        self._env = network.spec.env
        self._radio = receiver.radio
        self.receiver = receiver
        self._in_range = in_range
        self.sensed_by = sensed_by
        self.train: Train | None = None

    def broadcast(self, transfer: Transfer, length: float) -> Generator[Event, None, None]:
        """Send the transfer's present piece to all neighbours, for `length` seconds."""
        radio, env = self._radio, self._env
        yield from self._begin_train(transfer, None)
        airtime = self._network.phy.airtime(len(transfer.frame))
        ends = env.now + length
        repeated = transfer.retries > 0
        while True:
            is_last = env.now >= ends
            radio.begin_frame(env.now)
            yield Timeout(env, airtime)
            self._end_copy(transfer, None, repeated, more_follows=False)
            if is_last:
                break
            repeated = True
            radio.sending = True  # the node answers nobody between two copies
            yield Timeout(env, _COPY_GAP)
        self.end_train()

    def unicast(self, transfer: Transfer, peer: Receiver, length: float, more_follows: bool) -> Steps:
        """Send that piece to `peer`, for `length` seconds at most. True if it is acknowledged.

        With `more_follows`, the frame asks the peer to stay on for the next one.
        """
        radio, env = self._radio, self._env
        yield from self._begin_train(transfer, peer.radio.node)
        airtime = self._network.phy.airtime(len(transfer.frame))
        ends = env.now + length
        repeated = transfer.retries > 0
        while True:
            is_last = env.now >= ends
            radio.begin_frame(env.now)
            yield Timeout(env, airtime)
            self._end_copy(transfer, peer, repeated, more_follows)
            yield Timeout(env, _COPY_GAP - wpan.TURNAROUND)
            if radio.locked is not None:  # that may be the acknowledgement
                yield Timeout(env, _ACK_ENDS - _COPY_GAP + wpan.TURNAROUND)
            if is_last or self.receiver.heard_ack:
                break
            repeated = True
            radio.turn_to_transmit(env.now)
            yield Timeout(env, wpan.TURNAROUND)
        self.end_train()
        return self.receiver.heard_ack

    def _begin_train(self, transfer: Transfer, destination: int | None) -> Generator[Event, None, None]:
        """Make the frame, turn to transmit, and set the checks that will meet the train."""
        radio, env = self._radio, self._env
        if not transfer.retries:
            payload = transfer.piece.data.ljust(SHORTEST_FRAME - self._network.phy.frame_bytes(0), b"\0")
            transfer.frame = radio.next_frame(payload, destination)
        radio.handle(len(transfer.frame), sent=True)
        train = Train()
        self.train = train
        self.receiver.skips_checks = True
        self.receiver.heard_ack = False
        radio.turn_to_transmit(env.now)
        yield Timeout(env, wpan.TURNAROUND + INSTANT)
        for other in self.sensed_by:
            Timeout(env, other.until_check()).callbacks.append(partial(other.check, train))

    def _end_copy(
        self, transfer: Transfer, peer: Receiver | None, repeated: bool, more_follows: bool
    ) -> None:
        """Count the copy, and hand it to each listening node that has followed it to its end."""
        network, radio, now = self._network, self._radio, self._env.now
        radio.end_frame(now, listen=peer is not None)
        book(network.spec.ledger, transfer.piece, network.phy.sent(transfer.frame, now), repeated)
        for other in self._in_range:
            if other.listening is not None and other.radio.followed is radio:
                self._hand_over(transfer, other, peer, more_follows)

    def _hand_over(
        self, transfer: Transfer, listener: Receiver, peer: Receiver | None, more_follows: bool
    ) -> None:
        """The listener goes back to sleep unless it expects more, whether the copy was for it or not."""
        node = listener.radio.node
        is_for_it = node in transfer.receivers
        arrived = is_for_it and bool(self._radio.reached(self._env.now, node))
        if arrived:
            listener.radio.handle(len(transfer.frame), sent=False)
        if arrived and listener is peer:
            listener.acknowledge(self.receiver, more_follows)
        elif listener.expects is None:
            listener.sleep()
        if arrived:
            self._network.deliver(transfer.piece, node, transfer)

    def end_train(self) -> None:
        """End the train, if there is one. The nodes that it woke in vain go back to sleep."""
        if self.train is not None:
            self.train.is_over = True
            for other in self.train.woken:
                is_busy = other.radio.locked is not None or other.radio.sending
                if not is_busy and other.expects is not self._radio:
                    other.sleep()
        self.train = None
        self.receiver.skips_checks = False
        self.receiver.switch()
