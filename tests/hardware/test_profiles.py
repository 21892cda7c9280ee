"""The [node] and [link] sections, and the profiles behind them."""

from dataclasses import replace

import pytest

import simzo
from simzo.errors import InputError
from simzo.hardware.profiles import bundled_profiles
from simzo.scenario.load import load
from simzo.simulation.build.hardware import build_hardware
from simzo.simulation.build.site.links import link_overrides
from tests.links.harness import placed

LINE = placed([(0, 0), (10, 0), (20, 0)], [(0, 1), (1, 2)])
MINE = {
    "name": "mine",
    "voltage": "2 V",
    "sleep": "2 uA",
    "compute": "4 mA",
    "receive": "6 mA",
    "transmit": [{"tx_power": "4 dBm", "current": "10 mA"}, {"tx_power": "0 dBm", "current": "7 mA"}],
    "sensitivity": "-99 dBm",
    "ram": "32 KiB",
}


def built(model="point-to-point", **node):
    return build_hardware(load({"link": {"model": model}, "node": node}), LINE)


def milliwatts(hardware):
    return [1e3 * getattr(hardware, name) for name in ("sleep", "compute", "transmit", "receive", "listen")]


@pytest.mark.parametrize(
    ("profile", "volts", "milliamperes"),
    [
        ("telosb", 3, (0.0051, 1.8, 17.4, 18.8, 18.8)),
        ("nrf52840", 3, (0.00316, 3.3, 6.4, 6.53, 6.53)),
        ("cc2538", 3, (0.0013, 13.97, 27.55, 23.16, 27.18)),
        ("cc2650", 3, (0.01, 2.703, 10.2, 7, 7)),
        ("rfm95", 3.3, (0.0177, 1.8, 112.91, 12.272, 12.272)),
        ("sx1276", 3.3, (0.0177, 1.8, 29, 11.5, 11.5)),
    ],
)
def test_powers_are_the_published_currents_at_the_supply(profile, volts, milliamperes):
    assert milliwatts(built(profile=profile).nodes[0]) == pytest.approx([volts * i for i in milliamperes])


@pytest.mark.parametrize(
    ("node", "milliamperes"),
    [
        ({"profile": "rfm95"}, [112.9]),
        ({"profile": "telosb"}, [18.8]),
        ({"profile": "nrf52840"}, []),
        ({"profile": "nrf52840", "override": [{"id": 1, "tx_power": 8}]}, [16.4]),
        ({"profile": "nrf52840", "override": [{"id": 1, "profile": "cc2538", "battery": "mains"}]}, []),
        ({"profile": "cc2650", "power": {"compute": "60 mW"}}, [20]),
        ({"profile": "rfm95", "battery": "2xAA"}, []),
    ],
    ids=str,
)
def test_a_coin_cell_that_cannot_supply_the_board_gets_a_warning(node, milliamperes):
    warnings = built(**{"battery": "CR2032"} | node).warnings
    assert [one.fields["drawn"] for one in warnings] == pytest.approx(milliamperes, abs=0.05)
    assert all(one.code == "cell-overloaded" for one in warnings)


def test_the_telosb_mcu_is_counted_once():
    # The Tmote Sky datasheet's whole board, with the MCU on: 19.5 mA sending and 21.8 mA receiving.
    sleep, compute, transmit, receive, _ = milliwatts(built().nodes[0])
    assert sleep + compute + transmit == pytest.approx(3 * 19.5, rel=0.02)
    assert sleep + compute + receive == pytest.approx(3 * 21.8, rel=0.06)


@pytest.mark.parametrize(("dbm", "milliamperes"), [(-25, 8.5), (-10, 11.2), (-2, (15.2 + 16.5) / 2)])
def test_current_follows_transmit_power(dbm, milliamperes):
    assert built(tx_power=dbm).nodes[0].transmit == pytest.approx(3e-3 * milliamperes)


def test_a_power_below_the_table_is_charged_as_its_last_row_with_a_warning():
    quiet = built(tx_power=-40)
    assert quiet.nodes[0].transmit == pytest.approx(3e-3 * 8.5)
    assert "no current for -40 dBm" in quiet.warnings[0]


@pytest.mark.parametrize(("metres", "nanojoules"), [(0, 50), (50, 50 + 25), (100, 50 + 130)])
def test_first_order_has_two_amplifier_laws(metres, nanojoules):
    hardware = built(profile="first-order").nodes[0]
    assert 1e9 * hardware.transmit_per_bit(metres) == pytest.approx(nanojoules)
    assert (hardware.receive_per_bit, milliwatts(hardware)) == (50e-9, [0] * 5)


def test_every_figure_names_its_source_and_doubts_reach_the_report():
    for profile in bundled_profiles().values():
        assert all(figure.source for figure in (*profile.figures.values(), *profile.transmit.values()))
    checked, sources, doubts = built(profile="nrf52840").assumptions
    assert "measured Thread polls" in checked
    assert "Nordic, nRF52840 Product Specification" in sources
    assert "sleep" in doubts
    assert "receive" not in doubts


def test_overrides_change_only_their_node_and_their_keys():
    special = {"id": 1, "profile": "cc2538", "battery": "1 Wh", "power": {"compute": "1 mW"}}
    common, other, _ = built(battery="2400 mAh", power={"receive": "9 mW"}, override=[special]).nodes
    assert milliwatts(common) == pytest.approx([0.0153, 5.4, 52.2, 9, 9])
    assert milliwatts(other) == pytest.approx([0.0039, 1, 82.65, 9, 9])
    assert (common.battery, other.battery) == pytest.approx((2.4 * 3600 * 3, 3600))


def test_a_profile_of_your_own():
    hardware = built("csma", profile="mine", custom=[MINE], battery="1000 mAh").nodes[0]
    assert milliwatts(hardware) == pytest.approx([0.004, 8, 20, 12, 12])
    assert (hardware.tx_power, hardware.sensitivity, hardware.ram_bytes) == (4, -99, 32768)
    assert hardware.battery == pytest.approx(7200)


def test_a_profile_of_your_own_has_every_figure_of_a_bundled_one():
    times = {"wake_time": 444, "ramp_time": 192, "send_time": 270, "receive_time": 396, "byte_time": 0.89}
    currents = {
        "sleep": 0.0013,
        "full_sleep": 0.6,
        "compute": 13.97,
        "receive": 23.16,
        "listen": 27.18,
        "wake": 10.06,
    }
    copy = {key: f"{time} us" for key, time in times.items()} | {
        key: f"{i} mA" for key, i in currents.items()
    }
    copy |= {"name": "copy", "transmit": [{"tx_power": 0, "current": "27.55 mA"}], "sensitivity": -97}
    copy |= {"ram": "32 KiB", "retained_ram": "16 KiB", "clock": "32 MHz", "cycles": 105}
    copy |= {"cca_threshold": -81, "shortest_slot": "10 ms", "phase_lock": False}
    own, bundled = (built("tsch", profile=name, custom=[copy]).nodes[0] for name in ("copy", "cc2538"))
    assert (own.profile, bundled.profile) == (None, "cc2538")
    no_figures = dict.fromkeys(("profile", "assumptions", "warnings", "outages"))
    assert vars(own) | no_figures == pytest.approx(vars(bundled) | no_figures)


@pytest.mark.parametrize("name", ["cc2650", "rfm95", "CC2650"])
def test_an_own_profile_may_have_a_name_that_a_later_release_has_bundled(name):
    own = built("csma", profile=name, custom=[MINE | {"name": name}]).nodes[0]
    assert own.transmit == built("csma", profile="mine", custom=[MINE]).nodes[0].transmit
    assert own.transmit != built("csma", profile="cc2650").nodes[0].transmit


def test_a_profile_without_the_costs_of_waking_says_so():
    assert "pays nothing for waking" in built("csma", profile="mine", custom=[MINE]).assumptions[0]


@pytest.mark.parametrize(
    ("model", "node", "message"),
    [
        ("lora", {"profile": "telosb"}, "node.profile.*'telosb' has no lora radio.*choose from sx1276"),
        ("csma", {"profile": "sx1276"}, "node.profile.*has no 802.15.4 radio"),
        ("tsch", {"profile": "first-order"}, "node.profile.*has no 802.15.4 radio"),
        ("csma", {"override": [{"id": 1, "profile": "sx1276"}]}, r"node.override\[1\].profile"),
        ("csma", {"profile": "telos"}, "node.profile.*telosb"),
        ("csma", {"tx_power": "5 dBm"}, "node.tx_power.*0 dBm at most"),
        ("csma", {"battery": "0 mAh"}, "node.battery.*more than 0"),
        ("csma", {"override": [{"id": 9}]}, r"node.override\[1\].id.*no node 9"),
        ("csma", {"override": [{"id": 1, "recovers_at": 3}]}, "needs an earlier fails_at"),
        ("csma", {"custom": [MINE | {"clock": "8 MHz"}]}, "both clock and cycles"),
        ("csma", {"evaluation_time": "count"}, 'node.evaluation_time.*"counted"'),
        ("csma", {"evaluation_time": -1}, "node.evaluation_time.*at least 0"),
        ("csma", {"drift": 20}, 'node.drift.*"20 ppm"'),
        ("csma", {"custom": [MINE, MINE]}, "already a profile called 'mine'"),
    ],
)
def test_bad_hardware_names_the_key_and_the_cause(model, node, message):
    with pytest.raises(InputError, match=message):
        built(model, **node)


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ({"min_be": 6}, "min_be is 6, which is above max_be"),
        ({"channel_width": "200 kHz"}, "link.channel_width.*125 kHz"),
        ({"slot": "5 ms"}, "link.slot"),
        ({"spreading_factor": 13}, "link.spreading_factor"),
        ({"duty_cycle": 0}, "link.duty_cycle"),
        ({"override": [{"between": [0, 2], "loss": 0.1}]}, r"link.override\[1\].between.*not neighbours"),
    ],
)
def test_bad_links_name_the_key_and_the_cause(link, message):
    with pytest.raises(InputError, match=message):
        link_overrides(load({"link": link}).link, LINE)


def test_an_override_beats_the_section_which_beats_the_file():
    topology = replace(LINE, edge_properties={(0, 1): {"bandwidth": 100.0, "latency": 1.0}})
    link = {"latency": "5 ms", "override": [{"between": [1, 0], "direction": "forward", "bandwidth": 7}]}
    overrides = link_overrides(load({"link": link}).link, topology)
    assert overrides == {(0, 1): {"bandwidth": 100}, (1, 0): {"bandwidth": 7}}


def test_keys_of_another_model_are_noticed():
    link = {"model": "tsch", "bandwidth": "1 kbit/s", "spread": 0, "slot": "15 ms"}
    warnings = simzo.check({"network": {"nodes": 3, "area": 20}, "link": link})["warnings"]
    assert "Not used by the tsch link model: link.bandwidth." in warnings
    assert 'Not used with link.stack = "custom": link.spread.' in warnings
