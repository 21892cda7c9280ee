"""Says in a few lines what a study simulates, and about how long that takes."""

from pathlib import Path
from typing import Any

from rich.table import Table

from simzo import units
from simzo.cli.output import console, say
from simzo.links.registry import LINK_MODELS
from simzo.quoting import some
from simzo.report.words import LINKS, METRICS, PROBLEMS, key_words, listed, percent, printable, setting
from simzo.scenario.keys import base_unit
from simzo.scenario.schema import Scenario
from simzo.scenario.sweep import as_written, cases
from simzo.units import counted


def show_overview(scenario: Scenario, description: dict[str, Any]) -> None:
    """`description` is what `simzo.check` returns."""
    first, methods, points = cases(scenario)[0].scenario, description["methods"], description["sweep"]
    swept = len(points) if points[0] else 0
    sizes = {"method": len(methods), "sweep point": swept, "repeat": first.repeats}
    factors = " × ".join(counted(count, noun) for noun, count in sizes.items() if count)
    say(f"{description['name']}: {factors} = {counted(description['runs'], 'run')}", "bold")
    rows = {
        "Site": _site(first, description),
        "Radio": _radio(first),
        "Battery": _battery(first, description),
        "Task": _task(first, description),
        "Target": _target(first, description["unit"]),
        "Methods": listed([method["label"] for method in methods], most=12),
        "Sweep": _sweep(points, as_written(scenario.sweep, points)),
        "Takes": _wait(description),
    }
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    table.add_column(overflow="fold")
    for name, text in rows.items():
        if text:
            table.add_row(name, printable(text))
    console().print(table)


def _site(scenario: Scenario, found: dict[str, Any]) -> str:
    text = f"{counted(found['nodes'], 'node')}, {counted(found['edges'], 'link')}"
    if extent := found["extent_m"]:
        text += ", on " + " by ".join(units.show(metres, "m") for metres in extent)
    file = scenario.network.file or scenario.network.positions
    text += f", from {Path(file).name}." if file else ", generated."
    if len(found["gateways"]) > 1:
        text += f" Nodes {', '.join(map(str, found['gateways']))} are the gateways, which a wire joins."
    elif found["gateway"] is not None:
        text += f" Node {found['gateway']} is the gateway."
    if cut := found["cut_nodes"]:
        which = "node" if len(cut) == 1 else "any of the nodes"
        text += f" The death of {which} {some(cut, 8)} would split the network."
    return text


def _radio(scenario: Scenario) -> str:
    link, model = scenario.link, LINK_MODELS[scenario.link.model]
    text = LINKS.get(link.model) or str(link.model)
    text += "" if model.is_radio else f" of {units.show(link.bandwidth, 'bit/s')}"
    if link.loss:
        text += f" with {percent(link.loss)} loss"
    text = f"{text[0].upper()}{text[1:]}, on the {scenario.node.profile or model.default_profile} board."
    if metres := scenario.network.range:
        text += f" Nodes up to {units.show(metres, 'm')} apart are neighbours."
    return text


def _battery(scenario: Scenario, found: dict[str, Any]) -> str:
    count = found["mains_nodes"]
    mains = f" {counted(count, 'node')} {'is' if count == 1 else 'are'} on mains." if count else ""
    if not found["battery_j"]:
        return f"None is given, so no node runs out.{mains}"
    amounts = " to ".join(dict.fromkeys(units.show(joules, "J") for joules in found["battery_j"]))
    cell = f" ({found['battery_type']})" if found["battery_type"] else ""
    harvest = " A harvest charges it." if scenario.node.harvest else ""
    return f"{amounts} a node{cell}.{harvest}{mains}"


def _task(scenario: Scenario, found: dict[str, Any]) -> str:
    problem = scenario.problem
    text = PROBLEMS[problem.kind].capitalize()
    text += f" with {counted(found['dimension'], 'unknown')}"
    if problem.kind != "python":
        text += f", from {Path(problem.file).name}" if problem.file else ", from made-up data"
    if problem.interval:
        text += f" with a row every {units.show(problem.interval, 's')}"
    when = f"every {units.show(scenario.schedule.every, 's')}" if scenario.schedule else "once"
    return f"{text}. The nodes solve it {when}."


def _target(scenario: Scenario, unit: str) -> str:
    target = scenario.target
    if not unit and scenario.problem.file and scenario.problem.kind != "logistic":
        unit = "(in the unit of the readings, which problem.unit names)"
    level = f"{target.value:g} {unit if target.metric == 'worst_error' else ''}".strip()
    level = f"{percent(target.fraction)} of its starting value" if target.fraction else level
    held = f" for {target.hold:,} rounds in a row" if target.hold > 1 else ""
    held = f" in {percent(target.share)} of the solves" if scenario.schedule else held
    return f"An error of at most {level}{held}. The error is {METRICS[target.metric].meaning}."


def _sweep(points: list[dict[str, Any]], written: dict[str, str]) -> str:
    parts = []
    for key in points[0]:
        unit = "" if key == "option" else base_unit(key)
        texts = (written.get(repr((key, point[key]))) or setting(point[key], unit) for point in points)
        values = list(dict.fromkeys(texts))
        parts.append(f"{key_words(key).name.capitalize()}: {listed(values, most=6)}.")
    return " ".join([*parts, "The lines above describe the first point."]) if parts else ""


def _wait(found: dict[str, Any]) -> str:
    if found["wait_s"] is None:
        return "That depends on how long the batteries last, because every solve is simulated."
    usual, most = map(_roughly, found["wait_s"])
    text = f"Roughly {usual} on one core"
    text += f", or {most} if every run needs all its rounds." if most != usual else "."
    if calls := found["uncounted_calls"]:
        text += (
            " Your own code adds its time. Finding f* and the problem's scale took "
            f"{counted(calls, 'call')} of your code, and a run makes more to measure its rounds. None counts "
            "as an evaluation; problem.max_uncounted_calls caps them."
        )
    return text


def _roughly(seconds: float) -> str:
    amount, unit = units.show(max(seconds, 1.0), "s").split()
    return f"{float(f'{float(amount):.1g}'):g} {unit}"
