"""Checks that random small scenarios reach their target, with their ledgers in order.

Every fifth scenario is run on a schedule as well, where it must end all its solves.

    python -m benchmarks.robustness [COUNT] [FIRST_SEED]
"""

import sys

from tests.simulation.random_scenarios import draw, faults, on_a_schedule


def main(count=1000, first=0):
    failed = 0
    for seed in range(first, first + count):
        scenario = draw(seed)
        for variant in [scenario] if seed % 5 else [scenario, on_a_schedule(scenario)]:
            if found := list(faults(variant)):
                failed += 1
                print(variant, *found, sep="\n    ", flush=True)
                break
    print(f"{count - failed:,} of {count:,} scenarios reach their target with their books in order")
    return failed > 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
