"""What a user should know about a method on a scenario, before its run or after it."""

from collections.abc import Collection, Iterable, Iterator

from simzo.links.base import Network
from simzo.simulation.build.setup import Setup
from simzo.simulation.build.unused_keys import Unread, given_keys, unused_keys
from simzo.simulation.margins import thin_links
from simzo.simulation.observe.metrics import errors_at_start
from simzo.simulation.observe.target import target_value
from simzo.simulation.schedule.choice import schedule_class
from simzo.warning import CodedWarning

_POWER_MARGIN = 1.001
_OVERRIDE_KEYS = ("between", "direction", "blocked")


def warnings(
    setup: Setup, network: Network, least_gap: float | None, clipped: Collection[str] = ()
) -> list[CodedWarning]:
    """Those of the scenario, and then the method's own.

    `network` is the run's, or a new one before the run. `clipped` has the formats that a number did not fit.
    """
    firmware = setup.firmware
    own = [
        *_unused_method_keys(setup),
        *_raised_epsilon(setup),
        *_target_outside_set(setup, least_gap),
        *_short_period(setup),
        *firmware.algorithm.warnings(firmware.conditions),
        *_small_ram(setup),
        *thin_links(setup, network),
        *_clipping(clipped),
    ]
    return [
        *setup.instance.warnings,
        *_unused_scenario_keys(setup),
        *setup.hardware.warnings,
        *setup.arithmetic.warnings,
        *setup.link_warnings,
        *schedule_class(setup.scenario).warnings(setup),
        *about_the_method(setup, own),
        *_several_radios(setup, network),
    ]


def about_the_method(setup: Setup, warnings: Iterable[CodedWarning]) -> list[CodedWarning]:
    """The warnings, each after the method's label."""
    return [warning.framed("{method}: ", method=setup.section.name) for warning in warnings]


def _unused_scenario_keys(setup: Setup) -> Iterator[CodedWarning]:
    scenario = setup.scenario
    link_keys = given_keys([scenario.link, *scenario.link.override], "link.")
    given = link_keys | given_keys([scenario.node, *scenario.node.override], "node.")
    given |= given_keys([scenario.rounds], "rounds.")
    given |= given_keys([scenario.target], "target.")
    given |= given_keys(scenario.method, "method.")
    read = {"model", "override", *_OVERRIDE_KEYS, *setup.links.model.keys.model_fields}
    of_other_models = sorted(key for key in link_keys if key.removeprefix("link.") not in read)
    unread = [
        Unread(of_other_models, "Not used by the {model} link model: {keys}.", {"model": scenario.link.model})
    ]
    if not any((method.sync or scenario.rounds.sync) == "clock" for method in scenario.method):
        unread.append(Unread(["rounds.period"], '{keys} is not used, because rounds.sync is not "clock".'))
    if not any(board.battery for board in setup.hardware.nodes):
        text = "Not used, because no node has a battery: {keys}."
        unread.append(Unread(["node.harvest", "node.self_discharge"], text, harmless=0))
    unread.append(schedule_class(scenario).unread_keys())
    return unused_keys(given, unread)


def _unused_method_keys(setup: Setup) -> Iterator[CodedWarning]:
    section = setup.section
    given = given_keys([section])
    user = section.algorithm.shown
    if section.has("compressor"):
        user += f" with {section.codec.shown}"
    of_other_parts = [key for key in given if not section.has(key)]
    unread = Unread(of_other_parts, "not used by {user}: {keys}.", {"user": user}, harmless="none")
    return unused_keys(given, [unread, *setup.rounds.unread_keys()])


def _raised_epsilon(setup: Setup) -> Iterator[CodedWarning]:
    given = setup.section.value("epsilon")
    used = setup.firmware.algorithm.epsilon
    if setup.section.has("epsilon") and given is not None and used and given < used:
        text = "epsilon is raised from {given:g} to {used:.3g}, to keep probes inside Ω."
        yield CodedWarning("epsilon-raised", text, given=given, used=used)


def _target_outside_set(setup: Setup, least_gap: float | None) -> Iterator[CodedWarning]:
    target = setup.scenario.target
    if not least_gap or not target.metric.endswith("_gap"):
        return
    value = target_value(target, errors_at_start(setup))
    if least_gap > value:
        text = (
            "the target of {target:.3g} cannot be reached: the best point in the shrunk set has a gap of "
            "{gap:.3g}. Lower epsilon and mu, or widen Ω."
        )
        yield CodedWarning("target-outside-set", text, target=value, gap=least_gap)


def _short_period(setup: Setup) -> Iterator[CodedWarning]:
    timing = setup.timing
    if not timing.period_is_short:
        return
    text = "the period of {period:@s} is too short: evaluating and sending take up to {needed:@s}, and "
    if setup.firmware.conditions.sits_out:
        text += "a node that is still evaluating sits the round out."
    else:
        text += "late messages are lost."
    yield CodedWarning("short-period", text, period=timing.period, needed=timing.round_seconds)


def _small_ram(setup: Setup) -> Iterator[CodedWarning]:
    topology = setup.instance.topology
    short = []
    for node, board in enumerate(setup.hardware.nodes):
        needed = setup.memory.needed[node]
        if board.ram_bytes is not None and needed > board.ram_bytes:
            short.append((needed, board.ram_bytes, node))
    if not short:
        return
    needed, has, node = max(short)
    text = (
        "the RAM is too small at {count} of {nodes} nodes: node {node} needs {needed:@B}, and its "
        "profile has {has:@B}."
    )
    data = setup.memory.data[node]
    if data:
        text += " The rows of data that it holds take {data:@B} of that need."
    counts = {"count": len(short), "nodes": len(topology), "data": data}
    yield CodedWarning("small-ram", text, **counts, node=topology.ids[node], needed=needed, has=has)


def _clipping(clipped: Collection[str]) -> Iterator[CodedWarning]:
    text = (
        "it sent numbers outside the range of {format}, and they arrived wrong. Use float_bits = 64, or "
        "rescale the problem."
    )
    for name in sorted(clipped):
        yield CodedWarning("clipped", text, format=name)


def _several_radios(setup: Setup, network: Network) -> Iterator[CodedWarning]:
    """An ideal link lets a node send and hear several messages at once, which one radio cannot."""
    if network.has_one_radio:
        return
    for node, board in enumerate(setup.hardware.nodes):
        most = max(board.transmit, board.receive)
        if most and not board.transmit_per_bit and _radio_watts(setup, network, node) > most * _POWER_MARGIN:
            text = (
                "The joules are those of several radios a node: on {model} links a node sends and hears many "
                "messages at once, and draws more than the {most:@W} that its radio can. For one radio a "
                'node, set link.model = "broadcast" with link.half_duplex = true, or choose a real radio.'
            )
            yield CodedWarning("power-above-profile", text, model=setup.scenario.link.model, most=most)
            return


def _radio_watts(setup: Setup, network: Network, node: int) -> float:
    """The mean power of a node's sending and receiving. Before the run, it is 0 unless it can be foreseen."""
    ledger = network.spec.ledger
    now = network.spec.env.now
    if now:
        joules = ledger.joules(node, now)
        return (joules["transmit"] + joules["receive"]) / now
    gossips = setup.firmware.payload_bits and not setup.rounds.needs_tree
    if not (gossips and setup.firmware.algorithm.workload() and setup.timing.usual_round):
        return 0.0
    # All of the node's lines are taken to be as fast as its fastest.
    airtimes = [network.repeat_time(node, other) for other in network.spec.topology.neighbours[node]]
    watts = sum(draw.watts for draw in ledger.draws[node])
    return watts * min(airtimes, default=0.0) / setup.timing.usual_round
