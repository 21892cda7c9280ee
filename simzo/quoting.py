"""Puts a user's own names and values into a message, without letting them swamp or garble it."""

from collections.abc import Iterable

_LONGEST = 60


def some(items: Iterable[object], most: int = 20) -> str:
    """A list for a message, cut short if it is long."""
    names = [short(str(item)) for item in items]
    listed = ", ".join(names[:most])
    if len(names) > most:
        return f"{listed} and {len(names) - most:,} more"
    return listed


def short(text: str) -> str:
    """A user's text, cut and cleaned to stand in a message."""
    if len(text) > _LONGEST:
        text = text[: _LONGEST - 1] + "…"
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)
