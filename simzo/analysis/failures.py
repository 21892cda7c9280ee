"""Which nodes of a run failed or went flat, when, and why."""

import math

from simzo.analysis.comparison import Point
from simzo.analysis.evidence import Evidence
from simzo.analysis.findings import Finding
from simzo.analysis.records import Record, as_rows
from simzo.analysis.timekeeping import rows_of

_FLAT = 0.999  # of its charge


def _override(point: Point, node: Record) -> tuple[str, Record]:
    """The name and the keys of a node's [[node.override]] table; "node" and none if it has no such table."""
    for number, override in enumerate(point.setting("node.override") or (), start=1):
        if str(override["id"]) == str(node["node"]):
            return f"node.override[{number}]", override
    return "node", {}


def battery_key(point: Point, node: Record) -> str:
    """The key that gives this node its battery."""
    table, override = _override(point, node)
    return f"{table}.battery" if override.get("battery") else "node.battery"


def went_flat(node: Record) -> bool:
    """`node` is a row of the node table."""
    if node["death_s"] is None or node["battery_j"] is None:
        return False
    if node.get("harvested_j"):  # it may have been charged again since
        return node.get("lifetime_s") is not None
    return bool(node["energy_j"] + (node.get("leaked_j") or 0.0) >= _FLAT * node["battery_j"])


def flat_at(node: Record) -> float:
    """When a node that `went_flat` did so. An outage may have come first."""
    lifetime = node.get("lifetime_s")
    return float(node["death_s"] if lifetime is None else lifetime)


def dead_nodes(evidence: Evidence, run: Record) -> list[Record]:
    """The rows of the nodes that were ever dead, the first to die first."""
    if not run.get("deaths"):
        return []
    dead = [node for node in as_rows(evidence.nodes(run["run"])) if node["death_s"] is not None]
    return sorted(dead, key=lambda node: node["death_s"])


def outages_of(point: Point, node: Record) -> list[list[float]]:
    """The start and the end of each that the scenario lists."""
    _, override = _override(point, node)
    return sorted(override.get("outages") or ())


def has_failed_for_good(point: Point, node: Record) -> bool:
    """Whether the scenario ended the node before its battery could."""
    if node["death_s"] is None or node.get("lifetime_s") is not None:
        return False
    _, override = _override(point, node)
    return override.get("fails_at") is not None or not override.get("outages")


def has_died(point: Point, node: Record) -> bool:
    """An outage is no death."""
    if node["death_s"] is None:
        return False
    return not outages_of(point, node) or went_flat(node) or has_failed_for_good(point, node)


def failure(point: Point, node: Record) -> Finding:
    """How a node failed that did not go flat."""
    outages = outages_of(point, node)
    if not outages:
        return Finding("node-failed", node=node["node"], seconds=node["death_s"])
    start, end = max(outages, key=lambda outage: outage[1] - outage[0])
    return Finding("node-down", node=node["node"], start=start, end=end, others=len(outages) - 1)


def flat_before_an_answer(evidence: Evidence, run: Record) -> list[Record]:
    """The nodes whose batteries were flat before any solve had ended, the first one first."""
    flat = sorted(filter(went_flat, dead_nodes(evidence, run)), key=flat_at)
    if not flat:
        return []
    answered = _first_answer(evidence, run)
    return [node for node in flat if flat_at(node) < answered]


def _first_answer(evidence: Evidence, run: Record) -> float:
    if run.get("solves") is None:
        return float(run["time_to_target_s"]) if run["reached"] else math.inf
    ended = rows_of(evidence.study.solves(run), missed=False)
    return float(ended[0]["start_s"] + ended[0]["time_s"]) if ended else math.inf


def flat_battery(point: Point, nodes: list[Record]) -> Finding:
    """The first of these flat batteries, with its size and what drained it."""
    node = nodes[0]
    uses = _uses(node)
    use = max(uses, key=uses.__getitem__)
    when = Finding("drained-by", seconds=flat_at(node), use=use)
    if use == "sensing" and not flat_at(node):
        _, override = _override(point, node)
        reading = override.get("sensing") or point.setting("node.sensing") or uses[use]
        when = Finding("at-first-reading", joules=reading)
    others = [str(other["node"]) for other in nodes[1:]]
    return Finding("battery-flat", node=node["node"], joules=node["battery_j"], when=when, others=others)


def _uses(node: Record) -> dict[str, float]:
    """The node table counts sensing as a part of computing."""
    sensing = node.get("sensing_j") or 0.0
    return {
        "sensing": sensing,
        "computing": node["compute_j"] - sensing,
        "sending": node["transmit_j"],
        "receiving": node["receive_j"],
        "listening": node["listen_j"],
        "sleep": node["sleep_j"],
        "self-discharge": node.get("leaked_j") or 0.0,
    }
