"""The share of a run that goes on the metrics, for each kind of problem: 50 nodes, Com-DSZO, norm-sign."""

import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.timing import cpu_seconds
from simzo.scenario.load import load
from simzo.scenario.sweep import cases
from simzo.simulation.build.instance import Instance
from simzo.simulation.build.setup import build_setup
from simzo.simulation.engine.simulation import Simulation
from simzo.simulation.observe.metrics import ErrorMetrics
from simzo.simulation.schedule.one_solve import OneSolve

ROUNDS = 400
SHAPES = ((270, 13), (1_000, 5), (10_000, 12), (8_000, 112), (100_000, 12))  # rows, features


def share(problem: dict) -> tuple[float, float]:
    """The metrics' share of the rounds' CPU time, and the microseconds of a node's round."""
    scenario = load({"problem": problem, "rounds": {"limit": ROUNDS}, "target": {"stop": False}})
    setup = build_setup(Instance.of(cases(scenario)[0], 0), 0)
    simulation = Simulation(setup, OneSolve(setup))
    measure, measuring = ErrorMetrics.measure, 0.0

    def timed(*arguments):
        nonlocal measuring
        began = time.process_time()
        metrics = measure(*arguments)
        measuring += time.process_time() - began
        return metrics

    with patch.object(ErrorMetrics, "measure", timed):
        total = cpu_seconds(simulation.run)
    return measuring / total, 1e6 * total / (ROUNDS * scenario.network.nodes)


def problems(folder: Path):
    for kind in ("sparse-mean", "field", "localization"):
        yield kind, {"kind": kind}
    rng = np.random.default_rng(0)
    for rows, width in SHAPES:
        features, file = rng.standard_normal((rows, width)), str(folder / f"{rows}.csv")
        labels = np.sign(features.sum(axis=1) + rng.standard_normal(rows))
        np.savetxt(file, np.column_stack([features, labels]), "%.4f", ",")
        yield f"logistic, {rows:,} × {width}", {"kind": "logistic", "file": file}
        for loss in ("squared", "absolute", "huber"):
            yield f"{loss}, {rows:,} × {width}", {"kind": "regression", "loss": loss, "file": file}


def main() -> None:
    print(f"{'problem, rows × features':28}{'metrics':>8}{'µs per node-round':>20}")
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        for name, problem in problems(Path(folder)):
            metrics, microseconds = share(problem)
            print(f"{name:28}{metrics:8.0%}{microseconds:20.1f}", flush=True)


if __name__ == "__main__":
    main()
