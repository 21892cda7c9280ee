"""Lets time-outs that fall due together share one SimPy event, which saves the simulator time."""

from simpy import Environment, Timeout


class SharedTimer:
    """Gives out time-outs, and reuses the latest one if it ends at the same instant.

    Use `after` in place of `env.timeout` where many nodes move in step and ask for the same delay.
    """

    def __init__(self, env: Environment) -> None:
        self._env = env
        self._due = -1.0
        self._latest: Timeout | None = None

    def after(self, now: float, delay: float) -> Timeout:
        """A time-out that ends `delay` seconds from `now`."""
        due = now + delay
        timeout = self._latest
        # SimPy takes the callbacks away from an event once it has happened.
        if due != self._due or timeout is None or timeout.callbacks is None:
            timeout = Timeout(self._env, delay)
            self._latest = timeout
            self._due = due
        return timeout
