"""Reception on one shared 802.15.4 channel, where frames interfere.

A listening receiver locks on the first frame that it notices and stays with it. Every other signal that
reaches it adds to its noise. The frame survives each stretch of constant SINR (signal over interference and
noise) by the O-QPSK error model. The capture effect and hidden terminals follow from these rules alone.

The loops over the receivers in `begin_frame` and `end_frame` take most of the simulator's time under csma.
That is why they call nothing that they can spell out, and why all that they touch is on one object.
"""

import math
from array import array
from typing import Any

from simzo.hardware.node import Hardware
from simzo.links.base import NetworkSpec
from simzo.links.radio.channel.links import Channel
from simzo.links.radio.phy.base import PhysicalLayer, Transceiver
from simzo.links.radio.phy.wpan import CLEAN_SINR, LOCK_SINR, TABLE_STEPS, TURNAROUND, Wpan, hazards

# Stands for the time of flight: of two things due at one instant, the one at the antenna comes first.
INSTANT = 1e-9
# Frames that start this close together arrive in the order of their distance, so the strongest is first.
_SIMULTANEOUS = 1e-6
_NEVER = math.inf


def cca_threshold(settings: Any, hardware: Hardware, floor: float) -> float:
    """In dBm. If neither the scenario nor the profile gives one, it is the standard's highest."""
    threshold: float | None = settings.cca_threshold
    if threshold is None:
        threshold = hardware.cca_threshold
    if threshold is None:
        threshold = floor + Wpan.sensitivity_level + 10
    return threshold


def cca_level(spec: NetworkSpec, phy: PhysicalLayer, hardware: Hardware) -> float:
    """The dB over its noise from which a radio senses a signal.

    Measured deliveries say nothing of dBm, so there a radio senses every link.
    """
    if spec.topology.delivery is not None:
        return 0.0
    floor = phy.floor(hardware)
    return cca_threshold(spec.settings, hardware, floor) - floor


class SinrTransceiver(Transceiver):
    """An 802.15.4 radio whose frames can collide. Its powers are multiples of its own noise floor.

    To send, a MAC assesses the channel with `was_busy`, and calls `turn_to_transmit`, `begin_frame` and
    `end_frame`, each at its time. `reached` then says who has the frame.
    """

    locked: "SinrTransceiver | None"
    __slots__ = (
        "_hazards", "_powers", "busy_at", "busy_power", "damage", "followed", "free_at", "power", "sending",
        "settled_at", "signal", "started_at",
    )  # fmt: skip

    def __init__(self, spec: NetworkSpec, node: int, phy: PhysicalLayer, channel: Channel) -> None:
        super().__init__(spec, node, phy, channel)
        self._hazards = hazards()

        # Its own latest frame.
        self.sending = False  # from the turn to transmit until the frame's end
        self.started_at = 0.0
        self._powers = array("d")  # at each of `_receivers`; a list of pairs would crowd the CPU's cache

        # The channel at its antenna.
        self.power = 1.0  # the noise and all the signals
        self.busy_power = 1 + 10 ** (cca_level(spec, phy, self.hardware) / 10)
        self.busy_at = -_NEVER  # when the channel last stopped being busy

        # The frame that it is receiving.
        self.free_at = _NEVER  # from when it can lock on one
        self.signal = 0.0  # the frame's power
        self.damage = 0.0  # −ln(the chance that the frame is whole), up to `settled_at`
        self.settled_at = 0.0
        self.followed: SinrTransceiver | None = None  # whose frame it has just followed to the end

    def switch_receiver(self, on: bool, now: float) -> None:
        """Switch the receiver on or off, unless the radio is sending."""
        is_on = self.state is not self.off
        if self.sending or on == is_on:
            return
        self.locked = None
        if on:
            self.free_at = now
            self.enter(self.listen, now)
        else:
            self.free_at = _NEVER
            self.enter(self.off, now)

    def was_busy(self, since: float) -> bool:
        """Clear channel assessment: whether the signals reached the threshold at any time from `since`."""
        return self.busy_at > since or self.power >= self.busy_power or self.sending

    def turn_to_transmit(self, now: float) -> None:
        """The receiver is deaf from here, though it draws its current until the frame begins."""
        self.sending = True
        self.locked = None
        self.free_at = _NEVER
        if self.state is not self.listen:
            self.enter(self.listen, now)

    def begin_frame(self, now: float) -> None:
        """Start to transmit. Each radio in range locks on the frame, or has it as interference."""
        self.started_at = now
        self._powers = self._channel.powers(self.node, now)
        self.enter(self.transmit, now)
        hazard = self._hazards
        for radio, power in zip(self._receivers, self._powers):  # noqa: B905
            before = radio.power
            radio.power = before + power
            if radio.free_at <= now:
                if power > LOCK_SINR * before:
                    radio.locked = self
                    radio.signal = power
                    radio.free_at = _NEVER
                    radio.damage = 0.0
                    radio.settled_at = now
                    radio.enter(radio.receive, now)
            elif radio.locked is not None:
                signal = radio.signal
                if power > signal and now - radio.locked.started_at < _SIMULTANEOUS:
                    radio.locked = self
                    radio.signal = power
                else:
                    # A stretch of constant SINR ends here.
                    sinr = signal / (before - signal)
                    if sinr < CLEAN_SINR:
                        radio.damage += hazard[int(sinr * TABLE_STEPS)] * (now - radio.settled_at)
                radio.settled_at = now

    def end_frame(self, now: float, listen: bool) -> None:
        """Stop transmitting. The receiver comes on again if `listen` is true."""
        self.sending = False
        self.busy_at = now
        if listen:
            self.free_at = now + TURNAROUND
            self.enter(self.listen, now)
        else:
            self.free_at = _NEVER
            self.enter(self.off, now)
        hazard = self._hazards
        for radio, power in zip(self._receivers, self._powers):  # noqa: B905
            before = radio.power
            radio.power = before - power
            if before >= radio.busy_power:
                radio.busy_at = now
            radio.followed = None
            if radio.locked is None:
                continue
            # A stretch of constant SINR ends here.
            signal = radio.signal
            sinr = signal / (before - signal)
            if sinr < CLEAN_SINR:
                radio.damage += hazard[int(sinr * TABLE_STEPS)] * (now - radio.settled_at)
            radio.settled_at = now
            if radio.locked is self:
                radio.locked = None
                radio.followed = self
                radio.free_at = now
                radio.enter(radio.listen, now)

    def reached(self, now: float, destination: int | None) -> list[int]:
        """The nodes that have the frame which has just ended. Without a destination, any neighbour may."""
        links = self._channel.links(self.node, now)
        candidates = links.values() if destination is None else [links[destination]]
        nodes = []
        for link in candidates:
            radio = self._radios[link.receiver]
            is_lost = link.losses is not None and next(link.losses)
            if is_lost or radio.followed is not self:
                continue
            chance = link.delivery
            if radio.damage:
                chance *= math.exp(-radio.damage)
            if chance == 1 or next(self._uniforms) < chance:
                nodes.append(link.receiver)
        return nodes

    def cut(self, now: float) -> None:
        """Switch off at once, even in the middle of a frame."""
        if self.state is self.transmit:
            self.end_frame(now, listen=False)
        self.sending = False
        self.switch_receiver(False, now)
