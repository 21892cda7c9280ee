"""Defines the interface between a problem and the simulator.

The nodes minimise f(x) = (1/n) Σ f_i(x) over a set Ω. Here f_i(x) = E F_i(x, ξ) is the mean of node i's own
function over its random samples ξ.
"""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np

from simzo.arrays import Indices, Mask, Matrix, Vector
from simzo.problems.calls import CallCount
from simzo.problems.constraints import Constraint
from simzo.warning import CodedWarning

Turn: TypeAlias = Callable[[Matrix], Matrix]  # a linear map of a vector, or of each row of a matrix


@dataclass(frozen=True)
class Oracle:
    """One node's access to its own function F_i, and all that the node knows of the problem.

    An algorithm takes a sample ξ from `samples`, and calls `value(x, ξ)` as often as it needs. `gradient` is
    None if the problem has none. Neither call may change `x`. Where ξ is a vector and all nodes have one F,
    `values` may give `value` for each pair of rows, so that the engine can serve many nodes in one call.
    """

    samples: Iterator[Any]
    value: Callable[[Vector, Any], float]
    gradient: Callable[[Vector, Any], Vector] | None = None
    values: Callable[[Matrix, Matrix], Vector] | None = None


# The oracle of a node without data, whose f_i is 0: it only passes on what it hears.
RELAY = Oracle(itertools.repeat(None), lambda x, sample: 0.0, lambda x, sample: np.zeros(len(x)))


@dataclass(frozen=True)
class Scale:
    """The curvatures and the size of a problem.

    Each problem measures these once, centrally and before the run. The step size and the smoothing radius are
    derived from them when a scenario leaves those out.
    """

    smoothness: float  # curvature of a node's F that a step must respect to be stable
    curvature: float  # curvature of f that the step's decay is matched to; at most `smoothness`
    length: float  # a typical distance from the start to the optimum
    trace: float  # a node's curvatures summed over all d axes, which limits a step along a random direction
    pooled: float | None = None  # the largest curvature of f, if it is known to be below `smoothness`

    @classmethod
    def safe(
        cls,
        smoothness: float,
        curvature: float,
        length: float,
        trace: float,
        constraint: Constraint,
        hessian: Matrix | None = None,
    ) -> "Scale":
        """Makes a scale from measurements, replacing the zeros of a flat f or of a start at the optimum."""
        smoothness = float(smoothness) or 1.0
        curvature = min(float(curvature), smoothness) or smoothness
        if length <= 1e-9 * constraint.inner_radius:
            length = 0.01 * constraint.inner_radius
        pooled = None if hessian is None else float(np.linalg.eigvalsh(hessian)[-1])
        return cls(smoothness, curvature, float(length), max(float(trace), smoothness), pooled)


@dataclass(frozen=True)
class Optimum:
    """A minimiser of f and the value there. It is `estimated` if a search found it without proof."""

    point: Vector
    value: float
    estimated: bool = False


@dataclass(frozen=True)
class Objective:
    """The mean objective f of a set of nodes.

    The observer uses it to measure gaps, and no node ever sees it. Its calls do not count as evaluations.
    """

    values: Callable[[Matrix], Vector]  # f at each row
    minimum: Callable[[Constraint], Optimum]
    # Where f* is not proven: the least value that a local search finds from a point that has beaten it.
    descend: Callable[[Vector], float] | None = None
    cost: int = 1  # calls of a user's code for one value of f
    # Where the problem has predictions or a position, both in the user's unit: the largest root-mean-square
    # distance of these states' predictions from the optimum's, and that of the optimum's from the data.
    worst_error: Callable[[Matrix], float] | None = None
    central_error: Callable[[], float] | None = None


@dataclass(frozen=True)
class Readings:
    """A problem's data as numbers that can be sent to one place, and how the problem is solved there.

    `solve` takes each node's numbers by the node's number. Where `held` is None the data are a stream, and a
    node's numbers are the mean of some samples ξ. They are a run of rows, and `ranges` has the least and the
    greatest value that each column's sensor can report, in this solve or in any other.
    """

    counts: Sequence[int]  # of each node's numbers; 0 for a node without data
    solve: Callable[[Mapping[int, Vector]], Vector]
    ranges: tuple[Vector, Vector]
    held: Callable[[int], Vector] | None = None


NOISE_REACH = 8  # the standard deviations of its noise for which a synthetic sensor's range has room


def range_around(table: Matrix) -> tuple[Vector, Vector]:
    """The range of the sensors that gave these columns. It is taken to be three times that of the values."""
    least = table.min(axis=0)
    greatest = table.max(axis=0)
    span = greatest - least
    return least - span, greatest + span


def range_within(*limits: float) -> tuple[Vector, Vector]:
    """The range of columns that each stay within a limit of 0."""
    return -np.array(limits), np.array(limits)


class Problem(ABC):
    """An optimisation problem that is divided among the nodes of a network.

    A subclass sets `dimension`, `constraint`, `scale` and `has_data`, and writes `oracle` for the nodes and
    `objective` for the observer. A problem is complete once it is constructed, and nothing changes it
    afterwards: `noting`, `followed_by`, `rescaled`, `moved` and `with_rows` all return a copy.
    """

    dimension: int
    constraint: Constraint
    scale: Scale
    has_data: Mask  # by node; the others only relay
    has_gradient: bool = True
    given_start: Vector | None = None  # from `problem.start`
    why_solved: str | None = None  # what in the data can make the start the optimum, such as a constant label
    calls: CallCount | None = None  # of a user's code
    unit: str = ""  # of `worst_error`
    times: Sequence[Vector] | None = None  # where the rows are dated: the seconds of each node's
    time_column: str | None = None  # of the user's file, which looks as if it dated the rows
    # With a schedule: the next solve's problem, and the one with the most rows and the steepest curvature of
    # all solves, which the methods are fitted to. Both are None where they would be this one.
    later: "Callable[[np.random.Generator], Problem] | None" = None
    hardest: "Problem | None" = None
    solves_in_a_day: int = 0  # of dated rows, whose changes tend to follow the day
    assumptions: tuple[str, ...] = ()  # sentences for the report: what the model is and leaves out
    warnings: tuple[CodedWarning, ...] = ()

    def warn(self, code: str, template: str, /, **fields: Any) -> None:
        """For a constructor: adds a warning, which `simzo check` and the report show."""
        self.warnings += (CodedWarning(code, template, **fields),)

    def noting(self, warnings: Iterable[CodedWarning] = (), assumptions: Iterable[str] = ()) -> Self:
        """A copy that has these warnings and assumptions after its own."""
        other = copy(self)
        other.warnings = (*self.warnings, *warnings)
        other.assumptions = (*self.assumptions, *assumptions)
        return other

    def followed_by(
        self,
        later: "Callable[[np.random.Generator], Problem]",
        hardest: "Problem | None" = None,
        solves_in_a_day: int = 0,
    ) -> Self:
        """A copy that is one solve of a schedule. `later` makes the problem of the next."""
        other = copy(self)
        other.later = later
        other.hardest = hardest
        other.solves_in_a_day = solves_in_a_day
        return other

    def rescaled(self, scale: Scale) -> Self:
        """A copy from which the methods derive their steps as if it had this scale."""
        other = copy(self)
        other.scale = scale
        return other

    @abstractmethod
    def oracle(self, node: int, rng: np.random.Generator) -> Oracle:
        """The oracle of this node, which draws its samples from `rng`."""

    @abstractmethod
    def objective(self, live: Mask) -> Objective:
        """The mean of f_i over the nodes marked in `live`, of which at least one has data.

        It is scaled to stay a mean over the live data, so that no gap shrinks just because data have died.
        """

    def moved(self, turn_for: Callable[[Vector], Turn]) -> "Problem":
        """For synthetic data: a copy whose optimum is moved by the map that `turn_for` gives for it."""
        raise NotImplementedError

    def with_rows(self, rows: Sequence[Indices]) -> "Problem":
        """For dated rows: a copy in which each node has only these of its own. x keeps its meaning."""
        raise NotImplementedError

    def operations(self, node: int) -> float | None:
        """The float multiply-and-adds in one value of F at a node with data; None if they are unknown."""
        return None

    def held_numbers(self) -> Sequence[int]:
        """By node, the numbers in the rows that it holds. Streams and black boxes have none."""
        return [0] * len(self.has_data)

    def readings(self) -> Readings | None:
        """None for a black box, which has no data to send."""
        return None

    @property
    def noise_free(self) -> bool:
        """Whether each F_i is known to be smooth, and the same under every sample ξ."""
        return False

    def start(self) -> Vector:
        """x₀, before it is projected on the method's set."""
        return np.zeros(self.dimension) if self.given_start is None else self.given_start

    def coefficients(self, states: Matrix) -> dict[str, Any] | None:
        """JSON of the model that the live nodes have fitted, in the data's own units, if it has features."""
        return None

    def picture(self, states: Matrix) -> dict[str, Any] | None:
        """JSON for the report's map, given the live nodes' last states; None where there is no map."""
        return None
