import itertools

import numpy as np
import pytest

from simzo.links.loss import losses
from simzo.randomness import Streams


@pytest.mark.parametrize(("loss", "burst", "mean_run"), [(0.3, None, 1 / 0.7), (0.1, 4, 4), (0.9, 2, 9)])
def test_the_share_lost_and_the_length_of_bursts(loss, burst, mean_run):
    lost = list(itertools.islice(losses(loss, burst, Streams(0).uniforms("loss")), 200_000))
    runs = [len(list(run)) for is_lost, run in itertools.groupby(lost) if is_lost]
    assert np.mean(lost) == pytest.approx(loss, abs=0.008)
    assert np.mean(runs) == pytest.approx(mean_run, rel=0.05)
