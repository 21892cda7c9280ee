"""Which battery of a run is flat first, and when."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from simzo.arrays import Vector
from simzo.hardware.battery import Battery
from simzo.simulation.engine.simulation import Simulation


class Lifetime(NamedTuple):
    """When a battery is flat, in seconds, with a 95 % interval. Each is infinite if that is never."""

    expected: float
    low: float
    high: float


def flat_already(batteries: Mapping[int, Battery]) -> dict[int, Lifetime]:
    """By node, the lifetimes that have ended within the simulation."""
    times = {node: battery.flat_at for node, battery in batteries.items()}
    return {node: Lifetime(time, time, time) for node, time in times.items() if time is not None}


def forecast(simulation: Simulation, watts: Vector, half_widths: Vector) -> dict[int, Lifetime]:
    """By node, the lifetimes if the live nodes draw these powers from now on. A dead node draws nothing."""
    lifetimes = flat_already(simulation.batteries)
    for node, battery in simulation.batteries.items():
        if simulation.ledger.alive[node]:
            power = float(watts[node])
            width = float(half_widths[node])
            lifetimes[node] = Lifetime(
                expected=battery.lifetime(power),
                low=battery.lifetime(power + width),
                high=battery.lifetime(max(0.0, power - width)),
            )
    return lifetimes


def mean_watts_so_far(simulation: Simulation) -> list[float | None]:
    now = simulation.env.now
    nodes = range(len(simulation.ledger.alive))
    if not now:
        return [None for _ in nodes]
    return [simulation.ledger.node_joules(node, now) / now for node in nodes]


def first_flat(simulation: Simulation, lifetimes: Mapping[int, Lifetime]) -> int | None:
    """The node whose battery is flat first. Of those with no lifetime, it has lost the largest share."""

    def endurance(node: int) -> tuple[float, float]:
        seconds = lifetimes[node].expected if node in lifetimes else math.inf
        capacity = simulation.setup.hardware.nodes[node].battery or 1.0
        return seconds, simulation.batteries[node].left() / capacity

    return min(simulation.batteries, key=endurance, default=None)
