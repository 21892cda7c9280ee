"""Shows results as a DataFrame, and as tables in a notebook."""

import json
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING, Any

from simzo.analysis.comparison import COSTS, Point
from simzo.analysis.records import Record

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 60
_TEXT_KEYS = ("reason",)


def data_frame(runs: Sequence[Record]) -> "pd.DataFrame":
    try:
        import pandas as pd
    except ImportError:
        raise ImportError("to_frame needs pandas: pip install pandas") from None
    frame = pd.DataFrame([_flat(run) for run in runs])
    # A cost that no run reached would otherwise be a column of objects, which has no median.
    empty = [key for key in frame if key not in _TEXT_KEYS and frame[key].isna().all()]
    return frame.astype(dict.fromkeys(empty, float))


def _flat(run: Record) -> Record:
    """A swept list or table becomes JSON text, since `groupby` cannot hash it."""
    swept = {key: json.dumps(v) if isinstance(v, list | dict) else v for key, v in run["sweep"].items()}
    heading = {key: run[key] for key in ("run", "method", "repeat")} | swept
    return heading | {key: value for key, value in run.items() if key != "sweep" and key not in heading}


def comparison_table(caption: str, places: Mapping[str, Point]) -> str:
    """The median costs to the target, as HTML. `places` has the sweep points by their description."""
    columns = ["Sweep point", "Method", "Reached", *map(str.capitalize, COSTS)]
    rows = [
        [place, method.label, f"{method.reached} of {len(method.runs)}", *map(method.show, COSTS)]
        for place, point in places.items()
        for method in point.methods.values()
    ]
    if not any(places):
        columns = columns[1:]
        rows = [row[1:] for row in rows]
    caption += ". Median costs to the target"
    if len(rows) > _MOST_ROWS:
        caption += f"; the first {_MOST_ROWS} of {len(rows):,} rows"
    caption += "."
    return html_table(caption, columns, rows[:_MOST_ROWS])


def html_table(caption: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    def row(tag: str, cells: Sequence[Any]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"

    head = row("th", columns)
    body = "".join(row("td", cells) for cells in rows)
    # These classes keep a notebook from reading the text between two dollar signs as a formula.
    opening = f'<table class="tex2jax_ignore mathjax_ignore"><caption>{escape(caption)}</caption>'
    return f"{opening}<thead>{head}</thead><tbody>{body}</tbody></table>"
