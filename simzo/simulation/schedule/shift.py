"""How one node works through the solves of a deployment."""

import sys
from collections.abc import Callable

from simpy import Environment, Event

from simzo.algorithms.node import Node
from simzo.problems.base import Problem
from simzo.simulation.build.setup import Setup
from simzo.simulation.engine.agent import Agent
from simzo.simulation.engine.services import Steps
from simzo.simulation.schedule.sampling import section_of


class Solve:
    """One solve of a deployment: its rounds, counted through all solves, and its problem."""

    def __init__(self, env: Environment, rounds: range, problem: Problem) -> None:
        self.rounds = rounds
        self.problem = problem
        self.finished = Event(env)  # all live nodes have ended it
        self.followed = Event(env)  # the next solve has begun

    def finish(self) -> None:
        if not self.finished.triggered:
            self.finished.succeed()


class RepeatingShift:
    """A node that has ended a solve waits for the next. `present` returns the deployment's latest solve.

    On a warm start the program simply goes on. One that has returned, and every one on a cold start, is run
    again.
    """

    has_next_solve = True

    def __init__(self, setup: Setup, present: Callable[[], Solve]) -> None:
        self._setup = setup
        self._is_warm = section_of(setup).start == "warm"
        self._present = present
        self._take_present_solve()

    @property
    def problem(self) -> Problem:
        return self._solve.problem

    def work(self, agent: Agent) -> Steps[None]:
        self._take_present_solve()
        came_too_late = agent.rounds.round >= self.end  # it has recovered just as a solve ended
        if came_too_late:
            agent.rounds.has_ended = True
        else:
            yield from agent.run_program()
        while True:
            yield from self._wait_for_next_solve(agent)
            if self._is_warm:
                agent.reset(agent.rounds.x, restarted=came_too_late)
            else:
                agent.reset(self._setup.firmware.start, restarted=False)
            came_too_late = False
            yield from agent.run_program()

    def after_last_round(self, agent: Agent) -> Steps[None]:
        if self.carries_on(agent):
            yield from self._wait_for_next_solve(agent)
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
