"""The frozen description of one run, and how it is made. `simzo check` stops here.

Each step needs only what the steps before it have found:

1. The outline: the kind of round, the hardware, and the firmware as if nothing could go wrong.
2. The risks: what can go wrong with that outline on these links.
3. The fit: the firmware, the header and the links for those risks, and the timing that follows.
4. A survey of those links. If it finds dead ones, the outline and the fit are made again without them, and
   with them the routing tree. If it finds poor ones, the fit is.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from simzo.algorithms.base import Workload
from simzo.errors import InputError
from simzo.links.base import Network
from simzo.scenario.link import LinkSection
from simzo.scenario.method import MethodSection
from simzo.scenario.schema import Scenario
from simzo.simulation.build.arithmetic import Arithmetic, count_arithmetic
from simzo.simulation.build.dead_links import dead_links, doing_without, falling_apart, silent_both_ways
from simzo.simulation.build.firmware import Firmware, build_firmware
from simzo.simulation.build.hardware import NetworkHardware, build_hardware, keeping_ram
from simzo.simulation.build.instance import Instance
from simzo.simulation.build.link_plan import LinkPlan
from simzo.simulation.build.memory import Memory, count_memory
from simzo.simulation.build.neighbours import with_neighbours
from simzo.simulation.build.risks import BareRound, Risks, assess_risks
from simzo.simulation.build.rounds.base import RoundKind
from simzo.simulation.build.rounds.choice import round_kind
from simzo.simulation.build.site.links import link_overrides
from simzo.simulation.build.timing import Timing
from simzo.site.topology import Pair
from simzo.site.tree import RoutingTree
from simzo.warning import CodedWarning


@dataclass(frozen=True, eq=False)
class Outline:
    """What is known of a run before anything is done about its risks."""

    instance: Instance
    method_index: int
    rounds: RoundKind
    tree: RoutingTree | None  # if the method or a gateway needs one
    hardware: NetworkHardware
    links: LinkPlan
    bare: Firmware  # with no safeguards
    workload: Workload

    @property
    def scenario(self) -> Scenario:
        return self.instance.scenario

    @property
    def section(self) -> MethodSection:
        return self.scenario.method[self.method_index]


@dataclass(frozen=True, eq=False)
class Setup(Outline):
    """One method on one instance, described in full. `build_setup` makes one.

    It holds nothing that a run changes, so any number of `Simulation`s can be made from it. `simzo check`
    and the planner read its timing and its memory without simulating.
    """

    risks: Risks
    firmware: Firmware
    arithmetic: Arithmetic
    header_bits: int
    timing: Timing
    memory: Memory
    link_warnings: tuple[CodedWarning, ...]
    falls_apart: CodedWarning | None = None  # how, if the usable links do not connect the site

    @property
    def resolved(self) -> dict[str, Any]:
        """Each [[method]] key that applies, with derived values filled in."""
        section = self.section
        values = {
            "algorithm": section.algorithm.shown,
            "compressor": section.codec.shown,
            **self.firmware.settings,
            "sync": self.rounds.sync,
            "period": self.timing.period,
            "tx_power": section.tx_power,
            "neighbours": section.neighbours,
            "rounds": section.rounds,
        }
        return {key: value for key, value in values.items() if value is not None and section.has(key)}


def build_setup(instance: Instance, method_index: int, seen_death: bool = False) -> Setup:
    """`seen_death` provides for deaths that seem too far off to matter. Raises InputError or PluginError."""
    outline = _outline(instance, method_index)
    risks = _risks(outline, seen_death)
    setup, network = _fit(outline, risks)
    if not risks.lossy or not setup.firmware.algorithm.communicates:
        return setup
    dead: list[Pair] = []
    while newly_dead := _survey(setup, setup.links, network):
        # A method that thins its neighbours would turn to the site's other links, so all are surveyed.
        links = _on_all_links(setup, instance)
        dead = sorted({*dead, *newly_dead, *_survey(setup, links, links.network())})
        if apart := falling_apart(instance, dead, _gateways(outline)):
            setup = replace(setup, link_warnings=(*setup.link_warnings, apart))
            if outline.rounds.sync != "barrier":  # nobody waits, so a link that works one way is of some use
                silent = silent_both_ways(links.network(), dead)
                apart = falling_apart(instance, silent, _gateways(outline))
            return replace(setup, falls_apart=apart)
        outline = _outline(instance.without(dead), method_index)
        setup, network = _fit(outline, risks)
    if outline.rounds.has_poor_links(network, outline.instance.topology):
        setup, _ = _fit(outline, risks, poor_links=True)
    if not dead:
        return setup
    return replace(setup, link_warnings=(*setup.link_warnings, doing_without(instance, dead)))


def on_quickest_links(setup: Setup) -> Setup:
    """The same firmware on links that are quicker to simulate, for a trial in which no node dies.

    That is possible only under a barrier, where what the nodes compute does not depend on the links.
    """
    if not setup.risks.lossy or setup.rounds.sync != "barrier" or setup.workload.sends:
        return setup
    quickest = replace(setup.links, section=LinkSection(bandwidth=1e9, latency=0), overrides={})
    links = _sized_links(replace(setup, links=quickest), setup.firmware, Risks(), header_bits=0)
    timing = _timing(setup, setup.arithmetic, links.network())
    return replace(setup, links=links, header_bits=0, timing=timing)


def hoping_for_no_sends(setup: Setup) -> Setup:
    """The same run on links that are quicker to simulate, as long as no program calls `node.send`.

    A plug-in that declares no workload might send in any round. If its dry run did not, a node's
    point-to-point lines can be simulated as one, which changes no result.
    """
    links = setup.links
    if links.model.shared_medium or setup.workload.sends or not links.traffic.get("unicasts"):
        return setup
    traffic = {**links.traffic, "unicasts": False}
    return replace(setup, links=replace(links, traffic=traffic, hopes_for_no_sends=True))


def _outline(instance: Instance, method_index: int) -> Outline:
    section = instance.scenario.method[method_index]
    if section.neighbours:
        instance = with_neighbours(instance, section.neighbours, section.tx_power)
    scenario, topology = instance.scenario, instance.topology
    rounds = round_kind(section, instance)
    tree = None
    gateways: Sequence[int] = ()
    if scenario.network.gateway is not None or topology.gateway is not None:
        tree = instance.tree(section.tx_power)
        gateways = tree.roots
    elif rounds.needs_tree:
        tree = instance.tree(section.tx_power)
    hardware = build_hardware(scenario, topology, section.tx_power, gateways=gateways)
    overrides = link_overrides(scenario.link, topology)
    links = LinkPlan(scenario.link, overrides, topology, hardware.nodes, instance.streams)
    bare = _firmware(instance, method_index, clocked=rounds.is_clocked)
    return Outline(instance, method_index, rounds, tree, hardware, links, bare, bare.workload())


def _on_all_links(setup: Setup, instance: Instance) -> LinkPlan:
    overrides = link_overrides(instance.scenario.link, instance.topology)
    return replace(setup.links, topology=instance.topology, overrides=overrides)


def _survey(setup: Setup, links: LinkPlan, network: Network) -> list[Pair]:
    """The dead links. Gathered vectors can fill longer frames than those that the links are sized for."""
    longest = max(setup.firmware.gathered_bits or [0])
    if network.frame_bits is not None and longest > links.message_bits:
        network = links.carrying(min(longest, network.frame_bits), unicasts=True).network()
    return dead_links(network, needs_answers=setup.rounds.sync == "barrier")


def _gateways(outline: Outline) -> list[int]:
    return [node for node, board in enumerate(outline.hardware.nodes) if board.role == "gateway"]


def _risks(outline: Outline, seen_death: bool) -> Risks:
    boards = outline.hardware.nodes
    time_limit = outline.scenario.rounds.time_limit
    if outline.scenario.schedule is not None:
        time_limit = None
        if not seen_death:  # most deployments end with the first flat battery
            boards = [replace(board, battery=None) for board in boards]
    lossy = outline.links.is_lossy
    period = outline.rounds.given_period
    is_mortal = any(board.battery or board.fails_at is not None for board in boards)
    bare = None
    if not lossy and (period or is_mortal):
        bare = _bare_round(outline)
    return assess_risks(
        boards,
        clocked=outline.rounds.is_clocked,
        lossy=lossy,
        period=period,
        time_limit=time_limit,
        bare=bare,
        seen_death=seen_death,
    )


def _bare_round(outline: Outline) -> BareRound:
    traffic = outline.rounds.traffic(outline.bare, outline.links.model, Risks(), header_bits=0)
    network = outline.links.carrying(outline.bare.sized_bits, **traffic).network()
    peak_watts = []
    for board, draws in zip(outline.hardware.nodes, network.spec.ledger.draws, strict=True):
        peak_watts.append(board.sleep + board.compute + sum(draw.watts for draw in draws))
    timing = _timing(outline, _arithmetic(outline, outline.bare), network)
    return BareRound(timing.round_seconds, peak_watts)


def _fit(outline: Outline, risks: Risks, poor_links: bool = False) -> tuple[Setup, Network]:
    """The setup, and a network that can be asked about its links."""
    rounds = outline.rounds
    flags = {
        "clocked": rounds.is_clocked,
        "lossy": risks.lossy,
        "misses_messages": rounds.misses_messages(risks),
        "poor_links": poor_links,
        "restarts": risks.restarts,
    }
    firmware = _firmware(outline.instance, outline.method_index, **flags)
    arithmetic = _arithmetic(outline, firmware)
    if rounds.given_period is not None and _slowest_node(outline, arithmetic) > rounds.given_period:
        firmware = _firmware(outline.instance, outline.method_index, **flags, sits_out=True)
    header_bits = rounds.header_bits(risks, firmware)
    links = _sized_links(outline, firmware, risks, header_bits)
    network = links.network()
    timing = _timing(outline, arithmetic, network)
    header_bits = rounds.widened(header_bits, network, timing)
    memory = count_memory(firmware, rounds, header_bits, _solvers(outline))
    hardware = keeping_ram(outline.hardware, memory.needed)
    fitted = replace(outline, hardware=hardware, links=replace(links, boards=hardware.nodes))
    setup = Setup(
        **vars(fitted),
        risks=risks,
        firmware=firmware,
        arithmetic=arithmetic,
        header_bits=header_bits,
        timing=timing,
        memory=memory,
        link_warnings=tuple(network.warnings),
    )
    return setup, network


def _solvers(outline: Outline) -> list[int]:
    """The roots that have no computer behind them. One on mains is taken to have one."""
    if outline.tree is None:
        return []
    return [root for root in outline.tree.roots if not outline.hardware.nodes[root].mains]


def _firmware(instance: Instance, method_index: int, **flags: bool) -> Firmware:
    try:
        return build_firmware(instance.scenario.method[method_index], instance, **flags)
    except InputError as error:
        raise InputError(error.cause, f"method[{method_index + 1}].{error.place}") from None


def _arithmetic(outline: Outline, firmware: Firmware) -> Arithmetic:
    topology = outline.instance.topology
    degrees = [0] * len(topology)
    if firmware.algorithm.communicates:
        degrees = [len(senders) for senders in outline.rounds.senders(topology)]
    return count_arithmetic(firmware, outline.hardware.nodes, degrees)


def _sized_links(outline: Outline, firmware: Firmware, risks: Risks, header_bits: int) -> LinkPlan:
    rounds = outline.rounds
    message_bits = firmware.sized_bits + rounds.longest_header(header_bits, outline.workload)
    traffic = rounds.traffic(outline.bare, outline.links.model, risks, header_bits)
    return outline.links.carrying(message_bits, **traffic)


def _slowest_node(outline: Outline, arithmetic: Arithmetic) -> float:
    """The computing time before an exchange that a round must have room for."""
    return max(
        work.before_sending(outline.workload) * outline.rounds.allowance(board.evaluation_spread)
        for work, board in zip(arithmetic.nodes, outline.hardware.nodes, strict=True)
    )


def _timing(outline: Outline, arithmetic: Arithmetic, network: Network) -> Timing:
    load = outline.workload
    sending = 0.0
    if outline.bare.algorithm.communicates and outline.instance.topology.edges:
        messages = max(1, min(1, load.exchanges) + load.sends)  # between one exchange and the next
        sending = messages * outline.rounds.crossing_time(network)
    exchanges = max(1, load.exchanges)
    slowest = _slowest_node(outline, arithmetic)
    timing = Timing(
        exchanges=exchanges,
        computing=[work.before_sending(load) for work in arithmetic.nodes],
        evaluation_seconds=slowest,
        round_seconds=exchanges * (slowest + load.sleep + sending),
    )
    return outline.rounds.paced(timing)
