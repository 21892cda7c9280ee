"""The hand-over of the round and x to a node that joins the tree, or that has fallen behind.

Routing decides who gives and who takes. This module sends the STATE message, and moves the taker's program.
"""

from typing import Protocol

from simzo.arrays import Vector
from simzo.protocols.tree.progress import ROUND_BITS, UNKNOWN, Progress
from simzo.protocols.tree.segments import Kind, Part
from simzo.protocols.tree.transport import Transport


class Program(Protocol):
    """What the tree knows of the program that runs on its node."""

    round: int  # the one that it works on
    x: Vector  # as last published
    has_ended: bool  # so x is final

    def skip_to(self, round_: int, x: Vector) -> None:
        """Leave out the rounds before this one, and go on from x."""


class Handover:
    """One node's end of the hand-over. `was_taken` tells the agent to start the program again."""

    def __init__(self, transport: Transport, progress: Progress, program: Program) -> None:
        self._transport = transport
        self._progress = progress
        self._program = program
        self.was_taken = False  # since the program last started

    @property
    def bits(self) -> int:
        """The length of a STATE."""
        return ROUND_BITS + 64 * len(self._program.x)

    @property
    def is_final(self) -> bool:
        return self._program.has_ended

    @property
    def can_give(self) -> bool:
        """Whether x belongs to the node's round. It does not while the program works on the last answer."""
        return self._progress.round == self._program.round

    def give(self, neighbour: int) -> None:
        self.pass_on(neighbour, self._program.x)

    def pass_on(self, neighbour: int, x: Vector | None) -> None:
        state = self._progress.as_part(x)
        self._transport.send(Kind.STATE, neighbour, self._progress.round, state, flag=self.is_final)

    def take(self, state: Part, is_final: bool, as_root: bool) -> None:
        assert state.vector is not None
        program = self._program
        round_ = state.number
        if as_root and not is_final:  # a root must be ahead of the nodes that are to join it
            round_ += 1
        if self._progress.round == UNKNOWN:  # it was dead, so it has no rounds to make up for
            program.round = round_
            program.x = state.vector
        program.has_ended = is_final
        self.was_taken = True
        self._progress.begin(round_)
        program.skip_to(round_, state.vector)
