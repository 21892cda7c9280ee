"""The errors that simzo raises on purpose."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches
from typing import TypeVar, cast

Word = TypeVar("Word", bound=str)


class InputError(ValueError):
    """Bad input: one message that names the file, the place in it and the cause. Commands exit with 2."""

    def __init__(self, cause: str, place: str | None = None, file: str | None = None) -> None:
        super().__init__(cause, place, file)
        self.cause, self.place, self.file = cause, place, file

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.place, self.cause) if part)

    def within(self, file: str | None) -> "InputError":
        """The same error, blamed on `file` unless it already names one."""
        return type(self)(self.cause, self.place, self.file or file)


class DisconnectedError(InputError):
    """The site's links do not connect its nodes. At one point of a sweep that is a result, and no error."""

    @property
    def reason(self) -> str:
        return f"the mesh falls apart, since {self.cause}"


class PluginError(RuntimeError):
    """A user's algorithm or codec broke the rules of its interface. The message names their own line."""


class ObjectiveError(RuntimeError):
    """The user's objective raised or returned no finite number. The message holds their traceback."""


class DivergenceError(ArithmeticError):
    """A node's state is no longer finite."""


def as_spelt(word: str, choices: Iterable[str]) -> str:
    """The choice that differs from `word` in letter case alone, or else `word` itself."""
    alike = [choice for choice in choices if choice.casefold() == word.casefold()]
    return word if word in alike or not alike else alike[0]


def choice(word: Word, choices: Collection[str], place: str) -> Word:
    """The one of `choices` that `word` names, in any letter case. Raises InputError."""
    if (spelt := as_spelt(str(word), choices)) not in choices:
        raise InputError(f"unknown value '{word}'; {suggest(spelt, choices)}", place)
    return cast("Word", spelt)


def suggest(word: str, choices: Iterable[str]) -> str:
    """A hint for a misspelt name: the nearest choice, or else all of them."""
    known = list(choices)
    nearest = get_close_matches(word.lower(), known, n=1)
    return f"did you mean '{nearest[0]}'?" if nearest else f"choose from {', '.join(known)}"
