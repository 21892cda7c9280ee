"""What a plan runs, and what it gains."""

from simzo import units
from simzo.analysis.plan import Cost
from simzo.analysis.statistics import Estimate
from simzo.planning.findings import CHOSEN_ON_FRESH_SEEDS
from simzo.report.sentences.parts import Rows
from simzo.report.words import duration, number, shown

_BETTER = {
    "time": "is {} times as fast as",
    "energy": "needs {} times less energy than",
    "bits": "sends {} times fewer bits than",
}


def _method(algorithm: str, sends_readings: bool, messages: str) -> str:
    gloss = " (sending the readings)" if sends_readings else ""
    return f"{algorithm}{gloss} with {messages}"


def _reaches(method: str, cost: str, median: Estimate) -> str:
    preposition = "in" if cost == "time" else "with"
    return f"The plan, {method}, reaches the target {preposition} {shown(median, cost)}."


def _ratio(more: float, less: float) -> str:
    return number(more / less) if less else "infinitely many"


def _other_on_target(name: str, reached: int, repeats: int, cost: str, theirs: Estimate | None) -> str:
    spent = f", and needs {shown(theirs, cost)}" if theirs else ""
    return f"{name} is on target in {reached} of {repeats} repeats{spent}."


def _slotframes(slotframes: dict[str, int]) -> str:
    return " and ".join(f"link.{key} = {slots}" for key, slots in slotframes.items())


def _outcome(cost: str, median: Cost | None) -> str:
    if median is None:
        return "misses the target"
    amount = units.show(median["value"], "J" if cost == "energy" else "s")
    if cost != "lifetime":
        return f"needs {amount}"
    return f"lasts over {amount}" if median["is_exceeded"] else f"lasts {amount}"


def _before_tuning(slotframes: dict[str, int], cost: str, own: Cost | None, planned: Cost | None) -> str:
    lengths = " and ".join(map(str, slotframes.values()))
    return (
        f"With your scenario's {lengths} slots, your own method {_outcome(cost, own)}, "
        f"and the planned method {_outcome(cost, planned)}."
    )


def _limits(missed: int, repeats: int, notes: list[str]) -> str:
    if missed > 0:
        return " ".join([f"In {missed} of {repeats} repeats it misses the target or a limit.", *notes])
    return " ".join(notes)


def _searched(
    trials: int, chosen_on_fresh_seeds: bool, computing_s: float | None, left_out: list[str]
) -> str:
    sentences = [f"The search tried {trials:,} settings, and these repeats have seeds that it never saw."]
    if chosen_on_fresh_seeds:
        sentences.append(CHOSEN_ON_FRESH_SEEDS)
    if computing_s is not None:
        sentences.append(f"Of the plan's time, {duration(computing_s)} is computing.")
    return " ".join(sentences + left_out)


ROWS: Rows = {
    "plan-reaches": _reaches,
    "plan-lasts": lambda method, outcome: f"With the plan, {method}, {outcome}.",
    "nearest-miss": lambda method, misses: (
        f"Nothing that was tried meets the constraints. The nearest miss is {method}: {'; '.join(misses)}."
    ),
    "method": _method,
    "method-label": lambda label: label,
    "codec": lambda name: name,
    "floats": lambda bits: f"{bits}-bit floats",
    "whole-readings": lambda bits: f"{bits}-bit whole numbers",
    "slotframes-tuned": lambda slotframes: f"It sets {_slotframes(slotframes)}.",
    "slotframes-kept": lambda slotframes: f"The plan keeps {_slotframes(slotframes)}.",
    "before-tuning": _before_tuning,
    "gain-divides": lambda slotframes, method: (
        f"So the plan gains a factor of {number(slotframes * method)}: {number(slotframes)} from the "
        f"slotframes, and {number(method)} from the method."
    ),
    "rest-costs-more": lambda before, after: (
        f"The plan's slotframes raise a node's power between solves from {units.show(before, 'W')} to "
        f"{units.show(after, 'W')}, which shortens its battery's life."
    ),
    "slow-to-form": lambda: (
        "With longer slotframes a network takes longer to form, which is not simulated. Try them on your "
        "boards before you deploy."
    ),
    "on-planned-slotframes": lambda name: f"{name} on the plan's slotframes",
    "own-method": lambda: "your own method",
    "rival-method": lambda label: f"the {label} rival",
    "ratio": _ratio,
    "plan-ahead": lambda name, cost, theirs, ratio: (
        f"It {_BETTER[cost].format(ratio)} {name} ({shown(theirs, cost)})."
    ),
    "plan-behind": lambda name, cost, theirs, ratio: (
        f"It needs {ratio} times the {cost} of {name} ({shown(theirs, cost)})."
    ),
    "plan-level": lambda name, cost, theirs: (
        f"These repeats cannot tell it from {name} ({shown(theirs, cost)})."
    ),
    "plan-lasts-longer": lambda name, theirs, ratio: (
        f"The first battery lasts {ratio} times as long as with {name} ({shown(theirs, 'lifetime')})."
    ),
    "other-on-target": _other_on_target,
    "other-lasts": lambda name, theirs: f"With {name}, the first battery lasts {shown(theirs, 'lifetime')}.",
    "compression-does-not-pay": lambda: "Compression does not pay here.",
    "tighter-target": lambda stored: stored,
    "plan-limits": _limits,
    "plan-sends-readings": lambda: (
        "The plan sends the nodes' data to one place. If that is ruled out, as by privacy, plan again with "
        "--without collect."
    ),
    "how-searched": _searched,
}
