"""Makes a first scenario for a site: a radio, a battery, a schedule, a target and the rivals."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from scipy.spatial import KDTree

from simzo import units
from simzo.randomness import Streams
from simzo.scenario.keys import assign_all, parse_assignment
from simzo.scenario.load import load
from simzo.scenario.schema import Scenario
from simzo.scenario.sweep import cases
from simzo.simulation.build.instance import Instance
from simzo.simulation.build.site.reach import radio_reach
from simzo.simulation.build.site.topology import build_topology
from simzo.simulation.schedule.plan import effort, is_stock
from simzo.site import geometry
from simzo.site.topology import Topology

_Keys = dict[str, Any]  # dotted scenario keys and their values

_STACK = "orchestra"
_MARGIN = "10 dB"
_NEIGHBOURS = 8
_NODE_ROUNDS = 240_000  # on an ordinary radio in one run at most, which keeps the study to a minute or two
_MOST_FOR_TWO_REPEATS = 35  # nodes on a stock stack; more would make the study take longer than that
_SOLVES = 20
_HOURS = 24
_EXACT_FIT = 1e-4  # of the starting error; a central fit that misses by less tells nothing of the noise
_SHARE_OF_START = 0.05  # the target then
_TREE_METHODS: tuple[_Keys, ...] = (
    {"label": "sending the readings", "algorithm": "collect", "reading_bits": "auto"},
    {"label": "tree-zo", "algorithm": "tree-zo"},
)
_GOSSIP: tuple[_Keys, ...] = (
    {"label": "exact diffusion", "algorithm": "exact-diffusion", "compressor": "fixed-point"},
    {"label": "Com-DSZO", "algorithm": "com-dszo"},
)
# Under a clock, exact diffusion cannot use a codec.
_CLOCKED_GOSSIP: tuple[_Keys, ...] = (
    {"label": "exact diffusion", "algorithm": "exact-diffusion", "float_bits": 32, "sync": "clock"},
    {"label": "Com-DSZO", "algorithm": "com-dszo", "sync": "clock"},
)
_OPENING = """\
# simzo chose these settings for your site. Change what does not fit, and run this file with `simzo run`.
# `simzo check` says what a scenario means without running it, and the manual lists every key.
"""
_MADE_UP = "The site is real, but its readings are made up. Your own may need more rounds, or fewer."
_COMMENTS = {
    "repeats": "runs of each method, each with new noise; more tell close methods apart",
    "network.gateway": "it is on mains; give its id, if you know where it will stand",
    "network.range": "nodes this close are neighbours; more of them cost more energy",
    "network.relays": "adds relays where the radio does not reach with its margin",
    "link.model": "tsch, csma, lpl or lora",
    "link.stack": "firmware that ships: orchestra (Contiki-NG), minimal or msf; or custom, your own",
    "link.margin": "a link must have this much to spare, for rain, leaves and people",
    "link.spreading_factor": "each step up reaches further, and nearly doubles the time on air",
    "node.profile": "the board: cc2650, nrf52840, cc2538 or telosb; for lora, rfm95",
    "node.battery": 'or 2xL91, CR2032, LS14500, or an amount such as "2400 mAh"',
    "node.sensing": "a guess at what the readings of one solve cost; see your sensor's datasheet",
    "problem.kind": "what the nodes work out together",
    "problem.dimension": "the numbers that describe the answer; more give a finer map",
    "problem.change": "the readings are made up, and move by this share between solves",
    "problem.unit": 'of the readings, such as "°C", for the report',
    "problem.time": "the column that dates each reading",
    "problem.interval": "the time between a node's readings, as no column dates them; correct it",
    "target.metric": "the worst node's distance from a fit to all the readings",
    "target.value": "in the unit of the readings",
    "target.share": "of the solves must end on target",
    "schedule.every": "a solve starts this often, and the nodes sleep in between",
    "schedule.solves": "this many are simulated; with dated readings, let them span a day",
    "rounds.limit": "each method gets the fewest rounds a solve that meet the target, up to this",
    "method.reading_bits": "whole numbers over the sensor's range, of 16 bits unless the target needs more",
    "method.float_bits": "six such numbers fit into one frame",
    "method.sync": "on a stock stack, asking again for lost messages makes a round far longer",
    "method.algorithm": {
        "collect": "the gateway gets every reading, and sends the answer back",
        "tree-zo": "the nodes add up function values along a tree",
        "exact-diffusion": "neighbours swap their answers, and correct for their different data",
        "com-dszo": "neighbours swap compressed answers, and use only function values",
    },
}


def first_scenario(site: Path, readings: Path | None, changes: Iterable[str]) -> str:
    """The text of a scenario file for the working folder. `changes` are as for `--set`, and win.

    Raises InputError.
    """
    given = dict(map(parse_assignment, changes))
    keys: _Keys = {"name": site.stem, "repeats": 2, "network.file": site.as_posix()}
    topology = _topology(keys | {key: value for key, value in given.items() if key.startswith("network.")})
    if topology.gateway is None:
        keys["network.gateway"] = "centre"
    keys |= _radio(topology, given)
    keys |= {"node.battery": "2xAA", "node.sensing": "0.3 mJ"}
    keys |= _problem(topology, readings)
    keys |= {"target.metric": "worst_error", "target.value": 0.2, "target.share": 0.9}
    schedule = {"schedule.every": "1 h" if keys["link.model"] == "lora" else "15 min"}
    if readings:
        keys |= _for_readings(keys, schedule, given)
    else:
        keys |= schedule
    link = _with_users_radio(keys, given).link
    if is_stock(link):  # the pilot sizes the sample there, and spends few solves on a method that misses
        methods = _TREE_METHODS + _CLOCKED_GOSSIP
        if len(topology) > _MOST_FOR_TWO_REPEATS:
            keys["repeats"] = 1
    else:
        methods = _TREE_METHODS + _GOSSIP
        keys.setdefault("schedule.solves", _SOLVES)
    node_solves = keys.get("schedule.solves", _SOLVES) * len(topology) * effort(link, is_clocked=True)
    keys["rounds.limit"] = int(np.clip(round(_NODE_ROUNDS / node_solves, -1), 20, 500))
    scenario: dict[str, Any] = {"method": [dict(method) for method in methods]}
    scenario |= {key.partition(".")[0]: {} for key in keys if "." in key}  # so the sections keep this order
    assign_all(scenario, keys | given)
    return _commented(scenario)


def _topology(keys: _Keys) -> Topology:
    """On ideal links, where nodes are joined up to the least range that connects them."""
    return build_topology(cases(load({}, set=keys))[0], Streams(0, 0), None)


def _problem(topology: Topology, readings: Path | None) -> _Keys:
    is_field = readings is not None or topology.positions is not None
    keys: _Keys = {
        "problem.kind": "field" if is_field else "regression",
        "problem.dimension": min(6, max(1, len(topology) // 2)),
    }
    if readings:
        return keys | {"problem.file": readings.as_posix()}
    return keys | {"problem.unit": "°C", "problem.change": 0.05, "description": _MADE_UP}


def _with_users_radio(keys: _Keys, given: _Keys) -> Scenario:
    """A scenario of only the keys that describe the radio and its board."""
    chosen = {key: value for key, value in (keys | given).items() if key.startswith(("link.", "node."))}
    return load({}, set=chosen)


def _radio(topology: Topology, given: _Keys) -> _Keys:
    """TSCH, unless most nodes are too far apart for it. A file that has links of its own keeps them all."""
    is_ranged = bool(topology.edges) and any(warning.code == "range-assumed" for warning in topology.warnings)

    def radio(model: str, **link: Any) -> tuple[_Keys, float]:
        keys = {"link.model": model, "node.profile": "rfm95" if model == "lora" else "cc2650"}
        keys |= {f"link.{key}": value for key, value in link.items()}
        if model == "tsch":
            keys["link.stack"] = _STACK
        if is_ranged and radio_reach(_with_users_radio(keys, given)):
            keys["link.margin"] = _MARGIN
        reach = radio_reach(_with_users_radio(keys, given))
        return keys, reach.metres if reach else math.inf

    chosen = str(given.get("link.model", "")).lower()
    if not chosen and "link.stack" in given:
        chosen = "tsch"
    keys, reach = radio(chosen or "tsch")
    if topology.positions is None or not is_ranged:
        return keys
    least = float(geometry.lengths(topology.positions, np.array(topology.edges)).max())
    places = topology.positions[np.isfinite(topology.positions[:, :2]).all(axis=1), :2]
    distances, _ = KDTree(places).query(places, [2, min(_NEIGHBOURS + 1, len(places))])
    nearest, wanted = np.median(distances, axis=0)
    if chosen == "lora" or (not chosen and nearest > reach):
        for factor in range(7, 13):
            keys, reach = radio("lora", spreading_factor=factor)
            if reach >= least:
                break
    metres = max(least, wanted, 1.0)
    step = 10.0 ** (math.floor(math.log10(min(metres, reach))) - 1)
    steps = math.floor(metres / step) + 1
    if reach < math.inf:
        steps = min(steps, reach // step)
    metres = steps * step
    keys["network.range"] = f"{metres:.10g} m"
    if reach < math.inf:
        keys["network.relays"] = "auto"
    return keys


def _for_readings(keys: _Keys, schedule: _Keys, given: _Keys) -> _Keys:
    """Date the readings, solve no more often than they come, and ask for no more than they can tell."""

    def instance(more: _Keys) -> Instance:
        return Instance.of(cases(load({}, set=keys | more | given))[0], 0)

    found = dict(schedule)
    if not {"problem.time", "problem.interval"} & given.keys():
        undated = {key: value for key, value in given.items() if not key.startswith("schedule.")}
        column = Instance.of(cases(load({}, set=keys | undated))[0], 0).problem.time_column
        if column:
            found["problem.time"] = column
        else:
            found["problem.interval"] = (schedule | given)["schedule.every"]
    for warning in instance(found).problem.warnings:
        if warning.code == "sparse-readings":
            found["schedule.every"] = units.show(warning.fields["usual"], "s")
    # A night's readings are easier than a day's, so the few solves that there is time for must span both.
    if "problem.interval" not in found:
        if "schedule.every" not in given and instance(found).problem.solves_in_a_day > _HOURS:
            found["schedule.every"] = "1 h"
        found["schedule.solves"] = int(np.clip(instance(found).problem.solves_in_a_day, _SOLVES, _HOURS))
    first = instance(found)
    if not first.problem.unit:
        found["problem.unit"] = ""
    if target := _target(first, found.get("schedule.solves", _SOLVES)):
        # With fewer digits, the target would be stricter in one unit than in another.
        found["target.value"] = float(f"{target:.3g}")
    return found


def _target(instance: Instance, solves: int) -> float:
    """An error that suits the readings, in their unit. It is 0 if there is nothing to fit."""
    problem = instance.problem
    everyone = np.ones(len(instance.topology), bool)
    misses = []  # how far the central fit is from the readings, as the report gives it
    distances = []  # how far it is from the start
    for _ in range(solves):
        objective = problem.objective(everyone)
        if objective.central_error is None or objective.worst_error is None:
            return 0.0
        misses.append(objective.central_error())
        distances.append(objective.worst_error(problem.start()[None]))
        if problem.later:
            problem = problem.later(instance.streams.generator("change"))
    miss = float(np.median(misses))
    distance = float(np.median(distances))
    if miss <= _EXACT_FIT * distance:
        return _SHARE_OF_START * distance
    return miss / 3  # an error of a third of the central fit's own adds about 5 % to the whole


def _commented(scenario: Mapping[str, Any]) -> str:
    text = tomli_w.dumps({key: value for key, value in scenario.items() if key != "method"})
    text += "".join(f"\n[[method]]\n{tomli_w.dumps(method)}" for method in scenario["method"])
    lines = []
    section = ""
    for line in text.split("\n"):
        if line.startswith("["):
            section = f"{line.strip('[]')}."
        key, _, value = line.partition(" = ")
        comment = _COMMENTS.get(section + key)
        if isinstance(comment, dict):
            comment = comment.get(value.strip('"'))
        lines.append(f"{line:27} # {comment}" if comment else line)
    return _OPENING + "\n".join(lines)
