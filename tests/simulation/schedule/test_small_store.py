"""A node that lives on its harvest, with a store that could not carry it from one solve to the next."""

import pytest

from simzo.hardware.battery import Battery
from simzo.units import DAY
from tests.support import simulate

SLEEP = 2e-5


def pair(harvest):
    return simulate(
        {
            "network": {"topology": "line", "nodes": 2},
            "node": {"battery": "0.1 J", "harvest": harvest, "power": {"sleep": SLEEP}},
            "schedule": {"every": DAY, "rounds": 1, "solves": 3},
        }
    )


def test_its_charge_is_checked_at_the_pace_of_its_sleep_and_not_of_its_radio(monkeypatch):
    checks, left = [], Battery.left
    monkeypatch.setattr(Battery, "left", lambda battery: checks.append(1) or left(battery))
    assert pair("30 uW").record["lifetime_s"] is None
    halves_slept_away = 2 * 3 * DAY * SLEEP / 0.05
    assert halves_slept_away < len(checks) < 10 * halves_slept_away  # the radio draws 3,000 times as much


def test_it_goes_flat_in_the_night_when_its_full_store_is_slept_away(tmp_path):
    (tmp_path / "sun.csv").write_text("time_s,power_w\n0,0.001\n43200,0\n")
    lifetime = pair(str(tmp_path / "sun.csv")).record["lifetime_s"]
    assert lifetime == pytest.approx(DAY / 2 + 0.1 / SLEEP, rel=1e-6)
