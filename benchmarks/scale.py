"""How time and memory grow with the nodes, the rounds and the dimension. Density is the same at every size.

Set-up is what a run of one round costs beyond an ordinary round. It and the memory come from a fresh process
for each size. For the time of a round, the sizes take turns in one process, so that a change of the machine's
load hits all alike.
"""

import multiprocessing
import resource
import statistics
from functools import partial

from benchmarks.timing import cpu_seconds, run_to_limit, side_by_side, site
from simzo.limits import MAX_NODES
from simzo.scenario.load import load
from simzo.scenario.sweep import cases
from simzo.simulation.build.instance import Instance
from simzo.simulation.build.setup import build_setup
from simzo.simulation.engine.simulation import Simulation
from simzo.simulation.run import rare_garbage_collection
from simzo.simulation.schedule.one_solve import OneSolve

CSMA = {
    "link": {"model": "csma", "spread": "50 ms"},
    "node": {"evaluation_time": "1 ms"},  # so that every node sends in every period
    "rounds": {"sync": "clock", "period": "100 ms"},
}


def whole_run(rounds, sections):
    """CPU seconds and peak MB."""
    seconds = cpu_seconds(run_to_limit(rounds, timing=sections.pop("rounds", {}), **sections))
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def in_fresh_process(rounds, sections):
    # A child of this process would count this one's memory as its own peak.
    with multiprocessing.get_context("forkserver").Pool(1) as pool:
        return pool.apply(whole_run, (rounds, sections))


def advance(simulation, rounds):
    observer, step = simulation.observer, simulation.env.step
    last = observer.gauge.last_row["round"] + rounds
    while observer.gauge.last_row["round"] < last:
        step()


def round_times(scenarios, node_rounds):
    """The µs of a node's round in each scenario, from turns of so many node-rounds."""
    turns = []
    for sections in scenarios:
        endless = {"rounds": sections.get("rounds", {}) | {"limit": 10**6}, "target": {"stop": False}}
        setup = build_setup(Instance.of(cases(load(sections | endless))[0], 0), 0)
        simulation = Simulation(setup, OneSolve(setup))
        turns.append(partial(advance, simulation, node_rounds // sections["network"]["nodes"]))
    return [1e6 * seconds / node_rounds for seconds in side_by_side(turns, passes=9)]


def compare(title, scenarios, node_rounds):
    print(title)
    footprints = [(in_fresh_process(1, own)[0], in_fresh_process(5, own)[1]) for own in scenarios]
    with rare_garbage_collection():
        times = round_times(scenarios, node_rounds)
    for sections, (first_round, megabytes), micros in zip(scenarios, footprints, times, strict=True):
        nodes = sections["network"]["nodes"]
        setup = first_round - nodes * micros / 1e6
        size = f"{nodes:6} nodes, d = {sections['problem']['dimension']:<6}"
        each = f"{micros:7.1f} µs a node-round ({micros / times[0]:5.2f} ×)"
        print(f"  {size} set-up {setup:5.2f} s {megabytes:5.0f} MB {each}", flush=True)


def compare_lengths(lengths):
    print("Rounds, on 10 nodes")
    passes = [[in_fresh_process(rounds, site(10)) for rounds in lengths] for _ in range(3)]
    for rounds, runs in zip(lengths, zip(*passes, strict=True), strict=True):
        seconds, megabytes = map(statistics.median, zip(*runs, strict=True))
        print(f"  {rounds:6} rounds {seconds:5.1f} s {megabytes:5.0f} MB", flush=True)


def largest():
    seconds, megabytes = in_fresh_process(20, site(MAX_NODES) | {"link": {"model": "broadcast"}})
    print(f"{MAX_NODES:,} nodes on broadcast, 20 rounds: {seconds:.0f} s {megabytes:.0f} MB", flush=True)


def main():
    growing = [site(nodes) for nodes in (100, 1000, 10_000)]
    compare("Nodes, point-to-point", growing, 20_000)
    compare("Nodes, csma", [sections | CSMA for sections in growing], 10_000)
    compare("Dimension", [site(20, dimension) for dimension in (100, 1000, 10_000)], 1000)
    compare_lengths((2000, 20_000))
    largest()


if __name__ == "__main__":
    main()
