"""Describes a fault of a node's program in a message that points at the user's own line."""

import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType
from typing import Any

from simzo.errors import InputError, PluginError

_PACKAGE = Path(__file__).parents[2]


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
    """What was raised, and then the user's part of the traceback."""
    if isinstance(error, PluginError):
        return str(error)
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
    stack = traceback.StackSummary.extract(frames)
    users = [frame for frame in stack if not Path(frame.filename).is_relative_to(_PACKAGE)]
    return "".join([f"{cause}\n", *traceback.format_list(users or stack)]).rstrip()
