"""What one run returns. All but the solution is plain JSON: None stands for NaN and infinity."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NotRequired, TypedDict

from simzo.algorithms.traits import Traits
from simzo.arrays import Matrix

TARGET_COSTS = ("rounds_to_target", "time_to_target_s", "bits_to_target", "energy_to_target_j")
HOLD_COSTS = ("rounds_to_hold_end", "time_to_hold_end_s", "bits_to_hold_end", "energy_to_hold_end_j")


class Link(TypedDict):
    """One direction of a link, and how busy it was."""

    sender: int  # rows of the node table
    receiver: int
    utilisation: float  # the share of the run in which this direction was occupied


class Timeline(TypedDict):
    """When each of some nodes computed, transmitted and ended a round, in the first few rounds."""

    nodes: list[int]  # rows of the node table; a sample of them in a large network
    spans: list[tuple[int, str, float, float]]  # node, "compute" or "transmit", start, end
    round_ends: list[tuple[int, float]]  # node, time
    # A node, the neighbour whose message alone it was still waiting for, and when that came.
    waits: NotRequired[list[tuple[int, int, float]]]


class Frame(TypedDict):
    """The sampled nodes at one moment. `error` and `energy_j` have an entry for each of them."""

    round: int
    time_s: float
    error: list[float | None]  # None where it is unknown
    energy_j: list[float | None]  # spent so far
    dead: list[int]  # rows of the node table


class Snapshots(TypedDict):
    """A sample of the nodes at the start of a run, at its end, and at some moments between."""

    nodes: list[int]  # rows of the node table
    frames: list[Frame]


class Deployment(TypedDict):
    """What the report needs about a run with a schedule."""

    every_s: float
    horizon_s: float  # `schedule.duration`, or 20 years
    extrapolated: bool  # whether the simulation ended before the lifetime or the horizon
    node: int  # the row of the node whose battery is flat first; without batteries, of the hungriest
    day_j: dict[str, float]  # that node's, on radio, compute, sensing, upkeep, sleep and self_discharge
    battery_type: str | None
    shelf_life_s: float | None
    pilot_met_target: NotRequired[bool | None]  # None if the scenario gives the rounds


class Details(TypedDict):
    """What the report needs beyond the record, the trace and the node table."""

    method: dict[str, Any]  # each [[method]] key that applies, with derived values filled in
    traits: NotRequired[Traits]  # of the algorithm; older runs lack this
    profiles: NotRequired[list[str]]  # the bundled boards that the nodes use; older runs lack this
    usual: dict[str, Any]  # those keys as simzo derives them if they are left out; older runs lack this
    dead_links: dict[str, Any]  # the fields of the warning on needed links that are dead; older runs lack it
    link: dict[str, float]  # what the link model derived for itself
    edges: list[tuple[int, int]]  # rows of the node table
    walls: list[list[list[float]]]  # the two ends of each straight piece, in metres; older runs lack this
    utilisation: list[float]  # for each edge, of its busier direction
    margins_db: NotRequired[list[float | None]]  # for each edge; older runs lack this
    bottleneck_link: Link | None
    timeline: Timeline
    snapshots: NotRequired[Snapshots | None]  # of the first repeat alone
    # The gap of the best point in the shrunk set: no run can get below it. None if unknown.
    shrunk_set_gap: float | None
    boundary_share: float  # of the live nodes, those whose last state lies on the edge of their set
    optimum_value: float | None  # None if no live node has data
    optimum_estimated: bool
    picture: dict[str, Any] | None  # Problem.picture
    coefficients: NotRequired[dict[str, Any] | None]  # Problem.coefficients
    safeguards: NotRequired[str | None]  # which are on, and why
    unit: NotRequired[str]  # of `worst_error`
    deployment: NotRequired[Deployment | None]
    assumptions: list[str]
    warnings: list[str]


@dataclass(frozen=True)
class RunResult:
    """Everything that is kept of one run. A worker returns it, and the result folder stores it."""

    # Flat. The study adds "run", "method", "repeat" and "sweep"; the manual's results page has every key.
    record: dict[str, Any]
    trace: dict[str, list[Any]]  # columns, a row per recorded round
    nodes: dict[str, list[Any]]  # columns, a row per node
    details: Details | None  # None, with an empty trace and node table, if the run failed before it began
    solution: Matrix | None = field(default=None, compare=False)  # each node's last x, with NaN if not finite
    solves: dict[str, list[Any]] = field(default_factory=dict)  # columns, a row per solve of a schedule


def cost_keys(keys: tuple[str, ...], row: Mapping[str, Any]) -> dict[str, Any]:
    """The costs in a row of the trace, under the names of TARGET_COSTS or HOLD_COSTS."""
    rounds, seconds, bits, joules = keys
    return {
        rounds: row["round"],
        seconds: row["time_s"],
        bits: row["wire_bits"],
        joules: row["energy_j"],
        f"battery_{joules}": row.get("battery_energy_j", row["energy_j"]),
    }


def blank_record(status: str, reason: str | None = None) -> dict[str, Any]:
    """Every key of a run's record, in order, with nothing measured."""
    keys = (
        *("nodes", "edges", "dimension", "rounds", "time_s", "elapsed_s", "evaluations", "energy_j"),
        *("payload_bits", "wire_bits", "header_bits", "ack_bits", "retry_bits", "message_bits"),
        *("messages_expected", "messages_delivered", "delivery_ratio", "target_value", "reached"),
        *TARGET_COSTS,
        *HOLD_COSTS,
        *("battery_energy_j", "battery_energy_to_target_j", "battery_energy_to_hold_end_j", "mains_nodes"),
        *("tree_time_s", "tree_bits", "tree_energy_j"),
        *("started_on_target", "left_target_round", "optimum_value", "optimum_estimated", "worst_value"),
        *("uncounted_calls", "search_calls", "measured_rounds"),
        *("worst_gap", "mean_gap", "average_gap", "running_gap", "consensus_error", "compression_error"),
        *("worst_error", "central_error", "solves", "solves_on_target", "solve_error", "solve_rounds"),
        *("solves_due", "solves_missed", "solves_too_slow", "longest_without_answer_s", "timeout_s"),
        *("solve_time_s", "solve_bits", "solve_energy_j", "battery_solve_energy_j"),
        *("lifetime_s", "lifetime_node", "lifetime_low_s", "lifetime_high_s", "stock_lifetime_s"),
        "least_margin_db",
        *("hungriest_node", "hungriest_node_energy_j", "solves_per_battery", "ram_bytes"),
        *("deaths", "nodes_died", "first_death_s", "first_death_node", "partition_s", "traceback"),
    )
    return {"status": status, "reason": reason} | dict.fromkeys(keys) | {"reached": False}
