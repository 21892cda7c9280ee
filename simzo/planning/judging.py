"""Turns the record of a trial into its costs, and the share of each limit that it takes."""

import math

from simzo.analysis.comparison import COSTS
from simzo.analysis.records import Record
from simzo.planning.goal import AIMS, MARGIN, TINY, Goal, TrialResult
from simzo.scenario.schedule import ScheduleSection
from simzo.simulation.build.setup import Setup

# Under a schedule, a miss weighs as this power of its error. Else fewer rounds would always seem to pay.
_MISS_POWER = 3
_LONGEST_STRETCH = 1e30


def judge_one_solve(record: Record, setup: Setup, goal: Goal, cut_short: bool) -> TrialResult:
    """`setup` is the run's method on any repeat. `cut_short` says that a ceiling may have ended the run."""
    target = setup.scenario.target
    error = record[target.metric]
    if _tells_nothing(record, error):
        return _hopeless(record)
    if record["reached"]:
        stretch = 1.0
        costs = {aim: record[COSTS[aim].of(record).key] for aim in AIMS}
    else:
        # As if the error fell in proportion to what is spent, as it does under a step of 1/k.
        stretch = _times_above_target(record, error)
        if record["status"] == "stalled":  # however near it was, it had to last for the hold too
            stretch *= 1 + target.hold / max(1, record["rounds"])
        spent = {aim: record[COSTS[aim].of(record).column] for aim in AIMS}
        spent["time"] = record["elapsed_s"]
        costs = {aim: stretch * amount for aim, amount in spent.items()}

    shares: dict[str, float | None] = {}
    if not record["reached"] and not (cut_short and _met_a_ceiling(record, setup)):
        shares["target"] = stretch
    if goal.deadline:
        shares["deadline"] = costs["time"] / goal.deadline
    shares["battery"] = _battery_share(record, setup, stretch)
    shares["ram"] = _ram_share(record, setup)
    return TrialResult(record, costs, {name: share for name, share in shares.items() if share is not None})


def judge_solves(record: Record, setup: Setup, goal: Goal, schedule: ScheduleSection) -> TrialResult:
    error = record["solve_error"]
    is_too_slow = bool(record["solves_too_slow"]) and not record["reached"]
    if _tells_nothing(record, error):
        return _hopeless(record, broken="every" if is_too_slow else "target")
    costs = solve_costs(record)
    lifetime = record["lifetime_s"]
    if lifetime:
        costs["lifetime"] = 1 / lifetime
    else:
        # Of methods whose batteries outlast the deployment, the one with the least energy is the best.
        costs["lifetime"] = costs["energy"] / (1 + costs["energy"]) / schedule.horizon

    shares: dict[str, float | None] = {"every": costs["time"] / schedule.every}
    if is_too_slow:  # late solves are given up, so their time does not show by how much
        shares["every"] = MARGIN
    if goal.deadline:
        shares["deadline"] = costs["time"] / goal.deadline
    if schedule.duration and lifetime and not goal.lifetime:
        shares["battery"] = schedule.duration / lifetime
    shares["ram"] = _ram_share(record, setup)
    if not record["reached"]:
        penalty = _times_above_target(record, error) ** _MISS_POWER
        costs = {aim: cost * penalty for aim, cost in costs.items()}
    return TrialResult(record, costs, {name: share for name, share in shares.items() if share})


def solve_costs(record: Record) -> dict[str, float]:
    """What one solve of a schedule cost on average, by the names in AIMS."""
    energy = record["solve_energy_j"]
    if record["mains_nodes"] < record["nodes"]:
        energy = record["battery_solve_energy_j"]
    return {"time": record["solve_time_s"], "energy": energy, "bits": record["solve_bits"]}


def _tells_nothing(record: Record, error: float | None) -> bool:
    """A mesh that falls apart has spent nothing, which must not pass for a saving."""
    if record["reached"]:
        return False
    never_began = record["status"] == "stalled" and not record["elapsed_s"]
    return never_began or record["status"] in ("failed", "diverged") or error is None


def _hopeless(record: Record, broken: str = "target") -> TrialResult:
    return TrialResult(record, dict.fromkeys([*AIMS, "lifetime"], math.inf), {broken: math.inf})


def _times_above_target(record: Record, error: float) -> float:
    ratio: float = error / max(record["target_value"], TINY)
    return min(max(ratio, MARGIN), _LONGEST_STRETCH)


def _met_a_ceiling(record: Record, setup: Setup) -> bool:
    """Whether a run with ceilings was ended by one of them, and not by the scenario's own limits."""
    rounds = setup.scenario.rounds
    at_own_limit = record["rounds"] >= rounds.limit or record["elapsed_s"] >= (rounds.time_limit or math.inf)
    return bool(record["status"] == "limit" and record["rounds"] > 0 and not at_own_limit)


def _battery_share(record: Record, setup: Setup, stretch: float) -> float | None:
    if record["solves_per_battery"]:
        share: float = 1 / record["solves_per_battery"]
        # A flat battery has given exactly what it held, and the others reached the target without its node.
        if share > 1 - 1e-6:
            return float(max(MARGIN, record["time_to_target_s"] / (record["first_death_s"] or math.inf)))
        return share
    boards = setup.hardware.nodes
    if record["reached"] or not any(board.battery for board in boards):
        return None
    battery = boards[setup.instance.topology.index(record["hungriest_node"], "node")].battery
    if not battery:
        return None
    return float(stretch * record["hungriest_node_energy_j"] / battery)


def _ram_share(record: Record, setup: Setup) -> float | None:
    """Of the method's memory and the data together."""
    sizes = [board.ram_bytes for board in setup.hardware.nodes]
    if len(set(sizes)) == 1 and sizes[0]:
        return float(record["ram_bytes"] / sizes[0])
    # The record has only the largest need, which may be that of a node with room for it.
    shares = [needed / size for needed, size in zip(setup.memory.needed, sizes, strict=True) if size]
    return max(shares, default=None)
