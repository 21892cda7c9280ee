"""Reads the reason that a run stores for its ending, which may hold a traceback."""

import re
from pathlib import PureWindowsPath

from simzo.analysis.records import Record

_FRAME = re.compile(
    r'^  File "(?P<file>.*)", line (?P<line>\d+).*\n?(?P<source>(?:    .*\n?)*)', re.MULTILINE
)
_SCAFFOLDING = re.compile(
    r"^(Traceback\b|During handling of the above|The above exception was|  \[Previous line repeated).*\n?",
    re.MULTILINE,
)
_NOT_THE_USERS = re.compile(r"(^|[/\\])(simzo|site-packages|dist-packages|python3[.\d]*)[/\\]|^<frozen")


def plain_reason(run: Record) -> str:
    """One clause, with the user's last line in the place of a traceback. Empty if the run gives none."""
    stored = str(run["reason"] or "")
    message = _message(_SCAFFOLDING.sub("", _FRAME.sub("", stored)))
    frames = [frame for frame in _FRAME.finditer(stored) if not _NOT_THE_USERS.search(frame["file"])]
    if not frames:
        return message
    last = frames[-1]
    place = f"{message}, in line {last['line']} of {PureWindowsPath(last['file']).name}"
    source = last["source"].strip().partition("\n")[0]
    return f"{place}: `{source}`" if source else place


def _message(text: str) -> str:
    """Where "f() raised KeyError" opens a traceback and "KeyError: 3" closes it, the type is said once."""
    lines = [line.strip().rstrip(".") for line in text.splitlines() if line.strip()]
    if len(lines) > 1:
        kind, colon, rest = lines[-1].partition(":")
        if lines[0].endswith(kind.rpartition(".")[2]):
            return f"{lines[0]}{colon}{rest}"
    return "; ".join(lines)
