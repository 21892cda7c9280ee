"""How time and memory grow when a job is ten times as large: trees, schedules, walls, traces and the slider.

Run with `python -m benchmarks.growth [WORD]`, for the rows whose name has that word. The two sizes take turns
for the CPU time. The memory is the peak of what Python and NumPy allocate, in a further pass.
"""

import math
import sys
import tracemalloc
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import simzo
from benchmarks.timing import run_to_limit, side_by_side, site
from simzo.readers.deployments.recognise import read_deployment
from simzo.scenario.load import load
from simzo.scenario.sweep import cases
from simzo.simulation.build.instance import Instance
from simzo.simulation.build.setup import build_setup
from simzo.simulation.build.site import deployment, topology


def bits_of(run):
    """The bits on the air say how large a simulation's job is, which on a tree is not the count of nodes."""
    return lambda: run().record["wire_bits"]


def tree(algorithm, model, nodes, _):
    return bits_of(run_to_limit(3, link={"model": model}, method=[{"algorithm": algorithm}], **site(nodes)))


def schedule(nodes, **keys):
    sections = {"link": {"model": "tsch"}, "node": {"battery": "2xAA"}, **site(nodes)}
    return bits_of(run_to_limit(3, schedule={"every": "15 min", "rounds": 3} | keys, **sections))


def walls(nodes, folder):
    """The set-up alone, since a wall costs nothing after it. There is a wall for every ten nodes."""
    rng, side = np.random.default_rng(0), 30 * math.sqrt(nodes)
    starts = rng.uniform(0, side, (nodes // 10, 2))
    lines = np.column_stack((starts, starts + rng.uniform(-150, 150, starts.shape), np.full(len(starts), 12)))
    network = {"file": str(folder / "nodes.csv"), "walls": str(folder / "walls.csv"), "relays": "auto"}
    np.savetxt(network["file"], rng.uniform(0, side, (nodes, 2)), "%.2f", ",", header="x,y", comments="")
    np.savetxt(network["walls"], lines, "%.2f", ",", header="x1,y1,x2,y2,loss", comments="")

    def set_up():
        case = cases(load({"network": network, "link": {"model": "csma"}}))[0]
        return len(build_setup(Instance.of(case, 0), 0).instance.topology.edges)

    return set_up


def replay(nodes, hours, folder):
    """A ring in which each node has four neighbours, measured once an hour."""
    rng, file = np.random.default_rng(0), folder / "trace.csv"
    rows = [
        f"{3600 * hour},{node},{(node + step) % nodes},{rng.uniform(0.6, 1):.2f}"
        for hour in range(hours)
        for node in range(nodes)
        for step in (-2, -1, 1, 2)
    ]
    file.write_text("\n".join(["time,src,dst,pdr", *rows]))

    def run():
        run_to_limit(10, network={"file": str(file)}, link={"model": "tsch", "replay": True})()
        return len(rows)

    return run


def slider(nodes, rounds, folder):
    scenario = site(nodes) | {"rounds": {"limit": rounds}, "target": {"stop": False}, "repeats": 1}
    results = simzo.run(scenario, folder, jobs=1, report=False, progress=False)
    return lambda: simzo.write_report(results).stat().st_size


# Each has the usual size, what makes the job for a size and a folder, and what the job's answer counts.
JOBS = {
    "tree-zo on csma, nodes": (100, partial(tree, "tree-zo", "csma"), "bits"),
    "tree-zo on tsch, nodes": (100, partial(tree, "tree-zo", "tsch"), "bits"),
    "collect on the tree on tsch, nodes": (100, partial(tree, "collect", "tsch"), "bits"),
    "schedule, nodes": (50, lambda nodes, _: schedule(nodes, solves=5), "bits"),
    "exact schedule, hours": (5, lambda hours, _: schedule(20, exact=True, duration=f"{hours} h"), "bits"),
    "walls and relays, nodes": (1000, walls, "links"),
    "replay, nodes": (50, lambda nodes, folder: replay(nodes, 24, folder), "rows"),
    "replay, hours": (24, partial(replay, 50), "rows"),
    "slider, nodes": (50, lambda nodes, folder: slider(nodes, 200, folder), "bytes"),
    "slider, rounds": (500, partial(slider, 50), "bytes"),
}


def afresh(work):
    """simzo keeps a site that it has read or drawn, which would hide that cost after the first pass."""
    for remembering in (read_deployment, deployment._from_files, topology._drawn):
        remembering.cache_clear()
    return work()


def traced(work):
    """The job's answer, and its peak in MB."""
    tracemalloc.start()
    answer, peak = work(), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return answer, peak / 1e6


def main(word=""):
    for name, (usual, make, unit) in JOBS.items():
        if word not in name:
            continue
        with TemporaryDirectory() as one, TemporaryDirectory() as other:
            works = partial(afresh, make(usual, Path(one))), partial(afresh, make(10 * usual, Path(other)))
            seconds = side_by_side(works, passes=3)
            counts, megabytes = zip(*map(traced, works), strict=True)
        columns = (
            f"{large:{style}} {what:5} ({large / small:4.1f} ×)"
            for (small, large), style, what in (
                (counts, "12,", unit),
                (seconds, "6.2f", "s"),
                (megabytes, "6.1f", "MB"),
            )
        )
        print(f"{name:35} {10 * usual:6,}", *columns, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
