"""What an algorithm is: a program for one node, with its keys and what it tells the engine about itself."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal, NamedTuple, Self

from pydantic import Field

from simzo.algorithms.node import Node
from simzo.algorithms.requests import Program
from simzo.arrays import Vector
from simzo.errors import InputError
from simzo.fields import Count, Positive
from simzo.problems.base import Problem
from simzo.warning import CodedWarning
from simzo.wire.base import Codec
from simzo.wire.part import Part

Batch = Annotated[Count, Field(le=100_000)]

_PROBING_KEYS = frozenset({"mu", "epsilon", "directions", "difference", "orthogonal"})


@dataclass(frozen=True)
class Conditions:
    """What is known before a run starts, and so what a node's firmware can be built for."""

    problem: Problem
    codec: Codec
    clocked: bool = False  # rounds follow a clock, and not a barrier
    lossy: bool = False  # a link can lose a frame
    misses_messages: bool = False  # an exchange can end without a neighbour's message
    poor_links: bool = False  # under a clock, some link loses more than half of its frames
    restarts: bool = False  # a node can come back from a failure
    sits_out: bool = False  # some node is too slow to send in every round
    scheduled: bool = False  # the nodes solve again and again, and a program that has returned is run again
    # For a shift of x from the optimum: the error that it causes, as a share of what the target allows.
    share_of_target: Callable[[Vector], float] = lambda shift: math.inf


class Channel(NamedTuple):
    """How the vectors on one channel are sent. `Algorithm.channels` returns these."""

    codec: Codec
    length: int
    # Above 0 if a message's meaning depends on its round, in a cycle of so many rounds.
    cycle: int = 0
    # For `node.gather`: the length of each node's vector. A radio's schedule then follows those.
    lengths: Sequence[int] | None = None


class Workload(NamedTuple):
    """The most that a node does in one round. A clock's period is sized for it."""

    exchanges: int
    evaluations: int  # between one exchange and the next
    sends: int = 0  # messages to single neighbours
    sleep: float = 0.0  # seconds between one exchange and the next
    is_last: bool = False  # the program returns after that one round


class Algorithm(Part):
    """The program that every node runs, with its settings.

    To add an algorithm, subclass this and write `run` as a generator that yields the requests of a `Node`.
    Each annotated field of the subclass is a key of [[method]], as are the fields below, which say how
    `node.gradient` is estimated. Each node runs a copy of its own. The fields cannot be changed: a node's
    state lives in local variables, or in attributes whose names begin with an underscore. Everything else
    here is optional.
    """

    zeroth_order: ClassVar[bool] = True  # if False, `node.gradient` asks the objective for its own gradient
    communicates: ClassVar[bool] = True  # if False, the nodes' radios stay off
    uses_tree: ClassVar[bool] = False  # if True, a round has one `reduce` or `gather`, and no `exchange`
    # If False, nodes go at their own pace with no `exchange`, and the observer samples them by time.
    shares_rounds: ClassVar[bool] = True
    assumptions: ClassVar[tuple[str, ...]] = ()  # sentences for the report, on what is left out
    default_compressor: ClassVar[str | None] = "none"  # None for an algorithm that takes no compressor
    fixed_keys: ClassVar[frozenset[str]] = frozenset()  # inherited fields that a scenario cannot set

    mu: Positive | None = None
    """The distance μ between the two points whose values give a gradient estimate."""
    epsilon: Annotated[float, Field(ge=0, lt=1)] | None = None
    """The share ε by which x's bounds shrink to leave room for probes. Too small a one is raised."""
    directions: Batch | None = None
    """Directions per gradient estimate. Left out, 8 for `vr-com-dszo` and 1 otherwise."""
    samples: Batch | None = None
    """Random samples per gradient estimate. Left out, 4 for `vr-com-dszo` and 1 otherwise."""
    difference: Literal["forward", "central"] = "forward"
    """`central` probes at x ± μu: two evaluations per direction, and no error from curvature."""
    orthogonal: bool = False
    """Draw successive directions from a random orthonormal basis."""

    @abstractmethod
    def run(self, node: Node) -> Program[None]:
        """One node's program, which the engine ends at the target or the limit. If it returns, x is final."""

    @classmethod
    def scenario_keys(cls) -> list[str]:
        """The fields that mean something in a [[method]] table."""
        unused = cls.fixed_keys
        if not cls.zeroth_order:
            unused = unused | _PROBING_KEYS
        return [key for key in cls.model_fields if key not in unused]

    def derive(self, conditions: Conditions) -> Self:
        """A copy in which the keys that were left out have values. An override starts from this one's."""
        keys = {"mu": 0.0, "epsilon": 0.0, "directions": self.directions or 1, "samples": self.samples or 1}
        if self.zeroth_order:
            keys["mu"], keys["epsilon"] = self._probing(conditions.problem)
        return self.model_copy(update=keys)

    def channels(self, conditions: Conditions) -> dict[str, Channel]:
        """The codec and the vectors' length for each channel. That of "" holds for any that is not named."""
        return {"": Channel(conditions.codec, conditions.problem.dimension)}

    def workload(self) -> Workload | None:
        """The most that a node does in one round.

        None leaves it to the engine, which finds out by running the program on made-up answers, and which
        must keep the links ready for a `node.send` in any round.
        """
        return None

    def stored_vectors(self, degree: int) -> int:
        """The vectors that a node of this degree holds, beside x and those of a gradient estimate."""
        return 1

    def operations(self, dimension: int, degree: int) -> float:
        """The float multiply-and-adds of a round, beside those of the gradient steps and the codec.

        `degree` counts the nodes whose messages are merged: the neighbours, or on a tree the children. This
        default mixes their vectors with the node's own, and updates each stored vector once.
        """
        return dimension * (degree + 1 + self.stored_vectors(degree))

    def warnings(self, conditions: Conditions) -> Iterator[CodedWarning]:
        """What a user should know about running with these settings."""
        yield from ()

    def limits(self, conditions: Conditions, spectral_gap: float, beta: float) -> dict[str, float]:
        """The limits under which convergence is proven, for `simzo check`. `beta` is ‖I − W‖."""
        if not self.mu:
            return {}
        return {"epsilon_min": self.mu / conditions.problem.constraint.inner_radius}

    @property
    def sends_answer(self) -> bool:
        """On a tree, whether the root's answer is sent down. If not, a program must make no use of it."""
        return True

    @property
    def evaluations_per_gradient(self) -> int:
        """The values of the objective that one `node.gradient` costs. A true gradient counts as one."""
        samples = self.samples or 1
        directions = self.directions or 1
        if not self.zeroth_order:
            return samples
        if self.difference == "central":
            return samples * 2 * directions
        return samples * (directions + 1)

    def _probing(self, problem: Problem) -> tuple[float, float]:
        """μ, and an ε that keeps every probe inside Ω: ε ≥ μ / R, where R is the inner radius of Ω."""
        room = problem.constraint.inner_radius
        scale = problem.scale
        mu = self.mu
        if mu is None:
            # So short that the curvature along a probe is a small part of the starting gap, and shrinking Ω
            # so little that an optimum on its edge is still approached closely.
            mu = min(0.1 * scale.length * math.sqrt(scale.curvature / scale.trace), 0.002 * room)
            mu = min(mu, (self.epsilon or 1) * room)
        if mu >= room:
            raise InputError(
                f"a probe at distance {mu:g} cannot stay inside Ω, whose inner radius is {room:g}", "mu"
            )
        return mu, max(self.epsilon or 0.0, mu / room)
