"""A node's SimPy process. It runs the node's program and serves its requests, and knows no algorithm.

A program is a generator. The agent's loop, in `_serve`, is this:

1. Send the last answer into the program, and take its next request.
2. If the program has published a state meanwhile, end that round in the protocol, which tells the observer.
3. Hand the request to its handler: the `Evaluator` for the objective, or the `Messenger` for other nodes.
   Simulated time passes in there, and the handler returns the answer.

The loop ends when the program returns or fails, or when the schedule has no round left for it.

Rounds are counted in three ways. `rounds.round` is the protocol's count of the rounds that it has reported to
the observer. `node.total_rounds` is the program's, which runs ahead of that from `publish` until step 2.
`node.round` is the same within the present solve. `rounds.number` counts exchanges, and not rounds.
"""

import reprlib
from collections.abc import Callable, Generator, Iterable
from typing import Any, Protocol

from simpy import Event, Interrupt

from simzo.algorithms.node import Node
from simzo.algorithms.program import started
from simzo.algorithms.requests import Combine, Exchange, Gradient, Read, Receive, Send, Sleep, Values
from simzo.arrays import Vector
from simzo.errors import DivergenceError, ObjectiveError, PluginError
from simzo.hardware.ledger import Meter
from simzo.problems.base import Problem
from simzo.protocols.base import Rounds
from simzo.protocols.processes import stop, stoppable
from simzo.simulation.build import faults
from simzo.simulation.engine.evaluator import Evaluator
from simzo.simulation.engine.messenger import Messenger, Moved
from simzo.simulation.engine.processor import Processor
from simzo.simulation.engine.services import RequestError, Services, Steps, UnforeseenSendError
from simzo.simulation.engine.watchdog import Progress

# A round that takes more than this is taken never to end. Each request counts by what it costs to simulate.
_MOST_EFFORT = 200_000
_EFFORT = {Gradient: 1, Values: 1, Read: 1, Exchange: 200, Combine: 200, Send: 10, Receive: 10, Sleep: 10}


class Shift(Protocol):
    """What an agent asks of the schedule: when its node works, and on what."""

    end: int  # the node has rounds left in its present solve while its count is below this
    has_next_solve: bool

    @property
    def problem(self) -> Problem: ...

    def work(self, agent: "Agent", restarted: bool) -> Steps[None]:
        """The node's working life, in which it calls `agent.run_program` once or again and again."""

    def after_giving_up(self, agent: "Agent") -> Steps[None]:
        """The rest of that life, after a solve was given up."""

    def after_last_round(self, agent: "Agent") -> Iterable[Event]:
        """The events to wait for if the program goes on into another solve, which then raises `end`."""

    def carries_on(self, agent: "Agent") -> bool:
        """Whether the program does go on into another solve."""

    def count_rounds(self, node: Node) -> None:
        """Tell the node from where its program counts rounds in the present solve."""


class Agent:
    """Serves one node's program, from the node's start until it dies or the run ends.

    A node that restarts gets a new agent, with `life` one higher.
    """

    def __init__(
        self, services: Services, node: Node, life: int, rounds: Rounds, meter: Meter, shift: Shift
    ) -> None:
        self.node = node
        self.rounds = rounds
        self._services = services
        self._shift = shift
        self._program: Any = None
        self._effort = 0  # of this round's requests so far
        self._progress = services.watchdog.nodes[node.index] = Progress(self._fail)
        self._processor = Processor(services, node.index, life, rounds, meter)
        self._evaluator = Evaluator(services, node.index, life, self._processor)
        self._messenger = Messenger(services, node, rounds, self._processor, self._progress)
        self._handlers: dict[type, Callable[[Any], Steps[Any]]] = {
            Gradient: self._evaluator.gradient,
            Values: self._evaluator.values,
            Read: self._evaluator.readings,
            Exchange: self._messenger.exchange,
            Combine: self._messenger.combine,
            Send: self._messenger.send,
            Receive: self._messenger.receive,
            Sleep: self._messenger.sleep,
        }
        self._process = services.env.process(stoppable(shift.work(self, restarted=life > 0)))

    def kill(self) -> None:
        self._interrupt()
        self.rounds.close()
        del self._services.watchdog.nodes[self.node.index]

    def give_up(self) -> None:
        """Drop the program and the solve that it was in. The schedule says how the node goes on."""
        self._interrupt()
        self.node.published = []
        self._progress.waits_for = None
        self._process = self._services.env.process(stoppable(self._shift.after_giving_up(self)))

    def _interrupt(self) -> None:
        stop(self._process)
        self._processor.stop()
        self._services.encoder.forget(self.node.index)

    # What the schedule calls

    def rejoin(self, expected_round: int) -> Steps[None]:
        """Find the other nodes after a restart. If none answers, the node goes on from the expected round."""
        rounds = self.rounds
        rounds.has_ended = False
        rounds.expect_round(expected_round)
        yield from rounds.rejoin()
        self._services.observer.joined(self.node.index, rounds.round)
        self._progress.exchanges = rounds.number  # it owes its neighbours none of the earlier ones
        self.node.start = rounds.x.copy()
        self.node.restarted = True

    def run_program(self) -> Steps[None]:
        """Run the program from `node.start`, until it ends or the node has no round left."""
        self.node.total_rounds = self.rounds.round + self.node.pace - 1
        self._effort = 0
        failure = None
        try:
            yield from self._serve_from_each_start()
        except (Interrupt, UnforeseenSendError):
            raise
        except (Exception, SystemExit) as error:
            failure = self._failure(error)
        self.rounds.has_ended = True
        yield from self._wind_up(failure)
        self._progress.has_ended = True

    def idle(self, events: Iterable[Event]) -> Steps[None]:
        """Wait between two solves, which is no fault of the program's."""
        self._progress.has_ended = True
        yield from events
        self._progress.has_ended = False

    def take_up_solve(self) -> None:
        """Give the node the data of the present solve, and its count of rounds."""
        self._evaluator.use(self._shift.problem)
        self._shift.count_rounds(self.node)

    def reset(self, start: Vector, restarted: bool) -> None:
        """Make ready to run the program afresh."""
        self.node.start = start.copy()
        self.node.restarted = restarted
        self.rounds.x = start
        self._progress.exchanges = self.rounds.number
        self.rounds.has_ended = False
        self.rounds.inbox.clear()

    # The loop

    def _serve_from_each_start(self) -> Steps[None]:
        """A program starts again whenever a new parent moves its node to a later round."""
        node = self.node
        rounds = self.rounds
        self.take_up_solve()
        yield from self._begin_round()
        while not rounds.has_ended:
            try:
                yield from self._serve()
                return
            except Moved:
                node.start = rounds.x.copy()
                node.total_rounds = rounds.round
                node.restarted = True
                if rounds.round >= self._shift.end:
                    rounds.has_ended = True

    def _serve(self) -> Steps[None]:
        node = self.node
        self._program = started(self._services.setup.firmware.algorithm, node)
        self._messenger.begin_program()
        node.served = set(node.served)
        answer = None
        while True:
            try:
                request = self._program.send(answer)
            except StopIteration:
                if node.total_rounds < node.pace:
                    raise PluginError("the program returned before it had called node.publish") from None
                return
            if node.published:
                has_rounds_left = yield from self._end_rounds()
                if not has_rounds_left:
                    return
            self._admit(request)
            answer = yield from self._handlers[type(request)](request)

    def _admit(self, request: object) -> None:
        """Raises RequestError for what is no request, and for a round that never ends."""
        effort = _EFFORT.get(type(request))
        if effort is None:
            raise RequestError(_no_request(request))
        if not self._effort:  # the round's first request
            self._processor.seconds += self._processor.work.round
        self._effort += effort
        if self._effort > _MOST_EFFORT:
            raise RequestError(
                "the program makes request after request, and does not end the round with node.publish"
            )

    def _end_rounds(self) -> Steps[bool]:
        """End a round for each state that the program has published. Returns whether any round is left."""
        rounds = self.rounds
        shift = self._shift
        observer = self._services.observer
        published = self.node.published
        self.node.published = []
        for x, residual in published:
            if self._processor.evaluations or self._processor.seconds:
                yield from self._processor.pay()
            self._effort = 0
            yield from rounds.end_round(x, self._messenger.end_round(residual))
            if rounds.round >= shift.end:  # a program that goes on into another solve gets a later end
                yield from shift.after_last_round(self)
            if rounds.round >= shift.end or observer.status is not None:
                return False
        if published:
            yield from self._begin_round()
        return observer.status is None and (rounds.round < shift.end or shift.carries_on(self))

    def _begin_round(self) -> Iterable[Event]:
        """A message's meaning may depend on its round, so a node must know if it will miss the clock."""
        node = self.node
        earliest = self.rounds.round + self._processor.begin_round()
        if node.total_rounds < earliest and self._services.setup.rounds.shares_rounds:
            node.total_rounds = earliest
        return self.rounds.before_round(node.total_rounds)

    # How a program ends

    def _wind_up(self, failure: tuple[str, str] | None) -> Steps[None]:
        """What the program did before it returned or failed still happens first."""
        observer = self._services.observer
        has_rounds_left = yield from self._end_rounds()
        if failure is None and has_rounds_left:
            yield from self._processor.pay()
            self._services.watchdog.start()
            observer.returned(self.node.index, self.rounds.round, self.rounds.x)
        elif failure is not None and (has_rounds_left or self._shift.has_next_solve):
            yield from self._processor.pay(counted=False)
            observer.end(*failure)

    def _failure(self, error: BaseException) -> tuple[str, str]:
        """The run's status, and its reason."""
        if isinstance(error, DivergenceError):
            return "diverged", f"the state of node {self._name} overflowed in round {self.node.round}"
        if isinstance(error, RequestError):
            return "failed", self._blame(faults.suspended(str(error), self._program))
        if isinstance(error, ObjectiveError):
            return "failed", self._blame(str(error))
        return "failed", self._blame(faults.raised(error))

    def _fail(self, cause: str) -> None:
        """The watchdog has found that the program waits in vain."""
        self._services.observer.end("failed", self._blame(faults.suspended(cause, self._program)))

    def _blame(self, cause: str) -> str:
        return f"node {self._name}, round {self.node.round}: {cause}"

    @property
    def _name(self) -> object:
        return self._services.setup.instance.topology.ids[self.node.index]


def _no_request(value: object) -> str:
    cause = f"the program yielded {reprlib.repr(value)}, which is not a request such as node.gradient(x)"
    if isinstance(value, Generator):
        return f"{cause}; call a generator of your own with `yield from`"
    return cause
