"""Reads from a run's record whether its solves ended in time. Runs without a schedule have missed none."""

from simzo.analysis.records import Columns, Record, as_rows
from simzo.simulation.schedule.deployment_outcome import MOST_TOO_SLOW


def is_too_slow(run: Record, every: float | None) -> bool:
    """Whether it cannot keep its schedule although no node has failed."""
    if run.get("solves_due") is not None:
        return bool(run["solves_too_slow"] > MOST_TOO_SLOW * run["solves_due"])
    # The runs of simzo 0.2.0 give no solve up, and skip the starts that it overlaps.
    return every is not None and (run.get("solve_time_s") or 0.0) > every


def missed_too_many(run: Record, share: float) -> bool:
    """Whether missed solves keep it from `share`: alone, or since the solves that ended would meet it."""
    if run["reached"] or not run.get("solves_missed"):
        return False
    ended = 1 - run["solves_missed"] / run["solves_due"]
    return bool(ended < share or (run["solves_on_target"] or 0.0) >= share * ended - 1e-9)


def no_solve_ended(run: Record) -> bool:
    return bool(run.get("solves_missed")) and run["solves_missed"] == run["solves_due"]


def rows_of(solves: Columns, *, missed: bool) -> list[Record]:
    """The rows of a table of solves that were missed, or those that ended."""
    return [row for row in as_rows(solves) if bool(row.get("missed")) == missed]
