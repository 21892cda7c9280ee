"""The folded parts on messages, memory and batteries, and on the runs that ended badly."""

from collections import defaultdict
from collections.abc import Callable

from simzo import units
from simzo.analysis.comparison import Point
from simzo.analysis.records import Record
from simzo.report.document import Block, Cell, Code, Fold, Paragraph, Table, with_note
from simzo.report.view import BAD_ENDINGS, View, median_of
from simzo.report.words import number, percent
from simzo.units import counted

_MOST_REASONS = 5  # for one method and status


def endurance(view: View) -> Fold:
    note = "Medians over the repeats. " if view.repeated else ""
    note += "RAM is the method's own, at the node that needs the most."
    if any(run.get("solves_per_battery") and not run.get("solves") for run in view.results.runs):
        note += " Solves per battery are those of the node whose battery runs out first, with nothing spent "
        note += "between solves."
    return Fold("Messages, memory and batteries", with_note(note, view.at_each(view.shown, _table)))


def bad_endings(view: View) -> Fold:
    groups: dict[tuple[str, str], list[tuple[Point, Record]]] = defaultdict(list)
    for point in view.points:
        for method in point.methods.values():
            for run in method.runs:
                if run["status"] in BAD_ENDINGS:
                    groups[method.label, run["status"]].append((point, run))
    blocks: list[Block] = []
    for (label, status), runs in groups.items():
        reasons: dict[str, str] = {}
        for point, run in runs:
            where = ", ".join(filter(None, [view.place(point), f"repeat {run['repeat']}"]))
            reasons.setdefault(run["reason"] or status, where)
        first, *others = (f"{where}: {reason}" for reason, where in reasons.items())
        blocks += [Paragraph(f"{label}: {counted(len(runs), 'run')} {status}."), Code(first)]
        if others:
            more = ["runs.csv has the rest."] if len(others) > _MOST_REASONS else []
            blocks.append(Fold("Other reasons", [Code("\n\n".join(others[:_MOST_REASONS] + more))]))
    return Fold("Runs that failed, diverged or stalled", blocks)


def _table(view: View, point: Point) -> list[Block]:
    """The table for one sweep point, without the columns that are empty for every method."""
    columns = {
        "Message": _column(point, "message_bits", lambda bits: units.show(bits, "bit")),
        "Delivered": _column(point, "delivery_ratio", percent),
        "RAM per node": _column(point, "ram_bytes", lambda size: units.show(size, "B")),
        "Solves per battery": _column(point, "solves_per_battery", number),
        "First death": _column(point, "first_death_s", lambda time: units.show(time, "s")),
        "Partitioned after": _column(point, "partition_s", lambda time: units.show(time, "s")),
    }
    if view.is_scheduled(point):  # the battery life says it better
        del columns["Solves per battery"]
    kept = {name: cells for name, cells in columns.items() if any(cells)}
    rows = [
        [view.method_cell(point, method), *(cells[row] or "–" for cells in kept.values())]
        for row, method in enumerate(point.methods.values())
    ]
    return [Table(["Method", *kept], rows)] if kept else []


def _column(point: Point, key: str, show: Callable[[float], str]) -> list[Cell | None]:
    cells: list[Cell | None] = []
    for method in point.methods.values():
        having = [run for run in method.runs if run.get(key) is not None]
        notes = [f"in {len(having)} of {len(method.runs)}"] if len(having) < len(method.runs) else []
        if key == "first_death_s" and having:
            first = {run["first_death_node"] for run in having}
            notes += [f"node {first.pop()}"] if len(first) == 1 else []
            notes.append(f"{number(median_of(having, 'deaths') or 0)} in all")
        middle = median_of(having, key)
        cells.append(None if middle is None else Cell(show(middle), ", ".join(notes)))
    return cells
