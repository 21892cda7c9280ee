"""The link model `csma`, which gives each node a sender and a receiver."""

from collections.abc import Sequence

from simzo.links.packet import Packet
from simzo.links.radio.channel.propagation import Levels
from simzo.links.radio.mac.contention.network import ContentionNetwork
from simzo.links.radio.mac.contention.timing import LONG_GAP, contention_timing
from simzo.links.radio.mac.csma.backoff import Backoffs, CsmaKeys
from simzo.links.radio.mac.csma.receiver import Receiver
from simzo.links.radio.mac.csma.sender import Sender
from simzo.links.radio.mac.fragments import Transfer, piece_lengths, split


class Csma(ContentionNetwork):
    """The link model `csma`: 802.15.4 radios that back off at random, and send when the channel is clear.

    Each packet first waits a random time, so that the nodes of a round do not all start at once. `timing`
    holds the longest such wait, and the time-outs that follow from it.
    """

    keys = CsmaKeys
    settings: CsmaKeys
    assumptions = (
        "IEEE 802.15.4 at 2.4 GHz with unslotted CSMA/CA on one channel. A receiver stays with the first "
        "frame that it notices, which survives by its SINR; all in range interfere, neighbours or not.",
        "The receiver is on whenever the node is not sending, except that under a clock it is off from when "
        "all neighbours have been heard until the next round. After it has acknowledged a frame, it stays on "
        "for as long as a repeat can come. It opens early by the clocks' drift since it last heard each.",
        "Left out: slow fading, other networks on the band and security headers.",
    )

    def _start(self, levels: Levels) -> None:
        spec, keys = self.spec, self.settings
        copy_for_each = keys.addressing == "unicast" and spec.tree is None
        self.shared_medium = not copy_for_each
        self.timing = contention_timing(spec, self.phy, levels, self._airtimes, keys.min_be, copy_for_each)
        self._backoffs = Backoffs(keys)
        self._receivers = [Receiver(self, radio, self._backoffs) for radio in self.radios]
        self._senders = [Sender(self, radio, self._backoffs, self._receivers) for radio in self.radios]
        self.queues = [sender.queue for sender in self._senders]
        for receiver in self._receivers:
            receiver.switch()

    def send(self, packet: Packet, receivers: Sequence[int] | None = None) -> None:
        neighbours = self.spec.topology.neighbours[packet.sender]
        if neighbours and self.radios[packet.sender].alive:
            self.queues[packet.sender].hold(Transfer(split(packet, self.capacity), receivers or neighbours))

    def unicast_time(self, sender: int, receiver: int, bits: int) -> float:
        # Each frame may wait for one of every node in range, and half the channel's time goes to contention.
        rivals = len(self.radios[sender].in_range())
        turns = self.settings.max_retries + 1 + 2 * rivals
        times = [self._backoffs.try_times(self._airtime(size)) for size in piece_lengths(bits, self.capacity)]
        return sum(LONG_GAP + turns * clear + busy - clear for clear, busy in times)

    def is_sending(self, node: int, receiver: int) -> bool:
        if self.shared_medium:
            return bool(self.queues[node]) or self.radios[node].sending
        return any(receiver in transfer.receivers for transfer in self.queues[node])

    def discard(self, node: int) -> None:
        self._senders[node].discard()

    def switch_off(self, node: int) -> None:
        super().switch_off(node)
        self.radios[node].cut(self.spec.env.now)
        self._receivers[node].cut()
        self._senders[node].cut()

    def wake(self, node: int) -> None:
        super().wake(node)
        self._receivers[node].switch()

    def rest(self, node: int) -> None:
        super().rest(node)
        self._receivers[node].listen_for_repeats()

    def retry_time(self, node: int, neighbour: int) -> float:
        if self.shared_medium:
            return self.timing.retry
        # One status is a frame for each neighbour, and asking sooner would jam the channel.
        return self.timing.exchange
