"""A node's SimPy process. It runs the node's program and serves its requests, and knows no algorithm."""

import reprlib
import sys
from collections.abc import Generator, Iterable
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from typing import Any

import numpy as np
from simpy import Event, Interrupt, Process

from simzo.algorithms.estimators import estimator
from simzo.algorithms.node import Node
from simzo.algorithms.program import started
from simzo.algorithms.requests import (
    Answer,
    Combine,
    Exchange,
    Gradient,
    Message,
    Read,
    Receive,
    Send,
    Sleep,
    Values,
)
from simzo.arrays import Vector
from simzo.errors import DivergenceError, ObjectiveError, PluginError
from simzo.hardware.ledger import Meter
from simzo.links.timers import SharedTimer
from simzo.problems.base import Problem, Readings
from simzo.protocols import direct
from simzo.protocols.base import Rounds
from simzo.protocols.frames import SILENCE, Encoded
from simzo.simulation.build import faults
from simzo.simulation.build.arithmetic import Work, time_factors
from simzo.simulation.build.setup import Setup
from simzo.simulation.engine.gradients import Gradients
from simzo.simulation.engine.watchdog import Progress, Watchdog
from simzo.simulation.observe.observer import Observer
from simzo.simulation.schedule.solves import Solves

# A round that takes more than this is taken never to end. Each request counts by what it costs to simulate.
_MOST_EFFORT = 200_000
_EFFORT = {Gradient: 1, Values: 1, Read: 1, Exchange: 200, Combine: 200, Send: 10, Receive: 10, Sleep: 10}
_ONE_A_ROUND = "each round on a tree must have exactly one node.reduce or node.gather"


class Agent:
    """Serves the requests of one node's program, from the node's start until it dies or the run ends.

    An evaluation is answered at once, and its time is paid before anything that others could notice: a
    message, a wait, or the end of a round. The program cannot tell the difference, and many evaluations in a
    row then cost one event. A node that restarts gets a new agent, with `life` one higher.

    With a schedule, the agent waits for the next solve whenever its node has ended one. On a warm start the
    program simply goes on. One that has returned, and every one on a cold start, is run again.
    """

    def __init__(
        self,
        setup: Setup,
        node: Node,
        life: int,
        rounds: Rounds,
        observer: Observer,
        watchdog: Watchdog,
        computing: Meter,
        timer: SharedTimer,
        gradients: Gradients,
        solves: Solves | None,
    ) -> None:
        self._setup, self._env, self._method = setup, setup.env, setup.method
        self._node, self._rounds, self._observer, self._watchdog = node, rounds, observer, watchdog
        self._computing, self._timer, self._encoder = computing, timer, setup.method.encoder
        self._work = setup.arithmetic.nodes[node.index]
        self._gradients = gradients
        self._factors = None  # by which each round's computing time differs from the usual one
        if spread := setup.hardware.nodes[node.index].evaluation_spread:
            rng = setup.instance.streams.generator("computing", node.index, life)
            self._factors = time_factors(spread, rng)
        self._solves, self._limit = solves, setup.instance.scenario.rounds.limit
        self._samples, self._directions = (
            setup.instance.streams.generator(purpose, node.index, life)
            for purpose in ("samples", "directions")
        )
        self._problem: Problem | None = None
        self._oracle: Any = None  # an attribute that was first set later would cost each agent 1.5 kB
        self._estimate: Any = None
        self._pending_evaluations = 0  # answered already, but their time has not passed yet
        self._pending_seconds = 0.0  # the same for other arithmetic
        self._place = 0  # of the next exchange in this round
        self._effort = 0
        self._lost: Any = None  # what the codec lost in the round's last exchange
        self._measures_loss = True  # until the program publishes a residual of its own
        self._program: Any = None
        self._progress = watchdog.nodes[node.index] = Progress(self._fail)
        self._process: Process = setup.env.process(self._live(life))

    def kill(self) -> None:
        self._computing.stop(self._env.now)
        self._rounds.close()
        self._encoder.forget(self._node.index)
        del self._watchdog.nodes[self._node.index]
        if self._process.is_alive:
            self._process.interrupt()

    def _fail(self, cause: str) -> None:
        self._observer.end("failed", self._blame(faults.suspended(cause, self._program)))

    def _blame(self, cause: object) -> str:
        return (
            f"node {self._setup.instance.topology.ids[self._node.index]}, round {self._node.round}: {cause}"
        )

    def _live(self, life: int) -> Generator[Event, None, None]:
        node, rounds, solves = self._node, self._rounds, self._solves
        with suppress(Interrupt):  # the node has died
            if life:
                yield from rounds.rejoin()
                self._observer.joined(node.index, rounds.round)
                node.start = rounds.x.copy()
            self._limit = solves.end if solves else self._limit
            if is_waiting := bool(solves) and rounds.round >= self._limit:  # it came back as a solve ended
                rounds.has_ended = True
            else:
                yield from self._run_program()
            while solves:
                yield from self._next_solve(solves)
                is_warm = solves.schedule.start == "warm"
                node.start = (rounds.x if is_warm else self._method.start).copy()
                node.restarted = is_waiting and is_warm
                rounds.has_ended = False
                is_waiting = False
                self._place = self._effort = 0
                rounds.inbox.clear()
                yield from self._run_program()

    def _run_program(self) -> Generator[Event, None, None]:
        node, rounds, observer, ending = self._node, self._rounds, self._observer, None
        node.total_rounds = rounds.round + node.pace - 1
        try:
            yield from self._serve()
        except Interrupt:
            raise
        except (Exception, SystemExit) as error:
            ending = self._ending(error)
        rounds.has_ended = True
        # What the program did before it returned or failed still happens first.
        if (yield from self._end_rounds()) or (ending and self._solves):
            yield from self._begin_computing()
            self._end_computing(counted=ending is None)
            if ending is None:
                self._watchdog.start()
                observer.returned(node.index, rounds.round, rounds.x)
            else:
                observer.end(*ending)
        self._progress.has_ended = True

    def _next_solve(self, solves: Solves) -> Generator[Event, None, None]:
        self._progress.has_ended = True
        yield from solves.until_after(self._limit)
        self._progress.has_ended, self._limit = False, solves.end
        self._take_problem()

    def _take_problem(self) -> None:
        """Give the node the data of the present solve, and its count of rounds."""
        node, solves = self._node, self._solves
        problem = solves.problem if solves else self._setup.instance.problem
        if problem is not self._problem:
            self._problem, self._oracle = problem, problem.oracle(node.index, self._samples)
            self._estimate = estimator(self._method.algorithm, self._oracle, node.dimension, self._directions)
        if solves and self._setup.shares_rounds:
            node.solve = range(solves.end - solves.rounds, solves.end)
        elif solves:
            node.solve = range(node.total_rounds, sys.maxsize)

    def _ending(self, error: BaseException) -> tuple[str, str]:
        """The run's status and its reason."""
        if isinstance(error, DivergenceError):
            name = self._setup.instance.topology.ids[self._node.index]
            return "diverged", f"the state of node {name} overflowed in round {self._node.round}"
        return "failed", self._blame(error if isinstance(error, ObjectiveError) else faults.raised(error))

    def _serve(self) -> Generator[Event, None, None]:
        """Run the program until it returns, or the node has no round left."""
        node, rounds = self._node, self._rounds
        self._take_problem()
        yield from self._begin_round()
        while not rounds.has_ended and (yield from self._answer_requests()):
            node.start, node.total_rounds, node.restarted = rounds.x.copy(), rounds.round, True
            self._place = 0
            rounds.has_ended = rounds.has_ended or rounds.round >= self._limit

    def _answer_requests(self) -> Generator[Event, None, bool]:
        """Returns whether the program must start again, because the node has a new parent."""
        node, algorithm = self._node, self._method.algorithm
        evaluations, gradients, index = algorithm.evaluations_per_gradient, self._gradients, node.index
        self._program = program = started(algorithm, node)
        node.served = set(node.served)
        answer: Any = None
        while True:
            try:
                request: Any = program.send(answer)
            except StopIteration:
                if node.total_rounds < node.pace:
                    raise PluginError("the program returned before it had called node.publish") from None
                return False
            if node.published and not (yield from self._end_rounds()):
                return False
            kind = type(request)
            if not self._effort:  # a round begins
                self._pending_seconds += self._work.round
            self._effort += _EFFORT.get(kind, _MOST_EFFORT + 1)
            if self._effort > _MOST_EFFORT:
                raise PluginError(faults.suspended(_refusal(request), program))
            if kind is Gradient:
                self._pending_evaluations += evaluations
                if due := gradients.join(index, self._estimate, request.x, request.scale):
                    yield due
                    answer = gradients.answers.pop(index)
                else:
                    answer = self._estimate(request.x, request.scale)
            elif kind is Values or kind is Read:
                answer = self._evaluate(request)
            elif kind is Exchange:
                self._encoder.expect(index, request.vector, node.total_rounds)
                self._pending_seconds += self._work.exchange
                yield from self._begin_computing()
                self._end_computing()
                yield from self._rounds.before_exchange(self._place)
                yield from self._exchange(request)
                self._progress.waits_for, answer = None, self._rounds.collect()
            else:
                answer = yield from self._combine(request) if kind is Combine else self._talk(request)
                self._pending_seconds += self._work.decode * isinstance(answer, Message)
                if answer is None and kind is Combine:
                    return True

    def _evaluate(self, request: Values | Read) -> Vector:
        """A new draw from a stream of data counts as an evaluation."""
        oracle = self._oracle
        if isinstance(request, Values):
            self._pending_evaluations += len(request.points)
            sample = next(oracle.samples)
            return np.array([oracle.value(point, sample) for point in request.points])
        readings, index = _readings(self._problem), self._node.index
        if readings is None:
            raise PluginError(faults.suspended("a black box has no readings", self._program))
        if not readings.counts[index] or readings.held:
            return readings.held(index) if readings.held and readings.counts[index] else np.empty(0)
        draws = list(islice(oracle.samples, self._method.algorithm.samples or 1))
        self._pending_evaluations += len(draws)
        self._pending_seconds += len(draws) * (self._work.draw - self._work.evaluation)
        return np.atleast_1d(np.mean(draws, axis=0))

    def _combine(self, request: Combine) -> Generator[Event, None, Answer | None]:
        node, rounds = self._node, self._rounds
        if self._place:
            raise PluginError(faults.suspended(_ONE_A_ROUND, self._program))
        self._pending_seconds += self._work.exchange
        yield from self._begin_computing()
        self._end_computing()

        def encode(vector: Vector, channel: str) -> Encoded:
            return self._encoder.encode(vector, channel, node.index, node.total_rounds, bool(channel))

        self._place, self._progress.is_on_tree = 1, True
        answer = yield from rounds.combine(request, encode)
        self._progress.is_on_tree = False
        return answer

    def _begin_computing(self) -> Iterable[Event]:
        """The events to wait for while the time passes of the evaluations that were answered at once."""
        if not (self._pending_evaluations or self._pending_seconds):
            return ()
        seconds, now = (
            self._pending_evaluations * self._work.evaluation + self._pending_seconds,
            self._env.now,
        )
        self._computing.start(now)
        return self._rounds.wait(self._timer.after(now, seconds), seconds)

    def _end_computing(self, counted: bool = True) -> None:
        self._computing.complete(self._pending_evaluations * self._work.evaluation + self._pending_seconds)
        self._observer.evaluations[self._node.index] += self._pending_evaluations * counted
        self._pending_evaluations, self._pending_seconds = 0, 0.0

    def _end_rounds(self) -> Generator[Event, None, bool]:
        """Show the observer what the program has published. Returns whether the node has rounds left."""
        node, rounds, solves = self._node, self._rounds, self._solves
        published, node.published = node.published, []
        for x, residual in published:
            if self._pending_evaluations or self._pending_seconds:
                yield from self._begin_computing()
                self._end_computing()
            self._measures_loss = residual is None
            if residual is None:
                residual = self._lost
            if self._place != 1 and self._method.algorithm.communicates:
                if self._setup.uses_tree:
                    raise PluginError(_ONE_A_ROUND)
                self._watchdog.start()
            self._place, self._effort, self._lost = 0, 0, None
            yield from rounds.end_round(x, residual)
            if rounds.round >= self._limit and solves and self._goes_on:
                yield from self._next_solve(solves)
            if rounds.round >= self._limit or self._observer.status is not None:
                return False
        if published:
            yield from self._begin_round()
        return (rounds.round < self._limit or self._goes_on) and self._observer.status is None

    @property
    def _goes_on(self) -> bool:
        """Whether the program carries on into the next solve."""
        return bool(self._solves and self._solves.schedule.start == "warm" and not self._rounds.has_ended)

    def _begin_round(self) -> Iterable[Event]:
        """A message's meaning may depend on its round, so a node must know if it will miss the clock."""
        node, setup, earliest = self._node, self._setup, self._rounds.round
        if self._factors is not None:
            factor = next(self._factors)
            self._work = Work._make(factor * seconds for seconds in setup.arithmetic.nodes[node.index])
            earliest += self._rounds.foresee(factor * setup.computing_seconds(node.index))
        if node.total_rounds < earliest and setup.shares_rounds:
            node.total_rounds = earliest
        return self._rounds.before_round(node.total_rounds)

    def _exchange(self, request: Exchange) -> Iterable[Event]:
        """Send the message. Returns the event that ends the exchange, unless it is over already."""
        rounds, vector, message = self._rounds, request.vector, SILENCE
        if (other := self._watchdog.channel_of(rounds.number, request.channel)) != request.channel:
            cause = f"it exchanges on the channel {request.channel!r}, and another node on {other!r}"
            raise PluginError(faults.suspended(f"{cause}; all must make the same exchanges", self._program))
        if vector is not None:
            message = self._encoder.encode(
                vector, request.channel, self._node.index, rounds.round, self._place
            )
            if self._measures_loss and message.vector is not None:
                self._lost = vector - message.vector
        self._place += 1
        progress = self._progress
        progress.exchanges, progress.waits_for, progress.since = rounds.number + 1, request, self._env.now
        return () if (over := rounds.exchange(message)) is None else (over,)

    def _talk(self, request: Send | Receive | Sleep) -> Generator[Event, None, Message | None]:
        """Serves the requests that concern single neighbours, and sleep."""
        rounds, index, progress = self._rounds, self._node.index, self._progress
        self._node.served.add(type(request))
        self._pending_seconds += self._work.encode * isinstance(request, Send)
        yield from self._begin_computing()
        self._end_computing()
        self._watchdog.start()
        if isinstance(request, Sleep):
            yield from rounds.sleep(request.seconds)
        elif isinstance(request, Send):
            channel = self._encoder.number_of(request.channel)
            message = self._encoder.encode(request.vector, request.channel, index, rounds.round, ~channel)
            self._observer.messages_expected += len(request.receivers)
            direct.send(self._setup.network, index, request, message, channel, rounds.round)
        elif (received := rounds.inbox.take(request.channel)) is not None:
            return received
        else:
            if request.timeout is None:
                progress.waits_for, progress.since = request, self._env.now
            rounds.listen()
            yield from rounds.wait(rounds.inbox.arrival(request.channel, request.timeout), request.timeout)
            progress.waits_for = None
            return rounds.inbox.take(request.channel)
        return None


@lru_cache(maxsize=1)
def _readings(problem: Problem) -> Readings | None:
    """Gathered once for all the nodes of a solve."""
    return problem.readings()


def _refusal(request: object) -> str:
    if type(request) in _EFFORT:
        return "the program makes request after request, and does not end the round with node.publish"
    cause = f"the program yielded {reprlib.repr(request)}, which is not a request such as node.gradient(x)"
    return cause + "; call a generator of your own with `yield from`" * isinstance(request, Generator)
