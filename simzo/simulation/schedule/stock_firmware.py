"""What a deployment on custom firmware would last on the firmware that its radio ships with.

Nearly all of the difference is what a node pays while it rests, which the link model knows without a run. So
the solves are taken to cost what they did. On stock firmware they cost more, so the figure is an upper limit.
"""

from dataclasses import replace

from simzo.arrays import Vector
from simzo.errors import InputError
from simzo.simulation.engine.simulation import Simulation
from simzo.simulation.schedule.plan import section_of


def stock_lifetime(simulation: Simulation, watts: Vector) -> float | None:
    """Until the first battery is flat, or until the horizon. `watts` has each node's mean power in the run.

    None if the run's firmware is stock already, or if the stock firmware cannot work on this site.
    """
    links = simulation.setup.links
    keys = simulation.network.stock_keys()
    survivors = [
        node
        for node, battery in simulation.batteries.items()
        if simulation.ledger.alive[node] or battery.flat_at
    ]
    if not keys or not survivors:
        return None
    try:
        stock = replace(links, section=links.section.model_copy(update=keys)).network()
    except InputError:
        return None
    seconds = section_of(simulation.setup).horizon
    for node in survivors:
        added = stock.upkeep_power(node) - simulation.network.upkeep_power(node)
        seconds = min(seconds, simulation.batteries[node].life_when_new(float(watts[node]) + added))
    return seconds
