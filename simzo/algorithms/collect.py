"""Sending the readings to one place, which is what most deployments do."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal, Self

from pydantic import Field

from simzo.algorithms.base import Algorithm, Channel, Conditions, Workload
from simzo.algorithms.node import Node
from simzo.algorithms.reading_formats import answer_format, readings_format
from simzo.algorithms.requests import ANSWER, Program
from simzo.arrays import Vector
from simzo.errors import InputError
from simzo.fields import Count
from simzo.problems.base import Readings
from simzo.warning import CodedWarning
from simzo.wire.base import Codec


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
        "The root's central solve takes no time and no energy. A root on mains hands the readings to a "
        "computer, and any other must hold them all in its RAM.",
    )

    reading_bits: Annotated[Count, Field(le=32)] | Literal["auto"] | None = None
    """`collect`: send each reading as a whole number of this many bits over its sensor's range. `auto` takes
    16, or 24 or 32 where the target needs them. Left out, readings travel as floats of `float_bits` bits."""
    answer: bool = True
    """`collect`: if false, nothing is sent down. The fit stays at the gateway, and is measured there."""

    _readings: Readings
    _readings_codec: Codec
    _answer_codec: Codec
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

    @property
    def sends_answer(self) -> bool:
        return self.answer

    def derive(self, conditions: Conditions) -> Self:
        readings = conditions.problem.readings()
        if readings is None:
            cause = "collect sends the nodes' data, and a black box has none; tree-zo needs only its values"
            raise InputError(cause, "algorithm")
        derived = super().derive(conditions)
        derived._readings_codec = derived._answer_codec = conditions.codec
        if self.reading_bits is not None:
            given_bits = None if self.reading_bits == "auto" else self.reading_bits
            codec = readings_format(readings, conditions, given_bits)
            derived = derived.model_copy(update={"reading_bits": codec.bits})
            derived._readings_codec = codec
            derived._answer_codec = answer_format(conditions)
        derived._readings = readings
        derived._once = conditions.scheduled and readings.held is not None
        return derived

    def channels(self, conditions: Conditions) -> dict[str, Channel]:
        counts = self._readings.counts
        channels = {"": Channel(self._readings_codec, max(counts), lengths=counts)}
        if self.answer:
            channels[ANSWER] = Channel(self._answer_codec, conditions.problem.dimension)
        return channels

    def workload(self) -> Workload:
        draws = self.samples or 1
        if self._readings.held:
            draws = 0
        return Workload(exchanges=1, evaluations=draws, is_last=self._once)

    def stored_vectors(self, degree: int) -> int:
        return 0

    def warnings(self, conditions: Conditions) -> Iterator[CodedWarning]:
        if self.reading_bits is not None and "float_bits" in conditions.codec.model_fields_set:
            text = "float_bits is not used, because reading_bits sends whole numbers."
            yield CodedWarning("floats-not-sent", text)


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
