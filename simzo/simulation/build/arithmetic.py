"""The time that each node's arithmetic takes, as given or from counted operations, and how it varies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from simzo.algorithms.base import Workload
from simzo.hardware.node import Hardware
from simzo.operations import ADD, DIVIDE, GAUSSIAN, ROOT
from simzo.randomness import in_blocks
from simzo.simulation.build import faults
from simzo.simulation.build.firmware import Firmware
from simzo.warning import CodedWarning

_ON_TIME = 0.99  # the share of a node's rounds for which a derived clock period has room
_LEAST_SPREAD = 1e-9
_COUNTED = (
    "Arithmetic is counted: the operations of the objective, the directions, the codec and the mixing, each "
    "at the profile's cycles for a single-precision multiply and add. Loops and memory traffic are left out."
)
_NO_CLOCK = "The profile has no clock and cycles to count arithmetic with"
_OWN_OBJECTIVE = "Only you can know how long your own objective takes"
_NOT_COUNTED = "{cause}, so 1 ms is assumed for each evaluation; measure it, and set node.evaluation_time."


class Work(NamedTuple):
    """The seconds that one node computes. A time that the scenario gives covers all, as `evaluation`."""

    evaluation: float  # with its share of drawing the directions and forming the estimate
    draw: float  # a new sample that is only added to a mean
    round: float = 0.0  # the algorithm's own
    encode: float = 0.0
    decode: float = 0.0
    exchange: float = 0.0  # encoding one message, and decoding it and all those that come

    def times(self, factor: float) -> "Work":
        return Work._make(factor * seconds for seconds in self)

    def before_sending(self, load: Workload) -> float:
        """The most between one exchange and the next."""
        messages = load.sends * (self.encode + self.decode)
        if load.exchanges:
            messages += self.exchange
        return load.evaluations * self.evaluation + self.round + messages


@dataclass(frozen=True)
class Arithmetic:
    """Each node's `Work` under one method, with what the report should say about it."""

    nodes: list[Work]
    assumptions: list[str]
    warnings: list[CodedWarning]


def count_arithmetic(firmware: Firmware, boards: Sequence[Hardware], degrees: Sequence[int]) -> Arithmetic:
    """`degrees` has the number of nodes whose messages each node merges in a round."""
    operations_at = cache(lambda degree: _operations(firmware, degree))
    nodes = []
    assumptions = []
    uncounted = []  # the causes
    for node, (board, degree) in enumerate(zip(boards, degrees, strict=True)):
        if not board.counted or board.operation_time is None:
            nodes.append(Work(board.evaluation_time, board.evaluation_time))
            if board.counted:
                uncounted.append(_NO_CLOCK)
            continue
        assumptions = [_COUNTED]
        work = operations_at(degree).times(board.operation_time)
        objective = _objective_operations(firmware, node)
        if objective is None:
            uncounted.append(_OWN_OBJECTIVE)
            seconds = board.evaluation_time
        else:
            seconds = objective * board.operation_time
        nodes.append(work._replace(evaluation=work.evaluation + seconds))
    causes = dict.fromkeys(uncounted)
    warnings = [CodedWarning("evaluation-not-counted", _NOT_COUNTED, cause=cause) for cause in causes]
    return Arithmetic(nodes, assumptions, warnings)


def _objective_operations(firmware: Firmware, node: int) -> float | None:
    """Those of one evaluation; None if they are unknown."""
    problem = firmware.conditions.problem
    if not problem.has_data[node]:
        return 0.0
    operations = problem.operations(node)
    if operations is None or firmware.algorithm.zeroth_order:
        return operations
    return 2 * operations  # a gradient takes one pass for the value, and one more for the slopes


def _operations(firmware: Firmware, degree: int) -> Work:
    """All operations but the objective's, in the place of seconds."""
    algorithm = firmware.algorithm
    dimension = len(firmware.start)
    encode = decode = 0.0
    with faults.blaming_plugins():
        if algorithm.communicates:
            counts = [channel.codec.operations(channel.length) for channel in firmware.channels.values()]
            encode = max(float(encoding) for encoding, _ in counts)
            decode = max(float(decoding) for _, decoding in counts)
        mixing = float(algorithm.operations(dimension, degree))
        if not all(0 <= count < 1e18 for count in (encode, decode, mixing)):
            raise ValueError("operations must return finite counts of at least 0")
    return Work(
        evaluation=_estimating(firmware) / algorithm.evaluations_per_gradient,
        draw=dimension * ADD,
        round=mixing,
        encode=encode,
        decode=decode,
        exchange=encode + (degree + 1) * decode,
    )


def _estimating(firmware: Firmware) -> float:
    """The operations of one gradient estimate and its step, without the objective's."""
    algorithm = firmware.algorithm
    dimension = len(firmware.start)
    step = 2 * dimension  # the move and the projection
    if not algorithm.zeroth_order:
        return step + (algorithm.samples or 1) * dimension * ADD
    drawing = dimension * (GAUSSIAN + 1 + ADD) + ROOT + DIVIDE  # a Gaussian vector, scaled to the length μ
    drawing += dimension * (firmware.stored_directions - 1)  # Gram and Schmidt, on half a frame on average
    if firmware.redraws_directions:
        drawing *= 2
    probing = dimension * ADD
    if algorithm.difference == "central":
        probing *= 2
    return step + (algorithm.directions or 1) * (drawing + probing + dimension)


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
