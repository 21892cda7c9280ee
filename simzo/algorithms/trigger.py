"""Event-triggered sending: a node stays silent while its state has changed little.

s ← s + (‖η g‖² − s) / 10           the mean square of the recent gradient steps, from 0
stay silent while ‖x − x̂‖² < threshold² · s, for at most `LONGEST_SILENCE` rounds in a row
"""

from collections.abc import Iterator

from simzo.arrays import Vector
from simzo.warning import CodedWarning

LONGEST_SILENCE = 8  # rounds; well short of the silence after which resync takes a node for dead
_RISKY_THRESHOLD = 3  # at 10 % loss, a trigger of 2 costs no accuracy, and one of 4 a factor of five
_STEP_RATE = 0.1  # the weight of the newest step in the mean square


class Trigger:
    """Decides whether one node's message is due. Com-DSZO asks it once in each round.

    A message is due when ‖x − x̂‖ exceeds `threshold` times the recent root-mean-square gradient step. The
    steps shrink with η, so the threshold needs no schedule and no unit. With a threshold of 0, all are due.
    """

    def __init__(self, threshold: float) -> None:
        self._squared_threshold = threshold * threshold
        self._mean_square = 0.0
        self._silent_rounds = 0

    def is_due(self, x: Vector, x_hat: Vector, step: Vector) -> bool:
        if not self._squared_threshold:
            return True
        self._mean_square += _STEP_RATE * (step.dot(step) - self._mean_square)
        change = x - x_hat
        is_small = change.dot(change) < self._squared_threshold * self._mean_square
        if is_small and self._silent_rounds < LONGEST_SILENCE:
            self._silent_rounds += 1
            return False
        self._silent_rounds = 0
        return True


def trigger_warnings(threshold: float, lossy: bool) -> Iterator[CodedWarning]:
    """A warning if the threshold is too high for links that lose messages."""
    if lossy and threshold > _RISKY_THRESHOLD:
        yield CodedWarning(
            "high-trigger",
            "a trigger of {trigger:g} may not converge where messages are lost: "
            "a node that is mostly silent seldom refreshes its neighbours' copies.",
            trigger=threshold,
        )
