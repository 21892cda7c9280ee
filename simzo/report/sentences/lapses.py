"""Where the network gives no answer: solves that are missed, a mesh that falls apart, a battery too small."""

from simzo.report.sentences.parts import Rows
from simzo.report.words import duration, listed, number, percent, whole_percent
from simzo.units import counted, show


def _too_slow(names: list[str], deadline: str | None) -> str:
    whose = "its" if len(names) == 1 else "their"
    limit = deadline or "schedule.every or schedule.timeout"
    return f"{listed(names, most=3)} cannot keep the schedule: {whose} solves take longer than {limit}."


def _too_slow_by_conditions(names: list[str], places: list[str]) -> str:
    clauses = [f"{name} {place}" for name, place in zip(names, places, strict=True)]
    return f"The schedule cannot be kept by {listed(clauses, most=3)}, since solves take too long."


def _missed_solves(name: str, place: str, missed: int, due: int, longest: float, varies: bool) -> str:
    if place:
        name += f" at {place}"
    repeat = " in the worst repeat" if varies else ""
    if missed == due:
        count = f"every solve is missed{repeat} ({due:,} are due)"
    else:
        verb = "is" if missed == 1 else "are"
        count = f"{missed:,} of the {due:,} solves that are due {verb} missed{repeat}"
    return f"With {name}, {count}, and the longest time without a fresh answer is {duration(longest)}."


def _share_short(name: str, is_alone: bool, share: float, wanted: float) -> str:
    who = "It" if is_alone else f"{name} came nearest: it"
    return f"{who} is on target in {whole_percent(share)} of the solves, and {percent(wanted)} must be."


def _falls_apart(reason: str, place: str, count: int, runs: int, elsewhere: list[str]) -> str:
    conditions = []
    if place:
        conditions.append(f"with {place}")
    if count < runs:
        conditions.append(f"in {count} of {runs} runs")
    text = ", ".join([*conditions, reason]) + "."
    if elsewhere:
        text += f" Nodes are cut off with {listed(elsewhere, most=3)} too."
    return text


def _node_down(node: str | int, start: float, end: float, others: int) -> str:
    text = f"node {node} was down from {duration(start)} to {duration(end)}"
    if others:
        text += f" (and in {counted(others, 'other outage')})"
    return text


def _battery_flat(node: str | int, joules: float, when: str, others: list[str]) -> str:
    text = f"node {node}'s battery ({number(joules)} J) was flat {when}, before any solve had ended"
    if len(others) == 1:
        text += f", as was that of node {others[0]}"
    elif others:
        text += f", as were those of nodes {listed(others)}"
    return text


def _flat_early(name: str, place: str, battery: str) -> str:
    if place:
        name += f" at {place}"
    return f"With {name}, {battery}."


ROWS: Rows = {
    "deadline": lambda key, seconds: f"{key} ({duration(seconds)})",
    "too-slow": _too_slow,
    "too-slow-by-conditions": _too_slow_by_conditions,
    "missed-solves": _missed_solves,
    "share-short": _share_short,
    "nothing-can-run": lambda: "No method can run on this network, since it is not connected.",
    "falls-apart": _falls_apart,
    "node-down": _node_down,
    "node-failed": lambda node, seconds: f"node {node} failed after {duration(seconds)}",
    "flat-early": _flat_early,
    "battery-flat": _battery_flat,
    "at-first-reading": lambda joules: f"at its first reading ({show(joules, 'J')})",
    "drained-by": lambda seconds, use: f"after {duration(seconds)}, mostly from {use}",
}
