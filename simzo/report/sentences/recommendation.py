"""What to choose under one set of conditions, or that nothing reached the target."""

from simzo.analysis.statistics import Estimate
from simzo.report.sentences.parts import CHOOSE, Rows
from simzo.report.words import listed
from simzo.units import counted

# By the cost: what comes before the leader's leads, and each of them.
_AHEAD = {"time": "it is ", "energy": "", "lifetime": "its first battery lasts "}
_LEAD = {
    "time": "{factor} as fast as {name}",
    "energy": "{name} needs {factor} as much energy",
    "lifetime": "{factor} as long as with {name}",
}


def _choose(name: str, standing: str, feat: str, time: Estimate, energy: Estimate, toll: str) -> str:
    does = f"{feat} in {time.show('s')}, with {energy.show('J')} spent{toll}."
    if standing == "alone":
        return f"{name} {does}"
    return f"{CHOOSE[standing]} {name}: it {does}"


def _gets_every_node(deaths: bool) -> str:
    node = "live node" if deaths else "node"
    return f"gets every {node} to the target"


def _ahead_of_settings(cost: str, leads: list[str], settings: int, methods_vary: bool) -> str:
    text = _AHEAD[cost] + listed(leads)
    if methods_vary and settings > 1:
        text += ", each with its best method"
    elif methods_vary:
        text += ", with its best method"
    return f"{text}."


def _ahead_of_methods(cost: str, leads: list[str], setting: str | None) -> str:
    text = f"{_AHEAD[cost]}{listed(leads)}."
    if setting is None:
        return text
    return f"With {setting}, {text}"


def _missed(names: list[str], rounds: int | None, sometimes_reached: bool, capped: bool) -> str:
    text = f"{listed(names, most=3)} did not reach the target"
    if rounds:
        text += f" with {counted(rounds, 'round')} a solve"
    if sometimes_reached:
        text += " in half of the repeats or more"
    text += "."
    if capped:
        text += " That is the most that rounds.limit allows."
    return text


def _nothing_reached(name: str, is_alone: bool, sometimes_reached: bool) -> str:
    who = f"{name} did not reach" if is_alone else "No method reached"
    often = " in more than half of the repeats" if sometimes_reached else ""
    return f"{who} the target{often}."


def _came_nearest(name: str, is_alone: bool, error: str, rounds: str, target: str, toll: str) -> str:
    who = "It" if is_alone else f"{name} came nearest: it"
    return f"{who} ended at {error} after {rounds}, against a target of {target}{toll}."


ROWS: Rows = {
    "no-runs": lambda: "No run has finished yet.",
    "choose": _choose,
    "gets-every-node": _gets_every_node,
    "reaches-target": lambda: "reaches the target",
    "ahead-of-settings": _ahead_of_settings,
    "ahead-of-methods": _ahead_of_methods,
    "lead-over": lambda cost, name, factor: _LEAD[cost].format(name=name, factor=factor),
    "missed": _missed,
    "nothing-reached": _nothing_reached,
    "no-run-counts": lambda: "No run counts as reaching the target.",
    "runs-own-reason": lambda reason: f"{reason}.",
    "came-nearest": _came_nearest,
    "broke-off": lambda name, toll: f"{name} was on target until it broke off{toll}.",
}
