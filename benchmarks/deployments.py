"""Extrapolation beside exact runs on random deployments, and what a long outage costs to simulate.

python -m benchmarks.deployments [COUNT] [FIRST_SEED]
"""

import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.timing import side_by_side
from tests.simulation.schedule.random_deployments import draw, faults, faults_of_the_timeout
from tests.support import simulate


def with_outage(algorithm, seconds):
    return {
        "network": {"nodes": 8, "degree": 3, "area": "30 m", "gateway": 0},
        "link": {"model": "tsch"},
        "node": {
            "profile": "nrf52840",
            "battery": "2xAA",
            "override": [{"id": 0, "outages": [[3600, 3600 + seconds]]}],
        },
        "problem": {"kind": "field", "dimension": 2},
        "target": {"metric": "worst_error", "value": 0.3, "share": 0.8},
        "schedule": {"every": "15 min", "rounds": 5},
        "method": [{"algorithm": algorithm}],
    }


def outages():
    for algorithm in ("collect", "tree-zo", "exact-diffusion"):
        runs = [partial(simulate, with_outage(algorithm, seconds)) for seconds in (3600, 30 * 86400)]
        hour, month = side_by_side(runs, passes=3)
        print(f"{algorithm}: a month without the gateway takes {month / hour:.2f} times as long as an hour")


def random_deployments(count, first):
    failed = 0
    with TemporaryDirectory() as folder:
        for seed in range(first, first + count):
            scenario = draw(seed, Path(folder))
            found = [*faults(scenario), *faults_of_the_timeout(scenario)]
            if found:
                failed += 1
                print(scenario, *found, sep="\n    ", flush=True)
    print(f"{count - failed} of {count} deployments agree with their exact runs, and lose no healthy solve")
    return failed > 0


def main(count=300, first=0):
    outages()
    return random_deployments(count, first)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
