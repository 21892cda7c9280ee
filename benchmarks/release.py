"""This checkout beside another, such as the last release: its results, and the speed of its engine.

    python -m benchmarks.release speed OTHER_CHECKOUT
    python -m benchmarks.release results OTHER_CHECKOUT [SCENARIO ...]

Each checkout runs in a process of its own. For the speed, the two take turns. For the results, both run the
first repeat of the other checkout's bundled scenarios, at full length.
"""

import json
import math
import os
import statistics
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parents[1]
PASSES = 9
KEYS = ("rounds", "wire_bits", "time_s", "energy_j", "lifetime_s")
TIMED = {
    "point-to-point": (300, {}),
    "point-to-point, 10 % loss": (40, {"link": {"loss": 0.1}}),
    "broadcast, clock": (200, {"link": {"model": "broadcast"}, "rounds": {"sync": "clock"}}),
    "csma": (15, {"link": {"model": "csma"}}),
    "lpl": (5, {"link": {"model": "lpl"}, "network": {"nodes": 20}}),
    "tsch": (30, {"link": {"model": "tsch"}}),
    "tsch, tree-zo": (20, {"link": {"model": "tsch"}, "method": [{"algorithm": "tree-zo"}]}),
    "tsch, a schedule": (
        1,
        {"link": {"model": "tsch"}, "schedule": {"every": 900, "rounds": 3, "solves": 10}},
    ),
}
# It must run in the other checkout too, so it uses only what every release has.
WORKER = """
import json, sys, time
from simzo.scenario.load import load
from simzo.scenario.sweep import cases
from simzo.simulation.run import simulate
for line in sys.stdin:
    records = []
    began = time.process_time()
    for case in cases(load(json.loads(line))):
        records += [simulate(case, method, 0).record for method in range(len(case.scenario.method))]
    print(json.dumps([time.process_time() - began, records]), flush=True)
"""


class Checkout:
    def __init__(self, folder):
        self._process = subprocess.Popen(
            [sys.executable, "-c", WORKER],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(folder)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def run(self, scenario):
        """The CPU seconds, and the records."""
        print(json.dumps(scenario), file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())


def compare_speed(ours, theirs):
    for name, (rounds, sections) in TIMED.items():
        limit = sections.get("rounds", {}) | {"limit": rounds}
        scenario = sections | {"rounds": limit, "target": {"value": 0}}
        turns = [(ours.run(scenario)[0], theirs.run(scenario)[0]) for _ in range(1 + PASSES)]
        ratio = statistics.median(new / old for new, old in turns[1:])  # the first turn pays for the imports
        print(f"{name:28}{ratio:5.2f} times the other's CPU time", flush=True)


def compare_results(ours, theirs, files):
    for file in files:
        pairs = list(zip(ours.run(str(file))[1], theirs.run(str(file))[1], strict=True))
        differing = [
            f"{key} is {new[key]}, and not {old[key]}"
            for new, old in pairs
            for key in KEYS
            if not math.isclose(new[key] or 0, old[key] or 0, rel_tol=1e-9)
        ]
        print(f"{file.stem:14}{len(pairs):3} runs:", "; ".join(differing) or "all agree to 1e-9", flush=True)


def main(what, other, *names):
    folder = Path(other).resolve()
    ours, theirs = Checkout(HERE), Checkout(folder)
    if what == "speed":
        compare_speed(ours, theirs)
    else:
        files = sorted((folder / "scenarios").glob("*.toml"))
        compare_results(ours, theirs, [file for file in files if not names or file.stem in names])


if __name__ == "__main__":
    main(*sys.argv[1:])
