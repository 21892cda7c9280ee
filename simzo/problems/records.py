"""The plain records in which a user's data reach a problem, and the interface through which it asks for them.

A problem knows no file format. It says which columns it wants in a `ColumnChoice`, and `UserFiles` answers
with a `Dataset` or with `NodeReadings`.
"""

from dataclasses import dataclass
from typing import Any, Protocol

from simzo.arrays import Matrix, Vector
from simzo.site.topology import NodeId
from simzo.warning import CodedWarning

Column = int | str  # a column's name, or its number from 1


@dataclass(frozen=True)
class ColumnChoice:
    """The keys that decide what is read from a data file.

    A choice is hashable, so that a file is read once for all the runs that make the same choice.
    """

    label: Column | None = None
    listed: tuple[Column, ...] | None = None  # `features`, or the `columns` of a field
    missing: tuple[float | str, ...] = ()  # the user's own markers of a missing value
    owner: Column | None = None  # the column of node ids
    two_classes: bool = False
    time: tuple[Column, ...] = ()
    interval: float | None = None


@dataclass(frozen=True, eq=False)
class Dataset:
    """The rows that a linear model is fitted to."""

    features: Matrix
    labels: Vector  # −1 and 1 for two classes
    description: str  # a sentence for the report
    names: list[str] | None = None  # of the features, unless they are synthetic
    predicted: str = ""  # the label, in words
    unit: str = ""  # the one in the label's name
    owners: list[NodeId] | None = None  # each row's node, if a column names it
    counts: list[int] | None = None  # of each node's rows, where the caller has divided them in order
    times: Vector | None = None  # of each row, in seconds, if the scenario dates them
    time_column: str | None = None  # one that looks as if it dated the rows
    warnings: tuple[CodedWarning, ...] = ()


@dataclass(frozen=True, eq=False)
class NodeReadings:
    """What each node has measured of one quantity, by the node's id as text."""

    by_node: dict[str, Vector]  # only nodes of the network, each with at least one reading
    label: str  # the quantity's name
    unit: str  # the one in that name
    times: dict[str, Vector] | None  # the seconds of each reading, if the scenario dates them
    time_column: str | None  # one that looks as if it dated them
    warnings: tuple[CodedWarning, ...]


class UserFiles(Protocol):
    """The files that the [problem] section names, for the nodes of one network. Methods raise InputError."""

    def dataset(self, choice: ColumnChoice) -> Dataset:
        """The rows of `problem.file`. Runs that ask alike, one after another, get the same object."""

    def readings(self, choice: ColumnChoice) -> NodeReadings:
        """The readings in `problem.file`."""

    def code(self, name: str) -> Any:
        """Runs the file of `problem.factory`, and returns what it defines under this name."""
