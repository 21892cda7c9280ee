"""A finished run's record, trace, node table and details."""

import math
from collections import defaultdict
from operator import itemgetter
from typing import Any

import numpy as np

from simzo.algorithms.registry import ALGORITHMS
from simzo.algorithms.traits import traits_of
from simzo.fields import METRICS
from simzo.hardware.ledger import BIT_KINDS
from simzo.protocols.tree_building import BEACON_BITS, building_costs
from simzo.simulation import advice
from simzo.simulation.build.setup import Setup
from simzo.simulation.engine.simulation import Simulation
from simzo.simulation.observe.observer import Observer
from simzo.simulation.observe.trace import columns, finite
from simzo.simulation.result import HOLD_COSTS, TARGET_COSTS, Details, Link, RunResult, blank_record
from simzo.simulation.schedule.lifetime import LifetimeSummary
from simzo.wire.registry import CODECS

_PAID = ("sleep", "compute", "transmit", "receive", "listen")
_RADIO_STATES = ("transmit", "receive", "listen", "radio_off")


def summarise(simulation: Simulation, pilot_met_target: bool | None = None) -> RunResult:
    observer, label = simulation.observer, simulation.setup.section.name
    observer.measure_last_round()
    lifetime = LifetimeSummary(simulation)
    nodes, details = _node_table(simulation, lifetime), _details(simulation)
    rows = [*observer.rows, observer.last_row, *filter(None, (observer.target.reached, observer.target.held))]
    record = _record(simulation, nodes, details) | lifetime.record()
    solves = simulation.solves.rows if simulation.solves else []
    if deployment := lifetime.details():
        details["deployment"] = deployment | {"pilot_met_target": pilot_met_target}
        details["method"]["rounds"] = record["solve_rounds"]
        details["warnings"] += [one.framed("{method}: ", method=label) for one in lifetime.warnings()]
    record = {key: finite(value) for key, value in record.items()}
    return RunResult(record, columns(rows), nodes, details, observer.solution(), columns(solves, "solve"))


def _outcome(observer: Observer) -> dict[str, Any]:
    """Whether the run is a success, and how it ended."""
    target, status, reason = observer.target, observer.status, observer.reason
    left = target.left_after(diverged=status == "diverged")
    reached = target.reached is not None and left is None
    start_warning = target.start_warning if target.is_unreachable or observer.measured_rounds else None
    if reached and status in ("limit", "stalled"):
        status = "reached"
    elif start_warning and status == "limit":
        status = "stalled"
        reason = str(start_warning) if target.is_unreachable else f"{start_warning}, which it never did"
    elif left is not None and target.reached and reason is None:
        reason = f"it reached the target in round {target.reached['round']}, and left it after round {left}"
    flags = {"reached": reached, "started_on_target": start_warning is not None, "left_target_round": left}
    return {"status": status, "reason": reason} | flags


def _record(simulation: Simulation, nodes: dict[str, list[Any]], details: Details) -> dict[str, Any]:
    setup, observer = simulation.setup, simulation.observer
    topology, ledger, last, target = setup.instance.topology, setup.ledger, observer.last_row, observer.target
    assert observer.status is not None
    on_battery = [node for node, own in enumerate(setup.hardware.nodes) if not own.mains]
    hungriest = max(on_battery or range(len(topology)), key=nodes["energy_j"].__getitem__)
    expected, deaths = observer.messages_expected, observer.liveness.deaths
    record: dict[str, Any] = blank_record(observer.status) | {
        **({} if simulation.solves else _outcome(observer)),
        "nodes": len(topology),
        "edges": len(topology.edges),
        "dimension": setup.instance.problem.dimension,
        "rounds": last["round"],
        "time_s": last["time_s"],
        "elapsed_s": float(setup.env.now),
        "evaluations": sum(nodes["evaluations"]),
        "energy_j": math.fsum(nodes["energy_j"]),
        "battery_energy_j": math.fsum(nodes["energy_j"][node] for node in on_battery),
        "mains_nodes": len(topology) - len(on_battery),
        "wire_bits": ledger.wire_bits,
        **{f"{kind}_bits": sum(ledger.bits[kind]) for kind in BIT_KINDS},
        "message_bits": setup.method.payload_bits,
        "messages_expected": expected,
        "messages_delivered": observer.messages_delivered,
        "delivery_ratio": observer.messages_delivered / expected if expected else None,
        "target_value": observer.target.value,
        "optimum_value": details["optimum_value"],
        "optimum_estimated": details["optimum_estimated"],
        "worst_value": float(observer.metrics.optimum_value) + last["worst_gap"],
        "measured_rounds": observer.measured_rounds,
        **{metric: last.get(metric) for metric in METRICS},
        "hungriest_node": topology.ids[hungriest],
        "hungriest_node_energy_j": nodes["energy_j"][hungriest],
        "ram_bytes": setup.largest_ram_bytes,
        "deaths": len(deaths),
        "nodes_died": len({node for _, node in deaths}),
        "partition_s": observer.partition_s,
    }
    if tree := setup.network.spec.tree:
        record |= building_costs(setup.links(BEACON_BITS, unicasts=True), tree)
    if (objective := observer.metrics.objective) and objective.central_error:
        record["central_error"] = objective.central_error()
    if deaths:
        record |= {"first_death_s": float(deaths[0][0]), "first_death_node": topology.ids[deaths[0][1]]}
    if calls := setup.instance.problem.calls:
        record["uncounted_calls"] = calls.central + calls.by_nodes - record["evaluations"]
        record["search_calls"] = calls.searching
    if record["reached"] and target.reached and target.held:
        for keys, row in ((TARGET_COSTS, target.reached), (HOLD_COSTS, target.held)):
            record |= zip(
                keys, (row[key] for key in ("round", "time_s", "wire_bits", "energy_j")), strict=True
            )
            record[f"battery_{keys[-1]}"] = row.get("battery_energy_j", row["energy_j"])
        joules = observer.joules_by_round.get(target.reached["round"], [])
        record["solves_per_battery"] = _solves_per_battery(nodes, joules, target.reached["time_s"])
    return record


def _solves_per_battery(nodes: dict[str, list[Any]], joules: list[float], seconds: float) -> float | None:
    """A battery that was flat before the target paid for only the share of the time that it lasted."""
    solves: list[float] = [
        lived / seconds if used > held * (1 - 1e-9) and lived < seconds else held / used
        for held, used, lived in zip(nodes["battery_j"], joules, nodes["alive_s"], strict=False)
        if held and used
    ]
    return min(solves, default=None)


def _node_table(simulation: Simulation, lifetime: LifetimeSummary) -> dict[str, list[Any]]:
    observer, gaps = simulation.observer, {}
    if observer.status != "failed" and observer.is_measured:
        gaps = dict(zip(observer.members, observer.metrics.gaps.tolist(), strict=True))
    deaths = {node: float(time) for time, node in reversed(observer.liveness.deaths)}
    places = _places(simulation)
    rows = [
        _node_row(simulation, node)
        | places[node]
        | lifetime.node(node)
        | {"final_gap": gaps.get(node), "death_s": deaths.get(node)}
        for node in range(len(observer.evaluations))
    ]
    return {key: [finite(row[key]) for row in rows] for key in rows[0]}


def _places(simulation: Simulation) -> list[dict[str, Any]]:
    """Each node's role, and its parent and hops after any repairs. Without a tree those are None."""
    setup = simulation.setup
    ids, nodes = setup.instance.topology.ids, setup.hardware.nodes
    places: list[dict[str, Any]] = [
        {"role": own.role, "mains": own.mains, "parent": None, "hops": None} for own in nodes
    ]
    if setup.tree is not None:
        children = defaultdict(list)
        for node, parent in enumerate(simulation.routes.parents if simulation.routes else setup.tree.parents):
            children[parent].append(node)
        places[setup.tree.root]["hops"], reached = 0, [setup.tree.root]
        for parent in reached:
            for node in children[parent]:
                places[node] |= {"parent": ids[parent], "hops": places[parent]["hops"] + 1}
                reached.append(node)
    return places


def _node_row(simulation: Simulation, node: int) -> dict[str, Any]:
    setup = simulation.setup
    topology, ledger, now = setup.instance.topology, setup.ledger, setup.env.now
    seconds, joules = ledger.seconds(node, now), ledger.joules(node, now)
    x, y = (None, None) if topology.positions is None else topology.positions[node, :2].tolist()
    # A message can still be on the air while the next evaluation runs; that time counts as evaluating.
    not_computing = max(0.0, seconds["sleep"] - seconds["compute"])
    sending = min(setup.network.sending_seconds(node), not_computing)
    return {
        "node": topology.ids[node],
        "x_m": x,
        "y_m": y,
        "degree": len(topology.neighbours[node]),
        "energy_j": math.fsum(joules.values()),
        **{f"{activity}_j": joules[activity] for activity in _PAID},
        **{f"{part}_j": spent for part, spent in ledger.parts(node, now).items()},
        "alive_s": seconds["sleep"],
        "compute_s": seconds["compute"],
        "sending_s": sending,
        "waiting_s": not_computing - sending,
        **{f"{state}_s": seconds[state] for state in _RADIO_STATES},
        **{f"{kind}_bits": ledger.bits[kind][node] for kind in BIT_KINDS},
        "evaluations": simulation.observer.evaluations[node],
        "battery_j": setup.hardware.nodes[node].battery,
    }


def _details(simulation: Simulation) -> Details:
    setup, observer = simulation.setup, simulation.observer
    instance = setup.instance
    elapsed = setup.env.now or math.inf

    def link(sender: int, receiver: int) -> Link:
        seconds = setup.network.link_seconds(sender, receiver)
        return Link(sender=sender, receiver=receiver, utilisation=seconds / elapsed)

    utilisation = itemgetter("utilisation")
    busier = [max(link(a, b), link(b, a), key=utilisation) for a, b in instance.topology.edges]
    bottleneck = max(busier, key=utilisation, default=None)
    least_gap, interior = instance.least_gap(setup.method.region), setup.method.region.shrunk(1e-9)
    problem = simulation.solves.problem if simulation.solves else instance.problem
    is_beaten = bool(observer.metrics.lowered)
    return {
        "method": setup.resolved,
        "traits": traits_of(setup.section.algorithm.part),
        "profiles": sorted({own.profile for own in setup.hardware.nodes if own.profile}),
        "usual": _usual_settings(setup),
        "dead_links": next(
            (warning.fields for warning in setup.network.warnings if warning.code == "needed-dead-links"), {}
        ),
        "link": setup.network.derived(),
        "edges": list(instance.topology.edges),
        "walls": [] if instance.topology.walls is None else instance.topology.walls.ends.round(3).tolist(),
        "utilisation": list(map(utilisation, busier)),
        "bottleneck_link": bottleneck if bottleneck and bottleneck["utilisation"] else None,
        "timeline": simulation.recorder.timeline(observer.round_ends, setup.env.now),
        "snapshots": simulation.snapshotter.finish(setup.env.now) if simulation.snapshotter else None,
        "shrunk_set_gap": None if is_beaten else least_gap,
        "boundary_share": float(np.mean([not interior.contains(x) for x in observer.states])),
        "optimum_value": finite(float(observer.metrics.optimum_value)),
        "optimum_estimated": is_beaten or observer.optimum_is_estimated,
        "picture": problem.picture(observer.states),
        "coefficients": problem.coefficients(observer.states),
        "unit": instance.problem.unit,
        "safeguards": setup.safeguards,
        "assumptions": advice.assumptions(setup),
        "warnings": list(advice.warnings(setup, least_gap)),
    }


def _usual_settings(setup: Setup) -> dict[str, Any]:
    """The method's keys as if only its parts and its batch were given. A plug-in's own keys are left out.

    The report compares a missed run's keys with these. γ and ψ suit the codec as it is set. Under a clock,
    `period` is the shortest that a round fits in.
    """
    section, method = setup.section, setup.method
    usual: dict[str, Any] = {"period": setup.round_seconds} if setup.period else {}
    if section.codec in CODECS.built_in:
        usual |= section.codec.part().derive(len(method.start)).model_dump(mode="json")
    if section.algorithm in ALGORITHMS.built_in and section.codec in CODECS.built_in:
        algorithm = section.algorithm.part(directions=method.algorithm.directions)
        usual |= algorithm.derive(method.conditions).model_dump(mode="json")
    return {key: value for key, value in usual.items() if value is not None and section.has(key)}
