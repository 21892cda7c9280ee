"""A battery alone, with a ledger and no network."""

import pytest
from simpy import Environment

from simzo.hardware.battery import Battery
from simzo.hardware.cells import BATTERY_TYPES
from simzo.hardware.ledger import Ledger
from simzo.hardware.node import Hardware
from simzo.hardware.store import Store


class HalfUsable(Store):
    """A cell whose voltage is too low once half its charge is gone."""

    def update(self, now, spent):
        super().update(now, spent + self.capacity / 2)


@pytest.mark.parametrize(("store", "seconds"), [(Store, 50), (HalfUsable, 25)])
def test_a_cell_goes_flat_when_its_own_store_says_so(store, seconds):
    env, ledger, deaths = Environment(), Ledger(1), []
    ledger.draw(ledger.meter(), 0, "sleep", 2.0).start(0)
    cell = BATTERY_TYPES["2xAA"]._replace(store=store)
    hardware = Hardware(sleep=2, compute=0, transmit=0, receive=0, listen=0, battery=100, battery_type=cell)
    battery = Battery(env, ledger, 0, hardware, None, 1.0, lambda: deaths.append(env.now))
    assert battery.lifetime(2.0) == pytest.approx(seconds)
    env.run(1000)
    assert deaths == [pytest.approx(seconds)] == [battery.flat_at]
