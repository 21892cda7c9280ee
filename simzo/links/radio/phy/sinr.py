"""Reception on one shared 802.15.4 channel, where frames interfere.

A listening receiver locks on the first frame that it notices and stays with it. Every other signal that
reaches it adds to its noise. The frame survives each stretch of constant SINR (signal over interference and
noise) by the O-QPSK error model. The capture effect and hidden terminals follow from these rules alone.

The loops over the receivers in `begin_frame` and `end_frame` take most of the simulator's time under csma.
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
    given = hardware.cca_threshold if settings.cca_threshold is None else settings.cca_threshold
    return floor + Wpan.sensitivity_level + 10 if given is None else given


def cca_level(spec: NetworkSpec, phy: PhysicalLayer, hardware: Hardware) -> float:
    """The dB over its noise from which a radio senses a signal.

    Measured deliveries say nothing of dBm, so there a radio senses every link.
    """
    floor = phy.floor(hardware)
    return (
        0.0 if spec.topology.delivery is not None else cca_threshold(spec.settings, hardware, floor) - floor
    )


class SinrTransceiver(Transceiver):
    """An 802.15.4 radio whose frames can collide. Its powers are multiples of its own noise floor.

    To send, a MAC assesses the channel with `was_busy`, and calls `turn_to_transmit`, `begin_frame` and
    `end_frame`, each at its time. `reached` then says who has the frame.
    """

    locked: "SinrTransceiver | None"
    __slots__ = (
        *("_hazards", "_powers", "busy_at", "busy_power", "damage", "followed", "free_at", "power"),
        *("sending", "settled_at", "signal", "started_at"),
    )

    def __init__(self, spec: NetworkSpec, node: int, phy: PhysicalLayer, channel: Channel) -> None:
        super().__init__(spec, node, phy, channel)
        self._hazards = hazards()
        # Its latest frame's power at each of `_receivers`. A list of pairs would crowd the processor's cache.
        self._powers = array("d")
        self.power = 1.0  # the noise and all the signals here
        self.busy_power = 1 + 10 ** (cca_level(spec, phy, self.hardware) / 10)
        self.free_at = _NEVER  # from when it can lock on a frame
        self.busy_at = -_NEVER  # when the channel last stopped being busy
        self.sending = False  # from the turn to transmit until the frame's end
        self.started_at = 0.0  # of its own latest frame
        self.followed: SinrTransceiver | None = None  # whose frame it has just followed to the end
        self.signal = 0.0  # the power of the frame that it is receiving
        self.damage = 0.0  # −ln(the chance that the frame is whole), up to `settled_at`
        self.settled_at = 0.0

    def switch_receiver(self, on: bool, now: float) -> None:
        """Switch the receiver on or off, unless the radio is sending."""
        if self.sending or on == (self.state is not self.off):
            return
        self.locked = None
        self.free_at = now if on else _NEVER
        self.enter(self.listen if on else self.off, now)

    def was_busy(self, since: float) -> bool:
        """Clear channel assessment: whether the signals reached the threshold at any time from `since`."""
        return self.busy_at > since or self.power >= self.busy_power or self.sending

    def turn_to_transmit(self, now: float) -> None:
        """The receiver is deaf from here, though it draws its current until the frame begins."""
        self.sending, self.locked, self.free_at = True, None, _NEVER
        if self.state is not self.listen:
            self.enter(self.listen, now)

    def begin_frame(self, now: float) -> None:
        """Start to transmit. Each radio in range locks on the frame, or has it as interference."""
        self.started_at, self._powers = now, self._channel.powers(self.node, now)
        self.enter(self.transmit, now)
        hazard = self._hazards
        for radio, power in zip(self._receivers, self._powers):  # noqa: B905
            before = radio.power
            radio.power = before + power
            if radio.free_at <= now:
                if power > LOCK_SINR * before:
                    radio.locked, radio.signal, radio.free_at = self, power, _NEVER
                    radio.damage, radio.settled_at = 0.0, now
                    radio.enter(radio.receive, now)
            elif (locked := radio.locked) is not None:
                signal = radio.signal
                if power > signal and now - locked.started_at < _SIMULTANEOUS:
                    radio.locked, radio.signal = self, power
                elif (sinr := signal / (before - signal)) < CLEAN_SINR:
                    radio.damage += hazard[int(sinr * TABLE_STEPS)] * (now - radio.settled_at)
                radio.settled_at = now

    def end_frame(self, now: float, listen: bool) -> None:
        """Stop transmitting. The receiver comes on again if `listen` is true."""
        self.sending, self.busy_at = False, now
        self.free_at = now + TURNAROUND if listen else _NEVER
        self.enter(self.listen if listen else self.off, now)
        hazard = self._hazards
        for radio, power in zip(self._receivers, self._powers):  # noqa: B905
            before = radio.power
            radio.power = before - power
            if before >= radio.busy_power:
                radio.busy_at = now
            if (locked := radio.locked) is not None:
                signal = radio.signal
                if (sinr := signal / (before - signal)) < CLEAN_SINR:
                    radio.damage += hazard[int(sinr * TABLE_STEPS)] * (now - radio.settled_at)
                if locked is self:
                    radio.locked, radio.followed = None, self
                    radio.free_at = now
                    radio.enter(radio.listen, now)
                    continue
                radio.settled_at = now
            radio.followed = None

    def reached(self, now: float, destination: int | None) -> list[int]:
        """The nodes that have the frame which has just ended. Without a destination, any neighbour may."""
        links, radios, nodes = self._channel.links(self.node, now), self._radios, []
        for link in links.values() if destination is None else [links[destination]]:
            radio = radios[link.receiver]
            if (link.losses is None or not next(link.losses)) and radio.followed is self:
                chance = link.delivery * math.exp(-radio.damage) if radio.damage else link.delivery
                if chance == 1 or next(self._uniforms) < chance:
                    nodes.append(link.receiver)
        return nodes

    def cut(self, now: float) -> None:
        """Switch off at once, even in the middle of a frame."""
        if self.state is self.transmit:
            self.end_frame(now, listen=False)
        self.sending = False
        self.switch_receiver(False, now)
