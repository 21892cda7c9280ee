"""Writes files into a folder that the user shares. A file is written whole, and never over a user's own."""

import hashlib
import json
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from simzo.errors import InputError

# For each file with a name that a user might also choose, the digests of what simzo last wrote there.
_REGISTER = "runs/written.json"
_UNFINISHED = ".simzo-{}.tmp"


def write_atomically(path: Path, data: bytes) -> None:
    with replacing(path) as file:
        file.write(data)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that becomes `path` once it is whole. An OSError names `path`, and leaves what was there."""
    temporary = path.with_name(_UNFINISHED.format(secrets.token_hex(8)))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with temporary.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


def require_folder(folder: Path) -> None:
    for path in (*reversed(folder.parents), folder):
        if os.path.lexists(path) and not path.is_dir():
            raise InputError("this is a file, and a folder is needed here", file=str(path))


def remove_unfinished(folder: Path) -> None:
    for path in folder.glob(_UNFINISHED.format("*")):
        path.unlink(missing_ok=True)


def is_ours(folder: Path, name: str) -> bool:
    """Whether `name` is free, or holds exactly what simzo wrote there."""
    path = folder / name
    if not os.path.lexists(path):
        return True
    known = _register(folder).get(name)
    return known is not None and path.is_file() and _digest(path.read_bytes()) in known


def require_ours(folder: Path, *names: str) -> None:
    for name in names:
        if not is_ours(folder, name):
            raise InputError(
                "simzo did not write this file, or it was changed since, and will not overwrite it; "
                "move it away or choose another folder",
                file=str(folder / name),
            )


def write_ours(folder: Path, name: str, data: bytes | str) -> Path:
    """Write `name`, such as "report.html" or "figures/time.png". Raises InputError if it is a user's file."""
    require_ours(folder, name)
    path = folder / name
    content = data.encode(errors="backslashreplace") if isinstance(data, str) else data
    # Both digests are registered first, so the file is still known if the command is killed in between.
    before = [_digest(path.read_bytes())] if path.exists() else []
    register = _register(folder) | {name: [*before, _digest(content)]}
    write_atomically(folder / _REGISTER, json.dumps(register, indent=1).encode())
    write_atomically(path, content)
    return path


def _register(folder: Path) -> dict[str, list[str]]:
    try:
        register = json.loads((folder / _REGISTER).read_bytes())
    except (OSError, ValueError):
        return {}
    return register if isinstance(register, dict) else {}


def _digest(data: bytes) -> str:
    # Git may change a file's line endings, which does not make it the user's.
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()
