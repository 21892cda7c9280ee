"""How long the rounds of a run should take, as far as that is known before it starts."""

from collections.abc import Sequence
from dataclasses import dataclass

MARGIN = 1.01  # of a derived period or time-out, over the time that it must have room for
IDLE_PERIOD = 1e-3  # for rounds that would otherwise take no time at all


@dataclass(frozen=True)
class Timing:
    """The times of one round in seconds, if nothing is lost. Its `RoundKind` sets `period` and `tick`."""

    exchanges: int  # how many a round has room for
    computing: Sequence[float]  # each node's evaluations and other arithmetic before an exchange
    evaluation_seconds: float  # the slowest node's: on average, or under a clock in nearly every round
    round_seconds: float
    period: float | None = None  # of the nodes' clock
    tick: float | None = None  # the length of every round, if a clock or the observer's samples set it

    @property
    def usual_round(self) -> float:
        return self.period or self.round_seconds

    @property
    def period_is_short(self) -> bool:
        return self.period is not None and self.period < self.round_seconds * (1 - 1e-9)
