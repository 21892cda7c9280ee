import math
from dataclasses import replace

import pytest

from tests.links.harness import LinkHarness, placed

# With no backoff, a frame begins 128 + 192 µs after it is queued.
AT_ONCE = {"model": "csma", "spread": 0, "min_be": 0, "max_backoffs": 0}
FRAME = 1120e-6


def heard(harness, starts):
    """Who hears whom when each sender queues a message at its time."""
    for sender, start in starts.items():
        harness.env.timeout(start).callbacks.append(lambda _, sender=sender: harness.send(sender))
    harness.env.run()
    return {(packet.sender, receiver) for _, receiver, packet in harness.arrivals}


@pytest.mark.parametrize(
    ("cca_start_us", "busy"), [(-140, 0), (-120, 1), (500, 1), (1000, 1), (1110, 1), (1130, 0)]
)
def test_cca_is_busy_if_a_frame_overlaps_any_of_its_window(cca_start_us, busy):
    harness = LinkHarness(placed([(0, 0), (2, 0)]), AT_ONCE)
    heard(harness, {0: 0, 1: 320e-6 + cca_start_us * 1e-6})
    assert harness.network.sending_seconds(1) == pytest.approx(0 if busy else FRAME)


def test_a_sender_hears_nothing():
    assert heard(LinkHarness(placed([(0, 0), (2, 0)]), AT_ONCE), {0: 0, 1: 100e-6}) == set()


@pytest.mark.parametrize(
    ("starts", "survivors"),
    [({0: 0, 2: 100e-6}, {(0, 1)}), ({0: 0, 2: 0}, {(0, 1)}), ({2: 0, 0: 100e-6}, set())],
    ids=["strong first", "together", "weak first"],
)
def test_the_strong_frame_is_captured_unless_the_receiver_is_already_taken(starts, survivors):
    harness = LinkHarness(placed([(-3, 0), (0, 0), (20, 0)]), AT_ONCE)
    assert heard(harness, starts) == survivors


def test_a_hidden_node_that_is_no_neighbour_spoils_the_frame():
    # Node 2 is beyond node 0's sensing range of 102 m, and nearer to the receiver.
    topology = placed([(-60, 0), (0, 0), (45, 0), (85, 0)], [(0, 1), (2, 3)])
    assert heard(LinkHarness(topology, AT_ONCE), {0: 0}) == {(0, 1)}
    assert heard(LinkHarness(topology, AT_ONCE), {0: 0, 2: 400e-6}) == {(2, 3)}


def test_a_long_message_goes_in_fragments_and_arrives_once():
    harness = LinkHarness(placed([(0, 0), (2, 0)]), {"model": "csma"}, message_bits=12_800)
    assert heard(harness, {0: 0}) == {(0, 1)}
    assert len(harness.arrivals) == 1
    # 1600 bytes in 15 frames, each with 4 bytes of fragment header, 11 of MAC and 6 of PHY.
    assert (harness.ledger.payload_bits, harness.ledger.wire_bits) == (12_800, 8 * (1600 + 15 * 21))


def test_unicast_gives_up_after_max_retries():
    link = {"model": "csma", "addressing": "unicast", "loss": 1, "max_retries": 2}
    harness = LinkHarness(placed([(0, 0), (2, 0)]), link)
    assert heard(harness, {0: 0}) == set()
    assert harness.ledger.bits["retry"] == [2 * 280, 0]


def test_messages_keep_their_order_and_a_retry_waits_a_tenth_of_the_spread():
    harness = LinkHarness(placed([(0, 0), (2, 0)]), {"model": "csma", "spread": "10 s"})
    messages = [harness.send(0) for _ in range(20)]
    retry = replace(messages[0], payload_bits=0, kind="retry")
    harness.network.send(retry)
    harness.env.run()
    assert [packet for *_, packet in harness.arrivals if packet is not retry] == messages
    assert next(time for time, _, packet in harness.arrivals if packet is retry) < 1.01


def test_discard_lets_only_the_frame_on_the_air_finish():
    harness = LinkHarness(placed([(0, 0), (2, 0)]), AT_ONCE)
    first, _ = harness.send(0), harness.send(0)
    harness.env.run(500e-6)
    harness.network.discard(0)
    harness.env.run()
    assert [packet for *_, packet in harness.arrivals] == [first]


@pytest.mark.parametrize("model", ["csma", "tsch", "lora"])
def test_measured_delivery_and_extra_loss_multiply_by_direction(model):
    topology = replace(placed([(0, 0), (2, 0)]), delivery={(0, 1): 0.5, (1, 0): 0.9})
    harness = LinkHarness(topology, {"model": model, "loss": 0.2})
    for sender, share in ((0, 0.4), (1, 0.72)):
        arrived = sum(len(harness.exchange([sender])[1]) for _ in range(2000))
        assert arrived == pytest.approx(2000 * share, abs=4 * math.sqrt(2000 * share * (1 - share)))
