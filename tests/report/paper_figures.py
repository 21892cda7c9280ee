"""The paper's experiment in a separate model, and the same figures from simzo's results."""

import numpy as np

from simzo.study.results import Results

METRICS = ("average_gap", "running_gap", "mean_gap", "worst_gap")
# The same experiment in a separate matrix-form model, with the METRICS taken as `level` takes them.
REFERENCE = {
    "Com-DSZO uncompressed": (0.028, 0.13, 0.70, 1.9),
    "Com-DSZO norm-sign": (0.028, 0.13, 0.73, 2.0),
    "Com-DSZO QSGD 4": (0.028, 0.13, 0.70, 1.9),
    "Com-DSZO top-6": (0.028, 0.13, 0.71, 1.9),
    "Com-DSZO rand-6": (0.029, 0.14, 0.76, 2.0),
    "VR-Com-DSZO": (0.0015, 0.0032, 0.035, 0.091),
    "DSZO": (0.027, 0.079, 0.20, 0.97),
    "DSGD": (0.0029, 0.0053, 0.019, 0.051),
    "Choco-SGD top-6": (0.0029, 0.0053, 0.060, 0.15),
    "No communication": (0.035, 0.17, 1.7, 4.1),
}


def columns(results: Results, label: str, name: str) -> np.ndarray:
    """A row for each repeat, a column for each round from 0."""
    return np.array(
        [results.trace(run["run"])[name] for run in results.runs if run["method"] == label], float
    )


def level(results: Results, label: str, metric: str) -> float:
    """The median over the repeats of the mean over the last tenth of the rounds; of running_gap, the last."""
    values = columns(results, label, metric)
    rounds = 1 if metric == "running_gap" else values.shape[1] // 10
    return float(np.median(values[:, -rounds:].mean(axis=1)))
