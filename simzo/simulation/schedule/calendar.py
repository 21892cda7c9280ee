"""What is known in advance about each period of a deployment: its listed events, and its links' phase."""

import math
from bisect import bisect_left

import numpy as np

from simzo.arrays import Indices, Vector
from simzo.simulation.build.setup import Setup
from simzo.simulation.schedule.plan import section_of

_ROUNDING = 1e-9


class Calendar:
    """The periods of a deployment, counted from 0. A period is one solve and the sleep after it.

    A replayed trace is cut into at most `most_spans` spans, at its changes if there are few. A period's
    phase is the span in which its solve begins, and the one in which that would be given up.
    """

    def __init__(self, setup: Setup, timeout: float, most_spans: int) -> None:
        section = section_of(setup)
        self._every = section.every
        self._timeout = timeout
        self.length = self.due_before(section.horizon)  # in periods
        times = {time for board in setup.hardware.nodes for outage in board.outages for time in outage}
        self._event_periods = sorted({self._period_of(time) for time in times if time is not None})
        self._trace_seconds = math.inf
        self._spans = np.zeros(1)  # their starts
        self._follows_changes = True
        self._cut_trace(setup, most_spans)

    def due_before(self, time: float) -> int:
        """How many solves are due before this time."""
        return math.ceil(time / self._every * (1 - 1e-12))

    def _period_of(self, time: float) -> int:
        """An event at the very start of a period comes before the nodes wake, so it ends the one before."""
        return max(0, math.ceil(time / self._every - _ROUNDING) - 1)

    def next_event(self, period: int) -> int:
        """The first period from this one on in which a node is to fail or to recover, or else `length`."""
        place = bisect_left(self._event_periods, period)
        if place == len(self._event_periods):
            return self.length
        return min(self._event_periods[place], self.length)

    @property
    def is_steady(self) -> bool:
        """Whether the links are the same in all periods."""
        return len(self._spans) == 1

    @property
    def is_quiet(self) -> bool:
        """Whether nothing that is known in advance makes one period differ from another."""
        return self.is_steady and self.next_event(0) == self.length

    def phases(self, first: int, end: int) -> Indices:
        """Those of the periods from `first` to before `end`."""
        if self.is_steady:
            return np.zeros(end - first, dtype=np.intp)
        starts = (np.arange(first, end) + _ROUNDING) * self._every
        phases = self._span_at(starts)
        if self._follows_changes:
            deadlines = starts + self._timeout - 2 * _ROUNDING * self._every
            phases = phases * len(self._spans) + self._span_at(deadlines)
        return phases

    def _span_at(self, times: Vector) -> Indices:
        return np.searchsorted(self._spans, times % self._trace_seconds, "right") - 1

    def _cut_trace(self, setup: Setup, most_spans: int) -> None:
        traces = setup.links.topology.traces
        if not traces or not setup.links.section.replay:
            return
        changes = {0.0}
        for trace in traces.values():
            self._trace_seconds = min(self._trace_seconds, trace.period)
            for times, deliveries in trace.by_channel.values():
                changes.update(np.compress(np.diff(deliveries) != 0, times[1:]).tolist())
        if len(changes) <= most_spans:
            self._spans = np.array(sorted(changes))
        else:
            self._spans = np.linspace(0.0, self._trace_seconds, most_spans, endpoint=False)
            self._follows_changes = False
