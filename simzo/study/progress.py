"""Shows one progress bar for a whole study or plan, on a terminal or in a notebook."""

import sys
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, nullcontext
from html import escape
from importlib import import_module
from typing import TypeAlias

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

_REDRAWS_PER_SECOND = 4

Draw: TypeAlias = Callable[[str, float], None]  # takes the bar's text, and how much is done


class ProgressBar:
    """A bar that counts the runs that have ended, and the finished shares of those under way.

    `progress_bar` makes one. Call `move` as a run advances, from any thread, and `end` when it is over. For
    work that is not counted in runs, `say` sets the text and the length directly.
    """

    def __init__(self, draw: Draw, total: int) -> None:
        self.say = draw
        self._total = total
        self._ended = 0
        self._shares: dict[Hashable, float] = {}
        self._show()

    def move(self, run: Hashable, share: float) -> None:
        self._shares[run] = share
        self._show()

    def end(self, run: Hashable) -> None:
        self._shares.pop(run, None)
        self._ended += 1
        self._show()

    def _show(self) -> None:
        self.say(f"{self._ended} of {self._total} runs", self._ended + sum(self._shares.values()))


@contextmanager
def progress_bar(total: int, wanted: bool) -> Iterator[ProgressBar]:
    """Open a bar for `total` runs. It is drawn on a terminal or in a notebook, and never into a pipe."""
    console = Console(stderr=True)
    wanted = wanted and total > 0
    in_notebook = wanted and console.is_jupyter
    with _in_notebook(total) if in_notebook else _on_terminal(console, total, wanted) as draw:
        yield ProgressBar(draw, total)


@contextmanager
def _on_terminal(console: Console, total: int, wanted: bool) -> Iterator[Draw]:
    visible = wanted and sys.stderr.isatty()
    display = Progress(
        *(TextColumn("{task.description}"), BarColumn(), TaskProgressColumn()),
        *(TimeRemainingColumn(), TextColumn("left")),
        console=console,
        transient=True,
        refresh_per_second=_REDRAWS_PER_SECOND,
        speed_estimate_period=3600,
        redirect_stdout=False,
        disable=not visible,
    )
    row = display.add_task(f"0 of {total} runs", total=total)
    with display if visible else nullcontext():
        yield lambda text, done: display.update(row, completed=done, description=text)


@contextmanager
def _in_notebook(total: int) -> Iterator[Draw]:
    """Rich's own bar would need ipywidgets there. An HTML element needs nothing."""
    blank = {"text/html": "", "text/plain": ""}
    due = 0.0
    handle = import_module("IPython.display").display(blank, raw=True, display_id=True)

    def draw(text: str, done: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + 1 / _REDRAWS_PER_SECOND
            bar = f'<progress value="{done:.3f}" max="{total}"></progress> {escape(text)}'
            handle.update({"text/html": bar, "text/plain": text}, raw=True)

    try:
        yield draw
    finally:
        handle.update(blank, raw=True)
