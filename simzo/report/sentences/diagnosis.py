"""Why a method missed the target. A cause completes "The likely cause is …", and advice completes "Try …"."""

import shlex

from simzo.report.sentences.parts import Rows
from simzo.report.words import duration, listed, number, percent
from simzo.units import counted


def _explained(causes: list[str], advice: str) -> str:
    return f"likely cause is {'; and '.join(causes)}. Try {advice}."


def _dead_links(count: int, links: str, cut_off: str | None, by_loss: bool) -> str:
    text = f"that nothing gets through on {counted(count, 'link')} ({links}) that the network needs"
    if cut_off:
        text += f", which cuts off {cut_off}"
    if by_loss:
        text += ": a loss is a share, so 1 loses every frame, and 0.01 loses 1 %"
    return text


def _target_of_zero(is_fraction: bool) -> str:
    text = "a target of 0, which noise keeps out of reach"
    if is_fraction:
        text += ": target.fraction is a share of an error that starts at 0"
    return text


def _likely_cause(name: str | None, causes: list[str], advice: str) -> str:
    opening = f"For {name}, the" if name else "The"
    return f"{opening} {_explained(causes, advice)}"


def _options(assignments: list[str]) -> str:
    return " ".join(f"--set {shlex.quote(text)}" for text in assignments)


def _more_time_a_solve(assignments: list[str], rounds: int) -> str:
    longer = _options(assignments) or "a longer schedule.every"
    shorter = f"fewer than {rounds:,} rounds a solve" if rounds > 1 else "faster links"
    return f"{longer}, or else {shorter}"


def _redundancy(is_gateway: bool, assignments: list[str]) -> str:
    spare = "a second gateway in network.gateway" if is_gateway else "more links or relays around the failure"
    return f"{spare}, or {_options(assignments)} if you can do without those answers"


def _nodes_failed(events: list[str], others: int) -> str:
    if others:
        events = [*events, f"{counted(others, 'other node')} failed too"]
    return f"that {listed(events)}"


def _flat_before_the_end(node: str | int, seconds: float, others: int, end: float) -> str:
    text = (
        f"that node {node}'s battery went flat after {duration(seconds)}, "
        f"before the end of schedule.duration ({duration(end)})"
    )
    if others:
        text += f", as did {counted(others, 'other')}"
    return text


def _batteries_ran_out(flat: int, nodes: int, seconds: float, reason: str) -> str:
    text = f"that the batteries of {flat:,} of the {nodes:,} nodes ran out within {duration(seconds)}"
    if reason:
        text += f" ({reason})"
    return text


def _no_repair(deaths: int | None, lost: float) -> str:
    what = "nodes died" if deaths else f"{percent(lost)} of the messages were lost"
    return f"that {what}, which the recursion as published does not survive"


ROWS: Rows = {
    "likely-cause": _likely_cause,
    "method-missed": lambda label, causes, advice: f"{label}: the {_explained(causes, advice)}",
    # What the runs say themselves.
    "runs-failed": lambda reason: f"an error in the runs ({reason})",
    "runs-stalled": lambda reason: f"that the runs stalled ({reason})",
    "runs-say": lambda reason: f"this: {reason}",
    # The network.
    "dead-links": _dead_links,
    "fell-apart": lambda seconds: f"that the network fell apart after {duration(seconds)}",
    "batteries-ran-out": _batteries_ran_out,
    "flat-at-once": lambda battery: f"that {battery}",
    "flat-while-settling": lambda node, seconds: (
        f"that the battery of node {node} was flat after {duration(seconds)}, "
        "before the warm start had settled"
    ),
    "flat-before-the-end": _flat_before_the_end,
    "nodes-failed": _nodes_failed,
    "slow-solves": lambda deadline: f"that its solves take longer than {deadline}",
    "no-messages": lambda: "that its nodes never exchange a message",
    "nothing-arrived": lambda: "that none of the messages arrived",
    "little-arrived": lambda share: f"that only {percent(share)} of the messages arrived",
    "short-period": lambda needed, lost: (
        f"a period too short for a round of {duration(needed)}: {percent(lost)} of the messages were late "
        "or lost"
    ),
    "no-repair": _no_repair,
    # The target and the limits.
    "target-of-zero": _target_of_zero,
    "no-round-ended": lambda: "that no round ended within the time limit",
    "too-few-rounds": lambda symptom: f"too few rounds: {symptom}",
    "too-little-time": lambda symptom: f"too little time: {symptom}",
    "out-of-reach": lambda cause: f"{cause}, but would need more than a million rounds",
    "short-solves": lambda rounds: f"too few rounds in a solve, which has {rounds:,}",
    "capped-solves": lambda rounds: f"too few rounds in a solve, where rounds.limit allows {rounds:,}",
    "target-too-tight": lambda rounds, key: (
        f"a target too tight for this method in the {rounds:,} rounds a solve that {key} allows"
    ),
    # The method's settings.
    "outside-shrunk-set": lambda floor: (
        f"an optimum outside the shrunk set, in which no point has a gap below {number(floor)}"
    ),
    "codec-variance": lambda levels, dimension: (
        f"the codec's variance: with {counted(levels, 'level')} for {dimension:,} coordinates, "
        "a message adds more error than it corrects"
    ),
    "codec-too-sparse": lambda: (
        "a codec that keeps too little of each vector: the nodes learn too slowly of each other"
    ),
    "short-floats": lambda bits: (
        f"{bits}-bit floats: rounding a state changes it by about as much as the nodes differ"
    ),
    "step-too-long": lambda ratio: (
        f"a step too long: it began at {number(ratio)} times the derived one, and the gap rose"
    ),
    "step-too-long-for-noise": lambda ratio: (
        f"a step too long for the noise: it ended at {number(ratio)} times the derived one"
    ),
    "step-too-short": lambda ratio: f"a step too short: it ended at {percent(ratio)} of the derived one",
    "mixing-overshoots": lambda keys: (
        f"too large a {listed(keys)}: the nodes overshoot as they move towards each other"
    ),
    "mixing-too-slow": lambda keys: (
        f"too small a {listed(keys)}: the nodes move towards each other too slowly to agree"
    ),
    "probe-too-long": lambda ratio: (
        f"a probe too long: at {number(ratio)} times the derived mu, curvature swamps the slope"
    ),
    "probe-too-short": lambda: (
        "a probe too short: noise or rounding swamps the difference between its two values"
    ),
    "narrow-valley": lambda: (
        "an ill-conditioned objective, such as a narrow valley: its steep sides allow only short steps, "
        "and its floor takes many of them"
    ),
    "not-known": lambda symptom: f"not known: {symptom}, and no setting stands out",
    # Symptoms.
    "not-yet-held": lambda: "it was at the target, but had not yet held it",
    "still-falling": lambda: "the error was still falling",
    "hardly-begun": lambda: "the run had hardly begun",
    "error-rose": lambda: "the error rose",
    "stopped-falling": lambda: "the error had all but stopped falling",
    "diverged": lambda reason: reason or "the run diverged",
    # Advice.
    "try-setting": _options,
    "try-more-time-a-solve": _more_time_a_solve,
    "try-redundancy": _redundancy,
    "try-mending": lambda: "again once that is mended",
    "try-remedy": lambda remedy: f"to {remedy}",
    "try-positive-target": lambda: "a target.value above 0",
    "try-looser-target": lambda: "a looser target",
    "try-larger-battery": lambda key: f"a larger {key}",
    "try-more-time": lambda: "a longer one, or faster links",
    "try-denser-network": lambda: "a longer range or more nodes",
    "try-planning": lambda: "`simzo plan`, which searches the settings",
}
