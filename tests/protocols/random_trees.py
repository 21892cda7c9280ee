"""Draws runs on a routing tree that mix dead roots, gateways, losses, link models and schedules.

Whatever happens on the way, the live nodes end up connected. So they must end up in one tree, with one x,
and that x must be the fit to the live nodes' data.
"""

import random

import networkx as nx
import numpy as np

from simzo.scenario.load import load
from simzo.scenario.sweep import cases
from simzo.simulation.build.instance import Instance
from simzo.simulation.build.setup import build_setup
from tests.support import simulate

MODELS = ["point-to-point", "broadcast", "csma", "lpl", "tsch", "lora"]
LAST_EVENT = 30  # in rounds, or on a schedule in tenths of a period
SOLVES = 11


def draw(seed):
    rng = random.Random(seed)
    pick = rng.choice
    nodes = rng.randint(3, 9)
    gateways = rng.sample(range(nodes), pick([0, 0, 0, 1, 2, 2, 3]))
    method = pick([{"algorithm": "tree-zo", "compressor": "none"}, {"algorithm": "collect"}])
    if method["algorithm"] == "collect":
        method["answer"] = pick([True, False])
    scenario = {
        "seed": seed,
        "network": {
            "nodes": nodes,
            "area": 25,
            "degree": 3.5,
            "topology": pick(["line", "ring", "geometric", "complete"]),
        },
        "link": {"model": pick(MODELS), "loss": pick([0, 0, 0.1, 0.3])},
        "problem": {"kind": "regression", "split": "sorted", "dimension": 3, "rows": 8, "batch": 8},
        "rounds": {"limit": 3000},
        "target": {"fraction": 1e-5, "hold": 3 * LAST_EVENT, "min_alive": 0},
        "method": [method],
    }
    if gateways:
        scenario["network"]["gateway"] = gateways
    setup = build_setup(Instance.of(cases(load(scenario))[0], 0), 0)
    unit = setup.timing.round_seconds
    if rng.random() < 0.5:
        rounds = 1 if method["algorithm"] == "collect" else 8
        every = 1000 * unit
        scenario["schedule"] = {"every": every, "duration": SOLVES * every, "exact": True, "rounds": rounds}
        scenario["schedule"] |= pick([{}, {}, {"timeout": (4 * rounds + 30) * unit}])
    scenario["node"] = {"override": _failures(rng, setup, unit, scenario.get("schedule"))}
    return scenario


def _failures(rng, setup, unit, schedule):
    """A root is the first to fail. Those that stay dead leave the rest connected, and leave it a root."""
    graph = nx.Graph(setup.instance.topology.edges)
    roots = setup.tree.roots
    graph.add_edges_from((one, other) for one in roots for other in roots if one < other)
    first = rng.choice(roots)
    victims = [first, *rng.sample(sorted(set(graph) - {first}), rng.choice([0, 1, 2]))]

    def moment():
        if schedule is None:
            return rng.uniform(0, LAST_EVENT) * unit
        return rng.randrange(4) * schedule["every"] + rng.choice([0, rng.uniform(0, 3), 500]) * unit

    failures = []
    for node, start in zip(victims, sorted(moment() for _ in victims), strict=True):
        rest = nx.restricted_view(graph, [node], [])
        if setup.tree.has_gateway:
            has_root = any(root in rest for root in roots)
        else:
            has_root = len(graph) == len(setup.instance.topology) or min(dict(rest.degree).values()) > 1
        failures.append({"id": node, "fails_at": start, "recovers_at": start + moment() + unit / 100})
        if rng.random() < 0.6 and len(rest) > 1 and nx.is_connected(rest) and has_root:
            del failures[-1]["recovers_at"]
            graph.remove_node(node)
    return failures


def faults(scenario):
    """What is wrong with the scenario's run."""
    result = simulate(scenario)
    record = result.record
    if "schedule" not in scenario:
        if record["status"] != "reached":
            yield "{status} after {rounds} rounds at a gap of {worst_gap}: {reason}".format(**record)
        return
    if record["solves"] != SOLVES or result.solves["missed"][-1]:
        yield f"{record['reason']}; missed: {result.solves.get('missed')}"
        return
    if result.solves["consensus_error"][-1] > 1e-20:
        yield "the nodes hold different answers"
    if scenario["method"][0]["algorithm"] == "collect" and result.solves["worst_gap"][-1] > 1e-10:
        yield "the last answer is not the fit to the live nodes' data"
    dead = [table["id"] for table in scenario["node"]["override"] if "recovers_at" not in table]
    if any(hops is None for hops in np.delete(result.nodes["hops"], dead)):
        yield f"the live nodes are not in one tree: {result.nodes['parent']}"
