"""What a plan runs, and what it gains."""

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
