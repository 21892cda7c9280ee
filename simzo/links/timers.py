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
        latest = self._latest
        if now + delay != self._due or latest is None or latest.callbacks is None:
            self._due = now + delay
            self._latest = latest = Timeout(self._env, delay)
        return latest
