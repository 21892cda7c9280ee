"""Turns a finished run into its result: the record, the trace, the node table and the details."""

import math
from operator import itemgetter
from typing import Any, cast

import numpy as np

from simzo.algorithms.registry import ALGORITHMS
from simzo.algorithms.traits import traits_of
from simzo.fields import METRICS
from simzo.hardware.ledger import BIT_KINDS
from simzo.protocols.tree_building import BEACON_BITS, building_costs
from simzo.simulation import advice, assumptions
from simzo.simulation.build.setup import Setup
from simzo.simulation.engine.simulation import Simulation
from simzo.simulation.margins import used_margins
from simzo.simulation.node_table import node_table
from simzo.simulation.observe.trace import Row, columns, finite
from simzo.simulation.result import Details, Link, RunResult, blank_record
from simzo.simulation.schedule.base import Outcome, Schedule
from simzo.wire.registry import CODECS


def summarise(schedule: Schedule) -> RunResult:
    """The result of the simulation that has run on this schedule."""
    simulation = schedule.simulation
    observer = simulation.observer
    observer.measure_last_round()
    outcome = schedule.outcome()
    nodes = node_table(simulation, outcome)
    details = _details(schedule, outcome)
    assert observer.status is not None
    record = blank_record(observer.status)
    record |= _size(simulation.setup)
    record |= _costs(simulation, nodes)
    record |= _errors(simulation, details)
    record |= _deaths(simulation)
    record["least_margin_db"] = _least_margin(simulation)
    record |= outcome.record
    return RunResult(
        record={key: finite(value) for key, value in record.items()},
        trace=columns(_trace_rows(simulation)),
        nodes=nodes,
        details=details,
        solution=observer.members.solution(),
        solves=columns(outcome.solves, "solve"),
    )


def _trace_rows(simulation: Simulation) -> list[Row]:
    gauge = simulation.observer.gauge
    hold = [row for row in (gauge.target.reached, gauge.target.held) if row is not None]
    return [*gauge.rows, gauge.last_row, *hold]


def _size(setup: Setup) -> dict[str, Any]:
    return {
        "nodes": len(setup.instance.topology),
        "edges": len(setup.instance.topology.edges),
        "dimension": setup.instance.problem.dimension,
        "mains_nodes": sum(board.mains for board in setup.hardware.nodes),
        "message_bits": setup.firmware.payload_bits,
        "ram_bytes": max(setup.memory.needed),
    }


def _costs(simulation: Simulation, nodes: dict[str, list[Any]]) -> dict[str, Any]:
    setup = simulation.setup
    counts = simulation.observer.counts
    last = simulation.observer.gauge.last_row
    joules = nodes["energy_j"]
    on_battery = [node for node, board in enumerate(setup.hardware.nodes) if not board.mains]
    hungriest = max(on_battery or range(len(joules)), key=joules.__getitem__)
    costs = {
        "rounds": last["round"],
        "time_s": last["time_s"],
        "elapsed_s": float(simulation.env.now),
        "evaluations": sum(counts.evaluations),
        "energy_j": math.fsum(joules),
        "battery_energy_j": math.fsum(joules[node] for node in on_battery),
        "wire_bits": simulation.ledger.wire_bits,
        **{f"{kind}_bits": sum(simulation.ledger.bits[kind]) for kind in BIT_KINDS},
        "messages_expected": counts.messages_expected,
        "messages_delivered": counts.messages_delivered,
        "hungriest_node": setup.instance.topology.ids[hungriest],
        "hungriest_node_energy_j": joules[hungriest],
    }
    if counts.messages_expected:
        costs["delivery_ratio"] = counts.messages_delivered / counts.messages_expected
    if setup.tree is not None and setup.rounds.needs_tree:
        beacons = setup.links.carrying(BEACON_BITS, unicasts=True)
        costs |= building_costs(beacons.network(), setup.tree)
    calls = setup.instance.problem.calls
    if calls:
        costs["uncounted_calls"] = calls.central + calls.by_nodes - costs["evaluations"]
        costs["search_calls"] = calls.searching
    return costs


def _errors(simulation: Simulation, details: Details) -> dict[str, Any]:
    gauge = simulation.observer.gauge
    return {
        "target_value": gauge.target.value,
        "optimum_value": details["optimum_value"],
        "optimum_estimated": details["optimum_estimated"],
        "worst_value": float(gauge.metrics.optimum_value) + gauge.last_row["worst_gap"],
        "measured_rounds": gauge.measured_rounds,
        "central_error": gauge.central_error(),
        **{metric: gauge.last_row.get(metric) for metric in METRICS},
    }


def _deaths(simulation: Simulation) -> dict[str, Any]:
    deaths = simulation.observer.liveness.deaths
    record: dict[str, Any] = {
        "deaths": len(deaths),
        "nodes_died": len({death.node for death in deaths}),
        "partition_s": simulation.observer.partition_s,
    }
    if deaths:
        record["first_death_s"] = float(deaths[0].time)
        record["first_death_node"] = simulation.setup.instance.topology.ids[deaths[0].node]
    return record


def _least_margin(simulation: Simulation) -> float | None:
    routes = simulation.coordinator.routes()
    margins = used_margins(simulation.setup, simulation.network, routes.parents if routes else None)
    return min(margins.values(), default=None)


def _details(schedule: Schedule, outcome: Outcome) -> Details:
    simulation = schedule.simulation
    setup = simulation.setup
    instance = setup.instance
    gauge = simulation.observer.gauge
    states = simulation.observer.members.states
    now = simulation.env.now
    links = _busier_directions(simulation)
    least_gap = instance.least_gap(setup.firmware.region)
    interior = setup.firmware.region.shrunk(1e-9)
    is_beaten = bool(gauge.metrics.lowered)
    warnings = advice.warnings(setup, simulation.network, least_gap, simulation.services.encoder.clipped)
    warnings += advice.about_the_method(setup, outcome.warnings)
    walls = instance.topology.walls
    details: Details = {
        "method": setup.resolved | outcome.method_keys,
        "traits": traits_of(setup.section.algorithm.part),
        "profiles": sorted({board.profile for board in setup.hardware.nodes if board.profile}),
        "usual": _usual_settings(setup),
        "dead_links": _needed_dead_links(setup),
        "link": simulation.network.derived(),
        "edges": list(instance.topology.edges),
        "walls": [] if walls is None else walls.ends.round(3).tolist(),
        "utilisation": [link["utilisation"] for link in links],
        "margins_db": [simulation.network.margin(*edge) for edge in instance.topology.edges],
        "bottleneck_link": _bottleneck(links),
        "timeline": simulation.recorder.timeline(simulation.observer.counts.round_ends, now),
        "snapshots": simulation.snapshotter.finish(now) if simulation.snapshotter else None,
        "shrunk_set_gap": None if is_beaten else least_gap,
        "boundary_share": float(np.mean([not interior.contains(x) for x in states])),
        "optimum_value": finite(float(gauge.metrics.optimum_value)),
        "optimum_estimated": is_beaten or gauge.optimum_is_estimated,
        "picture": schedule.problem.picture(states),
        "coefficients": schedule.problem.coefficients(states),
        "unit": instance.problem.unit,
        "safeguards": assumptions.safeguards(setup),
        "assumptions": assumptions.of_the_run(setup, simulation.network),
        "warnings": list(warnings),
    }
    return cast(Details, details | outcome.details)


def _busier_directions(simulation: Simulation) -> list[Link]:
    """For each edge, the direction that was occupied for longer."""
    elapsed = simulation.env.now or math.inf

    def link(sender: int, receiver: int) -> Link:
        seconds = simulation.network.link_seconds(sender, receiver)
        return Link(sender=sender, receiver=receiver, utilisation=seconds / elapsed)

    edges = simulation.setup.instance.topology.edges
    return [max(link(one, other), link(other, one), key=itemgetter("utilisation")) for one, other in edges]


def _bottleneck(links: list[Link]) -> Link | None:
    used = [link for link in links if link["utilisation"]]
    return max(used, key=itemgetter("utilisation"), default=None)


def _needed_dead_links(setup: Setup) -> dict[str, Any]:
    for warning in setup.link_warnings:
        if warning.code == "needed-dead-links":
            return warning.fields
    return {}


def _usual_settings(setup: Setup) -> dict[str, Any]:
    """The method's keys as if only its parts and its batch were given. A plug-in's own keys are left out, and
    one that subclasses a built-in algorithm has that one's.

    The report compares a missed run's keys with these. γ and ψ suit the codec as it is set. Under a clock,
    `period` is the shortest that a round fits in.
    """
    section = setup.section
    firmware = setup.firmware
    usual: dict[str, Any] = {}
    if setup.timing.period:
        usual["period"] = setup.timing.round_seconds
    if section.codec in CODECS.built_in:
        usual |= section.codec.part().derive(len(firmware.start)).model_dump(mode="json")
    built_in = [parent for parent in section.algorithm.part.__mro__ if parent in ALGORITHMS.built_in.values()]
    if built_in and section.codec in CODECS.built_in:
        algorithm = built_in[0](directions=firmware.algorithm.directions)
        usual |= algorithm.derive(firmware.conditions).model_dump(mode="json")
    return {key: value for key, value in usual.items() if value is not None and section.has(key)}
