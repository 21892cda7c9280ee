"""The time that each node's arithmetic takes, as given or from counted operations, and how it varies."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from simzo.algorithms import directions
from simzo.algorithms.base import Algorithm, Workload
from simzo.errors import PluginError
from simzo.hardware.node import Hardware
from simzo.operations import ADD, DIVIDE, GAUSSIAN, ROOT
from simzo.randomness import in_blocks
from simzo.simulation.build import faults
from simzo.simulation.build.firmware import Method
from simzo.warning import CodedWarning

_ON_TIME = 0.99  # the share of a node's rounds for which a derived clock period has room
_LEAST_SPREAD = 1e-9
_COUNTED = (
    "Arithmetic is counted: the operations of the objective, the directions, the codec and the mixing, each "
    "at the profile's cycles for a single-precision multiply and add. Loops and memory traffic are left out."
)


class Work(NamedTuple):
    """The seconds that one node computes. A time that the scenario gives covers all, as `evaluation`."""

    evaluation: float  # with its share of drawing the directions and forming the estimate
    draw: float  # a new sample that is only added to a mean
    round: float = 0.0  # the algorithm's own
    encode: float = 0.0
    decode: float = 0.0
    exchange: float = 0.0  # encoding one message, and decoding it and all those that come

    def before_sending(self, load: Workload) -> float:
        """The most between one exchange and the next."""
        messages = bool(load.exchanges) * self.exchange + load.sends * (self.encode + self.decode)
        return load.evaluations * self.evaluation + self.round + messages


class Arithmetic:
    """Each node's `Work` under one method, with what the report should say about it.

    `degrees` has the number of nodes whose messages each node merges in a round.
    """

    def __init__(self, method: Method, hardware: Sequence[Hardware], degrees: Sequence[int]) -> None:
        self._method, self._uncounted = method, dict[str, None]()
        self._in_operations = cache(self._operations)
        self.assumptions: list[str] = []
        self.nodes = [self._work(*node) for node in zip(range(len(hardware)), hardware, degrees, strict=True)]
        text = "{cause}, so 1 ms is assumed for each evaluation; measure it, and set node.evaluation_time."
        self.warnings = [
            CodedWarning("evaluation-not-counted", text, cause=cause) for cause in self._uncounted
        ]

    def _work(self, node: int, own: Hardware, degree: int) -> Work:
        if own.counted and own.operation_time is None:
            self._uncounted["The profile has no clock and cycles to count arithmetic with"] = None
        if not own.counted or own.operation_time is None:
            return Work(own.evaluation_time, own.evaluation_time)
        problem, algorithm = self._method.conditions.problem, self._method.algorithm
        self.assumptions = [_COUNTED]
        work = Work._make(own.operation_time * count for count in self._in_operations(degree))
        if (value := problem.operations(node) if problem.has_data[node] else 0.0) is None:
            self._uncounted["Only you can know how long your own objective takes"] = None
            return work._replace(evaluation=work.evaluation + own.evaluation_time)
        # A gradient takes one pass for the value, and one more for the slopes.
        passes = 1 if algorithm.zeroth_order else 2
        return work._replace(evaluation=work.evaluation + passes * value * own.operation_time)

    def _operations(self, degree: int) -> Work:
        """All but the objective's."""
        algorithm, dimension = self._method.algorithm, len(self._method.start)
        try:
            counts = [codec.operations(length) for codec, length, *_ in self._method.channels.values()]
            encode, decode = (
                max(map(float, each)) * algorithm.communicates for each in zip(*counts, strict=True)
            )
            own = float(algorithm.operations(dimension, degree))
            if not all(0 <= count < 1e18 for count in (encode, decode, own)):
                raise ValueError("operations must return finite counts of at least 0")
        except Exception as error:
            raise PluginError(faults.raised(error)) from None
        estimate = _estimating(algorithm, dimension) / algorithm.evaluations_per_gradient
        return Work(estimate, dimension * ADD, own, encode, decode, encode + (degree + 1) * decode)


def _estimating(keys: Algorithm, dimension: int) -> float:
    """The operations of one gradient estimate and its step, without the objective's."""
    step = 2 * dimension  # the move and the projection
    if not keys.zeroth_order:
        return step + (keys.samples or 1) * dimension * ADD
    drawing = dimension * (GAUSSIAN + 1 + ADD) + ROOT + DIVIDE  # a Gaussian vector, scaled to the length μ
    if keys.orthogonal:  # by Gram and Schmidt, against half a frame on average
        drawing += dimension * (directions.frame_size(dimension) - 1)
    probing = dimension * ADD * (2 if keys.difference == "central" else 1)
    return step + (keys.directions or 1) * (drawing + probing + dimension)


def time_factors(spread: float, rng: np.random.Generator) -> Iterator[float]:
    """By what each round multiplies a node's usual time: gamma variables of mean 1 and deviation `spread`."""
    variance = max(spread, _LEAST_SPREAD) ** 2
    return in_blocks(lambda: rng.gamma(1 / variance, variance, 16).tolist())


@cache
def slow_factor(spread: float) -> float:
    """The factor that a clock's period allows for."""
    if spread < _LEAST_SPREAD:
        return 1.0
    from scipy.special import gammaincinv

    return float(gammaincinv(spread**-2, _ON_TIME)) * spread**2
