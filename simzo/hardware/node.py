"""One node's hardware, as plain values in SI units.

It has four parts: the `Powers` that it draws, its `Radio`, its `Processor` and its `Supply`. `Hardware` joins
them, so that every figure is one attribute away.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from simzo.hardware.cells import BatteryType
from simzo.units import YEAR
from simzo.warning import CodedWarning

Outage: TypeAlias = tuple[float, float | None]  # when a node fails, and when it is back, if ever


@dataclass(frozen=True, kw_only=True)
class Powers:
    """The watts that a node draws. All are drawn on top of `sleep`, so nothing is counted twice."""

    sleep: float
    compute: float
    transmit: float
    receive: float
    listen: float
    """While the receiver is on and nothing arrives."""
    wake: float = 0.0
    """While the radio's crystal starts."""
    polling: float = 0.0
    """What the MCU adds if the TSCH driver keeps the receiver on through a slot and polls it. Otherwise 0."""
    full_sleep: float = 0.0
    """Replaces `sleep` in a node that needs more RAM than `retained_bytes`."""


@dataclass(frozen=True, kw_only=True)
class Radio:
    """A radio's levels in dBm, and the seconds that it and its driver add to a frame's airtime."""

    tx_power: float = 0.0
    sensitivity: float | None = None
    cca_threshold: float | None = None
    """The level from which the driver finds the channel busy."""
    wake_time: float = 0.0
    """For the crystal to start, each time that the radio comes on."""
    ramp_time: float = 0.0
    """After that, until the radio is ready. It draws the power of the state that it is entering."""
    send_time: float = 0.0
    """The MCU's fixed time for a frame that it sends."""
    receive_time: float = 0.0
    """The MCU's fixed time for a frame that it receives."""
    byte_time: float = 0.0
    """The MCU's time for each byte of a frame."""
    shortest_slot: float = 0.0
    """The shortest TSCH slot that the driver keeps up with."""
    guard: float = 2200e-6
    """How long its TSCH driver listens for a frame that does not come."""
    phase_lock: bool = True
    """Whether under `lpl` it aims a unicast at the instant at which a neighbour checks the channel."""
    transmit_per_bit: Callable[[float], float] | None = None
    """The joules that the ideal links add for each bit that is sent over so many metres."""
    receive_per_bit: float = 0.0
    """The joules that the ideal links add for each bit that is received."""

    def handling_time(self, frame_bytes: float, sent: bool) -> float:
        """The MCU's seconds on a frame that it sends or receives."""
        fixed = self.send_time if sent else self.receive_time
        return fixed + self.byte_time * frame_bytes


@dataclass(frozen=True, kw_only=True)
class Processor:
    """How long a node computes, how well it keeps time, and how much it can hold."""

    evaluation_time: float = 0.0
    """For one value of the objective."""
    evaluation_spread: float = 0.0
    """The standard deviation of a round's computing time, as a share of it."""
    counted: bool = False
    """Whether the time for arithmetic follows from `operation_time`, wherever it can."""
    operation_time: float | None = None
    """For one float multiply and add."""
    drift: float = 0.0
    """The most by which its clock is fast or slow, as a share."""
    ram_bytes: int | None = None
    retained_bytes: float = math.inf
    """The RAM that is kept at the `sleep` power."""


@dataclass(frozen=True, kw_only=True)
class Supply:
    """Where a node's energy comes from."""

    mains: bool = False
    battery: float | None = None
    """The joules of a full battery. None is unlimited, as on mains."""
    battery_type: BatteryType | None = None
    """The cell, if the scenario names one."""
    self_discharge: float = 0.0
    """The share of the full battery that is lost in a year."""
    harvest: float | str = 0.0
    """Watts, or the path of a file of them."""

    @property
    def leak(self) -> float:
        """The watts of the battery's self-discharge."""
        return self.self_discharge * (self.battery or 0.0) / YEAR


@dataclass(frozen=True, kw_only=True)
class Hardware(Powers, Radio, Processor, Supply):
    """All the figures of one node, with its part in the network. `build_hardware` makes one for each node."""

    profile: str | None = None
    """The bundled board's name. None for a board that the scenario describes."""
    role: str = "sensor"
    """Or "relay", which has no data, or "gateway"."""
    sensing: float = 0.0
    """The joules for the readings of one solve."""
    outages: tuple[Outage, ...] = ()
    """In the order of time."""
    assumptions: tuple[str, ...] = ()
    """For the report: the figures' sources, and which are unconfirmed."""
    warnings: tuple[CodedWarning, ...] = ()

    def waking_joules(self, watts: float, off_for: float = math.inf) -> float:
        """The cost of entering a state that draws `watts`. A pause too short to sleep in costs less."""
        if off_for <= self.ramp_time:
            return watts * off_for
        return watts * self.ramp_time + self.wake * min(self.wake_time, off_for - self.ramp_time)

    @property
    def fails_at(self) -> float | None:
        """The time of its first failure."""
        if not self.outages:
            return None
        return self.outages[0][0]

    @property
    def recoveries(self) -> int:
        """How often it comes back from a failure."""
        return sum(end is not None for _, end in self.outages)
