"""Chooses the kind of round for a method."""

from simzo.scenario.method import MethodSection
from simzo.simulation.build.instance import Instance
from simzo.simulation.build.rounds.barrier import BarrierKind
from simzo.simulation.build.rounds.base import RoundKind
from simzo.simulation.build.rounds.clock import ClockKind
from simzo.simulation.build.rounds.free import FreeKind
from simzo.simulation.build.rounds.tree import TreeKind


def round_kind(section: MethodSection, instance: Instance) -> RoundKind:
    algorithm = section.algorithm.part
    usual = instance.scenario.rounds
    if algorithm.uses_tree:
        return TreeKind(instance.tree(section.tx_power))
    if not algorithm.shares_rounds:
        return FreeKind()
    if (section.sync or usual.sync) == "clock":
        return ClockKind(section.period or usual.period)
    return BarrierKind()
