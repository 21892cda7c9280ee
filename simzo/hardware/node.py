"""One node's hardware, as plain values in SI units."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from simzo.hardware.cells import BatteryType
from simzo.units import YEAR
from simzo.warning import CodedWarning


@dataclass(frozen=True)
class Hardware:
    """The powers, the timing and the limits of one node.

    `build_hardware` makes one for each node from the scenario. Every power but `sleep` is drawn on top of
    `sleep`, so nothing is counted twice.
    """

    sleep: float
    compute: float
    transmit: float
    receive: float
    listen: float
    profile: str | None = None  # the bundled board's name; None for a board that the scenario describes
    evaluation_time: float = 0.0
    counted: bool = False  # then the time for arithmetic follows from `operation_time`, wherever it can
    operation_time: float | None = None  # of one float multiply and add
    # What the radios add to a frame's airtime. `wake` is drawn for `wake_time`, while the crystal starts.
    wake: float = 0.0
    wake_time: float = 0.0
    ramp_time: float = 0.0  # then, at the power of the state that the radio is entering
    send_time: float = 0.0  # of the MCU, for each frame
    receive_time: float = 0.0
    byte_time: float = 0.0
    polling: float = 0.0  # above 0 if the TSCH driver keeps the receiver on through a slot, and polls it
    shortest_slot: float = 0.0
    cca_threshold: float | None = None  # dBm
    drift: float = 0.0  # the most by which its clock is fast or slow, as a share
    evaluation_spread: float = 0.0  # the deviation of a round's computing time, as a share of it
    tx_power: float = 0.0  # dBm
    sensitivity: float | None = None  # dBm
    ram_bytes: int | None = None
    retained_bytes: float = math.inf  # the RAM that `sleep` keeps
    full_sleep: float = 0.0  # replaces `sleep` in a node that needs more
    battery: float | None = None  # J; None is unlimited
    battery_type: BatteryType | None = None
    self_discharge: float = 0.0  # the share of the full battery that is lost in a year
    harvest: float | str = 0.0  # W, or the path of a file of them
    sensing: float = 0.0  # J for the readings of one solve
    mains: bool = False  # then there is no battery
    role: str = "sensor"  # or "relay", which has no data, or "gateway"
    outages: tuple[tuple[float, float | None], ...] = ()  # when it fails and when it is back, in order
    # Per-bit costs, added to `transmit` and `receive` by the ideal links; sending depends on the distance.
    transmit_per_bit: Callable[[float], float] | None = None
    receive_per_bit: float = 0.0
    assumptions: tuple[str, ...] = ()  # for the report: the figures' sources, and which are unconfirmed
    warnings: tuple[CodedWarning, ...] = ()

    def waking_joules(self, watts: float, off_for: float = math.inf) -> float:
        """The cost of entering a state that draws `watts`. A pause too short to sleep in costs less."""
        if off_for <= self.ramp_time:
            return watts * off_for
        return watts * self.ramp_time + self.wake * min(self.wake_time, off_for - self.ramp_time)

    def handling_time(self, frame_bytes: int, sent: bool) -> float:
        """The MCU's seconds on a frame that it sends or receives."""
        return (self.send_time if sent else self.receive_time) + self.byte_time * frame_bytes

    @property
    def leak(self) -> float:
        """The watts of the battery's self-discharge."""
        return self.self_discharge * (self.battery or 0.0) / YEAR

    @property
    def fails_at(self) -> float | None:
        """The time of its first failure."""
        return self.outages[0][0] if self.outages else None

    @property
    def recoveries(self) -> int:
        return sum(end is not None for _, end in self.outages)
