"""The table of a finished run that has a row for each node."""

import math
from collections import defaultdict
from typing import Any

from simzo.hardware.ledger import BIT_KINDS
from simzo.simulation.engine.simulation import Simulation
from simzo.simulation.observe.trace import Row, finite
from simzo.simulation.schedule.base import Outcome

_PAID = ("sleep", "compute", "transmit", "receive", "listen")
_RADIO_STATES = ("transmit", "receive", "listen", "radio_off")


def node_table(simulation: Simulation, outcome: Outcome) -> dict[str, list[Any]]:
    observer = simulation.observer
    gaps = observer.gaps()
    first_deaths = {death.node: float(death.time) for death in reversed(observer.liveness.deaths)}
    routes = _routes(simulation)
    memory = simulation.setup.memory
    rows = []
    for node, board in enumerate(simulation.setup.hardware.nodes):
        row = _place(simulation, node) | _spending(simulation, node)
        row |= {"battery_j": board.battery, "role": board.role, "mains": board.mains}
        row |= routes.get(node, {"parent": None, "hops": None, "margin_db": None})
        row |= _battery(simulation, node)
        row["ram_bytes"] = memory.method[node]
        row["data_bytes"] = memory.data[node]
        row["mean_power_w"] = outcome.mean_watts[node]
        row["lifetime_s"] = outcome.lifetimes[node]
        row["final_gap"] = gaps.get(node)
        row["death_s"] = first_deaths.get(node)
        rows.append(row)
    return {key: [finite(row[key]) for row in rows] for key in rows[0]}


def _place(simulation: Simulation, node: int) -> Row:
    topology = simulation.setup.instance.topology
    x = y = None
    if topology.positions is not None:
        x, y = topology.positions[node, :2].tolist()
    return {"node": topology.ids[node], "x_m": x, "y_m": y, "degree": len(topology.neighbours[node])}


def _spending(simulation: Simulation, node: int) -> Row:
    ledger = simulation.ledger
    now = simulation.env.now
    seconds = ledger.seconds(node, now)
    joules = ledger.joules(node, now)
    # A message can still be on the air while the next evaluation runs; that time counts as evaluating.
    not_computing = max(0.0, seconds["sleep"] - seconds["compute"])
    sending = min(simulation.network.sending_seconds(node), not_computing)
    return {
        "energy_j": math.fsum(joules.values()),
        **{f"{activity}_j": joules[activity] for activity in _PAID},
        **{f"{part}_j": spent for part, spent in ledger.parts(node, now).items()},
        "alive_s": seconds["sleep"],
        "compute_s": seconds["compute"],
        "sending_s": sending,
        "waiting_s": not_computing - sending,
        **{f"{state}_s": seconds[state] for state in _RADIO_STATES},
        **{f"{kind}_bits": ledger.bits[kind][node] for kind in BIT_KINDS},
        "evaluations": simulation.observer.counts.evaluations[node],
    }


def _battery(simulation: Simulation, node: int) -> Row:
    battery = simulation.batteries.get(node)
    if battery is None:
        return {"leaked_j": 0.0, "harvested_j": 0.0}
    battery.left()  # brings the harvest up to date
    return {"leaked_j": battery.leaked, "harvested_j": battery.harvested}


def _routes(simulation: Simulation) -> dict[int, Row]:
    """The parent and the hops, after any repairs, of each node that has a way to the root."""
    tree = simulation.coordinator.routes() or simulation.setup.tree
    if tree is None or simulation.setup.falls_apart is not None:
        return {}
    ids = simulation.setup.instance.topology.ids
    children = defaultdict(list)
    for node, parent in enumerate(tree.parents):
        children[parent].append(node)
    routes: dict[int, Row] = {root: {"parent": None, "hops": 0, "margin_db": None} for root in tree.roots}
    reached = list(tree.roots)
    for parent in reached:
        for node in children[parent]:
            margin = simulation.network.margin(node, parent)
            routes[node] = {"parent": ids[parent], "hops": routes[parent]["hops"] + 1, "margin_db": margin}
            reached.append(node)
    return routes
