"""What a site survey tells the nodes before a run about how long a live neighbour can stay silent.

A survey knows each link's mean loss. Of a link that is replayed from a trace it also knows how deep and how
long the fades are, but not when they will come: nothing here takes the time of day.
"""

import math
from functools import cached_property

import numpy as np

from simzo.arrays import Vector
from simzo.site.topology import Topology

_FALSE_DEATH = 1e-12  # the chance that a live neighbour leaves a whole run of requests unanswered
_LEAST_PATIENCE = 8
_MOST_PATIENCE = 5000
_HOPELESS_PATIENCE = 64  # on a link that delivers nothing


def patience(answered: float) -> int:
    """The requests in a row that a live neighbour never leaves unanswered, if each has this chance."""
    if answered <= 0:
        return _HOPELESS_PATIENCE
    return math.ceil(min(_requests_needed(answered), _MOST_PATIENCE))


def _requests_needed(answered: float) -> float:
    if answered <= 0:
        return math.inf
    if answered >= 1:
        return _LEAST_PATIENCE
    return max(math.log(_FALSE_DEATH) / math.log1p(-answered), _LEAST_PATIENCE)


class Fades:
    """How much of a node's asking the fades of one replayed link can waste. `fades_of` makes one.

    An unanswered request proves less in a fade than at the link's mean, and nothing while the link is down.
    So each second of the trace is split into a useful share and a wasted one. A spell in which twice as many
    requests are needed to rule out chance is half wasted.
    """

    def __init__(self, topology: Topology, node: int, other: int, answered: float) -> None:
        """`answered` is the chance of an answer at the link's mean delivery."""
        self._topology = topology
        self._ways = (node, other), (other, node)
        self._answered = answered

    def most_wasted(self, useful_seconds: float) -> float:
        """The most seconds that are wasted, anywhere in the trace, before so many useful ones have passed."""
        useful, wasted = self._running_totals
        if useful[-1] == 0:  # the two directions are never up together, so no wait would be long enough
            return 0.0
        periods, rest = divmod(useful_seconds, useful[-1])
        # The worst stretch begins or ends where the link changes, and may cross the end of the trace.
        all_useful = np.concatenate([useful - useful[-1], useful, useful + useful[-1]])
        all_wasted = np.concatenate([wasted - wasted[-1], wasted, wasted + wasted[-1]])
        from_change = np.interp(useful + rest, all_useful, all_wasted) - wasted
        until_change = wasted - np.interp(useful - rest, all_useful, all_wasted)
        return float(periods * wasted[-1] + max(from_change.max(), until_change.max()))

    @cached_property
    def _running_totals(self) -> tuple[Vector, Vector]:
        """The useful and the wasted seconds from the start of the trace to each change, and to its end."""
        traces, means = self._topology.traces, self._topology.delivery
        assert traces is not None
        assert means is not None
        changes = {0.0}
        for way in self._ways:
            for times, _ in traces[way].by_channel.values():
                changes.update(times)
        starts = sorted(changes)
        usually_needed = _requests_needed(self._answered)
        shares = []
        for start in starts:
            of_mean = math.prod(traces[way].at(start) / means[way] for way in self._ways)
            shares.append(min(1.0, usually_needed / _requests_needed(self._answered * of_mean)))
        lengths = np.diff([*starts, traces[self._ways[0]].period])
        useful = lengths * shares
        return np.cumsum(np.r_[0.0, useful]), np.cumsum(np.r_[0.0, lengths - useful])


def fades_of(topology: Topology, node: int, other: int, answered: float) -> Fades | None:
    """None for a link that does not change with time, or that never answers."""
    if topology.traces is None or answered <= 0:
        return None
    if topology.traces[node, other].period == math.inf:
        return None
    return Fades(topology, node, other, answered)
