"""How one node works through the solves of a deployment."""

import sys
from collections.abc import Callable

from simpy import Environment, Event

from simzo.algorithms.node import Node
from simzo.arrays import Vector
from simzo.problems.base import Problem
from simzo.simulation.build.setup import Setup
from simzo.simulation.engine.agent import Agent
from simzo.simulation.engine.services import Steps
from simzo.simulation.schedule.plan import section_of


class Solve:
    """One solve of a deployment: its rounds, counted through all solves, and its problem."""

    def __init__(self, env: Environment, rounds: range, problem: Problem) -> None:
        self.rounds = rounds
        self.problem = problem
        self.has_answer = True  # unless it is given up before its end
        self.finished = Event(env)  # all live nodes have ended it, or given it up
        self.followed = Event(env)  # the next solve has begun

    def finish(self) -> None:
        if not self.finished.triggered:
            self.finished.succeed()


class RepeatingShift:
    """A node that has ended a solve waits for the next. `present` returns the deployment's latest solve.

    On a warm start the program simply goes on. One that has returned, and every one on a cold start, is run
    again. When a solve is given up, the node goes back to the x that it had before that solve, and runs its
    program afresh in the next:

        the node                            goes back to          and in the next solve
        was there when the solve began      its x of that time    starts from that x
        had ended a solve that counts       its latest x          starts from that x
        joined midway, or is still trying   nothing               joins the others again
    """

    has_next_solve = True

    def __init__(self, setup: Setup, present: Callable[[], Solve]) -> None:
        self._setup = setup
        self._is_warm = section_of(setup).start == "warm"
        self._present = present
        self._fallback: Vector | None = None  # its x when the solve began; None if it was not there then
        self._has_worked = True  # in the present solve
        self._take_present_solve()

    @property
    def problem(self) -> Problem:
        return self._solve.problem

    def work(self, agent: Agent, restarted: bool) -> Steps[None]:
        yield from self._do_solve(agent, must_join=restarted)
        yield from self._do_later_solves(agent)

    def after_giving_up(self, agent: Agent) -> Steps[None]:
        """The protocol drops the solve at once, before any packet can come. The rest is returned."""
        rounds = agent.rounds
        x = self._fallback
        if self._solve.has_answer and rounds.round >= self.end:  # only others were late
            x = rounds.x
        rounds.abandon(self._setup.firmware.start if x is None else x)
        return self._start_again(agent, must_join=x is None)

    def _start_again(self, agent: Agent, must_join: bool) -> Steps[None]:
        yield from self._wait_for_next_solve(agent)
        agent.reset(self._first_x(agent), restarted=False)
        yield from self._do_solve(agent, must_join)
        yield from self._do_later_solves(agent)

    def _do_later_solves(self, agent: Agent) -> Steps[None]:
        while True:
            sat_out = not self._has_worked
            yield from self._wait_for_next_solve(agent)
            agent.reset(self._first_x(agent), restarted=sat_out and self._is_warm)
            yield from self._do_solve(agent, must_join=False)

    def _do_solve(self, agent: Agent, must_join: bool) -> Steps[None]:
        rounds = agent.rounds
        if must_join:
            self._fallback = None
            yield from agent.rejoin(expected_round=self._solve.rounds.start)
            self._take_present_solve()
        if not must_join or rounds.round <= self._solve.rounds.start:
            self._fallback = rounds.x
        self._has_worked = rounds.round < self.end  # or else it has recovered just as the solve ended
        if self._has_worked:
            yield from agent.run_program()
        else:
            rounds.has_ended = True

    def _first_x(self, agent: Agent) -> Vector:
        if self._is_warm:
            return agent.rounds.x
        return self._setup.firmware.start

    def after_last_round(self, agent: Agent) -> Steps[None]:
        if self.carries_on(agent):
            yield from self._wait_for_next_solve(agent)
            self._fallback = agent.rounds.x
            agent.take_up_solve()

    def carries_on(self, agent: Agent) -> bool:
        return self._is_warm and not agent.rounds.has_ended

    def count_rounds(self, node: Node) -> None:
        if self._setup.rounds.shares_rounds:
            node.solve = self._solve.rounds
        else:
            node.solve = range(node.total_rounds, sys.maxsize)

    def _wait_for_next_solve(self, agent: Agent) -> Steps[None]:
        if self._solve is self._present():
            yield from agent.idle([self._solve.followed])
        else:
            yield from agent.idle([])
        self._take_present_solve()

    def _take_present_solve(self) -> None:
        self._solve = self._present()
        self.end = self._solve.rounds.stop
