"""How many solves of a deployment are simulated before the rest is extrapolated."""

from simzo.limits import MAX_ROUNDS
from simzo.scenario.schedule import ScheduleSection
from simzo.simulation.build.setup import Setup
from simzo.simulation.schedule.drain import Drain
from simzo.simulation.schedule.solve_log import SolveLog, allowed_misses

_FEWEST = 10
_USUAL = 40
_MOST = 100
_AFFORDABLE_NODE_ROUNDS = 500_000
_PATIENCE = 4  # times as many are simulated at most, while the power is not known well enough
_DILUTION = 10  # and while only the settling of a warm start keeps the share below the target's


def section_of(setup: Setup) -> ScheduleSection:
    """The [schedule] section of a run that is known to have one."""
    assert setup.scenario.schedule is not None
    return setup.scenario.schedule


def given_rounds(setup: Setup) -> int | None:
    """The rounds of a solve; None if a pilot must choose them."""
    if setup.workload.is_last:
        return 1
    return setup.section.rounds or section_of(setup).rounds


def most_solves(setup: Setup, rounds: int) -> int:
    """How many one run has room for, since the protocols number their exchanges in 24 bits."""
    return max(1, MAX_ROUNDS // (rounds * setup.timing.exchanges))


class Sampling:
    """Says whether the solves in the log are enough to extrapolate from."""

    def __init__(self, setup: Setup, rounds: int, log: SolveLog) -> None:
        self._section = section_of(setup)
        self._share = setup.scenario.target.share
        self._log = log
        self.wanted = self._section.solves or _usual_solves(setup, rounds)
        self.furthest = self._section.solves or _DILUTION * self.wanted  # to outweigh the settling

    def is_enough(self, drain: Drain) -> bool:
        count = self._log.count
        if self._section.exact or count < self.wanted or self._is_outweighed_later():
            return False
        return bool(self._section.solves) or count >= _PATIENCE * self.wanted or drain.is_known()

    def _is_outweighed_later(self) -> bool:
        """Whether more solves would lift the share to the target's, as a deployment of years does."""
        log = self._log
        is_possible = log.count < self.furthest and log.misses <= allowed_misses(self._share, self.furthest)
        has_settled = log.hits > 0 and log.misses - log.settling <= allowed_misses(self._share, log.count)
        return is_possible and has_settled and not log.meets(self._share)


def _usual_solves(setup: Setup, rounds: int) -> int:
    """Enough to show a share of 95 %, and a whole day of dated rows, unless a solve is very long."""
    instance = setup.instance
    affordable = max(_FEWEST, _AFFORDABLE_NODE_ROUNDS // (rounds * len(instance.topology)))
    return min(max(_USUAL, instance.problem.solves_in_a_day), _MOST, affordable)
