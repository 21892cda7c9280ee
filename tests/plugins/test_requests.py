"""Each request that a program can make, against a hand calculation."""

import numpy as np
import pytest
from bitarray import bitarray

import simzo
from tests.support import simulate, watched

LINKS = ["point-to-point", "broadcast", "csma", "tsch", "lora"]
LINE = {
    "network": {"topology": "line", "nodes": 3, "area": 20},
    "problem": {"dimension": 2},
    "target": {"value": 0},
}


def running(algorithm, limit=5, sync="barrier", **sections):
    return LINE | {"rounds": {"limit": limit, "sync": sync}, "method": [{"algorithm": algorithm}]} | sections


class Relay(simzo.Algorithm):
    """Node 0 counts, and the count travels down the line."""

    def run(self, node):
        while True:
            x = np.full(2, node.round / 10) if node.index == 0 else (yield node.receive("count")).vector
            if node.index < 2:
                yield node.send(x, to=node.index + 1, channel="count")
            if node.index == 0:
                yield node.sleep(100)
            node.publish(x)


@pytest.mark.parametrize("model", LINKS)
def test_a_message_reaches_only_the_neighbour_that_it_was_sent_to(model):
    simulation, states = watched(running(Relay, link={"model": model}))
    assert np.array_equal(states, [np.full((3, 2), k / 10) for k in range(5)])
    assert simulation.observer.counts.messages_expected == simulation.observer.counts.messages_delivered == 10
    assert simulation.ledger.payload_bits == 10 * 128


def test_sending_costs_a_header_and_the_sender_does_not_wait():
    record = simulate(running(Relay, limit=1, link={"bandwidth": 1})).record
    assert record["header_bits"] == 2 * 16
    assert record["time_s"] == pytest.approx(2 * (128 + 16 + 0.002))


@pytest.mark.parametrize("sync", ["barrier", "clock"])
def test_a_receive_that_times_out_gives_none_and_leaves_other_channels_alone(sync):
    class Waits(simzo.Algorithm):
        def run(self, node):
            yield node.send(np.full(2, node.index + 1.0), to=node.neighbours, channel="early")
            assert (yield node.receive("late", timeout=3)) is None
            total = np.zeros(2)
            while message := (yield node.receive("early", timeout=0)):
                total += message.vector
            node.publish(total / 10)

    simulation, states = watched(running(Waits, sync=sync))
    assert states[-1][:, 0] == pytest.approx([0.2, 0.4, 0.2])
    assert simulation.observer.gauge.last_row["time_s"] == pytest.approx(3, rel=0.02)


def test_values_share_one_sample_and_each_counts():
    class Probes(simzo.Algorithm):
        def run(self, node):
            while True:
                same, again, _ = yield node.values([node.start, node.start, node.start + 1])
                (other,) = yield node.values([node.start])
                assert same == again != other
                node.publish(node.start)

    record = simulate(running(Probes)).record
    assert (record["status"], record["evaluations"]) == ("limit", 3 * 5 * 4)
    assert record["time_s"] == pytest.approx(5 * 4e-3)


@pytest.mark.parametrize("sync", ["barrier", "clock"])
@pytest.mark.parametrize("model", ["csma", "tsch"])
def test_a_sleeping_node_does_not_listen_and_is_not_taken_for_dead(model, sync):
    class Naps(simzo.Algorithm):
        def run(self, node):
            while True:
                yield node.sleep(60)
                yield node.exchange(node.start)
                node.publish(node.start)

    result = simulate(running(Naps, sync=sync, link={"model": model}))
    assert (result.record["status"], result.record["rounds"]) == ("limit", 5)
    assert result.record["time_s"] == pytest.approx(300, rel=0.02)
    assert max(result.nodes["listen_s"]) < 5


def test_a_barrier_waits_for_a_neighbour_that_sleeps_far_longer():
    class Dozes(simzo.Algorithm):
        def run(self, node):
            while True:
                yield node.sleep(3600 * (node.index == 1))
                assert all(message is not None for message in (yield node.exchange(node.start)).neighbours)
                node.publish(node.start)

    assert simulate(running(Dozes, limit=2, link={"model": "csma"})).record["status"] == "limit"


def test_the_state_of_a_program_that_returns_is_final():
    class Jumps(simzo.Algorithm):
        def run(self, node):
            for _ in range(node.index + 1):
                yield node.sleep(1)
                node.publish(np.full(2, 0.45))

    scenario = running(Jumps, limit=100, problem={"dimension": 2, "agents": "identical"})
    record = simulate(scenario | {"target": {"value": 1e-9}}).record
    assert (record["status"], record["rounds"], record["time_to_target_s"]) == ("reached", 3, 1)


def test_changing_a_vector_in_place_touches_no_other_node_and_no_earlier_round():
    class Scribbles(simzo.Algorithm):
        def run(self, node):
            x = node.start
            while True:
                x += 0.1
                messages = yield node.exchange(x)
                for vector in (messages.own, *messages.neighbours):
                    assert vector == pytest.approx(x)
                    vector *= 100
                node.publish(x)

    assert (
        pytest.approx(np.outer([1] * 3, range(1, 6)) / 10)
        == np.array(watched(running(Scribbles))[1])[:, :, 0].T
    )


@pytest.mark.parametrize("changes", [{}, {"link": {"loss": 0.2}}, {"sync": "clock"}], ids=str)
def test_a_codec_may_send_no_bits_and_share_random_numbers(changes):
    class Noise(simzo.Codec):
        def encode(self, vector, context):
            return bitarray()

        def decode(self, bits, context):
            return context.rng.random(context.dimension)

        def max_bits(self, dimension):
            return 0

    class Twice(simzo.Algorithm):
        def run(self, node):
            while True:
                first, second = (yield node.exchange(node.start)), (yield node.exchange(node.start))
                assert first.own[0] not in (second.own[0], first.neighbours[0][0])
                node.publish(first.own if node.index == 1 else first.neighbours[0])

    _, states = watched(running(Twice, **changes) | {"method": [{"algorithm": Twice, "compressor": Noise}]})
    assert np.ptp(states, axis=1).max() == 0
    assert len(np.unique(states)) == 10


def test_a_little_endian_codec_gives_the_same_states_under_resync():
    class Bytes(simzo.Codec):
        endian: str = "big"

        def encode(self, vector, context):
            bits = bitarray(endian=self.endian)
            bits.frombytes(vector.tobytes())
            return bits

        def decode(self, bits, context):
            return np.frombuffer(bits.tobytes())

        def max_bits(self, dimension):
            return 64 * dimension

    lossy = running("com-dszo", sync="clock", link={"loss": 0.2})
    big, little = (
        watched(lossy | {"method": [{"algorithm": "com-dszo", "compressor": Bytes, "endian": endian}]})[1]
        for endian in ("big", "little")
    )
    assert np.array_equal(big, little)
