"""Results with chosen figures and no simulation behind them, for cases whose right answer must be known."""

import itertools
import math

import numpy as np

from simzo.algorithms.registry import ALGORITHMS
from simzo.algorithms.traits import traits_of
from simzo.scenario.keys import base_unit
from simzo.scenario.load import load
from simzo.simulation.result import RunResult, blank_record
from simzo.study.results import Results

TARGET, ROUNDS = 0.05, 200
BITS_PER_SECOND, WATTS = 1000, 0.5
AWKWARD_NAMES = (
    "</script>'\"<script>",
    "$5 & 10%",
    "=1+1",
    "温室",
    "_a|b [bold]x[/] $y$",
    "1. *a* `b` \\",
)


def study(times, sweep=None, *, nodes=6, baseline=None, watts=None, scenario=None, **record):
    """`times` has, by label, each repeat's seconds to the target, or a status; or a function of the swept
    values that gives them. `watts` is by label too, and `record` replaces keys in every run's record."""
    sweep, labels = sweep or {}, list(times)
    runs, stored = [], {}
    for values in itertools.product(*sweep.values()):
        for label, own in times.items():
            for repeat, time in enumerate(own(*values) if callable(own) else own):
                run = f"{len(runs):x}"
                stored[run] = _result(time, nodes, (watts or {}).get(label, WATTS), record)
                if details := stored[run].details:
                    details["method"] |= _method(label)
                    details["traits"] = traits_of(ALGORITHMS[details["method"]["algorithm"]])
                point = dict(zip(sweep, values, strict=True))
                runs.append(
                    {"run": run, "method": label, "repeat": repeat, "sweep": point} | stored[run].record
                )
    given = {"repeats": 1 + max(run["repeat"] for run in runs), "method": [{"label": one} for one in labels]}
    return Results(
        runs,
        load(given | (scenario or {})).model_dump(mode="json"),
        labels,
        baseline or labels[-1],
        sweep_units={key: base_unit(key) for key in sweep},
        planned_runs=len(runs),
        _unstored=stored,
    )


def around(seconds, repeats=6):
    """Repeats whose median is `seconds`, within 10 % of it."""
    return list(seconds * np.linspace(0.9, 1.1, repeats))


def _method(label):
    algorithm = label.split()[0]
    return (
        {"algorithm": algorithm, "compressor": "none"}
        if algorithm in ("dszo", "dsgd", "exact-diffusion")
        else {}
    )


def _result(time, nodes, watts, changes):
    """A run that misses the target takes 100 s, and ends ten times above it."""
    if time == "failed":
        return RunResult(blank_record("failed", "Traceback:\nValueError: no sensor"), {}, {}, None)
    reached = not isinstance(time, str)
    seconds = float(time) if reached else 100.0
    share = np.linspace(0, 1, ROUNDS + 1)
    errors = 5 / (1 + (5 / TARGET / (1 if reached else 10) - 1) * share)
    if time == "diverged":
        errors = 5 * 1e200**share
    trace = {
        "round": list(range(ROUNDS + 1)),
        "time_s": (seconds * share).tolist(),
        "wire_bits": (seconds * BITS_PER_SECOND * share).tolist(),
        "energy_j": (seconds * watts * share).tolist(),
    } | dict.fromkeys(("worst_gap", "mean_gap", "average_gap", "running_gap"), errors.tolist())
    record = blank_record(
        "reached" if reached else time, "no neighbour answers" if time == "stalled" else None
    )
    record |= {key: column[-1] for key, column in trace.items() if key != "round"}
    record |= {
        "nodes": nodes,
        "edges": nodes - 1,
        "rounds": ROUNDS,
        "target_value": TARGET,
        "reached": reached,
    }
    record |= {"elapsed_s": seconds, "message_bits": 74, "ram_bytes": 320, "delivery_ratio": 1.0, "deaths": 0}
    if reached:
        record |= {"time_to_target_s": seconds, "rounds_to_target": ROUNDS}
        record |= {"bits_to_target": record["wire_bits"], "energy_to_target_j": record["energy_j"]}
    return RunResult(record | changes, trace, _nodes(nodes, seconds, watts), _details(nodes, seconds))


def _nodes(nodes, seconds, watts):
    """A line of nodes, folded into a square. The last one spends the most."""
    ids, side = np.arange(nodes), math.ceil(math.sqrt(nodes))
    joules = seconds * watts * (ids + 1) / (ids + 1).sum()
    columns = {"node": ids, "x_m": ids % side * 10.0, "y_m": ids // side * 10.0, "energy_j": joules}
    parts = {"sleep_j": 0, "compute_j": 0.1, "transmit_j": 0.2, "receive_j": 0.1, "listen_j": 0.6}
    columns |= {name: share * joules for name, share in parts.items()}
    alike = {"degree": 2, "compute_s": 0.2 * seconds, "sending_s": 0.3 * seconds, "waiting_s": 0.5 * seconds}
    alike |= {"payload_bits": seconds * BITS_PER_SECOND / nodes, "death_s": None, "battery_j": None}
    alike |= dict.fromkeys(("header_bits", "ack_bits", "retry_bits"), 0)
    alike |= dict.fromkeys(("transmit_s", "receive_s", "listen_s", "radio_off_s"), seconds / 4)
    return {name: column.tolist() for name, column in columns.items()} | {
        name: [value] * nodes for name, value in alike.items()
    }


def _details(nodes, seconds):
    lanes, period = list(range(min(nodes, 60))), seconds / ROUNDS
    parts = (("compute", 0, 0.2), ("transmit", 0.2, 0.5))
    return {
        "method": {"algorithm": "com-dszo", "compressor": "norm-sign", "step_scale": 1.0, "repair": "none"},
        "profiles": [],
        "link": {},
        "edges": list(itertools.pairwise(range(nodes))),
        "utilisation": [0.3] * (nodes - 1),
        "bottleneck_link": {"sender": 0, "receiver": 1, "utilisation": 0.3} if nodes > 1 else None,
        "timeline": {
            "nodes": lanes,
            "spans": [
                (node, what, (k + start) * period, (k + end) * period)
                for node, k, (what, start, end) in itertools.product(lanes, range(3), parts)
            ],
            "round_ends": [(node, k * period) for node in lanes for k in (1, 2, 3)],
        },
        "shrunk_set_gap": 0.0,
        "boundary_share": 0.0,
        "optimum_value": 0.0,
        "optimum_estimated": False,
        "picture": None,
        "assumptions": ["Links lose nothing."],
        "warnings": [],
    }
