"""The [schedule] section, which turns one solve into a deployment that solves again and again."""

from typing import Annotated, Literal

from pydantic import Field

from simzo.fields import Count, Duration, Section
from simzo.limits import MAX_ROUNDS
from simzo.units import YEAR

LONGEST_DEPLOYMENT = 20 * YEAR

Rounds = Annotated[Count, Field(le=MAX_ROUNDS // 10)]


class ScheduleSection(Section):
    """The [schedule] section: how often the nodes solve, and for how long they are deployed."""

    every: Annotated[Duration, Field(le=LONGEST_DEPLOYMENT)]
    """A solve starts this often, and the nodes sleep between solves."""
    duration: Annotated[Duration, Field(le=5 * LONGEST_DEPLOYMENT)] | None = None
    """How long the deployment lasts. Left out, until the first battery is flat, and 20 years at most."""
    start: Literal["warm", "cold"] = "warm"
    """A `warm` solve goes on from the last one's state, and a `cold` one from `problem.start`."""
    rounds: Rounds | None = None
    """The rounds of each solve. Left out, the fewest that meet the target in a pilot with other seeds."""
    timeout: Duration | None = None
    """A solve that takes longer is given up, and the nodes sleep. It is at most `every`. Left out, it is
    [derived](lifetime.md#missed-solves), and long enough for any solve in which no node fails."""
    exact: bool = False
    """Simulate every solve. Otherwise simzo simulates a sample of them, and extrapolates."""
    solves: Annotated[Count, Field(ge=3)] | None = None
    """How many solves to simulate before extrapolating. Left out, 10 to 100, and more if the power varies."""

    @property
    def longest_solve(self) -> float:
        """The time that a solve may take at most, whatever time-out is derived."""
        return min(self.timeout or self.every, self.every)

    @property
    def horizon(self) -> float:
        """The time beyond which nothing is asked."""
        return self.duration or LONGEST_DEPLOYMENT
