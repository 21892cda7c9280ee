"""Where the energy goes, as a figure, and where the time and the bits go, as folded tables."""

from collections.abc import Mapping
from functools import partial
from statistics import median

import numpy as np

from simzo.analysis.choices import Situation
from simzo.analysis.comparison import MethodSummary, Point
from simzo.report.document import Block, Cell, Figure, Fold, Table, with_note
from simzo.report.plots.bars import draw_splits
from simzo.report.view import View, measured, on_mains
from simzo.report.words import percent

_NOTABLE = 0.1  # of the energy
# Each part's column in the node table.
ENERGY = {
    "computing": "compute_j",
    "sending": "transmit_j",
    "receiving": "receive_j",
    "listening": "listen_j",
    "sleep": "sleep_j",
}
_SHARES = {
    "A node's time": {"Computing": "compute_s", "Sending": "sending_s", "Waiting": "waiting_s"},
    "The bits sent": {
        "Payload": "payload_bits",
        "Headers": "header_bits",
        "Acknowledgements": "ack_bits",
        "Retries": "retry_bits",
    },
    "A radio's time": {
        "Sending": "transmit_s",
        "Receiving": "receive_s",
        "Listening": "listen_s",
        "Off": "radio_off_s",
    },
}


def shares(view: View, method: MethodSummary, columns: Mapping[str, str]) -> dict[str, float]:
    """Each part's share of the total over all repeats; empty if that is 0. Mains power is left out."""
    totals = dict.fromkeys(columns, 0.0)
    for table in filter(None, (view.nodes(run["run"]) for run in measured(method))):
        mains = on_mains(table)
        for part, column in columns.items():
            amounts = np.array(table[column], float)
            totals[part] += np.nansum(amounts[~mains] if column.endswith("_j") else amounts)
    whole = sum(totals.values())
    return {part: amount / whole for part, amount in totals.items()} if whole else {}


def energy(view: View, situation: Situation) -> Figure | None:
    every = {choice.name: shares(view, choice.method, ENERGY) for choice in view.contenders(situation)}
    if not (splits := {name: parts for name, parts in every.items() if parts}):
        return None
    name, parts = next(iter(splits.items()))
    largest = max(parts, key=parts.__getitem__)
    caption = f"For {name}, {largest} takes the most: {parts[largest] * 100:.0f} %."
    if any(own["listening"] for own in splits.values()):
        caption += " Listening is time with the receiver on and nothing coming in."
    title = f"Where does the energy go{view.at(situation)}?"
    return Figure(
        view.figure_name("energy-split", situation), title, caption, partial(draw_splits, splits=splits)
    )


def differ(view: View, one: Situation, other: Situation) -> bool:
    """Whether a second figure of the energy would show something new."""
    for choice in view.contenders(other):
        before = shares(view, one.choices[choice.name].method, ENERGY) if choice.name in one.choices else {}
        after = shares(view, choice.method, ENERGY)
        if any(abs(share - before.get(part, 0)) > _NOTABLE for part, share in after.items()):
            return True
    return False


def time_and_bits(view: View) -> Fold:
    note = "These are shares of whole runs, so the rounds after the target was reached count too."
    if any(map(view.is_scheduled, view.points)):
        note = "These are shares of all the simulated time, so waiting includes the sleep between solves."
    return Fold("Where the time and the bits go", with_note(note, view.at_each(view.shown, _tables)))


def _tables(view: View, point: Point) -> list[Block]:
    tables: list[Block] = []
    for title, columns in list(_SHARES.items())[: 3 if view.has_radio(point) else 2]:
        rows: list[list[Cell | str]] = [
            [view.method_cell(point, method), *map(percent, parts.values())]
            for method in point.methods.values()
            if (parts := shares(view, method, columns))
        ]
        tables += [Table([title, *columns], rows)] if rows else []
    rows = [
        [view.method_cell(point, method), *(percent(pick(busy)) for pick in (min, median, max))]
        for method in point.methods.values()
        if (details := view.first_details(method)) and any(busy := details["utilisation"])
    ]
    return tables + (
        [Table(["Time in use", "Idlest link", "Median link", "Busiest link"], rows)] if rows else []
    )
