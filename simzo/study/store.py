"""Stores a study's results in its folder. One command writes at a time, and a run is safe once it ends."""

import errno
import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from simzo.analysis.records import Record
from simzo.errors import InputError
from simzo.simulation.result import Details, RunResult
from simzo.study import files
from simzo.study.results import (
    NODES_FILE,
    RUN_FILE,
    SOLUTION_FILE,
    SOLVES_FILE,
    SUMMARY,
    TRACE_FILE,
    Results,
    summary_of,
)
from simzo.study.tables import columns_of, from_csv, states_from_csv, states_to_csv, to_csv

REPORT = "report.html"
TRIALS = "trials"
_TABLE = "runs.csv"
_COMPARISON = "comparison.csv"
_SCENARIO = "scenario.toml"
_LOCK = "runs/.lock"
_PAGES = (".html", ".htm", ".md", ".pdf")
_SUBFOLDERS = [Path(pattern).parent for pattern in (RUN_FILE, TRACE_FILE, NODES_FILE, SOLUTION_FILE)]
# Only some studies have the later ones. A search of the whole tree could meet another command's folder.
_WRITTEN = [Path(), *_SUBFOLDERS, Path(SOLVES_FILE).parent, Path("figures")]


@dataclass(frozen=True)
class Store:
    """A locked result folder that a study writes to.

    `open_store` makes one. A batch asks `finished` for the runs that it can reuse and calls `save_run` for
    each new one, and the study calls `save_summary` from time to time.
    """

    folder: Path

    def finished(self, run: str) -> tuple[Record, Details | None] | None:
        """A stored run's record and details, unless it failed or one of its files is missing or damaged."""
        try:
            stored = json.loads((self.folder / RUN_FILE.format(run)).read_bytes())
            record = stored["record"]
            details = stored["details"]
            tables = [path.read_bytes() for path in self._tables(record | {"run": run})]
            whole = stored["checksums"] == _checksums(record, details, tables)
            return (record, details) if whole and record["status"] != "failed" else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def load_run(self, run: str) -> RunResult:
        """All of a run that `finished` has found."""
        stored = json.loads((self.folder / RUN_FILE.format(run)).read_bytes())
        trace, nodes, solution, *solves = (path.read_bytes() for path in self._tables(stored["record"]))
        tables = from_csv(trace), from_csv(nodes), stored["details"], states_from_csv(solution)
        return RunResult(stored["record"], *tables, from_csv(b"".join(solves)))

    def save_run(self, record: Record, result: RunResult) -> None:
        tables = [to_csv(result.trace), to_csv(result.nodes), states_to_csv(result.nodes, result.solution)]
        if record.get("solves"):
            files.require_folder((self.folder / SOLVES_FILE).parent)
            tables.append(to_csv(result.solves))
        for path, table in zip(self._tables(record), tables, strict=True):
            files.write_atomically(path, table)
        # Written last: the run counts as stored once this file is there.
        checksums = _checksums(record, result.details, tables)
        stored = {"record": record, "details": result.details, "checksums": checksums}
        text = json.dumps(stored, allow_nan=False, separators=(",", ":"))
        files.write_atomically(self.folder / RUN_FILE.format(record["run"]), text.encode())

    def save_summary(self, results: Results) -> None:
        summary = json.dumps(summary_of(results), allow_nan=False, indent=1)
        files.write_ours(self.folder, SUMMARY, summary + "\n")
        files.write_ours(self.folder, _TABLE, to_csv(columns_of(results.runs)))
        files.write_ours(self.folder, _COMPARISON, to_csv(columns_of(results.comparison())))

    def save_scenario(self, text: str, origin: str | None) -> Path | None:
        """Keep the scenario beside its results, unless that name is the user's file or their input."""
        is_input = origin is not None and Path(origin).resolve() == (self.folder / _SCENARIO).resolve()
        if is_input or not files.is_ours(self.folder, _SCENARIO):
            return None
        return files.write_ours(self.folder, _SCENARIO, text)

    def _tables(self, record: Record) -> list[Path]:
        patterns = [TRACE_FILE, NODES_FILE, SOLUTION_FILE]
        if record.get("solves"):
            patterns.append(SOLVES_FILE)
        return [self.folder / pattern.format(record["run"]) for pattern in patterns]


@contextmanager
def open_store(folder: Path | None, *, report: bool = False) -> Iterator[Store | None]:
    """Lock the folder. If a user's file is in the way, of the `report` too, refuse it and write nothing."""
    if folder is None:
        yield None
        return
    if folder.suffix.lower() in _PAGES and not folder.is_dir():
        better = folder.with_suffix("")
        if folder.stem == "report" and folder.parent.name:
            better = folder.parent
        cause = f"the results need a folder, and this is a file's name; give {better}, "
        raise InputError(f"{cause}and the report will be {better / REPORT}", file=str(folder))
    for name in _SUBFOLDERS:
        files.require_folder(folder / name)
    names = [SUMMARY, _TABLE, _COMPARISON]
    if report:
        names.append(REPORT)
    # Where a command has been before, it may be writing just now, and the files are judged under the lock.
    if not (folder / _LOCK).parent.is_dir():
        files.require_ours(folder, *names)
    with locked(folder):
        files.require_ours(folder, *names)
        yield Store(folder)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Lock the folder, and clear away what a killed command was writing.

    The operating system holds the lock, so it ends with the process however that ends.
    """
    path = folder / _LOCK
    files.require_folder(path.parent)
    lock = FileLock(path, blocking=False)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        cause = "another simzo command is using this folder; wait for it, or choose another folder"
        raise InputError(cause, file=str(folder)) from None
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise
        raise InputError(f"cannot write here: {error.strerror}", file=str(folder)) from None
    try:
        for subfolder in _WRITTEN:
            files.remove_unfinished(folder / subfolder)
            files.remove_unfinished(folder / TRIALS / subfolder)
        yield
    finally:
        lock.release()


def _checksums(record: Record, details: Details | None, tables: list[bytes]) -> list[int]:
    return [zlib.crc32(part) for part in (json.dumps([record, details]).encode(), *tables)]
