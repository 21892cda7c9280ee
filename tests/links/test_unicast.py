"""Acknowledged unicast, on every link model."""

import numpy as np
import pytest

from simzo.links.registry import LINK_MODELS
from simzo.site.tree import routing_tree
from tests.links.harness import LinkHarness, placed

every_model = pytest.mark.parametrize("model", list(LINK_MODELS))
TRIANGLE = placed([(0, 0), (5, 0), (0, 5)])


def harness(model, topology=TRIANGLE, link=None, **spec):
    return LinkHarness(topology, {"model": model, **(link or {})}, unicasts=True, **spec)


@every_model
def test_only_the_receiver_gets_each_packet_once_and_in_order(model):
    links = harness(model, retransmits=True)
    packets = [links.unicast(0, 1, bits) for bits in (80, 3000, 8)]
    links.env.run()
    assert [arrival[1:] for arrival in links.arrivals] == [(1, packet) for packet in packets]
    assert [outcome[1:] for outcome in links.outcomes] == [(packet, True) for packet in packets]
    assert links.ledger.bits["payload"] == [3088, 0, 0]
    assert any(links.ledger.bits["retry"]) == (model == "lpl")  # whose every try is a train of copies


@pytest.mark.parametrize(
    ("model", "header_bytes", "ack_bytes"),
    [
        ("point-to-point", 0, 1),
        ("broadcast", 0, 1),
        ("csma", 6 + 11 + 1, 6 + 5),
        ("tsch", 6 + 11 + 1, 6 + 19),
        ("lora", 4.5 + 5 + 1, 4.5 + 3),
    ],
)
def test_the_bits_of_a_frame_and_its_acknowledgement_equal_a_hand_count(model, header_bytes, ack_bytes):
    links = harness(model, retransmits=True)
    links.unicast(0, 1, 80)
    links.env.run()
    assert links.ledger.bits["header"] == [8 * header_bytes, 0, 0]
    assert links.ledger.bits["ack"] == [0, 8 * ack_bytes, 0]


@pytest.mark.parametrize("model", ["point-to-point", "broadcast"])
def test_an_ideal_link_that_can_lose_nothing_sends_no_acknowledgement(model):
    links = harness(model, link={"bandwidth": 1000, "latency": 0.5})
    links.unicast(0, 1, 250)
    links.env.run()
    assert links.outcomes[0][0] == links.network.unicast_time(0, 1, 250) == 0.75
    assert links.ledger.wire_bits == 250


@every_model
def test_deliveries_and_acknowledgements_follow_the_closed_forms_under_loss(model):
    loss, tries, count = 0.4, 3, 1500
    links = harness(model, link={"loss": loss, "max_retries": tries - 1})
    for _ in range(count):  # one at a time, since an lpl receiver that waits for more gets further chances
        links.unicast(0, 1)
        links.env.run()
    acknowledged = {packet for _, packet, ok in links.outcomes if ok}
    arrived = [packet for _, _, packet in links.arrivals]
    assert len(links.outcomes) == count
    assert len(set(arrived)) == len(arrived)
    assert acknowledged <= set(arrived)
    fails = 1 - (1 - loss) ** 2
    assert len(arrived) / count == pytest.approx(1 - loss**tries, abs=0.02)
    assert len(acknowledged) / count == pytest.approx(1 - fails**tries, abs=0.035)
    if model == "lpl":  # whose every try is a train of copies
        return
    bits = {kind: counts[0] for kind, counts in links.ledger.bits.items()}
    assert bits["retry"] / (bits["payload"] + bits["header"]) == pytest.approx(fails + fails**2, abs=0.07)


@every_model
def test_a_dead_receiver_is_given_up_on_within_the_estimate(model):
    links = harness(model, repairs=True)
    links.network.switch_off(1)
    links.unicast(0, 1)
    links.env.run()
    ((time, _, acknowledged),) = links.outcomes
    estimate = links.network.unicast_time(0, 1, links.spec.message_bits)
    assert not acknowledged
    assert not links.arrivals
    assert estimate / 6 < time <= estimate


@every_model
@pytest.mark.parametrize("on_a_tree", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_every_unicast_of_a_living_sender_ends_once_whatever_else_happens(model, on_a_tree, seed):
    rng = np.random.default_rng(seed)
    topology = placed(rng.uniform(0, 30, (5, 2)))
    tree = routing_tree(topology, {edge: rng.uniform(1, 4) for edge in topology.edges}, 0)
    spec = {"tree": tree, "repairs": seed % 2 == 0} if on_a_tree else {}
    links = harness(model, topology, {"loss": 0.2}, seed=seed, **spec)
    network, alive, owed = links.network, [True] * 5, set()
    for _ in range(150):
        links.env.run(links.env.now + rng.exponential(network.exchange_time() / 3))
        (node, other), action = rng.choice(5, 2, replace=False).tolist(), rng.integers(10)
        if not alive[node]:
            network.switch_on(node)
            alive[node] = True
        elif action == 0:
            network.switch_off(node)
            alive[node] = False
            owed -= {packet for packet in owed if packet.sender == node} - {o[1] for o in links.outcomes}
        elif action == 1:
            network.discard(node)
        elif action == 2:
            network.reparent(node, other)
        elif action == 3:
            links.send(node)
        else:
            owed.add(links.unicast(node, other, int(rng.choice([40, 1500]))))
    links.env.run()
    ended = [packet for _, packet, _ in links.outcomes]
    assert len(ended) == len(owed)
    assert set(ended) == owed
    arrived = [packet for _, _, packet in links.arrivals if packet in owed]
    assert len(set(arrived)) == len(arrived) > 0
