"""Answers the gradient requests that fall on one simulated instant with one array call."""

from simpy import Environment, Event, Timeout

from simzo.algorithms.estimators import Estimator, Probe, TwoPoint
from simzo.arrays import Vector

_SMALLEST_BATCH = 16
_LARGEST_BATCH = 500  # more nodes have left the processor's cache when they are woken a second time
_LONGEST_VECTOR = 200  # beyond it, NumPy's time goes on the numbers and not on the calls


class Gradients:
    """Collects the probes of nodes that move in step. All agents of a run share one.

    An agent offers each request to `join`. If that returns an event, the agent waits for it, which takes no
    simulated time, and then takes its answer from `answers`. Waiting pays only if many nodes ask at once, so
    it is done while many asked at the instant before. Either way, an answer is the same to the last digit.
    """

    def __init__(self, env: Environment) -> None:
        self._env = env
        self._instant = -1.0
        self._askers: set[int] = set()  # at that instant
        self._in_step = False
        self._probes: dict[int, Probe] = {}
        self.answers: dict[int, Vector] = {}  # by node

    def join(self, node: int, estimator: Estimator, x: Vector, scale: float) -> Event | None:
        """None if the node must call its estimator itself."""
        if not (isinstance(estimator, TwoPoint) and estimator.takes_rows) or len(x) > _LONGEST_VECTOR:
            return None
        now = self._env.now
        if now != self._instant:
            self._in_step = _SMALLEST_BATCH <= len(self._askers) <= _LARGEST_BATCH
            self._instant = now
            self._askers = set()
        self._askers.add(node)
        if not self._in_step:
            return None
        if not self._probes:
            self._estimator = estimator
            self._answered = Timeout(self._env, 0)
            self._answered.callbacks.append(self._answer)
        self._probes[node] = estimator.probe(x, scale)
        return self._answered

    def _answer(self, _: Event) -> None:
        self.answers.update(zip(self._probes, self._estimator.rows(self._probes.values()), strict=True))
        self._probes = {}
