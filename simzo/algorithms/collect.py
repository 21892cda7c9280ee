"""Sending the readings to one place, which is what most deployments do."""

from collections.abc import Mapping
from typing import Self

from simzo.algorithms.base import Algorithm, Channel, Conditions, Workload
from simzo.algorithms.node import Node
from simzo.algorithms.requests import ANSWER, Program
from simzo.arrays import Vector
from simzo.errors import InputError
from simzo.problems.base import Readings


class Collect(Algorithm):
    """`collect` sends every node's data up the routing tree. The root solves, and sends the answer down.

    A finite data set takes one round, and is collected again only while some node is missing. Where the data
    are a stream, each round sends the mean of `samples` new draws, and the root keeps each node's mean so
    far.
    """

    zeroth_order = False
    uses_tree = True
    default_compressor = None
    assumptions = (
        "The root's central solve takes no time and no energy, and the RAM in which nodes hold readings is "
        "not counted.",
    )

    _readings: Readings
    _once: bool = False  # the next solve asks the missing nodes again

    def run(self, node: Node) -> Program[None]:
        root = _Root(self._readings, node)
        while True:
            if node.round == 0:  # a new solve has new data
                root.forget()
            readings = yield node.readings()
            answer = yield node.gather(readings, root.solve)
            node.publish(node.project(answer.vector))
            has_all_data = answer.complete and not root.is_stream
            if has_all_data or self._once:
                return

    def derive(self, conditions: Conditions) -> Self:
        readings = conditions.problem.readings()
        if readings is None:
            cause = "collect sends the nodes' data, and a black box has none; tree-zo needs only its values"
            raise InputError(cause, "algorithm")
        derived = super().derive(conditions)
        derived._readings = readings
        derived._once = conditions.scheduled and readings.held is not None
        return derived

    def channels(self, conditions: Conditions) -> dict[str, Channel]:
        codec = conditions.codec
        counts = self._readings.counts
        return {
            "": Channel(codec, max(counts), lengths=counts),
            ANSWER: Channel(codec, conditions.problem.dimension),
        }

    def workload(self) -> Workload:
        draws = self.samples or 1
        if self._readings.held:
            draws = 0
        return Workload(exchanges=1, evaluations=draws, is_last=self._once)

    def stored_vectors(self, degree: int) -> int:
        return 0


class _Root:
    """What a node keeps and does if it is the root of the tree."""

    def __init__(self, readings: Readings, node: Node) -> None:
        self._readings = readings
        self._node = node
        self.is_stream = readings.held is None
        self._means: dict[int, Vector] = {}  # of each node's numbers
        self._counts: dict[int, int] = {}  # of the rounds in each mean

    def forget(self) -> None:
        self._means.clear()
        self._counts.clear()

    def solve(self, received: Mapping[int, Vector]) -> Vector:
        """The optimum for the nodes that the root has heard in this round."""
        if not self.is_stream:
            self.forget()
        for origin, numbers in received.items():
            count = self._counts.get(origin, 0) + 1
            mean = self._means.get(origin, numbers)
            self._means[origin] = mean + (numbers - mean) / count
            self._counts[origin] = count
        if all(len(numbers) == 0 for numbers in received.values()):
            return self._node.start
        return self._readings.solve({origin: self._means[origin] for origin in received})
