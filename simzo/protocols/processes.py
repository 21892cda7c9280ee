"""SimPy processes that can be stopped from outside."""

from collections.abc import Generator
from contextlib import suppress

from simpy import Event, Interrupt, Process


def stoppable(steps: Generator[Event, None, None]) -> Generator[Event, None, None]:
    """The same steps, which end quietly at `stop`."""
    with suppress(Interrupt):
        yield from steps


def stop(process: Process | None) -> None:
    if process is not None and process.is_alive:
        process.interrupt()
