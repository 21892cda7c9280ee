"""Keeps what a plan's report needs beyond the runs, and says which limits a method breaks."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from statistics import median
from typing import TypedDict

from simzo import units
from simzo.analysis.plan import StackPlan
from simzo.planning.goal import TrialResult
from simzo.study.results import Results

PLANNED = "planned.toml"
FINDINGS = "plan.json"
CHOSEN_ON_FRESH_SEEDS = (
    "The plan replaced the search's own choice because it did better on those seeds, so its figures may "
    "flatter it a little."
)


class FamilyRow(TypedDict):
    """Where the best of one family of methods is in a plan's results."""

    name: str
    title: str
    label: str  # of its method in the results
    trials: int


@dataclass(frozen=True)
class Findings:
    """What the planner found out beyond the results of the runs on fresh seeds.

    The planner saves it as plan.json, and the report reads it with `stored_findings`. The results' first
    three methods are the planned one, its rival and the user's own. In the names of the stored fields,
    `winner` means the planned method.
    """

    minimize: str
    deadline: float | None
    trials: int
    winner_compresses: bool
    within_limits: int  # fresh seeds on which the winner reached the target within every limit
    misses: list[str]  # why it is no more than the nearest miss; empty if it meets the constraints
    computing_s: float | None  # the part of its median time that is spent evaluating
    notes: list[str]
    command: str  # makes the same plan again
    planned: str  # the text of planned.toml
    runs: list[str]  # the ids of the fresh runs
    # The first release's files lack these.
    tighter: str = ""  # a sentence on what the winner does at a target ten times tighter
    chosen_on_fresh_seeds: bool = False
    families: list[FamilyRow] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)  # a sentence on each family that was not searched
    lifetime: bool = False  # the plan is for the longest lifetime, and `minimize` is energy
    stack: StackPlan | None = None  # None without a stock TSCH stack

    @property
    def aim(self) -> str:
        return "lifetime" if self.lifetime else self.minimize

    @property
    def goal(self) -> str:
        """Such as "the least time"."""
        return "the longest battery life" if self.lifetime else f"the least {self.minimize}"

    def as_json(self) -> str:
        return json.dumps(asdict(self), allow_nan=False, indent=1) + "\n"


def stored_findings(results: Results) -> Findings | None:
    """The findings in the results' folder, or None if these results are not those of that plan."""
    if results.folder is None:
        return None
    try:
        findings = Findings(**json.loads((results.folder / FINDINGS).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None
    return findings if findings.runs == [run["run"] for run in results.runs] else None


def keeps_limits(runs: Sequence[TrialResult]) -> bool:
    """Whether a method reaches the target within every limit on most seeds."""
    return sum(run.is_within_limits for run in runs) > len(runs) / 2


def misses(runs: Sequence[TrialResult], deadline: float | None) -> list[str]:
    """The limits that a method breaks, unless it keeps all of them on most seeds."""
    if keeps_limits(runs):
        return []
    found = []
    reached = [run for run in runs if run.record["reached"]]
    if len(reached) < len(runs):
        found.append(f"it reaches the target on {len(reached)} of {len(runs)} seeds")
    if late := [run for run in reached if run.shares.get("deadline", 0) > 1]:
        assert deadline is not None
        needed = units.show(median(run.costs["time"] for run in reached), "s")
        found.append(
            f"it needs {needed}, and is past the deadline of {units.show(deadline, 's')} {_on(late)}"
        )
    if slow := [run for run in runs if run.shares.get("every", 0) > 1]:
        found.append(f"a solve outlasts schedule.every {_on(slow)}")
    drained = [run for run in runs if run.shares.get("battery", 0) > 1]
    flat_times = [run.record["lifetime_s"] or run.record["first_death_s"] for run in drained]
    if flat := [time for time in flat_times if time]:
        found.append(f"a battery is flat after {units.show(median(flat), 's')} {_on(flat)}")
    if cramped := [run for run in runs if run.shares.get("ram", 0) > 1]:
        share = median(run.shares["ram"] for run in cramped)
        found.append(f"it needs {share:.3g} times a node's RAM {_on(cramped)}")
    return found


def _on(runs: Sequence[object]) -> str:
    return f"on {units.counted(len(runs), 'seed')}"
