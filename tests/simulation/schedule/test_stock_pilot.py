"""On a stock stack, whose rounds are slow and costly to simulate, the pilot and the sample stay small."""

from tests.support import simulate


def deployed(method, stack="orchestra", value=0.3, every="15 min"):
    return {
        "network": {"nodes": 6, "area": "50 m", "gateway": "centre"},
        "link": {"model": "tsch", "stack": stack},
        "node": {"profile": "cc2650", "battery": "2xAA"},
        "problem": {"kind": "field", "dimension": 3, "change": 0.05},
        "target": {"metric": "worst_error", "value": value, "share": 0.9},
        "schedule": {"every": every},
        "rounds": {"limit": 40},
        "method": [method],
    }


CLOCKED = {"algorithm": "exact-diffusion", "float_bits": 32, "sync": "clock"}


# The target is well above 0.05, about which lost messages keep the error however many rounds there are.
def test_a_cold_start_gets_rounds_that_meet_the_target_and_half_as_many_do_not():
    scenario = deployed(CLOCKED, value=0.15)
    scenario["schedule"]["start"] = "cold"
    found = simulate(scenario).record
    assert found["reached"]
    scenario["schedule"]["rounds"] = found["solve_rounds"] // 2
    assert not simulate(scenario).record["reached"]


def test_a_warm_start_spreads_its_settling_over_several_solves():
    result = simulate(deployed(CLOCKED, value=0.15))
    assert result.record["reached"]
    assert result.solves["on_target"][:2] == [False, False]


def test_few_solves_confirm_a_miss_on_a_stock_stack_alone():
    hopeless = {"value": 1e-12, "every": "1 min"}
    stock = simulate(deployed(CLOCKED, **hopeless)).record
    assert (stock["solves_on_target"], stock["reached"]) == (0, False)
    assert stock["solves"] < 10
    assert stock["lifetime_high_s"] / stock["lifetime_low_s"] < 1.05
    assert simulate(deployed(CLOCKED, "custom", **hopeless)).record["solves"] >= 40


def test_a_barrier_gets_only_the_rounds_that_really_fit():
    record = simulate(deployed({"algorithm": "exact-diffusion"}, value=1e-12, every="5 min")).record
    assert record["solves_missed"] == 0
    assert 0.5 * 300 < record["solve_time_s"] < 300
