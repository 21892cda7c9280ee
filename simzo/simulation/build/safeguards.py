"""Decides which safeguards a run needs, and says why.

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


@dataclass(frozen=True)
class BareRound:
    """A round with no safeguards, as a trial on the links shows it."""

    seconds: float
    peak_watts: Sequence[float]  # for each node, with everything switched on at once


@dataclass(frozen=True)
class Protocol:
    """What can go wrong in a run, and so how its nodes keep their rounds. `decide_protocol` makes one."""

    clocked: bool
    lossy: bool  # a link can lose a frame
    late: bool  # a message can miss the end of its period
    can_fail: bool  # a node can die
    restarts: bool  # and come back
    reasons: tuple[str, ...]  # a clause for each of the above that holds

    @property
    def needs_header(self) -> bool:
        return self.lossy or self.late or self.can_fail

    @property
    def misses_messages(self) -> bool:
        """A barrier mends its own losses, but not a neighbour's death."""
        return self.can_fail or (self.clocked and self.needs_header)


def decide_protocol(
    nodes: Sequence[Hardware],
    *,
    clocked: bool,
    lossy: bool,
    period: float | None,
    time_limit: float | None,
    bare: BareRound | None,
    seen_death: bool = False,
) -> Protocol:
    """`period` is the scenario's own, if it has one. `bare` is needed only where links lose nothing.

    A death that is far off does not count. If it comes all the same, the run is done again with `seen_death`.
    """
    late = bool(clocked and bare and period and period < bare.seconds * (1 - 1e-9))
    straggles = clocked and any(node.evaluation_spread for node in nodes)
    # With losses, nobody can say how long a round takes, so every death counts.
    horizon = time_limit or math.inf
    watts = [math.inf] * len(nodes)
    if bare is not None and not seen_death:
        horizon = min(horizon, _HORIZON_ROUNDS * (period or bare.seconds))
        watts = list(bare.peak_watts)
    failing = [node for node in nodes if node.fails_at is not None and node.fails_at <= horizon * (1 + 1e-9)]
    pairs = zip(nodes, watts, strict=True)
    drains = any(node.battery is not None and node.battery <= horizon * peak for node, peak in pairs)
    reasons = {
        "the links can lose a frame": lossy,
        "the period is too short for a message to arrive in it": late,
        "a random computing time can make a message late": straggles,
        "a node is set to fail": bool(failing),
        "a battery can run out": drains,
    }
    can_fail = bool(failing) or drains
    # Once deaths are provided for, the run is not done again, so every recovery must be provided for too.
    restarts = can_fail and any(node.recoveries for node in nodes)
    return Protocol(
        clocked, lossy, late or straggles, can_fail, restarts, tuple(filter(reasons.get, reasons))
    )
