"""How much charge a battery has left, given what its node has spent.

The store is ideal. It gives all its joules at any power, leaks at a constant rate, and takes in a harvest
without loss until it is full. Temperature, ageing and the fall of its voltage are left out.
"""

import math

from simzo.hardware.harvest import Harvest


class Store:
    """The energy in one battery, which starts full. A `Battery` brings it up to date, and watches it.

    A cell that behaves otherwise is a subclass, which its entry in `BATTERY_TYPES` names as its `store`.
    `Battery` plans its checks on one promise: the charge falls no faster than the node's power and `leak`.
    """

    def __init__(self, capacity: float, leak: float, harvest: Harvest | None, now: float) -> None:
        self.capacity = capacity
        self.leak = leak  # watts
        self.harvest = harvest
        self.joules = capacity  # the charge at `updated_at`
        self.updated_at = now
        self.harvested = 0.0  # the joules that it has had room for
        self.flat_at: float | None = None  # from then on it neither leaks nor charges

    def leaked(self, now: float) -> float:
        """The joules that self-discharge has taken."""
        until = now if self.flat_at is None else self.flat_at
        return self.leak * until

    def update(self, now: float, spent: float) -> None:
        """The node has `spent` so many joules in all. Its power is taken as even since the last update."""
        left = self.capacity - spent - self.leaked(now) + self.harvested
        if self.harvest and self.flat_at is None and now > self.updated_at:
            drawn = (self.joules - left) / (now - self.updated_at)
            charged = self.harvest.charge_after(self.joules, self.capacity, drawn, self.updated_at, now)
            gained = charged - left
            self.harvested += gained
            left += gained
        self.joules = left
        self.updated_at = now

    def time_to_empty(self, watts: float) -> float:
        """The seconds from the last update until it is empty, if the node draws these watts."""
        drawn = watts + self.leak
        if self.harvest:
            return self.harvest.time_to_empty(self.joules, self.capacity, drawn, self.updated_at)
        if not drawn:
            return math.inf
        return self.joules / drawn
