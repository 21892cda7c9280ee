"""Decides what can go wrong in a run, and so which safeguards its nodes need.

A safeguard costs bits, so a run has only those against what can really go wrong in it. There are two: a
header that numbers each message, with requests for lost ones under a barrier; and the algorithm's own way of
going on without a message, such as Com-DSZO's resync.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from simzo.hardware.node import Hardware

# A death counts if it could come within so many rounds. With `rounds.limit` here, raising that limit would
# change what the rounds before it cost.
_HORIZON_ROUNDS = 2000
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Risks:
    """What can go wrong in a run. With no arguments, nothing can."""

    lossy: bool = False  # a link can lose a frame
    short_period: bool = False  # a clock's period ends before a message can arrive
    stragglers: bool = False  # a random computing time can outlast a clock's period
    failures: bool = False  # a node is set to fail
    flat_batteries: bool = False
    restarts: bool = False  # a node can come back

    @property
    def can_fail(self) -> bool:
        """Whether a node can die."""
        return self.failures or self.flat_batteries

    @property
    def reasons(self) -> list[str]:
        """A clause for each thing that can go wrong."""
        clauses = {
            "the links can lose a frame": self.lossy,
            "the period is too short for a message to arrive in it": self.short_period,
            "a random computing time can make a message late": self.stragglers,
            "a node is set to fail": self.failures,
            "a battery can run out": self.flat_batteries,
        }
        return [clause for clause, holds in clauses.items() if holds]

    def __bool__(self) -> bool:
        return bool(self.reasons)


@dataclass(frozen=True)
class BareRound:
    """A round with no safeguards, on links that lose nothing."""

    seconds: float
    peak_watts: Sequence[float]  # for each node, with everything switched on at once


def assess_risks(
    nodes: Sequence[Hardware],
    *,
    clocked: bool,
    lossy: bool,
    period: float | None,
    time_limit: float | None,
    bare: BareRound | None,
    seen_death: bool,
) -> Risks:
    """`period` is the scenario's own, if it has one. `bare` is needed only where links lose nothing.

    A death that is far off does not count. If it comes all the same, the run is done again with `seen_death`.
    """
    # With losses, nobody can say how long a round takes, so every death counts.
    horizon = time_limit or math.inf
    peaks: Sequence[float] = [math.inf] * len(nodes)
    if bare is not None and not seen_death:
        horizon = min(horizon, _HORIZON_ROUNDS * (period or bare.seconds))
        peaks = bare.peak_watts
    failures = any(_fails_within(node, horizon) for node in nodes)
    flat_batteries = any(
        _holds_at_most(node, horizon * peak) for node, peak in zip(nodes, peaks, strict=True)
    )
    short_period = False
    if bare is not None and period is not None:
        short_period = period < bare.seconds * (1 - _ROUNDING)
    return Risks(
        lossy=lossy,
        short_period=short_period,
        stragglers=clocked and any(node.evaluation_spread for node in nodes),
        failures=failures,
        flat_batteries=flat_batteries,
        # Once deaths are provided for, the run is not done again, so every recovery is provided for too.
        restarts=(failures or flat_batteries) and any(node.recoveries for node in nodes),
    )


def _fails_within(node: Hardware, seconds: float) -> bool:
    return node.fails_at is not None and node.fails_at <= seconds * (1 + _ROUNDING)


def _holds_at_most(node: Hardware, joules: float) -> bool:
    return node.battery is not None and node.battery <= joules
