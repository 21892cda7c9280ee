"""The margins of the links that a stored run used."""

from typing import NamedTuple

from simzo.analysis.records import Columns, Record
from simzo.links.base import THIN_MARGIN_DB
from simzo.simulation.result import Details


class LinkMargin(NamedTuple):
    """How far one link is above the sensitivity."""

    ends: tuple[int, int]  # rows of the node table
    name: str
    decibels: float

    @property
    def is_thin(self) -> bool:
        return self.decibels < THIN_MARGIN_DB


def margins_in_use(run: Record, nodes: Columns, details: Details) -> list[LinkMargin]:
    """Those of the tree's hops for a tree method, and else of all links. Empty where no level is known."""
    if run.get("least_margin_db") is None:
        return []
    ids = nodes["node"]
    links = zip(details["edges"], details["margins_db"], strict=True)
    margins = {(one, other): decibels for (one, other), decibels in links}
    if run["tree_bits"] is not None:
        rows = {name: row for row, name in enumerate(ids)}
        hops = enumerate(zip(nodes["parent"], nodes["margin_db"], strict=True))
        margins = {(row, rows[parent]): decibels for row, (parent, decibels) in hops if parent is not None}
    return [
        LinkMargin((one, other), f"{ids[one]}–{ids[other]}", decibels)
        for (one, other), decibels in margins.items()
        if decibels is not None
    ]
