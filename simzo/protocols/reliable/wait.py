"""A node's wait for its neighbours' messages of one round."""

from collections.abc import Callable

from simpy import Environment, Event, Timeout


class Wait:
    """Knows whose messages are still lacking, and calls `on_time_out` whenever its timer runs out.

    One serves all the rounds of a node. Neighbours are named by their places among the node's neighbours.
    """

    def __init__(self, env: Environment, on_time_out: Callable[[], None]) -> None:
        self._env = env
        self._on_time_out = on_time_out
        self.lacking: set[int] = set()
        self.since = 0.0
        self._over: Event | None = None
        self._timer: Event | None = None

    def begin(self, lacking: set[int], seconds: float) -> Event:
        """Returns the event that happens once none is lacking."""
        self.lacking = lacking
        self.since = self._env.now
        self._over = Event(self._env)
        self.set_timer(seconds)
        return self._over

    def strike_off(self, place: int) -> None:
        """This neighbour's message has come, or never will."""
        self.lacking.discard(place)
        if not self.lacking and self._over is not None:
            self._over.succeed()
            self._over = None
            self._timer = None

    def set_timer(self, seconds: float) -> None:
        self._timer = Timeout(self._env, seconds)
        self._timer.callbacks.append(self._ring)

    def cancel(self) -> None:
        """Wait no longer. The event of `begin` will never happen."""
        self.lacking = set()
        self._over = None
        self._timer = None

    def _ring(self, timer: Event) -> None:
        if timer is self._timer:  # SimPy cannot cancel a time-out, so the stale ones come here too
            self._on_time_out()
