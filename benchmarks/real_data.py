"""Rounds that Com-DSZO needs, with no parameter set, to close 99 % of the starting gap on public data.

Its argument is a folder that holds the files named below, at any depth.
"""

import statistics
import sys
from pathlib import Path

import simzo
from tests.problems.real_data import SCENARIOS, scenario

REPEATS = 5


def main(folder: Path) -> None:
    for name in SCENARIOS:
        try:
            runs = simzo.run(scenario(name, folder) | {"repeats": REPEATS}, jobs=1).runs
        except FileNotFoundError as error:
            print(f"{name}: skipped, {error}")
            continue
        rounds = [run["rounds_to_target"] for run in runs if run["reached"]]
        span = (
            f", in {min(rounds)} to {max(rounds)} rounds (median {statistics.median(rounds):g})"
            if rounds
            else ""
        )
        print(f"{name}: d = {runs[0]['dimension']}, {len(rounds)} of {REPEATS} reached{span}", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "data"))
