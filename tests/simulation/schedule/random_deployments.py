"""Draws small deployments with outages, deaths, harvests and replayed traces, on batteries that last days.

`faults` sets the extrapolated run beside the one that simulates every solve.
"""

import random
from pathlib import Path

import networkx as nx

from tests.support import simulate

TOLERANCE = 0.05
ALGORITHMS = ("com-dszo", "dszo", "exact-diffusion", "async-gossip", "tree-zo", "collect")
GRAPHS = {"line": nx.path_graph, "ring": nx.cycle_graph, "star": lambda nodes: nx.star_graph(nodes - 1)}


def draw(seed, folder: Path):
    """A scenario whose files are written to the folder."""
    rng = random.Random(seed)
    every = rng.choice([300, 900])
    periods = rng.randint(120, 400)  # that the first battery would last if nothing happened
    nodes = rng.randint(3, 5)
    scenario = {
        "seed": seed,
        "network": _network(rng, nodes, every, folder / f"links-{seed}.csv"),
        "link": _link(rng),
        "node": {"profile": "nrf52840"},
        "problem": {"kind": "regression", "dimension": 2, "rows": 4},
        "rounds": {"sync": rng.choice(["barrier", "barrier", "clock"])},
        "target": {"fraction": 0.5, "min_alive": 0},
        "schedule": {"every": every, "rounds": rng.randint(1, 3), "start": rng.choice(["warm", "cold"])},
        "method": [{"algorithm": rng.choice(ALGORITHMS)}],
    }
    scenario["link"]["replay"] = "file" in scenario["network"]
    watts = _hungriest_watts(scenario)
    harvested = rng.choice([0, 0, 0.2, 0.4])
    scenario["node"]["battery"] = (1 - harvested) * watts * periods * every
    if harvested:
        scenario["node"]["harvest"] = _harvest(rng, harvested * watts, every, folder / f"sun-{seed}.csv")
    scenario["node"]["override"] = _failures(rng, nodes, every, periods)
    if rng.random() < 0.15:
        scenario["schedule"]["duration"] = 1.3 * periods * every
    return scenario


def _network(rng, nodes, every, file):
    kind = rng.choice(list(GRAPHS))
    gateway = rng.choice([{}, {"gateway": 0}])
    if rng.random() < 0.6:
        return {"topology": kind, "nodes": nodes, "area": 20} | gateway
    step = every * rng.choice([0.37, 3.1, 24, 90])
    rows = ["time,src,dst,pdr"]
    for change in range(rng.randint(2, 5)):
        for one, other in GRAPHS[kind](nodes).edges:
            delivery = rng.choice([1, 1, 0.9, 0.7, 0.5])
            rows += [f"{change * step},{one},{other},{delivery}", f"{change * step},{other},{one},{delivery}"]
    file.write_text("\n".join(rows))
    return {"file": str(file)} | gateway


def _link(rng):
    model = rng.choice(["point-to-point", "broadcast", "tsch", "tsch", "csma"])
    link = {"model": model, "loss": rng.choice([0, 0, 0.1])}
    if model in ("point-to-point", "broadcast"):
        link["bandwidth"] = 5000
    return link


def _hungriest_watts(scenario):
    short = scenario | {"schedule": scenario["schedule"] | {"duration": 8 * scenario["schedule"]["every"]}}
    nodes = simulate(short).nodes
    return max(watts for watts, mains in zip(nodes["mean_power_w"], nodes["mains"], strict=True) if not mains)


def _harvest(rng, mean_watts, every, file):
    if rng.random() < 0.3:
        return mean_watts
    half_day = every * rng.choice([6, 48])
    file.write_text(f"time (s),power (W)\n0,{2 * mean_watts}\n{half_day},0\n")
    return str(file)


def _failures(rng, nodes, every, periods):
    tables = []
    for node in rng.sample(range(nodes), rng.choice([0, 1, 1, 2])):
        # Some begin at the very start of a solve, or within it.
        start = every * rng.randrange(int(0.8 * periods)) + rng.choice([0, 0.01, rng.uniform(0, every)])
        if rng.random() < 0.3:
            tables.append({"id": node, "fails_at": start})
        else:
            tables.append({"id": node, "outages": [[start, start + every * rng.choice([0.4, 1, 4, 30, 60])]]})
    return tables


def with_late_failure(scenario):
    """The same scenario with a failure that comes too late to happen, so that a time-out is derived."""
    late = [{"id": 1, "fails_at": "50 years"}]
    # On links that lose nothing, a failure that is so far off would not be provided for.
    link = scenario["link"] | {"loss": scenario["link"]["loss"] or 1e-9}
    schedule = scenario["schedule"] | {"duration": 100 * scenario["schedule"]["every"]}
    return scenario | {"node": {"profile": "nrf52840", "override": late}, "link": link, "schedule": schedule}


def exactly(scenario):
    return simulate(scenario | {"schedule": scenario["schedule"] | {"exact": True}})


def faults(scenario):
    short = simulate(scenario).record
    result = exactly(scenario)
    exact = result.record
    if "failed" in (short["status"], exact["status"]):
        yield f"a run failed: {short['reason'] or exact['reason']}"
    ours, theirs = (record["lifetime_s"] or 0.0 for record in (short, exact))
    if abs(ours - theirs) > TOLERANCE * theirs:
        yield f"the lifetime is {ours:.0f} s, and exactly {theirs:.0f} s"
    # Where solves are being missed when a battery goes flat, their count moves with the time of that.
    slack = 0
    ends_while_missing = result.solves and result.solves["missed"][-1]
    if ends_while_missing or "duration" in scenario["schedule"]:
        slack = TOLERANCE * exact["solves"]
    if abs(short["solves_missed"] - exact["solves_missed"]) > slack:
        yield f"{short['solves_missed']} solves are missed, and exactly {exact['solves_missed']}"


def faults_of_the_timeout(scenario):
    record = exactly(with_late_failure(scenario)).record
    if record["solves_missed"]:
        yield f"{record['solves_missed']} healthy solves miss a time-out of {record['timeout_s']:.3g} s"
