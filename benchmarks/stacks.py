"""The stock TSCH stacks: the manual's tables beside other simulators and hardware, and what they cost to run.

The `lifetime` study may take at most three times as long under Orchestra as under `custom`. It is timed as it
is bundled, and with every solve of a day simulated. The exit status is 1 if either takes longer.
"""

import sys
import tomllib
from pathlib import Path

from benchmarks.timing import side_by_side
from simzo.scenario.load import load
from simzo.scenario.sweep import cases
from simzo.simulation.run import simulate
from tests.links.radio import networks

LIMIT = 3.0
STUDY = Path(__file__).parents[1] / "scenarios" / "lifetime.toml"
SCHEDULES = {"a year": {"duration": "1 year"}, "each solve of a day": {"duration": "1 day", "exact": True}}


def one_repeat(stack, schedule):
    """A function that runs each method of the study once."""
    study = tomllib.loads(STUDY.read_text(encoding="utf-8"))
    study["link"]["stack"] = stack
    study["schedule"] |= schedule
    case = cases(load(study))[0]
    return lambda: [simulate(case, method, 0) for method in range(len(study["method"]))]


def is_fast_enough():
    ratios = []
    for name, schedule in SCHEDULES.items():
        contestants = [one_repeat(stack, schedule) for stack in ("custom", "orchestra")]
        custom, orchestra = side_by_side(contestants, passes=1)
        ratios.append(orchestra / custom)
        print(f"{name}: {custom:.1f} s on custom, {orchestra:.1f} s on Orchestra, {ratios[-1]:.2f} times")
    return max(ratios) <= LIMIT


if __name__ == "__main__":
    for table in (networks.tsch_sim_table, networks.msf_table, networks.hardware_table):
        print(table(), end="\n\n")
    sys.exit(0 if is_fast_enough() else 1)
