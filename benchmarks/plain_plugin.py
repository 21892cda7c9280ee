"""The built-in Com-DSZO beside the paper's seven lines written as a plug-in, on point-to-point links.

The plug-in runs twice: as it is, and with a `workload` that says that it never calls `node.send`.
"""

from benchmarks.timing import run_to_limit, side_by_side, site
from simzo.algorithms.base import Workload
from tests.algorithms.seven_lines import BUILT_IN, KEYS, SevenLines

NODES = 50
ROUNDS_BY_DIMENSION = {10: 200, 1000: 50, 10_000: 10}


class WithWorkload(SevenLines):
    def workload(self):
        return Workload(exchanges=1, evaluations=self.evaluations_per_gradient)


METHODS = {
    "built-in": BUILT_IN,
    "plug-in": KEYS | {"algorithm": SevenLines},
    "plug-in with workload": KEYS | {"algorithm": WithWorkload},
}


def main():
    for dimension, rounds in ROUNDS_BY_DIMENSION.items():
        runs = [run_to_limit(rounds, **site(NODES, dimension), method=[keys]) for keys in METHODS.values()]
        seconds = dict(zip(METHODS, side_by_side(runs), strict=True))
        for name, spent in seconds.items():
            micros = 1e6 * spent / (NODES * rounds)
            ratio = spent / seconds["built-in"]
            print(f"d = {dimension:<6} {name:22} {micros:7.1f} µs a node-round {ratio:5.2f} × built-in")


if __name__ == "__main__":
    main()
