"""`async-gossip`: each node steps at its own pace, and averages with one neighbour at a time.

It is randomised gossip (Boyd et al., 2006) with gradient steps, as in AD-PSGD (Lian et al., 2018), but with
no locks. Node i sends its x to a random neighbour j, which moves by δ = (x_i − x_j) / 3 and sends δ back.
Node i moves by −δ whenever that arrives, so the sum of the two states is kept however late it is.

A node is in one of three states:

    quiet       It has restarted, and asks nobody. It takes the x of the first request that it hears, and is
                then free. It is free too if none comes for long.
    free        At the end of a round it asks a neighbour, and is then waiting.
    waiting     It is free again when the answer comes, or, where answers can be lost, when its patience ends.

In every state it answers all requests, and applies all answers.
"""

from typing import Self

import numpy as np
from bitarray import bitarray
from bitarray.util import ba2int, int2ba

from simzo.algorithms.base import Channel, Conditions, Workload
from simzo.algorithms.descent import LISTENING_CYCLES, Descent
from simzo.algorithms.node import Node
from simzo.algorithms.requests import Program
from simzo.arrays import Vector
from simzo.wire.base import Codec, Context

_TAG_BITS = 16  # a bit that marks an answer, and the round in which the request was made
_ANSWER = 1 << (_TAG_BITS - 1)
# With a half, two nodes that ask each other at once would only swap their states. A third shrinks their
# difference to a third, whether one asks or both.
_SHARE = 1 / 3
_LEAST_PATIENCE = 4  # rounds
_MOST_BACKOFF = 64  # rounds of patience, from which a lost answer no longer doubles it


class AsyncGossip(Descent):
    """`async-gossip` never waits for a neighbour's computing, and so shows what waiting in rounds costs.

    A node counts its own steps. One that is twice as fast thus takes steps half as long in the end, and has
    no more say in the result, provided that `step_power` is 1.
    """

    shares_rounds = False
    default_compressor = None
    assumptions = (
        "A node of async-gossip listens whenever its link model lets a frame arrive, and answers between its "
        "evaluations.",
    )

    _gives_up: bool = False  # whether an answer may never come

    def derive(self, conditions: Conditions) -> Self:
        derived = super().derive(conditions)
        derived._gives_up = conditions.lossy or conditions.misses_messages
        return derived

    def run(self, node: Node) -> Program[None]:
        descend = self.descent(node)
        gossip = _Averaging(node, self._gives_up)
        x = node.start
        while True:
            x, eta_g = yield from descend(x)
            x = yield from gossip.listen(x - eta_g)
            x = node.project(x)
            yield from gossip.ask(x)
            node.publish(x)

    def channels(self, conditions: Conditions) -> dict[str, Channel]:
        return {"": Channel(_Tagged(inner=conditions.codec), conditions.problem.dimension + 1)}

    def workload(self) -> Workload:
        return Workload(exchanges=0, evaluations=self.local_steps * self.evaluations_per_gradient, sends=2)


class _Averaging:
    """One node's side of the averaging. It has one open request at most, as stale answers would overshoot.

    For each neighbour it learns a patience: the rounds after which an answer counts as lost. It asks a
    neighbour less often the more patience that needs, so a slow or dead one takes little of its time.
    """

    def __init__(self, node: Node, gives_up: bool) -> None:
        self._node = node
        self._gives_up = gives_up
        self._patience = np.full(len(node.neighbours), float(_LEAST_PATIENCE))
        self._partner: int | None = None  # the place of the neighbour whose answer is due
        self._asked_in = 0
        # A restarted node takes the first x that it hears, since its own would drag the others back.
        self._quiet_until = node.total_rounds
        if node.restarted:
            self._quiet_until += LISTENING_CYCLES * len(node.neighbours)

    @property
    def _is_quiet(self) -> bool:
        return self._node.total_rounds < self._quiet_until

    def ask(self, x: Vector) -> Program[None]:
        """Sends x to a random neighbour, if the node is free to."""
        node = self._node
        if self._gives_up:
            self._give_up_if_overdue()
        if self._partner is not None or self._is_quiet or not node.neighbours:
            return
        self._partner = self._random_partner()
        self._asked_in = node.total_rounds
        tag = node.total_rounds % _ANSWER
        yield node.send(np.append(x, tag), node.neighbours[self._partner])

    def _give_up_if_overdue(self) -> None:
        partner = self._partner
        if partner is None or self._node.total_rounds < self._asked_in + self._patience[partner]:
            return
        if self._patience[partner] < _MOST_BACKOFF:
            self._patience[partner] *= 2
        self._partner = None

    def _random_partner(self) -> int:
        """The place of a neighbour, whose chance is in proportion to its weight over its patience."""
        totals = (self._node.weights / self._patience).cumsum()
        draw = totals[-1] * (1 - self._node.rng.random())
        return int(totals.searchsorted(draw))

    def listen(self, x: Vector) -> Program[Vector]:
        """Deals with all that has come, and gives an answer that is due as long as the links should need."""
        node = self._node
        seconds = node.round_trip
        while True:
            is_quiet = self._is_quiet
            expects_message = is_quiet or self._partner is not None
            message = yield node.receive(timeout=seconds if expects_message else 0)
            if message is None:
                return x
            vector, tag = message.vector[:-1], int(message.vector[-1])
            if tag >= _ANSWER:
                x = x - vector
                self._note_answer(message.sender, tag)
                continue

            if is_quiet:
                x = vector
            self._quiet_until = 0
            seconds /= 2  # requests must not prolong the wait for ever
            move = _SHARE * (vector - x)
            x = x + move
            yield node.send(np.append(move, _ANSWER + tag), message.sender)

    def _note_answer(self, sender: int, tag: int) -> None:
        """Learns how long this neighbour takes. Only the answer to the open request frees the node."""
        node = self._node
        place = node.neighbours.index(sender)
        age = (node.total_rounds - tag) % _ANSWER
        self._patience[place] = max(_LEAST_PATIENCE, 2 * age, self._patience[place] / 2)
        if place == self._partner and node.total_rounds - age == self._asked_in:
            self._partner = None


class _Tagged(Codec):
    """Sends a vector's last number as a whole number of 16 bits, and the rest through `inner`."""

    inner: Codec

    def encode(self, vector: Vector, context: Context) -> bitarray:
        tag = int2ba(int(vector[-1]), _TAG_BITS)
        return self.inner.encode(vector[:-1], context.fresh(len(vector) - 1)) + tag

    def decode(self, bits: bitarray, context: Context) -> Vector:
        vector = self.inner.decode(bits[:-_TAG_BITS], context.fresh(context.dimension - 1))
        return np.append(vector, ba2int(bits[-_TAG_BITS:]))

    def max_bits(self, dimension: int) -> int:
        return self.inner.max_bits(dimension - 1) + _TAG_BITS
