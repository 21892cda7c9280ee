"""`broadcast` with one radio a node."""

import numpy as np
import pytest

from tests.support import simulate

LINK = {"model": "broadcast", "half_duplex": True, "bandwidth": 640, "latency": 0}


def run(network, **sections):
    scenario = {"network": network, "link": LINK, "node": {"evaluation_time": 0}, "rounds": {"limit": 1}}
    return simulate(
        scenario | {"method": [{"algorithm": "dszo"}], "target": {"value": 0, "hold": 1}} | sections
    )


@pytest.mark.parametrize(("topology", "nodes", "turns"), [("complete", 5, 5), ("star", 6, 6), ("line", 9, 3)])
def test_a_round_takes_as_many_turns_as_a_colouring_at_distance_two_has_colours(topology, nodes, turns):
    assert run({"topology": topology, "nodes": nodes}).record["time_s"] == pytest.approx(turns)


@pytest.mark.parametrize(
    "sections", [{}, {"link": LINK | {"loss": 0.2}}, {"rounds": {"sync": "clock", "limit": 8}}]
)
def test_no_node_is_on_the_air_for_longer_than_it_lives(sections):
    result = run({"nodes": 20}, **{"rounds": {"limit": 8}} | sections)
    assert (
        np.add(result.nodes["transmit_s"], result.nodes["receive_s"]) <= result.record["elapsed_s"] + 1e-9
    ).all()
    assert result.record["delivery_ratio"] == 1
    assert not result.details["warnings"]


def test_without_it_the_same_links_are_warned_of():
    warnings = run({"nodes": 20}, link=LINK | {"half_duplex": False}).details["warnings"]
    assert ["several radios a node" in warning for warning in warnings] == [True]


def test_only_its_receiver_pays_for_a_unicast():
    result = run({"topology": "complete", "nodes": 3, "gateway": 0}, method=[{"algorithm": "tree-zo"}])
    assert result.nodes["receive_s"] == pytest.approx(np.array([2, 1, 1]) * 38 / 640)
