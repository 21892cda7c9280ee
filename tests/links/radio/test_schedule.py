import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simzo.links.radio.mac.slotted.cells import gossip_cells
from tests.links.harness import LinkHarness, placed


def scattered(seed, nodes=30):
    points = np.random.default_rng(seed).uniform(0, 250, (nodes, 2))
    return placed(
        points, [(a, b) for a, b in combinations(range(nodes), 2) if math.dist(*points[[a, b]]) < 50]
    )


@settings(max_examples=30)
@given(st.integers(0, 1000), st.sampled_from([1, 2, 16]))
def test_no_node_has_two_duties_in_a_slot_or_hears_a_second_sender_in_a_cell(seed, channels):
    topology = scattered(seed)
    levels = LinkHarness(topology, {"model": "tsch", "shadowing": 4}).levels()
    cells = [cell[:2] for cell in gossip_cells(topology.neighbours, levels.__getitem__, channels, False)]
    for node, neighbours in enumerate(topology.neighbours):
        slots = [cells[sender][0] for sender in (node, *neighbours)]
        assert len(set(slots)) == len(slots)
        audible = {sender for sender, heard in enumerate(levels) if node in heard}
        for sender in neighbours:
            assert all(cells[rival] != cells[sender] for rival in audible - {sender})
    assert all(0 <= offset < channels for _, offset in cells)


@pytest.mark.parametrize("model", ["tsch", "lora"])
@pytest.mark.parametrize("bits", [74, 12_800])
def test_every_message_arrives_within_the_exchange_time_whenever_it_starts(model, bits):
    topology = scattered(1)
    harness = LinkHarness(topology, {"model": model}, message_bits=bits)
    limit = harness.network.exchange_time()
    for pause in np.linspace(0.001, limit, 12):
        seconds, heard = harness.exchange(range(len(topology)), pause)
        assert len(heard) == 2 * len(topology.edges)
        assert max(time for time, *_ in harness.arrivals) - (harness.env.now - seconds) <= limit


def test_a_cell_hops_over_all_sixteen_channels():
    def arrivals(good_channel):
        by_channel = {channel: float(channel == good_channel) for channel in range(11, 27)}
        measured = {"delivery": {(0, 1): 1 / 16, (1, 0): 1.0}, "channel_delivery": {(0, 1): by_channel}}
        harness = LinkHarness(replace(placed([(0, 0), (2, 0)]), **measured), {"model": "tsch"})
        for _ in range(32):
            harness.send(0)
        harness.env.run()
        return len(harness.arrivals)

    assert [arrivals(channel) for channel in range(11, 27)] == [2] * 16


def test_four_channels_hop_in_the_order_of_contiki_ng():
    network = LinkHarness(placed([(0, 0), (2, 0)]), {"model": "tsch", "channels": 4}).network
    hops = [network.channel_number(slot, 0) for slot in range(120)]
    assert hops[:4] == [15, 25, 26, 20]
    for start in range(0, 120, 12):  # a pass: four slotframes of three slots
        assert " ".join(map(str, hops[start : start + 12])) in "15 25 26 20 " * 4


@pytest.mark.parametrize(
    ("profile", "given", "slot", "codes"),
    [("telosb", None, 0.015, []), ("cc2650", None, 0.01, []), ("telosb", "10 ms", 0.01, ["short-slot"])],
)
def test_the_slot_is_the_shortest_that_the_profile_keeps_up_with(profile, given, slot, codes):
    network = LinkHarness(
        placed([(0, 0), (2, 0)]), {"model": "tsch", "slot": given}, {"profile": profile}
    ).network
    assert network.derived()["slot"] == pytest.approx(slot)
    assert [warning.code for warning in network.warnings] == codes
