"""Margins against the link budget by hand, and the life on stock firmware beside a run on it."""

import math
from pathlib import Path

import pytest

import simzo
from tests.report.reading import verdict_text
from tests.support import simulate

VINEYARD = Path(__file__).with_name("months") / "no-link-margin.toml"


def on_a_line(tmp_path, places, **link):
    file = tmp_path / "site.csv"
    file.write_text("id,x,y\n" + "".join(f"{name},{x},0\n" for name, x in enumerate(places)))
    return {
        "network": {"file": str(file), "gateway": 0},
        "link": {"model": "csma", "reference_loss": 40, "noise": -100.5} | link,
        "node": {"tx_power": 0},
        "rounds": {"limit": 1},
        "method": [{"algorithm": "collect"}],
    }


def by_hand(metres):
    """0 dBm, 40 dB at a metre and 30 dB a decade, against a sensitivity of −100 dBm."""
    return 60 - 30 * math.log10(metres)


def test_a_margin_is_the_link_budget_less_the_sensitivity(tmp_path):
    result = simulate(on_a_line(tmp_path, [0, 40, 130]))
    assert result.nodes["margin_db"] == [None, pytest.approx(by_hand(40)), pytest.approx(by_hand(90))]
    assert result.record["least_margin_db"] == pytest.approx(by_hand(90))
    assert "thin-links" in {warning.code for warning in result.details["warnings"]}


def test_a_link_within_a_given_range_is_not_used_without_its_margin(tmp_path):
    scenario = on_a_line(tmp_path, [0, 40, 80], margin="10 dB")
    scenario["network"]["range"] = 100
    result = simulate(scenario)
    assert result.nodes["parent"] == [None, 0, 1]
    assert result.record["least_margin_db"] == pytest.approx(by_hand(40))


def test_a_site_that_needs_a_thin_link_falls_apart_and_says_why(tmp_path):
    scenario = on_a_line(tmp_path, [0, 40, 130], margin="10 dB")
    scenario["network"]["range"] = 100
    record = simulate(scenario).record
    assert record["status"] == "stalled"
    assert "link.margin" in record["reason"]


def test_relays_give_a_site_its_margin():
    result = simulate(simzo.load(VINEYARD, set={"link.margin": "10 dB", "network.relays": "auto"}))
    assert result.record["reached"]
    assert result.record["least_margin_db"] >= 10 - 1e-6
    assert "relay" in result.nodes["role"]


def test_the_first_screen_names_the_thinnest_hops():
    text = verdict_text(simzo.run(VINEYARD, jobs=1, progress=False))
    assert all(hop in text for hop in ("V13–V7", "V10–V4", "V2–Shed", "0.1 to 0.3 dB", "2.8 dB"))


def test_measured_links_have_no_margin(tmp_path):
    file = tmp_path / "links.csv"
    file.write_text("src,dst,pdr\n0,1,0.9\n1,0,0.9\n")
    scenario = {
        "network": {"file": str(file)},
        "link": {"model": "tsch", "margin": 10},
        "rounds": {"limit": 1},
    }
    result = simulate(scenario)
    assert (result.record["least_margin_db"], result.record["rounds"]) == (None, 1)
    assert any("link.margin has no effect" in warning for warning in result.details["warnings"])


def test_a_custom_stack_says_what_orchestra_would_give():
    scenario = {
        "network": {"nodes": 6, "area": 40, "gateway": 0},
        "link": {"model": "tsch"},
        "node": {"profile": "cc2650", "battery": "2xAA"},
        "problem": {"kind": "field", "dimension": 2},
        "schedule": {"every": "15 min", "solves": 10},
        "method": [{"algorithm": "collect"}],
    }
    custom = simzo.run(scenario, jobs=1, progress=False)
    stock = simzo.run(simzo.load(scenario, set={"link.stack": "orchestra"}), jobs=1, progress=False)
    assert 1 <= custom.runs[0]["stock_lifetime_s"] / stock.runs[0]["lifetime_s"] < 1.02
    assert stock.runs[0]["stock_lifetime_s"] is None
    assert "Orchestra, the first battery would last" in verdict_text(custom)
    assert "suspends its data slots" not in verdict_text(stock)
