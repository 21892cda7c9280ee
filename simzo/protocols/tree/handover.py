"""The hand-over of the round and x to a node that joins the tree, or that has fallen behind.

Routing decides who gives and who takes. This module sends the STATE message, and moves the taker's program.
"""

from typing import Protocol

from simzo.arrays import Vector
from simzo.protocols.tree.progress import Progress
from simzo.protocols.tree.reign import ROUND_BITS, UNKNOWN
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
        self.taken: Vector | None = None  # the latest x that it was given in this solve
        # Those that were given an x from the middle of this solve. If the solve is given up, they cannot go
        # back to the x with which the others began it.
        self.joined_late: set[int] = set()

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

    def state(self) -> Part:
        return self._progress.as_part(self._program.x)

    def give(self, neighbour: int, kind: Kind = Kind.STATE) -> None:
        progress = self._progress
        if progress.round != progress.first_round:
            self.joined_late.add(neighbour)
        self._transport.send(kind, neighbour, progress.round, self.state(), flag=self.is_final)

    def take(self, state: Part, is_final: bool) -> None:
        assert state.vector is not None
        self.taken = state.vector
        self._move(state.number, state.vector, is_final)

    def start_again(self) -> None:
        """The node does its round once more, from its own x. One that knows no round begins the solve."""
        progress = self._progress
        if not self.is_final:
            self._move(max(progress.round, progress.first_round), self._program.x, is_final=False)

    def _move(self, round_: int, x: Vector, is_final: bool) -> None:
        program = self._program
        if self._progress.round == UNKNOWN:  # it was dead, so it has no rounds to make up for
            program.round = round_
        program.has_ended = is_final
        self.was_taken = True
        self._progress.begin(round_)
        program.skip_to(round_, x)

    def begin_solve(self) -> None:
        self.taken = None
        self.joined_late.clear()
