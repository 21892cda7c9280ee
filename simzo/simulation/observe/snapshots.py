"""Each node's error and energy at some moments of a run, which the report's slider replays."""

import math

from simzo.hardware.ledger import Ledger
from simzo.simulation.observe.observer import Observer
from simzo.simulation.result import Frame, Snapshots

MOST_NODES = 200
# An error falls as a power of the round, so frames thin out likewise: 47 in 2,000 rounds, 91 in a million.
_SPACING = 1.15


class Snapshotter:
    """Takes frames of an even sample of the nodes.

    The engine calls `round_closed` after each round, and the run's summary calls `finish`. A node's
    error is its gap, or its distance from the central fit if the target's `metric` is `worst_error`.
    """

    def __init__(self, observer: Observer, ledger: Ledger, metric: str) -> None:
        self._observer = observer
        self._ledger = ledger
        self._metric = metric
        nodes = len(ledger.alive)
        self._nodes = list(range(0, nodes, math.ceil(nodes / MOST_NODES)))
        self._due = 1.0
        self._frames = [self._frame(0.0)]

    def round_closed(self, round_: int, now: float) -> None:
        if round_ >= self._due and self._observer.gauge.is_measured:
            self._due = max(self._due + 1, self._due * _SPACING, round_)
            self._frames.append(self._frame(now))

    def finish(self, now: float) -> Snapshots:
        earlier = [frame for frame in self._frames if frame["time_s"] < now]
        return {"nodes": self._nodes, "frames": [*earlier, self._frame(now)]}

    def _frame(self, now: float) -> Frame:
        ledger = self._ledger
        errors = self._errors()
        return {
            "round": self._observer.gauge.last_row["round"],
            "time_s": float(now),
            "error": [_short(errors.get(node, math.nan)) for node in self._nodes],
            "energy_j": [_short(ledger.node_joules(node, now)) for node in self._nodes],
            "dead": [node for node in self._nodes if not ledger.alive[node]],
        }

    def _errors(self) -> dict[int, float]:
        """By node, for those whose error is known."""
        observer = self._observer
        if self._metric != "worst_error":
            return observer.gaps()
        objective = observer.gauge.metrics.objective
        if not (observer.knows_errors and objective and objective.worst_error):
            return {}
        states = dict(zip(observer.members.nodes, observer.members.states, strict=True))
        return {node: objective.worst_error(states[node][None]) for node in self._nodes if node in states}


def _short(value: float) -> float | None:
    return float(f"{value:.5g}") if math.isfinite(value) else None
