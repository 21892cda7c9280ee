"""Radio scenarios that once misled or stalled. Each file beside this one opens by saying what is right."""

import math
from dataclasses import replace
from pathlib import Path

import pytest

from simzo.errors import InputError
from simzo.scenario.load import load
from simzo.scenario.sweep import cases
from simzo.scenario.warnings import scenario_warnings
from simzo.simulation.build.instance import Instance
from tests.links.harness import LinkHarness, placed
from tests.support import simulate

HERE = Path(__file__).parent
PAIR = placed([(0, 0), (2, 0)])


def test_eight_fragments_cross_links_that_have_four_good_channels():
    assert simulate(HERE / "tsch-fragments.toml").record["status"] == "reached"


def one_good_channel(channels, **options):
    by_channel = {channel: float(channel == {2: 20, 4: 15}.get(channels, 16)) for channel in range(11, 27)}
    measured = {"delivery": {(0, 1): 1 / 16, (1, 0): 1.0}, "channel_delivery": {(0, 1): by_channel}}
    return LinkHarness(replace(PAIR, **measured), {"model": "tsch", "channels": channels}, **options)


@pytest.mark.parametrize("channels", [2, 3, 4, 16])
@pytest.mark.parametrize("fragments", [2, 3, 4, 8, 16])
def test_retries_complete_a_message_of_any_length_over_one_good_channel(channels, fragments):
    harness = one_good_channel(channels, message_bits=8 * 112 * fragments)
    for _ in range(12 * channels):  # a fragment misses the channel that often less than once in 10⁵
        harness.send(0)
    harness.env.run()
    assert harness.arrivals


@pytest.mark.parametrize("channels", [2, 5, 16])
def test_a_period_in_step_with_the_hopping_meets_each_channel_equally_often(channels):
    harness, rounds = one_good_channel(channels), 400
    period = channels * harness.network.derived()["cycle_s"]
    for number in range(1, rounds + 1):
        harness.send(0)
        harness.env.run(number * period)
    share = 1 / channels
    assert len(harness.arrivals) == pytest.approx(
        rounds * share, abs=4 * math.sqrt(rounds * share * (1 - share))
    )


def test_a_resting_receiver_acknowledges_repeats():
    # A try succeeds with chance 1/4, so a message has 3/4 + 9/16 + 27/64 retries, with a deviation of 1.24.
    record = simulate(HERE / "unicast-retries-unanswered.toml").record
    assert record["retry_bits"] / 312 / 3000 == pytest.approx(111 / 64, abs=3 * 1.24 / math.sqrt(3000))


@pytest.mark.parametrize("retries", [0, 1, 3])
def test_listening_for_a_repeat_is_paid_for(retries):
    link = {"model": "csma", "addressing": "unicast", "spread": 0, "min_be": 0, "max_retries": retries}
    harness = LinkHarness(PAIR, link)
    harness.network.inboxes[1] = lambda packet: harness.network.rest(1)
    harness.send(0)
    harness.env.run(1)
    # Before the frame 320 µs, before the acknowledgement 192 µs, and then each retry's wait, CCA and frame.
    seconds = 320e-6 + 192e-6 + retries * (864e-6 + 320e-6 + 1120e-6)
    assert harness.ledger.joules(1, 1)["listen"] == pytest.approx(3 * 18.8e-3 * seconds, rel=1e-3)


def site(overrides=None, **changes):
    changes |= {} if overrides is None else {"node.override": overrides}
    return Instance.of(cases(load(HERE / "override-power-reach.toml", set=changes))[0], 0).topology


def test_the_reach_follows_the_power_of_an_override():
    assert site().edges == ((0, 1), (1, 2))


def test_the_reach_follows_the_sensitivity_of_an_overrides_profile():
    # 3 dB more than the cc2538's 78.2 m is 98.5 m.
    assert site([{"id": node, "profile": "nrf52840"} for node in (1, 2)]).edges == ((0, 1), (1, 2))


def test_a_link_needs_the_reach_in_both_directions_and_the_error_names_the_range():
    with pytest.raises(InputError, match=r"78.2493 m \(the radio's reach, or as far as .*node.override"):
        site([{"id": 1, "tx_power": "7 dBm"}])


@pytest.mark.parametrize(
    ("dbm", "named", "edges", "warned"),
    [(3, [], 2, False), (-5, [], 2, True), (3, [{"between": [2, 0], "loss": 0.1}], 3, True)],
)
def test_a_weaker_node_keeps_only_the_long_links_that_are_needed_or_named(dbm, named, edges, warned):
    # At 7 dBm all three hear each other. 3 dBm reaches 98.5 m, and −5 dBm 53.3 m.
    weaker = {"id": 2, "tx_power": dbm, "power": {"transmit": "50 mW"}}
    topology = site([weaker], **{"node.tx_power": 7, "link.override": named})
    assert len(topology.edges) == edges
    assert (1, 2) in topology.edges
    assert ("links-beyond-reach" in [warning.code for warning in topology.warnings]) == warned


def unitless(scenario):
    return [w.fields["key"] for w in scenario_warnings(scenario) if w.code == "battery-without-unit"]


@pytest.mark.parametrize(
    ("keys", "places"),
    [
        ({"node": {"battery": 2400}}, ["node.battery"]),
        ({"node": {"battery": "2400"}}, ["node.battery"]),
        ({"node": {"override": [{"id": 0}, {"id": 1, "battery": 220.0}]}}, ["node.override[2].battery"]),
        ({"sweep": {"node.battery": ["1 kJ", 2400]}}, ["sweep.node.battery"]),
        ({"node": {"battery": "2400 J"}}, []),
        ({"node": {"battery": "2400 mAh"}}, []),
        ({"node": {"battery": 0.3}}, []),
    ],
)
def test_a_battery_without_a_unit_gets_a_warning_that_outlasts_loading_again(keys, places):
    scenario = load(keys)
    assert unitless(scenario) == unitless(load(scenario)) == unitless(cases(scenario)[0].scenario) == places


def test_a_bare_battery_is_still_joules_and_setting_a_unit_ends_the_warning():
    scenario = load({}, set=["node.battery=2400"])
    assert scenario.node.battery == 2400
    assert 'only 222 mAh at 3 V. Write "2400 mAh"' in scenario.guesses[0]
    assert unitless(load(scenario, set={"node.battery": "2400 mAh"})) == []


def test_a_profile_may_be_named_in_any_letter_case():
    node = load({"node": {"profile": "nRF52840", "override": [{"id": 0, "profile": "TelosB"}]}}).node
    assert (node.profile, node.override[0].profile) == ("nrf52840", "telosb")
