"""The figures of docs/paper.md. `python -m benchmarks.paper_claims [DIR]`.

DIR holds the results of `simzo run paper`. Without it the scenario is run first, which takes minutes.
"""

import sys
from collections.abc import Iterable, Sequence
from statistics import median

import numpy as np

import simzo
from simzo.study.results import Results, compare
from tests.report.paper_figures import METRICS, REFERENCE, columns, level

SETTLED = 250  # the round by which the first, too long steps have been forgotten


def exponent(results: Results, label: str, metric: str) -> float:
    """p in metric ∝ round^p, fitted to the mean over the repeats."""
    values = columns(results, label, metric).mean(axis=0)[SETTLED:]
    return float(np.polyfit(np.log(np.arange(len(values)) + SETTLED), np.log(values), 1)[0])


def print_table(title: str, head: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"\n{title}\n")
    for row in (head, [":--", *["--:"] * (len(head) - 1)], *rows):
        print(f"| {' | '.join(row)} |")


def print_accuracy(results: Results) -> None:
    levels = {label: [level(results, label, metric) for metric in METRICS] for label in results.labels}
    rows = ([label, *(f"{value:.2g}" for value in own)] for label, own in levels.items())
    print_table("Accuracy after 2000 rounds", ["Method", *METRICS], rows)
    apart = {
        (label, metric): value / expected - 1
        for label, figures in REFERENCE.items()
        for metric, value, expected in zip(METRICS, levels[label], figures, strict=True)
    }
    worst = max(apart, key=lambda cell: abs(apart[cell]))
    typical = median(map(abs, apart.values()))
    print(
        f"\nFrom the reference: {typical:.0%} in the median, at most {apart[worst]:+.0%} ({', '.join(worst)})"
    )


def print_rates(results: Results) -> None:
    metrics = ("average_gap", "running_gap", "worst_gap", "consensus_error", "compression_error")
    labels = ("Com-DSZO norm-sign", "Com-DSZO top-6", "VR-Com-DSZO")
    rows = ([label, *(f"{exponent(results, label, metric):.2f}" for metric in metrics)] for label in labels)
    print_table(
        f"The power of the round that each metric follows from round {SETTLED}", ["Method", *metrics], rows
    )


def print_savings(results: Results) -> None:
    rows = []
    for label, method in compare(results)[0].methods.items():
        run, ratio = method.runs[0], method.ratios.get("bits")
        saving = "–"
        if ratio and ratio.known and run["message_bits"]:
            ends = (
                f"{100 * (1 - end):.{1 if ratio.value < 0.01 else 0}f}"
                for end in (ratio.value, ratio.high, ratio.low)
            )
            saving = "{} % ({} to {})".format(*ends)
        share_below = np.mean(columns(results, label, "average_gap")[:, -200:] <= run["target_value"])
        rows.append(
            [
                label,
                f"{run['message_bits']}",
                f"{run['evaluations'] / run['nodes'] / run['rounds']:.0f}",
                f"{run['ram_bytes']}",
                f"{method.reached} of {len(method.runs)}",
                method.medians["rounds"].show("rounds"),
                method.medians["bits"].show("bit"),
                saving,
                f"{100 * share_below:.0f} %",
            ]
        )
    head = ["Method", "Bits a message", "Evaluations a round", "RAM (B)", "Reached", "Rounds", "Bits"]
    print_table("To a gap of 0.01", [*head, "Saving on DSZO", "Below it in the last 200 rounds"], rows)


def main(arguments: list[str]) -> None:
    results = simzo.load_results(arguments[0]) if arguments else simzo.run("paper")
    print_accuracy(results)
    print_rates(results)
    print_savings(results)


if __name__ == "__main__":
    main(sys.argv[1:])
