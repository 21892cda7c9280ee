"""The table of docs/repair.md: mean_gap under loss and death, with and without repair.

50 distinct agents, norm-sign, clocked rounds. A figure is the mean over the last 100 of 1000 rounds, and the
median of 10 seeds.
"""

import statistics

import networkx as nx

import simzo
from simzo.scenario.sweep import cases
from simzo.simulation.build.instance import Instance

PERIOD, SEEDS = 0.05, range(10)
TUNED = {"gamma": 0.5, "psi": 0.5, "mu": 0.1, "epsilon": 0.2, "step_scale": 1, "step_offset": 20}
METHODS = {"resync": {}, "published": {"repair": "none"}, "dszo": {"algorithm": "dszo"}}
LINKS = {
    "no loss": {},
    "1 % loss": {"loss": 0.01},
    "10 % loss": {"loss": 0.1},
    "30 % loss": {"loss": 0.3},
    "10 % in bursts of 4": {"loss": 0.1, "burst": 4},
    "5 nodes die": {},
}


def deaths(seed):
    """Five nodes that die in rounds 48 to 52 and leave the rest connected."""
    graph = nx.Graph(Instance.of(cases(simzo.load({"seed": seed}))[0], 0).topology.edges)
    tables = []
    for round_ in range(48, 53):
        node = min(set(graph) - set(nx.articulation_points(graph)))
        graph.remove_node(node)
        tables.append({"id": node, "fails_at": round_ * PERIOD})
    return tables


def late_gaps(dimension, labels, case, seed):
    """For each method, the gap and the payload bits of a message."""
    scenario = {
        "seed": seed,
        "link": LINKS[case],
        "node": {"override": deaths(seed) if "die" in case else []},
        "rounds": {"sync": "clock", "period": PERIOD, "limit": 1000},
        "problem": {"dimension": dimension, "radius": 10},
        "target": {"stop": False},
        "method": [{"label": label} | TUNED | METHODS[label] for label in labels],
    }
    results = simzo.run(scenario, progress=False)
    return [
        (statistics.mean(results.trace(run)["mean_gap"][-100:]), run["message_bits"]) for run in results.runs
    ]


def main():
    for dimension, labels in ((10, METHODS), (100, ["resync"])):
        print(f"{f'd = {dimension}':22}" + "".join(f"{label:>20}" for label in labels))
        for case in LINKS:
            by_method = zip(*(late_gaps(dimension, labels, case, seed) for seed in SEEDS), strict=True)
            cells = (
                f"{statistics.median(gap for gap, _ in runs):.3g} ({runs[0][1]} bit)" for runs in by_method
            )
            print(f"{case:22}" + "".join(f"{cell:>20}" for cell in cells), flush=True)


if __name__ == "__main__":
    main()
