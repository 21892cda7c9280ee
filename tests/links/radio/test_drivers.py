"""What the radios take from the drivers of Contiki and Contiki-NG."""

import networkx as nx
import pytest

from tests.links.harness import LinkHarness, placed
from tests.links.radio.networks import on_a_tree

PAIR = placed([(0, 0), (5, 0)])


@pytest.mark.parametrize("stack", ["custom", "orchestra"])
@pytest.mark.parametrize(("profile", "guard"), [("cc2650", 1.8e-3), ("cc2538", 2.2e-3)])
def test_the_guard_is_the_drivers(stack, profile, guard):
    network = LinkHarness(PAIR, {"model": "tsch", "stack": stack}, {"profile": profile}).network
    assert network.derived()["guard"] == pytest.approx(guard)
    assert network.timeslot.receiver_gives_up - network.timeslot.receiver_opens == pytest.approx(guard)


@pytest.mark.parametrize("stack", ["custom", "minimal"])
@pytest.mark.parametrize(("channels", "numbers"), [(1, {20}), (2, {20, 25}), (4, {15, 20, 25, 26})])
def test_few_channels_are_those_that_avoid_wifi(stack, channels, numbers):
    network = LinkHarness(PAIR, {"model": "tsch", "stack": stack, "channels": channels}).network
    assert {network.channel_number(slot, 0) for slot in range(40)} == numbers


def test_each_fragments_first_try_takes_the_next_shared_slot():
    for seed in range(10):
        harness = on_a_tree(nx.complete_graph(3), {}, {"profile": "cc2538"}, repairs=True, seed=seed)
        harness.unicast(1, 2, bits=8 * 250)
        harness.env.run()
        assert harness.arrivals[0][0] // harness.network.derived()["cycle_s"] == 2


def train_seconds(harness, pause=0.0):
    """The time on the air of one unicast's only try."""
    harness.env.run(harness.env.now + 0.3 + pause)
    before = harness.network.sending_seconds(0)
    harness.unicast(0, 1)
    harness.env.run()
    return harness.network.sending_seconds(0) - before


def on_lpl(profile):
    link = {"model": "lpl", "max_retries": 0, "check_rate": 2}
    return LinkHarness(PAIR, link, {"profile": profile, "drift": 0}, unicasts=True)


@pytest.mark.parametrize(("profile", "aims"), [("telosb", True), ("cc2538", False), ("cc2650", False)])
def test_only_some_boards_have_a_phase_lock(profile, aims):
    harness = on_lpl(profile)
    trains = [train_seconds(harness) for _ in range(5)]
    assert (max(trains[1:]) < 1 / 60) == aims


@pytest.mark.parametrize(("pause", "aimed"), [(0, 16), (8, 5)])
def test_a_phase_is_kept_for_16_misses_or_30_seconds(pause, aimed):
    harness = on_lpl("telosb")
    train_seconds(harness)
    harness.network.switch_off(1)
    trains = [train_seconds(harness, pause) for _ in range(18)]
    assert [seconds < 0.02 for seconds in trains] == [True] * aimed + [False] * (18 - aimed)
