"""The section on one run of the recommended choice: maps that a slider replays, and its first rounds."""

import math
from dataclasses import dataclass, replace
from functools import partial
from statistics import median
from typing import Literal

import numpy as np

from simzo import units
from simzo.analysis.choices import Choice
from simzo.analysis.failures import has_died, has_failed_for_good
from simzo.analysis.margins import margins_in_use
from simzo.analysis.records import Columns, Record, as_rows, on_mains
from simzo.arrays import Vector
from simzo.report.document import Block, Figure, Figures, Fold, Paragraph, Section
from simzo.report.palette import ENERGY_SHADES, ERROR_SHADES
from simzo.report.plots.maps import NodeMap, Shading, draw_field, draw_localization, draw_map
from simzo.report.plots.timeline import draw_timeline
from simzo.report.view import View
from simzo.report.words import duration, in_unit, joined, percent, rough_percent
from simzo.simulation.observe.snapshots import MOST_NODES
from simzo.simulation.result import Deployment, Details, Frame, Timeline
from simzo.units import counted

_ALIKE = 0.999  # this share of the greatest load counts as the same
_DRAIN_STEPS = 20


@dataclass(frozen=True)
class ShownRun:
    """The run that the maps show. It is the first repeat, which alone has snapshots."""

    choice: Choice
    record: Record
    nodes: Columns
    details: Details
    place: str  # the conditions, after " at "

    @property
    def deployment(self) -> Deployment | None:
        return self.details.get("deployment")

    @property
    def sample(self) -> list[int]:
        snapshots = self.details.get("snapshots")
        return snapshots["nodes"] if snapshots else []

    @property
    def frames(self) -> list[Frame]:
        """One frame alone makes no replay."""
        snapshots = self.details.get("snapshots")
        if snapshots and len(snapshots["frames"]) > 1:
            return snapshots["frames"]
        return []

    def replayed(self, key: Literal["error", "energy_j"]) -> list[Vector]:
        """For each frame, the value of every node. It is NaN outside the sample."""
        values = np.full((len(self.frames), len(self.nodes["node"])), np.nan)
        for row, frame in zip(values, self.frames, strict=True):
            row[self.sample] = np.array(frame[key], float)
        return list(values)


def shown_run(view: View) -> ShownRun | None:
    for situation, pick in zip(view.situations, view.decision.picks, strict=True):
        for choice in (pick or situation.nearest, *situation.order):
            for run in choice.method.measured:
                details = view.evidence.details(run["run"])
                nodes = view.evidence.nodes(run["run"])
                if details and nodes:
                    return ShownRun(choice, run, nodes, details, view.at(situation))
    return None


def site(view: View, run: ShownRun | None) -> Section:
    if run is None:
        return Section("The site", [])
    node_map, remark = _node_map(run)
    lifetimes = _lifetime_map(run, node_map)
    # In the few solves before an extrapolation, no battery drains by enough to see.
    is_extrapolated = lifetimes and run.record["elapsed_s"] < (run.record["lifetime_s"] or 0.0) * _ALIKE
    figures = [lifetimes]
    if not is_extrapolated:
        figures.append(_energy_map(run, node_map))
    figures += [_error_map(view, run, node_map), _picture(run, node_map)]
    steps = [_step(run, frame) for frame in run.frames]
    note = Paragraph(joined(_what_is_shown(run), remark), "note")
    blocks: list[Block] = [note, Figures(list(filter(None, figures)), steps)]
    if is_extrapolated:
        blocks += _draining(run, node_map)
    return Section("The site", blocks)


def _step(run: ShownRun, frame: Frame) -> str:
    """After the first solve, a count of rounds would leave out the periods that were skipped."""
    seconds = frame["time_s"]
    if run.deployment and seconds > run.deployment["every_s"]:
        return f"{duration(seconds)}, solve {math.ceil(seconds / run.deployment['every_s']):,}"
    return f"{duration(seconds)}, round {frame['round']:,}"


def _what_is_shown(run: ShownRun) -> str:
    record = run.record
    repeats = len(run.choice.runs)
    which = f"repeat {record['repeat'] + 1} of {repeats}" if repeats > 1 else "the run"
    size = f"{counted(record['nodes'], 'node')} and {counted(record['edges'], 'link')}"
    text = f"The maps show {which} of {run.choice.name}{run.place}, on {size}."
    if not run.deployment:
        text += " They count the whole run, with its rounds after the target."
    elif run.frames and run.choice.point.has_skipped(record):
        text += " The replay jumps over the quiet periods that were not simulated."
    return text


def first_rounds(run: ShownRun | None) -> Fold:
    heading = "Who waited for whom in the first rounds"
    if run is None or not any(end > 0 for *_, end in run.details["timeline"]["spans"]):
        return Fold(heading, [])
    timeline = run.details["timeline"]
    if run.deployment:
        timeline = _before(timeline, run.deployment["every_s"])
    ids = run.nodes["node"]
    lanes = {node: str(ids[node]) for node in timeline["nodes"]}
    sentences = []
    if timeline.get("waits"):
        sentences.append("An arrow is the last message that a node waited for.")
    if len(lanes) < len(ids):
        sentences.append(f"These are {len(lanes)} of the {len(ids):,} nodes.")
    draw = partial(draw_timeline, timeline=timeline, names=lanes)
    title = f"What did each node do with {run.choice.name}{run.place}?"
    figure = Figure("timeline", title, joined(*sentences, _busiest_link(run)), draw)
    return Fold(heading, [Figures([figure])])


def _before(timeline: Timeline, seconds: float) -> Timeline:
    """Beside the sleep until a second solve, the rounds would be too short to see."""
    first: Timeline = {
        "nodes": timeline["nodes"],
        "spans": [span for span in timeline["spans"] if span[2] < seconds],
        "round_ends": [end for end in timeline["round_ends"] if end[1] < seconds],
        "waits": [wait for wait in timeline.get("waits", ()) if wait[2] < seconds],
    }
    return first if first["round_ends"] else timeline


def _busiest_link(run: ShownRun) -> str:
    link = run.details["bottleneck_link"]
    if not link or run.choice.point.has_skipped(run.record):
        return ""
    shares = run.details["utilisation"]
    alike = sum(share >= link["utilisation"] * _ALIKE for share in shares) - 1
    busy = f"is in use {percent(link['utilisation'])} of the time"
    if 0 < alike == len(shares) - 1:
        return f"Every link {busy}, so none is the bottleneck."
    if alike > 0:
        verb = "is" if alike == 1 else "are"
        busy += f"; {counted(alike, 'other')} {verb} as busy"
    ids = run.nodes["node"]
    return f"The busiest link, from {ids[link['sender']]} to {ids[link['receiver']]}, {busy}."


def _without_battery(nodes: Columns, node: int) -> str:
    return "on mains power" if nodes["mains"][node] else "no battery was given"


def _lifetime_map(run: ShownRun, node_map: NodeMap) -> Figure | None:
    nodes = run.nodes
    if not run.deployment or all(lasts is None for lasts in nodes["lifetime_s"]):
        return None
    horizon = run.deployment["horizon_s"]
    row = run.deployment["node"]
    seconds = np.array([horizon if lasts is None else lasts for lasts in nodes["lifetime_s"]], float)
    seconds[[not held for held in nodes["battery_j"]]] = np.nan
    # A node that fails for good draws nothing more, which is no long battery life.
    rows = enumerate(as_rows(nodes))
    failed = [number for number, node in rows if has_failed_for_good(run.choice.point, node)]
    seconds[failed] = np.nan

    def describe(node: int, lasts: float) -> str:
        if node in failed:
            return f"it failed after {duration(nodes['death_s'][node])}"
        if np.isnan(lasts):
            return _without_battery(nodes, node)
        if nodes["lifetime_s"][node] is not None:
            return f"its battery lasts {duration(lasts)}"
        return f"its battery lasts more than {duration(lasts)}"

    middle = float(np.nanmedian(seconds))
    typical = duration(middle)
    if middle >= horizon:
        typical = f"more than {typical}"
    caption = (
        f"The battery of node {nodes['node'][row]}, with {counted(nodes['degree'][row], 'neighbour')}, is "
        f"flat first. A typical one lasts {typical}."
    )
    shading = Shading("Battery life", "s", ENERGY_SHADES[::-1], seconds, describe)
    draw = partial(draw_map, node_map=node_map, shading=shading, ringed=(row, "flat first"))
    return Figure("lifetime-map", "How long does each battery last?", caption, draw)


def _draining(run: ShownRun, node_map: NodeMap) -> list[Block]:
    """A map with a slider of its own. It is folded away, because at rest it repeats that of the lifetimes."""
    nodes = run.nodes
    end = run.record["lifetime_s"]
    count = len(nodes["node"])
    if not end or node_map.dead or any(nodes["harvested_j"]) or count > MOST_NODES:
        return []  # with a death or a harvest, the charge does not fall evenly
    held, lasts, watts, leaked = (
        np.array(nodes[key], float) for key in ("battery_j", "lifetime_s", "mean_power_w", "leaked_j")
    )
    # A battery that outlasts the deployment has no stored lifetime.
    rates = np.where(np.isnan(lasts), (watts + leaked / run.record["elapsed_s"]) / held, 1 / lasts)
    times = np.linspace(0, end, _DRAIN_STEPS + 1)
    frames = [100 * (1 - rates * time).clip(0).round(9) for time in times]

    def describe(node: int, left: float) -> str:
        if np.isnan(left):
            return _without_battery(nodes, node)
        return f"{rough_percent(left / 100)} of its battery left"

    shading = Shading("Charge left (%)", "", ENERGY_SHADES[::-1], frames[-1], describe, frames)
    node_map = replace(node_map, sample=range(count), dead_by_frame=[()] * len(frames))
    typical = rough_percent(np.nanmedian(frames[-1]) / 100)
    caption = (
        f"When the first battery is flat, a typical one has {typical} left. This is "
        "extrapolated: each node goes on drawing what it drew in the simulated solves."
    )
    ringed = int(np.nanargmax(rates)), "flat first"
    draw = partial(draw_map, node_map=node_map, shading=shading, ringed=ringed)
    figure = Figure("charge-map", "How much charge is left?", caption, draw)
    steps = [f"{duration(time)}, extrapolated" for time in times]
    return [Fold("Watch the batteries drain", [Figures([figure], steps)])]


def _energy_map(run: ShownRun, node_map: NodeMap) -> Figure:
    nodes = run.nodes
    mains = on_mains(nodes)
    joules = np.where(mains, np.nan, np.array(nodes["energy_j"], float))
    row = int(np.nanargmax(joules))
    if np.nanmin(joules) >= _ALIKE * joules[row]:
        who = "Every node on a battery" if mains.any() else "Every node"
        caption = f"{who} spends {units.show(joules[row], 'J')}."
        ringed = None
    else:
        caption = _hungriest(run, row, median(joules[~mains]))
        ringed = row, "spends most"

    def describe(node: int, spent: float) -> str:
        if mains[node]:
            return "on mains power"
        text = f"{units.show(spent, 'J')} spent"
        if held := nodes["battery_j"][node]:
            text += f", {percent(max(0.0, 1 - spent / held))} of its battery left"
        return text

    frames = []
    if len(run.sample) == len(joules):
        frames = [np.where(mains, np.nan, values) for values in run.replayed("energy_j")]
    shading = Shading("Energy spent", "J", ENERGY_SHADES, joules, describe, frames)
    draw = partial(draw_map, node_map=node_map, shading=shading, ringed=ringed)
    return Figure("map", "Which node spends the most?", caption, draw)


def _hungriest(run: ShownRun, row: int, typical_joules: float) -> str:
    nodes = run.nodes
    text = (
        f"Node {nodes['node'][row]}, with {counted(nodes['degree'][row], 'neighbour')}, spends the most: "
        f"{units.show(nodes['energy_j'][row], 'J')}, against {units.show(typical_joules, 'J')} at a typical "
        "node."
    )
    if nodes["battery_j"][row] and not run.record.get("deaths"):
        text += f" Node {nodes['node'][_first_to_die(nodes)]}'s battery would be flat first."
    return text


def _first_to_die(nodes: Columns) -> int:
    used = [
        spent / held if held else 0 for spent, held in zip(nodes["energy_j"], nodes["battery_j"], strict=True)
    ]
    return int(np.argmax(used))


def _error_map(view: View, run: ShownRun, node_map: NodeMap) -> Figure | None:
    frames = run.replayed("error")
    errors = np.array(run.nodes.get("final_gap", ()), float)
    metric = run.choice.point.metric
    is_target = metric == "worst_gap"
    unit = ""
    if frames and metric == "worst_error":  # the snapshots then have that, and the node table has gaps
        errors = frames[-1]
        is_target = True
        unit = view.evidence.unit(run.choice.point)
    if not np.any(np.concatenate([errors, *frames]) > 0):
        return None
    caption = ""
    if np.isfinite(errors).any():
        row = int(np.nanargmax(errors))
        caption = f"Node {run.nodes['node'][row]} ends furthest from the best answer."
        if np.nanmin(errors) >= _ALIKE * errors[row]:
            caption = "All nodes end equally far from the best answer."
    if frames and len(run.sample) < len(errors):
        caption += f" The replay follows {len(run.sample)} of the nodes."
        errors = frames[-1]
    target = run.record["target_value"] if is_target else None
    shading = Shading(
        f"Error ({unit})" if unit else "Error",
        "",
        ERROR_SHADES,
        errors,
        lambda _, error: f"error {in_unit(error, unit)}",
        frames,
        is_log=True,
        target=target,
    )
    draw = partial(draw_map, node_map=node_map, shading=shading)
    return Figure("error-map", "How far off is each node?", caption.strip(), draw)


def _picture(run: ShownRun, node_map: NodeMap) -> Figure | None:
    picture = run.details["picture"]
    if not picture or not node_map.to_scale:
        return None
    if picture["kind"] == "field":
        when = " in the last simulated solve" if run.deployment else ""
        caption = f"It is the nodes' average answer{when}. Each dot has the colour of that node's readings."
        draw = partial(draw_field, node_map=node_map, picture=picture)
        return Figure("field", "What field did the nodes fit?", caption, draw)
    if picture["kind"] != "localization":
        return None
    estimates = np.array(picture["estimates"], float).reshape(-1, len(picture["source"]))
    metres = np.linalg.norm(estimates - picture["source"], axis=1)
    caption = ""
    if metres.size and np.isfinite(metres).all():
        caption = f"The worst estimate is {units.show(metres.max(), 'm')} from the source."
    draw = partial(draw_localization, node_map=node_map, picture=picture)
    return Figure("localization", "Where do the nodes place the source?", caption, draw)


def _node_map(run: ShownRun) -> tuple[NodeMap, str]:
    """What the maps share, and a sentence about any positions that had to be made up."""
    nodes = run.nodes
    edges = run.details["edges"]
    remark = ""
    places = np.array([nodes["x_m"], nodes["y_m"]], float).T
    unknown = int(np.isnan(places).any(axis=1).sum())
    to_scale = unknown <= len(places) / 2
    if unknown:
        from simzo.report.plots import layout  # networkx is slow to import

        if to_scale:
            places = layout.complete(places, edges)
            remark = f"A node with no position ({unknown} of them) is drawn amid its neighbours."
        else:
            places = layout.lay_out(len(places), edges)
            remark = "Positions are unknown, so they show only who is linked to whom."
    rows = {name: row for row, name in enumerate(nodes["node"])}
    parents = enumerate(nodes.get("parent", ()))
    node_map = NodeMap(
        places,
        list(map(str, nodes["node"])),
        edges,
        to_scale,
        tree=[(row, rows[parent]) for row, parent in parents if parent is not None],
        thin=[link.ends for link in margins_in_use(run.record, nodes, run.details) if link.is_thin],
        margins=nodes.get("margin_db", ()),
        roles=nodes.get("role", ()),
        walls=run.details.get("walls", ()) if to_scale else (),
        dead=[row for row, node in enumerate(as_rows(nodes)) if has_died(run.choice.point, node)],
        sample=run.sample,
        dead_by_frame=[frame["dead"] for frame in run.frames],
    )
    return node_map, remark
