"""The part of a link model that is the same for every MAC that listens before it sends."""

from collections.abc import Sequence

from simzo.links.base import Done
from simzo.links.packet import Packet
from simzo.links.radio.mac.base import RadioNetwork
from simzo.links.radio.mac.contention.queue import SendQueue
from simzo.links.radio.mac.contention.timing import Timing
from simzo.links.radio.mac.fragments import Transfer, split
from simzo.links.radio.phy.sinr import SinrTransceiver
from simzo.links.radio.phy.wpan import Wpan


class ContentionNetwork(RadioNetwork):
    """802.15.4 radios that contend for one channel, on which their frames can collide.

    In `_start`, a subclass sets `timing` and `queues`, and starts a process to serve each queue.
    """

    physical_layer = Wpan
    transceiver = SinrTransceiver
    radios: Sequence[SinrTransceiver]
    crowded_loss = 0.5  # far above the usual share of collisions, since requests come in crowds
    timing: Timing
    queues: Sequence[SendQueue]

    def unicast(self, packet: Packet, receiver: int, done: Done) -> None:
        if self.radios[packet.sender].alive:
            self.queues[packet.sender].put(Transfer(split(packet, self.capacity), (receiver,), done))

    def exchange_time(self) -> float:
        return self.timing.exchange

    def retry_time(self, node: int, neighbour: int) -> float:
        return self.timing.retry

    def repeat_time(self, sender: int, receiver: int) -> float:
        return self.retry_time(receiver, sender)

    def derived(self) -> dict[str, float]:
        return super().derived() | {"spread": self.timing.spread}
