"""A node as its own program sees it: what it knows, the requests that it can make, and how it mixes."""

import math
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from simzo.algorithms.requests import (
    ANSWER,
    Combine,
    Exchange,
    Gradient,
    Messages,
    Read,
    Receive,
    Send,
    Sleep,
    Values,
)
from simzo.arrays import Vector, as_vector

_MOST_UNSERVED_ROUNDS = 10_000


class Node:
    """All that a node knows and can do. The engine makes one for each node, and passes it to `Algorithm.run`.

    Most methods only make a request. The program yields it, and the engine answers
    after the simulated time that it takes. To test a program without a simulator, make a `Node` yourself,
    answer the generator's requests with its `send` method, and read `published`.

    Attributes:
        index: The node's number, from 0.
        neighbours: Its neighbours' numbers, in rising order.
        weights: The mixing weight of each neighbour. The node keeps the rest of 1 for itself.
        laplacian: The node's row of I − W: minus each neighbour's weight, and last the sum of those weights.
        dimension, start: The length of x, and the first x.
        project: A function that returns the nearest point of the method's set.
        round: The round that the next `publish` ends, from 0. With a schedule it begins again in each solve,
            so a step that shrinks with it recovers.
        total_rounds: The same, counted through all solves.
        restarted: Whether the program has been started again: after a failure, or with a new parent.
        round_trip: Without shared rounds, the seconds that the links need for a message and its answer.
        shared_seed: A seed that all nodes know, for random numbers that they must agree on.
    """

    def __init__(
        self,
        index: int,
        neighbours: Sequence[int],
        weights: Sequence[float],
        start: ArrayLike,
        *,
        project: Callable[[Vector], Vector] = lambda x: x,
        make_rng: Callable[[], np.random.Generator] = np.random.default_rng,
        lengths: Mapping[str, int] | None = None,
        restarted: bool = False,
        place: Callable[[], tuple[int | None, Sequence[int]]] = lambda: (None, ()),
        shared_seed: int = 0,
    ) -> None:
        """`lengths` has the length of the vectors on each channel; that of "" holds for any not named.

        `place` returns the node's parent and its children.
        """
        self.index = index
        self.neighbours = tuple(neighbours)
        self.place = place
        self.round_trip = 0.0

        self.weights = np.array(weights, dtype=float)
        self.laplacian = np.append(-self.weights, sum(self.weights.tolist()))
        self._mixing = np.array([*weights, -sum(weights)])  # its row of W − I, which `discount` may change

        self.start = np.array(start, dtype=float)
        self.dimension = len(self.start)
        self.project = project
        self._lengths = lengths or {"": self.dimension}

        self.shared_seed = shared_seed
        self._make_rng = make_rng

        self.restarted = restarted
        self.total_rounds = 0
        self.solve = range(sys.maxsize)  # the rounds of the present solve
        self.pace = 1  # a node that is too slow for the clock takes part in one round of so many
        self.published: list[tuple[Vector, Vector | None]] = []  # until the engine takes them

        # Requests without an answer are easily left unyielded. An engine notes the kinds that reach it.
        self._requested: set[type] = set()
        self.served = self._requested

    def discount(self, shares: Sequence[float]) -> None:
        """From now on, `mix` gives each neighbour only this share of its weight. The engine calls this."""
        weights = self.weights * shares
        self._mixing = np.append(weights, -sum(weights.tolist()))

    @property
    def round(self) -> int:
        solve = self.solve
        return (self.total_rounds - solve.start) % len(solve)

    @cached_property
    def rng(self) -> np.random.Generator:
        """The node's own random generator, which follows from the scenario's seed."""
        return self._make_rng()

    @property
    def parent(self) -> int | None:
        """The next node on the way to the root of the routing tree. The root's is None."""
        return self.place()[0]

    @property
    def children(self) -> Sequence[int]:
        """The neighbours whose parent this node is."""
        return self.place()[1]

    def gradient(self, x: ArrayLike, scale: float = 1.0) -> Gradient:
        """A gradient estimate times `scale`, made as `mu`, `directions`, `samples` and `difference` say."""
        return Gradient(as_vector(x, self.dimension, "x"), scale)

    def values(self, points: Iterable[ArrayLike]) -> Values:
        """The node's objective F at each point, under one sample ξ. Each value counts as an evaluation."""
        return Values(np.array([as_vector(point, self.dimension, "each point") for point in points]))

    def readings(self) -> Read:
        """The node's data as one vector: all that it holds, or from a stream the mean of `samples` draws."""
        return Read()

    def exchange(self, vector: ArrayLike | None, channel: str = "") -> Exchange:
        """Send the encoded vector to all neighbours, and wait for theirs as `rounds.sync` says.

        All nodes must make their exchanges in the same order. With None, the node only listens.
        """
        if vector is None:
            return Exchange(None, channel)
        return Exchange(as_vector(vector, self.length(channel), "the vector to send"), channel)

    def send(self, vector: ArrayLike, to: int | Iterable[int] | None, channel: str = "") -> Send:
        """Send the encoded vector to one neighbour or to several, and go on without waiting."""
        if to is None:
            raise ValueError("`to` is None, as the root's parent is, and must be a neighbour's number")
        if isinstance(to, Integral | int):
            to = [int(to)]
        receivers = tuple(map(int, to))
        strangers = set(receivers).difference(self.neighbours)
        if strangers:
            raise ValueError(f"node {min(strangers)} is not one of the neighbours, {list(self.neighbours)}")
        self._requested.add(Send)
        return Send(as_vector(vector, self.length(channel), "the vector to send"), receivers, channel)

    def length(self, channel: str) -> int:
        """The length of the vectors on a channel."""
        return self._lengths.get(channel) or self._lengths[""]

    def receive(self, channel: str = "", timeout: float | None = None) -> Receive:
        """The next message that was sent to this node on the channel, or None after `timeout` seconds."""
        if timeout is None:
            return Receive(channel, None)
        return Receive(channel, _seconds(timeout))

    def sleep(self, seconds: float) -> Sleep:
        """Wait, with the radio off where the link allows it."""
        self._requested.add(Sleep)
        return Sleep(_seconds(seconds))

    def reduce(
        self, vector: ArrayLike, answer: Callable[[Vector], ArrayLike] = lambda total: total
    ) -> Combine:
        """Add the children's sums to the vector, send that to the parent, and wait for the root's answer.

        The root calls `answer` with the sum over all nodes. Like `gather`, this needs `Algorithm.uses_tree`.
        """
        own = as_vector(vector, self._lengths[""], "the vector to send")
        return Combine(own, adds=True, answer=answer, answer_length=self.length(ANSWER))

    def gather(self, vector: ArrayLike, answer: Callable[[Mapping[int, Vector]], ArrayLike]) -> Combine:
        """Send the vector to the root, packed into frames with the children's, and wait for its answer.

        The root calls `answer` with each node's vector by the node's number. A vector may be shorter than the
        channel's length.
        """
        own = as_vector(vector, min(np.size(vector), self._lengths[""]), "the vector to send")
        return Combine(own, adds=False, answer=answer, answer_length=self.length(ANSWER))

    def mix(self, messages: Messages, own: Vector | None = None) -> Vector:
        """The weighted mean of an exchange's vectors. A missing neighbour's weight stays with the node.

        Given `own`, the vector as it was before encoding, this returns that vector moved by the weighted
        differences of the decoded ones. The node then loses none of its own precision to the codec.
        """
        decoded = messages.own
        if decoded is None:
            raise ValueError("a node that sent nothing has no vector of its own to mix")
        if own is None:
            own = decoded
        mixed: Vector = own + self._mixing.dot(messages.matrix(missing=decoded))
        return mixed

    def disagreement(self, messages: Messages, scale: float = 1.0) -> Vector:
        """`scale` times Σ_j w_ij (q − q_j), where q is the node's own vector and q_j a neighbour's.

        It suits vectors that are changes, so one that is missing or was not sent counts as 0. With none
        missing it is q − `mix(messages)`, except that `discount` does not apply.
        """
        q = messages.matrix(missing=np.zeros(messages.length(default=self.dimension)))
        disagreement: Vector = (scale * self.laplacian).dot(q)
        return disagreement

    def publish(self, x: ArrayLike, residual: Vector | None = None) -> None:
        """End a round, and show x to the observer.

        The metric `compression_error` adds up the squares of `residual`, which is what the neighbours do not
        know of x. Left out, it is what the codec lost in the round's last exchange.
        """
        if not self._requested <= self.served:
            raise ValueError("the program called node.send or node.sleep without `yield`, which does nothing")
        if len(self.published) >= _MOST_UNSERVED_ROUNDS:
            raise ValueError("the program ends round after round, and never yields a request")
        self.published.append((as_vector(x, self.dimension, "x").copy(), residual))
        self.total_rounds += self.pace


def _seconds(value: float) -> float:
    if not isinstance(value, Real) or not 0 <= value < math.inf:
        raise ValueError(f"a time must be a finite number of seconds, from 0, and not {value!r}")
    return float(value)
