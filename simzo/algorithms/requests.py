"""What a node's program can ask of the engine, and the answers that it gets.

A program makes each request with the method of `Node` that has the same name, and yields it.
"""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from numpy.typing import ArrayLike

from simzo.arrays import Matrix, Vector, stacked

ANSWER = "answer"  # the channel on which the root's answer comes down the tree


@dataclass(slots=True)
class Gradient:
    """Asks for `scale` times a gradient estimate at `x`."""

    x: Vector
    scale: float


@dataclass(slots=True)
class Values:
    """Asks for the objective's value at each row of `points`, under one sample."""

    points: Matrix


@dataclass(slots=True)
class Read:
    """Asks for the node's data."""


@dataclass(slots=True)
class Exchange:
    """Asks to send a vector to all neighbours, or nothing if it is None, and for their `Messages`."""

    vector: Vector | None
    channel: str


@dataclass(slots=True)
class Send:
    """Asks to send a vector to some neighbours, without waiting."""

    vector: Vector
    receivers: tuple[int, ...]
    channel: str


@dataclass(slots=True)
class Receive:
    """Asks for the next `Message` on a channel, or for None if `timeout` seconds pass first."""

    channel: str
    timeout: float | None


@dataclass(slots=True)
class Sleep:
    """Asks to wait with the radio off."""

    seconds: float


@dataclass(slots=True)
class Combine:
    """Asks to send a vector up the tree, added to the children's or beside them, and for an `Answer`."""

    vector: Vector
    adds: bool
    answer: Callable[[Any], ArrayLike]
    answer_length: int


T = TypeVar("T")
Request: TypeAlias = Gradient | Values | Read | Exchange | Send | Receive | Sleep | Combine
Program: TypeAlias = Generator[Request, Any, T]  # a program, or a part of one that returns a T


@dataclass(slots=True)
class Message:
    """The answer to `receive`: the number of the neighbour that sent it, and the vector as decoded."""

    sender: int
    vector: Vector


@dataclass(slots=True)
class Answer:
    """The answer to `reduce` and `gather`: the root's vector as decoded.

    After `gather`, `complete` says whether the root had heard every node of the network.
    """

    vector: Vector
    complete: bool = False


class Messages:
    """The answer to `exchange`: the node's own vector and its neighbours', each as decoded from its bits.

    None stands for a message that is missing or was not sent. Pass the whole answer to `Node.mix` or
    `Node.disagreement`, or read `own` and `neighbours`. All receivers of a message share one array, so those
    two hand out copies.
    """

    __slots__ = ("_rows", "complete")

    def __init__(self, rows: Sequence[Vector | None], complete: bool = False) -> None:
        """`rows` has the neighbours' vectors and then the node's own. `complete` says that none is None."""
        self._rows = rows
        self.complete = complete

    @property
    def own(self) -> Vector | None:
        own = self._rows[-1]
        return None if own is None else own.copy()

    @property
    def neighbours(self) -> list[Vector | None]:
        """In the order of `Node.neighbours`."""
        return [None if row is None else row.copy() for row in self._rows[:-1]]

    @property
    def arrived(self) -> list[bool]:
        """For each neighbour, whether its message came."""
        return [row is not None for row in self._rows[:-1]]

    def matrix(self, missing: Vector) -> Matrix:
        """A row for each neighbour and a last one for the node, with `missing` in the place of None."""
        if self.complete:
            return stacked(self._rows)
        return stacked([missing if row is None else row for row in self._rows])

    def length(self, default: int) -> int:
        """The length of the vectors, or `default` if there is none at all."""
        for row in self._rows:
            if row is not None:
                return len(row)
        return default
