"""The folded parts on messages, memory and batteries, and on the runs that ended badly."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from statistics import median

from simzo import units
from simzo.analysis.comparison import MethodSummary, Point
from simzo.analysis.decision import operation_of
from simzo.analysis.reasons import plain_reason
from simzo.analysis.records import BAD_ENDINGS, Record, median_of
from simzo.report.document import Block, Cell, Code, Fold, Paragraph, Row, Table, with_note
from simzo.report.view import View
from simzo.report.words import duration, joined, number, percent
from simzo.units import counted

_MOST_REASONS = 5  # for one method and status


def endurance(view: View) -> Fold:
    sentences = []
    if view.evidence.repeated:
        sentences.append("Medians over the repeats.")
    if any(_memory(view, method) for point in view.shown for method in point.methods.values()):
        sentences.append("RAM is that of the method and its data, at the node that needs the most.")
    else:
        sentences.append("RAM is the method's own, without its data, at the node that needs the most.")
    if any(run.get("solves_per_battery") and not run.get("solves") for run in view.results.runs):
        sentences.append(
            "Solves per battery are those of the node whose battery runs out first, with nothing spent "
            "between solves."
        )
    blocks = with_note(joined(*sentences), view.at_each(view.shown, _table))
    return Fold("Messages, memory and batteries", blocks)


def bad_endings(view: View) -> Fold:
    groups: dict[tuple[str, str], list[Record]] = defaultdict(list)
    for point in view.points:
        for method in point.methods.values():
            for run in method.runs:
                if run["status"] in BAD_ENDINGS:
                    groups[method.label, run["status"]].append(run)
    blocks: list[Block] = []
    for (label, status), runs in groups.items():
        blocks.append(Paragraph(f"{label}: {counted(len(runs), 'run')} {status}."))
        blocks += _reasons(view, runs)
    return Fold("Runs that failed, diverged or stalled", blocks)


def _reasons(view: View, runs: list[Record]) -> list[Block]:
    """Each reason once, with the first run that has it."""
    places: dict[str, str] = {}
    for run in runs:
        parts = [view.evidence.place(run["sweep"]), f"repeat {run['repeat']}"]
        places.setdefault(plain_reason(run) or run["status"], ", ".join(filter(None, parts)))
    first, *others = (f"{place}: {reason}" for reason, place in places.items())
    if not others:
        return [Code(first)]
    if len(others) > _MOST_REASONS:
        others = [*others[:_MOST_REASONS], "runs.csv has the rest."]
    return [Code(first), Fold("Other reasons", [Code("\n\n".join(others))])]


def _table(view: View, point: Point) -> list[Block]:
    """The table for one sweep point, without the columns that are empty for every method."""
    cells = {label: _cells(view, point, method) for label, method in point.methods.items()}
    every_column = next(iter(cells.values()))
    columns = [column for column in every_column if any(row[column] for row in cells.values())]
    if not columns:
        return []
    rows: list[Row] = [
        [view.method_cell(point, method), *(cells[label][column] or "–" for column in columns)]
        for label, method in point.methods.items()
    ]
    return [Table(["Method", *columns], rows)]


def _cells(view: View, point: Point, method: MethodSummary) -> dict[str, Cell | None]:
    def values(key: str) -> list[float | None]:
        return [run.get(key) for run in method.runs]

    solves = [operation_of(point).solves_per_battery(run) for run in method.runs]
    return {
        "Message": _cell(values("message_bits"), lambda bits: units.show(bits, "bit")),
        "Delivered": _cell(values("delivery_ratio"), percent),
        "RAM per node": _ram(view, method),
        "Solves per battery": _cell(solves, number),
        "First death": _cell(values("first_death_s"), duration, *_who_died(method)),
        "Partitioned after": _cell(values("partition_s"), duration),
    }


def _memory(view: View, method: MethodSummary) -> list[tuple[int, int]]:
    """For each repeat, all the bytes of its fullest node, and those of the data. Older runs count no data."""
    fullest = []
    for run in method.measured:
        nodes = view.evidence.nodes(run["run"])
        if "data_bytes" in nodes:
            pairs = zip(nodes["ram_bytes"], nodes["data_bytes"], strict=True)
            fullest.append(max((own + data, data) for own, data in pairs))
    return fullest


def _ram(view: View, method: MethodSummary) -> Cell | None:
    show = partial(units.show, unit="B")
    memory = _memory(view, method)
    if not memory:
        return _cell([run.get("ram_bytes") for run in method.runs], show)
    totals, data = zip(*memory, strict=True)
    note = f"{show(median(data))} of it data" if any(data) else ""
    return Cell(show(median(totals)), note)


def _who_died(method: MethodSummary) -> list[str]:
    runs = [run for run in method.runs if run.get("first_death_s") is not None]
    first = {run["first_death_node"] for run in runs}
    in_all = f"{number(median_of(runs, 'deaths') or 0)} in all"
    if len(first) == 1:
        return [f"node {first.pop()}", in_all]
    return [in_all]


def _cell(values: list[float | None], show: Callable[[float], str], *notes: str) -> Cell | None:
    """The median of the repeats that have a value."""
    known = [value for value in values if value is not None]
    if not known:
        return None
    if len(known) < len(values):
        notes = (f"in {len(known)} of {len(values)}", *notes)
    return Cell(show(median(known)), ", ".join(notes))
