"""The plan of a deployment's solves: their rounds, their time-out, and how many are simulated."""

from dataclasses import dataclass, replace

from simzo.limits import MAX_ROUNDS
from simzo.links.radio.mac.tsch.keys import CUSTOM
from simzo.scenario.link import LinkSection
from simzo.scenario.schedule import ScheduleSection
from simzo.simulation.build.setup import Setup

_FEWEST = 10
_USUAL = 40
_MOST = 100
_AFFORDABLE_NODE_ROUNDS = 500_000
_PATIENCE = 4  # times as many are simulated, while the power is not known well enough
_CHEAP_NODE_ROUNDS = 40_000  # or as many as fit into these
_MOST_PATIENT = 1000
_DILUTION = 10  # times as many, while only the settling of a warm start keeps the share below the target's

# A stock stack's round takes this many times as long to simulate as another radio's. Without a clock, lost
# messages are sent again.
_CLOCKED_STOCK_EFFORT = 4
_STOCK_EFFORT = 10
# Its idle cells are most of the power, and are known exactly, so a smaller sample serves there.
_STOCK_NODE_ROUNDS = 15_000
_STOCK_DILUTION = 4
_AFTER_A_MISS = 4  # solves, if the pilot has missed the target on such a stack


def section_of(setup: Setup) -> ScheduleSection:
    """The [schedule] section of a run that is known to have one."""
    assert setup.scenario.schedule is not None
    return setup.scenario.schedule


def is_stock(link: LinkSection) -> bool:
    """Whether the links run one of TSCH's stock stacks."""
    return bool(link.model == "tsch" and link.stack != CUSTOM)


def effort(link: LinkSection, is_clocked: bool) -> int:
    """What one round of one node costs to simulate on these links, in rounds on an ordinary radio."""
    if not is_stock(link):
        return 1
    return _CLOCKED_STOCK_EFFORT if is_clocked else _STOCK_EFFORT


def given_rounds(setup: Setup) -> int | None:
    """The rounds of a solve; None if a pilot must choose them."""
    if setup.workload.is_last:
        return 1
    return setup.section.rounds or section_of(setup).rounds


def most_solves(setup: Setup, rounds: int) -> int:
    """How many one run has room for, since the protocols number their exchanges in 24 bits."""
    return max(1, MAX_ROUNDS // (rounds * setup.timing.exchanges))


@dataclass(frozen=True)
class SampleSize:
    """How many solves to simulate of a piece that makes up the whole deployment."""

    wanted: int
    for_precision: int  # at most, while the power is not known well enough
    for_settling: int  # at most, to outweigh the settling of a warm start
    spans: int  # into which a replayed trace is cut at most, each with a sample of its own
    after_a_miss: int | None = None  # replaces `wanted` if the pilot has missed the target


def sample_size(setup: Setup, rounds: int) -> SampleSize:
    """Enough to show a share of 95 %, and a whole day of dated rows, unless a solve is very long."""
    given = section_of(setup).solves
    if given:
        return SampleSize(given, given, given, spans=max(given, _FEWEST))
    link = setup.scenario.link
    node_rounds = rounds * len(setup.instance.topology) * effort(link, setup.rounds.is_clocked)
    usual = _USUAL
    if is_stock(link):
        usual = min(max(_FEWEST, _STOCK_NODE_ROUNDS // node_rounds), _USUAL)
    affordable = max(_FEWEST, _AFFORDABLE_NODE_ROUNDS // node_rounds)
    wanted = min(max(usual, setup.instance.problem.solves_in_a_day), _MOST, affordable)
    cheap = min(_CHEAP_NODE_ROUNDS // node_rounds, _MOST_PATIENT)
    for_precision = max(_PATIENCE * wanted, cheap)
    if not is_stock(link):
        return SampleSize(wanted, for_precision, _DILUTION * wanted, spans=wanted)
    after_a_miss = min(max(_AFTER_A_MISS, setup.instance.problem.solves_in_a_day), wanted)
    return SampleSize(wanted, for_precision, _STOCK_DILUTION * wanted, wanted, after_a_miss)


@dataclass(frozen=True)
class SolvePlan:
    """What is settled about the solves of a deployment before it runs."""

    rounds: int
    timeout: float
    full_sample: SampleSize
    pilot_met_target: bool | None = None  # None if the scenario gives the rounds
    margin: float = 1.0  # a solve is on target if it ends this many times below the target's value

    @property
    def sample(self) -> SampleSize:
        """The solves to simulate. It takes few to confirm what the pilot has shown to miss."""
        full = self.full_sample
        if self.pilot_met_target is False and full.after_a_miss:
            return replace(full, wanted=full.after_a_miss)
        return full


def plain_plan(setup: Setup, rounds: int) -> SolvePlan:
    """The plan that follows from the scenario alone."""
    return SolvePlan(rounds, section_of(setup).longest_solve, sample_size(setup, rounds))
