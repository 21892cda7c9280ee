"""The frames that one receiver misses, either independently or in bursts (the Gilbert-Elliott model).

The bursty chain has a good state that loses nothing and a bad state that loses everything. It takes a step
with each frame, not with time, so `burst` is the mean number of frames lost in a row.
"""

from collections.abc import Callable, Iterator


def loss_after_loss(loss: float, burst: float | None) -> float:
    """The chance that a frame is lost, given that the one before it was."""
    if burst is None or loss in (0, 1):
        return loss
    # Above a share of burst / (burst + 1), runs must be longer than asked for to reach the share.
    return max(1 - 1 / burst, 2 - 1 / loss)


def losses(loss: float, burst: float | None, uniforms: Iterator[float]) -> Iterator[bool]:
    """For each frame in turn, whether it is lost. In the long run a share `loss` is."""
    after_loss = loss_after_loss(loss, burst)
    after_success = loss * (1 - after_loss) / (1 - loss) if loss < 1 else 1.0
    chance = loss
    for draw in uniforms:
        lost = draw < chance
        chance = after_loss if lost else after_success
        yield lost


def replayed(
    delivery: Callable[[], float], others: Iterator[bool], uniforms: Iterator[float]
) -> Iterator[bool]:
    """For each frame in turn, whether it is lost: at the link's present `delivery`, or else to `others`."""
    for is_lost, draw in zip(others, uniforms, strict=True):
        yield draw >= delivery() or is_lost
