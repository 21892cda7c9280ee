"""Chooses the rounds that the observer measures when the calls of a user's black box are capped."""

import sys

from simzo.errors import InputError
from simzo.problems.calls import CAP_KEY, CallCount
from simzo.simulation.build.setup import Setup
from simzo.warning import CodedWarning

_FEWEST_MEASUREMENTS = 3
_HEAD_START = 10  # rounds; without it, a small cap would go on the first few rounds


class CallBudget:
    """Spreads the calls that the central search has left over the rounds of one run.

    The observer measures round `due`, and then calls `plan`. The intervals grow in proportion to the round,
    so that a cost is known to the same share of itself whenever the target is reached. One measurement is
    kept for the run's last round. Making one raises InputError if the cap is too small.
    """

    def __init__(self, setup: Setup, calls: CallCount) -> None:
        instance, nodes, cost = setup.instance, setup.hardware.nodes, setup.instance.objective.cost
        self._calls, self._limit = calls, instance.scenario.rounds.limit
        self._cost = (len(nodes) + 1) * cost
        # A node's evaluations count once their time has passed, so those at the end of each life never do.
        lives = len(nodes) + sum(node.recoveries for node in nodes)
        # The study's validation takes up to three values of f that this run cannot reuse.
        calls.reserved = lives * setup.evaluations + 3 * cost
        if (lack := (_FEWEST_MEASUREMENTS * self._cost + 2 * cost) - calls.spare) > 0:
            cause = f"leaves too few calls to measure {setup.section.name}; try {calls.cap + 2 * lack:.0f}"
            raise InputError(cause, CAP_KEY)
        self.due = 0
        self._is_scheduled = instance.scenario.schedule is not None
        if self._is_scheduled and not setup.given_rounds:
            raise InputError("leaves no calls for a pilot to choose the rounds; set schedule.rounds", CAP_KEY)

    @classmethod
    def of(cls, setup: Setup) -> "CallBudget | None":
        """None if there is no cap, and every round is measured."""
        calls = setup.instance.problem.calls
        return cls(setup, calls) if calls and calls.is_capped else None

    @property
    def affordable(self) -> int:
        """How many more rounds can be measured."""
        return int(self._calls.spare // self._cost)

    def plan(self, round_: int, hold_ends: int | None) -> None:
        """`round_` has just been measured. `hold_ends` is the last round of a hold that is under way."""
        if self._is_scheduled:  # each solve has its last round measured, for as long as the calls last
            self.due = sys.maxsize
            return
        left, now = self.affordable, round_ + _HEAD_START
        growth = ((self._limit + _HEAD_START) / now) ** (1 / max(1, left))
        self.due = max(round_ + 1, round(now * growth) - _HEAD_START)
        if hold_ends is not None and left > 1:
            self.due = min(self.due, hold_ends)

    def warnings(self) -> list[CodedWarning]:
        if self.affordable >= self._limit or self._is_scheduled:
            return []
        text = (
            "{key} lets the observer measure only some of the {limit:,} rounds, so a run may reach the "
            "target earlier than it seems to, and may leave it unseen during the hold."
        )
        return [CodedWarning("rounds-not-measured", text, key=CAP_KEY, limit=self._limit)]
