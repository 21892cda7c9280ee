"""Draws small scenarios across all links, rounds, algorithms, losses and outages, and checks two properties.

1. Where the live nodes end up connected by links that deliver something, the run ends on a loose target.
2. The ledger adds up.
"""

import random

import networkx as nx
import numpy as np

from simzo.algorithms.registry import ALGORITHMS
from simzo.links.registry import LINK_MODELS
from simzo.scenario.load import load
from simzo.scenario.sweep import cases
from simzo.simulation.build.instance import Instance
from simzo.simulation.build.setup import build_setup
from simzo.simulation.run import simulate
from simzo.wire.registry import CODECS

# Nodes that never talk stay at about a third of the starting gap, and the worst of them well above that.
TARGET = 0.15
# A run ends once it has held the target for longer than the outages take.
HOLD, LIMIT, LAST_EVENT = 120, 3000, 60
SOLVES, SOLVE_ROUNDS = 5, 20
ACTIVITIES = ("sleep", "compute", "transmit", "receive", "listen")


def _setup(scenario):
    return build_setup(Instance.of(cases(load(scenario))[0], 0), 0)


def draw(seed):
    """A scenario whose live nodes end up connected."""
    rng = random.Random(seed)
    pick, model = rng.choice, rng.choice(list(LINK_MODELS))
    link = {"model": model, "loss": pick([0, 0, 0.1, 0.3, 0.5])} | pick([{}, {}, {"burst": 3}])
    link |= {
        "csma": pick([{}, {}, {"addressing": "unicast"}]),
        "tsch": {"channels": pick([1, 4, 16])},
        "lora": {"spreading_factor": pick([7, 9])},
    }.get(model, pick([{}, {"jitter": 0.01}, {"latency": 0, "bandwidth": 2000}]))
    if model == "broadcast":
        link["half_duplex"] = pick([False, True])
    name = pick([name for name, algorithm in ALGORITHMS.built_in.items() if algorithm.communicates])
    method = {"algorithm": name} | pick([{}, {"directions": 4}, {"local_steps": 2}])
    if ALGORITHMS[name].default_compressor == "norm-sign":
        method["compressor"] = pick(list(CODECS.built_in))
    elif ALGORITHMS[name].default_compressor:
        method["compressor"] = pick([name for name, codec in CODECS.built_in.items() if codec.unbiased])
    scenario = {
        "seed": seed,
        "network": {
            "nodes": rng.randint(2, 6),
            "area": 25,
            "topology": pick(["line", "ring", "star", "complete"]),
        },
        "link": link,
        "problem": {"dimension": pick([4, 8, 16])},
        "rounds": {"sync": pick(["barrier", "clock"]), "limit": LIMIT},
        "target": {"fraction": TARGET, "hold": HOLD, "min_alive": 0},
        "method": [method],
    }
    setup = _setup(scenario)
    graph = nx.Graph(setup.instance.topology.edges)
    if rng.random() < 0.3:
        link["override"] = [{"between": list(pick(list(graph.edges))), "direction": "forward", "loss": 0.7}]
    failures = []
    nodes = rng.sample(sorted(graph), pick([0, 1, 1, 2]))
    times = (sorted(rng.uniform(0, LAST_EVENT) * setup.timing.round_seconds for _ in range(2)) for _ in nodes)
    for node, (start, end) in zip(nodes, sorted(times), strict=True):
        failures.append({"id": node, "fails_at": start, "recovers_at": end})
        rest = nx.restricted_view(graph, [node], [])
        if rng.random() < 0.4 and len(rest) > 1 and nx.is_connected(rest):
            del failures[-1]["recovers_at"]
            graph.remove_node(node)
    return scenario | {"node": {"override": failures}}


def on_a_schedule(scenario):
    """Its nodes fail and recover at the same point of a solve as before, or while the others sleep."""
    rng, setup = random.Random(scenario["seed"]), _setup(scenario)
    every, failures = max(60, 100 * SOLVE_ROUNDS * setup.timing.round_seconds), []
    for table in scenario["node"]["override"]:
        periods = sorted(rng.choice([0, 0.5, 1, 1.5, 2]) for _ in range(2))
        later = dict(zip(("fails_at", "recovers_at"), periods, strict=True))
        failures.append(
            {key: value + every * later[key] if key in later else value for key, value in table.items()}
        )
    schedule = {
        "every": every,
        "rounds": SOLVE_ROUNDS,
        "solves": SOLVES,
        "start": rng.choice(["warm", "cold"]),
    }
    return scenario | {"node": {"override": failures}, "schedule": schedule}


def faults(scenario):
    """What is wrong with the scenario's run."""
    result = simulate(cases(load(scenario))[0], 0, 0)
    record, nodes = result.record, result.nodes
    has_done_its_solves = record["status"] == "limit" and (record["solves"] or 0) >= SOLVES
    if record["status"] != "reached" and not has_done_its_solves:
        yield "{status} after {rounds} rounds at a gap of {worst_gap}: {reason}".format(**record)
    if not nodes:
        return
    joules = np.array([nodes[f"{activity}_j"] for activity in ACTIVITIES])
    bits = sum(sum(nodes[f"{kind}_bits"]) for kind in ("payload", "header", "ack", "retry"))
    books = {
        "an activity's energy is negative": joules.min() >= -1e-12,
        "a node's activities do not add up": np.allclose(joules.sum(axis=0), nodes["energy_j"], rtol=1e-9),
        "the nodes do not add up": np.isclose(joules.sum(), record["energy_j"], rtol=1e-9),
        "the trace has more energy than the nodes": result.trace["energy_j"][-1] <= joules.sum() * (1 + 1e-9),
        "the bits do not add up": bits == record["wire_bits"],
        "more messages arrived than were sent": record["messages_delivered"] <= record["messages_expected"],
    }
    if LINK_MODELS[scenario["link"]["model"]].is_radio:
        states = sum(
            np.array(nodes[f"{state}_s"]) for state in ("transmit", "receive", "listen", "radio_off")
        )
        books["a radio's states do not fill its node's life"] = np.allclose(states, nodes["alive_s"])
    yield from (fault for fault, holds in books.items() if not holds)
