"""Resync, the repair that lets Com-DSZO survive lost messages and dead neighbours.

A node keeps a copy of each neighbour's x̂ in the place of b. Each message carries, after q, the next few
coordinates of x̂ as 16-bit floats. That refresh mends, within one cycle, a copy that missed a q. A missed q is
guessed from the node's own, and a neighbour that stays quiet is dropped. The manual's page on loss and death
specifies all of this.

In round k, a node treats its copy c_j of neighbour j's x̂ by these rules:

    j's message came            the refresh replaces its coordinates of c_j, and then c_j ← c_j + ψ q_j
    ... after a long silence    first c_j ← x̂, since by then the node's own x̂ is nearer than the old copy
    it did not come             c_j ← c_j + ψ v, where v is a running mean of the node's own q
    none for `_MEMORY` rounds   j has no weight in b = Σ_j w_ij (x̂ − c_j)

A restarted node is silent until the refreshes have told it every coordinate, and takes those for its x.
"""

import math
from typing import Any, Self, cast

import numpy as np
from bitarray import bitarray

from simzo.algorithms.base import Channel, Conditions
from simzo.algorithms.descent import LISTENING_CYCLES
from simzo.algorithms.node import Node
from simzo.algorithms.requests import Messages, Program
from simzo.arrays import Indices, Mask, Matrix, Vector
from simzo.wire.base import Codec, Context, RowCodec
from simzo.wire.floats import FLOATS

_HALF_FLOATS = FLOATS[16]
_SHORTEST_CYCLE = 4
# Rounds for which a silent neighbour keeps its weight. With few, nodes that are heard better would pull
# harder, and bias the answer.
_MEMORY = 16
# A copy that stood still while the whole network moved would hold it back, so a missed q is taken to be a
# running mean of the node's own, with this weight on the newest.
_DRIFT_RATE = 1 / 8


def _cycle_length(conditions: Conditions) -> int:
    """The rounds in which every coordinate is refreshed once."""
    dimension = conditions.problem.dimension
    width = math.ceil(dimension / _SHORTEST_CYCLE)
    # A refresh may have as many bits as q. But on a poor link a copy goes wrong faster than a long cycle can
    # mend it.
    if not conditions.poor_links:
        affordable = max(1, conditions.codec.max_bits(dimension) // _HALF_FLOATS.width)
        width = min(width, affordable)
    return math.ceil(dimension / width)


class ResyncCodec(RowCodec):
    """Sends q with the method's own codec, and then the `width` numbers of the refresh as 16-bit floats.

    It also holds the constants that all nodes share. `fitting` chooses them.
    """

    inner: Codec
    width: int
    turns: list[slice]  # the coordinates that are refreshed in each round of a cycle
    dimension: int
    unit: Any  # of the refresh, as an array of no dimensions
    origins: Any  # of the refresh, as a matrix with a row for each turn
    silence_is_meant: bool  # neighbours fall silent on purpose, and then mean q = 0

    @classmethod
    def fitting(cls, conditions: Conditions, triggered: bool) -> Self:
        """The codec for a run under these conditions. `triggered` says whether the trigger is on."""
        dimension = conditions.problem.dimension
        constraint = conditions.problem.constraint
        cycle = _cycle_length(conditions)
        # A barrier loses no q between live nodes, so there only a restart needs refreshes.
        needs_refreshes = conditions.clocked or conditions.restarts
        width = math.ceil(dimension / cycle) if needs_refreshes else 0
        starts = (min(turn * width, dimension - width) for turn in range(cycle))
        turns = [slice(start, start + width) for start in starts]
        origin = np.zeros(dimension) + constraint.anchor
        return cls.model_construct(
            inner=conditions.codec,
            width=width,
            turns=turns,
            dimension=dimension,
            # A power of two that puts Ω near the top of a half float's range, whatever the problem's units.
            unit=np.array(2.0 ** (math.ceil(math.log2(constraint.largest_coordinate)) - 13)),
            # A half float has three digits, which must not be spent on how far from 0 a box lies.
            origins=np.array([origin[turn] for turn in turns]),
            silence_is_meant=triggered or conditions.sits_out,
        )

    @property
    def channel(self) -> Channel:
        cycle = len(self.turns) if self.width else 0
        return Channel(self, self.dimension + self.width, cycle)

    def coordinates(self, round_: int) -> slice:
        """The coordinates of x̂ that this round's message refreshes."""
        return self.turns[round_ % len(self.turns)]

    def _origin(self, rounds: int | Indices) -> Matrix:
        """The origin of one round's refresh, or a row for each of many rounds."""
        origin: Matrix = self.origins[rounds % len(self.turns)]
        return origin

    def rounded(self, refresh: Vector, round_: int) -> Vector:
        """The refresh as the neighbours will read it."""
        origin = self._origin(round_)
        rounded: Vector = _HALF_FLOATS.rounded((refresh - origin) / self.unit) * self.unit + origin
        return rounded

    def encode(self, vector: Vector, context: Context) -> bitarray:
        change, refresh = vector[: self.dimension], vector[self.dimension :]
        in_units = (refresh - self._origin(context.round)) / self.unit
        refresh_bits = bitarray()
        _HALF_FLOATS.append(refresh_bits, in_units, Context(self.width))
        return self.inner.encode(change, context.fresh(self.dimension)) + refresh_bits

    def decode(self, bits: bitarray, context: Context) -> Vector:
        split = len(bits) - self.width * _HALF_FLOATS.width
        q = self.inner.decode(bits[:split], context.fresh(self.dimension))
        # The message has the bit order of the inner codec's part, which may be little-endian.
        in_units = _HALF_FLOATS.read(bitarray(bits[split:], endian="big"))
        return np.concatenate((q, in_units * self.unit + self._origin(context.round)))

    @property
    def takes_rows(self) -> bool:
        return isinstance(self.inner, RowCodec)

    def encode_rows(self, vectors: Matrix, rounds: Indices, context: Context) -> Mask:
        changes, refreshes = vectors[:, : self.dimension], vectors[:, self.dimension :]
        q_bits = cast(RowCodec, self.inner).encode_rows(changes, rounds, context)
        in_units = (refreshes - self._origin(rounds)) / self.unit
        refresh_bits = _HALF_FLOATS.write_rows(in_units, Context(self.width))
        return np.concatenate((q_bits, refresh_bits), axis=1)

    def decode_rows(self, bits: Mask, rounds: Indices) -> Matrix:
        split = bits.shape[1] - self.width * _HALF_FLOATS.width
        q = cast(RowCodec, self.inner).decode_rows(bits[:, :split], rounds)
        in_units = _HALF_FLOATS.read_rows(bits[:, split:])
        return np.concatenate((q, in_units * self.unit + self._origin(rounds)), axis=1)

    def operations(self, dimension: int) -> tuple[float, float]:
        encode, decode = self.inner.operations(self.dimension)
        return encode + self.width, decode + self.width

    def max_bits(self, dimension: int) -> int:
        return self.inner.max_bits(dimension - self.width) + self.width * _HALF_FLOATS.width


class NoRepair:
    """One node's side of Com-DSZO as published, in which a missing q counts as 0. `Resync` replaces it."""

    def __init__(self, node: Node) -> None:
        self._guess = np.zeros(node.dimension)

    def change(self, x: Vector, x_hat: Vector) -> Vector:
        """The vector to send."""
        return x - x_hat

    def every_q(self, messages: Messages, x_hat: Vector) -> Matrix:
        """Each neighbour's q, and then the node's own."""
        return messages.matrix(self._guess)

    def repaired(self, gamma_b: Vector, x_hat: Vector) -> Vector:
        """γb as it would be had no message been lost."""
        return gamma_b


class Resync(NoRepair):
    """One node's copies of its neighbours' x̂. They give b = Σ_j w_ij (x̂ − x̂_j), over those heard lately."""

    def __init__(self, node: Node, codec: ResyncCodec, gamma: float | Vector, psi: float | Vector) -> None:
        self._node = node
        self._codec = codec
        self._weights = gamma * node.weights
        # NumPy multiplies by an array of no dimensions in half the time that it needs for a float.
        self._psi = np.array(psi)
        self._drift_rate = np.array(0.0 if codec.silence_is_meant else _DRIFT_RATE)

        self._copies = np.zeros((len(node.neighbours), node.dimension))
        self._guess = np.zeros(node.dimension + codec.width)  # shaped like a message, but only its q is used
        heard_at_start = -math.inf if node.restarted else -1.0
        self._last_heard = [heard_at_start] * len(node.neighbours)
        # Until something goes missing, b gives the published iterates to the last bit.
        self._intact = not codec.width and not node.restarted

        self._unknown = np.full(node.dimension, node.restarted)  # the coordinates that it has yet to hear
        self._listening_rounds = 0
        if node.restarted and codec.width:
            self._listening_rounds = LISTENING_CYCLES * len(codec.turns)

    def change(self, x: Vector, x_hat: Vector) -> Vector:
        """Also rounds the refreshed part of x̂ in place, so that sender and receivers hold one value."""
        round_ = self._node.total_rounds
        coordinates = self._codec.coordinates(round_)
        refresh = self._codec.rounded(x_hat[coordinates], round_)
        x_hat[coordinates] = refresh
        return np.concatenate((x - x_hat, refresh))

    def every_q(self, messages: Messages, x_hat: Vector) -> Matrix:
        """Also brings the copies up to date."""
        dimension = len(x_hat)
        own = messages.own
        if own is not None:
            self._guess += self._drift_rate * (own - self._guess)
        if not messages.complete:
            self._intact = False
        rows = messages.matrix(missing=self._guess)
        arrived = messages.arrived

        self._note_heard(arrived, x_hat)
        if self._codec.width:
            self._refresh(rows[:-1, dimension:], arrived)
        q = np.ascontiguousarray(rows[:, :dimension])
        self._copies += self._psi * q[:-1]
        return q

    def _note_heard(self, arrived: list[bool], x_hat: Vector) -> None:
        """The copy of a neighbour that has been silent for long starts again from the node's own x̂."""
        round_ = self._node.total_rounds
        forgotten = round_ - _MEMORY - 4 * len(self._codec.turns)
        for place, has_arrived in enumerate(arrived):
            if has_arrived:
                if self._last_heard[place] < forgotten:
                    self._copies[place] = x_hat
                self._last_heard[place] = round_

    def _refresh(self, refreshes: Matrix, arrived: list[bool]) -> None:
        coordinates = self._codec.coordinates(self._node.total_rounds)
        if all(arrived):
            self._copies[:, coordinates] = refreshes
        else:
            np.copyto(self._copies[:, coordinates], refreshes, where=np.array(arrived)[:, None])

    def repaired(self, gamma_b: Vector, x_hat: Vector) -> Vector:
        if self._intact:
            return gamma_b
        weights = self._weights
        too_old = self._node.total_rounds - _MEMORY
        if min(self._last_heard, default=math.inf) <= too_old:
            weights = np.where(np.greater(self._last_heard, too_old), weights, 0.0)
        repaired: Vector = weights.dot(x_hat - self._copies)
        return repaired

    @property
    def is_listening(self) -> bool:
        """Whether the node has restarted, and is still taking its x from its neighbours."""
        return self._listening_rounds > 0

    def listen(self, x: Vector) -> Program[Vector]:
        """Spend a round in silence. Returns x with the mean of the neighbours' refreshes put in."""
        x = x.copy()
        coordinates = self._codec.coordinates(self._node.total_rounds)
        messages = yield self._node.exchange(None)
        heard = [message for message in messages.neighbours if message is not None]
        if heard:
            x[coordinates] = np.array(heard)[:, len(x) :].mean(axis=0)
            self._unknown[coordinates] = False
        if self._unknown.any():
            self._listening_rounds -= 1
        else:
            self._listening_rounds = 0
        return x
