"""Reads the symptoms of a run that missed its target from its stored trace and settings."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from simzo.analysis.comparison import Point
from simzo.analysis.evidence import Evidence
from simzo.analysis.records import Columns, Record

# Under the derived step, noise makes a gap fall as 1/k, and the distance from the start no slower than this.
_FASTEST_RATE = 4.0
_STEADY_RATE = 0.5  # an error that falls more slowly than this may be levelling off
_EARLY = 100  # rounds; before this an error need not have settled into its rate of fall


class MissedRun:
    """A run that began and missed its target, with the measures that the search for a cause shares.

    `settings` are the method's keys as it ran, and `usual` those that simzo would have derived. Runs of
    plug-ins and of older versions lack some or all of the latter, so compare the two with `excess`.
    """

    def __init__(self, evidence: Evidence, point: Point, record: Record) -> None:
        details = evidence.details(record["run"])
        assert details is not None
        self.evidence = evidence
        self.point = point
        self.record = record
        self.details = details
        self.settings = details["method"]
        self.usual = details.get("usual", {})
        self.trace = evidence.trace(record["run"])
        self.rounds: int = record["rounds"]
        self.target: float = record["target_value"]

    @cached_property
    def solves(self) -> Columns:
        return self.evidence.study.solves(self.record)

    def method_changes(self, **values: Any) -> dict[str, Any]:
        """These [[method]] keys under the names that change this method alone, or that end their sweep."""
        return {self._full_key(key): value for key, value in values.items()}

    def _full_key(self, key: str) -> str:
        labels = self.evidence.study.labels
        label = self.record["method"]
        numbered = f"method[{labels.index(label) + 1}]"
        for table in ("method", numbered, f"method.{label}"):
            if f"{table}.{key}" in self.point.sweep:
                return f"{table}.{key}"
        return f"{numbered}.{key}" if len(labels) > 1 else f"method.{key}"

    def back_to_usual(self, *keys: str) -> dict[str, Any]:
        return self.method_changes(**{key: self.usual[key] for key in keys if key in self.usual})

    def excess(self, key: str) -> float:
        """A key's value as a multiple of its usual one; 1 if either is unknown."""
        return float(self.settings[key] / self.usual[key]) if self.usual.get(key) else 1.0

    def late(self, column: str) -> float:
        """A column's median over the last fifth of the rounds."""
        return float(np.median(self.trace[column][self.trace["round"] >= 0.8 * self.rounds]))

    @property
    def is_short(self) -> bool:
        return self.record["status"] == "limit" and self.rounds < _EARLY

    @property
    def is_unstable(self) -> bool:
        """Whether the nodes end further from the optimum than they began, and more so than by first steps."""
        growth = 10 if self.is_short else 1.5
        allowed = growth * self.trace["mean_gap"][0]
        return self.record["status"] == "diverged" or bool(self.late("mean_gap") > allowed)

    @property
    def is_falling(self) -> bool:
        return self.rate >= _STEADY_RATE and not self.is_short and not self.is_unstable

    @property
    def nodes_disagree(self) -> bool:
        """Whether most of the gap comes from the nodes' distance from their own average."""
        return self.late("mean_gap") > 3 * self.late("average_gap")

    @property
    def is_noiseless(self) -> bool:
        """Whether all nodes are about as far off as their average, which noise would not allow."""
        return self.late("worst_gap") < 1.3 * self.late("average_gap")

    @cached_property
    def rate(self) -> float:
        """The p with which the error falls as age^−p after the first quarter of the run; 0 if it does not."""
        kept = self.trace["round"] >= self.rounds / 4
        ages = self._age(self.trace["round"][kept])
        errors = self.trace[self.point.metric][kept]
        if len(ages) < 3 or not np.all((errors > 0) & (errors < math.inf)):
            return 0.0
        logs = np.log(ages / ages[0])
        slope = np.polyfit(logs / logs[-1], np.log(errors), 1)[0] / logs[-1]
        return float(np.clip(-slope, 0, _FASTEST_RATE))

    def rounds_needed(self, rate: float) -> float:
        """The round in which the error gets to the target, if it goes on falling at this rate."""
        excess = max(1.0, self.late(self.point.metric) / self.target)
        if not rate or math.log(excess) / rate > 40:
            return math.inf
        return float(self.rounds + self._age(self.rounds) * (excess ** (1 / rate) - 1))

    def _age(self, rounds: Any) -> Any:
        """The step shrinks as a power of this count of rounds, and so does the error."""
        offset = self.settings.get("step_offset", 1) if self.settings.get("step_power") else 1
        return rounds + offset / self.settings.get("local_steps", 1)
