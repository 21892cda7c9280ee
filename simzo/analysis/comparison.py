"""Compares the methods at each sweep point by what reaching the target costs them."""

import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from simzo.analysis.ranking import Ranking, rank
from simzo.analysis.records import Columns, Record, setting_at
from simzo.analysis.statistics import NEVER, UNKNOWN, Bounds, Estimate, Sample, median_cost, paired_ratio
from simzo.analysis.timekeeping import is_too_slow, missed_too_many
from simzo.links.registry import LINK_MODELS


class Cost(NamedTuple):
    """One way to measure what reaching the target costs, and where a run's results hold it."""

    key: str  # in a run's record
    column: str  # in its trace
    unit: str
    held_key: str  # in the record, for the same cost up to the end of the hold

    def of(self, run: Record) -> "Cost":
        """Where this run has the cost. If some nodes are on mains, energy is that of the others."""
        mains_nodes = run.get("mains_nodes")
        if self.unit != "J" or not mains_nodes or mains_nodes >= run["nodes"]:
            return self
        return Cost(f"battery_{self.key}", f"battery_{self.column}", self.unit, f"battery_{self.held_key}")


COSTS = {
    "time": Cost("time_to_target_s", "time_s", "s", "time_to_hold_end_s"),
    "bits": Cost("bits_to_target", "wire_bits", "bit", "bits_to_hold_end"),
    "energy": Cost("energy_to_target_j", "energy_j", "J", "energy_to_hold_end_j"),
    "rounds": Cost("rounds_to_target", "round", "rounds", "rounds_to_hold_end"),
}

_RELATIONS = {"=": "equal", ">": "more", "<": "less", "?": "unknown"}
_BRIEFEST_LIFE = 1e-9  # seconds; it gives a battery that is flat at once an inverse
_Costs = dict[str, Bounds]  # one run's, by the names in COSTS


def unit_of(cost: str) -> str:
    """That of one of the COSTS, or of "lifetime"."""
    return "s" if cost == "lifetime" else COSTS[cost].unit


@dataclass(frozen=True)
class MethodSummary:
    """One method's runs at one sweep point, and their statistics.

    `samples`, `medians` and `ratios` each have an entry for every name in COSTS.
    """

    label: str
    runs: list[Record]
    reached: int  # how many of the runs reached the target
    samples: dict[str, Sample]
    medians: dict[str, Estimate]
    ratios: dict[str, Estimate]  # this method / the baseline, paired by repeat; empty for the baseline
    held: dict[str, Estimate]  # the medians up to the end of the hold; empty for runs that lack them

    @property
    def measured(self) -> list[Record]:
        """The runs that began, and so have a trace, a node table and details."""
        return [run for run in self.runs if run.get("rounds") is not None]

    def show(self, cost: str) -> str:
        """The median of one of the COSTS, with its unit."""
        return self.medians[cost].show(COSTS[cost].unit)


@dataclass(frozen=True)
class Point:
    """One sweep point, with the methods that have runs there and their ranking on each cost.

    `simzo.study.results.compare` makes the points of a study.
    """

    sweep: dict[str, Any]
    methods: dict[str, MethodSummary]  # by label, in the scenario's order
    rankings: dict[str, Ranking]  # by the names in COSTS
    scenario: Record = field(repr=False)  # the study's, before this point changes it

    def setting(self, key: str) -> Any:
        """A key such as "target.value", as it stands at this point."""
        return setting_at(self.scenario, self.sweep, key)

    @property
    def metric(self) -> str:
        """The error that the target is on."""
        return str(self.setting("target.metric"))

    @property
    def has_radio(self) -> bool:
        return LINK_MODELS[self.setting("link.model")].is_radio

    def has_capped(self, run: Record) -> bool:
        """Whether a run's solves missed the target with all the rounds that rounds.limit allows."""
        return self.lacks_rounds(run) and run.get("solve_rounds") == self.setting("rounds.limit")

    def lacks_rounds(self, run: Record) -> bool:
        """Whether a run went on to its end, and more rounds might bring it to the target."""
        return run["status"] == "limit" and run.get("solves") != 0 and not self.lacks_answers(run)

    def lacks_answers(self, run: Record) -> bool:
        """Whether a run missed the target because too many of its solves did not end in time."""
        return self.is_too_slow(run) or missed_too_many(run, self.setting("target.share"))

    def has_skipped(self, run: Record) -> bool:
        """Whether the simulation jumped over quiet periods between its solves."""
        if not run.get("solves_due"):
            return False
        return bool(run["elapsed_s"] > (run["solves"] + 1) * self.setting("schedule.every"))

    def is_too_slow(self, run: Record) -> bool:
        return is_too_slow(run, self.setting("schedule.every"))


def rank_methods(methods: Iterable[MethodSummary], cost: str) -> Ranking:
    """Rank all the methods of a sweep point, or only some of them, on one of the COSTS."""
    return rank({method.label: method.samples[cost] for method in methods})


def rank_lifetimes(methods: Iterable[MethodSummary]) -> Ranking:
    """Rank methods under a schedule by how long their first battery lasts while they meet the target.

    The cost is the inverse of the lifetime, so a ratio of 0.5 means that the leader lasts twice as long.
    Batteries that outlast the deployment all cost 0, and such methods are level.
    """
    return rank({method.label: inverse_lifetimes(method) for method in methods})


def inverse_lifetime(seconds: float | None) -> float:
    """None stands for a battery that outlasts the deployment."""
    return 0.0 if seconds is None else 1 / max(seconds, _BRIEFEST_LIFE)


def inverse_lifetimes(method: MethodSummary) -> Sample:
    def bounds(run: Record) -> Bounds:
        if not run["reached"]:
            return UNKNOWN if run["status"] == "failed" else NEVER
        rate = inverse_lifetime(run["lifetime_s"])
        return Bounds(rate, rate)

    return {run["repeat"]: bounds(run) for run in method.runs}


def compare_runs(
    runs: Iterable[Record], baseline: str, scenario: Record, trace: Callable[[Record], Columns]
) -> list[Point]:
    """Summarise each sweep point that has runs. `trace` loads a run's."""
    target = scenario["target"]
    by_point: dict[str, dict[str, list[Record]]] = defaultdict(lambda: defaultdict(list))
    costs = {}
    for run in _cross_checked(list(runs), target):
        if is_too_slow(run, setting_at(scenario, run["sweep"], "schedule.every")):
            # What it spends buys no answers, so that is no bound on what they would cost.
            costs[run["run"]] = dict.fromkeys(COSTS, NEVER)
            judged = _off_schedule(run)
        else:
            costs[run["run"]] = _costs_to_target(run, target, trace)
            judged = run
        by_point[json.dumps(run["sweep"])][run["method"]].append(judged)
    points = []
    for sweep, by_label in by_point.items():
        methods = _summaries(by_label, baseline, costs)
        rankings = {name: rank_methods(methods.values(), name) for name in COSTS}
        points.append(Point(json.loads(sweep), methods, rankings, scenario))
    return points


def _off_schedule(run: Record) -> Record:
    """The folders of simzo 0.2.0 count a run that skips its solves as having reached the target."""
    if not run["reached"]:
        return run
    return run | {"reached": False, "status": "limit"}


def _cross_checked(runs: list[Record], target: Record) -> list[Record]:
    """A run has not reached the target if another of its repeat has shown its f* to be too high by more."""
    alike = defaultdict(list)
    for run in runs:
        if run.get("optimum_value") is None:
            continue
        objective_changed = run["deaths"] or run.get("solves")
        if not objective_changed:
            alike[json.dumps(run["sweep"]), run["repeat"]].append(run)
    refuted = {}
    for group in alike.values():
        best = min(group, key=lambda run: run["optimum_value"])
        for run in group:
            is_on_gap = run["reached"] and _metric(run, target).endswith("_gap")
            if is_on_gap and run["optimum_value"] - best["optimum_value"] > run["target_value"]:
                refuted[run["run"]] = _refuted(run, best)
    return [refuted.get(run["run"], run) for run in runs]


def _refuted(run: Record, best: Record) -> Record:
    """The record as the simulation would have written it, had it known of the better run."""
    reason = (
        f"f stayed above {run['optimum_value']:.3g}, and {best['method']} showed that it "
        f"gets down to {best['optimum_value']:.3g}"
    )
    return run | {"reached": False, "status": "stalled", "reason": reason}


def comparison_records(points: Iterable[Point]) -> list[Record]:
    """The rows of comparison.csv: one for each sweep point, method and cost."""
    return [
        {
            "sweep": point.sweep,
            "method": method.label,
            "cost": name,
            "unit": cost.unit,
            "repeats": len(method.runs),
            "reached": method.reached,
            **_flat("median", method.medians[name]),
            **_flat("ratio", method.ratios.get(name)),
            "winner": point.rankings[name].winner == method.label,
            **_flat("hold_end", method.held.get(name)),
        }
        for point in points
        for method in point.methods.values()
        for name, cost in COSTS.items()
    ]


def _flat(name: str, estimate: Estimate | None) -> Record:
    """An estimate as columns of comparison.csv. None stands for what is unknown or infinite."""
    keys = (name, f"{name}_is", f"{name}_low", f"{name}_high", f"{name}_confidence")
    row: Record = dict.fromkeys(keys)
    if estimate is None:
        return row
    row[f"{name}_is"] = _RELATIONS[estimate.relation]
    if estimate.relation != "?":
        row[name] = _finite(estimate.value)
        if estimate.value == math.inf:
            row[f"{name}_is"] = "infinite"
    if estimate.confidence:
        row[f"{name}_low"] = _finite(estimate.low)
        row[f"{name}_high"] = _finite(estimate.high)
        row[f"{name}_confidence"] = estimate.confidence
    return row


def _finite(value: float) -> float | None:
    return None if value == math.inf else value


def _costs_to_target(run: Record, target: Record, trace_of: Callable[[Record], Columns]) -> _Costs:
    """The bounds that one run puts on each of the COSTS. They are equal if it reached the target."""
    costs = {name: cost.of(run) for name, cost in COSTS.items()}
    if run["reached"]:
        return {name: Bounds(run[cost.key], run[cost.key]) for name, cost in costs.items()}
    if run["status"] != "limit":
        return dict.fromkeys(COSTS, UNKNOWN if run["status"] == "failed" else NEVER)
    spent = _last_above_target(run, target, trace_of)
    return {name: Bounds(spent.get(cost.column) or 0.0, math.inf) for name, cost in costs.items()}


def _metric(run: Record, target: Record) -> str:
    return str(run["sweep"].get("target.metric", run["sweep"].get("target", target)["metric"]))


def _last_above_target(run: Record, target: Record, trace_of: Callable[[Record], Columns]) -> Record:
    """A run that was cut off while holding the target may have reached it before its last round."""
    metric = _metric(run, target)
    if run.get("solves") is not None:  # a solve that meets the target needs more than this run's had
        spent = {"time_s": "solve_time_s", "wire_bits": "solve_bits", "round": "solve_rounds"}
        spent |= {"energy_j": "solve_energy_j", "battery_energy_j": "battery_solve_energy_j"}
        return {column: run[key] for column, key in spent.items()}
    if run[metric] is not None and run[metric] > run["target_value"]:
        return run | {"round": run["rounds"]}
    trace = trace_of(run)
    for row in reversed(range(len(trace.get(metric, ())))):
        if trace[metric][row] is None or trace[metric][row] > run["target_value"]:
            return {name: column[row] for name, column in trace.items()}
    return {}


def _held(runs: list[Record], costs: dict[str, _Costs]) -> dict[str, Estimate]:
    """The bounds of a run that missed the target hold for the end of the hold too."""
    if any(run["reached"] and run.get("rounds_to_hold_end") is None for run in runs):
        return {}

    def bounds(run: Record, name: str) -> Bounds:
        key = COSTS[name].of(run).held_key
        return Bounds(run[key], run[key]) if run["reached"] else costs[run["run"]][name]

    return {name: median_cost([bounds(run, name) for run in runs]) for name in COSTS}


def _summaries(
    by_label: dict[str, list[Record]], baseline: str, costs: dict[str, _Costs]
) -> dict[str, MethodSummary]:
    """The methods of one sweep point. `costs` is by run id."""
    samples = {
        label: {name: {run["repeat"]: costs[run["run"]][name] for run in runs} for name in COSTS}
        for label, runs in by_label.items()
    }
    methods = {}
    for label, runs in by_label.items():
        medians = {name: median_cost(list(sample.values())) for name, sample in samples[label].items()}
        ratios = {}
        if label != baseline and baseline in samples:
            ratios = {name: paired_ratio(samples[label][name], samples[baseline][name]) for name in COSTS}
        reached = sum(run["reached"] for run in runs)
        held = _held(runs, costs)
        methods[label] = MethodSummary(label, runs, reached, samples[label], medians, ratios, held)
    return methods
