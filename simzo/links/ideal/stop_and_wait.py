"""Acknowledged unicast on the ideal links: a packet is sent again until its acknowledgement comes back.

- One packet at a time awaits its acknowledgement, and the others queue behind it.
- The receiver acknowledges every copy that arrives, and hands up only the first.
- A packet without an acknowledgement is sent again, up to `max_retries` times.
- Where nothing can go wrong, no acknowledgements are sent, and no packet waits for another's.

The time-out is ideal too. It never ends while an acknowledgement is still on its way.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from bitarray import bitarray
from simpy import Timeout

from simzo.links.base import Done, Network
from simzo.links.packet import Packet

ACK_BITS = 8  # a sequence number


@dataclass(slots=True)
class _Transfer:
    packet: Packet
    done: Done
    life: int  # the sender's
    retries: int = 0
    delivered: bool = False


class StopAndWait:
    """The unicasts in one direction of one link, of which one at a time awaits its acknowledgement.

    `send` and `send_back` put a packet on the link's two directions, and say when it is due whether it
    arrived. `ack_time` is how long an acknowledgement takes, and None on a link that needs none.
    """

    def __init__(
        self,
        network: Network,
        receiver: int,
        send: Callable[[Packet, Done], None],
        send_back: Callable[[Packet, Done], None],
        ack_time: float | None,
    ) -> None:
        self._network = network
        self._receiver = receiver
        self._send = send
        self._send_back = send_back
        self._ack_time = ack_time
        self.queue: deque[_Transfer] = deque()

    def put(self, packet: Packet, done: Done) -> None:
        transfer = _Transfer(packet, done, self._network.lives[packet.sender])
        self.queue.append(transfer)
        if len(self.queue) == 1 or self._ack_time is None:
            self._send(packet, partial(self._on_arrival, transfer))

    def _on_arrival(self, transfer: _Transfer, arrived: bool) -> None:
        if self._ack_time is None:
            if arrived:
                self._deliver(transfer)
            self._on_answer(transfer, acknowledged=True)
        elif arrived:
            ack = Packet(self._receiver, bitarray(ACK_BITS), payload_bits=0, kind="ack")
            self._send_back(ack, partial(self._on_answer, transfer))
            self._deliver(transfer)
        else:
            timeout = Timeout(self._network.spec.env, self._ack_time)
            timeout.callbacks.append(lambda _: self._on_answer(transfer, acknowledged=False))

    def _deliver(self, transfer: _Transfer) -> None:
        if not transfer.delivered:
            transfer.delivered = True
            self._network.inboxes[self._receiver](transfer.packet)

    def _on_answer(self, transfer: _Transfer, acknowledged: bool) -> None:
        packet = transfer.packet
        if transfer.life != self._network.lives[packet.sender]:  # the sender has died since
            return
        if not acknowledged and transfer.retries < self._network.settings.max_retries:
            transfer.retries += 1
            self._send(packet.repeated(), partial(self._on_arrival, transfer))
            return
        self.queue.popleft()
        if self.queue and self._ack_time is not None:
            following = self.queue[0]
            self._send(following.packet, partial(self._on_arrival, following))
        transfer.done(acknowledged)
