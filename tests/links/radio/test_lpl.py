"""Low-power listening against ContikiMAC's timing, and the CCA threshold that it shares with csma."""

from statistics import fmean

import pytest

from tests.links.harness import LinkHarness, placed
from tests.support import simulate

PAIR = placed([(0, 0), (5, 0)])
COPY = (6 + 43) * 32e-6  # a short frame, padded


def seconds_on(harness, node):
    seconds = harness.ledger.seconds(node, harness.env.now)
    return seconds["transmit"] + seconds["receive"] + seconds["listen"]


@pytest.mark.parametrize("profile", ["telosb", "nrf52840", "cc2538", "cc2650"])
def test_an_idle_radio_is_on_for_as_long_as_contikimacs_author_found(profile):
    harness = LinkHarness(PAIR, {"model": "lpl"}, {"profile": profile})
    harness.env.run(100)
    with_ramps = seconds_on(harness, 0) + 100 * 16 * harness.spec.hardware[0].ramp_time
    assert 0.002 < seconds_on(harness, 0) / 100 < with_ramps / 100 < 0.008


@pytest.mark.parametrize("rate", [2, 8, 32])
def test_an_idle_telosb_pays_for_two_ccas_a_check(rate):
    network = LinkHarness(PAIR, {"model": "lpl", "check_rate": rate}).network
    check = 18.8 * 2 * (192e-6 + 128e-6) + 0.426 * (1300e-6 + 500e-6 - 192e-6)
    assert network.upkeep_power(0) == pytest.approx(3e-3 * rate * check)


@pytest.mark.parametrize("bits", [74, 900])
def test_a_broadcast_lasts_a_period_and_each_neighbour_stays_on_for_one_copy(bits):
    star = placed([(0, 0), *((5, y) for y in range(12))])
    harness, count = LinkHarness(star, {"model": "lpl", "spread": "1 s"}, message_bits=bits), 60
    copy = COPY if bits == 74 else (6 + 12 + 113) * 32e-6
    for _ in range(count):
        assert len(harness.exchange([0])[1]) == len(harness.arrivals) == 12
    copies = harness.network.sending_seconds(0) / copy / count
    assert 0.125 <= (round(copies) - 1) * (copy + 0.4e-3) < 0.125 + copy + 0.4e-3
    # A check falls anywhere in a copy or its gap, and the next whole copy is then received.
    radios = harness.network.radios[1:]
    assert fmean(radio.receive.total for radio in radios) / count == pytest.approx(copy)
    assert fmean(radio.listen.total for radio in radios) / count == pytest.approx(
        (copy + 0.4e-3) / 2, rel=0.1
    )
    assert harness.ledger.payload_bits == count * bits


def test_a_unicast_takes_half_a_period_at_first_and_a_few_copies_once_the_phase_is_known():
    first, later = [], []
    for seed in range(150):
        harness = LinkHarness(PAIR, {"model": "lpl"}, unicasts=True, seed=seed)
        for copies in (first, later):
            before = harness.network.sending_seconds(0)
            harness.unicast(0, 1)
            harness.env.run()
            copies.append((harness.network.sending_seconds(0) - before) / COPY)
        assert [acknowledged for *_, acknowledged in harness.outcomes] == [True, True]
    assert fmean(first) == pytest.approx(0.125 / 2 / (COPY + 0.4e-3) + 1.5, rel=0.12)
    assert max(later) * (COPY + 0.4e-3) < 1 / 60


def test_a_receiver_stays_on_for_the_further_fragments_of_a_unicast():
    harness = LinkHarness(PAIR, {"model": "lpl"}, unicasts=True)
    harness.unicast(0, 1, 8 * 112 * 10)
    harness.env.run()
    assert harness.arrivals[0][0] < 0.125 + 11 * 10e-3


def copies_sent(harness, after):
    harness.env.run(harness.env.now + after)
    before = harness.network.sending_seconds(0)
    harness.unicast(0, 1)
    harness.env.run()
    return (harness.network.sending_seconds(0) - before) / COPY


@pytest.mark.parametrize(("ppm", "after", "aims"), [(20, 60, True), (20, 900, False), (0, 900, True)])
def test_a_phase_is_of_use_only_until_the_clocks_have_drifted_out_of_the_short_train(ppm, after, aims):
    harness = LinkHarness(PAIR, {"model": "lpl", "check_rate": 1}, {"drift": f"{ppm} ppm"}, unicasts=True)
    copies = [copies_sent(harness, after + step * 0.618) for step in range(21)][1:]
    # ContikiMAC starts ten checks of 40 ticks at 32768 Hz before the copy that it expects an answer to.
    lead = 10 * 40 / 32768 if aims else 1 / 2
    assert fmean(copies) == pytest.approx(lead / (COPY + 0.4e-3) + 1, rel=0.05 if aims else 0.25)


def test_the_readings_of_a_node_go_in_one_burst_with_one_copy_of_each_further_frame():
    def run(rows):
        network = {"topology": "line", "nodes": 2, "area": 5, "gateway": 0}
        problem = {"kind": "regression", "dimension": 4, "rows": rows}
        sections = {"network": network, "link": {"model": "lpl"}, "problem": problem}
        return simulate(sections | {"method": [{"algorithm": "collect", "float_bits": 32}]})

    few, many = run(57), run(570)
    frames = (many.record["payload_bits"] - few.record["payload_bits"]) / (8 * 114)
    frame, turnaround, ack = 133 * 32e-6, 192e-6, 11 * 32e-6
    more = many.nodes["transmit_s"][1] - few.nodes["transmit_s"][1]
    assert frames > 50
    assert more == pytest.approx(frames * frame, rel=0.01)
    assert many.record["time_s"] < 3 * 0.125 + 1.15 * frames * (frame + 2 * turnaround + ack)


def test_a_receiver_that_expects_more_stays_on_after_a_spoilt_copy():
    harness = LinkHarness(PAIR, {"model": "lpl", "loss": 0.05}, unicasts=True)
    for _ in range(200):
        harness.unicast(0, 1)
    harness.env.run()
    # Were it to sleep, each of about 10 lost copies would cost a wait for its next check.
    assert len(harness.arrivals) == 200
    assert harness.arrivals[-1][0] < 200 * 1.15 * (COPY + 0.75e-3) + 3 * 0.125


def test_senders_that_sense_each_other_take_turns():
    harness = LinkHarness(placed([(x, 0) for x in range(6)]), {"model": "lpl"})
    rounds = [harness.exchange(range(6)) for _ in range(40)]
    assert fmean(len(heard) for _, heard in rounds) > 0.95 * 30
    assert 6 * 0.125 < fmean(seconds for seconds, _ in rounds) < harness.network.exchange_time()


def test_a_signal_below_the_threshold_wakes_nobody_and_the_reach_says_so():
    harness = LinkHarness(PAIR, {"model": "lpl"}, {"profile": "nrf52840"})
    own = harness.spec.hardware[0]
    reach = harness.network.reach(harness.spec.settings, own, own)
    assert reach == pytest.approx(10 ** ((74 - 40.2) / 30), rel=1e-3)
    for metres, codes in [(0.99 * reach, []), (1.01 * reach, ["weak-links"])]:
        harness = LinkHarness(placed([(0, 0), (metres, 0)]), {"model": "lpl"}, {"profile": "nrf52840"})
        assert [warning.code for warning in harness.network.warnings] == codes
        assert bool(harness.exchange([0])[1]) == (not codes)


def test_the_advice_for_links_below_the_threshold_names_it_and_helps():
    def run(**link):
        network, node = {"topology": "line", "nodes": 3, "area": 40}, {"profile": "nrf52840"}
        sections = {"network": network, "node": node, "target": {"fraction": 0.5, "hold": 1}}
        return simulate(sections | {"link": {"model": "lpl"} | link}).record

    assert "lower link.cca_threshold" in run()["reason"]
    assert run(cca_threshold="-90 dBm")["status"] == "reached"


def test_measured_levels_below_the_threshold_are_no_links(tmp_path):
    levels = {"a,b": -60, "b,c": -60, "a,c": -85}
    rows = [f"{ends},{level}" for pair, level in levels.items() for ends in (pair, pair[::-1])]
    (tmp_path / "links.csv").write_text("\n".join(["src,dst,rssi", *rows]))
    site = {"network": {"file": str(tmp_path / "links.csv")}, "node": {"profile": "nrf52840"}}
    for model, degrees in [("csma", [2, 2, 2]), ("lpl", [1, 2, 1])]:
        result = simulate(site | {"link": {"model": model}, "rounds": {"limit": 1}})
        assert list(result.nodes["degree"]) == degrees


@pytest.mark.parametrize(
    ("profile", "link", "defers"),
    [("telosb", {}, True), ("nrf52840", {}, False), ("nrf52840", {"cca_threshold": "-85 dBm"}, True)],
    ids=str,
)
def test_csma_defers_only_to_a_signal_that_reaches_the_threshold(profile, link, defers):
    # 20 m apart each gets the other at −79 dBm, and a 127-byte frame outlasts any first backoff.
    link = {"model": "csma", "spread": 0, **link}
    harness = LinkHarness(placed([(0, 0), (20, 0)]), link, {"profile": profile}, message_bits=920)
    share = fmean(len(harness.exchange([0, 1])[1]) for _ in range(300)) / 2
    assert share == pytest.approx(7 / 8 if defers else 0, abs=0.05)


@pytest.mark.parametrize(
    ("algorithm", "sync"), [("com-dszo", "barrier"), ("com-dszo", "clock"), ("tree-zo", "barrier")]
)
def test_a_run_reaches_its_target_under_loss(algorithm, sync):
    scenario = {"network": {"nodes": 6, "degree": 3, "area": "30 m"}, "link": {"model": "lpl", "loss": 0.2}}
    scenario |= {"rounds": {"sync": sync}, "method": [{"algorithm": algorithm}], "target": {"fraction": 0.2}}
    assert simulate(scenario).record["status"] == "reached"
