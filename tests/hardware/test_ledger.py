import pytest
from hypothesis import given
from hypothesis import strategies as st

from simzo.hardware.ledger import Ledger

WATTS = [[1.0, 0.0, 2.5], [0.5, 3.0, 0.0]]  # by node and meter
steps = st.tuples(st.floats(0, 10), st.sampled_from(["meter", "life"]), st.integers(0, 5))


@given(st.lists(steps, max_size=40))
def test_the_ledger_equals_power_integrated_step_by_step(schedule):
    ledger = Ledger(2)
    meters = [ledger.meter() for _ in range(3)]
    for node, row in enumerate(WATTS):
        for meter, watts in zip(meters, row, strict=True):
            ledger.draw(meter, node, "receive", watts)
    now, running, alive, spent = 0.0, [False] * 3, [True] * 2, [0.0] * 2
    for seconds, what, which in schedule:
        now += seconds
        for node, row in enumerate(WATTS):
            spent[node] += alive[node] * seconds * sum(w for w, on in zip(row, running, strict=True) if on)
        if what == "meter":
            running[which % 3] ^= True
            (meters[which % 3].start if running[which % 3] else meters[which % 3].stop)(now)
        else:
            alive[which % 2] ^= True
            ledger.set_alive(which % 2, alive[which % 2], now)
        assert [ledger.joules(node, now)["receive"] for node in (0, 1)] == pytest.approx(spent, abs=1e-9)
        assert ledger.total_joules(now) == pytest.approx(sum(spent), abs=1e-9)
