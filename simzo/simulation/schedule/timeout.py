"""Derives the time after which the nodes give a solve up.

It must never cut short a solve in which no node fails, and it should leave time to repair a death. So it is
several times the longest solve of a trial, with the time to find a neighbour dead, and the worst fade.
"""

from collections.abc import Iterator

from simzo.links.base import Network
from simzo.protocols import survey
from simzo.simulation.build.arithmetic import slow_factor
from simzo.simulation.build.setup import Setup
from simzo.simulation.schedule.plan import section_of
from simzo.site.topology import Pair

TRIAL_SOLVES = 3
_MARGIN = 4  # times the longest of those
_REPAIR_STEPS = 3  # each as long as finding one neighbour dead: to notice, to ask another, and to be answered


def needs_deriving(setup: Setup) -> bool:
    """Where no node can fail, the only deadline is the start of the next solve."""
    return section_of(setup).timeout is None and setup.risks.can_fail


def derived_timeout(setup: Setup, network: Network, longest_trial: float) -> float:
    """`network` has the run's links, and `longest_trial` is the longest solve of a trial on them."""
    spread = max(board.evaluation_spread for board in setup.hardware.nodes)
    seconds = _MARGIN * longest_trial * slow_factor(spread)
    answered = {pair: _chance_of_an_answer(network, pair) for pair in _links_in_use(setup)}
    if answered:
        requests = survey.patience(min(answered.values()))
        finding_a_death = 2 * setup.timing.round_seconds + requests * 2 * network.exchange_time()
        seconds += _REPAIR_STEPS * finding_a_death
        seconds += _lost_to_fades(network, answered, seconds)
    return min(seconds, section_of(setup).every) or section_of(setup).every


def _links_in_use(setup: Setup) -> Iterator[Pair]:
    if setup.firmware.algorithm.communicates:
        for node, senders in enumerate(setup.rounds.senders(setup.instance.topology)):
            yield from ((sender, node) for sender in senders)


def _chance_of_an_answer(network: Network, pair: Pair) -> float:
    """At the worst of times: just after a loss, and in a crowd."""
    one, other = pair
    there = 1 - max(network.silence(one, other))
    back = 1 - max(network.silence(other, one))
    return there * back * (1 - network.crowded_loss) ** 2


def _lost_to_fades(network: Network, answered: dict[Pair, float], useful_seconds: float) -> float:
    """A solve may meet the worst fade of one link after that of another."""
    lost = 0.0
    for (one, other), chance in answered.items():
        fades = survey.fades_of(network.spec.topology, one, other, chance)
        if fades is not None:
            lost += fades.most_wasted(useful_seconds)
    return lost
