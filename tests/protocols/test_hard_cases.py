"""Slow nodes, hubs and far boxes, under the protocols that mend losses."""

import numpy as np
import pytest

from simzo.scenario.load import load
from simzo.scenario.sweep import cases
from simzo.simulation.build.instance import Instance
from simzo.simulation.build.setup import build_setup
from simzo.simulation.engine.encoder import Encoder
from tests.support import simulate

RING = {"topology": "ring", "nodes": 6}


@pytest.mark.parametrize("evaluation_time", ["7 ms", "17 ms", "103 ms"])
def test_resync_agrees_with_a_node_that_sits_out_rounds(evaluation_time):
    slow = {"override": [{"id": 0, "evaluation_time": evaluation_time}]}
    rounds = {"sync": "clock", "period": "10 ms", "limit": 1000}
    record = simulate({"network": RING, "node": slow, "rounds": rounds, "target": {"stop": False}}).record
    assert record["consensus_error"] < 0.1


def test_resync_is_as_precise_in_a_box_far_from_the_origin():
    scenario = {"network": RING, "problem": {"lower": 10_000, "upper": 10_010}, "link": {"loss": 0.01}}
    setup = build_setup(Instance.of(cases(load(scenario | {"rounds": {"sync": "clock"}}))[0], 0), 0)
    x = np.full(10, 10_003.3)
    decoded = (
        Encoder(setup.firmware.channels, b"")
        .encode(np.r_[np.zeros(10), x[:3]], "", sender=0, round_=0)
        .vector
    )
    assert np.abs(decoded[10:] - x[:3]).max() < 1e-3


def test_waiting_for_many_slow_neighbours_costs_little_more_under_loss():
    node = {"evaluation_time": "2 s", "override": [{"id": 0, "evaluation_time": "1 ms"}]}
    star = {"network": {"topology": "star", "nodes": 21}, "node": node, "rounds": {"limit": 1}}
    rare, often = (simulate(star | {"link": {"loss": loss}}).record["ack_bits"] for loss in (1e-9, 0.3))
    assert often < 3 * rare


def test_a_hub_whose_requests_are_far_longer_than_a_message_is_not_taken_for_dead():
    scenario = {
        "network": {"topology": "star", "nodes": 700},
        "problem": {"dimension": 1},
        "link": {"model": "broadcast", "loss": 0.01, "bandwidth": "1 kbit/s"},
        "method": [{"compressor": "byte-sign"}],
        "rounds": {"limit": 3},
    }
    assert simulate(scenario).record["status"] == "limit"
