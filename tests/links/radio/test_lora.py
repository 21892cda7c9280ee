from bisect import bisect_left

import pytest

from simzo.errors import InputError
from simzo.links.radio.phy.lora import time_on_air
from tests.links.harness import LinkHarness, placed

PAIR = placed([(0, 0), (100, 0)])


def test_time_on_air_matches_four_other_implementations(figures):
    rows = figures("lora_airtime.csv")
    assert len(rows) == 64
    for row in rows:
        seconds = time_on_air(
            *(int(row[key]) for key in ("bytes", "factor", "width_hz", "coding_denominator")),
            preamble_symbols=int(row["preamble"]),
            explicit_header=bool(row["header"]),
            crc=bool(row["crc"]),
            low_data_rate=bool(row["low_data_rate"]),
        )
        assert 1e3 * seconds == pytest.approx(row["airtime_ms"], abs=row["tolerance_ms"]), row


@pytest.mark.parametrize(
    ("factor", "width", "milliseconds"), [(10, 125e3, 493.568), (11, 125e3, 1069.056), (12, 125e3, 1974.272)]
)
def test_low_data_rate_mode_comes_on_above_16_ms_a_symbol(factor, width, milliseconds):
    assert 1e3 * time_on_air(38, factor, width, 5) == pytest.approx(milliseconds)


@pytest.mark.parametrize("duty_cycle", [0.001, 0.01, 0.1])
@pytest.mark.parametrize(("factor", "bits"), [(7, 640), (9, 12_800), (12, 74)])
def test_a_saturated_node_keeps_its_duty_cycle_in_every_hour(duty_cycle, factor, bits):
    link = {"model": "lora", "spreading_factor": factor, "duty_cycle": duty_cycle}
    harness = LinkHarness(PAIR, link, message_bits=bits)
    meter, frames = harness.network.radios[0].transmit, []
    meter.watchers.append(lambda: frames.append((harness.env.now, meter.total)))
    while harness.env.now < 2.2 * 3600:
        for _ in range(20):
            harness.send(0)
        harness.env.run()
    starts, airtime = [start for start, _ in frames], [*(before for _, before in frames), meter.total]
    # The fullest hour begins with a frame. One that has only begun by its end counts in full.
    hours = [airtime[bisect_left(starts, start + 3600 - 1e-6)] - airtime[k] for k, start in enumerate(starts)]
    assert 0.5 * duty_cycle * 3600 < max(hours) <= duty_cycle * 3600 + 1e-6


def test_a_frame_longer_than_an_hour_allows_is_refused():
    with pytest.raises(InputError, match=r"allows 360 ms an hour, but one frame lasts"):
        LinkHarness(PAIR, {"model": "lora", "spreading_factor": 12, "duty_cycle": 1e-4})


@pytest.mark.parametrize(
    ("factor", "width", "sensitivity"), [(7, "125 kHz", -123), (12, "125 kHz", -136), (9, "500 kHz", -122)]
)
def test_a_frame_arrives_down_to_the_datasheet_sensitivity(factor, width, sensitivity):
    link = {"model": "lora", "spreading_factor": factor, "channel_width": width, "reference_loss": 40}
    reach = 10 ** ((13 - sensitivity - 40) / 30)
    near, far = (LinkHarness(placed([(0, 0), (share * reach, 0)]), link) for share in (0.99, 1.01))
    assert near.exchange([0])[1] == {(0, 1)}
    assert not near.network.warnings
    assert far.exchange([0])[1] == set()
    assert "1 of 1 links are too weak" in far.network.warnings[0]
