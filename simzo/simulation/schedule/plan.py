"""The plan of a deployment's solves: their rounds, their time-out, and how many are simulated."""

from dataclasses import dataclass

from simzo.limits import MAX_ROUNDS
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


@dataclass(frozen=True)
class SampleSize:
    """How many solves to simulate of a piece that makes up the whole deployment."""

    wanted: int
    for_precision: int  # at most, while the power is not known well enough
    for_settling: int  # at most, to outweigh the settling of a warm start
    spans: int  # into which a replayed trace is cut at most, each with a sample of its own


def sample_size(setup: Setup, rounds: int) -> SampleSize:
    """Enough to show a share of 95 %, and a whole day of dated rows, unless a solve is very long."""
    given = section_of(setup).solves
    if given:
        return SampleSize(given, given, given, spans=max(given, _FEWEST))
    node_rounds = rounds * len(setup.instance.topology)
    affordable = max(_FEWEST, _AFFORDABLE_NODE_ROUNDS // node_rounds)
    wanted = min(max(_USUAL, setup.instance.problem.solves_in_a_day), _MOST, affordable)
    cheap = min(_CHEAP_NODE_ROUNDS // node_rounds, _MOST_PATIENT)
    return SampleSize(wanted, max(_PATIENCE * wanted, cheap), _DILUTION * wanted, spans=wanted)


@dataclass(frozen=True)
class SolvePlan:
    """What is settled about the solves of a deployment before it runs."""

    rounds: int
    timeout: float
    sample: SampleSize
    pilot_met_target: bool | None = None  # None if the scenario gives the rounds
    margin: float = 1.0  # a solve is on target if it ends this many times below the target's value


def plain_plan(setup: Setup, rounds: int) -> SolvePlan:
    """The plan that follows from the scenario alone."""
    return SolvePlan(rounds, section_of(setup).longest_solve, sample_size(setup, rounds))
