"""The receiving half of a `csma` node: when its receiver is on, and the acknowledgements that it sends.

The receiver of a live node is on in any of three states, and otherwise off:

- *awake*: the node has not yet heard all that it needs in this round;
- *needed by the sender*: the node has a packet to send, so it must assess the channel and hear the answer;
- *waiting for a repeat*: the node rests, but has acknowledged a frame, and that acknowledgement may be lost.

A frame that asks for an acknowledgement gets it one turnaround after its end, with no backoff.
"""

import math
from functools import partial

from simpy import Event, Timeout

from simzo.links.radio.mac.base import RadioNetwork
from simzo.links.radio.mac.csma.backoff import TOUCHING, Backoffs
from simzo.links.radio.phy import wpan
from simzo.links.radio.phy.sinr import INSTANT, SinrTransceiver


class Receiver:
    """Switches one node's receiver, and answers the frames that are addressed to it.

    Call `switch` after anything that may change the state. A neighbour's sender calls `acknowledge`.
    """

    def __init__(self, network: RadioNetwork, radio: SinrTransceiver, backoffs: Backoffs) -> None:
        self._network = network
        self._env = network.spec.env
        self._backoffs = backoffs
        self.radio = radio
        self.is_needed_by_sender = False
        self.heard_ack = False  # of the node's own latest frame
        self._ack_timer: Event | None = None  # the start or the end of the acknowledgement that it is sending
        self._answered_at = -math.inf  # when the latest frame that it acknowledged ended
        self._answered_airtime = 0.0
        self._repeat_timer: Event | None = None  # runs while it waits for a repeat of that frame

    def switch(self) -> None:
        self.radio.switch_receiver(self._is_wanted(), self._env.now)

    def _is_wanted(self) -> bool:
        radio = self.radio
        return radio.alive and (radio.awake or self.is_needed_by_sender or self._repeat_timer is not None)

    def resume_after(self, frame: bytes) -> int:
        """End the node's own frame, and return the bits that it put on the air."""
        now = self._env.now
        self.radio.end_frame(now, listen=self._is_wanted())
        return self._network.phy.sent(frame, now)

    def cut(self) -> None:
        """The node has died."""
        self.is_needed_by_sender = False
        self._answered_at = -math.inf
        if self._ack_timer is not None and self._ack_timer.callbacks:
            self._ack_timer.callbacks.clear()

    def acknowledge(self, origin: "Receiver", airtime: float) -> None:
        """Answer the frame of this airtime that has just arrived from the node of `origin`."""
        now = self._env.now
        self.radio.turn_to_transmit(now)
        self._answered_at = now
        self._answered_airtime = airtime
        if not self.radio.awake:
            self.listen_for_repeats()
        frame = wpan.ack_frame(origin.radio.sequence)
        self._ack_timer = Timeout(self._env, wpan.TURNAROUND + INSTANT)
        self._ack_timer.callbacks.append(partial(self._begin_ack, origin, frame))

    def _begin_ack(self, origin: "Receiver", frame: bytes, _: Event) -> None:
        self.radio.begin_frame(self._env.now)
        self._ack_timer = Timeout(self._env, wpan.ACK_AIRTIME)
        self._ack_timer.callbacks.append(partial(self._end_ack, origin, frame))

    def _end_ack(self, origin: "Receiver", frame: bytes, _: Event) -> None:
        bits = self.resume_after(frame)
        self._network.spec.ledger.count(self.radio.node, "ack", bits)
        if self.radio.reached(self._env.now, origin.radio.node):
            origin.heard_ack = True

    def listen_for_repeats(self) -> None:
        """Keep a resting node's receiver on for as long as a repeat can come, and then switch it off."""
        if self._repeat_timer is None and not self.radio.awake:
            wait = self._repeats_end() - self._env.now
            if wait > TOUCHING:
                self._repeat_timer = Timeout(self._env, wait)
                self._repeat_timer.callbacks.append(self._on_repeat_timer)
        self.switch()

    def _on_repeat_timer(self, _: Event) -> None:
        self._repeat_timer = None
        self.listen_for_repeats()

    def _repeats_end(self) -> float:
        """When no more repeats can come, by what the node has heard so far.

        It cannot know whether its acknowledgement was lost. It waits until the channel has been quiet for as
        long as all the retries take, since a busy channel delays them, but no longer than backoffs allow.
        """
        radio, now = self.radio, self._env.now
        is_busy = radio.locked is not None or radio.was_busy(since=now)
        quiet_since = now if is_busy else max(radio.busy_at, self._answered_at)
        retries = self._network.settings.max_retries
        clear_try, busy_try = self._backoffs.try_times(self._answered_airtime)
        return min(quiet_since + retries * clear_try, self._answered_at + retries * busy_try)
