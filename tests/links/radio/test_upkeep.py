"""What it costs to stay in a network: TSCH's beacons, and listening early for drift."""

import pytest

from tests.links.harness import LinkHarness, placed

PAIR = placed([(0, 0), (5, 0)])


def resting(link, node=None, topology=PAIR, **spec):
    harness = LinkHarness(topology, link, node, **spec)
    for number in range(len(topology)):
        harness.network.rest(number)
    return harness


def spent(harness, node=0):
    return sum(harness.ledger.joules(node, harness.env.now).values())


@pytest.mark.parametrize("profile", ["telosb", "nrf52840", "cc2650"])
def test_the_upkeep_of_tsch_is_that_of_its_slots_simulated_one_by_one(profile):
    def slot(node, payload_bytes=None):
        harness = resting({"model": "tsch", "upkeep": False}, {"profile": profile, "drift": 0}, unicasts=True)
        harness.env.run(start := 10 * harness.network.derived()["cycle_s"])
        harness.network.wake(1)
        if payload_bytes is not None:
            harness.send(0, 8 * payload_bytes)
        harness.env.run(start + harness.network.derived()["slot"])
        return spent(harness, node)

    harness = resting({"model": "tsch"}, {"profile": profile})
    windows = 2 / (397 * harness.network.derived()["slot"]) - 1 / 14
    beacon = slot(0, 25) + slot(1, 25)
    watts = harness.network.upkeep_power(0)
    assert watts == pytest.approx(beacon / 14 + windows * slot(1))
    harness.env.run(3600)
    assert spent(harness) == pytest.approx(3600 * watts) == harness.ledger.parts(0, 3600)["upkeep"]


@pytest.mark.parametrize(
    ("link", "spec"),
    [
        ({"model": "tsch", "upkeep": False}, {}),
        ({"model": "tsch"}, {"message_bits": 0}),
        ({"model": "lpl"}, {"message_bits": 0}),
        ({"model": "csma"}, {}),
        ({"model": "broadcast"}, {}),
    ],
    ids=str,
)
def test_there_is_no_upkeep_without_beacons_or_checks(link, spec):
    harness = resting(link, **spec)
    harness.env.run(100)
    assert harness.network.upkeep_power(0) == spent(harness) == 0


def early(harness, at):
    """The seconds of listening that node 0 pays for when it wakes."""
    harness.env.run(at)
    before = harness.ledger.seconds(0, at)["listen"]
    harness.network.wake(0)
    return harness.ledger.seconds(0, at)["listen"] - before


@pytest.mark.parametrize(
    ("link", "ppm", "seconds"),
    [
        ({"model": "csma"}, 20, 900 * 40e-6),
        ({"model": "csma"}, 0, 0),
        ({"model": "lora"}, 20, 900 * 40e-6 - 2e-3),
        ({"model": "tsch", "upkeep": False}, 20, 900 * 40e-6 - 940e-6),
        ({"model": "tsch"}, 20, 0),  # a beacon comes at least every 16 s, and 0.64 ms fit in the slot's guard
        ({"model": "tsch"}, 100, 16 * 200e-6 - 940e-6),
        ({"model": "lpl"}, 20, 0),
    ],
    ids=str,
)
def test_a_receiver_opens_early_by_the_drift_of_both_clocks(link, ppm, seconds):
    assert early(resting(link, {"drift": f"{ppm} ppm"}), 900) == pytest.approx(seconds)


def test_the_drift_counts_from_the_last_frame_of_the_neighbour_that_was_heard_longest_ago():
    harness = LinkHarness(placed([(0, 0), (5, 0), (0, 5)]), {"model": "csma"})
    harness.exchange([1], pause=100)
    harness.exchange([2], pause=200)
    harness.network.rest(0)
    assert early(harness, 1000) == pytest.approx(900 * 40e-6, rel=1e-4)
    harness.network.switch_off(1)
    harness.network.rest(0)
    assert early(harness, 2000) == pytest.approx(1700 * 40e-6, rel=1e-4)
