"""The receiving half of an `lpl` node. It checks the channel once a period, at a phase of its own.

    State      Receiver  Then
    asleep     off       listening, if a check meets a train while the node is sending none of its own
    listening  on        asleep after one whole copy, when the train ends, or after `_LONGEST_LISTEN`
    expecting  on        as listening, but only its sender's next frame or the time-out ends it

A copy that is addressed to the node is acknowledged. If it says that more follows, the node is then
expecting. The receiver is also on while the node's own sender is *sensing* the channel.
"""

from collections.abc import Generator
from dataclasses import dataclass, field

from simpy import Event, Timeout

from simzo.links.radio.mac.base import RadioNetwork
from simzo.links.radio.mac.contention.timing import CCA
from simzo.links.radio.phy import wpan
from simzo.links.radio.phy.sinr import INSTANT, SinrTransceiver

CCA_PAUSE = 0.5e-3  # between one clear channel assessment and the next
_CCAS_TO_CHECK = 2
_LONGEST_LISTEN = 12.5e-3


@dataclass(slots=True, eq=False)
class Train:
    """The copies of one frame, while they are being sent."""

    woken: list["Receiver"] = field(default_factory=list)
    is_over: bool = False


class Receiver:
    """Wakes one node's receiver for the trains that its checks meet, and answers those addressed to it.

    A check has an event only if a train may be on the air, so it is the train's transmitter that sets it.
    """

    def __init__(self, network: RadioNetwork, radio: SinrTransceiver, period: float, phase: float) -> None:
        self._network = network
        self._env = network.spec.env
        self.radio = radio
        self.period = period
        self._phase = phase
        self.listening: Event | None = None  # the time-out of a receiver that waits for a copy
        self.expects: SinrTransceiver | None = None  # whose next frame it has stayed on for
        self.is_sensing = False
        self.skips_checks = False  # while the node sends a train
        self.heard_ack = False  # of the node's own latest train

    def charge_checks(self, rate: float) -> None:
        """Charge the checks that meet nothing, `rate` of them each second, as a mean power."""
        board = self.radio.hardware
        waking = board.waking_joules(board.listen) + board.waking_joules(board.listen, CCA_PAUSE)
        self.radio.add_upkeep("listen", rate * _CCAS_TO_CHECK * CCA, rate * waking)

    def until_check(self) -> float:
        return (self._phase - self._env.now) % self.period

    def check(self, train: Train, _: Event) -> None:
        """The node's first check since `train` began."""
        if train.is_over or self.skips_checks:
            return
        if self.radio.alive and not self.radio.sending:
            train.woken.append(self)
            self._listen()

    def _listen(self) -> None:
        self.listening = Timeout(self._env, _LONGEST_LISTEN)
        self.listening.callbacks.append(self._give_up)
        self.switch()

    def _give_up(self, timer: Event) -> None:
        if timer is self.listening:
            self.sleep()

    def sleep(self) -> None:
        self.listening = None
        self.expects = None
        self.switch()

    def switch(self) -> None:
        """Put the receiver on or off, as its state requires."""
        self.radio.switch_receiver(self.is_sensing or self.listening is not None, self._env.now)

    def cut(self) -> None:
        """The node has died."""
        self.listening = None
        self.expects = None
        self.is_sensing = False
        self.radio.cut(self._env.now)

    def acknowledge(self, origin: "Receiver", more_follows: bool) -> None:
        """Answer the copy that has just arrived from the node of `origin`."""
        self.radio.turn_to_transmit(self._env.now)
        if more_follows:
            self._listen()
            self.expects = origin.radio
        else:
            self.sleep()
        frame = wpan.ack_frame(origin.radio.sequence)
        self._env.process(self._send_ack(origin, frame, self._network.lives[self.radio.node]))

    def _send_ack(self, origin: "Receiver", frame: bytes, life: int) -> Generator[Event, None, None]:
        """It stops if the node's present `life` ends."""
        network, radio, env = self._network, self.radio, self._env
        yield Timeout(env, wpan.TURNAROUND + INSTANT)
        if network.lives[radio.node] != life:
            return
        radio.begin_frame(env.now)
        yield Timeout(env, wpan.ACK_AIRTIME)
        if network.lives[radio.node] != life:
            return
        radio.end_frame(env.now, listen=self.is_sensing or self.listening is not None)
        network.spec.ledger.count(radio.node, "ack", network.phy.sent(frame, env.now))
        if radio.reached(env.now, origin.radio.node):
            origin.heard_ack = True
