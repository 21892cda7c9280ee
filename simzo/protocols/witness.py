"""What the protocols tell whoever watches a run. Nothing comes back, so a node learns nothing by it."""

from typing import Protocol

from simzo.arrays import Vector


class Witness(Protocol):
    """Is told what each node's end of a protocol has done. In a simulation, it is the observer."""

    def finished(
        self, node: int, round_: int, x: Vector, residual: Vector | None, heard: int, sent: int
    ) -> None:
        """The node has ended a round in which it `heard` and `sent` so many messages in its exchanges."""

    def finished_alone(self, node: int) -> None:
        """A node that shares no rounds with the others has ended one of its own."""

    def delivered(self) -> None:
        """A message that was sent to single neighbours has reached one of them."""

    def gave_up(self, node: int, neighbour: int, requests: int) -> None:
        """The node takes its neighbour for dead, after so many requests in a row went unanswered."""

    def root_changed(self, node: int) -> None:
        """This node is the root of the routing tree from now on."""

    def end(self, status: str, reason: str | None = None) -> None:
        """The run cannot go on."""
