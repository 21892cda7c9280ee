"""LoRa's legal limits."""

import pytest

from simzo.errors import InputError
from tests.links.harness import LinkHarness, placed

PAIR = placed([(0, 0), (50, 0)])


def lora(link, node=None, **spec):
    return LinkHarness(PAIR, {"model": "lora", **link}, node, **spec)


@pytest.mark.parametrize("region", ["US915", "AS923"])
@pytest.mark.parametrize(("factor", "most_bytes"), [(7, 255), (8, 138), (9, 66), (10, 24)])
def test_a_long_message_goes_in_fragments_of_at_most_400_ms(region, factor, most_bytes):
    # A frame has 2 bytes of address and 4 of a fragment's header, so this fills exactly five.
    harness = lora({"region": region, "spreading_factor": factor}, message_bits=8 * 5 * (most_bytes - 6))
    assert harness.exchange([0])[1] == {(0, 1)}
    assert harness.ledger.wire_bits == 5 * (36 + 8 * most_bytes)
    assert 0.35 < harness.network.sending_seconds(0) / 5 <= 0.4


def test_only_europe_has_a_duty_cycle_and_the_band_sets_the_path_loss():
    europe, america = (lora({"region": region}).network.derived() for region in ("EU868", "US915"))
    assert europe == lora({}).network.derived()
    assert europe["cycle_s"] > 40 * america["cycle_s"]
    assert america["reference_loss"] - europe["reference_loss"] == pytest.approx(0.458, abs=1e-3)


@pytest.mark.parametrize(
    ("link", "node", "message"),
    [
        ({"region": "US915", "spreading_factor": 11}, {}, "link.spreading_factor.*US915.*400 ms"),
        ({"region": "EU868"}, {"tx_power": 20}, "node.tx_power.*EU868 allows at most 16 dBm, not 20 dBm"),
        ({"region": "EU868", "duty_cycle": 0.5}, {}, "link.duty_cycle.*at most 10 %, not 50 %"),
        ({"region": "EU868", "duty_cycle": 0.1, "channel_width": "500 kHz"}, {}, "at most 1 %, not 10 %"),
    ],
)
def test_a_named_region_refuses_what_it_forbids(link, node, message):
    with pytest.raises(InputError, match=message):
        lora(link, node)


@pytest.mark.parametrize(
    ("link", "node", "codes"),
    [
        ({}, {"tx_power": 20}, ["above-legal-limit"]),
        ({"duty_cycle": 1}, {}, ["above-legal-limit"]),
        ({"duty_cycle": 0.1}, {}, ["narrow-sub-band"]),
        ({"region": "US915"}, {"tx_power": 20}, []),
        ({"region": "US915", "spreading_factor": 12, "channel_width": "500 kHz"}, {}, []),
    ],
)
def test_other_scenarios_run_and_are_warned_of_europes_limits(link, node, codes):
    assert [warning.code for warning in lora(link, node).network.warnings] == codes


def test_the_default_path_loss_says_that_it_is_kind():
    default, fit = lora({}).network, lora({"reference_loss": 59.35, "path_loss_exponent": 2.32}).network
    assert fit.phy.path_loss.distance(128.95) == pytest.approx(1000)
    assert default.phy.path_loss.distance(128.95 - 8) == pytest.approx(1000, rel=0.03)
    assert ["8 dB kinder" in " ".join(one.assumptions) for one in (default, fit)] == [True, False]
