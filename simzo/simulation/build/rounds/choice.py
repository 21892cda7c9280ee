"""Chooses the kind of round for a method."""

import numpy as np

from simzo.errors import InputError
from simzo.quoting import some
from simzo.scenario.method import MethodSection
from simzo.simulation.build.instance import Instance
from simzo.simulation.build.rounds.barrier import BarrierKind
from simzo.simulation.build.rounds.base import RoundKind
from simzo.simulation.build.rounds.clock import ClockKind
from simzo.simulation.build.rounds.free import FreeKind
from simzo.simulation.build.rounds.tree import TreeKind
from simzo.site.topology import Topology


def round_kind(section: MethodSection, instance: Instance) -> RoundKind:
    algorithm = section.algorithm.part
    usual = instance.scenario.rounds
    if algorithm.uses_tree:
        configured, _ = section.parts()
        return TreeKind(instance.tree(section.tx_power), configured.sends_answer)
    if algorithm.communicates:
        _require_radio_paths(section, instance.topology)
    if not algorithm.shares_rounds:
        return FreeKind()
    if (section.sync or usual.sync) == "clock":
        return ClockKind(section.period or usual.period)
    return BarrierKind()


def _require_radio_paths(section: MethodSection, topology: Topology) -> None:
    if not topology.wire or topology.is_connected:
        return
    largest = np.bincount(topology.components).argmax()
    names = some((topology.ids[node] for node in np.flatnonzero(topology.components != largest)), 10)
    cause = (
        f"only the wire between the gateways joins some nodes ({names}) to the rest, and the method "
        f"{section.name!r} talks to neighbours, so it cannot use that wire; take the method out, or join the "
        "parts with a longer network.range or with relays"
    )
    raise InputError(cause, "network.gateway")
