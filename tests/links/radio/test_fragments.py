from bitarray import bitarray
from bitarray.util import ones
from hypothesis import given
from hypothesis import strategies as st

from simzo.links.packet import Packet
from simzo.links.radio.mac.fragments import Reassembly, split


def rejoined(payloads):
    """What firmware would do with the frames' bytes."""
    bits = bitarray()
    for number, payload in enumerate(payloads):
        assert payload[0] >> 4 == 0b0011
        if payload[0] & 0b1000:
            last = number == len(payloads) - 1
            assert int.from_bytes(payload[2:4]) == number + 0x8000 * last
        bits.frombytes(payload[4 if payload[0] & 0b1000 else 1 :])
    return bits[: len(bits) - (payloads[0][0] & 0b111)]


@given(st.binary(min_size=2, max_size=1500), st.integers(0, 7), st.integers(0, 8), st.integers(5, 253))
def test_the_frames_hold_the_packet_and_its_payload_count(data, cut, header_bits, capacity):
    bits = bitarray()
    bits.frombytes(data)
    del bits[len(bits) - cut :]
    pieces = split(Packet(0, bits, len(bits) - header_bits, tag=-1), capacity)
    assert rejoined([piece.data for piece in pieces]) == bits
    assert max(len(piece.data) for piece in pieces) <= capacity
    assert sum(piece.payload_bits for piece in pieces) == len(bits) - header_bits
    assert len(pieces) == 1 or (len(pieces) - 1) * (capacity - 4) < len(data)


def test_a_retry_need_only_fill_the_gaps():
    first, retry = (split(Packet(0, ones(2000), 0, tag=7), 116) for _ in range(2))
    held = Reassembly()
    assert [held.completes(piece) for piece in (first[0], first[2], retry[0], retry[1])] == [0, 0, 0, 1]


def test_fragments_of_different_messages_do_not_mix():
    messages = [
        Packet(0, ones(1200), 0, tag=1),
        Packet(0, ones(1200), 0, tag=2),
        Packet(1, ones(1200), 0, tag=1),
    ]
    one, later, other = (split(packet, 116) for packet in messages)
    held = Reassembly()
    assert [held.completes(piece) for piece in (one[0], later[1], other[1], one[1])] == [0, 0, 0, 1]
