"""Where the energy goes, as a figure, and where the time and the bits go, as folded tables."""

from collections.abc import Mapping
from functools import partial
from statistics import median

import numpy as np

from simzo.analysis.choices import Situation
from simzo.analysis.comparison import MethodSummary, Point
from simzo.analysis.records import on_mains
from simzo.report.document import Block, Figure, Fold, Row, table_of, with_note
from simzo.report.plots.bars import draw_splits
from simzo.report.view import View
from simzo.report.words import percent, rough_percent

_NOTABLE = 0.1  # of the energy
# Each part's column in the node table.
ENERGY = {
    "computing": "compute_j",
    "sending": "transmit_j",
    "receiving": "receive_j",
    "listening": "listen_j",
    "sleep": "sleep_j",
}
_NODE_TIME = {"Computing": "compute_s", "Sending": "sending_s", "Waiting": "waiting_s"}
_BITS = {
    "Payload": "payload_bits",
    "Headers": "header_bits",
    "Acknowledgements": "ack_bits",
    "Retries": "retry_bits",
}
_RADIO_TIME = {
    "Sending": "transmit_s",
    "Receiving": "receive_s",
    "Listening": "listen_s",
    "Off": "radio_off_s",
}


def shares(view: View, method: MethodSummary, columns: Mapping[str, str]) -> dict[str, float]:
    """Each part's share of the total over all repeats; empty if that is 0. Mains power is left out."""
    totals = dict.fromkeys(columns, 0.0)
    for table in filter(None, (view.evidence.nodes(run["run"]) for run in method.measured)):
        mains = on_mains(table)
        for part, column in columns.items():
            amounts = np.array(table[column], float)
            if column.endswith("_j"):
                amounts = amounts[~mains]
            totals[part] += np.nansum(amounts)
    whole = sum(totals.values())
    if not whole:
        return {}
    return {part: amount / whole for part, amount in totals.items()}


def energy(view: View, situation: Situation) -> Figure | None:
    splits = {}
    for choice in view.decision.contenders(situation):
        if parts := shares(view, choice.method, ENERGY):
            splits[choice.name] = parts
    if not splits:
        return None
    name, parts = next(iter(splits.items()))
    largest = max(parts, key=parts.__getitem__)
    caption = f"For {name}, {largest} takes the most: {rough_percent(parts[largest])}."
    if any(split["listening"] for split in splits.values()):
        caption += " Listening is time with the receiver on and nothing coming in."
    title = f"Where does the energy go{view.at(situation)}?"
    draw = partial(draw_splits, splits=splits)
    return Figure(view.figure_name("energy-split", situation), title, caption, draw)


def differ(view: View, first: Situation, last: Situation) -> bool:
    """Whether a second figure of the energy would show something new."""
    for choice in view.decision.contenders(last):
        before = {}
        if choice.name in first.choices:
            before = shares(view, first.choices[choice.name].method, ENERGY)
        after = shares(view, choice.method, ENERGY)
        if any(abs(share - before.get(part, 0)) > _NOTABLE for part, share in after.items()):
            return True
    return False


def time_and_bits(view: View, note: str) -> Fold:
    return Fold("Where the time and the bits go", with_note(note, view.at_each(view.shown, _tables)))


def _tables(view: View, point: Point) -> list[Block]:
    if any(point.has_skipped(run) for method in point.methods.values() for run in method.runs):
        note = "There are no shares of time, since quiet periods were skipped, and their solves not timed."
        return with_note(note, _table_of_shares(view, point, "The bits sent", _BITS))
    tables = _table_of_shares(view, point, "A node's time", _NODE_TIME)
    tables += _table_of_shares(view, point, "The bits sent", _BITS)
    if point.has_radio:
        tables += _table_of_shares(view, point, "A radio's time", _RADIO_TIME)
    return tables + _table_of_links(view, point)


def _table_of_shares(view: View, point: Point, title: str, columns: Mapping[str, str]) -> list[Block]:
    rows: list[Row] = []
    for method in point.methods.values():
        if parts := shares(view, method, columns):
            rows.append([view.method_cell(point, method), *map(percent, parts.values())])
    return table_of([title, *columns], rows)


def _table_of_links(view: View, point: Point) -> list[Block]:
    rows: list[Row] = []
    for method in point.methods.values():
        details = view.evidence.first_details(method)
        if details and any(details["utilisation"]):
            busy = details["utilisation"]
            rows.append(
                [view.method_cell(point, method), *map(percent, (min(busy), median(busy), max(busy)))]
            )
    return table_of(["Time in use", "Idlest link", "Median link", "Busiest link"], rows)
