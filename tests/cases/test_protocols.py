"""Networks that can finish do finish, and no safeguard or lost number is hidden."""

from pathlib import Path

import numpy as np
import pytest

import simzo
from simzo.simulation.summary import summarise
from tests.study.helpers import TINY, stored_runs
from tests.support import simulate, watched

HERE = Path(__file__).parent
COSTS = ("status", "rounds", "time_s", "energy_j", "wire_bits")
OBJECTIVE = """
class make:
    dimension, optimum_value = 2, 0.0
    def __init__(self, nodes, rng): pass
    def sample(self, node, rng): pass
    def value(self, node, x, sample): return self.objective(x)
    def objective(self, x):
        {fetch}
        return float(((x - helper.CENTRE) ** 2).sum())
"""


def case(name, changes=()):
    return simzo.load(HERE / f"{name}.toml", set=dict(changes))


def costs(scenario):
    record = simulate(scenario).record
    return [record[key] for key in COSTS]


@pytest.mark.parametrize("repeat", range(3))
def test_a_line_that_an_outage_splits_heals_under_a_barrier(repeat):
    barrier, clock = (
        simulate(case("outage-splits-line", {"rounds.sync": sync}), repeat=repeat).record
        for sync in ("barrier", "clock")
    )
    assert barrier["status"] == clock["status"] == "reached"
    assert barrier["rounds_to_target"] < 2 * clock["rounds_to_target"]


def test_a_part_with_fast_links_does_not_use_up_its_rounds_while_it_is_cut_off():
    scenario = {
        "network": {"topology": "line", "nodes": 5},
        "link": {"override": [{"between": [3, 4], "bandwidth": "1 kbit/s"}]},
        "node": {"override": [{"id": 2, "fails_at": "1 s", "recovers_at": "21 s"}]},
        "target": {"fraction": 0.02},
    }
    assert simulate(scenario).record["status"] == "reached"


@pytest.mark.parametrize("sync", ["barrier", "clock"])
def test_a_failure_that_is_far_off_costs_nothing(sync):
    assert costs(case("far-failure", {"rounds.sync": sync})) == costs(
        case("far-failure", {"rounds.sync": sync, "node.override": None})
    )


@pytest.mark.parametrize(
    "node", [{"battery": "2400 mAh"}, {"battery": "3 J"}, {"override": [{"id": 3, "fails_at": "1 h"}]}]
)
def test_the_protocol_does_not_depend_on_the_limit(node):
    short, long = (
        costs(case("far-failure", {"node": node, "rounds.limit": limit})) for limit in (700, 10**7)
    )
    assert short == long


@pytest.mark.parametrize(
    "death", [{"fails_at": "10 s"}, {"battery": "0.05 J", "power": {"transmit": 0, "receive": 0}}]
)
def test_a_far_death_that_comes_all_the_same_is_provided_for(death):
    scenario = {
        "network": {"topology": "complete", "nodes": 3},
        "problem": {"dimension": 2},
        "node": {"override": [{"id": 0, **death}]},
        "rounds": {"limit": 9000},
        "target": {"stop": False},
    }
    assert simzo.check(scenario)["methods"][0]["settings"]["repair"] == "none"
    result = simulate(scenario)
    assert (result.record["deaths"], result.record["rounds"], result.details["method"]["repair"]) == (
        1,
        9000,
        "resync",
    )
    assert result.record["worst_gap"] < 0.01


@pytest.mark.parametrize("model", ["csma", "tsch"])
def test_a_node_that_misses_a_neighbour_sleeps_when_the_window_for_sending_ends(model):
    changes = {"link.model": model, "link.loss": 0.1}
    result = simulate(case("long-period", changes))
    window = simulate(case("long-period", changes | {"rounds.period": None})).details["method"]["period"]
    assert result.record["delivery_ratio"] < 0.95
    assert max(np.add(result.nodes["listen_s"], result.nodes["receive_s"])) < 20 * 2 * window


def test_the_long_period_case_listens_for_well_under_a_second_a_round():
    assert max(simulate(case("long-period")).nodes["listen_s"]) < 20 * 0.5


@pytest.mark.parametrize("sync", ["barrier", "clock"])
@pytest.mark.parametrize("direction", ["both", "forward"])
def test_a_ring_does_without_a_link_that_loses_everything(sync, direction):
    dead = {"between": [0, 1], "direction": direction, "loss": 1}
    result = simulate(
        {"network": {"topology": "ring", "nodes": 5}, "link": {"override": [dead]}, "rounds": {"sync": sync}}
    )
    assert (result.record["status"], result.record["edges"], result.record["delivery_ratio"]) == (
        "reached",
        4,
        1,
    )
    assert "The nodes do without 1 link (0–1) on which nothing gets through." in result.details["warnings"]


@pytest.mark.parametrize(
    ("link", "key"),
    [
        ({"loss": 1}, "link.loss"),
        (
            {"override": [{"between": [0, 1], "latency": 0}, {"between": [2, 1], "loss": 1}]},
            "link.override[2].loss",
        ),
        ({"model": "csma", "reference_loss": 200}, "node.tx_power"),
    ],
)
def test_a_dead_link_that_the_network_needs_names_its_key(link, key):
    scenario = {"network": {"topology": "line", "nodes": 3}, "link": link}
    record = simulate(scenario).record
    assert record["status"] == "stalled"
    assert key in record["reason"]
    assert [
        key in warning for warning in simzo.check(scenario)["warnings"] if warning.code == "needed-dead-links"
    ] == [True]


@pytest.mark.parametrize(
    ("bounds", "method", "is_clipped"),
    [
        ((1e5, 2e5), {"algorithm": "dszo", "float_bits": 16}, True),
        ((1e5, 2e5), {"algorithm": "dszo", "float_bits": 32}, False),
        ((1e-10, 2e-10), {"algorithm": "dszo", "float_bits": 16}, True),
        ((1e6, 2e6), {"float_bits": 16}, True),
        ((1e5, 2e5), {"compressor": "top-k", "float_bits": 16, "repair": "resync", "sync": "clock"}, True),
        ((5e4, 6e4), {"compressor": "qsgd", "float_bits": 16}, True),  # the norm overflows, and no coordinate
        ((1e10, 2e10), {"compressor": "byte-sign"}, True),
        ((1, 2), {"float_bits": 16}, False),
    ],
)
def test_a_number_outside_the_range_of_its_format_gets_a_warning(bounds, method, is_clipped):
    scenario = {
        "network": {"nodes": 10},
        "problem": dict(zip(("lower", "upper"), bounds, strict=True)),
        "rounds": {"limit": 3},
    }
    result = simulate(scenario | {"method": [method], "target": {"value": 0}})
    assert any("outside the range" in warning for warning in result.details["warnings"]) == is_clipped


@pytest.mark.parametrize(
    ("link", "is_too_high"),
    [
        ({"bandwidth": "9.6 kbit/s"}, True),
        ({"bandwidth": "9.6 kbit/s", "model": "broadcast"}, True),
        ({"bandwidth": "10 Mbit/s"}, False),
        ({"model": "csma"}, False),
    ],
)
def test_a_power_above_the_profiles_gets_a_warning_before_and_after_the_run(link, is_too_high):
    scenario = {"network": {"nodes": 10}, "link": link, "rounds": {"limit": 20}}
    result = summarise(watched(scenario)[0].schedule)
    telosb = 3 * (18.8e-3 + 1.8e-3 + 5.1e-6)
    assert (max(result.nodes["energy_j"]) / result.record["elapsed_s"] > telosb) == is_too_high
    for warnings in (result.details["warnings"], simzo.check(scenario)["warnings"]):
        assert ("power-above-profile" in [warning.code for warning in warnings]) == is_too_high


@pytest.mark.parametrize(
    "fetch",
    [
        "import helper",
        "import importlib; helper = importlib.import_module('hel' + 'per')",
        "from space import helper",
        "import sys; sys.path.append(__file__.replace('objective.py', 'space')); import other as helper",
    ],
)
def test_a_module_that_is_imported_inside_a_function_works_and_an_edit_is_noticed(tmp_path, fetch):
    (tmp_path / "objective.py").write_text(OBJECTIVE.format(fetch=fetch))
    (tmp_path / "space").mkdir()
    scenario = TINY | {"repeats": 1, "method": [{}], "problem": {"factory": f"{tmp_path}/objective.py"}}

    def starting_gap(centre):
        for name in ("helper.py", "space/helper.py", "space/other.py"):
            (tmp_path / name).write_text(f"CENTRE = {centre}\n")
        results = simzo.run(scenario, tmp_path / "out", allow_code=True, report=False)
        return results.trace(results.runs[0])["worst_gap"][0]

    assert [starting_gap(1), starting_gap(2.0)] == [2, 8]
    assert len(stored_runs(tmp_path / "out")) == 2
