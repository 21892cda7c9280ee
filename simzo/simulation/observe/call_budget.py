"""Chooses the rounds that the observer measures when the calls of a user's black box are capped."""

from simzo.errors import InputError
from simzo.problems.calls import CAP_KEY, CallCount
from simzo.simulation.build.setup import Setup
from simzo.warning import CodedWarning

_FEWEST_MEASUREMENTS = 3
_HEAD_START = 10  # rounds; without it, a small cap would go on the first few rounds


class CallBudget:
    """Spreads the calls that the central search has left over the rounds of one run.

    The intervals between measurements grow in proportion to the round, so that a cost is known to the same
    share of itself whenever the target is reached. One measurement is kept for the run's last round. Making
    a budget sets aside the calls that the nodes need, and raises InputError if the cap is too small.
    """

    def __init__(self, setup: Setup, calls: CallCount) -> None:
        boards = setup.hardware.nodes
        value_cost = setup.instance.objective.cost  # the calls for one value of f
        self._calls = calls
        self._limit = setup.scenario.rounds.limit
        self._round_cost = (len(boards) + 1) * value_cost
        # A node's evaluations count once their time has passed, so those at the end of each life never do.
        lives = len(boards) + sum(board.recoveries for board in boards)
        # The study's validation takes up to three values of f that this run cannot reuse.
        calls.reserved = lives * setup.workload.evaluations + 3 * value_cost
        lack = _FEWEST_MEASUREMENTS * self._round_cost + 2 * value_cost - calls.spare
        if lack > 0:
            cause = f"leaves too few calls to measure {setup.section.name}; try {calls.cap + 2 * lack:.0f}"
            raise InputError(cause, CAP_KEY)

    @classmethod
    def of(cls, setup: Setup) -> "CallBudget | None":
        """None if there is no cap, and every round can be measured."""
        calls = setup.instance.problem.calls
        if calls and calls.is_capped:
            return cls(setup, calls)
        return None

    @property
    def affordable(self) -> int:
        """How many more rounds can be measured."""
        return int(self._calls.spare // self._round_cost)

    def next_due(self, round_: int, hold_ends: int | None) -> int:
        """The round to measure after this one. `hold_ends` is the last round of a hold that is under way."""
        left = self.affordable
        now = round_ + _HEAD_START
        growth = ((self._limit + _HEAD_START) / now) ** (1 / max(1, left))
        due = max(round_ + 1, round(now * growth) - _HEAD_START)
        if hold_ends is not None and left > 1:
            return min(due, hold_ends)
        return due

    def warnings(self) -> list[CodedWarning]:
        if self.affordable >= self._limit:
            return []
        text = (
            "{key} lets the observer measure only some of the {limit:,} rounds, so a run may reach the "
            "target earlier than it seems to, and may leave it unseen during the hold."
        )
        return [CodedWarning("rounds-not-measured", text, key=CAP_KEY, limit=self._limit)]
