"""csma against ns-3.37's lr-wpan. Only the channel is set to ns-3's; nothing is fitted."""

import pytest

from simzo.links.radio.phy import wpan
from tests.links.radio import ns3

# ns-3's CCA runs into more acknowledgements than the standard's, which makes its crowded star 6.5 % slower.
CROWDED_STAR = [("star", 20, 18), ("star", 20, 80)]


@pytest.mark.parametrize("case", ns3.SINGLE_LINK, ids=str)
def test_single_link_time_is_within_1_percent(case):
    assert ns3.single_link(*case, frames=5000) == pytest.approx(ns3.SINGLE_LINK[case], rel=0.01)


def test_frame_success_by_snr(figures):
    rows = figures("ns3_frame_success.csv")
    assert len(rows) == 57
    for row in rows:
        snr = 10 ** (row.pop("snr_db") / 10)
        for bits, success in row.items():
            assert (1 - wpan.bit_error_rate(snr)) ** int(bits) == pytest.approx(success, abs=1e-6)
            # The simulation reads the same curve from a table.
            assert wpan.Wpan.frame_success(snr, int(bits) / 250e3) == pytest.approx(success, abs=1e-3)


@pytest.mark.parametrize(("metres", "share"), ns3.BY_DISTANCE.items())
def test_frames_received_by_distance(metres, share):
    assert ns3.by_distance(metres, frames=5000) == pytest.approx(share, abs=0.02)


def second_sender_wait(difference, frame):
    """The exact mean µs between the two frames' starts, for first backoffs `difference` periods apart."""

    def from_cca(start, exponent):
        if start >= frame:
            return start + 128 + 192
        waits = [from_cca(start + 128 + 320 * k, 5) for k in range(2**exponent)]
        return sum(waits) / len(waits)

    return from_cca(320 * (difference - 1), 4) if difference else 0


def test_two_senders_take_the_time_that_the_standard_gives_exactly():
    # Five busy CCAs in a row, which end an attempt, have a chance below 1e-6.
    frame = 1120
    exact = sum(
        320 * min(a, b) + 128 + 192 + second_sender_wait(abs(a - b), frame) + frame
        for a in range(8)
        for b in range(8)
    )
    assert ns3.contention("equal", 2, 18, 15_000)[1] == pytest.approx(exact / 64, rel=0.01)


def rounds(layout, senders, payload):
    # These rows' times differ by over 5 %, so their mean needs an error of 0.3 %.
    near_the_limit = layout in ("equal", "ring") and senders < 20 and payload == 18
    return (50_000 if near_the_limit else 10_000) // senders


@pytest.mark.parametrize("case", ns3.CONTENTION, ids=str)
def test_contention_has_the_share_and_the_time_of_ns3(case):
    share, time = ns3.contention(*case, rounds(*case))
    assert share == pytest.approx(ns3.CONTENTION[case][0], abs=0.03)
    low = 0.925 if case in CROWDED_STAR else 0.94
    assert low < time / ns3.CONTENTION[case][1] < 1.06


@pytest.mark.parametrize("case", [*CROWDED_STAR, ("equal", 2, 18), ("ring", 5, 18)], ids=str)
def test_the_largest_differences_vanish_under_the_cca_rule_of_ns3(case):
    with ns3.ns3_cca():
        share, time = ns3.contention(*case, 20_000 // case[1])
    assert share == pytest.approx(ns3.CONTENTION[case][0], abs=0.015)
    assert time == pytest.approx(ns3.CONTENTION[case][1], rel=0.02)
