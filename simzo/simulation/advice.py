"""What a user should know about a method before it runs, and what its run assumes."""

from collections.abc import Iterator

from simzo.algorithms.registry import ALGORITHMS
from simzo.simulation import schedule_advice
from simzo.simulation.build.setup import Setup
from simzo.simulation.observe.metrics import ErrorMetrics
from simzo.simulation.observe.target import target_value
from simzo.warning import CodedWarning

_POWER_MARGIN = 1.001


def warnings(setup: Setup, least_gap: float | None) -> list[CodedWarning]:
    """Those of the instance, the hardware and the links, and then the method's own, each with its label."""
    method = setup.method
    own = (
        *_ignored_keys(setup),
        *_reach(setup, least_gap),
        *_timing(setup),
        *schedule_advice.method_warnings(setup),
        *method.algorithm.warnings(method.conditions),
        *_memory(setup),
        *_clipping(setup),
    )
    about_method = [warning.framed("{method}: ", method=setup.section.name) for warning in own]
    return [
        *setup.instance.warnings,
        *setup.hardware.warnings,
        *setup.arithmetic.warnings,
        *setup.network.warnings,
        *schedule_advice.warnings(setup),
        *about_method,
        *_power(setup),
    ]


def _ignored_keys(setup: Setup) -> Iterator[CodedWarning]:
    section = setup.section
    given = section.model_dump(exclude_defaults=True)
    if section.codec == "none":
        given.pop("compressor", None)
    if ignored := [key for key in given if not section.has(key)]:
        user = section.algorithm.shown + (f" with {section.codec.shown}" if section.has("compressor") else "")
        yield CodedWarning("unused-keys", "not used by {user}: {keys}.", user=user, keys=", ".join(ignored))
    clock_keys = [key for key in ("trigger", "period") if key in section.model_fields_set and key in given]
    if not setup.shares_rounds and (unused := [key for key in ("sync", "period") if key in given]):
        yield CodedWarning("unused-keys", "not used without shared rounds: {keys}.", keys=", ".join(unused))
    if setup.sync == "barrier" and clock_keys:
        yield CodedWarning("unused-keys", "not used under a barrier: {keys}.", keys=", ".join(clock_keys))
    if setup.uses_tree and section.sync == "clock":
        yield CodedWarning(
            "unused-keys", "not used on a tree, where a node waits for its children: {keys}.", keys="sync"
        )
    epsilon = setup.method.algorithm.epsilon
    if section.has("epsilon") and epsilon and given.get("epsilon", epsilon) < epsilon:
        text = "epsilon is raised from {given:g} to {used:.3g}, to keep probes inside Ω."
        yield CodedWarning("epsilon-raised", text, given=given["epsilon"], used=epsilon)


def _reach(setup: Setup, least_gap: float | None) -> Iterator[CodedWarning]:
    instance, target = setup.instance, setup.instance.scenario.target
    if not least_gap or not target.metric.endswith("_gap"):
        return
    metrics = ErrorMetrics(instance.objective, instance.optimum.value)
    value = target_value(target, metrics.measure(setup.method.start[None], 0.0))
    if least_gap > value:
        yield CodedWarning(
            "target-outside-set",
            "the target of {target:.3g} cannot be reached: the best point in the shrunk set has a gap of "
            "{gap:.3g}. Lower epsilon and mu, or widen Ω.",
            target=value,
            gap=least_gap,
        )


def _timing(setup: Setup) -> Iterator[CodedWarning]:
    if setup.period_is_short:
        sits_out = setup.method.conditions.sits_out
        yield CodedWarning(
            "short-period",
            "the period of {period:@s} is too short: evaluating and sending take up to {needed:@s}, and "
            + (
                "a node that is still evaluating sits the round out."
                if sits_out
                else "late messages are lost."
            ),
            period=setup.period,
            needed=setup.round_seconds,
        )


def _memory(setup: Setup) -> Iterator[CodedWarning]:
    topology = setup.instance.topology
    short = [
        (needed, hardware.ram_bytes, node)
        for node, hardware in enumerate(setup.hardware.nodes)
        if hardware.ram_bytes is not None
        and (needed := setup.ram_bytes(len(topology.neighbours[node]))) > hardware.ram_bytes
    ]
    if short:
        needed, has, node = max(short)
        text = (
            "the RAM is too small at {count} of {nodes} nodes: node {node} needs {needed:@B}, and its "
            "profile has {has:@B}."
        )
        counts = {"count": len(short), "nodes": len(topology)}
        yield CodedWarning("small-ram", text, **counts, node=topology.ids[node], needed=needed, has=has)


def _clipping(setup: Setup) -> Iterator[CodedWarning]:
    """Known only after the run."""
    for name in sorted(setup.method.encoder.clipped):
        text = "it sent numbers outside the range of {format}, and they arrived wrong. "
        yield CodedWarning("clipped", text + "Use float_bits = 64, or rescale the problem.", format=name)


def _power(setup: Setup) -> Iterator[CodedWarning]:
    """An ideal link lets a node send and hear several messages at once, which one radio cannot."""
    network, now = setup.network, setup.env.now
    is_foreseen = setup.method.algorithm.workload() and setup.method.payload_bits and not setup.uses_tree
    if network.has_one_radio or not (now or is_foreseen):
        return
    seconds = now or setup.period or setup.round_seconds
    for node, own in enumerate(setup.hardware.nodes):
        if now:
            joules = setup.ledger.joules(node, now)
            radio = joules["transmit"] + joules["receive"]
        else:  # before the run, all of the node's lines are taken to be as fast as its fastest
            airtimes = (network.repeat_time(node, other) for other in network.spec.topology.neighbours[node])
            radio = min(airtimes, default=0.0) * sum(draw.watts for draw in setup.ledger.draws[node])
        most = max(own.transmit, own.receive)
        if 0 < most * seconds * _POWER_MARGIN < radio and not own.transmit_per_bit:
            yield CodedWarning(
                "power-above-profile",
                "The joules are those of several radios a node: on {model} links a node sends and hears many "
                "messages at once, and draws more than the {most:@W} that its radio can. For one radio a "
                'node, set link.model = "broadcast" with link.half_duplex = true, or choose a real radio.',
                model=setup.instance.scenario.link.model,
                most=most,
            )
            return


def assumptions(setup: Setup) -> list[str]:
    if setup.uses_tree:
        rounds = (
            "Rounds on a routing tree: a node waits for its children, and then for the root's answer. "
            "Building the tree is counted apart, and measuring the links for it costs nothing."
        )
    elif not setup.shares_rounds:
        rounds = (
            "No shared rounds: each node goes at its own pace, and rounds.sync does not apply. The rounds "
            "that are counted are the observer's samples, taken at the pace of an average node."
        )
    elif setup.sync == "clock":
        rounds = "Clocked rounds: no round is mistimed by a clock's error, and a message is sent once."
    elif setup.header_bits:
        rounds = "Barrier rounds: a node waits for every live neighbour, and asks again for what is lost."
    else:
        rounds = (
            "Barrier rounds: a node waits for every neighbour; nothing can be lost, so there are no headers."
        )
    spread = "Computing times follow a gamma distribution, independently for each node and round."
    own_algorithm = (
        f"{setup.section.algorithm.shown} is not part of simzo. Its RAM and its counted operations are "
        "what it declares, and its nodes are taken to know when their neighbours sleep."
    )
    return [
        *setup.network.assumptions,
        rounds,
        *setup.method.algorithm.assumptions,
        *([] if setup.section.algorithm in ALGORITHMS.built_in else [own_algorithm]),
        *setup.hardware.assumptions,
        *setup.arithmetic.assumptions,
        *([spread] if any(node.evaluation_spread for node in setup.hardware.nodes) else []),
        *setup.instance.problem.assumptions,
        *schedule_advice.assumptions(setup),
    ]
