import math
from dataclasses import replace

import numpy as np
import pytest

from simzo.errors import InputError
from simzo.links.radio.phy import wpan
from tests.links.harness import LinkHarness, placed

CHANNEL = {"model": "csma", "reference_loss": 40, "noise": -100}


def levels(topology, link=CHANNEL, node=None):
    return LinkHarness(topology, link, node).levels()


def test_path_loss_is_log_distance_constant_below_a_metre_and_listed_only_in_interference_range():
    heard = levels(placed([(0, 0), (0, 0), (0.5, 0), (10, 0), (200, 0), (220, 0)], [(0, 1)]))
    assert heard[0] == pytest.approx({1: 60, 2: 60, 3: 30, 4: 60 - 30 * math.log10(200)})


def test_each_direction_has_its_own_sender_and_receiver():
    node = {"override": [{"id": 1, "profile": "nrf52840", "tx_power": "8 dBm"}]}
    heard = levels(placed([(0, 0), (10, 0)]), {"model": "csma", "reference_loss": 40}, node)
    assert (heard[0][1], heard[1][0]) == pytest.approx((0 - 70 + 100.5, 8 - 70 + 95.5))


def test_shadowing_is_normal_the_same_both_ways_and_the_same_at_any_power():
    topology, link = placed([(0, 0)] * 80, [(0, 1)]), CHANNEL | {"shadowing": "4 dB"}
    heard, quieter = levels(topology, link), levels(topology, link, {"tx_power": "-10 dBm"})
    shadows = [heard[a][b] - 60 for a in range(80) for b in range(a)]
    assert (np.mean(shadows), np.std(shadows)) == pytest.approx((0, 4), abs=0.2)
    assert all(
        heard[a][b] == heard[b][a] == pytest.approx(quieter[a][b] + 10) for a in range(80) for b in range(a)
    )


@pytest.mark.parametrize("profile", ["telosb", "nrf52840", "cc2538"])
def test_at_its_reach_a_radio_loses_1_percent_of_short_frames(profile):
    harness = LinkHarness(placed([(0, 0), (1, 0)]), {"model": "csma"}, {"profile": profile})
    reach = harness.network.reach(harness.spec.settings, *harness.spec.hardware[:2])
    sensitivity = {"telosb": -95, "nrf52840": -100, "cc2538": -97}[profile]
    assert 40.2 + 30 * math.log10(reach) == pytest.approx(-sensitivity, abs=0.01)
    level = levels(placed([(0, 0), (reach, 0)]), {"model": "csma"}, {"profile": profile})[0][1]
    assert wpan.Wpan.frame_success(10 ** (level / 10), wpan.Wpan.airtime(20)) == pytest.approx(
        0.99, abs=0.001
    )


@pytest.mark.parametrize("model", ["csma", "tsch", "lora"])
@pytest.mark.parametrize("positions", [None, np.array([(0, 0), (5, 0), (np.nan, np.nan)])])
def test_links_of_unknown_length_work_with_a_warning(model, positions):
    harness = LinkHarness(
        replace(placed([(0, 0)] * 3, [(0, 1), (1, 2)]), positions=positions), {"model": model}
    )
    assert harness.exchange([1])[1] == {(1, 0), (1, 2)}
    assert f"{2 if positions is None else 1} of 2 links have neither positions" in harness.network.warnings[0]


def test_a_crowd_too_large_to_simulate_is_refused_before_it_is_listed():
    points = np.random.default_rng(0).uniform(0, 100, (5000, 2))
    with pytest.raises(InputError, match=r"spread the nodes out \(network.area\)"):
        LinkHarness(placed(points, [(0, 1)]), {"model": "csma"})
