"""Describes a fault of a node's program in a message that points at the user's own line."""

import logging
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import dropwhile
from pathlib import Path
from types import FrameType
from typing import Any

from simzo.errors import InputError, PluginError

_PACKAGE = Path(__file__).parents[2]
_LIBRARIES = frozenset({"bitarray", "networkx", "numpy", "pydantic", "scipy", "simpy"})


@contextmanager
def blaming_plugins() -> Iterator[None]:
    """Turns whatever a user's class raises into a PluginError. It may refuse a key with an InputError."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise PluginError(raised(error)) from None


def raised(error: BaseException) -> str:
    """What was raised, and then the user's part of the traceback. All of it is logged, for debugging."""
    if isinstance(error, PluginError):
        return str(error)
    logging.getLogger("simzo").debug("A node's program failed.", exc_info=error)
    return _at(f"{type(error).__name__}: {error}", traceback.walk_tb(error.__traceback__))


def suspended(cause: str, program: Any) -> str:
    """The cause, and then the line of the `yield` at which a generator waits."""
    return _at(cause, _waiting_frames(program))


def _waiting_frames(generator: Any) -> Iterator[tuple[FrameType, int]]:
    frame = getattr(generator, "gi_frame", None)
    if frame is not None:
        yield frame, frame.f_lineno
        yield from _waiting_frames(generator.gi_yieldfrom)


def _at(cause: str, frames: Iterable[tuple[FrameType, int]]) -> str:
    """The user's frames follow the cause, with those of the libraries that they call. simzo's never do."""
    outside = [(frame, line) for frame, line in frames if _package_of(frame) != "simzo"]
    users = dropwhile(lambda entry: _package_of(entry[0]) in _LIBRARIES, outside)
    stack = traceback.StackSummary.extract(users)
    return "".join([f"{cause}\n", *traceback.format_list(stack)]).rstrip()


def _package_of(frame: FrameType) -> str:
    if Path(frame.f_code.co_filename).is_relative_to(_PACKAGE):
        return "simzo"
    return str(frame.f_globals.get("__package__")).partition(".")[0]
