"""The random waits with which a node's program keeps clear of the others' frames in a shared cell.

Packet                         It waits a uniform time up to
a round's broadcast            the spread, and for the broadcast of the round before
a request or a repeat          the derived spread, and may overtake a round's broadcast
the first unicast of a solve   the spread; later unicasts only wait behind it
"""

from simzo.links.base import NetworkSpec
from simzo.links.radio.mac.tsch.stock.timing import Timing


class Waits:
    """One node's waits. Each `before_` method returns the seconds for a packet that is queued now."""

    def __init__(self, spec: NetworkSpec, node: int, timing: Timing) -> None:
        self._env = spec.env
        self._timing = timing
        self._uniforms = spec.streams.uniforms("spread", node)
        self._is_first = True  # of this solve
        self.forget()

    def forget(self) -> None:
        """The packets that were waiting have been dropped."""
        self._message_at = 0.0
        self._unicasts_from = 0.0

    def begin_solve(self) -> None:
        self._is_first = True

    def before_message(self) -> float:
        now = self._env.now
        self._is_first = False
        self._message_at = max(self._message_at, now + self._timing.spread * next(self._uniforms))
        return self._message_at - now

    def before_repair(self) -> float:
        return self._timing.repair_spread * next(self._uniforms)

    def before_unicast(self) -> float:
        now = self._env.now
        if self._is_first:
            self._is_first = False
            self._unicasts_from = now + self._timing.spread * next(self._uniforms)
        return max(self._unicasts_from - now, 0.0)
