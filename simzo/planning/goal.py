"""What a plan minimises, what it must stay within, and how one run measures up to both."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from simzo import units
from simzo.analysis.comparison import COSTS
from simzo.analysis.records import Record
from simzo.errors import InputError, choice
from simzo.planning.families import Selection

if TYPE_CHECKING:
    from simzo.simulation.build.setup import Setup

AIMS = ("time", "energy", "bits")
# The search aims this far inside each limit, so that most other seeds stay within it too.
_MARGIN = 1.1
# 10 % over a limit weighs as much as 77 % more cost.
_PENALTY_POWER = 6
# Under a schedule, a miss weighs as this power of its error. Else fewer rounds would always seem to pay.
_MISS_POWER = 3
_TINY, _LONGEST_STRETCH = 1e-30, 1e30


@dataclass(frozen=True)
class Goal:
    """What a plan is best at, any limit on its simulated time to the target, and which methods it may use."""

    minimize: str = "time"  # for a lifetime, energy
    deadline: float | None = None
    selection: Selection = field(default_factory=Selection)
    lifetime: bool = False  # the plan is for the first battery to last longest

    @classmethod
    def of(
        cls, minimize: str | None, maximize: str | None, deadline: str | float | None, selection: Selection
    ) -> "Goal":
        """From the user's words. Raises InputError."""
        seconds = duration(deadline, "deadline")
        if maximize is None:
            if str(minimize).lower() == "lifetime":
                raise InputError("a lifetime is to be long; use --maximize lifetime", "minimize")
            return cls(choice("time" if minimize is None else minimize, AIMS, "minimize"), seconds, selection)
        choice(maximize, ["lifetime"], "maximize")
        if minimize is not None:
            raise InputError("a plan has one aim, so give either minimize or maximize", "maximize")
        return cls("energy", seconds, selection, lifetime=True)

    @property
    def aim(self) -> str:
        """The name of the cost that the search lowers. That of "lifetime" is its inverse."""
        return "lifetime" if self.lifetime else self.minimize


def duration(value: str | float | None, place: str) -> float | None:
    """Seconds, from a number or from text such as "2 min". Raises InputError."""
    if value is None:
        return None
    try:
        seconds = units.parse(value, units.TIME)
    except ValueError as error:
        raise InputError(str(error), place) from None
    if seconds <= 0:
        raise InputError(f"must be longer than 0 s, not {value!r}", place)
    return seconds


@dataclass(frozen=True)
class TrialResult:
    """One run, judged. For a run that did not reach the target, each figure is an extrapolation."""

    record: Record
    costs: dict[str, float]  # by the names in AIMS, and under a schedule "lifetime"
    shares: dict[str, float]  # of each limit that applies; above 1 breaks it

    @property
    def is_within_limits(self) -> bool:
        return self.record["reached"] and all(share <= 1 for share in self.shares.values())

    def score(self, aim: str) -> float:
        """The logarithm of the cost, plus penalties. Less is better."""
        # A node's RAM varies far less from seed to seed than its time and energy do.
        excess = (share * (1 if name == "ram" else _MARGIN) for name, share in self.shares.items())
        penalty = sum(math.log(share) for share in excess if share > 1) + (self.shares.get("ram", 0) > 1)
        return math.log(self.costs[aim] + _TINY) + _PENALTY_POWER * penalty


def judge(record: Record, setup: "Setup", goal: Goal, *, cut_short: bool) -> TrialResult:
    """`setup` is the run's method on any repeat. `cut_short` says that a ceiling may have ended the run."""
    scenario = setup.instance.scenario
    error = record["solve_error" if scenario.schedule else scenario.target.metric]
    if not record["reached"] and (record["status"] in ("failed", "diverged") or error is None):
        return TrialResult(record, dict.fromkeys([*AIMS, "lifetime"], math.inf), {"target": math.inf})
    if scenario.schedule:
        return _judge_solves(record, setup, goal)
    if record["reached"]:
        stretch, costs = 1.0, {aim: record[COSTS[aim].of(record).key] for aim in AIMS}
    else:
        # As if the error fell in proportion to what is spent, as it does under a step of 1/k.
        stretch = min(max(error / max(record["target_value"], _TINY), _MARGIN), _LONGEST_STRETCH)
        if record["status"] == "stalled":  # however near it was, it had to last for the hold too
            stretch *= 1 + scenario.target.hold / max(1, record["rounds"])
        spent = {aim: record[COSTS[aim].of(record).column] for aim in AIMS} | {"time": record["elapsed_s"]}
        costs = {aim: stretch * amount for aim, amount in spent.items()}
    shares = {
        "target": _target_share(record, setup, stretch, cut_short),
        "deadline": costs["time"] / goal.deadline if goal.deadline else None,
        "battery": _battery_share(record, setup, stretch),
        "ram": _ram_share(record, setup),
    }
    return TrialResult(record, costs, {name: share for name, share in shares.items() if share is not None})


def solve_costs(record: Record) -> dict[str, float]:
    """What one solve of a schedule cost on average, by the names in AIMS."""
    energy = record["battery_solve_energy_j" if record["mains_nodes"] < record["nodes"] else "solve_energy_j"]
    return {"time": record["solve_time_s"], "energy": energy, "bits": record["solve_bits"]}


def _judge_solves(record: Record, setup: "Setup", goal: Goal) -> TrialResult:
    schedule, costs, lifetime = setup.instance.scenario.schedule, solve_costs(record), record["lifetime_s"]
    assert schedule is not None
    # Of methods whose batteries outlast the deployment, the one with the least energy is the best.
    costs["lifetime"] = (
        1 / lifetime if lifetime else costs["energy"] / (1 + costs["energy"]) / schedule.horizon
    )
    shares = {
        # A solve that is late makes the nodes skip the next, which must not pass for a saving.
        "every": costs["time"] / schedule.every,
        "deadline": goal.deadline and costs["time"] / goal.deadline,
        "battery": None if goal.lifetime else schedule.duration and lifetime and schedule.duration / lifetime,
        "ram": _ram_share(record, setup),
    }
    if not record["reached"]:
        miss = min(max(record["solve_error"] / max(record["target_value"], _TINY), _MARGIN), _LONGEST_STRETCH)
        costs = {aim: cost * miss**_MISS_POWER for aim, cost in costs.items()}
    return TrialResult(record, costs, {name: share for name, share in shares.items() if share})


def _target_share(record: Record, setup: "Setup", stretch: float, cut_short: bool) -> float | None:
    """How far a run was from the target when the scenario's own limits ended it."""
    rounds = setup.instance.scenario.rounds
    at_own_limit = record["rounds"] >= rounds.limit or record["elapsed_s"] >= (rounds.time_limit or math.inf)
    was_cut = cut_short and record["status"] == "limit" and record["rounds"] > 0 and not at_own_limit
    return None if record["reached"] or was_cut else stretch


def _battery_share(record: Record, setup: "Setup", stretch: float) -> float | None:
    batteries = [node.battery for node in setup.hardware.nodes]
    if record["solves_per_battery"]:
        share: float = 1 / record["solves_per_battery"]
        # A flat battery has given exactly what it held, and the others reached the target without its node.
        if share > 1 - 1e-6:
            return float(max(_MARGIN, record["time_to_target_s"] / (record["first_death_s"] or math.inf)))
        return share
    battery = (
        batteries[setup.instance.topology.index(record["hungriest_node"], "node")] if any(batteries) else None
    )
    return (
        stretch * record["hungriest_node_energy_j"] / battery if battery and not record["reached"] else None
    )


def _ram_share(record: Record, setup: "Setup") -> float | None:
    sizes = [board.ram_bytes for board in setup.hardware.nodes]
    if len(set(sizes)) == 1 and sizes[0]:
        return float(record["ram_bytes"] / sizes[0])
    # The record has only the largest need, which may be that of a node with room for it.
    shares = [needed / size for needed, size in zip(setup.memory.needed, sizes, strict=True) if size]
    return max(shares, default=None)


def is_on_front(costs: tuple[float, float], others: Sequence[tuple[float, float]]) -> bool:
    """Whether no other pair is as good in both and better in one."""
    return not any(other != costs and other[0] <= costs[0] and other[1] <= costs[1] for other in others)
