"""What a plan minimises, what it must stay within, and the score of a run that is judged by both."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from simzo import units
from simzo.analysis.records import Record
from simzo.errors import InputError, choice
from simzo.planning.families import Selection

AIMS = ("time", "energy", "bits")
# The search aims this far inside each limit, so that most other seeds stay within it too.
MARGIN = 1.1
# 10 % over a limit weighs as much as 77 % more cost.
_PENALTY_POWER = 6
TINY = 1e-30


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
            if minimize is None:
                return cls("time", seconds, selection)
            return cls(choice(minimize, AIMS, "minimize"), seconds, selection)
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
        shares = [share * MARGIN for name, share in self.shares.items() if name != "ram"]
        shares.append(self.shares.get("ram", 0))
        penalty = sum(math.log(share) for share in shares if share > 1)
        if self.shares.get("ram", 0) > 1:  # such a method cannot run at all
            penalty += 1
        return math.log(self.costs[aim] + TINY) + _PENALTY_POWER * penalty


def is_on_front(costs: tuple[float, float], others: Sequence[tuple[float, float]]) -> bool:
    """Whether no other pair is as good in both and better in one."""
    return not any(other != costs and other[0] <= costs[0] and other[1] <= costs[1] for other in others)
