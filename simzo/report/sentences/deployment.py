"""What is said of a deployment that solves again and again, and of its battery life."""

from simzo.report.sentences.parts import CHOOSE, Rows
from simzo.report.words import LINKS, duration, whole_percent
from simzo.units import counted

_STAYS = {"field": "the map stays", "localization": "the position stays"}


def _choose(name: str, radio: str | None, standing: str, outcome: str) -> str:
    if radio:
        name += f" over {LINKS.get(radio, radio)}"
    if standing == "alone":
        return f"With {name}, {outcome}."
    return f"{CHOOSE[standing]} {name}: {outcome}."


def _outcome(metric: str, problem: str, level: str, unnamed_unit: str, share: float, cost: str) -> str:
    """Such as "the map stays within 0.2 °C in 97 % of solves, and the first battery is flat after …"."""
    stays = "the error stays below"
    if metric == "worst_error":
        stays = _STAYS.get(problem, "the predictions stay") + " within"
    if unnamed_unit:
        level += f" (in {unnamed_unit})"
    return f"{stays} {level} in {whole_percent(share)} of solves, and {cost}"


def _first_flat(node: str | int | None, seconds: float) -> str:
    whose = "" if node is None else f", node {node}'s,"
    return f"the first battery{whose} is flat after {duration(seconds)}"


def _simulated_solves(solves: int, missed: int, span: float | None) -> str:
    text = counted(solves, "solve")
    if missed:
        text += f" ({missed:,} of them missed)"
    if span is not None:
        text += f" that span {duration(span)}"
    return text


def _assumes(basis: str | None, needs: list[str]) -> str:
    text = "The battery life "
    if basis is not None:
        text += f"is extrapolated from {basis}, and "
    text += "assumes that a battery gives all its charge. Real ones give less."
    return " ".join([text, *needs])


ROWS: Rows = {
    "choose-deployment": _choose,
    "outcome": _outcome,
    "solve-takes": lambda time, energy: f"a solve takes {time.show('s')} and {energy.show('J')}",
    "none-flat": lambda seconds: f"no battery is flat within {duration(seconds)}",
    "first-flat": _first_flat,
    "on-stock-firmware": lambda seconds: (
        "These figures need custom firmware. With Contiki-NG's stock scheduler, Orchestra, the first battery "
        f'would last {duration(seconds)} at most; link.stack = "orchestra" simulates it.'
    ),
    "first-node-varies": lambda mapped: (
        f"Which battery is flat first varies with the repeat. On the report's map it is node {mapped}'s."
    ),
    "shelf-life": lambda cell, seconds: (
        f"{cell} keeps for only about {duration(seconds)}, so plan on no more."
    ),
    "slow-start": lambda solves, seconds: (
        f"Up to {solves} solves miss the target at first, so the answer is poor for the first "
        f"{duration(seconds)}. A larger schedule.rounds shortens that."
    ),
    "never-leaks": lambda: (
        "A battery that is given as an amount does not discharge by itself here, as a named cell does, "
        "so it seems to last longer. Set node.self_discharge."
    ),
    "part-of-a-day": lambda every, span, needed: (
        f"With a solve every {duration(every)}, the study spans only {duration(span)}. If the readings "
        "change faster at other times of day, solves need more rounds, and the batteries are flat sooner. "
        f"With a day of readings, schedule.solves = {needed} covers it all."
    ),
    "simulated-solves": _simulated_solves,
    "battery-life-assumes": _assumes,
    "needs-suspended-slots": lambda: "It needs TSCH firmware that suspends its data slots between solves.",
    "needs-rechargeable": lambda: (
        "It counts on all of the harvest being stored, which needs a rechargeable battery."
    ),
    "sensing-left-out": lambda: "It leaves out the sensors' own energy, which node.sensing gives.",
}
